"""Training draws as a least-squares problem in the nodes and the weights w, one for each output.

The nodes are given by their coordinates u on the family's axis. A(u) has a row for each draw and a column for each
node. The rows are scaled so that the cost |A(u) w - target|^2 is the mean square of the errors, each in units of the
error that the goal allows it. All is real: a complex integral takes two rows, and a complex weight two columns.

With a basis, A(u) is a fixed matrix times the basis at u. So f is never called, and a QR factorisation shrinks
thousands of rows to one for each function.
"""

import copy
from typing import Any

import numpy as np

from integrands.arrays import Array
from integrands.tabulated import nearest
from quadrature.learned.draws import Draws, columns
from quadrature.learned.weighted_sum import WeightedSum
from quadrature.learned.work import Work

DIRECT_CANDIDATES, DIRECT_PANELS = 4000, 100
TALL = 4  # With this many rows for each column, it pays to shrink them.
FAINT = 0.003  # A combination of the rows that is weaker than this is dropped.
CANCELLATION = 1000  # With no basis to tell, a term of the sum is expected to be up to this many times the integral.
MIN_GAP = 1e-6  # Between nodes, as a share of the axis.
INSET = 1e-9  # From the ends, where f may not exist.
STEP = 1e-8  # Of a finite difference, as a share of the axis.


