"""Text with a signal in each column, or one long list of id, x and value."""

import re
from collections import Counter

import numpy as np

from integrands.arrays import Array
from integrands.reading import words
from integrands.reading.dialect import IN_THOUSANDS, NumberReader, is_value
from integrands.reading.lines import Line
from integrands.reading.options import KEEP_ALL, Options, find_or_stop
from integrands.reading.table import Series, Table, check_size
from integrands.reading.text_body import SAMPLED_ROWS, Body, settings_of
from integrands.reading.times import is_time, seconds

STEP_COUNT = re.compile(r"\s*\((step|run)\b.*\)\s*$", re.IGNORECASE)


def by_columns(lines: list[Line], options: Options) -> Table:
    body = Body.of(lines)
    if breaks := _breaks(body):
        raise ValueError(
            f"line {breaks[0].number}: {breaks[0].text.strip()[:40]!r} stands among the numbers. If such lines part "
            "the signals, one after another, give --layout long"
        )
    kept, notes = _kept_columns(body, options)
    series = _read(body, body.rows, kept, options)
    _check_not_rows(body, series, options)
    rows = [line.number for line in body.rows]
    return Table(series, rows, "line {at}, {where}", body.notes + notes, settings_of(body.above, body.dialect))


def long_list(lines: list[Line], options: Options) -> Table:
    """Rows of id, x and value; or rows of x and value, with a line of text before each signal."""
    body = Body.of(lines)
    breaks, (kept, notes) = _breaks(body), _kept_columns(body, options)
    rows = sorted(set(body.rows) - set(breaks))
    counted = len(kept) == 4 and words.INDEX.fullmatch(body.names[kept[0]]) and not body.names[kept[0]].isalpha()
    if counted:
        notes.append(f"column {kept.pop(0) + 1} (row numbers)")
    if len(kept) != (2 if breaks else 3):
        listed = ", ".join(body.names[column] or f"column {column + 1}" for column in kept[:8])
        raise ValueError(
            f"--layout long takes an id, an x and a value, and the file has {listed}. Use --drop for others"
        )
    x_column = _long_x(body, kept, options)
    others = [column for column in kept if column != x_column]
    if breaks:
        titles = body.above[-1:] + breaks if body.above and body.above[-1].number != body.header_line else breaks
        starts = np.searchsorted([title.number for title in titles], [line.number for line in rows])
        names = ["", *(STEP_COUNT.sub("", title.text).split(": ", 1)[-1].strip() for title in titles)]
        uses = Counter(names)
        ids = [names[start] if uses[names[start]] == 1 and start else f"signal_{start}" for start in starts]
    else:
        ids = [body.dialect.full_cells(line)[others[0]].strip() for line in rows]
    x, values = _read(body, rows, [x_column, others[-1]], options)
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(ids):
        groups.setdefault(name, []).append(index)
    groups = {name: sorted(group, key=x.values.__getitem__) for name, group in groups.items()}
    first, shared = next(iter(groups.items()))
    for name, group in groups.items():
        if not np.array_equal(x.values[group], x.values[shared]):
            raise ValueError(
                f"line {rows[group[0]].number}: the signal {name!r} is sampled at other x than {first!r}. All signals "
                "need one grid, and the columns are taken as id, x and value unless --x says otherwise"
            )
    x.values = x.values[shared]
    series = [Series(name, values.values[group], f"signal {name!r}", 0) for name, group in groups.items()]
    return Table([x, *series], [rows[i].number for i in shared], "line {at}, {where}", body.notes + notes)


def _long_x(body: Body, kept: list[int], options: Options) -> int:
    names, numbers = [body.names[column] for column in kept], [column + 1 for column in kept]
    if options.x is None:
        named = [column for column in kept[:-1] if words.AXIS.fullmatch(body.names[column])]
        return named[0] if len(named) == 1 else kept[-2]
    return kept[find_or_stop("--x", options.x, names, numbers)[0]]


def _breaks(body: Body) -> list[Line]:
    """Lines among the rows that are text and no row at all."""

    def is_text(line: Line) -> bool:
        cells = body.dialect.cells(line)
        return len(cells) != body.dialect.width and not any(map(is_value, cells[:1]))

    return [line for line in body.rows if line.text.lstrip()[:1].isalpha() and is_text(line)]


