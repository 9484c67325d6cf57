"""Adaptive Chebyshev panels, for many members at once.

A panel is halved until the last Chebyshev coefficients of the integrand on it are negligible. Each member has
its own panels, so a kink or a peak may move with the parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from integrands.arrays import Array

RowFunction = Callable[[Array, Array], Array]  # x (m, n) or (n,), members (m, d) -> values (m, n)

POINTS = 65
MAX_DEPTH = 64
MAX_PANELS = 2**14  # For one member, at one depth.
MANY_PANELS = 512  # Past this, a member far smaller than its family is held only to the family's scale.
PANEL_SHARE = 1 / 32  # Of the tolerance, which one panel may use.
SAFETY = 1 / 8  # The share that all may use together. At a jump, the estimates can be low by this much.
BLOCK = 2048  # Panels evaluated at once.
EPSILON = float(np.finfo(float).eps)

# Just inside the ends: near enough to see a jump there, and f need not exist at the ends themselves.
NODES = -np.cos(np.linspace(0, np.pi, POINTS)) * (1 - 1e-10)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, POINTS - 1))
WEIGHTS = np.array([0 if j % 2 else 2 / (1 - j * j) for j in range(POINTS)]) @ TO_COEFFICIENTS
TO_TAIL = TO_COEFFICIENTS[-4:].T


@dataclass
class Sums:
    """Integrals with their error estimates, and `size`, the integrals of |f|. An infinite error: f is not finite."""

    integral: Array
    error: Array
    size: Array
    where: Array  # The x at which the error is the greatest.

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> "Sums":
        return cls(*(np.zeros(shape) for _ in range(4)))

    def add(self, rows: Array | slice, other: "Sums") -> None:
        self.integral = self.integral.astype(np.result_type(self.integral, other.integral), copy=False)
        self.where[rows] = np.where(other.error > self.error[rows], other.where, self.where[rows])
        self.integral[rows] += other.integral
        self.error[rows] += other.error
        self.size[rows] += other.size

    def replace(self, rows: Array | slice, other: "Sums") -> None:
        self.integral[rows] = self.error[rows] = self.size[rows] = 0
        self.add(rows, other)


class Panels:
    """Integrates `function` to `tolerance` times each member's integral of |f|. `cost` counts panels."""

    def __init__(self, function: RowFunction, tolerance: float, family_scale: float = 0.0) -> None:
        self.function, self.tolerance, self.family_scale, self.cost = function, tolerance, family_scale, 0

    def integrate(self, members: Array, left: Array, right: Array, least_size: Array | float = 0.0) -> Sums:
        """The sums (m, k) over the cells from `left` to `right`, both (m, k). Empty cells are left at 0."""
        shape, total = left.shape, Sums.zeros(left.size)
        cells = np.flatnonzero(right > left)
        shared = len(members) > 1 and bool((left == left[0]).all() and (right == right[0]).all())
        left, right = left.ravel()[cells], right.ravel()[cells]
        settled_error, settled_size = np.zeros(len(members)), np.zeros(len(members))
        for depth in range(MAX_DEPTH + 1):
            if len(cells) == 0:
                break
            rows = cells // shape[1]
            integral, error, size, rounding = self._sums(members, rows, left, right, shared and depth == 0)
            broken = np.isinf(rounding)
            count = np.bincount(rows, minlength=len(members))
            scale = np.maximum(least_size, settled_size + np.bincount(rows, size, len(members)))
            allowed = self.tolerance * np.where(count > MANY_PANELS, np.maximum(scale, self.family_scale), scale)
            finished = settled_error + np.bincount(rows, error, len(members)) <= SAFETY * allowed
            finished |= (count > MAX_PANELS) & (depth > 0)
            middle = (left + right) / 2
            done = finished[rows] | (error <= np.maximum(PANEL_SHARE * allowed[rows], rounding))
            done |= (middle == left) | (middle == right) | (depth == MAX_DEPTH)
            settled_error += np.bincount(rows[done], error[done], len(members))
            settled_size += np.bincount(rows[done], size[done], len(members))
            error[broken] = np.inf
            _gather(total, cells[done], Sums(integral[done], error[done], size[done], middle[done]))
            cells = np.tile(cells[~done], 2)
            left, right = np.append(left[~done], middle[~done]), np.append(middle[~done], right[~done])
        return Sums(*(part.reshape(shape) for part in vars(total).values()))

    def _sums(self, members: Array, rows: Array, left: Array, right: Array, shared: bool) -> list[Array]:
        """Each panel's integral, error estimate, integral of |f|, and the error that rounding alone would give."""
        self.cost += len(rows)
        parts, each = [], len(rows) // len(members)
        step = max(1, BLOCK // each) * each if shared else BLOCK
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            low, half = left[block], (right[block] - left[block]) / 2
            if shared:  # One row of points serves every member, and f does its work on x alone once.
                x = (low[:each, None] + half[:each, None] * (NODES + 1)).ravel()
                values = self.function(x, members[rows[block][::each]]).reshape(-1, POINTS)
            else:
                values = self.function(low[:, None] + half[:, None] * (NODES + 1), members[rows[block]])
            with np.errstate(all="ignore"):
                parts.append(self._measure(values, low, half))
        return [np.concatenate(part) for part in zip(*parts, strict=True)]

    def _measure(self, values: Array, left: Array, half: Array) -> tuple[Array, Array, Array, Array]:
        size, gaps = half * (np.abs(values) @ WEIGHTS), np.zeros(len(values), int)
        if not np.isfinite(size).all():
            bad = ~np.isfinite(values * half[:, None] * POINTS)
            values, gaps = np.where(bad, 0, values), bad.sum(axis=1)
            size = half * (np.abs(values) @ WEIGHTS)
        error, rounding = half * np.abs(values @ TO_TAIL).max(axis=1), np.zeros(len(values))
        if (rough := error > PANEL_SHARE * self.tolerance * size).any():
            variation = np.abs(np.diff(values[rough])).sum(axis=1)  # x itself is rounded, by up to this times eps x.
            rounding[rough] = EPSILON * ((np.abs(left) + 2 * half)[rough] * variation + 4 * size[rough])
        # One bad value, as of sin(x) / x at 0, is halved away. So is a panel that the floats can barely tell apart.
        rounding[(gaps > POINTS // 8) & (half > 1e3 * EPSILON * np.abs(left)) | (gaps == POINTS)] = np.inf
        return half * (values @ WEIGHTS), error, size, rounding


def _gather(total: Sums, cells: Array, panels: Sums) -> None:
    """Add finished panels to the cells that they are parts of."""
    total.integral = total.integral.astype(np.result_type(total.integral, panels.integral), copy=False)
    before = total.error[cells]
    np.add.at(total.integral, cells, panels.integral)
    np.add.at(total.error, cells, panels.error)
    np.add.at(total.size, cells, panels.size)
    worse = panels.error >= before / 2
    total.where[cells[worse]] = panels.where[worse]
