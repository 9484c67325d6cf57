"""What a user may say about a file. Errors name these by their flags."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import numpy as np

LAYOUTS = ("columns", "rows", "long")
GAPS, DATES = ("drop", "fill", "keep"), ("day-first", "month-first", "year-first")
KEEP_ALL = "none"
LONGEST_GAP = 3


@dataclass(frozen=True)
class Options:
    """`x` and each of `drop` are a name, or a number counted from 1. `read_signals` explains the rest."""

    layout: str | None = None
    x: str | int | None = None
    drop: tuple[str | int, ...] = ()
    step: float | None = None
    start: float | None = None
    skip: int = 0
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    gaps: str | None = None
    longest_gap: int = LONGEST_GAP
    dates: str | None = None
    lines: str | None = None
    resample: int | None = None
    groups: str | int | None = None

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise ValueError(f"layout must be 'columns', 'rows' or 'long', got {self.layout!r}")
        if self.step is not None and not (isinstance(self.step, Real) and 0 < abs(self.step) < np.inf):
            raise ValueError(f"--step must be a finite number other than 0, got {self.step!r}")
        if self.start is not None and (self.step is None or not np.isfinite(self.start)):
            raise ValueError("--start must be a finite number, and goes with --step")
        if self.step is not None and (self.x is not None or self.layout == "long"):
            raise ValueError("--step is for a file with no x, so it goes with neither --x nor --layout long")
        if not isinstance(self.skip, int) or self.skip < 0:
            raise ValueError(f"--skip must be a whole number of lines, got {self.skip!r}")
        for flag, given, choices in (("--gaps", self.gaps, GAPS), ("--dates", self.dates, DATES)):
            if given not in (None, *choices):
                raise ValueError(f"{flag} must be {' or '.join(choices)}, got {given!r}")
        if not isinstance(self.longest_gap, int) or self.longest_gap < 1:
            raise ValueError(f"--longest-gap must be a whole number of samples, got {self.longest_gap!r}")
        if self.resample is not None and not (isinstance(self.resample, int) and self.resample > 1):
            raise ValueError(f"--resample must be a whole number of points, at least 2; got {self.resample!r}")
        if self.lines is not None and not re.fullmatch(r"\d+(-\d*)?(,\d+(-\d*)?)*", str(self.lines)):
            raise ValueError(f"--lines must be ranges such as 7-11, 7- or 1,7-11; got {self.lines!r}")

    @property
    def marks(self) -> list[float]:
        """Those of `missing` that are numbers."""
        found = []
        for text in self.missing:
            with suppress(ValueError):
                found.append(float(text.replace(",", ".")))
        return [mark for mark in found if np.isfinite(mark)]

    def picks(self, line: int) -> bool:
        spans = (span.split("-") for span in str(self.lines or "1-").split(","))
        return line > self.skip and any(int(ends[0]) <= line <= int(ends[-1] or line) for ends in spans)


def find(flag: str, wanted: str | int, names: Sequence[str], numbers: Sequence[int]) -> list[int]:
    """The positions that have this name, or else this number. A name may be given without its unit or its case."""
    text = str(wanted).strip()
    by_number = [i for i, number in enumerate(numbers) if text == str(number)]
    if not isinstance(wanted, str):
        matches = by_number
    else:
        exact = [i for i, name in enumerate(names) if name == text]
        if exact and by_number and exact != by_number:
            raise ValueError(f"{flag} {text} could be a name or a number: write name:{text} or number:{text}")
        kind, _, rest = text.partition(":")
        if kind in ("name", "number") and not exact:
            return [i for i, item in enumerate(names if kind == "name" else numbers) if str(item) == rest]
        loose = [i for i, name in enumerate(names) if text.lower() in (name.lower(), _without_unit(name).lower())]
        matches = exact or by_number or loose
    return matches


def find_or_stop(flag: str, wanted: str | int, names: Sequence[str], numbers: Sequence[int]) -> list[int]:
    if not (found := find(flag, wanted, names, numbers)):
        raise not_found(flag, wanted, names)
    return found


def not_found(flag: str, wanted: str | int, names: Sequence[str]) -> ValueError:
    listed = ", ".join(repr(name) for name in names[:8] if name) + ", ..." * (len(names) > 8)
    return ValueError(
        f"{flag} {wanted}: there is no such name or number" + (f". The names are {listed}" if listed else "")
    )


def _without_unit(name: str) -> str:
    return name.partition("(")[0].partition("[")[0].strip()
