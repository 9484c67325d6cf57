"""The cells that bisection starts on: even ones, and a graded mesh toward a singular end or infinity.

The levels of a graded mesh lie between distances from an end that grow fourfold. A power of that distance is smooth on
each, and its integrals over them are a geometric series. So what lies beyond the last level is found by extrapolation,
unless f is smooth there and one panel does better.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from integrands.arrays import Array
from integrands.reference.clenshaw_curtis import EPSILON, INSET, nodes, panel_sums
from integrands.reference.extrapolation import LAST_TERMS, SAFETY, Remainder, remainder
from integrands.reference.panels import FEW_DIGITS, MAX_PANELS, NOISE_BOUND, Bisection, RowFunction
from integrands.reference.sums import Sums

EVEN_PANELS = 32  # From one end or point to the next. More would see narrower peaks, at 33 values of f each.
RATIO = 4.0  # Of neighbouring levels. The largest at which one panel resolves a power law.
LEVELS = 83  # Toward an end, and as many toward infinity. They span fifty decades, to suit any units.
STRIDE = 1e30  # Between extra cuts on the way to a very far point. It leaves twenty of those decades to spare.
CLOSEST = 1e3 * EPSILON  # To an end, as a share of its distance from 0. Nearer, x is too coarse to resolve a level.
SINGULAR_GROWTH = 1.1  # Of |f| over the last three decades before an end. Less is cheaper to bisect than to grade.
DIED_OUT = 1e-3  # f may cease to exist, as by overflow, where less than this share of the size would remain.
SMOOTH = 1e-3  # A panel with an error below this share of its size holds no singularity.
CELLS_AT_ONCE = 2**13  # This trades memory for speed, and changes no result.


@dataclass(frozen=True)
class RowIntegrand:
    """`function` over `domain`, for members (m, d) that are the rows of an array.

    points:  members -> (m, p), the breakpoints, at which to cut the domain.
    offsets: members -> (m,), the size of what f adds to x, which limits how near an end can be resolved.
             For the limits [z, ∞), with z a parameter, f is read at z + x.
    """

    function: RowFunction
    domain: tuple[float, float]
    points: Callable[[Array], Array]
    offsets: Callable[[Array], Array]

    def with_cuts_toward(self, points: Array) -> "RowIntegrand":
        """The levels of a piece cannot reach its near end from a point at 1e60. So on an infinite domain, the way to
        such `points` is cut every thirty decades."""
        end = next(filter(np.isfinite, self.domain), 0.0)
        furthest = np.abs(points - end).max(initial=0)
        if np.isfinite(self.domain).all() or furthest <= STRIDE:
            return self
        cuts = end + np.outer([-1, 1], STRIDE ** np.arange(np.log(furthest) / np.log(STRIDE))).ravel()
        return replace(self, points=lambda members: np.hstack([self.points(members), np.tile(cuts, (len(members), 1))]))

    def sides(self, members: Array) -> list["Side"]:
        """The domain is cut at the points, and the whole line at 0 too. Each piece has a side at each finite end."""
        (a, b), points = self.domain, self.points(members)
        if np.isinf(self.domain).all():
            points = np.column_stack([points, np.zeros(len(members))])
        cuts = np.sort(np.clip(points, a, b), axis=1).T
        sides, offsets = [], self.offsets(members)
        for left, right in pairwise([np.full(len(members), a), *cuts, np.full(len(members), b)]):
            for end, direction in ((left, 1), (right, -1)):
                if np.isfinite(end[0]):
                    sides.append(Side(end, direction, (right - left) / 2, CLOSEST * (np.abs(end) + offsets)))
        return sides

    def singular_ends(self, members: Array) -> Array:
        """For each member and side, whether |f| is still growing, or is not finite, just short of the end."""
        sides = self.sides(members)
        heights = np.abs(self.function(np.hstack([side.two_points_near_end() for side in sides]), members))
        near, far = heights[:, ::2], heights[:, 1::2]
        return ~np.isfinite(near) | (near / SINGULAR_GROWTH > far)


@dataclass(frozen=True)
class Side:
    """From `end` in `direction` for `length`: half of a finite piece, or all of an infinite one. Arrays are (m,)."""

    end: Array
    direction: int
    length: Array
    closest: Array  # No level comes nearer to the end.

    @property
    def infinite(self) -> bool:
        return bool(np.isinf(self.length[0]))

    def two_points_near_end(self) -> Array:
        """(m, 2): about as near as a panel's outer node, and a thousand times as far."""
        near = np.maximum(INSET * np.nan_to_num(self.length, posinf=1) / EVEN_PANELS, self.closest)
        distances = np.minimum(near[:, None] * [1, 1e3], self.length[:, None])
        return self.end[:, None] + self.direction * distances


