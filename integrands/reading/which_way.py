"""Stopping where a table reads as well with its signals in rows as in columns."""

import numpy as np

from integrands.reading import words
from integrands.reading.dialect import is_value
from integrands.reading.gaps import is_gap
from integrands.reading.table import Series
from integrands.reading.text_body import Body
from integrands.reading.times import is_day, is_time


def is_x_with_labels(top: list[str], below: list[str]) -> bool:
    """Whether a first line of numbers has words where the next has numbers, as a header does."""
    return any(a[:1].isalpha() and not is_gap(a) and is_value(b) for a, b in zip(top, below, strict=False))


def check_not_rows(body: Body, series: list[Series]) -> None:
    first, top = series[0], np.array([one.values[0] for one in series])
    line = body.header_line or body.rows[0].number
    if body.header_line is None and len(top) > 4 and top[0] == 0 and words.is_counter(top):
        raise ValueError(
            f"line {line}, column 1: this may be data or column numbers. Give --skip {line} if it numbers the "
            "columns, --layout rows if it is x, or else --layout columns"
        )
    if body.header_line is None:
        likely = len(top) > 3 and words.is_even(top) and not words.is_even(first.values)
    else:
        corner = body.dialect.cells(body.rows[0])[first.number - 1]
        likely = _header_may_be_x(first, corner, [one.name for one in series[1:]])
    if likely:
        raise ValueError(
            f"line {line} may hold x, with a signal in each row. Give --layout rows if so, --layout columns if the "
            "first column is x, or --step if every column is a signal"
        )


def _header_may_be_x(first: Series, corner: str, names: list[str]) -> bool:
    """If its names are one kind of value, and the first column may only label the rows."""
    columns, kind = words.commonest_kind(names, is_time)
    if 2 * len(columns) <= len(names):
        return False
    if kind == words.affixes(first.name):  # The first name is one of the series.
        return not words.is_even(first.values)
    dated = (
        is_day(corner) or bool(words.PERIOD.fullmatch(first.name)) or (not first.name and words.is_year(first.values))
    )
    counted = words.is_whole(first.values) and not first.unit and bool(words.INDEX.fullmatch(first.name))
    if kind in (words.TIMES, words.MONTHS, words.WEEKDAYS):
        return dated or counted or not (first.unit or words.AXIS.fullmatch(first.name))
    if columns[0] > 0 and not dated:
        return False
    if not words.is_monotone(numbers := words.numbers_in([names[column] for column in columns])):
        return False
    in_time = all(not affix or words.TIME_UNIT.fullmatch(affix) for affix in kind)
    like_ids = words.is_whole(first.values) and not (words.is_even(first.values) or words.AXIS.fullmatch(first.name))
    if dated or (in_time and any(kind) and like_ids and not first.unit):
        return in_time
    irregular = not words.is_counter(numbers) and not words.is_even(first.values)
    return (
        counted
        and (words.is_counter(first.values) or irregular)
        and (kind == ("", "") or not words.is_counter(numbers))
    )
