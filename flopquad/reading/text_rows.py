"""A table with a signal in each row, under a row of x."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from flopquad.reading.options import KEEP_ALL, Options
from flopquad.reading.series import LINE, NO_X, Contents, Series, other_axes
from flopquad.reading.settings import settings_of
from flopquad.reading.tables import headings
from flopquad.reading.tables.dialect import has_values, is_value, numeric_share, split
from flopquad.reading.tables.lines import Line
from flopquad.reading.tables.numerals import as_float, is_gap, is_number
from flopquad.reading.tables.refusal import Refusal, Way, quoted, ranges
from flopquad.reading.tables.selection import by_number, find, find_or_stop, not_found
from flopquad.reading.tables.sequences import is_counter, is_monotone, is_whole
from flopquad.reading.tables.table import WAYS_OFFERED, Table
from flopquad.reading.tables.times import is_time, month_number, seconds
from integrands.arrays import Array

NO_NAME = re.compile(r"(?i)n/a|nan|null|inf|(about|approx\W*|ca?\.) *[-\d.,]+")  # What a damaged x may look like.


def by_rows(table: Table, options: Options) -> Contents:
    """The row of x comes first among the series. With --step there is none."""
    x_line, names, rows = _row_of_x(table, _full_lines(table), options)
    again = [line for line in rows if x_line and line.text == x_line.text]
    if table.breaks or again:
        rows = [line for line in rows if line not in again]
        top = x_line or table.header
        raise replace(table, rows=rows, header=top, breaks=sorted({*table.breaks, *again})).several_blocks()
    header = table.header if table.header and table.names == names else None
    table = replace(table, names=names, header=header, rows=rows).where(options.where)
    dropped_columns, dropped_lines = _dropped(table, options)
    table = replace(table, rows=[line for line in table.rows if line.number not in dropped_lines])
    if not table.rows:
        raise Refusal("there must be a row of x and at least one row for a signal", Way(NO_X, step=1))
    if x_line is None:
        columns = _columns_with_no_x(table, dropped_columns, options)
    else:
        columns = _columns_with_x(names, x_line, dropped_columns)
    if not columns:
        raise ValueError("no column is left to read")
    labels = sorted(set(range(len(names))).difference(columns))
    first_row = table.cells(table.rows[0])
    targets = {column for column in labels if column > columns[0] and is_number(first_row[column])}
    naming = next((column for column in labels if column not in dropped_columns | targets), None)

    series = _series(table, x_line, columns, naming, options)
    left_out = table.unused([x_line, *table.rows]) + [table.title(column) for column in labels if column != naming]
    return Contents(
        series,
        [column + 1 for column in columns],
        "{where}, column {at}",
        left_out,
        table.notes,
        settings_of(table),
        partial(other_axes, series[1:3], options),
        partial(_without_columns, columns),
    )


def _full_lines(table: Table) -> list[Line]:
    """The header and the rows, and such lines of numbers above and below them as a table of columns would not have."""
    dialect, header = table.dialect, table.header

    def is_full(line: Line, least_share: float) -> bool:
        cells = dialect.cells(line)
        if dialect.is_comment(line) or len(split(line, dialect.separator)) <= dialect.width / 2:
            return False
        return numeric_share(cells[1:] if len(cells) == dialect.width else cells) > least_share

    above = [line for line in table.above if is_full(line, 0.5) and (header is None or line.number != header.number)]
    if header is not None and (header in table.above or is_monotone(_numbers_among(table.names))):
        above.append(header)  # A comment counts only if it holds x.
    below = [line for line in table.lines if line.number > table.rows[-1].number and is_full(line, 0)]
    return sorted(above) + table.rows + below


def _row_of_x(table: Table, lines: list[Line], options: Options) -> tuple[Line | None, list[str], list[Line]]:
    """The line of x, the names of the columns, and the lines of the signals."""

    def cells(line: Line) -> list[str]:
        return [cell.strip() for cell in table.cells(line)]

    top = cells(lines[0])
    is_wordy = numeric_share(top) < 0.5
    if options.step is not None:
        pairs = zip(top, cells(lines[1]), strict=False) if len(lines) > 1 and not options.missing else ()
        has_labels = any(a[:1].isalpha() and not is_gap(a) and is_value(b) for a, b in pairs)  # Words over numbers.
        is_short = len(table.dialect.padded(lines[0])) < len(top)
        if is_wordy or has_labels or is_short or lines[0] not in table.lines or is_counter(_numbers_among(top)):
            return None, top, lines[1:]
        return None, [""] * len(top), lines
    if options.x is not None:
        corners, numbers = [table.dialect.cell(line, 0) for line in lines], [line.number for line in lines]
        x_line = lines[find_or_stop("--x", options.x, corners, numbers)[0]]
        return x_line, cells(x_line), [line for line in lines[int(is_wordy) :] if line != x_line]
    if not is_wordy or _x_cells(top):
        return lines[0], top, lines[1:]
    if len(lines) > 1 and headings.AXIS.fullmatch(cells(lines[1])[0]):
        return lines[1], cells(lines[1]), lines[2:]
    ordered = [line.number for line in lines[1:3] if is_monotone(_numbers_among(cells(line)))]
    ways = [Way(f"if line {number} holds x", x=by_number(number, table.texts(0))) for number in ordered]
    raise Refusal(f"line {lines[0].number} holds names, and no x", *ways, Way(NO_X, step=1))


def _numbers_among(cells: list[str]) -> Array:
    return np.array([as_float(cell) for cell in cells if is_number(cell)])


def _x_cells(names: list[str]) -> list[int]:
    """The columns whose names are all one kind of value that can be x."""
    columns, kind = headings.commonest_kind(["0" if is_value(name) and not is_time(name) else name for name in names])
    return columns if len(columns) >= min(2, len(names) - 1) and kind != headings.WEEKDAYS else []


def _dropped(table: Table, options: Options) -> tuple[set[int], set[int]]:
    """The columns, by name or number; and the numbers of the lines, by a row's name or as line:7."""
    columns: set[int] = set()
    lines: set[int] = set()
    labels = ["" if is_number(name) else name for name in table.names]
    row_names = table.texts(0) if options.unwanted else []
    for wanted in options.unwanted:
        found = find("--drop", wanted, labels, range(1, len(labels) + 1))
        rows = [] if found else find("--drop", wanted, row_names, [])
        rows += [row for row, line in enumerate(table.rows) if wanted == f"{LINE}{line.number}"]
        if not found and not rows:
            raise not_found("--drop", wanted, labels + row_names)
        columns.update(found)
        lines.update(table.rows[row].number for row in rows)
    return columns, lines


