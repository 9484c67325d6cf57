"""Integrals over one interval, on the cheapest mesh that gets a few pilot members right."""

from dataclasses import replace

import numpy as np

from integrands.arrays import Array
from integrands.reference.mesh import ALL_SHELLS, RATIO, Breaks, Mesh, Side, sides
from integrands.reference.panels import Panels, RowFunction, Sums

PILOT_PANELS = 256
CAREFUL = Mesh(PILOT_PANELS, ALL_SHELLS, ALL_SHELLS, open=True)
FEW_SHELLS = 24  # Fourteen decades: enough to find the law of a singularity.
HARDER_LOOKS = tuple(Mesh(panels, FEW_SHELLS, FEW_SHELLS, open=True) for panels in (2**11, 2**14))
LOOSEST = 1e-4  # A reference integral that is less sure than this is refused.
NO_MASS = 1e-290
SLACK = 30  # An error this many times the tolerance is no trouble: the estimates are cautious.
PANELS_AT_ONCE = 2**16
LAST_RESORT = 1e18  # The cost of a mesh that was not tried.
FIRST_BATCH = 24
SCOUTS = 4  # Members that try a harder look before the rest pay for it.


class Interval:
    """`function` over `domain`. A member that the usual mesh fails gets the careful one, and then harder looks."""

    def __init__(
        self,
        function: RowFunction,
        domain: tuple[float, float],
        breaks: Breaks | None,
        pilot: Array,
        tolerance: float,
        harder_looks: tuple[Mesh, ...] = HARDER_LOOKS,
    ) -> None:
        self.domain, self.breaks, self.harder_looks = domain, breaks, harder_looks
        self.panels, self.finite = Panels(function, tolerance), bool(np.isfinite(domain).all())
        self.mesh = Mesh(PILOT_PANELS) if self.finite else CAREFUL
        self.pilot = self(pilot[:1])
        reached = float(self.pilot.error[0] / self.scales(self.pilot)[0])
        if SLACK * tolerance < reached <= LOOSEST:  # Ask no more than f allows, or every member is refined in vain.
            self.panels.tolerance = 4 * reached
        if reached <= LOOSEST:
            self.pilot = self(pilot)
            self.panels.family_scale = float(np.median(self.pilot.size))
        sure = self.pilot.error <= LOOSEST * self.scales(self.pilot)
        if (sure & (self.pilot.size >= NO_MASS)).all():
            self._choose_mesh(pilot)

    def __call__(self, members: Array) -> Sums:
        sums = self._on(self.mesh, members)
        if self.mesh != CAREFUL and (rows := np.flatnonzero(self._in_trouble(sums))).size:
            self._retry(sums, CAREFUL, members, rows)
        for mesh in self.harder_looks:
            empty = np.flatnonzero((sums.size < NO_MASS) & np.isfinite(sums.error))
            self._retry(sums, mesh, members, empty[:SCOUTS])
            if (sums.size[empty[:SCOUTS]] >= NO_MASS).any():
                self._retry(sums, mesh, members, empty[SCOUTS:])
        return sums

    def scales(self, sums: Sums) -> Array:
        """What each error is measured against."""
        return np.maximum(sums.size, max(self.panels.family_scale, NO_MASS))

    def _in_trouble(self, sums: Sums) -> Array:
        unsure = sums.error > SLACK * self.panels.tolerance * sums.size
        empty = sums.size < NO_MASS
        if empty.sum() > FIRST_BATCH and self.mesh.panels >= PILOT_PANELS and self.finite:
            return unsure  # So many are empty on a fine mesh that the harder looks' scouts may speak for them.
        return unsure | empty

    def _retry(self, sums: Sums, mesh: Mesh, members: Array, rows: Array) -> None:
        again = self._on(mesh, members[rows])
        better = (again.error < sums.error[rows]) | (again.size > 2 * sums.size[rows]) & np.isfinite(again.error)
        sums.replace(rows[better], Sums(*(part[better] for part in vars(again).values())))

    def _on(self, mesh: Mesh, members: Array) -> Sums:
        total, start, step = Sums.zeros(len(members)), 0, 1 if mesh.panels > PILOT_PANELS else FIRST_BATCH
        while start < len(members):
            some, before = members[start : start + step], self.panels.cost
            total.add(slice(start, start + step), mesh.integrate(self.panels, self._sides(some), some))
            start, step = start + step, max(1, PANELS_AT_ONCE * len(some) // max(1, self.panels.cost - before))
        return total

    def _sides(self, members: Array) -> list[Side]:
        return sides(self.domain, self.breaks, members)

    def _choose_mesh(self, pilot: Array) -> None:
        """Halve the panels while the pilot stays right, for closed ends and for open ones, and keep the cheapest."""
        allowed = 10 * (self.panels.tolerance * self.scales(self.pilot) + self.pilot.error)
        inward, outward = self._shells_in_use(pilot)
        costs, fewest = {self.mesh: np.inf}, 2 if self.finite else 16
        for shape in (Mesh(0, inward, outward), Mesh(0, inward + FEW_SHELLS, outward + 12, open=True)):
            for panels in (PILOT_PANELS >> k for k in range(1, 8) if PILOT_PANELS >> k >= fewest):
                mesh, before = replace(shape, panels=panels), self.panels.cost
                sums = self._on(mesh, pilot)
                if self._in_trouble(sums).mean() > 0.25:
                    break
                if (np.abs(sums.integral - self.pilot.integral) > allowed)[~self._in_trouble(sums)].any():
                    # It missed a narrow feature: keep well clear.
                    costs = {m: cost for m, cost in costs.items() if m.panels >= min(8 * panels, PILOT_PANELS)}
                    costs[replace(shape, panels=8 * panels)] = LAST_RESORT
                    break
                costs[mesh] = self.panels.cost - before
            if min(costs.values()) <= 2 * FEW_SHELLS * len(pilot):
                break  # Open ends could not be cheaper.
        self.mesh = min(costs, key=costs.__getitem__)

    def _shells_in_use(self, pilot: Array) -> tuple[int, int]:
        """For an infinite interval: the shells inward and outward that hold the pilot's mass, and some to spare."""
        if self.finite:
            return 0, 0
        all_sides, first, last = self._sides(pilot), [], []
        for side, cells in zip(all_sides, CAREFUL.cells(self.panels, all_sides, pilot), strict=True):
            share = cells.size / np.maximum(self.pilot.size, NO_MASS)[:, None]
            if side.infinite and (share > 1e-4).any():
                exponents = np.log(CAREFUL.distances(side)[:, 1:]) / np.log(RATIO)
                first.append(exponents[share > 1e-4].min())
                last.append(exponents[share > 1e-3 * self.panels.tolerance].max())
        inward, outward = -int(np.floor(min(first, default=0))), int(np.ceil(max(last, default=0))) + 3
        return inward, min(outward, ALL_SHELLS)
