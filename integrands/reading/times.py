"""Clock times and ISO timestamps, as seconds from the first."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from integrands.arrays import Array

CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?([AaPp])[Mm])?")
ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d(:\d\d){0,2}([.,]\d+)? ?(Z|[-+]\d\d(:?\d\d)?)?)?")
OTHER_DATE = re.compile(r"\d{1,4}([/.-])\d{1,2}\1\d{1,4}([T ].*)?")
DAY = 86400


def is_time(cell: str) -> bool:
    return any(pattern.fullmatch(cell.strip()) for pattern in (CLOCK, ISO, OTHER_DATE))


def seconds(cells: Sequence[str], places: Sequence[str]) -> tuple[Array, str]:
    """The times, and words for how they were read. Two fields are hours and minutes, unless a fraction follows."""
    texts = [cell.strip() for cell in cells]
    pattern = CLOCK if CLOCK.fullmatch(texts[0]) else ISO
    for text, place in zip(texts, places, strict=True):
        if not pattern.fullmatch(text):
            dated = OTHER_DATE.fullmatch(text) and not ISO.fullmatch(text)
            cause = "could be day or month first: write it as 2026-12-31" if dated else "is not a time like the first"
            raise ValueError(f"{place}: {text[:40]!r} {cause}")
    if pattern is ISO:
        stamps = [_timestamp(text, place) for text, place in zip(texts, places, strict=True)]
        if odd := [p for p, s in zip(places, stamps, strict=True) if (s.tzinfo is None) != (stamps[0].tzinfo is None)]:
            raise ValueError(f"{odd[0]}: some timestamps have a time zone, and some have none")
        first = min(stamps)
        return np.array([(stamp - first).total_seconds() for stamp in stamps]), f"in seconds from {first}"
    in_minutes = any("." in text or "," in text for text in texts) and all(text.count(":") == 1 for text in texts)
    times = np.array([_clock(text, in_minutes) for text in texts])
    midnights = np.append(0, np.cumsum(np.diff(times) < -DAY / 2))
    times, words = times + DAY * midnights, "minutes:seconds" if in_minutes else "hours:minutes"
    past = ", going on past midnight" * bool(midnights.any())
    return times - times.min(), f"in seconds from {texts[int(times.argmin())]} (read as {words}{past})"


def _timestamp(text: str, place: str) -> datetime:
    try:
        return datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", text))
    except ValueError as error:
        raise ValueError(f"{place}: {text!r} is no date: {error}") from None


def _clock(text: str, in_minutes: bool) -> float:
    first, second, third, fraction, half = CLOCK.fullmatch(text).groups()  # type: ignore[union-attr]
    rest = float((fraction or "0").replace(",", "."))
    if in_minutes:
        return 60 * int(first) + int(second) + rest
    hours = int(first) % 12 + 12 * (half in "Pp") if half else int(first)
    return 3600 * hours + 60 * int(second) + int(third or 0) + rest
