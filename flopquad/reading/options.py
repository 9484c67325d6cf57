"""What a user may say about a file of signals. Refusals name these by their flags."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from flopquad.reading.tables.numerals import as_float, is_number
from flopquad.reading.tables.selection import TableOptions

LAYOUTS = ("columns", "rows", "long")
GAPS, DATES = ("drop", "fill", "keep"), ("day-first", "month-first", "year-first")
KEEP_ALL = "none"
LONGEST_GAP = 3


@dataclass(frozen=True, kw_only=True)
class Options(TableOptions):
    """`x` and each of `drop` are a name, or a number counted from 1. `read_signals` explains the rest."""

    layout: str | None = None
    x: str | int | None = None
    drop: tuple[str | int, ...] = ()
    step: float | None = None
    start: float | None = None
    missing: tuple[str, ...] = ()
    gaps: str | None = None
    longest_gap: int = LONGEST_GAP
    dates: str | None = None
    resample: int | None = None
    groups: str | int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.step is not None and not (isinstance(self.step, Real) and 0 < abs(self.step) < np.inf):
            raise ValueError(f"--step must be a finite number other than 0, got {self.step!r}")
        if self.start is not None and (self.step is None or not np.isfinite(self.start)):
            raise ValueError("--start must be a finite number, and goes with --step")
        if self.step is not None and (self.x is not None or self.layout == "long"):
            raise ValueError("--step is for a file with no x, so it goes with neither --x nor --layout long")
        for name, choices in (("layout", LAYOUTS), ("gaps", GAPS), ("dates", DATES)):
            if (given := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"--{name} must be {' or '.join(choices)}, got {given!r}")
        if not isinstance(self.longest_gap, int) or self.longest_gap < 1:
            raise ValueError(f"--longest-gap must be a whole number of samples, got {self.longest_gap!r}")
        if self.resample is not None and not (isinstance(self.resample, int) and self.resample > 1):
            raise ValueError(f"--resample must be a whole number of points, at least 2; got {self.resample!r}")

    @property
    def keeps_all(self) -> bool:
        """Whether the user has said that the doubtful columns are wanted."""
        return KEEP_ALL in self.drop

    @property
    def unwanted(self) -> list[str | int]:
        return [item for item in self.drop if item != KEEP_ALL]

    @property
    def marks(self) -> list[float]:
        """Those of `missing` that are numbers."""
        return [mark for mark in map(as_float, filter(is_number, self.missing)) if np.isfinite(mark)]
