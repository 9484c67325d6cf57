"""Where nodes may go, and a coordinate u in which even steps suit a family: x itself, or a logarithm of it."""

from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array
from integrands.reference.interval import CAREFUL, FEW_SHELLS, HARDER_LOOKS, NO_MASS
from integrands.reference.mesh import Breaks, Mesh, sides
from integrands.reference.panels import Panels, RowFunction

SURVEY_TOLERANCE = 1e-3
FIRST_LOOK, FIRST_LOOK_MEMBERS = Mesh(64, FEW_SHELLS, open=True), 8
NEGLIGIBLE = 1e-12  # The share of any member's mass that may lie beyond the nodes' reach.
NARROW = 1 / 64  # Mass within this share of the interval calls for a logarithm,
END_ZONE, SINGULAR = 1e-6, 1e-4  # and so does the share SINGULAR of it within END_ZONE of an end.
ROUNDED = 1e-6  # Closer than this to an end that is not 0, the rounding of x shows in a singular f.


@dataclass(frozen=True)
class Axis:
    """u runs over `bounds`. A `linear` axis is x. Any other takes the logarithm of the distance to each finite end,
    or on the whole line the inverse sinh of (x - centre) / spread.
    """

    domain: tuple[float, float]
    bounds: tuple[float, float]
    linear: bool = True
    centre: float = 0.0
    spread: float = 1.0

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

    def at(self, shares: Array) -> Array:
        """The x at these shares of the way from the first bound to the second."""
        return self.x(self.bounds[0] + (self.bounds[1] - self.bounds[0]) * shares)


def survey(
    function: RowFunction, domain: tuple[float, float], seen: tuple[float, float], breaks: Breaks | None, members: Array
) -> Axis:
    """The axis for these members, from where the mass of |function| lies in `seen`, a part of the domain."""
    a, b = domain
    if np.isfinite(b - a):
        left, right, mass = _mass(function, seen, breaks, members[:FIRST_LOOK_MEMBERS], FIRST_LOOK)
        if len(mass) and not _needs_logarithm(left, right, mass, domain):
            return Axis(domain, domain)
    for mesh, some in ((CAREFUL, members), *((mesh, members[:FIRST_LOOK_MEMBERS]) for mesh in HARDER_LOOKS)):
        left, right, mass = _mass(function, seen, breaks, some, mesh)
        if len(mass):
            break
    if len(mass) == 0 and np.isinf(b - a):
        raise ValueError("no mass was found: f is 0 at every point tried. Give Family `points=`, or narrow the domain")
    if len(mass) == 0 or (np.isfinite(b - a) and not _needs_logarithm(left, right, mass, domain)):
        return Axis(domain, domain)

    low, high = _quantiles(left, mass, NEGLIGIBLE).min(), -_quantiles(-right, mass, NEGLIGIBLE).min()
    lower, upper = np.median(_quantiles(left, mass, 0.25)), np.median(_quantiles(right, mass, 0.75))
    if np.isfinite(a):
        low = max(low, a + min(ROUNDED * abs(a), 1e-3 * (upper - a)))
    if np.isfinite(b):
        high = min(high, b - min(ROUNDED * abs(b), 1e-3 * (b - lower)))
    centres = _quantiles(left, mass, 0.5)
    shape = {"linear": False, "centre": float(np.median(centres)), "spread": float(upper - lower + centres.std())}
    first, last = Axis(domain, domain, **shape).u(np.array([low, high])).tolist()  # type: ignore[arg-type]
    return Axis(domain, (first, last), **shape)  # type: ignore[arg-type]


def _mass(
    function: RowFunction, domain: tuple[float, float], breaks: Breaks | None, members: Array, mesh: Mesh
) -> tuple[Array, Array, Array]:
    """The two edges of each cell and its share of the mass, for each member that has any: three arrays (m, k)."""
    all_sides = sides(domain, breaks, members)
    cells = mesh.cells(Panels(lambda x, rows: np.abs(function(x, rows)), SURVEY_TOLERANCE), all_sides, members)
    edges = [side.anchor[:, None] + side.direction * mesh.distances(side) for side in all_sides]
    near, far = np.hstack([e[:, :-1] for e in edges]), np.hstack([e[:, 1:] for e in edges])
    mass = np.hstack([np.where(np.isfinite(part.error), part.size, 0) for part in cells])
    found = mass.sum(axis=1) >= NO_MASS
    return np.minimum(near, far)[found], np.maximum(near, far)[found], mass[found] / mass[found].sum(1, keepdims=True)


def _quantiles(places: Array, mass: Array, share: float) -> Array:
    """For each member, the place at which its mass, summed from the left, passes `share`."""
    order, rows = np.argsort(places, axis=1), np.arange(len(places))
    passed = np.cumsum(np.take_along_axis(mass, order, axis=1), axis=1) > share
    return places[rows, order[rows, passed.argmax(axis=1)]]


def _needs_logarithm(left: Array, right: Array, mass: Array, domain: tuple[float, float]) -> bool:
    a, b = domain
    extent = _quantiles(right, mass, 0.99) - _quantiles(left, mass, 0.01).min()
    at_an_end = (right <= a + END_ZONE * (b - a)) | (left >= b - END_ZONE * (b - a))
    return bool(np.median(extent) <= NARROW * (b - a) or (mass * at_an_end).sum(axis=1).max() > SINGULAR)