def _kept_columns(body: Body, options: Options) -> tuple[list[int], list[str]]:
    """Those not dropped, not empty, and not a block of settings to the left of the table."""
    names, width = body.names, body.dialect.width
    dropped = set()
    for wanted in options.drop:
        if wanted != KEEP_ALL:
            dropped.update(find_or_stop("--drop", wanted, names, range(1, width + 1)))
    sample = [body.dialect.cells(line) + [""] * width for line in body.rows[:SAMPLED_ROWS] + body.rows[-1:]]
    margin = next((column for column in range(width) if sample[-1][column].strip()), 0)
    beside = set(range(margin)) if sample[0][0].strip() and not is_value(sample[0][0]) else set()
    blank = {c for c in range(width) if not names[c] and not any(cells[c].strip() for cells in sample)}
    reasons = {
        **dict.fromkeys(blank, "empty"),
        **dict.fromkeys(beside, "settings"),
        **dict.fromkeys(dropped, "dropped"),
    }
    notes = [f"column {c + 1} ({f'{names[c]!r}, ' * bool(names[c])}{reasons[c]})" for c in sorted(reasons)]
    return [column for column in range(width) if column not in reasons], notes


def _read(body: Body, rows: list[Line], columns: list[int], options: Options) -> list[Series]:
    if not columns:
        raise ValueError("no column is left to read")
    check_size(len(rows), len(columns))
    sample = [body.dialect.full_cells(line) for line in rows[:SAMPLED_ROWS]]
    timed = [c for c in columns if is_time(sample[-1][c])]
    for column in columns:
        texts = [cells[column].strip() for cells in sample]
        if len(sample) > 1 and not any(not text or is_value(text) or IN_THOUSANDS.fullmatch(text) for text in texts):
            rowwise = ", or --layout rows if each row is a signal" * (column == 0 and options.layout is None)
            long = ", or --layout long if it names the signals" * (len(columns) == 3 and options.layout is None)
            raise ValueError(
                f"line {rows[0].number}, column {column + 1}: {texts[0][:40]!r} is not a number, and "
                f"the column holds text. Give --drop {column + 1}{rowwise}{long}"
            )
    numeric, everything = [c for c in columns if c not in timed], len(columns) == body.dialect.width and not timed
    numbers, reader = (
        np.empty((len(numeric), len(rows)), order="F"),
        NumberReader(body.dialect.delimiter, options.decimal),
    )
    stamps: list[list[str]] = []
    for index, line in enumerate(rows):
        cells = body.dialect.full_cells(line)
        if numeric:
            numbers[:, index] = reader.read(cells if everything else [cells[c] for c in numeric], line.number, numeric)
        stamps += [[cells[c] for c in timed]] if timed else []
    reader.finish()
    read: dict[int, tuple[Array, str]] = {column: (values, "") for column, values in zip(numeric, numbers, strict=True)}
    for column, cells in zip(timed, map(list, zip(*stamps, strict=True)), strict=True):
        read[column] = seconds(cells, [f"line {line.number}, column {column + 1}" for line in rows])
    return [Series(body.names[c], read[c][0], f"column {c + 1}", c + 1, read[c][1]) for c in columns]


def _check_not_rows(body: Body, series: list[Series], options: Options) -> None:
    """Stop where the file reads as well with its signals in rows."""
    if options.layout is not None or options.x is not None or options.step is not None or len(series) < 3:
        return
    first, names = series[0], [s.name for s in series]
    top = np.array([s.values[0] for s in series])
    if body.header_line is None and len(top) > 4 and top[0] == 0 and words.is_counter(top):
        raise ValueError(
            f"line {body.rows[0].number}, column 1: this may be data or column numbers. Give --skip "
            f"{body.rows[0].number} if it numbers the columns, --layout rows if it is x, or else --layout columns"
        )
    shapes = {words.affixes(name) for name in names[1:]}
    numbered = len(shapes) == 1 and None not in shapes
    if words.AXIS.fullmatch(first.name) and words.affixes(first.name) not in shapes:
        return
    if body.header_line is None:
        likely = len(top) > 3 and words.is_even(top) and not words.is_even(first.values)
    elif numbered and words.affixes(first.name) in shapes:  # The first name is one of the series.
        likely = not words.is_even(first.values)
    else:
        counts_rows = words.is_whole(first.values) and bool(words.INDEX.fullmatch(first.name))
        matches = [words.NUMBERED.fullmatch(name) for name in names[1:] if numbered]
        values = np.array([float(match[2].replace(",", ".")) for match in matches if match])
        likely = numbered and counts_rows and words.is_monotone(values)
        likely = likely and (
            words.is_counter(first.values) or not words.is_counter(values) and not words.is_even(first.values)
        )
        likely = likely and (shapes == {("", "")} or not words.is_counter(values))
    if likely:
        raise ValueError(
            f"line {body.header_line or body.rows[0].number} may hold x, with a signal in each row. Give --layout rows "
            "if so, --layout columns if the first column is x, or --step if every column is a signal"
        )
