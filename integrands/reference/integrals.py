"""A family's reference integrals: right to a stated error, or refused with the cause."""

from collections.abc import Callable

import numpy as np

from integrands.arrays import Array
from integrands.notes import warn
from integrands.reference.interval import LOOSEST, NO_MASS, Interval
from integrands.reference.mesh import Breaks
from integrands.reference.panels import RowFunction, Sums
from integrands.reference.waves import Waves, Weight, fade_length, weighted

TOLERANCE = 1e-12  # Of the integral of |f|, unless less is needed.
GROWTH = 16
POINT_AT_IT = "give Family `points=`: its places, or a function of the parameters that returns them"


class ConvergenceError(ArithmeticError):
    """A reference value could not be computed to its stated accuracy."""


class Reference:
    """Integrals of `function` times `weight` over `domain`. `describe` puts a member into words."""

    def __init__(
        self,
        function: RowFunction,
        domain: tuple[float, float],
        weight: Weight | None,
        breaks: Breaks | None,
        pilot: Array,
        tolerance: float,
        describe: Callable[[Array], str],
    ) -> None:
        self.domain, self.describe, self.warned, self.has_succeeded = domain, describe, False, False
        product = function if weight is None else weighted(function, weight)
        self.parts: list[Interval | Waves] = []
        halves = [(-np.inf, 0.0), (0.0, np.inf)] if weight and np.isinf(domain).all() else [domain]
        for a, b in halves:
            start = (a, 1) if np.isfinite(a) else (b, -1)
            if weight and np.isinf(b - a) and (length := fade_length(weight, *start)):
                self.parts.append(Waves(function, weight, start, length, breaks, pilot, tolerance))
            else:
                self.parts.append(Interval(product, (a, b), breaks, pilot, tolerance))
        heads = [part.head if isinstance(part, Waves) else part for part in self.parts]
        self.scale = sum(head.panels.family_scale for head in heads) if weight is None else 0.0
        self.found_mass = any((head.pilot.size >= NO_MASS).any() for head in heads)

    def __call__(self, members: Array) -> Sums:
        """At first in growing batches, so that a family that will fail does so promptly."""
        total, start = Sums.zeros(len(members)), 0
        while start < len(members):
            batch = slice(start, len(members) if self.has_succeeded else max(1, GROWTH * start))
            total.add(batch, self._checked(members[batch]))
            start = batch.stop
        self.has_succeeded |= len(members) > GROWTH
        return total

    def _checked(self, members: Array) -> Sums:
        total = Sums.zeros(len(members))
        for part in self.parts:
            total.add(slice(None), part(members))
        failed = ~(total.error <= LOOSEST * np.maximum(total.size, max(self.scale, NO_MASS)))
        for row in np.flatnonzero(failed)[:1]:
            raise self._failure(members[row], total.where[row], total.error[row])
        if (empty := total.size < NO_MASS).any():
            self._explain_zeros(members[empty])
        return total

    def _failure(self, member: Array, x: float, error: float) -> Exception:
        if np.isinf(error):
            return ValueError(
                f"f is not finite near x = {x:.6g} for {self.describe(member)}. Narrow the domain to where it exists, "
                "or rewrite it so that it does not overflow there"
            )
        if np.isinf(x):
            cause = (
                "f decays too slowly for the integral to exist, or goes on oscillating. Give Family a factor that "
                "oscillates without decaying as `weight=`, and scale x so that no parameter enters it"
            )
        elif np.isclose(x, self.domain, rtol=1e-9, atol=1e-14).any():
            cause = "the singularity at that end is not integrable, or f loses all its digits to cancellation there"
        else:
            cause = (
                f"f is singular, noisy or too oscillatory there. For a singularity, {POINT_AT_IT}. Give a factor that "
                "oscillates as `weight=`. Otherwise give `integral=`, or tabulate the signals"
            )
        return ConvergenceError(
            f"the reference integral did not converge near x = {x:.6g} for {self.describe(member)}: {cause}"
        )

    def _explain_zeros(self, members: Array) -> None:
        """Samples that are all zero prove nothing, unless a parameter of exactly 0 accounts for them."""
        unexplained = members[(members != 0).all(axis=1)]
        if len(unexplained) == 0 and self.found_mass:
            return
        member = (unexplained if len(unexplained) else members)[0]
        message = (
            f"no mass was found for {self.describe(member)}: f is 0 at every point tried. If it has a narrow peak, "
            f"{POINT_AT_IT}, or narrow the domain"
        )
        if len(unexplained) and (np.isinf(self.domain).any() or not self.found_mass):
            raise ConvergenceError(f"{message}. If it is truly 0, give `integral=`")
        if not self.warned:
            self.warned = True
            warn(f"{message}. Such members are given the integral 0")
