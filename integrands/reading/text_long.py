"""Text with one long list of samples: rows of ids, x and value, or of x and value under a title for each signal."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from integrands.arrays import Array
from integrands.reading import words
from integrands.reading.dialect import is_value
from integrands.reading.gaps import plain_marks, without_marks
from integrands.reading.lines import Line
from integrands.reading.options import KEEP_ALL, Options, find_or_stop
from integrands.reading.table import Series, Table, resampled
from integrands.reading.text_body import Body
from integrands.reading.text_columns import kept_columns, read_columns

STEP_COUNT = re.compile(r"\s*\((step|run)\b.*\)\s*$", re.IGNORECASE)


def long_list(lines: list[Line], options: Options) -> Table:
    """x comes first among the series."""
    body = Body.of(lines)
    titles, (kept, notes) = body.breaks(), kept_columns(body, options)
    rows = sorted(set(body.rows) - set(titles))
    if len(kept) > 3 and words.INDEX.fullmatch(body.names[kept[0]]) and not body.names[kept[0]].isalpha():
        notes.append(f"column {kept.pop(0) + 1} (row numbers)")
    id_columns, x_column, value_column = _roles(body, kept, bool(titles), options)
    cells = [body.dialect.full_cells(line) for line in rows]
    ids = _titled(body, titles, rows) if titles else [" ".join(row[c].strip() for c in id_columns) for row in cells]
    x, values = read_columns(body, rows, [x_column, value_column], options)
    if np.isnan(x.values).any():
        raise ValueError(
            f"line {rows[np.isnan(x.values).argmax()].number}, {x}: x is missing. Mend or delete that line"
        )
    samples: dict[str, list[int]] = {}
    for index in np.argsort(x.values, kind="stable"):
        samples.setdefault(ids[index], []).append(index)
    samples = {name: samples[name] for name in dict.fromkeys(ids)}
    for name, own in samples.items():
        if len(twice := np.flatnonzero(np.diff(x.values[own]) == 0)):
            raise ValueError(
                f"line {rows[own[twice[0] + 1]].number}: the signal {name!r} has x = {x.values[own[twice[0]]]:.12g} "
                "twice. Keep the column that tells them apart, give --x for another column, or pick a part with --lines"
            )
    grid, table = _on_one_grid(x, without_marks(values.values, options.marks), samples, rows, options, notes)
    series = [Series(name, own, f"signal {name!r}", 0) for name, own in zip(samples, table, strict=True)]
    if options.groups is not None:
        column = find_or_stop("--groups", options.groups, body.names, range(1, body.dialect.width + 1))[0]
        for one, own in zip(series, samples.values(), strict=True):
            one.group = cells[own[0]][column].strip()
    return Table(
        [replace(x, values=grid), *series], [f"{at:.12g}" for at in grid], "{where}, x = {at}", body.notes + notes
    )


def _roles(body: Body, kept: list[int], titled: bool, options: Options) -> tuple[list[int], int, int]:
    """The columns of the ids, of x and of the value. Numbers after x might be more values, so they are no ids."""
    names, first = [body.names[column] for column in kept], body.dialect.full_cells(body.rows[0])
    if options.x is not None:
        x = kept[find_or_stop("--x", options.x, names, [column + 1 for column in kept])[0]]
    else:
        named = [column for column in kept[:-1] if words.AXIS.fullmatch(body.names[column])]
        x = named[0] if len(named) == 1 else kept[max(0, len(kept) - 2)]
    *ids, value = [column for column in kept if column != x] or [x]
    doubtful = len(ids) > 1 and any(column > x and is_value(first[column]) for column in ids)
    if value == x or bool(ids) == titled or doubtful:
        listed = ", ".join(name or f"column {column + 1}" for name, column in zip(names[:8], kept, strict=False))
        raise ValueError(
            f"--layout long takes ids, an x and one value, and the file has {listed}. Use --drop for others"
        )
    return ids, x, value


def _titled(body: Body, titles: list[Line], rows: list[Line]) -> list[str]:
    titles = body.above[-1:] + titles if body.above and body.above[-1].number != body.header_line else titles
    starts = np.searchsorted([title.number for title in titles], [line.number for line in rows])
    names = ["", *(STEP_COUNT.sub("", title.text).split(": ", 1)[-1].strip() for title in titles)]
    uses = Counter(names)
    return [names[start] if uses[names[start]] == 1 and start else f"signal_{start}" for start in starts]


def _on_one_grid(
    x: Series, values: Array, samples: dict[str, list[int]], rows: list[Line], options: Options, notes: list[str]
) -> tuple[Array, Array]:
    """A signal that lacks some of the longest one's rows has gaps there."""
    places = [x.values[own] for own in samples.values()]
    if options.resample:
        if KEEP_ALL not in options.missing and (marks := plain_marks(values)):  # Interpolation would hide them.
            raise ValueError(
                f"{marks[0]:.7g} looks like a mark for a gap. Give --missing={marks[0]:.7g} or --missing {KEEP_ALL}"
            )
        if x.unit and max(own[0] for own in places) >= min(own[-1] for own in places):
            places, x.unit = [own - own[0] for own in places], "in seconds from each signal's first"
        grid, table, note = resampled(places, [values[own] for own in samples.values()], options.resample)
        notes.append(note)
        return grid, table
    longest = max(samples, key=lambda name: len(samples[name]))
    grid = x.values[samples[longest]]
    table = np.full((len(samples), len(grid)), np.nan)
    for row, (name, own), own_x in zip(table, samples.items(), places, strict=True):
        if not np.isin(own_x, grid).all():
            raise ValueError(
                f"line {rows[own[0]].number}: the signal {name!r} is sampled at other x than {longest!r}. Give "
                f"--resample {max(len(grid), 101)} to interpolate them all at so many even points, "
                f"or --x if {x} is not x"
            )
        row[np.searchsorted(grid, own_x)] = values[own]
    return grid, table
