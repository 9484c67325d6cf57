"""The path that a family is integrated along: the one given or the best one found, once it is checked."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from integrands.arrays import Array
from integrands.notes import warn
from integrands.paths.checks import (
    ADVICE_FOR_REAL_F,
    VALUES_A_MEMBER,
    PathError,
    check_analytic,
    check_far_arc,
    compare,
)
from integrands.paths.contours import Contours
from integrands.paths.finding import DISTANCES, SHARES, Rate, cheapest_path, leg_cost, rate_of_change, ray_cost
from integrands.paths.polygon import Polygon

SEARCH_MEMBERS, CHECKED_MEMBERS = 16, 300
CHECK_VALUES = 6e6  # Of f, for the comparison with the real axis.
HELPS = 0.5  # A path is worth its complex values if its cost is at most this share of the real axis's.
REACHES = 0.5 ** np.arange(1, 8)  # How far from the axis a path may go, in turn, as shares of the interval.
ANGLES = np.radians([90, 75, 60, 45, 30, 15, 7, 3])  # Of rays, on either side.
DETOURS = (1000.0, 10.0)  # How much of a half-line is compared in turn, in lengths of the path's listed legs plus 1,
ENOUGH = 30  # while fewer members than this are within reach.
ON_TRUST = "no member's integral on the real axis was within reach, so analyticity was taken on trust"


@dataclass(frozen=True)
class Route:
    """The `corners` of a path, and how far it was checked. Without any, it is the real axis.

    agreed:       members whose integral along it was that along the real axis.
    out_of_reach: members that were tried too, but have too many waves to be integrated there.
    up_to:        on a half-line, the x at which the comparison left the real axis, if it had to.
    refused:      paths that "auto" tried first, and that failed the comparison.
    """

    corners: tuple[complex, ...] = ()
    agreed: int = 0
    out_of_reach: int = 0
    up_to: float | None = None
    refused: int = 0

    @property
    def why_the_axis(self) -> str:
        if self.refused:
            return (
                "each path that would help failed its check, as when it passes over a pole or a branch cut, or f grows"
            )
        return f"no path was found along which the members have fewer waves. {ADVICE_FOR_REAL_F}"


def checked_route(contours: Contours, path: str | tuple[complex, ...], allowance: float) -> Route:
    """For a family's `path`. Its check takes about `allowance` values of f. A given path that fails is a PathError."""
    family = contours.family
    extremes = family.pilot_members(SEARCH_MEMBERS)  # A pole that moves is likeliest to cross a path at an extreme.
    members = np.vstack([extremes, family.random_members(CHECKED_MEMBERS - len(extremes), seed=1)])
    check_analytic(contours, extremes[:4])
    if isinstance(path, str):
        return found_route(contours, family.domain, members, allowance)
    return given_route(contours, Polygon(family.domain, path), members, allowance)


def given_route(contours: Contours, path: Polygon, members: Array, allowance: float) -> Route:
    """Or PathError. `members` (m, d) are tried in their order."""
    if np.isfinite(path.domain).all():
        found = compare(contours, path, Polygon(path.domain), members, allowance)
        return Route(path.corners, found.agreed, found.out_of_reach)
    check_far_arc(contours, path, members[:SEARCH_MEMBERS])
    route = Route(path.corners)
    for distance in (None, *DETOURS):
        up_to = None if distance is None else path.start + path.sign * distance * (1 + path.distances[-1])
        found = compare(contours, path, detour(path, up_to), members, allowance / 3)
        if found.agreed or not route.agreed:
            route = Route(path.corners, found.agreed, found.out_of_reach, up_to)
        if found.agreed >= ENOUGH:
            break
    return past_the_points(contours, path, route, members, allowance / 6)


