"""Clock times, durations and dates, as seconds from the first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from integrands.arrays import Array
from integrands.reading.words import MONTH, month_number

CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?:\s?([AaPp])\.?[Mm]\.?)?")
ISO = re.compile(r"\d{4}-\d\d-\d\d([T ](?!24)\d\d(:\d\d){0,2}([.,]\d+)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)?)?")
DATE = re.compile(
    rf"(?i)(\d{{1,4}}|{MONTH.pattern})(?:[/.-]|(?<=[a-z]) | (?=[a-z]))(\d{{1,2}}|{MONTH.pattern})"
    r"(?:[/.-]|(?<=[a-z]) |, )(\d{1,4})(?:(?:T|,?\s+)(\d+:.*))?"
)
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}  # Of year, month and day.
PACKED = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
DAY = 86400


def is_time(cell: str) -> bool:
    return any(pattern.fullmatch(cell.strip()) for pattern in (CLOCK, ISO, DATE))


def is_day(cell: str) -> bool:
    """A date with no time of day but midnight."""
    return is_time(cell) and not CLOCK.fullmatch(cell.strip()) and not re.search(r":(?<!00:)|:0?[1-9]", cell)


def seconds(cells: Sequence[str], places: Sequence[str], order: str | None = None) -> tuple[Array, str]:
    """The times, and words for how they were read. `order` is that of the dates' fields, if the user gave it."""
    texts = [cell.strip() for cell in cells]
    pattern = CLOCK if CLOCK.fullmatch(texts[0]) else ISO if all(map(ISO.fullmatch, texts)) else DATE
    for text, place in zip(texts, places, strict=True):
        if not pattern.fullmatch(text):
            raise ValueError(
                f"{place}: {text[:40]!r} is not a time like the first. Mend it, or pick others with --lines"
            )
    if pattern is CLOCK:
        return _clock_times(texts)
    if pattern is DATE:
        return _dates(texts, places, order)
    stamps = [_timestamp(text, place) for text, place in zip(texts, places, strict=True)]
    if odd := [p for p, s in zip(places, stamps, strict=True) if (s.tzinfo is None) != (stamps[0].tzinfo is None)]:
        raise ValueError(f"{odd[0]}: some timestamps have a time zone, and some have none. Give it to all, or to none")
    return _from_the_first(stamps)


def unpacked(numbers: Array) -> tuple[Array, str] | None:
    """Numbers such as 202103130830, if every one is a date."""
    digits = len(f"{numbers[0]:.0f}")
    if digits in PACKED and ((numbers % 1 == 0) & (np.abs(numbers / 10.0 ** (digits - 4) - 2000) < 100)).all():
        with suppress(ValueError):
            return _from_the_first([datetime.strptime(f"{number:.0f}", PACKED[digits]) for number in numbers])
    return None


def _from_the_first(stamps: list[datetime]) -> tuple[Array, str]:
    first = min(stamps)
    return np.array([(stamp - first).total_seconds() for stamp in stamps]), f"in seconds from {first}"


def _clock_times(texts: list[str]) -> tuple[Array, str]:
    """Two fields are hours and minutes, unless a fraction follows."""
    in_minutes = any(re.search(r"[.,]\d", text) for text in texts) and all(text.count(":") == 1 for text in texts)
    times = np.array([_clock(text, in_minutes) for text in texts])
    wraps = np.diff(times) < -DAY / 2
    wraps[-1:] |= len(times) > 2 and times[-1] == 0 and times[0] < times[-2]  # A day's last reading, at its end.
    midnights = np.append(0, np.cumsum(wraps)) * (times.max() <= DAY)
    times, words = times + DAY * midnights, "minutes:seconds" if in_minutes else "hours:minutes"
    past = ", going on past midnight" * bool(midnights.any())
    return times - times.min(), f"in seconds from {texts[int(times.argmin())]} (read as {words}{past})"


def _dates(texts: list[str], places: Sequence[str], given: str | None) -> tuple[Array, str]:
    """The file settles the order if only one makes dates of them all, or keeps them in sequence, or all agree."""
    readings, failures = {}, []
    for order in [given] if given else ORDERS:
        stamps: list[datetime] = []
        try:
            stamps.extend(_date(text, order, bool(given)) for text in texts)
            readings[order] = _from_the_first(stamps)
        except ValueError:
            failures.append(len(stamps))
    if not readings:
        raise ValueError(
            f"{places[max(failures)]}: {texts[max(failures)][:40]!r} is no date, "
            f"{given or 'in the order of those before it'}. "
            "Mend it, give another order with --dates, or pick other lines with --lines"
        )
    readings = {order: read for order, read in readings.items() if (np.diff(read[0]) > 0).all()} or readings
    (order, (times, words)), *others = readings.items()
    if any(not np.array_equal(times, other) for _, (other, _) in others):
        flags = " or ".join(f"--dates {order}" for order in readings)
        raise ValueError(f"{places[0]}: {texts[0][:40]!r} could have its day or month first. Give {flags}")
    return times, f"{words} (read {order})"


def _date(text: str, order: str, is_given: bool) -> datetime:
    *fields, clock = DATE.fullmatch(text).groups()  # type: ignore[union-attr]
    year, month, day = (fields[place] for place in ORDERS[order])
    unheard_of = order == "year-first" and len(year) == 2 and ("." in text[:3] or month.isalpha()) and not is_given
    if len(year) not in (2, 4) or len(day) > 2 or unheard_of or (clock and not CLOCK.fullmatch(clock)):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    midnight = datetime(century + int(year), month_number(month) or int(month), int(day))
    return midnight + timedelta(seconds=_clock(clock, in_minutes=False) if clock else 0)


def _timestamp(text: str, place: str) -> datetime:
    try:
        return datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", text.replace("UTC", "Z")))
    except ValueError as error:
        raise ValueError(f"{place}: {text!r} is no date: {error}. Mend it, or pick others with --lines") from None


def _clock(text: str, in_minutes: bool) -> float:
    days, first, second, third, fraction, half = CLOCK.fullmatch(text).groups()  # type: ignore[union-attr]
    rest = float((fraction or "0").replace(",", "."))
    if in_minutes:
        return 60 * int(first) + int(second) + rest
    hours = int(first) % 12 + 12 * (half in "Pp") if half else int(first)
    return DAY * int(days or 0) + 3600 * hours + 60 * int(second) + int(third or 0) + rest
