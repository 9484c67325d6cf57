"""Training draws as a least-squares problem in the nodes and the weights w.

The nodes are given by their coordinates u on the family's axis. A(u) has a row for each draw (two if it is
complex) and a column for each node. The rows are scaled so that the cost |A(u) w - target|^2 is the mean square
of the errors, each in units of the error that the goal allows it.

A family has few independent members, so where it can, a problem keeps only a few orthogonal combinations of the
rows, and interpolates them in u. A search then never has to call f.
"""

import copy
from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from integrands.arrays import Array
from integrands.tabulated import nearest
from quadrature.learned.draws import Draws
from quadrature.learned.low_rank import compress
from quadrature.learned.work import Work

MAX_RANK = 600
FIRST_PANELS, MAX_PANELS, PANELS_AT_ONCE, SCOUT_DRAWS = 8, 200, 16, 64
PANEL_POINTS = chebyshev.chebpts1(24)
DEGREES = np.arange(len(PANEL_POINTS))
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(PANEL_POINTS, DEGREES[-1]))
DIRECT_DRAWS, DIRECT_CANDIDATES, DIRECT_PANELS = 1500, 4000, 100
ACCURACY = 0.02  # Of the allowed error, which interpolation and compression may each cost.
FAINT = 0.003  # A combination of the rows that is weaker than this is dropped.
ROUNDING = 1e-13  # No column is interpolated more finely than this share of its length.
CANCELLATION = 1000  # Off a linear axis, a term of the sum is expected to be up to this many times the integral,
WIDEST = 100  # and a weight up to this many times the length that the axis would have at its local scale.
LEVEL = 30  # Nor may f be this many times larger on one half of a panel than on the other,
VANISHED = 1e-150  # unless it is as good as 0 there.
MIN_GAP = 1e-6  # Between nodes, as a share of the axis.
INSET = 1e-9  # From the ends, where f may not exist.
STEP = 1e-8  # Of a finite difference, as a share of the axis.


