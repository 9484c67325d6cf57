"""The questions about a table that may not hold a signal in each column, and the flags that answer them."""

from collections import Counter

import numpy as np

from flopquad.reading import clues
from flopquad.reading.options import Options
from flopquad.reading.series import AXES_OFFERED, IN_A_LIST, IN_ROWS, NO_X, Series, looks_like_x
from flopquad.reading.tables import headings
from flopquad.reading.tables.numerals import as_float, is_number
from flopquad.reading.tables.refusal import Refusal, Way
from flopquad.reading.tables.selection import by_number
from flopquad.reading.tables.sequences import is_counter, is_even, is_monotone, is_whole
from flopquad.reading.tables.table import WAYS_OFFERED, Table
from flopquad.reading.tables.times import is_day
from integrands.arrays import Array

YEARS = np.arange(1700, 2200)
LEADING_COLUMNS = 12  # Among which a label is looked for.
WIDEST_LIST = 60  # Columns of a long list.


def check_not_rows(table: Table, series: list[Series], options: Options) -> list[str]:
    """Stop if the first line is as likely to hold x as the first column. If it only may, return a note."""
    if (options.layout, options.x, options.step) != (None, None, None) or len(series) <= 2:
        return []
    first, line = series[0], (table.header or table.rows[0]).number
    rows, columns = Way("if so", layout="rows"), Way(f"if {first} is x", layout="columns")
    if table.header is None:
        top = np.array([one.values[0] for one in series])
        if len(top) > 4 and top[0] == 0 and is_counter(top):
            raise Refusal(
                f"line {line}, column 1: this may be data or column numbers",
                Way("if it numbers the columns", skip=line),
                Way("if it is x", layout="rows"),
                Way("if it is data", layout="columns"),
            )
        is_likely = len(top) > 3 and is_even(top) and not is_even(first.values)
    else:
        names = [one.name for one in series[1:]]
        top = np.array([as_float(name) for name in names if is_number(name)])
        is_likely = _header_may_be_x(first, table.dialect.cell(table.rows[0], first.number - 1), names)
    if is_likely:
        stepped = Way("if every column is a signal, with the distance between samples in place of 1", step=1)
        raise Refusal(f"line {line} may hold x, with a signal in each row", rows, columns, stepped)
    if len(top) > 2 and is_monotone(top) and not headings.AXIS.fullmatch(first.name):
        return [f"line {line} could be x too, from {top[0]:g} to {top[-1]:g}: give --layout rows {IN_ROWS}"]
    return []


def _header_may_be_x(first: Series, corner: str, names: list[str]) -> bool:
    """If its names are one kind of value, and the first column may only label the rows."""
    columns, kind = headings.commonest_kind(names)
    if 2 * len(columns) <= len(names):
        return False
    is_calendar = kind in (headings.TIMES, headings.MONTHS, headings.WEEKDAYS)
    if not is_calendar and kind == headings.kind_of_name(first.name):  # The first name is one of the series.
        return not is_even(first.values)
    is_axis = bool(headings.AXIS.fullmatch(first.name))
    are_years = not first.name and bool(np.isin(first.values, YEARS).all())
    are_periods = is_day(corner) or are_years or bool(clues.PERIOD.fullmatch(first.name))
    are_whole = is_whole(first.values) and not first.how
    are_indices = are_whole and bool(clues.INDEX.fullmatch(first.name))
    if is_calendar:
        return are_periods or are_indices or not (first.how or is_axis)
    numbers = headings.numbers_in([names[column] for column in columns])
    if (columns[0] > 0 and not are_periods) or not is_monotone(numbers):
        return False
    in_time = all(not affix or clues.TIME_UNIT.fullmatch(affix) for affix in kind)
    if are_periods:
        return in_time
    if in_time and any(kind) and are_whole and not (is_even(first.values) or is_axis):
        return True
    if not are_indices:
        return False
    if is_counter(numbers):
        return kind == headings.NUMBERS and is_counter(first.values)
    return is_counter(first.values) or not is_even(first.values)


