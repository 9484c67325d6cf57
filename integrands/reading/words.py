"""What the words in a header commonly mean. They raise questions, and never choose x."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from integrands.arrays import Array


def _starts_with(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)\W*({words})([\W_].*)?")


AXIS = _starts_with(
    "x|t|time|times|timestamp|date|datetime|elapsed|seconds?|minutes?|hours?|days?|zeit|temps|wave ?lengths?|"
    "wave ?numbers?|wl|lambda|nm|raman ?shift|freq|frequency|energy|pixels?|m/z|ppm|x_?values?"
)
INDEX = re.compile(r"(?i)\W*(index|idx|i|n|no|nr|num|id|row|obs|sample|point|scan|seq|sequence|count|counter|step|"
    r"record|unnamed: ?\d+|rownames?|)\W*(no|nr|num|number|id|index)?\W*")  # fmt: skip
SAMPLE_COUNT = re.compile(
    r"(?i)\W*(i|n|sample|point|scan|seq|sequence|count|counter|step)\W*(no|nr|num|number|index)?\W*"
)
PERIOD = _starts_with("years?|yr|jahr|date|day|doy|week|month")
TIME_UNIT = re.compile(r"(?i)[\W_]*(t|h|he|hh|hr|hour|min|d|day|w|week|m|month|q|p|period|x|am|pm)[\W_]*")
MONTH = re.compile(
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|"
    "nov(?:ember)?|dec(?:ember)?"
)
WEEKDAY = re.compile("(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
TIMES, MONTHS, WEEKDAYS = ("time", "0"), ("month", "0"), ("weekday", "0")  # Kinds of name. No affix has a digit.
UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|[munµμpkg]?(s|v|a|hz|w|m|g|l|pa|n|k|ohm|ω|bar|ev)(/\w+)?|%|-|°?[cf]|db\w*|a\.?u\.?|cm-1|1/\w+|min|h|"
    r"sec|seconds?|volts?|amps?|amperes?|counts?|units?|sequence|deg\w*"
)
SPARE_HEADER = re.compile(r"(?i)comments?|notes?|start|increment|")  # Names over columns that hold no data.
START = re.compile(r"(?i)\W*(start|x_?0|t_?0|x_?origin|xzero|first ?x|start ?time)\W*")
INCREMENT = re.compile(
    r"(?i)\W*(x_? ?)?(increment|incr|delta_? ?[xt]|d[xt]|(sample |sampling |time )?(interval|step|period))\b.*"
)
RATE = re.compile(r"(?i)\W*(fs|sampl(e|ing)[ _]?(rate|freq\w*))\b.*")
SUMMARIES: dict[str, Callable[..., Any]] = {
    "total|totals|sum|annual": np.sum,
    "mean|average|avg|annual": np.mean,
    "median": np.median,
    "min|minimum": np.min,
    "max|maximum": np.max,
    "std|stdev|sd|std ?dev": lambda values, axis: np.std(values, axis, ddof=1),
}
SUMMARY = _starts_with("|".join(SUMMARIES))
STATISTIC = _starts_with("n|count|se|sem|cv|rsd|var|variance|range|iqr")  # Such rows may follow a summary.
NUMBERED = re.compile(r"([^\d+.,-]*?)\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(\D.*)?")


def is_monotone(values: Array) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def is_even(values: Array) -> bool:
    return is_monotone(values) and len(values) > 2 and np.ptp(np.diff(values)) <= 0.02 * abs(np.diff(values).mean())


def is_counter(values: Array) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def affixes(name: str) -> tuple[str, str] | None:
    """What stands before and after the number in a name such as X400 or 900 nm."""
    match = NUMBERED.fullmatch(name.strip())
    return None if match is None else (match[1].strip(), (match[3] or "").strip())


def month_number(name: str) -> int:
    """From 1, or 0 if it is no month."""
    return (
        1 + "janfebmaraprmayjunjulaugsepoctnovdec".index(name[:3].lower()) // 3 if MONTH.fullmatch(name.lower()) else 0
    )


def is_year(values: Array) -> bool:
    return bool(np.isin(values, np.arange(1700, 2200)).all())


def numbers_in(names: Sequence[str]) -> Array:
    """Of names that have `affixes`."""
    return np.array([NUMBERED.fullmatch(name.strip().replace("−", "-"))[2].replace(",", ".") for name in names], float)  # type: ignore[index]


def commonest_kind(names: Sequence[str], is_time: Callable[[str], bool]) -> tuple[list[int], tuple[str, str]]:
    """The most names that are of one kind, and it: times, months, weekdays, or numbers between the same words."""

    def kind(name: str) -> tuple[str, str] | None:
        if is_time(name) or month_number(name):
            return TIMES if is_time(name) else MONTHS
        return WEEKDAYS if WEEKDAY.fullmatch(name.lower()) else affixes(name.replace("−", "-"))

    kinds = list(map(kind, names))
    commonest = max(counts := Counter(filter(None, kinds)), key=counts.__getitem__, default=TIMES)
    return [column for column, own in enumerate(kinds) if own == commonest], commonest


def summary_of(name: str, values: Array, others: Array) -> bool:
    """Whether the name says that these values sum up the others, and they do, to the digits that files keep."""
    if len(others) < 2:
        return False
    known = np.isfinite(values) & np.isfinite(others).all(axis=0)
    slack = 0.01 * np.abs(values[known]).max(initial=0)
    functions = [function for words, function in SUMMARIES.items() if _starts_with(words).fullmatch(name)]
    return any(np.allclose(summed(others[:, known], axis=0), values[known], 0.01, slack) for summed in functions)
