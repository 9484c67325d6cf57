"""A family of integrands f(x; parameters) on one interval, with its parameters uniform in a box."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array
from integrands.base import BaseFamily
from integrands.calling import evaluate_rows
from integrands.reference import Reference

MAX_VALUES = 10**9
PILOT_DRAWS = 24
BLOCK = 2**18  # Values computed at once, which bounds the temporaries of the user's function.


class Family(BaseFamily):
    """`function(x, *parameters)` on `domain`, with `params` mapping each name to its (low, high).

    The function may be real or complex. It is fastest if it broadcasts over NumPy arrays, but one that
    takes only scalar parameters, or only scalars, works too.

    oscillation:  for `scaled`, the power of the scale that multiplies each parameter: 1 for a frequency.
                  By default every parameter is a frequency.
    integral:     `integral(*parameters)`, on arrays, to use in place of the adaptive reference.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        domain: tuple[float, float],
        params: Mapping[str, tuple[float, float]],
        *,
        name: str = "custom",
        oscillation: Mapping[str, float] | None = None,
        integral: Callable[..., Array] | None = None,
    ) -> None:
        if not callable(function):
            raise ValueError(f"function must be callable as function(x, *parameters), got {function!r}")
        if not isinstance(params, Mapping) or not params:
            raise ValueError(f"params must map each parameter's name to its (low, high), got {params!r}")
        self.function, self.integral, self.name = function, integral, name
        self.domain = _range("domain", domain)
        if self.domain[0] == self.domain[1]:
            raise ValueError(f"domain must have a positive length, got {domain!r}")
        self.params = {key: _range(f"the range of {key}", bounds) for key, bounds in params.items()}
        self.oscillation = dict.fromkeys(params, 1.0) if oscillation is None else dict(oscillation)
        self._check_names(self.oscillation)

    def draw(self, count: int, seed: int | np.random.SeedSequence | None = 0) -> Array:
        """(count, d) parameters, uniform in the box, with columns in the order of `params`."""
        if not isinstance(count, Integral) or not 1 <= count <= 10**8:
            raise ValueError(f"count must be a whole number from 1 to 10^8, got {count!r}")
        return self.random_members(count, seed)

    def members_at(self, quantiles: Array) -> Array:
        low, high = np.array(list(self.params.values())).T
        return low + (high - low) * quantiles

    def values(self, x: ArrayLike, parameters: ArrayLike) -> Array:
        """f at the points x (n,) for each row of parameters (m, d), as (m, n)."""
        points, rows = np.atleast_1d(np.asarray(x, float)), self._rows(parameters)
        (a, b), slack = self.domain, 4 * np.spacing(np.abs(self.domain).max())
        if points.ndim != 1 or points.size == 0:
            raise ValueError(f"x must be a vector of points, got shape {points.shape}")
        if (outside := ~((a - slack <= points) & (points <= b + slack))).any():
            raise ValueError(f"x = {points[outside][0]:g} is outside the domain [{a:g}, {b:g}]")
        if len(rows) * len(points) > MAX_VALUES:
            raise ValueError(f"{len(rows):,} by {len(points):,} values are too many: the limit is 10^9")
        values, step = np.empty((len(rows), len(points))), max(1, BLOCK // len(points))
        for start in range(0, len(rows), step):
            block = self._evaluate(points, rows[start : start + step])
            values = values.astype(np.result_type(values, block), copy=False)
            values[start : start + step] = block
        return values

    def integrals(self, parameters: ArrayLike) -> Array:
        """The converged integral for each row of parameters (m, d), or ConvergenceError."""
        rows = self._rows(parameters)
        if self.integral is None:
            return self._reference(rows)
        integrals = np.broadcast_to(self.integral(*rows.T), len(rows)) * 1.0
        if not np.isfinite(integrals).all():
            raise ValueError(f"`integral` is not finite for {self._name(rows[~np.isfinite(integrals)][0])}")
        return integrals

    def with_params(self, **ranges: tuple[float, float]) -> "Family":
        """The same function with some of its parameter ranges replaced."""
        self._check_names(ranges)
        other = copy.copy(self)
        vars(other).pop("_reference", None)
        other.params = self.params | {key: _range(f"the range of {key}", ranges[key]) for key in ranges}
        return other

    def scaled(self, scale: float) -> "Family":
        """The family with `scale` times as many oscillations."""
        if not 0 < scale < np.inf:
            raise ValueError(f"scale must be positive and finite, got {scale!r}")
        factors = {key: float(scale) ** power for key, power in self.oscillation.items()}
        box = self.params
        return self.with_params(**{key: (box[key][0] * s, box[key][1] * s) for key, s in factors.items()})

    def __repr__(self) -> str:
        return f"Family({self.name!r}, domain={self.domain}, params={self.params})"

    @cached_property
    def _reference(self) -> Reference:
        return Reference(self._evaluate, self.domain, self.draw(PILOT_DRAWS, seed=0))

    def _check_names(self, given: Mapping[str, Any]) -> None:
        if unknown := [key for key in given if key not in self.params]:
            raise ValueError(f"unknown parameter {unknown[0]!r}: the family has {', '.join(self.params)}")

    def _name(self, row: Array) -> str:
        return ", ".join(f"{key} = {value:g}" for key, value in zip(self.params, row, strict=True))

    def _rows(self, parameters: ArrayLike) -> Array:
        rows, width = np.asarray(parameters, float), len(self.params)
        if rows.ndim < 2 and (width == 1 or rows.size == width):
            rows = rows.reshape(-1, width)
        if rows.ndim != 2 or rows.shape[1] != width:
            raise ValueError(f"parameters must have shape (m, {width}), for {', '.join(self.params)}; got {rows.shape}")
        if not np.isfinite(rows).all():
            raise ValueError("parameters hold NaN or infinity")
        return rows

    def _evaluate(self, x: Array, rows: Array) -> Array:
        """f at x, which is (n,) or one row of points for each row of parameters."""
        grid = np.broadcast_to(x, (len(rows), x.shape[-1]))
        values = evaluate_rows(self.function, x, rows)
        if values.dtype.kind not in "biufc":
            raise ValueError(f"the family's function must return numbers, got dtype {values.dtype}")
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise ValueError(f"f is not finite at x = {grid[row, column]:g} for {self._name(rows[row])}")
        return values.astype(np.result_type(values, float), copy=False)


def _range(name: str, bounds: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, bounds)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (low, high), got {bounds!r}") from None
    if not -np.inf < low <= high < np.inf:
        raise ValueError(f"{name} must be finite, with low <= high; got {bounds!r}")
    return low, high