@dataclass(frozen=True)
class Cells:
    """Those of one side, from its end outward, as (m, k). On a graded side, `per_level` of them make up a level."""

    side: Side
    left: Array
    right: Array
    per_level: int
    usable: Array | None  # Which levels are far enough from the end. None if the side is not graded.

    @classmethod
    def of(cls, side: Side, density: int, graded: bool) -> "Cells":
        """`density` times as many as usual. On a finite side, grading cuts up the even cell at the end."""
        per_level, even = (density if side.infinite else 1), density * EVEN_PANELS // 2
        if side.infinite:
            powers = np.arange(-LEVELS * per_level, LEVELS * per_level + 1) / per_level
            distances = np.maximum(side.closest, 1)[:, None] * RATIO**powers
        else:
            cell = side.length[:, None] / even
            with np.errstate(divide="ignore"):  # Powers of 2 add to the end exactly, so the series stays geometric.
                in_end_cell = 2 ** np.ceil(np.log2(cell)) * (RATIO ** np.arange(-LEVELS, 0) if graded else np.zeros(1))
            distances = np.hstack([in_end_cell, side.length[:, None] * np.arange(1, even + 1) / even])
        edges = side.end[:, None] + side.direction * distances
        near, far, usable = edges[:, :-1], edges[:, 1:], None
        if graded or side.infinite:
            usable = distances[:, :-1:per_level] > side.closest[:, None]
            far = np.where(np.repeat(usable, per_level, axis=1), far, near)
        return cls(side, np.minimum(near, far), np.maximum(near, far), per_level, usable)

    @np.errstate(all="ignore")
    def last_stretch(self, function: RowFunction, members: Array) -> Sums:
        """One panel from the end to the nearest level, where floats lie too far apart for all the levels to be used."""
        sums = Sums.zeros(len(members))
        if self.usable is None or len(rows := np.flatnonzero(~self.usable[:, 0] & (self.side.length > 0))) == 0:
            return sums
        edges = self.left if self.side.direction > 0 else self.right
        nearest = edges[np.arange(len(members)), self.usable.argmax(axis=1) * self.per_level]
        nearest = np.where(self.usable.any(axis=1), nearest, self.side.end + self.side.direction * self.side.length)
        left, right = np.sort([self.side.end[rows], nearest[rows]], axis=0)
        x = np.clip(nodes(left, right), np.nextafter(left, right)[:, None], np.nextafter(right, left)[:, None])
        sums.add(panel_sums(function(x, members[rows]), left, right), rows)
        return sums

    def total(self, sums: Sums, last_stretch: Sums, whole: Array) -> Sums:
        """The side's integral, from the `sums` over these cells. `whole` (m,) is the size over all sides.

        The levels that count are an unbroken run on which f is finite: around the largest level on an infinite side,
        and from the outermost on a finite one.
        """
        if self.usable is None:
            return sums.total()
        levels = sums.map(lambda field: field.reshape(len(field), -1, self.per_level)).total()
        finite = np.isfinite(levels.error) & self.usable
        largest = np.where(finite, levels.size, -1).argmax(axis=1) if self.side.infinite else np.full(len(finite), -1)
        run = np.cumsum(~finite, axis=1)  # The levels of a run share a number.
        counts = finite & (run == run[np.arange(len(run)), largest, None])
        total = levels.map(lambda field: np.where(counts, field, 0)).total()
        left_out = np.where(finite & ~counts, levels.size, 0).sum(axis=1)

        inward = np.s_[:, ::-1]
        rest = _remainder_after(levels.take(inward), counts[inward], whole)
        rest = _checked_by(last_stretch, rest, reached=counts.argmax(axis=1) == self.usable.argmax(axis=1))
        no_levels = ~self.usable.any(axis=1) & np.isinf(rest.error)
        rest.error[no_levels] = last_stretch.size[no_levels]
        even = 0 if self.side.infinite else counts.shape[1] - LEVELS
        total.add(_beyond(levels.take(inward), counts[inward], rest, self.side.end, left_out, whole, even))
        if self.side.infinite:
            rest = _remainder_after(levels, counts, whole)
            total.add(_beyond(levels, counts, rest, self.side.direction * self.side.length, left_out, whole))
        return total