class Problem:
    """candidates: ascending coordinates from which new nodes are picked, and `table` = A(candidates).
    edges:      of panels on the axis. On each, `reaches` (q, panels) is the size of a weight that is no surprise.
    width:      the columns of each node.
    """

    def __init__(self, draws: Draws, allowed: Array, work: Work) -> None:
        family, self.work, self.axis, self.basis = draws.family, work, draws.axis, draws.basis
        low, high = self.axis.bounds
        self.grid, self.length, self.shape = family.grid, high - low, family.output_shape
        self.bounds = (low + INSET * self.length, high - INSET * self.length) if self.grid is None else (low, high)
        is_complex = np.iscomplexobj(draws.head(1).values(self.axis.at(np.array([0.4]))) if family.part else 0)
        self.part, self.width = family.part if is_complex else None, 1 + is_complex
        self._set_rows(draws, allowed)
        if self.basis is None:
            self._tabulate_directly(draws)
        else:
            self._tabulate(np.median(allowed, axis=0))

    def at(self, u: Array) -> Array:
        """A(u), as (q, rows, n * width)."""
        if self.basis is None:
            self.work.spend(values=len(self.draws) * len(u))
            values = self.draws.values(self.axis.x(u)) if len(u) else np.zeros((len(self.draws), 0))
            return self._real_rows(self._widened(values) * self.scales[:, :, None])
        functions = self._widened(self.basis.at(u)[: self.rank])
        self.work.spend(2 * self.mix.size * functions.shape[1])
        return self.mix @ (np.vstack([functions.real, functions.imag]) if self.mix.shape[2] > self.rank else functions)

    def slope(self, u: Array, at_u: Array) -> Array:
        """dA/du, by a difference toward the middle of the axis, or across the neighbours on a grid."""
        if self.grid is not None:
            below, above = (self.grid[np.clip(nearest(self.grid, u) + s, 0, len(self.grid) - 1)] for s in (-1, 1))
            return (self.at(above) - self.at(below)) / (above - below)
        step = np.where(u < sum(self.bounds) / 2, STEP, -STEP) * max(self.length, 1e-4 * abs(self.bounds[0]))
        return (self.at(u + step) - at_u) / np.repeat(step, self.width)

    def reach(self, u: Array) -> Array:
        """(q, n * width)."""
        return np.repeat(self.reaches[:, np.searchsorted(self.edges[1:-1], u)], self.width, axis=1)

    def place(self, u: Array) -> Array:
        """The closest allowed nodes: ascending, apart and inside the axis."""
        if self.grid is not None:
            return self.grid[_spread(nearest(self.grid, np.sort(u)), 0, len(self.grid) - 1, 1)]
        return _spread(np.sort(u), *self.bounds, MIN_GAP * self.length)

    def rule(self, u: Array, weights: Array) -> WeightedSum:
        """From the real weights (q, n * width)."""
        table = weights.T if self.width == 1 else (weights[:, ::2] + 1j * weights[:, 1::2]).T
        return WeightedSum(self.axis.x(u), table.reshape(len(u), *self.shape), part=self.part)

    def flattened(self, cap: float) -> "Problem":
        """The same problem, with no combination of the rows stronger than `cap`.

        Strong rows make narrow valleys, in which nodes stick. With all rows about equal they move freely, and a
        rule that fits every row is a good start for the true problem.
        """
        if self.basis is None or self.strengths.max() <= cap:
            return self
        other, factors = copy.copy(self), np.minimum(1, cap / np.maximum(self.strengths, FAINT))
        other.table, other.mix = self.table * factors[:, :, None], self.mix * factors[:, :, None]
        other.target = self.target * factors
        return other

    def _set_rows(self, draws: Draws, allowed: Array) -> None:
        self.is_complex, self.rank, self.draws = np.iscomplexobj(draws.integrals), draws.coefficients.shape[1], draws
        self.scales = 1 / (allowed.T * allowed.size**0.5)
        self.target = self._real_rows(columns(draws.integrals).T * self.scales)
        self.noise_gain = np.sum(self.scales**2, axis=1, keepdims=True) / self.width
        if self.basis is None:
            return
        reduced: list[Any] = []
        for scales, target in zip(self.scales, self.target, strict=True):
            mix = draws.coefficients * scales[:, None]
            mix = self._real_rows((np.hstack([mix, 1j * mix]) if np.iscomplexobj(mix) else mix)[None])[0]
            both = np.column_stack([mix, target])
            reduced.append(np.linalg.qr(both, mode="r") if len(both) > TALL * both.shape[1] else both)
            self.work.spend(2 * both.size * both.shape[1] * (len(reduced[-1]) < len(both)))
        self.mix, self.target = np.array([r[:, :-1] for r in reduced]), np.array([r[:, -1] for r in reduced])

    def _real_rows(self, rows: Array) -> Array:
        return np.concatenate([rows.real, rows.imag], axis=1) if self.is_complex else rows.real

    def _widened(self, values: Array) -> Array:
        """With a complex weight a + ib, a part of the sum is the real part of these columns times a and b."""
        if self.width == 1:
            return values
        return (values[:, :, None] * ([1, 1j] if self.part == "real" else [-1j, 1])).reshape(len(values), -1)

    def _tabulate(self, typical: Array) -> None:
        """Then turn the rows into orthogonal combinations, and keep those that matter."""
        grid = self.basis.grid
        self.edges, self.reaches = grid.edges, np.maximum(np.outer(typical, (grid.reach / typical).max(axis=1)), 1e-150)
        self.candidates = grid.u[(self.bounds[0] <= grid.u) & (grid.u <= self.bounds[1])]
        table = self.at(self.candidates)
        scaled = table * self.reach(self.candidates)[:, None] / table.shape[2] ** 0.5
        directions, strengths, _ = np.linalg.svd(
            np.concatenate([scaled, self.target[:, :, None]], 2), full_matrices=False
        )
        self.work.spend(6 * scaled.size * scaled.shape[1])
        kept = max(1, int((strengths > FAINT).sum(axis=1).max()))
        turn, self.strengths = directions[:, :, :kept].mT, strengths[:, :kept]
        self.mix, self.table, self.target = turn @ self.mix, turn @ table, (turn @ self.target[:, :, None])[:, :, 0]

    def _tabulate_directly(self, draws: Draws) -> None:
        """For a family too rough or too oscillatory for a basis, and for signals."""
        (low, high), work = self.bounds, self.work
        count = int(min(DIRECT_CANDIDATES, max(DIRECT_PANELS, (work.budget - work.evaluations) / 4 / len(draws))))
        crowded = low + (high - low) * (np.polynomial.chebyshev.chebpts1(count) + 1) / 2
        self.candidates = crowded if self.grid is None else self.grid
        self.table, self.edges = self.at(self.candidates), np.array(self.bounds)
        self.reaches = np.full((len(self.table), 1), self.length)
        if self.grid is None and (not self.axis.linear or draws.family.weight_name):
            starts = np.arange(0, count, count // DIRECT_PANELS)
            lengths = np.maximum.reduceat(np.linalg.norm(self.table, axis=1), starts * self.width, axis=1)
            largest_term = CANCELLATION * np.maximum(np.linalg.norm(self.target, axis=1, keepdims=True), 1)
            self.edges, self.reaches = np.append(crowded[starts], high), largest_term / np.maximum(lengths, 1e-100)


def _spread(ascending: Array, low: float, high: float, gap: float) -> Array:
    """Push the points at least `gap` apart, inside [low, high]."""
    offsets = gap * np.arange(len(ascending))
    pushed = np.maximum(np.maximum.accumulate(ascending - offsets), low)
    return np.minimum(pushed, high - gap * (len(ascending) - 1)) + offsets