def other_readings(table: Table, series: list[Series], texts: list[int], options: Options, x: Series) -> list[Way]:
    """The flags for each reading that is plausible, when `x` is out of order or the columns `texts` are in the way."""
    if 0 in texts and options.x is None and options.step is None:
        cells = [cell for cell in table.texts(0) if is_number(cell.lstrip("-+−")[:1])]  # Such as 0.5 s.
        if 2 * len(cells) > len(table.rows) and looks_like_x(table.names[0], headings.numbers_in(cells)):
            return way_if_x_is_on_top(table, options)
    labels = tuple(by_number(column + 1, table.names) for column in texts)
    in_order = is_monotone(x.values) or len(x.values) == 1
    ways = [Way("to leave the text out", drop=labels)] if texts and (in_order or options.step is not None) else []
    if options.step is not None:
        return ways + ([Way(IN_ROWS, layout="rows")] if options.layout is None else [])
    may_count = clues.INDEX.fullmatch(x.name) and not looks_like_x(x.name, x.values)
    if options.x is None and in_order and may_count and len(series) > 2:
        x, in_order = series[1], False  # The first column may only number the rows.
    axes = [] if in_order else [one for one in series[int(options.x is None) :] if is_monotone(one.values)]
    named = [one for one in axes if headings.AXIS.fullmatch(one.name)]
    is_x = looks_like_x(x.name, x.values)
    axes = named if named or (is_x and not is_monotone(x.values)) else axes
    ways += [Way(f"if {one} is x", x=one.selector, drop=labels) for one in axes[:AXES_OFFERED]]

    numbered = headings.commonest_kind(table.names)[0]
    is_numbered = 2 * len(numbered) > len(table.names)
    has_an_axis = is_x or any(headings.AXIS.fullmatch(one.name) for one in series)
    is_a_sample = is_numbered and x.number - 1 in numbered
    parts = [] if in_order or is_a_sample else _ways_to_rows(table, series, texts)
    if options.layout is None:
        if has_an_axis and not is_a_sample:
            ways += [] if is_x and headings.AXIS.fullmatch(x.name) else way_if_x_is_on_top(table, options)
        elif table.header is None or is_numbered or (not parts and (0 in texts or not ways)):
            ways.insert(0, Way(IN_ROWS, layout="rows"))
        if (parts or (has_an_axis and not in_order)) and 2 < len(table.names) <= WIDEST_LIST:
            ways.append(Way(IN_A_LIST, layout="long"))
    if not in_order:
        ways += parts or _ways_to_runs(table, x.values)
        if is_a_sample or not has_an_axis:
            ways.append(Way(NO_X, step=1, drop=labels))
    return ways


def way_if_x_is_on_top(table: Table, options: Options) -> list[Way]:
    """The flag for signals in rows, if the first line may be their x."""
    top = table.names if table.header else table.dialect.padded(table.rows[0])
    columns, (prefix, _) = headings.commonest_kind(top)
    numbers = headings.numbers_in([top[column] for column in columns])
    only_counts = is_counter(numbers) and (prefix or headings.AXIS.fullmatch(top[0]))  # As ch1, ch2, ... do.
    is_x = 2 * len(columns) > len(top) and is_monotone(numbers) and not only_counts
    return [Way(IN_ROWS, layout="rows")] if is_x and options.layout is None else []


def _ways_to_rows(table: Table, series: list[Series], texts: list[int]) -> list[Way]:
    """A flag for each value of the column that is likeliest to say which rows belong together."""
    leading = series[:LEADING_COLUMNS]
    ranks = {}
    for column in sorted([*texts[:LEADING_COLUMNS], *(one.number - 1 for one in leading)]):
        name, cells = table.names[column], table.texts(column)
        is_label = column in texts or bool(clues.LABEL.fullmatch(name))
        repeats = len(set(cells)) > 1 and np.median([*Counter(cells).values()]) > 1
        if repeats and not headings.AXIS.fullmatch(name) and name.lower() not in clues.RECORD_KINDS:
            groups = np.array(list(dict.fromkeys(cells))[:WAYS_OFFERED])[:, None] == np.array(cells)
            axes = [one.values for one in leading if not is_monotone(one.values)]
            if column and not is_label:  # A measurement has equal values too, but its groups do not each span x.
                axes = [x for x in axes if len(set(x)) <= min(len(x) / 1.5, 1.5 * groups.sum(axis=1).min())]
            brings_order = any(all(is_monotone(x[group]) for group in groups) for x in axes)
            if brings_order or is_label:
                ranks[column] = (bool(clues.LABEL.fullmatch(name)), brings_order, is_label)
    if not ranks:
        return []
    column = max(ranks, key=ranks.__getitem__)
    values = [value for value, count in Counter(table.texts(column)).items() if count > 1]  # One row is no signal.
    remarks = [other for other in texts if other not in ranks or not ranks[other][0]]
    drop = tuple(by_number(other + 1, table.names) for other in remarks if other > max(column, series[0].number - 1))
    return [table.way_to_keep(column, value, drop=drop) for value in values[:WAYS_OFFERED]]


def _ways_to_runs(table: Table, x: Array) -> list[Way]:
    """A flag for each run of rows in which x keeps its direction, if they are few and long. One slip makes no run."""
    signs, starts = np.sign(np.diff(x)), [0]
    while len(starts) <= WAYS_OFFERED and starts[-1] < len(signs) and signs[starts[-1]]:
        turns = np.flatnonzero(signs[starts[-1] :] != signs[starts[-1]])
        if not len(turns):
            is_a_slip = any(is_monotone(np.delete(x, row)) for row in (starts[-1] - 1, starts[-1]))
            is_long = np.diff([*starts, len(x)]).min() > 2 and not is_a_slip
            return table.ways_to_blocks([], [table.rows[start] for start in starts[1:]]) if is_long else []
        starts.append(starts[-1] + int(turns[0]) + 1)
    return []