def _columns_with_no_x(table: Table, dropped: set[int], options: Options) -> list[int]:
    """All from the first number on, but for text. Where the header changes its pattern, the rest may be labels."""
    names, first_row = table.names, table.cells(table.rows[0])
    texts = [column for column in table.text_columns(options.missing) if not first_row[column].strip()[:1].isdigit()]

    def is_a_sample(column: int) -> bool:
        if is_number(first_row[column]) or (column > 0 and is_gap(first_row[column])):
            return True
        numbers = _numbers_among(table.texts(column))  # Its first cell may be damaged.
        return 2 * len(numbers) > len(table.rows) and not is_whole(numbers)

    start = next(filter(is_a_sample, range(len(names))), len(names))
    columns = sorted(set(range(start, len(names))).difference(dropped, texts))
    alike = [columns[i] for i in headings.commonest_kind([names[column] for column in columns])[0]]
    odd = sorted(set(columns).difference(alike))
    if len(alike) > 1 and odd and not options.keeps_all:
        raise Refusal(
            f"{table.title(odd[0])} is not named like {quoted(names[alike[0]])}, and may be no sample",
            Way("if so", drop=tuple(str(column + 1) for column in odd)),
            Way("if it is one", drop=(KEEP_ALL,)),
        )
    return columns


def _columns_with_x(names: list[str], line: Line, dropped: set[int]) -> list[int]:
    """Any other column must be a plain label at either side: one among them, or with a digit, may be a damaged x."""
    columns = _x_cells(["" if column in dropped else name for column, name in enumerate(names)]) or [0]
    others = sorted(set(range(1, len(names))).difference(columns, dropped))
    is_word = {column: names[column][:1].isalpha() and not NO_NAME.fullmatch(names[column]) for column in others}
    odd = [column for column in others if columns[0] < column < columns[-1] or not is_word[column]]
    if odd:
        raise Refusal(
            f"line {line.number}, column {odd[0] + 1}: {quoted(names[odd[0]])} is not an x like "
            f"{quoted(names[columns[-1]])}",
            Way("if that holds labels", drop=tuple(str(column + 1) for column in odd[:WAYS_OFFERED])),
            mendable=True,
        )
    return [column for column in columns if column not in dropped]


def _series(
    table: Table, x_line: Line | None, columns: list[int], naming: int | None, options: Options
) -> list[Series]:
    """x, if there is one, and the signals. Numbers in the row of x share the decimal mark of the rest."""
    corner = table.names[columns[0]]
    is_plain = not is_time(corner) and (has_values([corner]) or headings.kind_of_name(corner) is None)
    lines = [x_line, *table.rows] if x_line and is_plain else table.rows
    values = replace(table, rows=lines).numbers(columns, options.missing)
    grouping = None if options.groups is None else table.column(options.groups, "--groups")
    corners, series = {table.names[0], *table.texts(0)}, []
    for line, own in zip(lines, values, strict=True):
        cells = [] if naming is None and grouping is None else table.cells(line)
        name, group = (None if column is None else cells[column].strip() for column in (naming, grouping))
        selector, unit = by_number(line.number, corners), headings.unit_in(name or "")
        series.append(Series(name or "", own, f"line {line.number}", line.number, selector, unit=unit, group=group))
    if x_line and not is_plain:
        x = _x_in_words(x_line, table.names, columns, by_number(x_line.number, corners), options)
        series.insert(0, replace(x, name="" if naming is None else table.names[naming]))
    return series


def _x_in_words(line: Line, names: list[str], columns: list[int], selector: str, options: Options) -> Series:
    """From times, months, or names such as 900 nm."""
    cells = [names[column] for column in columns]
    if is_time(cells[0]):
        values, how = seconds(cells, lambda i: f"line {line.number}, column {columns[i] + 1}", options.dates)
    elif month_number(cells[0]):
        steps = np.diff([month_number(cell) for cell in cells]) % 12
        values, how = month_number(cells[0]) + np.append(0.0, np.cumsum(steps)), "as the numbers of the months"
    else:
        values, how = headings.numbers_in(cells), f"the numbers in {quoted(cells[0])}, {quoted(cells[-1])} and the like"
        _, after_number = headings.kind_of_name(cells[0]) or headings.NUMBERS
        if is_counter(values) and not after_number and options.x is None:
            raise Refusal(
                f"line {line.number}: {quoted(cells[0])}, {quoted(cells[1])}, ... may only number the columns",
                Way(NO_X, step=1),
                Way("if these numbers are x", x=selector),
            )
    return Series("", values, f"line {line.number}", line.number, selector, how)


def _without_columns(columns: list[int], samples: list[int]) -> list[Way]:
    numbers = [columns[sample] + 1 for sample in samples]
    return [Way(f"to leave out {ranges('column', numbers)}", drop=tuple(map(str, numbers)))]
