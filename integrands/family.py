"""A family of integrands f(x; parameters) on one interval, with a distribution for the parameters."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array, as_numbers
from integrands.axis import Axis, survey
from integrands.base import BaseFamily, Labels, crowded_to_edges
from integrands.call_forms import Block
from integrands.calling import Caller
from integrands.notes import warn
from integrands.parameters import column_names, member_rows, parameter, sampled_parameter
from integrands.reference.integrals import TOLERANCE, Reference
from integrands.reference.waves import Waves, weighted

MAX_VALUES = 10**9
PILOT_DRAWS, SLOW_PILOT_DRAWS, SURVEY_DRAWS = 24, 4, 48
NOTABLY_LOOSE = 1e-9  # `integrals` says so if f allows no better than this, and its type does not explain it.


class Family(BaseFamily):
    """`function(x, *parameters)` on `domain`, which may be infinite at either end.

    `params` maps each name to a pair (low, high), or to a frozen scipy.stats distribution. The function may be
    real or complex. What it gives on scalars defines it, and it is fastest if it gives the same on NumPy arrays.

    weight:       a known real w(x), for the integral of f w. It may oscillate without decaying.
    points:       where f has a narrow peak or an inner singularity: numbers, or `points(*parameters)`.
    integral:     `integral(*parameters)`, to use in place of the adaptive reference.
    oscillation:  for `scaled`, the power of the scale that multiplies each parameter: 1 for a frequency.
                  By default every parameter is a frequency.
    """

    _table: Array | None = None  # The members, for a family from samples.

    def __init__(
        self,
        function: Callable[..., Any],
        domain: tuple[float, float],
        params: Mapping[str, Any],
        *,
        name: str = "custom",
        oscillation: Mapping[str, float] | None = None,
        integral: Callable[..., Any] | None = None,
        weight: Callable[[Any], Any] | None = None,
        points: ArrayLike | Callable[..., Any] | None = None,
    ) -> None:
        if not callable(function):
            raise ValueError(f"function must be callable as function(x, *parameters), got {function!r}")
        if not isinstance(params, Mapping) or not params:
            raise ValueError(f"params must map each parameter's name to a range or distribution, got {params!r}")
        self.function, self.integral, self.weight, self.points, self.name = function, integral, weight, points, name
        self.domain = _checked_domain(domain)
        self._set_params(params)
        self.oscillation = dict.fromkeys(params, 1.0) if oscillation is None else dict(oscillation)
        self._check_names(self.oscillation)
        self._caller = Caller(function)
        if weight is not None:
            self._weight_caller = Caller(weight, "weight")
            self.weight_name = getattr(weight, "__name__", "w").replace("<lambda>", "w")

    @classmethod
    def from_samples(
        cls, function: Callable[..., Any], domain: tuple[float, float], samples: Any, **options: Any
    ) -> "Family":
        """The family of a table's rows, such as a posterior sample. Its columns are f's parameters, in order.

        `samples` maps names to columns, or is a DataFrame or a structured array. The options are those of Family.
        """
        if not (names := column_names(samples)):
            raise ValueError("samples must map each parameter's name to its column of values, as a DataFrame does")
        columns = {name: sampled_parameter(name, samples[name]) for name in names}
        if len(lengths := {len(samples[name]) for name in names}) > 1:
            raise ValueError(f"the columns of samples must be equally long, got lengths {sorted(lengths)}")
        family = cls(function, domain, {str(name): (p.low, p.high) for name, p in columns.items()}, **options)
        family.parameters = {str(name): p for name, p in columns.items()}
        family._table = np.column_stack([as_numbers(name, samples[name]) for name in names])
        return family

    def draw(self, count: int, seed: int | np.random.SeedSequence | None = 0) -> Array:
        """(count, d) random members, with columns in the order of `params`."""
        if not isinstance(count, Integral) or not 1 <= count <= 10**8:
            raise ValueError(f"count must be a whole number from 1 to 10^8, got {count!r}")
        return self.random_members(count, seed)

    def values(self, x: ArrayLike, parameters: ArrayLike) -> Array:
        """f, without any weight, at the points x (n,) for each row of parameters (m, d), as (m, n)."""
        points, rows = np.atleast_1d(np.asarray(x, float)), member_rows(parameters, list(self.params))
        a, b = self.domain
        slack = 4 * np.spacing(max((abs(end) for end in self.domain if np.isfinite(end)), default=0.0))
        if points.ndim != 1 or points.size == 0:
            raise ValueError(f"x must be a vector of points, got shape {points.shape}")
        if (outside := ~((a - slack <= points) & (points <= b + slack) & np.isfinite(points))).any():
            raise ValueError(f"x = {points[outside][0]:g} is outside the domain [{a:g}, {b:g}]")
        if len(rows) * len(points) > MAX_VALUES:
            raise ValueError(f"{len(rows):,} by {len(points):,} values are too many: the limit is 10^9")
        values = self._evaluate(points, rows)
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise ValueError(f"f is not finite at x = {points[column]:g} for {self._describe(rows[row])}")
        return values

    def integrals(self, parameters: ArrayLike) -> Array:
        """The converged integral for each row of parameters (m, d), or ConvergenceError.

        Named columns, as of a DataFrame, are taken by name.
        """
        labels = self._labels(member_rows(parameters, list(self.params)), TOLERANCE)
        typical = labels.sizes.mean() if len(labels.sizes) else 0
        if (labels.errors > max(NOTABLY_LOOSE, 1e3 * self._caller.precision) * np.maximum(labels.sizes, typical)).any():
            warn(f"f is noisy or singular, so its reference integrals are only good to about {labels.errors.max():.0e}")
        return labels.integrals

    def labelled(self, members: Array, accuracy: float = TOLERANCE) -> Labels:
        if type(self).integrals is not Family.integrals:  # A subclass that knows its own integrals.
            return super().labelled(members)
        return self._labels(members, accuracy)

    def with_params(self, **ranges: Any) -> "Family":
        """The same function with some of its parameters' ranges or distributions replaced."""
        self._check_names(ranges)
        if self._table is not None:
            raise ValueError("a family from samples has no ranges to replace: make another with from_samples")
        other = copy.copy(self)
        other._set_params(self.params | ranges)
        return other

    def scaled(self, scale: float) -> "Family":
        """The family with `scale` times as many oscillations."""
        if not 0 < scale < np.inf:
            raise ValueError(f"scale must be positive and finite, got {scale!r}")
        factors = {key: float(scale) ** power for key, power in self.oscillation.items() if power}
        if laws := [key for key in factors if self.parameters[key].law is not None]:
            raise ValueError(f"only ranges can be scaled, and {laws[0]} has a distribution: use with_params")
        box = self.params
        return self.with_params(**{key: (box[key][0] * s, box[key][1] * s) for key, s in factors.items()})

    def listed_members(self) -> Array | None:
        if self._table is None:
            return None
        return self._table[np.sort(np.unique(self._table, axis=0, return_index=True)[1])]

    def random_members(self, count: int, seed: int | np.random.SeedSequence | None) -> Array:
        if self._table is None:
            return super().random_members(count, seed)
        return np.random.default_rng(seed).choice(self._table, count)

    def weight_at(self, x: Array) -> Array:
        if self.weight is None:
            return super().weight_at(x)
        values = self._weight_caller.at(x)
        if values.shape != x.shape or np.iscomplexobj(values):
            raise ValueError("weight must return one real number for each x: for exp(ix), learn cos and sin apart")
        return values

    @cached_property
    def axis(self) -> Axis:
        members, seen = self.random_members(SURVEY_DRAWS, 1), list(self.domain)
        if self._table is None:
            crowded = crowded_to_edges(np.random.default_rng(1).random(members.shape))
            members[1::2] = self.members_at(crowded[1::2])
        else:
            members = np.vstack([members, self._table[self._table.argmin(0)], self._table[self._table.argmax(0)]])
        if self.weight is not None and np.isinf(self.domain).any():
            reference = self._new_reference(TOLERANCE)
            reference(members)
            for waves in (part for part in reference.parts if isinstance(part, Waves)):
                seen[waves.direction > 0] = waves.anchor + waves.direction * waves.furthest
        product = self._evaluate if self.weight is None else weighted(self._evaluate, self.weight_at)
        return survey(product, self.domain, (seen[0], seen[1]), self._breaks if self._has_points else None, members)

    def __repr__(self) -> str:
        shown = {key: p.description or (p.low, p.high) for key, p in self.parameters.items()}
        return f"Family({self.name!r}, domain={self.domain}, params={shown})"

    def _set_params(self, params: Mapping[str, Any]) -> None:
        self.parameters = {key: parameter(key, given) for key, given in params.items()}
        self.params: dict[str, Any] = {key: p.law or (p.low, p.high) for key, p in self.parameters.items()}
        self._references: dict[float, Reference] = {}
        vars(self).pop("axis", None)

    def _check_names(self, given: Mapping[str, Any]) -> None:
        if unknown := [key for key in given if key not in self.params]:
            raise ValueError(f"unknown parameter {unknown[0]!r}: the family has {', '.join(self.params)}")

    def _describe(self, row: Array) -> str:
        return ", ".join(f"{key} = {value:g}" for key, value in self.named(row).items())

    def _evaluate(self, x: Array, rows: Array, caller: Caller | None = None) -> Array:
        """f at x, which is (n,) or one row of points for each row of parameters. It may hold NaN."""
        columns = [
            column.astype(int) if p.whole and (column == column.round()).all() else column
            for p, column in zip(self.parameters.values(), np.ascontiguousarray(rows.T), strict=True)
        ]
        return (caller or self._caller).table(Block(x, columns, range(len(columns))))

    def _of_parameters(self, name: str, function: Callable[..., Any], rows: Array) -> Array:
        """A function of the parameters alone, for each row."""

        def ignoring_x(x: Any, *parameters: Any) -> Any:
            return function(*parameters)

        values = self._evaluate(np.zeros(1), rows, Caller(ignoring_x, f"`{name}`"))[:, 0]
        if not np.isfinite(values).all():
            raise ValueError(f"`{name}` is not finite for {self._describe(rows[~np.isfinite(values)][0])}")
        return values

    def _labels(self, rows: Array, accuracy: float) -> Labels:
        if self.integral is not None:
            return Labels(self._of_parameters("integral", self.integral, rows), *np.zeros((2, len(rows))))
        if not self._references:
            self._notice_whole_numbers()
        if accuracy not in self._references:
            self._references[accuracy] = self._new_reference(accuracy)
        distinct, same = rows, np.arange(len(rows))
        if all(p.whole for p in self.parameters.values()):
            distinct, same = np.unique(rows, axis=0, return_inverse=True)
        sums = self._references[accuracy](distinct)
        return Labels(sums.integral[same], sums.error[same], sums.size[same])

    def _new_reference(self, accuracy: float) -> Reference:
        pilot = self.draw(PILOT_DRAWS, seed=0)
        self._evaluate(self._inner_points(), pilot)  # From here on, the caller knows f's precision and speed.
        pilot = pilot[:SLOW_PILOT_DRAWS] if self._caller.warned else pilot
        tolerance = max(accuracy, self._caller.precision)
        weight, breaks = self.weight and self.weight_at, self._breaks if self._has_points else None
        return Reference(self._evaluate, self.domain, weight, breaks, pilot, tolerance, self._describe)

    @property
    def _has_points(self) -> bool:
        return callable(self.points) or (self.points is not None and np.size(self.points) > 0)

    def _breaks(self, rows: Array) -> Array:
        if not callable(points := self.points):
            places = np.ravel(as_numbers("points", points))  # type: ignore[arg-type]
            if np.iscomplexobj(places) or not np.isfinite(places).all():
                raise ValueError(f"points must be finite real numbers, got {points!r}")
            return np.tile(places, (len(rows), 1))

        def place(index: int) -> Callable[..., Any]:
            return lambda *row: found[index] if isinstance(found := points(*row), Sequence) else found

        first = points(*rows[0])
        count = len(first) if isinstance(first, Sequence) else 1
        return np.column_stack([self._of_parameters("points", place(index), rows) for index in range(count)])

    def _inner_points(self) -> Array:
        a, b = self.domain
        shares = np.linspace(0.03, 0.97, 12)
        if np.isfinite(b - a):
            return a + (b - a) * shares
        return a + np.tan(1.6 * shares) if np.isfinite(a) else min(b, 1) - np.tan(1.6 * shares)

    def _notice_whole_numbers(self) -> None:
        """Warn of a range over which f moves only from one whole number to the next."""
        x, rows = self._inner_points(), self.draw(4, seed=0)
        for column, (name, p) in enumerate(self.parameters.items()):
            if p.description or p.high - p.low < 1:
                continue
            whole = min(np.floor((p.low + p.high) / 2), np.floor(p.high) - 1)
            tried = np.tile(rows, (6, 1))
            tried[:, column] = np.repeat(np.clip(whole + np.array([0.1, 0.4, 0.6, 0.9, -0.4, 1]), p.low, p.high), 4)
            values = np.nan_to_num(self._evaluate(x, tried)).reshape(6, -1)
            if (values[0] == values[1]).all() and (values[2] == values[3]).all() and (values != values[0]).any():
                warn(
                    f"f is constant in {name} between whole numbers. If {name} is a whole number, say so with "
                    f"scipy.stats.randint({np.ceil(p.low):g}, {np.floor(p.high) + 1:g}): a range never draws its top"
                )


def _checked_domain(domain: tuple[float, float]) -> tuple[float, float]:
    try:
        a, b = map(float, domain)
    except (TypeError, ValueError):
        raise ValueError(f"domain must be a pair (low, high), got {domain!r}") from None
    if not a < b:
        raise ValueError(f"domain must have a positive length, with low < high; got {domain!r}")
    return a, b
