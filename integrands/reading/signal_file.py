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
from integrands.reading.gaps import settle
from integrands.reading.lines import Line, read_lines
from integrands.reading.options import LONGEST_GAP, Options
from integrands.reading.table import Table, check_size, ranges, resampled
from integrands.reading.text_columns import by_columns
from integrands.reading.text_long import long_list
from integrands.reading.text_rows import by_rows
from integrands.tabulated import MATCH, spacing

READERS = {None: by_columns, "columns": by_columns, "rows": by_rows, "long": long_list}
ARRAY_FILES = ("npy", "npz", "mat", "octave")


@dataclass(frozen=True)
class Signals:
    """`values` (m, n) at the ascending points `x` (n,), with a name for each signal.

    `x_source` says where x was found, and `left_out` lists every part of the file that was not used. `groups` has
    each signal's, if a column was named for them.
    """

    x: Array
    values: Array
    names: list[str]
    x_source: str = "given"
    left_out: list[str] = field(default_factory=list)
    groups: list[str] | None = None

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
    missing: float | str | Sequence[float | str] = (),
    gaps: str | None = None,
    longest_gap: int = LONGEST_GAP,
    dates: str | None = None,
    lines: str | None = None,
    resample: int | None = None,
    groups: str | int | None = None,
) -> Signals:
    """Read x and the signals from a file, or from several on one grid. Print the result to see what was read.

    By default x is the first column, and each other column a signal. The options are needed where an error names them.

    layout:      "columns", "rows", or "long" for rows of id, x and value.
    x, drop:     which column is x, and which are no signals: by name, or by number from 1. In rows, `x` picks a line.
    step, start: for a file with no x, the distance between samples, and the first x (0).
    skip:        lines to pass over at the top.
    sheet:       of a workbook.
    decimal:     "point" or "comma".
    missing:     numbers or words that mark a gap, or "none" if a value such as -9999 is data.
    gaps:        "drop" the signals that have any; "fill" those of up to `longest_gap` samples; or "keep" them as NaN.
    dates:       "day-first", "month-first" or "year-first".
    lines:       those to read, such as "7-11".
    resample:    for signals with their own x, the number of even points to interpolate them at.
    groups:      in the layouts rows and long, the column that says which signals belong together.
    """
    dropped = (drop,) if isinstance(drop, str | int) else tuple(drop)
    marks = tuple(map(str, np.atleast_1d(np.array(missing, object))))
    on_gaps = marks, gaps, longest_gap
    options = Options(
        layout, x, dropped, step, start, skip, sheet, decimal, encoding, *on_gaps, dates, lines, resample, groups
    )
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise ValueError("no file was given")
    each = [_read_one(one, options) for one in paths]
    if resample and (layout != "long" or len(each) > 1):
        each = _resampled(each, resample)
    return each[0] if len(each) == 1 else _joined(each, list(map(Path, paths)))


def text_lines(file: Path, kind: str, options: Options) -> tuple[list[Line], list[str]]:
    """The lines of a text file or a sheet, past those to skip, and notes of what that leaves out."""
    lines, notes = sheet_lines(file, options.sheet) if kind == "xlsx" else (read_lines(file, options.encoding), [])
    if not options.skip and options.lines is None:
        return lines, notes
    if not (rest := [line for line in lines if options.picks(line.number)]):
        raise ValueError(f"--skip or --lines leaves nothing: the file has {lines[-1].number} lines")
    skipped = [number for number in range(1, lines[-1].number + 1) if not options.picks(number)]
    return rest, notes + ([f"{ranges('line', skipped)} (skipped)"] if skipped else [])


def _read_one(path: StrPath, options: Options) -> Signals:
    with reading(path) as file:
        table, x_is_first = _table(file, options)
        x, signals = choose(table, options, x_is_first)
        if options.groups is not None and signals[0].group is None:
            raise ValueError("--groups names a column of text in --layout rows or long. Otherwise use --group-pattern")
        names = [one.name or f"signal_{number}" for number, one in enumerate(signals, 1)]
        order = np.argsort(x.values)
        values = np.array([one.values[order] for one in signals])
        values, kept, notes = settle(
            x.values[order], values, names, options, lambda i, j: table.place_of(signals[i], order[j])
        )
    rows, source = np.flatnonzero(kept), f"{x}, {x.unit}" if x.unit else str(x)
    groups = None if options.groups is None else [str(signals[row].group) for row in rows]
    values = values if kept.all() else values[rows]
    return Signals(x.values[order], values, [names[row] for row in rows], source, table.notes + notes, groups)


def _resampled(each: list[Signals], count: int) -> list[Signals]:
    places = [signals.x for signals in each for _ in signals.names]
    grid, table, note = resampled(places, [row for signals in each for row in signals.values], count)
    parts = np.split(table, np.cumsum([len(signals.names) for signals in each])[:-1])
    return [replace(s, x=grid, values=part, left_out=[*s.left_out, note]) for s, part in zip(each, parts, strict=True)]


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
                f"{paths[0]}, {len(first.x)} from {first.x[0]:g} to {first.x[-1]:g}. "
                f"Give --resample {max(len(first.x), 101)} to put all signals on one grid"
            )
        names += [stem] if len(signals.names) == 1 else [f"{stem}: {name}" for name in signals.names]
    check_size(len(names), len(first.x))
    groups = [group for signals in each for group in signals.groups or ()] or None
    same = all(signals.left_out == first.left_out for signals in each)
    notes = [f"{note} of each file" for note in first.left_out]
    if not same:
        notes = [f"{note} of {stem}" for signals, stem in zip(each, stems, strict=True) for note in signals.left_out]
    return Signals(first.x, np.vstack([signals.values for signals in each]), names, first.x_source, notes, groups)
