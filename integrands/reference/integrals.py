"""A family's reference integrals: right to a stated error, or refused with the cause."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from integrands.arrays import Array
from integrands.notes import warn
from integrands.reference.interval import Interval
from integrands.reference.mesh import RowIntegrand
from integrands.reference.refusals import GIVE_POINTS, check_peaks_span_floats, refusal
from integrands.reference.refusals import ConvergenceError as ConvergenceError
from integrands.reference.sums import Sums
from integrands.reference.waves import Part, Waves, weighted
from integrands.reference.windows import Weight, Windows

TOLERANCE = 1e-12  # Of the integral of |f|, unless less is asked for. Much tighter would be mostly rounding.
BATCH_GROWTH = 16  # Each batch of members is this much larger than the last. More is faster, and fails later.


def halves(domain: tuple[float, float]) -> list[tuple[float, float]]:
    """The whole line as two half-lines, and any other domain as it is."""
    return [(-np.inf, 0.0), (0.0, np.inf)] if np.isinf(domain).all() else [domain]


class Reference:
    """The `part` of the integrals of f times `weight`, to `tolerance`. Call it on members (m, d).

    pilots:        a few members, which decide how fine the first mesh is. There may be none.
    describe:      puts a member into words.
    may_have_mass: is false for members whose integral is 0 whatever f is.
    """

    def __init__(
        self,
        f: RowIntegrand,
        weight: Weight | None,
        part: Part,
        pilots: Array,
        tolerance: float,
        describe: Callable[[Array], str],
        may_have_mass: Callable[[Array], Array | bool],
    ) -> None:
        self.product = replace(f, function=weighted(f.function, weight, part))
        self.describe, self.may_have_mass, self.has_weight = describe, may_have_mass, weight is not None
        self.warned = self.has_succeeded = False
        f.points(pilots)  # So that the longest list of them is known before the domain is cut.
        self.pieces: list[Interval | Waves] = []
        for domain in halves(f.domain) if weight else [f.domain]:
            windows = Windows.of(weight, domain) if weight else None
            if weight and windows:
                self.pieces.append(Waves(f, weight, part, windows, pilots, tolerance))
            else:
                self.pieces.append(Interval(replace(self.product, domain=domain), pilots, tolerance))
        self.intervals = [piece.head if isinstance(piece, Waves) else piece for piece in self.pieces]
        for member in np.vstack([interval.lucky_pilots for interval in self.intervals])[:1]:
            warn(
                f"for {describe(member)}, f has a peak so narrow that it was found only by luck, and the reference "
                f"integrals of other members may lack theirs. To be sure of them, {GIVE_POINTS}"
            )

    def __call__(self, members: Array) -> Sums:
        total = Sums.zeros(len(members))
        for rows in filter(len, self._batches(members)):
            total.add(self._integrate_or_refuse(members[rows]), rows)
        self.has_succeeded |= len(members) > BATCH_GROWTH
        return total

    def _batches(self, members: Array) -> list[Array]:
        """So that a call that will fail does so promptly: one member, the extreme ones, and then ever more."""
        rows = np.arange(len(members))
        if self.has_succeeded or len(members) <= 1:
            return [rows]
        extremes = np.setdiff1d([members.argmin(axis=0), members.argmax(axis=0)], 0)
        return [rows[:1], extremes, *np.split(np.setdiff1d(rows[1:], extremes), BATCH_GROWTH ** np.arange(1, 7))]

    def _integrate_or_refuse(self, members: Array) -> Sums:
        total = Sums.zeros(len(members))
        self.product.points(members)  # As for the pilots.
        for piece in self.pieces:
            total.add(piece(members))
        if not total.acceptable.all():
            row = total.acceptable.argmin()
            sums = total.map(lambda field: field[row])
            has_windows = isinstance(self.pieces[-1 if sums.where > 0 else 0], Waves)
            raise refusal(self.product, members[row], sums, self.describe(members[row]), self.has_weight, has_windows)
        check_peaks_span_floats(self.product, members, total.size, self.describe)
        if total.empty.any():
            self._question_zeros(members[total.empty & self.may_have_mass(members)])
        return total

    def _question_zeros(self, members: Array) -> None:
        """Samples that are all 0 prove nothing, unless some parameter is exactly 0, as an amplitude may be.

        They are believed, with a warning, on a finite interval where other members have mass and no narrow peaks.
        """
        if len(members) == 0:
            return
        found_mass = any(interval.found_mass for interval in self.intervals)
        has_narrow_peaks = any(interval.has_narrow_peaks for interval in self.intervals)
        unexplained = members if has_narrow_peaks else members[(members != 0).all(axis=1)]
        if len(unexplained) == 0 and found_mass:
            return
        member = unexplained[0] if len(unexplained) else members[0]
        subject = "f times the weight" if self.has_weight else "f"
        message = (
            f"no mass was found for {self.describe(member)}: {subject} is 0 at every point tried. If it has a narrow "
            f"peak, {GIVE_POINTS}, or narrow the domain"
        )
        believable = np.isfinite(self.product.domain).all() and found_mass and not has_narrow_peaks
        if len(unexplained) and not believable:
            raise ConvergenceError(f"{message}. If it is truly 0, give `integral=`")
        if not self.warned:
            self.warned = True
            warn(f"{message}. Such members are given the integral 0")