def past_the_points(contours: Contours, path: Polygon, route: Route, members: Array, allowance: float) -> Route:
    """A point that the user names may well be a pole. So the comparison goes on in steps, to pass them all."""
    furthest = float((path.sign * (contours.family.points_of(members) - path.start)).max(initial=0))
    while route.agreed and route.up_to is not None and (reached := abs(route.up_to - path.start)) < 1.5 * furthest:
        up_to = path.start + path.sign * min(4 * reached, 2 * furthest)
        found = compare(contours, path, detour(path, up_to), members, allowance)
        if not found.agreed:
            warn(
                f"the path was compared with the real axis only as far as x = {route.up_to:g}. If one of the `points` "
                "beyond that marks a pole which the path passes over, the integrals are wrong"
            )
            break
        route = Route(path.corners, found.agreed, found.out_of_reach, up_to)
    return route


def check_members(contours: Contours, route: Route, members: Array) -> None:
    """For members that a user asks for, which the route's own check may have missed: the extreme ones are compared."""
    if not route.corners or len(members) == 0:
        return
    if not route.agreed:
        warn(f"these are the integrals along the path: {ON_TRUST}")
        return
    extremes = np.unique([members.argmin(axis=0), members.argmax(axis=0)])
    path = Polygon(contours.family.domain, route.corners)
    compare(contours, path, detour(path, route.up_to), members[extremes], len(extremes) * VALUES_A_MEMBER)


def detour(path: Polygon, up_to: float | None) -> Polygon:
    """Along the real axis as far as `up_to`, and from there parallel to the path's last leg."""
    return Polygon(path.domain, [] if up_to is None else [up_to, up_to + path.velocities[-1]])


def found_route(contours: Contours, domain: tuple[float, float], members: Array, allowance: float) -> Route:
    """The first of the candidates that passes its check, or else the real axis."""
    refused = 0
    for corners in candidates(contours, Polygon(domain), members[:SEARCH_MEMBERS]):
        with suppress(PathError):
            return replace(given_route(contours, Polygon(domain, corners), members, allowance), refused=refused)
        refused += 1
    route = Route(refused=refused)
    warn(f'path="auto" keeps the real axis, as {route.why_the_axis}')
    return route


def candidates(contours: Contours, axis: Polygon, members: Array) -> Iterator[list[complex]]:
    """The corners of paths that help, the most promising first."""
    a, b = axis.domain
    if np.isinf(b - a):
        rate = rate_of(contours, members, axis.start + axis.sign * DISTANCES)
        directions = axis.sign * np.exp(1j * np.concatenate([[0], ANGLES, -ANGLES]))
        costs = np.array([ray_cost(rate, axis.start, direction) for direction in directions])
        for j in np.argsort(costs, kind="stable"):
            if costs[j] < HELPS * costs[0]:
                yield [complex(np.round(axis.start + directions[j], 15))]
        return
    rate = rate_of(contours, members, a + (b - a) * SHARES)
    tried = []
    for reach in (b - a) * REACHES:
        corners = cheapest_path(rate, a, b, reach)
        if sum(leg_cost(rate, *leg) for leg in pairwise([a, *corners, b])) > HELPS * leg_cost(rate, a, b):
            return
        if corners not in tried:
            tried.append(corners)
            yield corners


def rate_of(contours: Contours, members: Array, on_the_axis: Array) -> Rate:
    """The mean over the members and outputs, each scaled to 1 on the real axis. Where f does not exist, it is huge."""
    sizes = np.nan_to_num(np.abs(contours.products(on_the_axis + 0j, members)), posinf=0).max(axis=1, keepdims=True)
    sizes = np.maximum(sizes, np.finfo(float).tiny)

    def rate(z: Array) -> Array:
        step = 1e-9 * (np.abs(z) + np.abs(z - on_the_axis[0]))
        with np.errstate(all="ignore"):
            values, beside = np.hsplit(contours.products(np.append(z, z + step), members) / sizes, 2)
            rates = rate_of_change(values, beside, step)
        return np.minimum(np.nan_to_num(rates, nan=1e100), 1e100).mean(axis=0)

    return rate
