"""A family of integrands f(x; parameters) on one interval, with a distribution for the parameters."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array, as_numbers
from integrands.axis import Axis
from integrands.base import BaseFamily, Labels
from integrands.calling.call_forms import Block
from integrands.calling.caller import Caller
from integrands.calling.signatures import check_order
from integrands.first_look import first_look, probe_points, trial_points
from integrands.limits import OnFixedInterval, checked_domain
from integrands.notes import warn
from integrands.parameters import column_names, member_rows, notice_whole_numbers, parameter, sampled_parameter
from integrands.paths.along import CallerAlong, WeightsAlong
from integrands.paths.contours import Contours
from integrands.paths.polygon import Polygon, checked_path
from integrands.paths.route import CHECK_VALUES, check_members, checked_route
from integrands.points import fixed_points, moving_points
from integrands.reference.integrals import TOLERANCE, Reference
from integrands.reference.interval import DENSITIES
from integrands.reference.mesh import RowIntegrand
from integrands.reference.resolution import Resolution
from integrands.weights import Weights

MAX_VALUES = 10**9  # Of f, in one call of `values`: 8 GB.
PILOTS = 16  # More would notice a rarer narrow peak. Each costs the values of f of about twenty members.
SLOW_PILOTS = 4  # Where f has to be called in a loop.
SPAN_MEMBERS = 1000  # They show how far the `points` move, and take no values of f.
NOTABLY_LOOSE = 1e-9  # `integrals` warns of an error above this share of the size, unless f's type explains it.


class Family(BaseFamily):
    """`function(x, *parameters)` on `domain`. Each end of that is a number, infinite, or the name of a parameter.

    `params` maps each name to a pair (low, high), or to a frozen scipy.stats distribution. The function may be
    real or complex. What it gives on scalars defines it, and it is fastest if it gives the same on NumPy arrays.

    weight:       a known w(x), for the integral of f w. It may oscillate without decaying.
    outputs:      for q integrals of each member, columns of q values by name. The weight is then w(x, *columns).
    part:         "real" or "imag", for that part of the integral. The weight may then be complex.
    points:       where f has a narrow peak or an inner singularity: numbers, or `points(*parameters)`.
    integral:     `integral(*parameters, *outputs)`, to use in place of the adaptive reference.
    oscillation:  for `scaled`, the power of the scale that multiplies each parameter: 1 for a frequency.
                  By default every parameter is a frequency.
    path:         for an analytic f, the corners of a path in the complex plane to integrate along, or "auto". On a
                  half-line the last leg goes on for ever. It is checked against the real axis when it is first used.
    """

    path: str | tuple[complex, ...] | None = None
    _most_points = 0  # That any member has had so far. All are padded to it, so that any batch has the same pieces.

    def __init__(
        self,
        function: Callable[..., Any],
        domain: tuple[float | str, float | str],
        params: Mapping[str, Any],
        *,
        name: str = "custom",
        oscillation: Mapping[str, float] | None = None,
        integral: Callable[..., Any] | None = None,
        weight: Callable[..., Any] | None = None,
        points: ArrayLike | Callable[..., Any] | None = None,
        outputs: Mapping[str, ArrayLike] | None = None,
        part: str | None = None,
        path: ArrayLike | str | None = None,
    ) -> None:
        if not callable(function):
            raise ValueError(f"function must be callable as function(x, *parameters), got {function!r}")
        if not isinstance(params, Mapping) or not params:
            raise ValueError(f"params must map each parameter's name to a range or distribution, got {params!r}")
        self.function, self.integral, self.weight, self.points, self.name = function, integral, weight, points, name
        self.domain, self.limits = checked_domain(domain, tuple(params))
        if self.limits and weight is not None:
            raise ValueError("a rule cannot absorb a weight where a limit moves its nodes: multiply f by the weight")
        if path is not None:
            if self.limits:
                raise ValueError("a path cannot go with a limit that moves: substitute a variable with fixed limits")
            if not self.is_its_function or type(self).integrals is not Family.integrals:
                raise ValueError("a path needs `function` itself, so a subclass cannot replace `values` or `integrals`")
            self.path = checked_path(path, self.domain)
        self.weights, self.part = Weights(weight, outputs, part), part
        self.outputs, self.weight_name = self.weights.outputs, self.weights.name
        self._set_params(params)
        self.oscillation = dict.fromkeys(params, 1.0) if oscillation is None else dict(oscillation)
        self._check_names(self.oscillation)
        check_order(function, "f", list(params), "params", takes_x=True)
        if integral is not None:
            check_order(integral, "integral", [*params, *self.outputs], "params", takes_x=False)
        if callable(points):
            check_order(points, "points", list(params), "params", takes_x=False)
        self.caller = Caller(OnFixedInterval(function, self.limits) if self.limits else function)

    @classmethod
    def from_samples(
        cls, function: Callable[..., Any], domain: tuple[float | str, float | str], samples: Any, **options: Any
    ) -> "Family":
        """The family of a table's rows, such as a posterior sample. Its columns are f's parameters, in order.

        `samples` maps names to columns, or is a DataFrame or a structured array. The options are those of Family.
        """
        names = column_names(samples)
        if not names:
            raise ValueError("samples must map each parameter's name to its column of values, as a DataFrame does")
        columns = {name: sampled_parameter(name, samples[name]) for name in names}
        lengths = {len(samples[name]) for name in names}
        if len(lengths) > 1:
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
        """f, without any weight, at the points x (n,) for each row of parameters (m, d), as (m, n).

        Where a limit is a parameter, x stands for t in `domain`, like a rule's nodes, and the values are f dx/dt.
        A family with a path takes complex points too, such as its rule's nodes.
        """
        is_complex = np.iscomplexobj(x) and (self.path is not None or np.imag(x).any())
        if is_complex and self.path is None:
            raise ValueError("x is complex, which only a family with a path allows")
        points = np.atleast_1d(np.asarray(x, complex) if is_complex else np.asarray(np.real(x), float))
        rows = member_rows(parameters, list(self.params))
        a, b = self.domain
        slack = 4 * np.spacing(max((abs(end) for end in self.domain if np.isfinite(end)), default=0.0))
        if points.ndim != 1 or points.size == 0:
            raise ValueError(f"x must be a vector of points, got shape {points.shape}")
        outside = ~((is_complex | (a - slack <= points) & (points <= b + slack)) & np.isfinite(points))
        if outside.any():
            raise ValueError(f"x = {points[outside][0]:g} is outside the domain [{a:g}, {b:g}]")
        if len(rows) * len(points) > MAX_VALUES:
            raise ValueError(f"{len(rows):,} by {len(points):,} values are too many: the limit is 10^9")
        values = self.unchecked_values(points, rows)
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise ValueError(f"f is not finite at x = {points[column]:g} for {self._describe(rows[row])}")
        return values

    def unchecked_values(self, x: Array, rows: Array) -> Array:
        """f at x, which is (n,) or one row of points for each row of parameters. It may hold NaN."""
        return self.caller.table(Block(x, self._columns(rows), range(rows.shape[1])))

    def integrals(self, parameters: ArrayLike) -> Array:
        """The converged integral for each row of parameters (m, d), as (m,) or (m, q); or ConvergenceError.

        Named columns, as of a DataFrame, are taken by name.
        """
        rows = member_rows(parameters, list(self.params))
        if self.path is not None and self.integral is None:
            check_members(Contours(self), self._on_its_path._route, rows)
        integrals, errors, sizes = self._labels(rows, TOLERANCE)
        loose = errors > max(NOTABLY_LOOSE, 1e3 * self.caller.precision) * sizes
        if loose.any():
            share = (errors[loose] / np.maximum(sizes[loose], errors[loose])).max()
            warn(
                "f is noisy, singular or oscillates without end, so its reference integrals are only good to about "
                f"{share:.0e} of their size"
            )
        return integrals

    def labelled(self, members: Array, accuracy: float = TOLERANCE) -> Labels:
        """The integrals of members (m, d) with their error estimates, to `accuracy` times their sizes."""
        if type(self).integrals is not Family.integrals:  # A subclass that knows its own integrals.
            return super().labelled(members)
        return self._labels(members, accuracy)

    @property
    def knows_integrals(self) -> bool:
        return self.integral is not None or type(self).integrals is not Family.integrals

    @property
    def is_its_function(self) -> bool:
        """Whether `values` are those of `function`, as they may not be in a subclass."""
        return type(self).values is Family.values

    def reference_integrator(self, output: int, accuracy: float, pilots: Array) -> Reference:
        """The adaptive integrator for one output. The `pilots` (k, d), if any, decide how fine its first mesh is."""
        f = RowIntegrand(self.unchecked_values, self.domain, self.points_of, self._offsets)
        return Reference(
            f if self.points is None else f.with_cuts_toward(self.points_of(self.pilot_members(PILOTS))),
            self.weights.of_output(output),
            self.weights.take_part,
            pilots,
            tolerance=max(accuracy, self.caller.precision),
            describe=partial(self._describe, output=output),
            may_have_mass=partial(self._may_have_mass, output),
        )

    def with_params(self, **ranges: Any) -> "Family":
        """The same function with some of its parameters' ranges or distributions replaced."""
        self._check_names(ranges)
        if self._table is not None:
            raise ValueError("a family from samples has no ranges to replace: make another with from_samples")
        other = copy.copy(self)
        other._set_params(self.params | ranges)
        return other

    def called_through(self, caller: Caller) -> "Family":
        """The same family, with every value of f from `caller`, and nothing remembered."""
        other = copy.copy(self)
        other.caller, other._references = caller, {}
        other._forget()
        return other

    def scaled(self, scale: float) -> "Family":
        """The family with `scale` times as many oscillations."""
        if not 0 < scale < np.inf:
            raise ValueError(f"scale must be positive and finite, got {scale!r}")
        factors = {key: float(scale) ** power for key, power in self.oscillation.items() if power}
        laws = [key for key in factors if self.parameters[key].law is not None]
        if laws:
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

    def pilot_members(self, count: int) -> Array:
        """Members (count, d) that show what the family can do: random ones, by turns with its extremes."""
        members, extremes = self.random_members(count, seed=0), self._extremes(count // 2)
        members[1 : 2 * len(extremes) : 2] = extremes
        return members

    def points_of(self, rows: Array) -> Array:
        """The `points` of each member (m, p), in the variable that runs over `domain`. Without any, p is 0."""
        if callable(self.points):
            points = moving_points(self.points, self._columns(rows), self._most_points)
            self._most_points = points.shape[1]
            self._check_finite("points", points, rows)
            if np.iscomplexobj(points):
                raise ValueError("`points` must return real numbers: for a pole near the axis, give its real part")
        else:
            points = np.tile(fixed_points(self.points), (len(rows), 1))
        if self.limits is None:
            return points
        origin, length = self.limits.origin_and_length(list(rows.T[:, :, None]))
        return (points - origin) / np.where(length == 0, 1, length)

    def try_out(self) -> None:
        """A few values of f, from which the caller learns its precision and speed, and which may call for a warning."""
        x, rows = trial_points(self.domain), self.draw(4, seed=0)
        self.unchecked_values(x, rows)
        notice_whole_numbers(self.parameters, rows, partial(self.unchecked_values, x))

    def weight_at(self, x: Array) -> Array:
        return self.weights.at(x) if self.outputs else self.weights.at(x)[:, 0]

    @cached_property
    def axis(self) -> Axis:
        return self.choose_axis(self.pilot_members(PILOTS), window=0, thorough=True)[0]

    def choose_axis(self, pilots: Array, window: int, thorough: bool = False) -> tuple[Axis, Array, Array]:
        """The axis, and the points and values of `pilots` that it was chosen from.

        A `thorough` look takes a few thousand more values of f, to find narrower peaks that `points` does not name.
        """
        points = self.points_of(np.vstack([pilots, self.random_members(SPAN_MEMBERS, seed=0)]))
        return first_look(self.unchecked_values, pilots, points, self.weights.windowed(self.domain, window), thorough)

    @property
    def _resolution(self) -> Resolution:
        """The narrowest feature of f that the reference integrator is sure to see. It takes no values of f."""
        ends = (self.limits.low, self.limits.high) if self.limits else self.domain
        origin = next((end for end in ends if end not in (-np.inf, np.inf)), 0)
        named = f"x = {origin}" if isinstance(origin, str) else f"x = {origin:g}"
        return Resolution.of(self.domain, named, self.weights.windowed(self.domain, 0).windows)

    def _reference_in_words(self) -> str | None:
        resolution = self._resolution
        sentences = ["" if self.knows_integrals else resolution.sentence, resolution.abel_sentence]
        return " ".join(filter(None, sentences)) or None

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves the reference integrators behind. They are rebuilt, the same, on first use."""
        return vars(self) | {"_references": {}}

    def __repr__(self) -> str:
        shown = {key: p.description or (p.low, p.high) for key, p in self.parameters.items()}
        return f"Family({self.name!r}, domain={self.limits or self.domain}, params={shown})"

    def _set_params(self, params: Mapping[str, Any]) -> None:
        self.parameters = {key: parameter(key, given) for key, given in params.items()}
        self.params: dict[str, Any] = {key: p.law or (p.low, p.high) for key, p in self.parameters.items()}
        self._references: dict[float, list[Reference]] = {}
        self._forget()

    def _forget(self) -> None:
        for remembered in ("axis", "_on_its_path", "_most_points"):
            vars(self).pop(remembered, None)

    @cached_property
    def _on_its_path(self) -> "Family":
        return self._following_its_path(CHECK_VALUES)

    def _following_its_path(self, allowance: float) -> "Family":
        """The family of f(z(t)) with the weight w(z(t)) z′(t), once the path has passed a check of so many values."""
        assert self.path is not None
        route = checked_route(Contours(self), self.path, allowance)
        along = self._along(Polygon(self.domain, route.corners))
        along._route = route
        return along

    def _along(self, path: Polygon, most_values: float = np.inf) -> "Family":
        """The same for any path, unchecked. It has no path of its own, and its `points` are those of the path."""
        other = self.called_through(CallerAlong(self.caller, path, most_values))
        other.path = None
        if path.corners:
            other.weights, other.points = WeightsAlong(self.weights, path), path.crossings()
        return other

    def _points_at(self, t: Array) -> Array:
        return Polygon(self.domain, self._route.corners).z(t) if self._route and self._route.corners else t

    def _check_names(self, given: Mapping[str, Any]) -> None:
        unknown = [key for key in given if key not in self.params]
        if unknown:
            raise ValueError(f"unknown parameter {unknown[0]!r}: the family has {', '.join(self.params)}")

    def _extremes(self, count: int) -> Array:
        """Up to `count` corners of the box of parameters, or the rows of a table with the extremes of each."""
        if self._table is not None:
            rows = np.column_stack([self._table.argmin(axis=0), self._table.argmax(axis=0)]).ravel()
            return self._table[rows[:count]]
        width = len(self.params)
        at_top = np.random.default_rng(0).random((count, width)) < 0.5
        at_top[:, :3] = (np.arange(count)[:, None] >> np.arange(min(width, 3))) % 2  # Every corner of the first three.
        return self.members_at(np.where(at_top, 1 - 1e-4, 1e-4))[: 2**width]  # Just inside: f may not exist on a face.

    def _describe(self, row: Array, output: int | None = None) -> str:
        """A member, and one of its outputs, in words."""
        named = self.named(row)
        if output is not None:
            named |= {key: column[output] for key, column in self.outputs.items()}
        words = ", ".join(f"{key} = {value:g}" for key, value in named.items())
        if self.limits:
            words += f", with x as t, from {self.domain[0]:g} to {self.domain[1]:g} over {self.limits}"
        return words

    def _may_have_mass(self, output: int, rows: Array) -> Array | bool:
        """Not between equal limits, nor under a weight that an output of 0 switches off, as t does sin(x t)."""
        if 0 in self.weights.row(output):
            return bool(self.weights.table(probe_points(self.domain, DENSITIES[1]), np.array([output])).any())
        return self.limits is None or self.limits.origin_and_length(list(rows.T))[1] != 0

    def _offsets(self, rows: Array) -> Array:
        """|origin / length|, for x = origin + length t. Rounding blurs t as it would a number of that size."""
        if self.limits is None:
            return np.zeros(len(rows))
        origin, length = self.limits.origin_and_length(list(rows.T))
        return np.broadcast_to(np.abs(origin / np.where(length == 0, np.inf, length)), len(rows))

    def _columns(self, rows: Array) -> list[Array]:
        """f's arguments: a column for each parameter, of integers where it is a whole number."""
        return [
            column.astype(int) if p.whole and (column == column.round()).all() else column
            for p, column in zip(self.parameters.values(), np.ascontiguousarray(rows.T), strict=True)
        ]

    def _given_integrals(self, integral: Callable[..., Any], rows: Array, output: int) -> Array:
        more = self.weights.row(output)
        caller = Caller(lambda x, *parameters: integral(*parameters, *more), "`integral`")
        values = caller.table(Block(np.zeros(1), self._columns(rows), range(rows.shape[1])))
        self._check_finite("integral", values, rows)
        return values[:, 0]

    def _check_finite(self, name: str, values: Array, rows: Array) -> None:
        for row in rows[~np.isfinite(values).all(axis=1)][:1]:
            raise ValueError(f"`{name}` is not finite for {self._describe(row)}")

    def _labels(self, rows: Array, accuracy: float) -> Labels:
        """From `integral` if that was given, and otherwise from the adaptive reference."""
        shape = (len(rows), *self.output_shape)
        if self.integral is not None:
            given = np.column_stack([self._given_integrals(self.integral, rows, j) for j in range(self.weights.count)])
            return Labels(self.weights.take_part(given).reshape(shape), np.zeros(shape), np.zeros(shape))
        if self.path is not None:
            return self._on_its_path._labels(rows, accuracy)
        distinct, same = rows, np.arange(len(rows))
        if all(p.whole for p in self.parameters.values()):  # Then most members are repeats.
            distinct, same = np.unique(rows, axis=0, return_inverse=True)
        sums = [reference(distinct).take(same) for reference in self._references_to(accuracy)]
        return Labels(
            integrals=np.column_stack([output.integral for output in sums]).reshape(shape),
            errors=np.column_stack([output.error for output in sums]).reshape(shape),
            sizes=np.column_stack([output.size for output in sums]).reshape(shape),
        )

    def _references_to(self, accuracy: float) -> list[Reference]:
        """An integrator for each output, made on first use. They share out the pilot members."""
        if not self._references:
            self.try_out()
        if accuracy not in self._references:
            pilots, q = self.pilot_members(SLOW_PILOTS if self.caller.warned else PILOTS), self.weights.count
            self._references[accuracy] = [self.reference_integrator(j, accuracy, pilots[j::q]) for j in range(q)]
        return self._references[accuracy]

    # Released names and keywords, which programs may use.

    def scouts(self, count: int) -> Array:
        """The released name of `pilot_members`."""
        return self.pilot_members(count)

    def first_look(self, scouts: Array, fade: int) -> tuple[Axis, Array, Array]:
        """The released name of `choose_axis`."""
        return self.choose_axis(scouts, fade)

    def reference(self, output: int, accuracy: float, scouts: Array) -> Reference:
        """The released name of `reference_integrator`."""
        return self.reference_integrator(output, accuracy, scouts)
