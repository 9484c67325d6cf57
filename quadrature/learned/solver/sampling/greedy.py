"""Labelling many members from a reduced basis, which grows until it fits them all: the greedy algorithm.

A member's label is its computed integral, with an estimate of that integral's error.

Every member is sampled at the basis's points, and at a few check points of its own. Its coefficients come from the
former alone, so its misfit at the latter estimates the error of its integral. Some of the members whose estimate is too
large become snapshots, and then all are sampled at the new points: so a feature that one member reveals is looked for
in every one.

Check points can miss a narrow feature, so these labels are not trusted until `label_check.py` has had its say.
"""

import math

import numpy as np

from integrands.arrays import Array
from integrands.base import Labels
from integrands.family import Family
from quadrature.learned.solver.sampling.panels import Panels
from quadrature.learned.solver.sampling.reduced_basis import ReducedBasis
from quadrature.learned.solver.sampling.snapshots import (
    MOST_FUNCTIONS,
    Allowed,
    TooManyFunctions,
    values_at,
    with_snapshots,
)

CHECK_POINTS = 4  # Random ones for each member. More notice a narrower feature, and each costs a value of f.
AROUND_A_POINT = np.outer([-1, 1], 8.0 ** -np.arange(2, 10)).ravel()  # Offsets, as shares of the axis.
LABEL_SHARE = 0.05  # Of the allowed error, which a label may use. The rule must make do with the rest.


def fit_members(
    basis: ReducedBasis, family: Family, members: Array, allowed: Allowed, rng: np.random.Generator
) -> tuple[ReducedBasis, Array, Labels]:
    """The basis that fits these members, their coefficients (m, s), and their labels (m, q).

    The stopping rule: every member is a snapshot, or has an error estimate within LABEL_SHARE of what it is allowed,
    or one that is down to the noise in f.
    """
    places = check_points(basis.panels, family, members, rng)
    seen = values_at(family, basis.axis.x(places), members)
    coefficients, misfits = np.zeros((len(members), 0)), seen
    magnitudes = np.zeros((len(members), family.weights.count))  # Σ |f(u_j)| · sensitivity, which noise scales with.
    is_snapshot = np.zeros(len(members), bool)

    def allowed_in_a_snapshot(integrals: Array, sizes: Array) -> Array:
        """The misfits around all the family's `points` add up in an estimate, so each must be that much smaller."""
        return allowed(integrals, sizes) / max(1, (places.shape[1] - CHECK_POINTS) // len(AROUND_A_POINT))

    while True:
        panels, new_points = basis.panels, basis.u[coefficients.shape[1] :]
        if len(new_points):
            values = values_at(family, basis.axis.x(new_points), members)
            later = basis.coefficients(values, coefficients)
            coefficients = np.hstack([coefficients, later])
            misfits = misfits - basis.sums_at(later, places)
            magnitudes += np.abs(values) @ panels.sensitivity[panels.index_of(new_points)]
        integrals = family.weights.take_part(coefficients @ (basis.table.T @ panels.moments))
        labels = Labels(integrals, error_estimates(panels, places, misfits), magnitudes / max(1, len(basis)))

        limits = np.maximum(LABEL_SHARE * allowed(integrals, labels.sizes), basis.noise * magnitudes)
        with np.errstate(over="ignore"):
            excess = np.where(is_snapshot, 0, (labels.errors / limits).max(axis=1))
        if not (excess > 1).any():
            return basis, coefficients, labels
        if is_snapshot.sum() > 2 * MOST_FUNCTIONS:
            raise TooManyFunctions("f is too noisy for its members to be fitted")
        chosen = next_snapshots(excess, count=max(3, len(basis) // 12))
        basis = with_snapshots(basis, family, members[chosen], places[chosen], seen[chosen], allowed_in_a_snapshot)
        is_snapshot[chosen] = True


def check_points(panels: Panels, family: Family, members: Array, rng: np.random.Generator) -> Array:
    """A row of u for each member: random ones, and a graded mesh around each peak or kink in the family's `points`.

    That mesh shrinks by eighths from 1/64 of the axis to 1e-8 of it, so it falls on a feature of any width between.
    """
    random = panels.random_places((len(members), CHECK_POINTS), rng)
    offsets = np.ptp(panels.axis.bounds) * AROUND_A_POINT
    points = panels.axis.u(np.clip(family.points_of(members), panels.x[0], panels.x[-1]))
    near_points = np.clip(points[:, :, None] + offsets, panels.u[0], panels.u[-1])
    return np.hstack([random, near_points.reshape(len(members), -1)])


def error_estimates(panels: Panels, places: Array, misfits: Array) -> Array:
    """A Monte Carlo estimate (m, q): half the mean of |misfit| · sensitivity over the random check points.

    Half, since a misfit changes sign and partly cancels. Each misfit near `points=` is added with the same factor as
    a random one, so the mean is not watered down by those many points.
    """
    errors = np.zeros((len(places), panels.sensitivity.shape[1]))
    for misfit, panel in zip(misfits.T, panels.index_of(places).T, strict=True):
        errors += np.abs(misfit)[:, None] * panels.sensitivity[panel]
    return errors / (2 * CHECK_POINTS)


def next_snapshots(excess: Array, count: int) -> Array:
    """The worst member, and others spread down the ranking of those that fail: the very worst are often alike."""
    failing = np.flatnonzero(excess > 1)
    ranked = failing[np.argsort(-excess[failing])]
    return ranked[:: math.ceil(len(ranked) / count)]
