"""What learning has cost so far, and a line of progress that shows it. No choice of a rule depends on the clock."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from numbers import Real

import numpy as np

from integrands.base import BaseFamily
from integrands.calling.caller import SINGLE
from integrands.calling.metering import Meter, OverBudget, Workers
from integrands.family import Family
from integrands.notes import warn
from integrands.paths.route import CHECK_VALUES
from quadrature.learned.solver.tolerances import ToleranceError

MANY_VALUES = 8e7  # Learning that takes more values of f than this says why.
QUIET_SECONDS = 3.0  # Learning that ends sooner shows no progress.


class Ledger:
    """`family` is the user's, with every value of f counted and held to the `budget`.

    flops:       by the textbook counts of the large matrix operations.
    evaluations: values of f, of which about `planned` are expected in all.
    integrals:   members that were labelled.
    """

    def __init__(self, family: BaseFamily, budget: float = np.inf, progress: bool = False) -> None:
        self.flops, self.evaluations, self.integrals = 0, 0, 0
        self.budget, self.planned, self.shows_progress = budget, 0, progress
        self.stage, self.why_costly = "sampling the family", "the tolerance and the outputs call for that many"
        self.family, self.meter = family, None
        if isinstance(family, Family):
            self.meter = Meter(family.caller, budget, self._count)
            self.family = family.called_through(self.meter)
        self._started, self._shown, self._explained = time.monotonic(), 0.0, False

    @property
    def values_left(self) -> float:
        return self.meter.left if self.meter else np.inf

    @property
    def values_are_cheap(self) -> bool:
        """As far as can be told without a clock: there is no budget, and f works on arrays."""
        return self.budget == np.inf and self.meter is not None and not self.meter.warned

    @contextmanager
    def keeping_back(self, values: float) -> Iterator[None]:
        """Within the context, the budget is smaller by so many values of f."""
        if self.meter is None:
            yield
            return
        limit = self.meter.limit
        self.meter.limit = limit - values
        try:
            yield
        finally:
            self.meter.limit = limit

    def follow_the_path(self) -> None:
        """A path is a change of variable, so from here on `family` is the one along it. The check counts as a cost."""
        if isinstance(self.family, Family) and self.family.path is not None:
            self.report("finding and checking the path")
            self.family = self.family._following_its_path(min(CHECK_VALUES, self.values_left / 4))
            self.report("sampling the family")

    def coarse_values(self) -> str | None:
        """Words for an f that has returned single precision, which may be why a tolerance is out of reach."""
        if self.meter is None or self.meter.precision < SINGLE:
            return None
        return (
            "f computes in float32, whose 7 digits limit any rule: compute it in float64, which in JAX takes "
            "jax.config.update('jax_enable_x64', True)"
        )

    def count_flops(self, flops: int) -> None:
        self.flops += flops
        self.report()

    def expect(self, values: float) -> None:
        """So many more values of f are about to be spent."""
        self.planned = self.evaluations + int(values)
        self._explain_a_large_cost()

    def _count(self, evaluations: int) -> None:
        self.evaluations = evaluations
        self._explain_a_large_cost()
        self.report()

    def _explain_a_large_cost(self) -> None:
        cost = max(self.planned, self.evaluations)
        if cost >= MANY_VALUES and not self._explained:
            self._explained = True
            warn(f"learning will take {cost:.0e} values of f or more, because {self.why_costly}")

    def report(self, stage: str | None = None) -> None:
        """One line that is redrawn on a terminal, and elsewhere a new line, ever more rarely."""
        self.stage, now = stage or self.stage, time.monotonic()
        elapsed = now - self._started
        if not (self.shows_progress and sys.stderr) or elapsed < QUIET_SECONDS:
            return
        terminal = sys.stderr.isatty()
        if now < self._shown + (0.25 if terminal else max(5, elapsed / 4)):
            return
        self._shown = now
        line = f"learning, {_duration(elapsed)}: {self.stage}"
        if self.evaluations:
            line += f"; {self.evaluations:,} values of f"
        if 0 < self.evaluations < self.planned:
            line += f"; about {_duration(max(1, elapsed * (self.planned / self.evaluations - 1)))} of sampling to go"
        print(f"\r{line:<100}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    def clear_line(self) -> None:
        if self._shown and sys.stderr.isatty():
            print(f"\r{'':<100}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def open_ledger(family: BaseFamily, budget: float | None, workers: Workers, progress: bool) -> Iterator[Ledger]:
    """The workers and the line of progress last as long as the context. A budget that runs out ends it with advice."""
    if budget is not None and not (isinstance(budget, Real) and float(budget) >= 1):
        raise ValueError(f"budget must be a number of values of f, at least 1; got {budget!r}")
    ledger = Ledger(family, np.inf if budget is None else budget, progress)
    try:
        with ledger.meter.shared_among(workers) if ledger.meter else nullcontext():
            ledger.follow_the_path()
            yield ledger
    except OverBudget:
        needed = max(2 * ledger.budget, 1.5 * ledger.planned)
        raise ToleranceError(
            f"a budget of {ledger.budget:,.0f} values of f ran out, at the stage: {ledger.stage}. "
            f"Try a budget of {needed:.0e} or more, a looser tolerance or fewer samples. "
            "To learn how much the job needs, run it once with no budget, and read its card"
        ) from None
    finally:
        ledger.clear_line()


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"
