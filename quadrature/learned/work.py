"""The running cost of learning, and word of its progress."""

import sys
import time
from dataclasses import dataclass, field

FLOPS_A_SECOND, VALUES_A_SECOND, FITS_A_SECOND = 1.6e10, 2e7, 8e3  # Roughly, on one core.
QUIET_SECONDS, REDRAW_SECONDS, LINE_WIDTH = 3.0, 0.25, 100
LOG_SECONDS, LOG_SHARE = 5.0, 0.25  # In a log, lines are so far apart: at least this long, and this share of the time.


@dataclass
class Work:
    """flops:       by the textbook counts of the matrix operations.
    evaluations: values of f, of which there may be `budget`. About `planned` are expected in all.
    integrals:   members that were labelled.
    fits:        least-squares problems that were solved.
    reads:       values that the search took from f or from a table.
    """

    flops: int = 0
    evaluations: int = 0
    integrals: int = 0
    fits: int = 0
    reads: int = 0
    budget: float = float("inf")
    planned: int = 0
    shows_progress: bool = True
    news: str = "sampling the family"
    started: float = field(default_factory=time.monotonic)
    shown: float = 0.0  # When progress was last shown.
    seconds_a_value: float = 0.0  # As it was before the search began.
    planned_effort: float = 0.0

    @property
    def effort(self) -> float:
        """Of the search, roughly in seconds. Searches are limited by this, so no result depends on a clock."""
        return self.flops / FLOPS_A_SECOND + self.reads / VALUES_A_SECOND + self.fits / FITS_A_SECOND

    def spend(self, flops: int = 0, values: int = 0, fits: int = 0) -> None:
        self.flops, self.reads, self.fits = self.flops + flops, self.reads + values, self.fits + fits

    def count(self, evaluations: int) -> None:
        self.evaluations = evaluations
        if self.effort == 0:
            self.seconds_a_value = (time.monotonic() - self.started) / max(1, evaluations)
        self.report()

    def report(self, news: str | None = None) -> None:
        """One line that is redrawn on a terminal, and elsewhere a new line now and then."""
        self.news, now = news or self.news, time.monotonic()
        if not (self.shows_progress and sys.stderr) or (elapsed := now - self.started) < QUIET_SECONDS:
            return
        terminal = sys.stderr.isatty()
        if now >= self.shown + (REDRAW_SECONDS if terminal else max(LOG_SECONDS, LOG_SHARE * elapsed)):
            self.shown = now
            values = f"{self.evaluations:,} values of f; " if self.evaluations else ""
            line = f"learning, {_duration(elapsed)}: {self.news}; {values}{self._remaining()}"
            print(f"\r{line:<{LINE_WIDTH}}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    def _remaining(self) -> str:
        sampling = max(0, self.planned - self.evaluations) * self.seconds_a_value
        searching = max(0, self.planned_effort - self.effort)
        return f"up to about {_duration(max(1, sampling + searching))} to go"

    def __enter__(self) -> "Work":
        return self

    def __exit__(self, *_: object) -> None:
        if self.shown and sys.stderr.isatty():
            print(f"\r{'':<{LINE_WIDTH}}\r", end="", file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"
