"""Signals from text, NumPy, MATLAB and Excel files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from flopquad.reading.array_files import array_kind, in_arrays, read_arrays
from flopquad.reading.choosing_x import choose
from flopquad.reading.gaps import settle
from flopquad.reading.options import LONGEST_GAP, Options
from flopquad.reading.series import Contents, resampled
from flopquad.reading.tables.refusal import Refusal, Way, read_with_tried_advice
from flopquad.reading.tables.selection import Conditions, conditions
from flopquad.reading.tables.table import check_size, load_table
from flopquad.reading.text_columns import by_columns
from flopquad.reading.text_long import RESAMPLED_POINTS, long_list
from flopquad.reading.text_rows import by_rows
from integrands.arrays import Array
from integrands.files import StrPath
from integrands.tabulated import MATCH, spacing

READERS = {None: by_columns, "columns": by_columns, "rows": by_rows, "long": long_list}
WAY_OUT = 'build a TabulatedFamily with pandas: see "Any other file" in docs/signal-files.md.'


@dataclass(frozen=True)
class Signals:
    """`values` (m, n) at the ascending points `x` (n,), with a name for each signal.

    `x_source` says where x was found, and `left_out` lists every part of the file that was not used. `groups` has
    each signal's, if a column was named for them. `notes` say what else may have been meant, and the flag for that.
    """

    x: Array
    values: Array
    names: list[str]
    x_source: str = "given"
    left_out: list[str] = field(default_factory=list)
    groups: list[str] | None = None
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        shown = self.names if len(self.names) <= 4 else [*self.names[:2], "...", self.names[-1]]
        lines = {
            "x": f"{self.x_source}: {len(self.x)} points from {self.x[0]:.12g} to {self.x[-1]:.12g}",
            "signals": f"{len(self.names)} ({', '.join(name[:40] for name in shown)})",
            "left out": "; ".join(self.left_out) or "nothing",
        }
        notes = [("note", note) for note in self.notes]
        return "\n".join(f"  {label:<10}{text}" for label, text in [*lines.items(), *notes])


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
    where: Conditions = (),
) -> Signals:
    """Read x and the signals from a file, or from several on one grid. Print the result to see what was read.

    By default x is the first column, and each other column a signal. Row numbers, copies of x, summaries and constant
    labels are left out, and listed in `left_out`. The options are needed where an error names them.

    layout:      "columns", "rows", or "long" for rows of id, x and value.
    x, drop:     which column is x, and which are no signals: by name, or by number from 1. In rows, `x` picks a line.
    step, start: for a file with no x, the distance between samples, and the first x (0).
    skip:        lines to pass over at the top.
    sheet:       of a workbook.
    decimal:     "point" or "comma". The other mark then separates thousands.
    missing:     numbers or words that mark a gap, or "none" if a value such as -9999 is data.
    gaps:        "drop" the signals that have any; "fill" those of up to `longest_gap` samples; or "keep" them as NaN.
    dates:       "day-first", "month-first" or "year-first".
    lines:       those to read, such as "7-11".
    resample:    for signals with their own x, the number of even points to interpolate them at.
    groups:      in the layouts rows and long, the column that says which signals belong together.
    where:       the rows to keep, as "COLUMN=VALUE", a list of such, or a dict.
    """
    drop, where = (drop,) if isinstance(drop, str | int) else tuple(drop), conditions(where)
    missing = tuple(map(str, np.atleast_1d(np.array(missing, object))))
    options = Options.among(locals())
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise ValueError("no file was given")
    try:
        each = [read_with_tried_advice(_read_one, one, options) for one in paths]
        if resample and (layout != "long" or len(each) > 1):
            each = _resampled(each, resample)
        return each[0] if len(each) == 1 else _joined(each, list(map(Path, paths)))
    except Refusal as refusal:
        refusal.way_out = WAY_OUT
        raise


def _read_one(file: Path, options: Options) -> Signals:
    kind = array_kind(file)
    if kind:
        return _signals(in_arrays(read_arrays(file, kind), options), options, x_is_first=False)
    table = load_table(file, options)
    with table.showing():
        contents = READERS[options.layout](table, options)
        return _signals(contents, options, x_is_first=options.layout in ("rows", "long"))


def _signals(contents: Contents, options: Options, x_is_first: bool) -> Signals:
    x, signals = choose(contents, options, x_is_first)
    if options.groups is not None and signals[0].group is None:
        raise ValueError("--groups names a column of text in --layout rows or long. Otherwise use --group-pattern")
    names = [one.name or f"signal_{number}" for number, one in enumerate(signals, 1)]
    order = np.argsort(x.values)
    values = np.empty((len(signals), len(order)))
    for row, one in zip(values, signals, strict=True):
        row[:] = one.values[order]
    values, kept, left_out = settle(
        x.values[order],
        values,
        names,
        options,
        place=lambda row, sample: contents.place_of(signals[row], order[sample]),
        without_samples=lambda samples: contents.without_samples(sorted(order[samples].tolist())),
    )
    rows = np.flatnonzero(kept)
    return Signals(
        x.values[order],
        values if kept.all() else values[rows],
        [names[row] for row in rows],
        f"{x}, {x.how}" if x.how else str(x),
        contents.left_out + left_out,
        None if options.groups is None else [str(signals[row].group) for row in rows],
        contents.notes,
    )


def _resampled(each: list[Signals], count: int) -> list[Signals]:
    places = [signals.x for signals in each for _ in signals.names]
    grid, table, note = resampled(places, [row for signals in each for row in signals.values], count)
    parts = np.split(table, np.cumsum([len(signals.names) for signals in each])[:-1])
    return [replace(s, x=grid, values=part, left_out=[*s.left_out, note]) for s, part in zip(each, parts, strict=True)]


def _joined(each: list[Signals], paths: list[Path]) -> Signals:
    """A signal is named after its file."""
    first, names = each[0], []
    stems = [p.stem for p in paths] if len({p.stem for p in paths}) == len(paths) else list(map(str, paths))
    for signals, path, stem in zip(each, paths, stems, strict=True):
        slack = MATCH * spacing(first.x) if len(first.x) > 1 else 0
        if signals.x.shape != first.x.shape or (np.abs(signals.x - first.x) > slack).any():
            raise Refusal(
                f"{path}: its x, {len(signals.x)} points from {signals.x[0]:g} to {signals.x[-1]:g}, is not that of "
                f"{paths[0]}, {len(first.x)} from {first.x[0]:g} to {first.x[-1]:g}",
                Way("to put all signals on one grid", resample=max(len(first.x), RESAMPLED_POINTS)),
            )
        names += [stem] if len(signals.names) == 1 else [f"{stem}: {name}" for name in signals.names]
    check_size(len(names), len(first.x))
    groups = [group for signals in each for group in signals.groups or ()] or None
    values = np.vstack([signals.values for signals in each])
    left_out = _of_each([signals.left_out for signals in each], stems, "{note} of {file}")
    notes = _of_each([signals.notes for signals in each], stems, "in {file}, {note}")
    return Signals(first.x, values, names, first.x_source, left_out, groups, notes)


def _of_each(notes: list[list[str]], stems: list[str], form: str) -> list[str]:
    if all(own == notes[0] for own in notes):
        return [form.format(note=note, file="each file") for note in notes[0]]
    return [form.format(note=note, file=stem) for own, stem in zip(notes, stems, strict=True) for note in own]
