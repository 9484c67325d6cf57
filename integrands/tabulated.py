"""A family known only by examples: signals sampled on one grid."""

import hashlib
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array, is_masked
from integrands.base import BaseFamily

MATCH = 0.02  # A point matches a grid point within this share of the local spacing.


class TabulatedFamily(BaseFamily):
    """`signals` (m, n) sampled at the points `x` (n,), which may be uneven and in any order.

    It offers what Family does, with a signal's index in place of its parameters. The integrals run from
    the least x to the greatest. Unless they are given, they are trapezoid sums over the whole grid.

    integrals: (m,), or (m, q) for several of each signal, which `outputs` may name.
    names:     of the signals, for messages.
    groups:    a label for each signal, such as its subject. A group is held out whole.
    """

    def __init__(
        self,
        x: ArrayLike,
        signals: ArrayLike,
        integrals: ArrayLike | None = None,
        *,
        name: str = "signals",
        names: Sequence[str] | None = None,
        groups: ArrayLike | None = None,
        outputs: Sequence[str] | None = None,
    ) -> None:
        grid, table = _finite("x", x), _finite("signals", signals)
        if grid.ndim != 1 or len(grid) < 2 or np.iscomplexobj(grid):
            raise ValueError(f"x must be a vector of at least 2 real points, got shape {grid.shape}")
        if table.ndim != 2 or table.shape[1] != len(grid) or len(table) == 0:
            raise ValueError(f"signals must have shape (m, {len(grid)}), one a row; got {table.shape}")
        if (np.diff(grid) <= 0).any():
            order = np.argsort(grid)
            grid, table = grid[order], table[:, order]
        if (repeated := np.diff(grid) == 0).any():
            raise ValueError(f"x = {grid[1:][repeated][0]:.15g} is repeated")
        self.x, self.signals, self.name = grid, np.ascontiguousarray(table), name
        self.grid = grid
        self.domain = (float(grid[0]), float(grid[-1]))
        self.params: dict[str, tuple[float, float]] = {}
        self.parameters = {}
        self.labels = self.signals @ trapezoid_weights(grid) if integrals is None else _finite("integrals", integrals)
        if self.labels.shape[:1] != (len(table),) or self.labels.ndim > 2 or self.labels.size == 0:
            raise ValueError(f"integrals must have shape ({len(table)},), or a row a signal; got {self.labels.shape}")
        if self.labels.ndim == 2:
            count = self.labels.shape[1]
            self.outputs = {"output": _labels("outputs", outputs or [f"integral_{j + 1}" for j in range(count)], count)}
        self.names = None if names is None else _labels("names", names, len(table))
        self.groups = (
            None if groups is None else np.unique(_labels("groups", groups, len(table)), return_inverse=True)[1]
        )

    def __len__(self) -> int:
        return len(self.signals)

    def values(self, x: ArrayLike, indices: ArrayLike) -> Array:
        """The signals with these indices (m,) at the grid points x (n,), as (m, n)."""
        return self.signals[np.ix_(np.ravel(indices), locate(self.x, x))]

    def integrals(self, indices: ArrayLike) -> Array:
        return self.labels[np.ravel(indices)]

    def listed_members(self) -> Array:
        return np.array(list(dict.fromkeys(self._table.tolist())))

    @cached_property
    def _table(self) -> Array:  # type: ignore[override]
        """For each signal, the index of the last one that is equal to it, and has the same integrals."""
        twins = self._twins
        is_rounding = np.abs(self.labels - self.labels[twins]) <= 1e-12 * np.abs(self.labels).max(axis=0)
        labels = np.where(is_rounding, self.labels[twins], self.labels)
        return _last_equal([(twin, label.tobytes()) for twin, label in zip(twins, labels, strict=True)])

    @cached_property
    def _twins(self) -> Array:
        """For each signal, the index of the last one that is equal to it."""
        return _last_equal([hashlib.sha256(signal).digest() for signal in self.signals])

    def groups_of(self, members: Array) -> Array | None:
        """Equal signals with different integrals are held out together too, or a fit could learn them by heart."""
        if self.groups is not None:
            return self.groups[self._twins[members]]
        return None if np.array_equal(self._twins, self._table) else self._twins[members]

    def named(self, member: Array) -> dict[str, float]:
        return {"signal": int(member) + 1}

    def __repr__(self) -> str:
        return f"TabulatedFamily({self.name!r}, {len(self)} signals of {len(self.x)} points on {self.domain})"


def trapezoid_weights(x: Array) -> Array:
    """Half the distance between each point's neighbours, for ascending x."""
    return np.convolve(np.diff(x), [0.5, 0.5])


def nearest(grid: Array, x: Array) -> Array:
    """The index of the point of the ascending grid that is closest to each x."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, x)


def spacing(grid: Array) -> Array:
    """The distance from each point of the ascending grid to its closest neighbour."""
    gaps = np.diff(grid)
    return np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))


def locate(grid: Array, x: ArrayLike, slack: Array | None = None) -> Array:
    """The index of each x in the ascending grid, which it must match to within `slack`."""
    points = np.atleast_1d(np.asarray(x, float))
    index = nearest(grid, points)
    slack = MATCH * spacing(grid)[index] if slack is None else slack
    if (missing := ~(np.abs(grid[index] - points) <= slack)).any():
        first = np.argmax(missing)
        others = f"; {missing.sum() - 1} more are missing" if missing.sum() > 1 else ""
        raise ValueError(
            f"there is no sample at the node x = {points[first]:.12g} (the closest is at "
            f"{grid[index[first]]:.12g}){others}"
        )
    return index


def _last_equal(keys: Sequence[Hashable]) -> Array:
    last = {key: index for index, key in enumerate(keys)}
    return np.array([last[key] for key in keys])


def _labels(name: str, given: Any, count: int) -> Array:
    if np.shape(given) != (count,):
        raise ValueError(f"{name} must have {count} entries, got shape {np.shape(given)}")
    return np.array(list(map(str, given)))


def _finite(name: str, data: ArrayLike) -> Array:
    if is_masked(data):
        raise ValueError(f"{name} holds masked values: fill the gaps, or leave those signals out")
    array = np.asarray(data)
    if array.dtype.kind not in "biufc":
        advice = "convert any text, and give times as seconds or hours from the start"
        raise ValueError(f"{name} must hold numbers, got dtype {array.dtype}: {advice}")
    if not np.isfinite(array).all():
        raise ValueError(
            f"{name} holds NaN or infinity at index {np.argwhere(~np.isfinite(array))[0].tolist()}: "
            "fill the gaps, or leave those signals out"
        )
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
