"""The running cost of learning, and a line of progress on a terminal."""

import sys
import time
from dataclasses import dataclass, field

FLOPS_A_SECOND, VALUES_A_SECOND, FITS_A_SECOND = 8e9, 2e7, 5e3  # Roughly, on one core.
QUIET_SECONDS, REDRAW_SECONDS, LINE_WIDTH = 2.0, 0.25, 72


@dataclass
class Work:
    """FLOPs by the textbook counts of the matrix operations, values of f, integrals, and least-squares fits."""

    flops: int = 0
    evaluations: int = 0
    integrals: int = 0
    fits: int = 0
    news: str = "drawing members"
    started: float = field(default_factory=time.monotonic)
    drawn: float = 0.0  # When the line was last drawn.

    @property
    def effort(self) -> float:
        """Roughly seconds. Searches are budgeted in this, so no result depends on a clock."""
        return self.flops / FLOPS_A_SECOND + self.evaluations / VALUES_A_SECOND + self.fits / FITS_A_SECOND

    def report(self, news: str | None = None) -> None:
        self.news, now = news or self.news, time.monotonic()
        if now > max(self.started + QUIET_SECONDS, self.drawn + REDRAW_SECONDS) and sys.stderr and sys.stderr.isatty():
            self.drawn = now
            line = f"learning, {now - self.started:.0f} s: {self.news}"
            print(f"\r{line:<{LINE_WIDTH}}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Work":
        return self

    def __exit__(self, *_: object) -> None:
        if self.drawn:
            print(f"\r{'':<{LINE_WIDTH}}\r", end="", file=sys.stderr, flush=True)
