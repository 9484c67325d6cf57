"""Integrals over one interval, with a search for the peaks that its usual mesh would miss.

Every member starts on the same mesh. It starts again on a finer one if its samples found nothing, or if bisection
converged on over twice the size that they showed. That goes on until neither holds or the finest has been tried.
The finest is left out where some trial members, the pilots, are 0 throughout and none has a narrow peak.
"""

from functools import cached_property, partial

import numpy as np

from integrands.arrays import Array
from integrands.reference.mesh import Mesh, RowIntegrand
from integrands.reference.panels import MAX_PANELS
from integrands.reference.sums import LOOSEST, Sums
from integrands.reference.sums import NO_MASS as NO_MASS

DENSITIES = (1, 16, 256)  # Of the meshes. The last bounds both the narrowest peak that is found and the cost of a 0.
SLACK = 30  # Two integrals agree if they are within this many error estimates. Less would let rounding pass for a peak.
PILOT_PANELS = MAX_PANELS // 64  # Pilots look for peaks. This keeps them from spending long on oscillation.


class Interval:
    """Integrates the members of `integrand` to `tolerance`.

    The `pilots` (k, d) are integrated on a finer mesh as well. If the usual mesh missed a peak of theirs, or found one
    only by luck, every member starts on the finer one. The `lucky_pilots` are those that needed luck even there.
    """

    def __init__(
        self, integrand: RowIntegrand, pilots: Array, tolerance: float, densities: tuple[int, ...] = DENSITIES
    ) -> None:
        self.integrand, self.pilots, self.tolerance, self.densities = integrand, pilots, tolerance, densities
        self.always_graded = False
        usual = self._on(Mesh(densities[0], PILOT_PANELS), pilots)
        needed_luck = self._found_by_luck(usual).any()
        self.pilot_sums = self._refined(usual, pilots, PILOT_PANELS)
        self.found_mass = len(pilots) == 0 or not self.pilot_sums.empty.all()
        if self.pilot_sums.empty.any() and not self.has_narrow_peaks:
            self.densities = self.densities[:-1]  # Members that are truly 0 would each cost the finest mesh.
        rows = self.pilot_sums.acceptable
        finer = Mesh(DENSITIES[1], PILOT_PANELS).integrate(integrand, pilots[rows], tolerance, graded=True)
        self.lucky_pilots = pilots[rows][self._found_by_luck(finer)]
        if needed_luck or self._differs(finer, self.pilot_sums.take(rows)):
            self.densities, self.always_graded = self.densities[1:], True

    def __call__(self, members: Array) -> Sums:
        """The sums (m,) of members (m, d). It is for the caller to refuse those that are not acceptable."""
        return self._refined(self._on(Mesh(self.densities[0]), members), members, MAX_PANELS)

    def _refined(self, sums: Sums, members: Array, max_panels: int) -> Sums:
        """The `sums` from the first mesh, changed in place for the members that start again on a finer one."""
        again = np.ones(len(members), bool)
        for density in self.densities[1:]:
            underestimated = sums.acceptable & (2 * sums.first_size < sums.size)
            again &= (sums.empty | underestimated) & np.isfinite(sums.error)
            rows = np.flatnonzero(again)
            finer = self._on(Mesh(density, max_panels), members[rows])
            sums.replace(finer, rows, where=np.isfinite(finer.error) & ~_lost_a_peak(finer, sums.take(rows)))
        return sums

    @cached_property
    def has_narrow_peaks(self) -> bool:
        """Whether the usual mesh's first samples see next to nothing of a pilot that has mass."""
        rows = self.pilot_sums.acceptable & ~self.pilot_sums.empty
        usual = Mesh(max_panels=0).integrate(self.integrand, self.pilots[rows], self.tolerance, graded=True)
        return bool((usual.first_size < LOOSEST * self.pilot_sums.size[rows]).any())

    def _found_by_luck(self, sums: Sums) -> Array:
        """Whether a peak was nearly lost, and its loss would not have shown, because f has other mass too."""
        return sums.acceptable & (sums.glimpsed > 0) & (sums.size - sums.glimpsed > self.tolerance * sums.size)

    def _differs(self, finer: Sums, usual: Sums) -> bool:
        """Whether the finer mesh changes some pilot's integral by more than the errors explain."""
        allowed = SLACK * (self.tolerance * usual.size + usual.error + finer.error)
        differs = np.abs(finer.integral - usual.integral) > allowed
        return bool((differs & ~_lost_a_peak(finer, usual, allowed)).any())

    def _on(self, mesh: Mesh, members: Array) -> Sums:
        """Grading is expensive, so a finite interval has it at first only at its points and at singular ends.

        Where that fails, the other way is tried.
        """
        integrate = partial(mesh.integrate, self.integrand, tolerance=self.tolerance)
        if len(members) == 0:
            return Sums.zeros(0)
        if self.always_graded or all(side.infinite for side in self.integrand.sides(members[:1])):
            return integrate(members, graded=True)
        singular = self.integrand.singular_ends(members)
        at_first = singular | np.isinf(self.integrand.domain).any()
        at_first[:, 1:-1] = True
        sums = integrate(members, graded=at_first)
        is_singular, had_enough_work = singular.any(axis=1), sums.unresolved == 0

        # Grading finds mass that is very close to an end, and what noise hides there.
        inaccurate = sums.error > SLACK * self.tolerance * sums.size
        failed = np.where(is_singular, ~sums.acceptable, inaccurate) | sums.empty
        rows = np.flatnonzero(failed & had_enough_work & ~at_first.all(axis=1))
        graded = integrate(members[rows], graded=True)
        sums.replace(graded, rows, where=np.isfinite(graded.error))

        # Bisection comes closer to an end than the levels do, and does not rest on extrapolation.
        rows = np.flatnonzero(is_singular & ~sums.acceptable & had_enough_work)
        bisected = integrate(members[rows], graded=False)
        sums.replace(bisected, rows, where=bisected.acceptable)
        return sums


def _lost_a_peak(finer: Sums, usual: Sums, margin: Array | float = 0.0) -> Array:
    """Whether the finer mesh missed a narrow peak that a sample of the usual one hit by luck.

    Either much of the size is gone, or the usual mesh's first samples overstated the size by more than is gone.
    """
    lost = usual.size - finer.size
    overstated = usual.first_size - usual.size
    return (lost > margin) & ((lost > 0.1 * usual.size) | (overstated > lost))
