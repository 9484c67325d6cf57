"""Signals from text, NumPy, MATLAB and Excel files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from integrands.arrays import Array
from integrands.files import StrPath
from integrands.reading.binary_files import array_table, kind_of, read_arrays, sheet_lines
from integrands.reading.choosing_x import choose
from integrands.reading.lines import Line, read_lines
from integrands.reading.options import Options
from integrands.reading.table import Table, check_size, ranges
from integrands.reading.text_columns import by_columns, long_list
from integrands.reading.text_rows import by_rows
from integrands.tabulated import MATCH, spacing

READERS = {None: by_columns, "columns": by_columns, "rows": by_rows, "long": long_list}
ARRAY_FILES = ("npy", "npz", "mat")


@dataclass(frozen=True)
class Signals:
    """`values` (m, n) at the ascending points `x` (n,), with a name for each signal.

    `x_source` says where x was found, and `left_out` lists every part of the file that was not used.
    """

    x: Array
    values: Array
    names: list[str]
    x_source: str = "given"
    left_out: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        shown = self.names if len(self.names) <= 4 else [*self.names[:2], "...", self.names[-1]]
        lines = {
            "x": f"{self.x_source}: {len(self.x)} points from {self.x[0]:.12g} to {self.x[-1]:.12g}",
            "signals": f"{len(self.names)} ({', '.join(name[:40] for name in shown)})",
            "left out": "; ".join(self.left_out) or "nothing",
        }
        return "\n".join(f"  {label:<10}{text}" for label, text in lines.items())


@contextmanager
def reading(path: StrPath) -> Iterator[Path]:
    try:
        yield Path(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_signals(
    path: StrPath | Sequence[StrPath],
    layout: str | None = None,
    *,
    x: str | int | None = None,
    drop: str | int | Sequence[str | int] = (),
    step: float | None = None,
    start: float | None = None,
    skip: int = 0,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Signals:
    """Read x and the signals from a file, or from several on one grid. Print the result to see what was read.

    By default x is the first column, and each other column a signal. The options are needed where an error names them.

    layout:      "columns", "rows", or "long" for rows of id, x and value.
    x, drop:     which column is x, and which are no signals: by name, or by number from 1. In rows, `x` picks a line.
    step, start: for a file with no x, the distance between samples, and the first x (0).
    skip:        lines to pass over at the top.
    sheet:       of a workbook.
    decimal:     "point" or "comma".
    """
    dropped = (drop,) if isinstance(drop, str | int) else tuple(drop)
    options = Options(layout, x, dropped, step, start, skip, sheet, decimal, encoding)
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise ValueError("no file was given")
    each = [_read_one(one, options) for one in paths]
    return each[0] if len(each) == 1 else _joined(each, list(map(Path, paths)))


def text_lines(file: Path, kind: str, options: Options) -> tuple[list[Line], list[str]]:
    """The lines of a text file or a sheet, past those to skip, and notes of what that leaves out."""
    lines, notes = sheet_lines(file, options.sheet) if kind == "xlsx" else (read_lines(file, options.encoding), [])
    if not (rest := [line for line in lines if line.number > options.skip]):
        raise ValueError(f"--skip {options.skip} leaves nothing")
    return rest, notes + [f"{ranges('line', list(range(1, options.skip + 1)))} (skipped)"] * (options.skip > 0)


def _read_one(path: StrPath, options: Options) -> Signals:
    with reading(path) as file:
        table, x_is_first = _table(file, options)
        x, signals = choose(table, options, x_is_first)
    names = [one.name or f"signal_{number}" for number, one in enumerate(signals, 1)]
    order = slice(None, None, 1 if x.values[0] <= x.values[-1] else -1)
    source = f"{x}, {x.unit}" if x.unit else str(x)
    return Signals(x.values[order].copy(), np.array([one.values[order] for one in signals]), names, source, table.notes)


def _table(file: Path, options: Options) -> tuple[Table, bool]:
    """With whether the reader has already put the x that was asked for first."""
    if (kind := kind_of(file)) in ARRAY_FILES:
        return array_table(read_arrays(file, kind), options), False
    lines, notes = text_lines(file, kind, options)
    if kind == "xlsx":  # Its numbers are numbers, whatever they look like on the screen.
        options = replace(options, decimal=options.decimal or "point")
    table = READERS[options.layout](lines, options)
    table.notes[:0] = notes
    return table, options.layout in ("rows", "long")


def _joined(each: list[Signals], paths: list[Path]) -> Signals:
    """A signal is named after its file."""
    first, names = each[0], []
    stems = [p.stem for p in paths] if len({p.stem for p in paths}) == len(paths) else list(map(str, paths))
    for signals, path, stem in zip(each, paths, stems, strict=True):
        slack = MATCH * spacing(first.x) if len(first.x) > 1 else 0
        if signals.x.shape != first.x.shape or (np.abs(signals.x - first.x) > slack).any():
            raise ValueError(
                f"{path}: its x, {len(signals.x)} points from {signals.x[0]:g} to {signals.x[-1]:g}, is not that of "
                f"{paths[0]}, {len(first.x)} from {first.x[0]:g} to {first.x[-1]:g}. All signals need one grid"
            )
        names += [stem] if len(signals.names) == 1 else [f"{stem}: {name}" for name in signals.names]
    check_size(len(names), len(first.x))
    same = all(signals.left_out == first.left_out for signals in each)
    notes = [f"{note} of each file" for note in first.left_out]
    if not same:
        notes = [f"{note} of {stem}" for signals, stem in zip(each, stems, strict=True) for note in signals.left_out]
    return Signals(first.x, np.vstack([signals.values for signals in each]), names, first.x_source, notes)
