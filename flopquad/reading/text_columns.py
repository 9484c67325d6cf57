"""A table with a signal in each column."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flopquad.reading.options import Options
from flopquad.reading.series import IN_A_LIST, Contents, Series
from flopquad.reading.settings import settings_of
from flopquad.reading.tables.dialect import SAMPLED_LINES, Dialect, is_value
from flopquad.reading.tables.headings import AXIS
from flopquad.reading.tables.numerals import AS_IN_ACCOUNTS, is_gap, is_number, why_no_number
from flopquad.reading.tables.refusal import Refusal, Way, quoted, ranges, spans
from flopquad.reading.tables.selection import by_number, find, find_or_stop
from flopquad.reading.tables.table import WAYS_OFFERED, Table
from flopquad.reading.tables.times import CLOCK, is_day, is_time, seconds
from flopquad.reading.which_way import check_not_rows, other_readings, way_if_x_is_on_top


def by_columns(table: Table, options: Options) -> Contents:
    if table.breaks:
        raise table.several_blocks(Way("if such lines part the signals, one after another", layout="long"))
    table = _with_decimal_commas(table, options).where(options.where)
    reasons = unwanted_columns(table, options)
    texts = table.text_columns(options.missing)
    if options.where:
        for column in [*table.wanted_values(options.where), *texts]:
            if len(set(table.texts(column))) == 1:
                reasons.setdefault(column, "the same in the rows kept")
    texts = [column for column in texts if column not in reasons]
    numeric = sorted(set(range(len(table.names))).difference(reasons, texts))
    try:
        series = read_columns(table, numeric, options)
    except Refusal as refusal:
        refusal.ways += _ways_if_labels(table, refusal.column, options)
        raise
    if texts:
        raise _text_among_signals(table, texts, series, options)
    if not series:
        raise ValueError("no column is left to read")
    notes = check_not_rows(table, series, options)
    return Contents(
        series,
        [line.number for line in table.rows],
        "line {at}, {where}",
        table.unused([table.header, *table.rows]) + described(table, reasons),
        table.notes + notes,
        settings_of(table),
        partial(other_readings, table, series, [], options),
        partial(_without_rows, table, options),
    )


def _with_decimal_commas(table: Table, options: Options) -> Table:
    """With no x, two unnamed columns of digits may be one column of numbers such as 1,5."""
    if options.step is None or table.header or table.dialect != Dialect(",", 2) or options.decimal == "point":
        return table
    if not all(is_number(line.text) for line in table.rows):
        return table
    if options.decimal == "comma":
        return replace(table, names=[""], units=[""], dialect=Dialect(";", 1))
    table.notes.append(f"{quoted(table.rows[0].text)} is read as two numbers: give --decimal comma if it is one")
    return table


def unwanted_columns(table: Table, options: Options) -> dict[int, str]:
    """Those dropped, those empty, and a block of settings to the left of the table; each with its reason."""
    width, reasons = len(table.names), {}
    empty = [column for column in range(width) if not table.names[column]]
    for line in table.rows:
        if not empty:
            break
        cells = table.cells(line)
        empty = [column for column in empty if not cells[column].strip()]
    reasons.update(dict.fromkeys(empty, "empty"))
    first, last = table.cells(table.rows[0]), table.cells(table.rows[-1])
    if first[0].strip() and not is_value(first[0]):
        margin = next(column for column in range(width) if last[column].strip())
        reasons.update(dict.fromkeys(range(margin), "settings"))
    for wanted in options.unwanted:
        reasons.update(dict.fromkeys(find_or_stop("--drop", wanted, table.names, range(1, width + 1)), "dropped"))
    return reasons


def described(table: Table, reasons: dict[int, str]) -> list[str]:
    names = {column: f"{quoted(name)}, " if name else "" for column, name in enumerate(table.names)}
    return [f"column {column + 1} ({names[column]}{reason})" for column, reason in sorted(reasons.items())]


def read_columns(table: Table, columns: Sequence[int], options: Options) -> list[Series]:
    """Times become seconds. A date and a time of day, side by side, become one series."""
    sample = [table.cells(line) for line in table.rows[:SAMPLED_LINES][-2:]]
    timed = {column: table.texts(column) for column in columns if any(is_time(cells[column]) for cells in sample)}
    numeric = [column for column in columns if column not in timed]
    read = {column: (own, "") for column, own in zip(numeric, table.numbers(numeric, options.missing).T, strict=True)}
    if len(timed) > 1:
        date, clock, *_ = timed
        x = [] if options.x is None else find("--x", options.x, table.names, range(1, len(table.names) + 1))
        if is_day(timed[date][0]) and CLOCK.fullmatch(timed[clock][0]) and clock not in x:
            pairs = zip(timed[date], timed.pop(clock), strict=True)
            timed[date] = [f"{day.removesuffix(' 00:00:00')} {time}" for day, time in pairs]
    for column, cells in timed.items():
        read[column] = seconds(cells, partial(table.place, column=column), options.dates)
    return [
        Series(table.names[c], read[c][0], f"column {c + 1}", c + 1, table.selector(c), read[c][1], table.units[c])
        for c in columns
        if c in read
    ]


def _text_among_signals(table: Table, texts: list[int], series: list[Series], options: Options) -> Refusal:
    row, cell = next((row, cell) for row, cell in enumerate(table.texts(texts[0])) if not is_gap(cell))
    if AS_IN_ACCOUNTS.fullmatch(cell):
        return Refusal(f"{table.place(row, texts[0])}: {why_no_number(cell)}", mendable=True)
    problem = f"{table.place(row, texts[0])}: {quoted(cell)} is not a number, and there is only text in "
    problem += ranges("column", [column + 1 for column in texts])
    if not series:
        return Refusal(problem, mendable=True)
    named = [] if options.x is None else find("--x", options.x, [s.name for s in series], [s.number for s in series])
    ways = other_readings(table, series, texts, options, series[named[0] if named else 0])
    return Refusal(problem, *ways, mendable=cell.lstrip("-+")[:1].isdigit())


def _ways_if_labels(table: Table, column: int | None, options: Options) -> list[Way]:
    """For a column that would not be read. Labels may be numbers in some rows, and words in others."""
    if column is None:
        return []
    cells = table.texts(column)
    words = {cell for cell in cells if any(map(str.isalpha, cell)) and not (is_value(cell) or is_gap(cell))}
    ways = [Way("if that column holds labels", drop=(by_number(column + 1, table.names),))] if len(words) > 1 else []
    if not words or options.layout or AXIS.fullmatch(table.names[0]) or (column and table.header):
        return ways
    if not table.header and cells[0] in words:
        ways.append(Way("if that line names the signals", skip=table.rows[0].number))
    return [*ways, *way_if_x_is_on_top(table, options), Way(IN_A_LIST, layout="long")]


def _without_rows(table: Table, options: Options, rows: list[int]) -> list[Way]:
    numbers = [table.rows[row].number for row in rows]
    kept = spans(sorted(options.picked_lines(table.lines[-1].number).difference(numbers)))
    when = f"to leave out {ranges('line', numbers)} {table.share(len(table.rows) - len(rows))}"
    return [Way(when, lines=",".join(kept))] if len(kept) <= WAYS_OFFERED else []
