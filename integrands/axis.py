"""Where nodes may go, and a coordinate u in which even steps suit a family: x itself, or a logarithm of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from integrands.arrays import Array
from integrands.reference.mesh import CLOSEST

Spans = tuple[tuple[float, float], ...]  # For each of a family's `points`, its least and greatest place.

FURTHEST = 1e100  # That nodes go toward infinity. Beyond it, powers of x soon overflow.


@dataclass(frozen=True)
class Axis:
    """u runs over `bounds`. A `linear` axis is x. Any other is log((x − a) / (b − x)) on the domain [a, b], without
    the factor for an infinite end; or on the whole line, the inverse sinh of (x − centre) / spread.

    The domain is where f is integrated. The bounds are the part of it, in u, where f has mass and nodes may go.
    """

    domain: tuple[float, float]
    bounds: tuple[float, float]
    linear: bool = True
    centre: float = 0.0
    spread: float = 1.0
    spans: Spans = ()

    def u(self, x: Array) -> Array:
        a, b = self.domain
        if self.linear:
            return x
        if np.isinf(a) and np.isinf(b):
            return np.arcsinh((x - self.centre) / self.spread)
        with np.errstate(divide="ignore"):
            return np.subtract(np.log(x - a) if np.isfinite(a) else 0, np.log(b - x) if np.isfinite(b) else 0)

    def x(self, u: Array) -> Array:
        a, b = self.domain
        if self.linear:
            return u
        if np.isinf(a) and np.isinf(b):
            return self.centre + self.spread * np.sinh(u)
        if np.isinf(b - a):
            return a + np.exp(u) if np.isfinite(a) else b - np.exp(-u)
        inset = (b - a) / (1 + np.exp(np.abs(u)))
        return np.where(u < 0, a + inset, b - inset)

    def joins(self) -> Array:
        """The u at which x(u) is not smooth."""
        return np.zeros(0)

    def at(self, shares: Array) -> Array:
        """The x at these shares of the way from the first bound to the second."""
        return self.x(self.bounds[0] + (self.bounds[1] - self.bounds[0]) * shares)

    def furthest(self, support: tuple[float, float]) -> tuple[float, float]:
        """The least and the greatest u of a logarithmic axis that lie inside `support`, and that floats can hold.

        That is a hundred decades toward infinity, and nearly 300 toward an end at 0.
        """
        inside = np.array(support) * (1 + 16 * np.finfo(float).eps * np.sign(support) * [1, -1])
        most = np.log(np.where(np.isinf(self.domain), FURTHEST, 1e290))
        low, high = np.clip(self.u(inside), -most[0], most[1])
        return float(low), float(high)

    def up_to_the_ends(self) -> "Axis":
        """With bounds that come within a thousand floats of each finite end other than 0, if it is logarithmic."""
        if self.linear:
            return self
        ends = np.array(self.domain)
        closest = self.u(ends * (1 + CLOSEST * np.sign(ends) * [1, -1]))
        low, high = np.where(np.isfinite(closest), closest, self.bounds).tolist()
        return replace(self, bounds=(low, high))

    def stretch(self, u: Array) -> Array:
        """The Jacobian dx/du."""
        if self.linear:
            return np.ones_like(u)
        if np.isinf(self.domain).all():
            return self.spread * np.cosh(u)
        a, b = self.domain
        return np.exp(u if np.isfinite(a) else -u) if np.isinf(b - a) else (b - a) / (2 * np.cosh(u / 2)) ** 2


@dataclass(frozen=True, kw_only=True)
class FocusedAxis(Axis):
    """The axis `outer`, drawn out around a narrow peak at `place`, so that a peak gets as much of u wherever it lies.

    In the `zone` around it, u is the inverse sinh of (x − place) / width. On either side, u is that of `outer` plus a
    constant that makes it continuous. `outer` may have a focus of its own, further down.
    """

    outer: Axis
    place: float
    width: float
    zone: tuple[float, float]

    @classmethod
    def of(cls, outer: Axis, place: float, width: float, zone: tuple[float, float]) -> "FocusedAxis":
        same = outer.domain, outer.bounds, outer.linear, outer.centre, outer.spread, outer.spans
        axis = cls(*same, outer=outer, place=place, width=width, zone=zone)
        return replace(axis, bounds=tuple(axis.u(outer.x(np.array(outer.bounds))).tolist()))

    def u(self, x: Array) -> Array:
        _, peak, _, shift = self._marks
        inner, outer = peak + np.arcsinh((x - self.place) / self.width), self.outer.u(x)
        return np.where(x < self.zone[0], outer, np.where(x > self.zone[1], outer + shift, inner))

    def x(self, u: Array) -> Array:
        return self._by_zone(u, lambda t: self.place + self.width * np.sinh(t), self.outer.x)

    def stretch(self, u: Array) -> Array:
        return self._by_zone(u, lambda t: self.width * np.cosh(t), self.outer.stretch)

    def furthest(self, support: tuple[float, float]) -> tuple[float, float]:
        """The same places as on `outer`, where their u is less."""
        low, high = self.u(self.outer.x(np.array(self.outer.furthest(support))))
        return float(low), float(high)

    def joins(self) -> Array:
        """And the peak's own u."""
        return np.append(self.outer.joins(), self._marks[:3])

    @cached_property
    def _marks(self) -> tuple[float, float, float, float]:
        """The u of the zone's start, of the peak and of the zone's end, and what is added to u beyond that."""
        start, outer_end = self.outer.u(np.array(self.zone))
        before, after = np.arcsinh(np.abs(np.array(self.zone) - self.place) / self.width)
        return start, start + before, start + before + after, start + before + after - outer_end

    def _by_zone(self, u: Array, inner: Callable[[Array], Array], outer: Callable[[Array], Array]) -> Array:
        start, peak, end, shift = self._marks
        within = np.clip(u, start, end)
        return np.where(u == within, inner(within - peak), outer(np.where(u > end, u - shift, np.minimum(u, start))))