@dataclass(frozen=True)
class Mesh:
    """density:    how many times finer it is than the usual one.
    max_panels: the work that a member may take.
    """

    density: int = 1
    max_panels: int = MAX_PANELS

    def integrate(
        self,
        integrand: RowIntegrand,
        members: Array,
        tolerance: float,
        graded: Array | bool,
        least_size: Array | float = 0.0,
    ) -> Sums:
        """The sums (m,). `graded` says which sides are, for all at once or as (m, sides). Infinite ones always are."""
        total, least_sizes = Sums.zeros(len(members)), np.broadcast_to(least_size, len(members))
        if len(members) == 0:
            return total
        sides = integrand.sides(members[:1])
        patterns, groups = np.unique(np.broadcast_to(graded, (len(members), len(sides))), axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            group = np.flatnonzero(groups.ravel() == number)
            step = max(1, CELLS_AT_ONCE // sum(cells.left.size for cells in self._cells(sides, pattern)))
            for rows in np.split(group, range(step, len(group), step)):
                total.add(self._integrate_alike(integrand, members[rows], tolerance, pattern, least_sizes[rows]), rows)
        return total

    def _cells(self, sides: list[Side], graded: Array) -> list[Cells]:
        return [Cells.of(side, self.density, is_graded) for side, is_graded in zip(sides, graded, strict=True)]

    def _integrate_alike(
        self, integrand: RowIntegrand, members: Array, tolerance: float, graded: Array, least_size: Array
    ) -> Sums:
        """For members on which the same sides are graded. All their cells are bisected together."""
        sides = self._cells(integrand.sides(members), graded)
        offsets = integrand.offsets(members)
        bisection = Bisection(integrand.function, members, tolerance, least_size, 0, offsets, self.max_panels)
        sums = bisection.integrate(np.hstack([side.left for side in sides]), np.hstack([side.right for side in sides]))
        whole = np.where(np.isfinite(sums.error), sums.size, 0).sum(axis=1)
        total, start = Sums.zeros(len(members)), 0
        for side in sides:
            stop = start + side.left.shape[1]
            total.add(
                side.total(sums.take(np.s_[:, start:stop]), side.last_stretch(integrand.function, members), whole)
            )
            start = stop
        return total


def _checked_by(panel: Sums, rest: Remainder, reached: Array) -> Remainder:
    """The extrapolated `rest`, or the `panel` over the same stretch if the levels `reached` that and it does better.

    A panel that shows far more mass than was extrapolated holds a peak too narrow for floats, which counts as error.
    """
    is_better = reached & (panel.error < SMOOTH * panel.size) & (NOISE_BOUND * panel.error < rest.error)
    hidden = np.where(reached & (panel.size / SAFETY > np.abs(rest.value) + rest.error), panel.size, 0)
    return Remainder(
        np.where(is_better, panel.integral, rest.value),
        np.where(is_better, NOISE_BOUND * panel.error, rest.error + hidden),
        np.where(is_better, 0, rest.spared),
    )


def _beyond(
    levels: Sums, counts: Array, rest: Remainder, limit: Array, left_out: Array, whole: Array, even: int = 0
) -> Sums:
    """The `rest`, from the last level that `counts` to the `limit` that the levels (m, k) run toward, as sums.

    `left_out` is the size of the levels that lie past a gap in f. The first `even` levels are even cells.
    """
    last, size = _last(counts), np.where(counts, levels.size, 0).sum(axis=1)
    beyond = Sums.zeros(len(whole))
    beyond.noise = _lost_to_cancellation(levels.take(np.s_[:, even:]), counts[:, even:], rest.value)
    beyond.integral = rest.value
    # A series that diverges gets the size, which is refused too. An infinite error must mean that f is not finite.
    beyond.error = np.where(np.isinf(rest.error), size, rest.error) + left_out + beyond.noise - rest.spared

    following = np.arange(len(last)), np.minimum(last + 1, counts.shape[1] - 1)
    too_soon = (beyond.error > DIED_OUT * whole) | ~counts.any(axis=1)
    undefined = np.isinf(levels.error[following]) & too_soon
    beyond.error[undefined] = np.inf
    beyond.where = np.where(undefined, levels.where[following], limit)
    return beyond


@np.errstate(all="ignore")
def _lost_to_cancellation(levels: Sums, counts: Array, rest: Array) -> Array:
    """A bound on the mass that is missing where f, ever noisier, has at last rounded to 0.

    So does 1 − cos x below 1e-8. That stretch is smooth, and no panel suspects it. But if the three levels before the
    last noisy one shrink geometrically, they predict more than was found after them. The bound is twice the shortfall.
    """
    rough = counts & (levels.error - levels.unresolved > FEW_DIGITS * levels.size)
    rough_twice = rough & np.roll(rough, 1, axis=1)  # Noise may be too faint to be probed. A jump is in one level only.
    noisy = _last(rough_twice | (rough & (levels.noise > 0)))
    first, second, third = np.take_along_axis(levels.size, np.maximum(noisy[:, None] + [-3, -2, -1], 0), axis=1).T
    ratio = third / second
    is_geometric = (noisy >= 3) & (ratio < 1) & np.isclose(ratio, second / first, rtol=0.2, atol=0)
    later = counts & (np.arange(counts.shape[1]) >= noisy[:, None])
    found = np.where(later, levels.size, 0).sum(axis=1) + np.abs(rest)
    missing = third * ratio / (1 - ratio) - found
    return np.where(is_geometric & (missing > 0), 2 * missing, 0)


def _remainder_after(levels: Sums, counts: Array, whole: Array) -> Remainder:
    """By extrapolation from the last of the levels that count."""
    columns = _last(counts)[:, None] + np.arange(1 - LAST_TERMS, 1)
    chosen = np.arange(len(counts))[:, None], np.maximum(columns, 0)
    present = counts[chosen] & (columns >= 0)
    terms, sizes = np.where(present, levels.integral[chosen], 0), np.where(present, levels.size[chosen], np.nan)
    return remainder(terms, levels.error[chosen], sizes, whole)


def _last(counts: Array) -> Array:
    """The index of the last level that counts, or -1."""
    return np.where(counts, np.arange(counts.shape[1]), -1).max(axis=1)
