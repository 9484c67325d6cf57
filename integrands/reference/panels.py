"""Adaptive Chebyshev panels, for many members at once. Each member has its own panels, and its own stop.

The stopping rule: a panel is halved until its last Chebyshev coefficients are negligible beside the member's integral
of |f|, and its polynomial passes through the oddest sample of the panel that it was cut from. That sample is the
witness: without it, one glimpse of a narrow peak would be lost in the halving. Halving also stops where it has
stopped helping, as with noise, and the error that is left is reported.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from integrands.arrays import Array

RowFunction = Callable[[Array, Array], Array]  # x (m, n) or (n,), members (m, d) -> values (m, n)

POINTS = 33
MAX_DEPTH = 64
MAX_PANELS = 2**15  # For one member, at one depth.
PANEL_SHARE = 1 / 32  # Of the tolerance, which one panel may use. At a jump, an estimate can be low by a factor of 8.
NOISE = 1e-5  # An error below this share of a panel's size, which halving does not cut, may be noise.
SLIVER, MANY_PANELS = 1e-4, 1024  # It is, if this share of the panel shows it too, or once there are so many panels.
BLOCK = 2048  # Panels evaluated at once.
EPSILON = float(np.finfo(float).eps)

# Just inside the ends: near enough to see a jump there, and f need not exist at the ends themselves.
NODES = -np.cos(np.linspace(0, np.pi, POINTS)) * (1 - 1e-13)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, POINTS - 1))
WEIGHTS = np.array([0 if j % 2 else 2 / (1 - j * j) for j in range(POINTS)]) @ TO_COEFFICIENTS
TO_TAIL = TO_COEFFICIENTS[-4:].T
# Keeps the high degrees, scaled so that a spike in one sample shows most in that very sample.
HIGH_DEGREES = chebyshev.chebvander(NODES, POINTS - 1)[:, -12:]
TO_RIPPLE = (HIGH_DEGREES @ TO_COEFFICIENTS[-12:]).T / np.linalg.norm(HIGH_DEGREES, axis=1)


@dataclass
class Sums:
    """Integrals with their error estimates, and `size`, the integrals of |f|. An infinite error: f is not finite."""

    integral: Array
    error: Array
    size: Array
    glimpse: Array  # The size, as the first samples had it.
    where: Array  # The x at which the error is the greatest.

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> "Sums":
        return cls(*(np.zeros(shape) for _ in range(5)))

    def map(self, change: Callable[[Array], Array]) -> "Sums":
        return Sums(*map(change, vars(self).values()))

    def take(self, index: Array | slice | tuple[slice, ...]) -> "Sums":
        return self.map(lambda part: part[index])

    def total(self) -> "Sums":
        """Summed over the last axis."""
        where = np.take_along_axis(self.where, self.error.argmax(-1)[..., None], -1)[..., 0]
        return Sums(self.integral.sum(-1), self.error.sum(-1), self.size.sum(-1), self.glimpse.sum(-1), where)

    def add(self, rows: Array | slice, other: "Sums") -> None:
        self.integral = self.integral.astype(np.result_type(self.integral, other.integral), copy=False)
        self.where[rows] = np.where(other.error > self.error[rows], other.where, self.where[rows])
        for name in ("integral", "error", "size", "glimpse"):
            getattr(self, name)[rows] += getattr(other, name)

    def replace(self, rows: Array | slice, other: "Sums") -> None:
        self.integral[rows] = self.error[rows] = self.size[rows] = self.glimpse[rows] = 0
        self.add(rows, other)


class Leaves(NamedTuple):
    """The panels of one depth. `cells` are those that they lie in, as indices into the flattened (m, k)."""

    cells: Array
    left: Array
    right: Array
    done: Array
    sums: Sums


def integrate_cells(
    function: RowFunction, members: Array, left: Array, right: Array, tolerance: float, least_size: Array | float = 0.0
) -> Sums:
    """The sums (m, k) over the cells from `left` to `right`, both (m, k). Empty cells are left at 0."""
    total = Sums.zeros(left.size)
    for depth, (cells, _, _, done, sums) in enumerate(halvings(function, members, left, right, tolerance, least_size)):
        total.integral = total.integral.astype(np.result_type(total.integral, sums.integral), copy=False)
        if depth == 0:  # A panel is a cell.
            total.glimpse[cells], total.where[cells] = sums.size, sums.where
        cells, sums = cells[done], sums.take(done)
        worse = sums.error >= total.error[cells] / 2
        total.where[cells[worse]] = sums.where[worse]
        for name in ("integral", "error", "size"):
            np.add.at(getattr(total, name), cells, getattr(sums, name))
    return total.map(lambda part: part.reshape(left.shape))


def halvings(
    function: RowFunction,
    members: Array,
    left: Array,
    right: Array,
    tolerance: float,
    least_size: Array | float = 0.0,
    after: int = 0,
) -> Iterator[Leaves]:
    """Halve panels until each is done, to `tolerance` times its member's integral of |f|.

    Or times `least_size`, once the member has more than `after` panels.
    """
    cells, width = np.flatnonzero(right > left), left.shape[1]
    shared = len(members) > 1 and bool((left == left[0]).all() and (right == right[0]).all())
    left, right = left.ravel()[cells], right.ravel()[cells]
    settled_size, witnesses, before = np.zeros(len(members)), None, np.zeros(0)
    for depth in range(MAX_DEPTH + 1):
        if len(cells) == 0:
            return
        rows, middle = cells // width, (left + right) / 2
        values = _sample(function, members, rows, left, right, shared and depth == 0)
        with np.errstate(all="ignore"):
            integral, error, size, broken = _measure(values, left, right)
            missed = _missed(values, left, right, witnesses)
            error, unexplained = np.maximum(error, missed), missed > error
            count = np.bincount(rows, minlength=len(members))[rows]
            own_size = settled_size + np.bincount(rows, size, len(members))
            allowed = tolerance * np.where(count > after, np.maximum(least_size, own_size)[rows], own_size[rows])
            done = broken | (error <= PANEL_SHARE * allowed) | (middle == left) | (middle == right)
            done[~done] = error[~done] <= _rounding(values[~done], left[~done], right[~done], size[~done])
        if depth > 0:  # Noise is in both halves, where a kink or a peak would be in one.
            stalled = np.tile((error.reshape(2, -1) > before / 8).all(axis=0), 2)
            if len(odd := np.flatnonzero(stalled & ~done & (error <= NOISE * size))):
                ends = middle[odd] + SLIVER * (right - left)[odd]
                sliver = _sample(function, members, rows[odd], middle[odd], ends, False)
                done[odd] = (_measure(sliver, left[odd], right[odd])[1] > error[odd] / 8) | (count[odd] > MANY_PANELS)
            done |= (count > MAX_PANELS) | (depth == MAX_DEPTH)
        settled_size += np.bincount(rows[done], size[done], len(members))
        yield Leaves(cells, left, right, done, Sums(integral, np.where(broken, np.inf, error), size, size, middle))

        rest = np.flatnonzero(~done)
        oddest = np.abs(values[rest] @ TO_RIPPLE).argmax(axis=1)
        fresh = _points(left[rest], right[rest])[np.arange(len(rest)), oddest], values[rest, oddest]
        older = [part[rest] for part in witnesses] if witnesses else fresh
        witnesses = [np.tile(np.where(unexplained[rest], old, new), 2) for old, new in zip(older, fresh, strict=True)]
        cells, before = np.tile(cells[rest], 2), error[rest]
        left, right = np.append(left[rest], middle[rest]), np.append(middle[rest], right[rest])


def _points(left: Array, right: Array) -> Array:
    return left[:, None] + (right - left)[:, None] * ((NODES + 1) / 2)


def _sample(function: RowFunction, members: Array, rows: Array, left: Array, right: Array, shared: bool) -> Array:
    if shared:  # One row of points serves every member, and f does its work on x alone once.
        each = len(rows) // len(members)
        return function(_points(left[:each], right[:each]).ravel(), members).reshape(-1, POINTS)
    blocks = [slice(start, start + BLOCK) for start in range(0, len(rows), BLOCK)]
    return np.concatenate([function(_points(left[block], right[block]), members[rows[block]]) for block in blocks])


def _measure(values: Array, left: Array, right: Array) -> tuple[Array, Array, Array, Array]:
    """Each panel's integral, error and size, and whether f fails to exist there. Bad values are set to 0."""
    half, broken = (right - left) / 2, np.zeros(len(values), bool)
    size = half * (np.abs(values) @ WEIGHTS)
    if len(rows := np.flatnonzero(~np.isfinite(size * POINTS))):
        bad = ~np.isfinite(values[rows] * np.maximum(half[rows, None], 1) * POINTS**2)
        values[rows], gaps = np.where(bad, 0, values[rows]), bad.sum(axis=1)
        size[rows] = half[rows] * (np.abs(values[rows]) @ WEIGHTS)
        # One bad value, as of sin(x) / x at 0, is halved away. So is a panel that the floats can barely tell apart.
        broken[rows] = (gaps > POINTS // 8) & (half > 1e3 * EPSILON * np.abs(left))[rows] | (gaps == POINTS)
    return half * (values @ WEIGHTS), half * np.abs(TO_TAIL.T @ values.T).max(axis=0), size, broken


def _missed(values: Array, left: Array, right: Array, witnesses: list[Array] | None) -> Array:
    """The error, if a witness that a panel's polynomial misses stood for one of its samples."""
    missed = np.zeros(len(values))
    if witnesses and len(rows := np.flatnonzero((left < witnesses[0]) & (witnesses[0] < right))):
        half = (right - left)[rows] / 2
        polynomials = chebyshev.chebvander((witnesses[0] - left)[rows] / half - 1, POINTS - 1)
        fitted = np.einsum("ij,ij->i", polynomials, values[rows] @ TO_COEFFICIENTS.T)
        missed[rows] = half / POINTS * np.abs(fitted - witnesses[1][rows])
    return missed


def _rounding(values: Array, left: Array, right: Array, size: Array) -> Array:
    """The error that rounding alone would give. x itself is rounded, and f carries that on by its variation."""
    return EPSILON * (np.maximum(np.abs(left), np.abs(right)) * np.abs(np.diff(values)).sum(axis=1) + 4 * size)
