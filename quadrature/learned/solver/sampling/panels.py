"""Piecewise Chebyshev interpolation along a family's axis, on panels that all its members share.

A function is a table of its values at the Chebyshev points of each panel, and stands for the polynomials through them
(Trefethen, Approximation Theory and Approximation Practice, 2013). So its value anywhere is a weighted sum of one
panel's entries, and its integral is a weighted sum of them all. The coordinate u is that of `integrands/axis.py`.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from integrands.arrays import Array
from integrands.axis import Axis
from integrands.reference.panels import halvings
from integrands.weights import WindowedWeights

POINTS = 24  # On a panel. More suit a smooth f, and waste values beside a kink.
GATHERED = 2**16  # Entries of the panels' tables that are copied at once, few enough to stay in the cache.
NODES = chebyshev.chebpts1(POINTS)
BARYCENTRIC_WEIGHTS = (-1) ** np.arange(POINTS) * np.sqrt(1 - NODES**2)  # λ_k, for those nodes.
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, POINTS - 1))


class Panels:
    """The panels between `edges`, for integrals against `weights`.

    u, x:        their points, (panels · POINTS,).
    moments:     (points, q), with integrals = table @ moments.
    sensitivity: (panels, q), Σ |moments of the panel| · (length of the axis / length of the panel). It is the worst
                 error in I if f were wrong by up to 1 everywhere, and the weight were everywhere as on this panel. That
                 ratio of lengths is capped at 200, or the halving beside a kink would never end.
    """

    def __init__(
        self, axis: Axis, weights: WindowedWeights, edges: Array, known_moments: dict[tuple[float, float], Array]
    ) -> None:
        self.axis, self.weights, self.edges = axis, weights, edges
        self.lengths, self.count = np.diff(edges), len(edges) - 1
        self.u = (edges[:-1, None] + self.lengths[:, None] * (NODES + 1) / 2).ravel()
        self.x = axis.x(self.u)
        self._moments_by_panel = dict(known_moments)
        if new := [panel for panel in pairwise(edges) if panel not in known_moments]:
            self._moments_by_panel.update(zip(new, moments_of(axis, weights, *np.transpose(new)), strict=True))
        moments = np.array([self._moments_by_panel[panel] for panel in pairwise(edges)])
        self.moments = moments.reshape(len(self.u), -1)
        times_as_long = np.clip(np.ptp(axis.bounds) / self.lengths, 1, 200)
        self.sensitivity = np.abs(moments).sum(axis=1) * times_as_long[:, None]

    @classmethod
    def first(cls, axis: Axis, weights: WindowedWeights) -> "Panels":
        """Four even ones. A logarithmic axis gets ever longer ones beyond where nodes may go, for any mass there.

        They are also cut where the axis is not smooth, and at each of the family's `points` that does not move.
        """
        edges, weights = np.linspace(*axis.bounds, 5), weights.open_around(axis.spans)
        if not axis.linear:
            low, high = axis.furthest(weights.support)
            steps = 4.0 ** np.arange(4)
            every = [low, *(edges[0] - steps), *edges, *axis.joins(), *(edges[-1] + steps), high]
            edges = np.unique(np.clip(every, low, high))
        fixed = [low for low, high in axis.spans if low == high]
        for cut in axis.u(np.array(fixed)):
            if edges[0] < cut < edges[-1] and np.abs(edges - cut).min() > 1e-12 * np.ptp(axis.bounds):
                edges = np.sort(np.append(edges, cut))
        return cls(axis, weights, edges, {})

    def halved(self, which: Array) -> "Panels":
        middles = self.edges[:-1][which] + self.lengths[which] / 2
        return Panels(self.axis, self.weights, np.sort(np.append(self.edges, middles)), self._moments_by_panel)

    def index_of(self, u: Array) -> Array:
        """The panel of each u."""
        return np.searchsorted(self.edges[1:-1], u)

    def by_panel(self, table: Array) -> Array:
        """(points, r) -> (panels, POINTS, r)."""
        return table.reshape(self.count, POINTS, table.shape[1])

    def lagrange(self, u: Array, panel: Array | int) -> Array:
        """The Lagrange polynomials of that panel at u (n,), as (n, POINTS), by the barycentric formula:

        ℓ_k(t) = [λ_k / (t − t_k)] / Σ_j λ_j / (t − t_j),    for t, the place of u in its panel, from −1 to 1.
        """
        t = np.minimum(np.maximum(2 * (u - self.edges[panel]) / self.lengths[panel] - 1, -1), 1)
        gaps = t[:, None] - NODES
        gaps[gaps == 0] = 1e-100  # At t_k itself, its term then outweighs all the others.
        terms = BARYCENTRIC_WEIGHTS / gaps
        return terms / terms.sum(axis=1, keepdims=True)

    def interpolate(self, table: Array, u: Array) -> Array:
        """The functions in the columns of `table` (points, r) at u (n,), as (n, r), each from its own panel."""
        panel_of, tables = self.index_of(u), self.by_panel(table)
        lagrange = self.lagrange(u, panel_of)[:, None]
        values = np.empty((len(u), table.shape[1]), np.result_type(table, float))
        step = 1 + GATHERED // max(1, tables[0].size)
        for start in range(0, len(u), step):
            rows = slice(start, start + step)
            values[rows] = (lagrange[rows] @ tables[panel_of[rows]])[:, 0]
        return values

    def random_places(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """Rows of u, each spread along the axis. A panel's chance is half by its length, and half the same for all."""
        lengths_inside = np.diff(np.clip(self.edges, *self.axis.bounds))
        chances = (lengths_inside / lengths_inside.sum() + 1 / self.count) / 2
        stratified = (np.arange(shape[1]) + rng.random(shape)) / shape[1]
        return np.interp(stratified, np.cumsum([0, *chances]), self.edges)