class Snapshots(ABC):
    """candidates: ascending coordinates from which new nodes are picked, and `table` = A(candidates).
    edges:      of panels on the axis. On each, `reaches` is the size of a weight that would be no surprise there.
    licence:    a factor on every reach.
    left_out:   the mean squared length of what compression dropped from a column, times its reach. It acts like noise.
    """

    candidates: Array
    table: Array
    left_out = 0.0

    def __init__(self, draws: Draws, allowed: Array, work: Work, licence: float = 1) -> None:
        self.draws, self.work, self.axis, self.licence = draws, work, draws.family.axis, licence
        self.a, self.b = self.axis.bounds
        self.length, self.row_scales = self.b - self.a, 1 / (len(draws) ** 0.5 * allowed)
        self.complex = np.iscomplexobj(draws.integrals)
        self.target = self.rows(draws.integrals[:, None])[:, 0]
        self.bounds = (self.a + INSET * self.length, self.b - INSET * self.length)
        self.edges, self.reaches = np.array([self.a, self.b]), np.array([self.length])
        self.largest_term = CANCELLATION * max(float(np.linalg.norm(self.target)), 1)

    def rows(self, values: Array) -> Array:
        """Real, scaled rows from the values (m, n) of the first m draws."""
        scaled = values * (self.row_scales[: len(values), None] * (len(self.draws) / len(values)) ** 0.5)
        return np.concatenate([scaled.real, scaled.imag]) if self.complex else scaled.real

    def sample(self, u: Array, count: int | None = None) -> Array:
        values = self.draws.family.values(self.axis.x(u), self.draws.parameters[:count])
        self.work.evaluations += values.size
        return self.rows(values)

    def reach_on(self, left: float, right: float, columns: Array) -> float:
        """For a plain finite interval, its length. Otherwise f may span many decades, and sets the scale."""
        weighted = self.draws.family.weight_name is not None
        if self.axis.linear and not weighted:
            return self.licence * self.length
        stretch = float(np.ptp(self.axis.x(np.array([left, right])))) * self.length / (right - left)
        by_size = self.largest_term / max(float(np.linalg.norm(columns, axis=0).max()), VANISHED)
        return self.licence * (by_size if weighted else min(by_size, WIDEST * stretch))

    def panel(self, u: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], u)

    def reach(self, u: Array) -> Array:
        return self.reaches[self.panel(u)]

    def compress(self) -> None:
        reaches = self.reach(self.candidates)
        self.table *= reaches
        accuracy = max(ACCURACY, ROUNDING * float(np.linalg.norm(self.table[:, ::5], axis=0).max()))
        basis, reduced, flops = compress(self.table, accuracy, MAX_RANK, keep=self.target)
        self.left_out = float(np.einsum("ij,ij->", self.table, self.table)) / len(self.candidates)
        directions, strengths, _ = np.linalg.svd(reduced, full_matrices=False)
        self.strengths = strengths / len(self.candidates) ** 0.5
        target = basis.T @ self.target
        turned = directions.T @ target
        kept = (self.strengths > FAINT) | (np.abs(turned) > FAINT)
        kept[0] = True
        self.table, self.target = directions[:, kept].T @ reduced / reaches, turned[kept]
        self.strengths = self.strengths[kept]
        self.left_out += float(np.sum(strengths[~kept] ** 2)) / len(self.candidates)
        self.work.flops += flops

    def flattened(self, cap: float) -> "Snapshots":
        """The same problem, with no combination of the rows stronger than `cap`.

        Strong rows make narrow valleys, in which nodes stick. With all rows about equal they move freely, and a
        rule that fits every row is a good start for the true problem.
        """
        return self

    @abstractmethod
    def at(self, u: Array) -> Array:
        """A(u)."""

    def slope(self, u: Array, columns: Array) -> Array:
        """dA/du, given columns = A(u), by a difference toward the middle of the axis."""
        step = np.where(u < self.a + self.length / 2, STEP, -STEP) * max(self.length, 1e-4 * abs(self.a))
        return (self.at(u + step) - columns) / step

    def place(self, u: Array) -> Array:
        """The closest allowed nodes: ascending, apart and inside the axis."""
        return _spread(np.sort(u), *self.bounds, MIN_GAP * self.length)


