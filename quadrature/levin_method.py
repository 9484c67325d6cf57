"""Levin's method: turn an oscillatory integral into a differential equation with a smooth solution.

If p' + i g' p = f, then the integral of f exp(ig) is p exp(ig) between the limits. A polynomial p that meets
the equation at Chebyshev points leaves a residual r, and the error is at most the integral of |r|. No smooth
p exists near a stationary point of g, so there r stays large, and the panel is halved until it no longer
oscillates. See Chen, Serkh and Bremer, "On the adaptive Levin method", arXiv:2211.13400.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.polynomial import chebyshev

from integrands.arrays import Array
from integrands.calling.call_forms import Integrand
from integrands.calling.caller import Caller
from quadrature.clenshaw_curtis import chebyshev_points
from quadrature.integrator import check_limits, check_size

MAX_PANELS = 5000
DEFAULT_TOLERANCE = 1e-10
FINEST_DEFAULT = 1e-11  # As a share of the integral of |f|. Rounding allows little better.
FOOT_OF_A_PEAK = 0.01  # An error above this share of the |f| seen so far may be one, however small it is.
MARGIN = 2  # Samples of the residual can miss its peak, at a jump or a cusp of f.
SPIKE_MARGIN = 50  # Of f's last Chebyshev coefficients, since samples miss most of an infinite spike.
SPIKE_POINTS = 8  # With fewer collocation points, those coefficients are large for a smooth f too.
LOUDEST_NOISE = 1e-6  # Coefficients below this share of |f| may be rounding inside f.
FEWEST_FLOATS = 64  # In a panel that is halved. On fewer, the samples run together and hide such a spike.
EPSILON = np.finfo(float).eps


@dataclass(frozen=True)
class LevinResult:
    """What `levin` returns: the integral, and what it took.

    error:           an estimate of |integral - truth|; `success` says that it is within the tolerance.
    nfev:            values of f. g and dg are each evaluated as often.
    flops:           the arithmetic on all panels, without that of f, g and dg, or of choosing the next to halve.
    frequency_flops: the part of it that depends on the phase alone, and is redone for each new frequency.
    """

    integral: complex
    error: float
    nfev: int
    flops: int
    frequency_flops: int
    success: bool
    message: str


@dataclass(frozen=True)
class Panel:
    a: float
    b: float
    depth: int
    integral: complex
    error: float
    phase_error: float  # The part of the error that comes from g and dg disagreeing.
    floor: float  # An error this small is rounding, and halving will not cut it.
    magnitude: float
    oscillates: bool


def levin_panel(f: Array, g: Array, dg: Array, derivative: Array, oscillates: bool) -> tuple[Array, complex]:
    """Solve p' + i g' p = f at a panel's n points, ends included. Returns p there, and the integral of f exp(ig).

    f, g and dg = g' are values at the points. `derivative` (n, n) takes the values of a polynomial to its slopes.
    """
    matrix = derivative + 1j * np.diag(dg)
    # Without oscillation the matrix is singular: a polynomial resolves exp(-ig), the solution for f = 0.
    p = np.linalg.solve(matrix, f) if oscillates else np.linalg.lstsq(matrix, f, rcond=EPSILON)[0]
    return p, p[-1] * np.exp(1j * g[-1]) - p[0] * np.exp(1j * g[0])


@lru_cache(maxsize=16)
def _operators(points: int) -> tuple[Array, Array, Array, Array]:
    """On [-1, 1], from p at the collocation points to p and p' at the check points; and from values at the check
    points to their running integral, and to their last two Chebyshev coefficients.

    The check points are the collocation points and one between each two.
    """
    checks = 2 * points - 1
    t = chebyshev_points(-1, 1, checks)
    coarse = np.linalg.inv(chebyshev.chebvander(t[::2], points - 1))
    fine = np.linalg.inv(chebyshev.chebvander(t, checks - 1))
    series = coarse, chebyshev.chebder(coarse), chebyshev.chebint(fine, lbnd=-1)
    interpolate, differentiate, accumulate = (chebyshev.chebval(t, c).T for c in series)
    return interpolate, differentiate, accumulate, fine[-2:]


def _collocate(functions: list[Caller], a: float, b: float, depth: int, points: int) -> Panel:
    interpolate, differentiate, accumulate, last_terms = _operators(points)
    x, half = chebyshev_points(a, b, 2 * points - 1), (b - a) / 2
    f, g, dg = (_sample(function, x) for function in functions)

    oscillates = bool(np.ptp(g) > points)
    p, integral = levin_panel(f[::2], g[::2], dg[::2], differentiate[::2] / half, oscillates)
    residual = differentiate @ p / half + 1j * dg * (interpolate @ p) - f

    weights, size, largest_phase = accumulate[-1], np.abs(p).max(), np.abs(g).max()
    phase_error = size * np.abs(g - g[0] - half * (accumulate @ dg)).max()
    rounding = size * EPSILON * (points + largest_phase)
    magnitude = abs(half) * (weights @ np.abs(f))
    error = MARGIN * abs(half) * (weights @ np.abs(residual)) + phase_error + rounding
    if points >= SPIKE_POINTS:
        roughness = abs(half) * np.abs(last_terms @ f).max()
        error += SPIKE_MARGIN * roughness if roughness > LOUDEST_NOISE * magnitude else 0
    # Some solution is no larger than the integral of |f|. A far larger p comes from a nearly singular matrix,
    # and halving cures that, so its rounding must not pass for the floor.
    floor = min(size, 4 * magnitude) * EPSILON * (4 * points**2 + 10 * largest_phase)
    floor += 20 * functions[0].precision * magnitude
    return Panel(a, b, depth, integral, error, phase_error, floor, magnitude, oscillates)


def _estimates(panels: list[Panel]) -> Array:
    """The error, the floor and the magnitude of each panel, as three rows."""
    return np.array([(panel.error, panel.floor, panel.magnitude) for panel in panels]).T


def _sample(function: Caller, x: Array) -> Array:
    name, values = function.name, function.at(x)
    if values.shape != x.shape or (name != "f" and np.iscomplexobj(values)):
        raise ValueError(f"{name} must return one {'' if name == 'f' else 'real '}number for each x")
    if not np.isfinite(values).all():
        raise ValueError(
            f"{name} is not finite at the node x = {x[~np.isfinite(values)][0]:.15g}, and levin reads the ends of its "
            "panels. If it is singular there, give the first wave or so from that point to quadrature.adaptive, "
            "which reads no end, and the rest to levin. If it is only 0/0, return its limit"
        )
    return values


def levin(
    f: Integrand,
    g: Integrand,
    dg: Integrand,
    a: float,
    b: float,
    tol: float | None = None,
    *,
    points: int = 16,
    panels: int = 8,
    max_depth: int = 50,
) -> LevinResult:
    """The integral of f(x) exp(i g(x)) from a to b, to the absolute error `tol`. dg is the derivative of g.

    `success` says that the estimated error is within `tol`. By default that is 1e-10, but it follows M, the integral
    of |f|: it is at most 1e-10 M, and at least what rounding allows, 1e-11 M (1.2e-5 M in single precision).

    It starts from `panels` equal panels of `points` collocation points, and halves the worst, at most
    `max_depth` times over. A feature of f that falls between all the first samples is missed, as by any
    rule: raise `panels` if f has narrow peaks.
    """
    if any(isinstance(end, Real) and abs(end) == np.inf for end in (a, b)):
        raise ValueError(
            f"levin needs finite limits, got {a} and {b}. If f / dg decays smoothly, stop at a large x = c, and add "
            "1j * f(c) * exp(1j * g(c)) / dg(c) for the tail from c to inf (subtract it for that from -inf to c). "
            "Double c until the sum settles"
        )
    a, b = check_limits(a, b)
    points = check_size("levin, for `points`,", points, least=2, most=128)
    if tol is not None and not 0 < tol < np.inf:
        raise ValueError(f"tol must be positive and finite, got {tol!r}")
    if not (1 <= panels <= MAX_PANELS and max_depth >= 0):
        raise ValueError(f"panels must be from 1 to {MAX_PANELS} and max_depth >= 0, got {panels}, {max_depth}")
    if a == b:
        return LevinResult(0j, 0.0, 0, 0, 0, True, "converged")

    functions = [Caller(f), Caller(g, "g"), Caller(dg, "dg")]
    current = [_collocate(functions, *ends, 0, points) for ends in pairwise(np.linspace(a, b, panels + 1))]
    solved, obstacle = list(current), None
    errors, floors, magnitudes = _estimates(current)  # As arrays, since there may be thousands of panels.

    def goal() -> float:
        return min(tol or DEFAULT_TOLERANCE * min(1, magnitudes.sum()), FOOT_OF_A_PEAK * magnitudes.sum())

    # Halving stops at the goal, or when 99% of the error that is left is rounding.
    while errors.sum() > goal() and errors[errors > floors].sum() > errors.sum() / 100:
        index = int(np.argmax(np.where(errors > floors, errors, 0)))
        worst = current[index]
        middle = (worst.a + worst.b) / 2
        is_tiny = abs(worst.b - worst.a) < FEWEST_FLOATS * abs(np.spacing(middle))
        if worst.depth >= max_depth or len(current) >= MAX_PANELS or is_tiny:
            limit = f"{MAX_PANELS} panels" if len(current) >= MAX_PANELS else f"depth {worst.depth}"
            obstacle = f"stopped at {limit}, with the largest error near x = {middle:.6g}"
            if is_tiny:
                obstacle += "; floats lie too far apart there: give a larger tol, or shift x so that this point is 0"
            if sum(p.phase_error for p in current if p.phase_error > p.floor) > goal():
                obstacle += "; dg does not match the derivative of g to this tolerance"
            break
        halves = [
            _collocate(functions, *ends, worst.depth + 1, points) for ends in pairwise((worst.a, middle, worst.b))
        ]
        current[index : index + 1] = halves
        solved += halves
        estimates = np.array([errors, floors, magnitudes])
        errors, floors, magnitudes = np.hstack([estimates[:, :index], _estimates(halves), estimates[:, index + 1 :]])

    integral, error = complex(sum(p.integral for p in current)), float(errors.sum())
    rounding_allows = 0 if tol else max(FINEST_DEFAULT, 100 * functions[0].precision) * magnitudes.sum()
    # Without an obstacle the panels are resolved, and none is the foot of a peak.
    success = bool(error <= max(goal() if obstacle else tol or goal(), rounding_allows))
    rounding = f"rounding limits the error to {error:.1e}, for f and g of this size: give a larger tol"
    message = "converged" if success else obstacle or rounding
    frequency_flops, other_flops = map(sum, zip(*(_panel_flops(points, p.oscillates) for p in solved), strict=True))
    nfev = (2 * points - 1) * len(solved)
    return LevinResult(integral, error, nfev, frequency_flops + other_flops, frequency_flops, success, message)


def _panel_flops(n: int, oscillates: bool) -> tuple[int, int]:
    """Real operations of `_collocate` on a real f: those that depend on the phase alone, and the others.

    A complex product with its sum is 8, so LU takes 8 n^3 / 3. The SVD iterates, and its count is a typical one.
    """
    factorising, solving = (8 * n**3 // 3, 8 * n**2) if oscillates else (16 * n**3 + 40 * n**2, 30 * n**2)
    phase_check, residual = 9 * n**2 + 14 * n, 16 * n**2 + 19 * n + 18
    roughness = 8 * n if n >= SPIKE_POINTS else 0
    return factorising + phase_check, solving + residual + roughness
