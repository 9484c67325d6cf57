"""Training draws as a least-squares problem in the nodes x and weights w.

The pooled NMSE on the training draws is |A(x) w - target|^2, with one row of A for each draw (two if it is
complex). A family has few independent members, so where it can, a problem keeps only a few orthogonal
combinations of the rows, and interpolates them in x. A search then never has to call f.
"""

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
MAX_PANELS = 200
PANEL_POINTS = chebyshev.chebpts1(24)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(PANEL_POINTS, len(PANEL_POINTS) - 1))
DIRECT_DRAWS, DIRECT_CANDIDATES = 1500, 4000
MIN_GAP = 1e-6  # Between nodes, as a share of the interval.
INSET = 1e-9  # From the ends, where f may not exist.


class Snapshots(ABC):
    """candidates: ascending points from which new nodes are picked, and `table` = A(candidates).
    left_out:   the mean squared length of what compression dropped from a column. It acts like noise.
    """

    candidates: Array
    table: Array
    target: Array
    left_out = 0.0

    def __init__(self, draws: Draws, work: Work) -> None:
        self.draws, self.work = draws, work
        self.a, self.b = draws.domain
        self.length = self.b - self.a
        self.complex = np.iscomplexobj(draws.integrals)
        self.target = self.rows(draws.integrals)
        self.bounds = (self.a + INSET * self.length, self.b - INSET * self.length)

    def rows(self, values: Array) -> Array:
        """One real row for each draw, scaled so that a sum of squares is a pooled NMSE."""
        real = np.concatenate([values.real, values.imag]) if self.complex else values.real
        return real / (len(values) * self.draws.normaliser[0]) ** 0.5

    def sample(self, x: Array, draws: Draws | None = None) -> Array:
        values = (draws or self.draws).values(x)
        self.work.evaluations += values.size
        return self.rows(values)

    def compress(self, accuracy: float) -> None:
        basis, reduced, flops = compress(self.table, accuracy, MAX_RANK, keep=self.target)
        self.left_out = float(np.einsum("ij,ij->", self.table, self.table)) / len(self.candidates)
        self.table, self.target = reduced, basis.T @ self.target
        self.work.flops += flops

    @abstractmethod
    def at(self, x: Array) -> Array:
        """A(x), with one column for each node."""

    def slope(self, x: Array, columns: Array) -> Array:
        """dA/dx, given columns = A(x), by a difference toward the middle of the interval."""
        step = np.where(x < self.a + self.length / 2, 1e-8, -1e-8) * max(self.length, 1e-4 * abs(self.a))
        return (self.at(x + step) - columns) / step

    def place(self, x: Array) -> Array:
        """The closest allowed nodes: ascending, apart and inside the interval."""
        return _spread(np.sort(x), *self.bounds, MIN_GAP * self.length)


class DirectSnapshots(Snapshots):
    """Calls f every time. For families too rough or too oscillatory to interpolate."""

    def __init__(self, draws: Draws, work: Work) -> None:
        super().__init__(draws.head(DIRECT_DRAWS), work)
        self.candidates = self.a + self.length * (chebyshev.chebpts1(DIRECT_CANDIDATES) + 1) / 2
        self.table = self.sample(self.candidates)

    def at(self, x: Array) -> Array:
        return self.sample(x) if len(x) else self.table[:, :0]


class InterpolatedSnapshots(Snapshots):
    """Compressed rows, as Chebyshev series on panels."""

    def resolve(self, accuracy: float) -> bool:
        """Halve panels until the rows are interpolated to `accuracy`. False if that takes too many."""
        self.edges = np.linspace(self.a, self.b, 9)
        for draws in (self.draws.head(64), self.draws):  # The few find most of the panels cheaply.
            pending = list(pairwise(self.edges))
            resolved: dict[float, tuple[Array, Array]] = {}
            while pending:
                if len(pending) + len(resolved) > MAX_PANELS:
                    return False
                left, right = pending.pop(0)
                x = left + (right - left) * (PANEL_POINTS + 1) / 2
                values = self.sample(x, draws)
                tail = np.linalg.norm(values @ TO_COEFFICIENTS[-2:].T)
                if tail <= accuracy or right - left < MIN_GAP * self.length:
                    resolved[left] = x, values
                else:
                    pending += [(left, (left + right) / 2), ((left + right) / 2, right)]
            self.edges = np.array([*sorted(resolved), self.b])
        points, blocks = zip(*(resolved.pop(left) for left in self.edges[:-1]), strict=True)
        self.candidates, self.table = np.concatenate(points), np.hstack(blocks)
        del blocks
        self.compress(accuracy)
        by_panel = self.table.reshape(len(self.table), -1, len(PANEL_POINTS))
        self.coefficients = np.ascontiguousarray((by_panel @ TO_COEFFICIENTS.T).transpose(1, 0, 2))
        return True

    def at(self, x: Array) -> Array:
        panel = np.searchsorted(self.edges[1:-1], x)
        local = 2 * (x - self.edges[panel]) / (self.edges[panel + 1] - self.edges[panel]) - 1
        basis = np.cos(np.arccos(np.clip(local, -1, 1))[:, None] * np.arange(len(PANEL_POINTS)))
        self.work.flops += 2 * basis.size * len(self.table)
        return (self.coefficients[panel] @ basis[:, :, None])[:, :, 0].T


class GridSnapshots(Snapshots):
    """Compressed tabulated signals. Nodes are points of their grid."""

    def __init__(self, draws: Draws, work: Work, grid: Array, accuracy: float) -> None:
        super().__init__(draws, work)
        self.bounds = draws.domain
        self.candidates, self.table = grid, self.sample(grid)
        self.compress(accuracy)
        self.slopes = np.gradient(self.table, grid, axis=1)

    def at(self, x: Array) -> Array:
        return self.table[:, nearest(self.candidates, x)]

    def slope(self, x: Array, columns: Array) -> Array:
        return self.slopes[:, nearest(self.candidates, x)]

    def place(self, x: Array) -> Array:
        return self.candidates[_spread(nearest(self.candidates, np.sort(x)), 0, len(self.candidates) - 1, 1)]


def take_snapshots(draws: Draws, tol: float, work: Work) -> Snapshots:
    """The fastest form of the problem whose own error is small beside `tol`."""
    a, b = draws.domain
    accuracy = 0.02 * tol**0.5 / (b - a)
    if draws.family.grid is not None:
        return GridSnapshots(draws, work, draws.family.grid, accuracy)
    snapshots = InterpolatedSnapshots(draws, work)
    rounding = 1e-13 * np.linalg.norm(snapshots.sample(a + (b - a) * (PANEL_POINTS + 1) / 2), axis=0).max()
    return snapshots if snapshots.resolve(max(accuracy, rounding)) else DirectSnapshots(draws, work)


def _spread(ascending: Array, low: float, high: float, gap: float) -> Array:
    """Push the points at least `gap` apart, inside [low, high]."""
    offsets = gap * np.arange(len(ascending))
    return np.clip(np.maximum.accumulate(ascending - offsets), low, high - gap * (len(ascending) - 1)) + offsets
