"""Text with a signal in each column."""

import numpy as np

from integrands.arrays import Array
from integrands.reading.dialect import IN_THOUSANDS, NumberReader, is_value
from integrands.reading.gaps import is_gap
from integrands.reading.lines import Line
from integrands.reading.options import KEEP_ALL, Options, find_or_stop
from integrands.reading.table import Series, Table, check_size
from integrands.reading.text_body import SAMPLED_ROWS, Body, blocks, settings_of
from integrands.reading.times import CLOCK, is_day, is_time, seconds
from integrands.reading.which_way import check_not_rows, is_x_with_labels


def by_columns(lines: list[Line], options: Options) -> Table:
    body = Body.of(lines, takes_gaps=options.gaps is not None)
    if breaks := body.breaks():
        raise ValueError(
            f"line {breaks[0].number}: {breaks[0].text.strip()[:40]!r} stands among the numbers. Pick one block with "
            + blocks(body.rows, breaks)
            + ". If such lines part the signals, one after another, give --layout long" * (body.dialect.width == 2)
        )
    top, below = (body.dialect.cells(line)[1:] for line in (body.rows * 2)[:2])
    if (
        body.header_line is None
        and not (options.layout or options.drop or options.missing)
        and is_x_with_labels(top, below)
    ):
        raise ValueError(
            f"line {body.rows[0].number} has both numbers and names. Give --layout rows if it holds x, or --skip "
            f"{body.rows[0].number} if it names the signals"
        )
    kept, notes = kept_columns(body, options)
    series = read_columns(body, body.rows, kept, options)
    if (options.layout, options.x, options.step) == (None, None, None) and len(series) > 2:
        check_not_rows(body, series)
    rows = [line.number for line in body.rows]
    return Table(series, rows, "line {at}, {where}", body.notes + notes, settings_of(body.above, body.dialect))


def kept_columns(body: Body, options: Options) -> tuple[list[int], list[str]]:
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
    if blank:  # The sample may have met only their gaps.
        blank -= {c for line in body.rows for c, cell in enumerate(body.dialect.cells(line)) if cell.strip()}
    reasons = {
        **dict.fromkeys(blank, "empty"),
        **dict.fromkeys(beside, "settings"),
        **dict.fromkeys(dropped, "dropped"),
    }
    notes = [f"column {c + 1} ({f'{names[c]!r}, ' * bool(names[c])}{reasons[c]})" for c in sorted(reasons)]
    return [column for column in range(width) if column not in reasons], notes


def read_columns(body: Body, rows: list[Line], columns: list[int], options: Options) -> list[Series]:
    if not columns:
        raise ValueError("no column is left to read")
    check_size(len(rows), len(columns))
    sample = [body.dialect.full_cells(line) for line in rows[:SAMPLED_ROWS]]
    timed = [c for c in columns if any(is_time(cells[c]) for cells in sample[-2:])]
    for column in columns:
        texts = [cells[column].strip() for cells in sample]
        if len(sample) > 1 and not any(
            is_gap(text, options.missing) or is_value(text) or IN_THOUSANDS.fullmatch(text) for text in texts
        ):
            rowwise = ", or --layout rows if each row is a signal" * (column == 0 and options.layout is None)
            long = ", or --layout long if it names the signals" * (len(columns) in (3, 4, 5) and options.layout is None)
            raise ValueError(
                f"line {rows[0].number}, column {column + 1}: {texts[0][:40]!r} is not a number, and "
                f"the column holds text. Give --drop {column + 1}{rowwise}{long}"
            )
    numeric, everything = [c for c in columns if c not in timed], len(columns) == body.dialect.width and not timed
    numbers, reader = (
        np.empty((len(numeric), len(rows)), order="F"),
        NumberReader(body.dialect.delimiter, options.decimal, options.missing),
    )
    stamps: list[list[str]] = []
    for index, line in enumerate(rows):
        cells = body.dialect.full_cells(line)
        if numeric:
            numbers[:, index] = reader.read(cells if everything else [cells[c] for c in numeric], line.number, numeric)
        stamps += [[cells[c] for c in timed]] if timed else []
    reader.finish()
    read: dict[int, tuple[Array, str]] = {column: (values, "") for column, values in zip(numeric, numbers, strict=True)}
    if len(timed) > 1 and options.x is None and is_day(stamps[0][0]) and CLOCK.fullmatch(stamps[0][1].strip()):
        clock = timed.pop(1)  # A date and a time of day, side by side.
        columns = [column for column in columns if column != clock]
        stamps = [[f"{day.strip().removesuffix(' 00:00:00')} {time.strip()}", *rest] for day, time, *rest in stamps]
    for column, cells in zip(timed, map(list, zip(*stamps, strict=True)), strict=True):
        read[column] = seconds(cells, [f"line {line.number}, column {column + 1}" for line in rows], options.dates)
    return [Series(body.names[c], read[c][0], f"column {c + 1}", c + 1, read[c][1]) for c in columns]
