"""Snapshots: members that are sampled finely, on panels that resolve them, and then join the reduced basis."""

from collections.abc import Callable

import numpy as np

from integrands.arrays import GOLDEN, Array
from integrands.family import Family
from quadrature.learned.solver.sampling.panels import NODES, POINTS, TO_COEFFICIENTS, Panels
from quadrature.learned.solver.sampling.reduced_basis import ReducedBasis

Allowed = Callable[[Array, Array], Array]  # Integrals and the integrals of |f|, (m, q) -> their allowed errors.

PILOTS = 12  # The first snapshots, half of them at corners of the parameters. Each costs a few hundred values.
MOST_PANELS, MOST_FUNCTIONS = 300, 500  # Beyond these, adaptive quadrature is about as cheap as a basis.
PANELS_A_POINT = 15  # More are allowed for each of the `points`, since a narrow peak takes about a dozen.
# The shares of the allowed error that the panels, and the basis at its worst point, may use. Less costs values of f.
PANEL_SHARE, BASIS_SHARE = 0.02, 0.1


class NoBasis(ArithmeticError):
    """No reduced basis of a useful size fits the family. The message says why, for a user."""


class TooManyFunctions(NoBasis):
    """The panels resolve the family, but the basis goes on growing."""


def first_basis(family: Family, window: int, piecewise: bool, allowed: Allowed) -> ReducedBasis:
    """From the pilot members.

    A weight that oscillates for ever is cut off smoothly. Each next `window`, from 0, cuts twice as far out.
    """
    pilots = family.pilot_members(PILOTS)
    axis, x, values = family.choose_axis(pilots, window)
    panels = Panels.first(axis, family.weights.windowed(family.domain, window))
    noise = noise_in(family, panels, pilots[:4])
    basis = ReducedBasis(panels, np.zeros((len(panels.u), 0)), np.zeros(0), noise, piecewise)
    places, values = np.broadcast_to(axis.u(x), values.shape), zero_in_gaps(values)
    for rows in slice(4), slice(4, None):  # The first few pay for most of the halving.
        basis = with_snapshots(basis, family, pilots[rows], places[rows], values[rows], allowed)
    return basis


def with_snapshots(
    basis: ReducedBasis, family: Family, members: Array, places: Array, seen: Array, allowed: Allowed
) -> ReducedBasis:
    """The basis, once it fits these members, of which the values `seen` at `places`, a row for each, are known already.

    The stopping rule: a panel is halved until its last Chebyshev coefficients, and its misfits of the values seen,
    could each change the integrals by no more than PANEL_SHARE of what is allowed, or are down to the noise in f.
    """
    panels = basis.panels
    table = values_at(family, panels.x, members).T
    while True:
        integrals = family.weights.take_part(table.T @ panels.moments)
        limits = allowed(integrals, np.abs(table.T) @ np.abs(panels.moments))
        with np.errstate(all="ignore"):
            # Each panel's sensitivity to an error of 1 in f, as a share of what a member is allowed: (panels, members).
            importance = np.nan_to_num((panels.sensitivity[:, None] / limits).max(axis=2))
            heights = np.abs(panels.by_panel(table)).max(axis=1)
            noise_share = basis.noise * (heights * importance).max(axis=0)  # What rounding in f alone uses of that.
            errors = interpolation_errors(panels, table, places, seen)
            rough = (errors * importance > np.maximum(PANEL_SHARE, noise_share)).any(axis=1)
        if not rough.any():
            break
        check_room_to_halve(panels, rough)
        panels, table = halve(panels, rough, table, lambda x: values_at(family, x, members).T)

    importance = importance / np.maximum(BASIS_SHARE, 3 * noise_share)
    basis = basis.on(panels).extended(table, np.repeat(importance, POINTS, axis=0))
    if len(basis) > min(MOST_FUNCTIONS, len(panels.u)):
        raise TooManyFunctions("its members are too unlike each other, as when a narrow peak moves")
    return basis


def interpolation_errors(panels: Panels, table: Array, places: Array, seen: Array) -> Array:
    """An estimate (panels, snapshots): the last Chebyshev coefficients, or the misfit of a value that was `seen`.

    That misfit is divided by √POINTS: it is at one place, where a coefficient's error covers the whole panel.
    """
    errors = np.abs(TO_COEFFICIENTS[-3:] @ panels.by_panel(table)).max(axis=1)
    for member, u in enumerate(places):
        misfits = np.abs(panels.interpolate(table[:, [member]], u)[:, 0] - seen[member])
        np.maximum.at(errors[:, member], panels.index_of(u), misfits / POINTS**0.5)
    return errors


def check_room_to_halve(panels: Panels, rough: Array) -> None:
    too_short = rough & (panels.lengths < 8 * np.spacing(np.abs(panels.edges[1:])))
    if not too_short.any() and panels.count + rough.sum() <= MOST_PANELS + PANELS_A_POINT * len(panels.axis.spans):
        return
    x = np.median(panels.x[::POINTS][rough])
    for end, sign in zip(panels.axis.domain, "+-", strict=True):
        if np.isfinite(end) and abs(x - end) < 1e-6 * abs(end):
            raise NoBasis(
                f"f is singular at the end {end:g}, where floats lie too far apart to follow it. The change of "
                f"variable x = {end:g} {sign} t, with f written in t, moves that end to 0, where they do not. "
                "If both ends are singular, first split the interval in two"
            )
    raise NoBasis("f has a kink, a peak or a singularity that moves, or too many oscillations")


def halve(panels: Panels, rough: Array, table: Array, sample: Callable[[Array], Array]) -> tuple[Panels, Array]:
    """The finer panels and the table (points, snapshots) on them. Only the new halves are sampled."""
    finer = panels.halved(rough)
    is_new = np.repeat(rough, (1 + rough) * POINTS)
    new_values = sample(finer.x[is_new])
    finer_table = np.empty((len(finer.x), table.shape[1]), np.result_type(table, new_values))
    finer_table[is_new], finer_table[~is_new] = new_values, table[np.repeat(~rough, POINTS)]
    return finer, finer_table


def noise_in(family: Family, panels: Panels, members: Array) -> float:
    """What no polynomial explains of f on six stretches too short for any shape, over f's size, with a margin of 4.

    It is taken for shape after all above 1e-4, or if the Chebyshev coefficients are still falling, as in a steep tail.
    """
    low, high = panels.axis.bounds
    centres = low + (high - low) * (np.arange(1, 7) * GOLDEN % 1)
    u = centres[:, None] + 1e-4 * (high - low) * NODES
    values = values_at(family, panels.axis.x(u.ravel()), members).reshape(len(members), *u.shape)
    values = values * panels.sensitivity[panels.index_of(centres)].max(axis=1)[:, None]
    middle, last = (np.abs(values @ TO_COEFFICIENTS[k : k + 3].T).max(axis=2) for k in (POINTS // 2, POINTS - 3))
    ripples = np.where(last > middle / 100, last, 0).max(axis=1)
    heights = np.maximum(np.abs(values).max(axis=(1, 2)), np.finfo(float).tiny)
    noise = float(np.median(ripples / heights))
    return 4 * max(noise if noise < 1e-4 else 0, family.caller.precision)


def values_at(family: Family, x: Array, members: Array) -> Array:
    """f at x, which is (n,) or a row for each member, as (m, n)."""
    return zero_in_gaps(family.unchecked_values(x, members))


def zero_in_gaps(values: Array) -> Array:
    """f may overflow where it has long died out. Any other gap is left for the reference integrator to refuse."""
    return values if np.isfinite(values).all() else np.where(np.isfinite(values), values, 0)