class DirectSnapshots(Snapshots):
    """Calls f every time. For families too rough or too oscillatory to interpolate."""

    def at(self, u: Array) -> Array:
        return self.sample(u) if len(u) else np.zeros((len(self.target), 0))

    def tabulate(self) -> "DirectSnapshots":
        self.candidates = self.a + self.length * (chebyshev.chebpts1(DIRECT_CANDIDATES) + 1) / 2
        self.table = self.sample(self.candidates)
        self.edges = np.append(self.candidates[:: DIRECT_CANDIDATES // DIRECT_PANELS], self.b)
        blocks = np.split(self.table, DIRECT_PANELS, axis=1)
        self.reaches = np.array([self.reach_on(*ends, b) for ends, b in zip(pairwise(self.edges), blocks, strict=True)])
        return self


class InterpolatedSnapshots(Snapshots):
    """Compressed rows, as Chebyshev series on panels."""

    def resolve(self) -> bool:
        """Halve panels until the rows are interpolated well enough. False if that takes too many."""
        self.edges, largest = np.linspace(self.a, self.b, FIRST_PANELS + 1), 0.0
        for count in (SCOUT_DRAWS, None):  # The few find most of the panels cheaply.
            pending = list(pairwise(self.edges))
            resolved: dict[float, tuple[Array, Array, float]] = {}
            while pending:
                if len(pending) + len(resolved) > MAX_PANELS:
                    return False
                batch, pending = pending[:PANELS_AT_ONCE], pending[PANELS_AT_ONCE:]
                grids = [left + (right - left) * (PANEL_POINTS + 1) / 2 for left, right in batch]
                sampled = np.split(self.sample(np.concatenate(grids), count), len(batch), axis=1)
                for (left, right), u, columns in zip(batch, grids, sampled, strict=True):
                    reach = self.reach_on(left, right, columns)
                    largest = max(largest, reach * float(np.linalg.norm(columns[:, ::6], axis=0).max()))
                    tail = reach * np.linalg.norm(columns @ TO_COEFFICIENTS[-2:].T)
                    fine = tail <= max(ACCURACY, ROUNDING * largest) and self._is_level(columns)
                    if fine or right - left < MIN_GAP * self.length:
                        resolved[left] = u, columns, reach
                    else:
                        pending += [(left, (left + right) / 2), ((left + right) / 2, right)]
            self.edges = np.array([*sorted(resolved), self.b])
        points, blocks, reaches = zip(*(resolved.pop(left) for left in self.edges[:-1]), strict=True)
        self.candidates, self.table, self.reaches = np.concatenate(points), np.hstack(blocks), np.array(reaches)
        del blocks
        self.compress()
        by_panel = self.table.reshape(len(self.table), -1, len(PANEL_POINTS)) @ TO_COEFFICIENTS.T
        self.coefficients = np.ascontiguousarray(by_panel.transpose(1, 0, 2))
        self.centres, self.half_widths = (self.edges[1:] + self.edges[:-1]) / 2, np.diff(self.edges) / 2
        return True

    def _is_level(self, columns: Array) -> bool:
        """Whether one reach suits the whole panel."""
        low, high = sorted(float(np.linalg.norm(half, axis=0).max()) for half in np.split(columns, 2, axis=1))
        return self.axis.linear or low < VANISHED or high <= LEVEL * low

    def flattened(self, cap: float) -> "Snapshots":
        if self.strengths[0] <= cap:
            return self
        other, factors = copy.copy(self), np.minimum(1, cap / np.maximum(self.strengths, FAINT))
        other.table, other.target = self.table * factors[:, None], self.target * factors
        other.coefficients = self.coefficients * factors[:, None]
        return other

    def at(self, u: Array) -> Array:
        panel = self.panel(u)
        local = np.minimum(np.maximum((u - self.centres[panel]) / self.half_widths[panel], -1), 1)
        basis = np.cos(np.arccos(local)[:, None] * DEGREES)
        self.work.flops += 2 * basis.size * len(self.table)
        return (self.coefficients[panel] @ basis[:, :, None])[:, :, 0].T


class GridSnapshots(Snapshots):
    """Compressed tabulated signals. Nodes are points of their grid."""

    def __init__(self, draws: Draws, allowed: Array, work: Work, grid: Array) -> None:
        super().__init__(draws, allowed, work)
        self.bounds = draws.domain
        self.candidates, self.table = grid, self.sample(grid)
        self.compress()
        self.slopes = np.gradient(self.table, grid, axis=1)

    def at(self, u: Array) -> Array:
        return self.table[:, nearest(self.candidates, u)]

    def slope(self, u: Array, columns: Array) -> Array:
        return self.slopes[:, nearest(self.candidates, u)]

    def place(self, u: Array) -> Array:
        return self.candidates[_spread(nearest(self.candidates, np.sort(u)), 0, len(self.candidates) - 1, 1)]


def take_snapshots(draws: Draws, allowed: Array, work: Work, licence: float) -> Snapshots:
    """The fastest form of the problem whose own error is small beside the `allowed` errors (m,)."""
    work.report("sampling the family")
    if draws.family.grid is not None:
        return GridSnapshots(draws, allowed, work, draws.family.grid)
    snapshots = InterpolatedSnapshots(draws, allowed, work, licence)
    if snapshots.resolve():
        return snapshots
    return DirectSnapshots(draws.head(DIRECT_DRAWS), allowed[:DIRECT_DRAWS], work, licence).tabulate()


def _spread(ascending: Array, low: float, high: float, gap: float) -> Array:
    """Push the points at least `gap` apart, inside [low, high]."""
    offsets = gap * np.arange(len(ascending))
    pushed = np.maximum(np.maximum.accumulate(ascending - offsets), low)
    return np.minimum(pushed, high - gap * (len(ascending) - 1)) + offsets
