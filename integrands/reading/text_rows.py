"""Text with a signal in each row, under a row of x."""

import numpy as np

from integrands.reading import words
from integrands.reading.dialect import Dialect, NumberReader, is_number, is_value, numeric_share
from integrands.reading.gaps import is_gap
from integrands.reading.lines import Line
from integrands.reading.options import KEEP_ALL, Options, find, find_or_stop, not_found
from integrands.reading.table import Series, Table, check_size
from integrands.reading.text_body import blocks, left_out, settings_of
from integrands.reading.times import is_time, seconds
from integrands.reading.which_way import is_x_with_labels


def by_rows(lines: list[Line], options: Options) -> Table:
    """The row of x comes first among the series. With --step there is none."""
    dialect = Dialect.of(lines)
    rows = _table_lines(lines, dialect)
    x_line, header, rows = _row_of_x(rows, dialect, options)
    names = header if x_line is None else [cell.strip() for cell in dialect.full_cells(x_line)]
    row_names = [dialect.cells(line)[0].strip() for line in rows]
    if x_line and (
        again := [line for line in rows if line.text == x_line.text or not any(map(is_value, dialect.cells(line)))]
    ):
        raise ValueError(f"line {again[0].number} is no signal. Pick one block with {blocks(rows, again)}")
    dropped_columns, dropped_rows = _dropped(options, names, row_names)
    if x_line is None:
        columns = _columns_with_no_x(names, dialect.full_cells(rows[0]), dropped_columns, options)
    else:
        columns = _columns_with_x(names, x_line, dropped_columns)
    columns = [column for column in columns if column not in dropped_columns]
    labels = sorted(set(range(dialect.width)) - set(columns))
    targets = {c for c in labels if columns and c > columns[0] and rows and is_number(dialect.full_cells(rows[0])[c])}
    naming = next((column for column in labels if column not in dropped_columns | targets), None)
    if len(columns) < 1 or len(rows) == len(dropped_rows):
        raise ValueError("there must be a row of x and at least one row for a signal")

    check_size(len(rows), len(columns))
    reader, series = NumberReader(dialect.delimiter, options.decimal, options.missing), []
    if x_line is not None:
        series.append(_x_series(x_line, names, columns, naming, reader, options))
    grouping = (
        None if options.groups is None else find_or_stop("--groups", options.groups, names, range(1, len(names) + 1))[0]
    )
    for line in (line for index, line in enumerate(rows) if index not in dropped_rows):
        cells = dialect.full_cells(line)
        values = reader.read([cells[c] for c in columns] if labels else cells, line.number, columns)
        name, group = (None if column is None else cells[column].strip() for column in (naming, grouping))
        series.append(Series(name or "", values, f"line {line.number}", line.number, group=group))
    reader.finish()
    notes = left_out(lines, [s.number for s in series])
    notes += [f"column {c + 1}" + f" ({names[c]!r})" * bool(names[c]) for c in labels if c != naming]
    above = [line for line in lines if line.number < series[0].number]
    return Table(series, [column + 1 for column in columns], "{where}, column {at}", notes, settings_of(above, dialect))


def _table_lines(lines: list[Line], dialect: Dialect) -> list[Line]:
    """Without the short lines above and below the table."""
    content = [line for line in lines if not dialect.is_comment(line)]

    def is_short(line: Line) -> bool:
        cells = dialect.cells(line)
        return len(cells) <= dialect.width / 2 or (len(cells) != dialect.width and numeric_share(cells) <= 0.5)

    while content and is_short(content[0]):
        content.pop(0)
    while content and is_short(content[-1]) and numeric_share(dialect.cells(content[-1])[1:] or ["x"]) == 0:
        content.pop()
    if not content:
        raise ValueError("there must be a row of x and at least one row for a signal")
    return content