def moments_of(axis: Axis, weights: WindowedWeights, left: Array, right: Array) -> Array:
    """∫ ℓ_k(u) w(x) dx for the Lagrange polynomials ℓ_k of these panels and each weight w, as (panels, POINTS, q).

    A weight may oscillate many times on a panel, or be a narrow band. So the reference integrator cuts each pair of
    a panel and a weight into pieces that resolve the weight, and Gauss–Legendre integrates on each piece.
    """

    def density(u: Array, outputs: Array) -> Array:
        """w(x) dx/du. Where that nearly overflows, f has long underflowed, or there is no integral."""
        with np.errstate(over="ignore"):
            values = weights.table(axis.x(u), outputs[:, 0]) * axis.stretch(u)
        return np.where(np.abs(values) < 1e280, values, 0)

    q, first_pieces, (gauss_nodes, gauss_weights) = weights.count, 16, legendre.leggauss(32)
    panel_of_pair = np.repeat(np.arange(len(left)), q)
    output_of_pair = np.tile(np.arange(q), len(left))[:, None]
    cuts = np.linspace(left, right, first_pieces + 1).T[panel_of_pair]
    # A tiny weight may be all rounding. Once it has taken 64 pieces, it is measured against its size on the whole axis.
    whole = np.abs(density(np.linspace(*axis.bounds, 256), output_of_pair[:q])).mean(axis=1) * np.ptp(axis.bounds)
    sums = np.zeros((len(panel_of_pair), POINTS), complex)
    for block in np.array_split(np.arange(len(sums)), 1 + len(sums) // 128):
        outputs = output_of_pair[block]
        for pieces in halvings(density, outputs, cuts[block, :-1], cuts[block, 1:], 1e-12, whole[outputs[:, 0]], 64):
            done = pieces.done & (pieces.sums.size > 0)
            if not done.any():
                continue
            pair = block[pieces.cells[done] // first_pieces]
            half = (pieces.right - pieces.left)[done, None] / 2
            u = pieces.left[done, None] + half * (gauss_nodes + 1)
            panel = panel_of_pair[pair, None]
            polynomials = chebyshev.chebvander(2 * (u - left[panel]) / (right - left)[panel] - 1, POINTS - 1)
            masses = half * gauss_weights * density(u, output_of_pair[pair])
            np.add.at(sums, pair, np.einsum("ij,ijk->ik", masses, polynomials))
    moments = (sums @ TO_COEFFICIENTS).reshape(len(left), q, POINTS).transpose(0, 2, 1)
    return moments if moments.imag.any() else moments.real