def _row_of_x(rows: list[Line], dialect: Dialect, options: Options) -> tuple[Line | None, list[str], list[Line]]:
    """The line of x, or else the names of the columns; and the other lines."""
    top = [cell.strip() for cell in dialect.full_cells(rows[0])]
    wordy = numeric_share(top) < 0.5
    if options.step is not None:
        headed = wordy or words.is_counter(np.array([cell.replace(",", ".") for cell in top if is_number(cell)], float))
        headed = headed or (len(rows) > 1 and not options.missing and is_x_with_labels(top, dialect.cells(rows[1])))
        if headed and len(rows) == 1:
            raise ValueError("there is no row for a signal")
        return None, top if headed else [""] * dialect.width, rows[int(headed) :]
    if options.x is not None:
        names = [dialect.cells(line)[0].strip() for line in rows]
        x_line = rows[find_or_stop("--x", options.x, names, [line.number for line in rows])[0]]
        return x_line, top, [row for row in rows[int(wordy) :] if row != x_line]
    if wordy and _x_cells(top) is None:
        below = dialect.cells(rows[1])[0] if len(rows) > 1 else ""
        if words.AXIS.fullmatch(below):
            return rows[1], top, rows[2:]
        raise ValueError(
            f"line {rows[0].number} holds names, and no x. Give --x with the number of the line that holds x, or "
            "--step if none does"
        )
    return rows[0], top, rows[1:]


def _x_cells(names: list[str]) -> list[int] | None:
    """The columns whose names are all one kind of value that can be x."""
    columns, kind = words.commonest_kind(["0" if is_number(name) else name for name in names], is_time)
    return columns if len(columns) >= min(2, len(names) - 1) and columns and kind != words.WEEKDAYS else None


def _columns_with_no_x(names: list[str], first_row: list[str], dropped: set[int], options: Options) -> list[int]:
    """All from the first number on. Where the header changes its pattern, the rest may be labels or targets."""
    start = next((c for c, cell in enumerate(first_row) if is_number(cell) or (c > 0 and is_gap(cell))), len(names))
    columns = [column for column in range(start, len(names)) if column not in dropped]
    alike = [columns[i] for i in words.commonest_kind([names[column] for column in columns], is_time)[0]]
    odd = [column for column in columns if column not in alike]
    if len(alike) > 1 and odd and KEEP_ALL not in options.drop:
        raise ValueError(
            f"column {odd[0] + 1} ({names[odd[0]][:40]!r}) is not named like {names[alike[0]][:40]!r}, and may be no "
            f"sample. Give --drop {' '.join(str(column + 1) for column in odd)} if so, or else --drop {KEEP_ALL}"
        )
    return columns


def _columns_with_x(names: list[str], line: Line, dropped: set[int]) -> list[int]:
    """Any other column must be a plain label at either side: one among them, or with a digit, may be a damaged x."""
    columns = _x_cells(["" if column in dropped else name for column, name in enumerate(names)]) or [0]
    for column in sorted(set(range(1, len(names))) - set(columns) - dropped):
        if columns[0] < column < columns[-1] or not names[column][:1].isalpha():
            raise ValueError(
                f"line {line.number}, column {column + 1}: {names[column][:40]!r} is not an x like "
                f"{names[columns[-1]][:40]!r}. If the column is a label, give --drop {column + 1}"
            )
    return columns


def _x_series(
    line: Line, names: list[str], columns: list[int], naming: int | None, reader: NumberReader, options: Options
) -> Series:
    cells, unit = [names[column] for column in columns], ""
    if is_time(cells[0]):
        values, unit = seconds(cells, [f"line {line.number}, column {column + 1}" for column in columns], options.dates)
    elif first_month := words.month_number(cells[0]):
        steps = np.diff([words.month_number(cell) for cell in cells]) % 12
        values, unit = first_month + np.append(0.0, np.cumsum(steps)), "as the numbers of the months"
    elif is_number(cells[0]) or (shape := words.affixes(cells[0])) is None:
        values = reader.read(cells, line.number, columns)
    else:
        values = words.numbers_in(cells)
        unit = f"the numbers in {cells[0]!r}, {cells[-1]!r} and the like"
        if words.is_counter(values) and not shape[1] and options.x is None:
            raise ValueError(
                f"line {line.number}: {cells[0]!r}, {cells[1]!r}, ... may only number the columns. Give --step for "
                f"the distance between samples, or --x {line.number} if these numbers are x"
            )
    return Series("" if naming is None else names[naming], values, f"line {line.number}", line.number, unit)


def _dropped(options: Options, names: list[str], row_names: list[str]) -> tuple[set[int], set[int]]:
    """Columns, by name or number, and rows, by name."""
    columns, rows = set(), set()
    for wanted in (item for item in options.drop if item != KEEP_ALL):
        labels = [name if not is_number(name) else "" for name in names]
        found = find("--drop", wanted, labels, range(1, len(names) + 1))
        if not found and not (found_rows := find("--drop", wanted, row_names, [])):
            raise not_found("--drop", wanted, [name for name in labels + row_names if name])
        columns.update(found)
        rows.update([] if found else found_rows)
    return columns, rows
