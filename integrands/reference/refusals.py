"""Why a member has no reference integral, and what the user can do about it."""

from collections.abc import Callable

import numpy as np

from integrands.arrays import Array
from integrands.reference.mesh import RowIntegrand
from integrands.reference.sums import LOOSEST, Sums

GIVE_POINTS = "give Family `points=`: its places, or a function of the parameters that returns them"
GIVE_WEIGHT = "Give Family a factor that oscillates as `weight=`, and scale x so that no parameter enters it"
ONE_WEIGHT = "If f oscillates too, write the product as a sum of single waves, and integrate each as its own weight"
WEIGHT_MUST_CANCEL = (
    "The waves of a weight are spared only on an infinite domain, and only if it oscillates about 0 for ever: "
    "for a weight such as 1 - cos(x), integrate the two terms apart"
)


class ConvergenceError(ArithmeticError):
    """A reference value could not be computed to its stated accuracy."""


class Unresolved(ConvergenceError):
    """The integral may well exist, but f has too many waves to follow."""


def refusal(
    integrand: RowIntegrand, member: Array, sums: Sums, described: str, has_weight: bool, has_windows: bool
) -> Exception:
    """The exception for one member (d,), whose `sums` are scalars with too large an error.

    has_windows: whether the failure is on a half-line where the weight oscillates for ever.
    """
    x = float(sums.where)
    subject = "f times the weight" if has_weight and not has_windows else "f"
    kind = ConvergenceError
    way_out = ONE_WEIGHT if has_windows else WEIGHT_MUST_CANCEL if has_weight else GIVE_WEIGHT
    if sums.out_of_reach > 0:
        cause = (
            "f has a peak, a step or waves of its own there, too many of the weight's waves away to be reached. "
            f"For a peak or a step, {GIVE_POINTS}. {way_out}"
        )
    elif sums.unresolved > LOOSEST * sums.size / 2:
        kind = Unresolved
        cause = (
            f"{subject} oscillates too often to be resolved, or is all noise there. {way_out}. If the waves crowd "
            "toward a point c, first change the variable to u = 1 / (x - c). Otherwise give `integral=`"
        )
    elif sums.noise > LOOSEST * sums.size / 2:
        cause = (
            "f is too noisy, as when it is rounded, computed in float32, or loses its digits to cancellation. Keep "
            "all the digits of float64, and avoid the difference of nearly equal numbers: expm1(u) for exp(u) - 1, "
            "log1p(u) for log(1 + u), 2 sin(u / 2)**2 for 1 - cos(u)"
        )
    elif np.isinf(sums.error):
        return ValueError(
            f"f is not finite near x = {x:.6g} for {described}. Narrow the domain to where it exists, "
            "or rewrite it so that it does not overflow there"
        )
    elif np.isinf(x) and has_windows:
        cause = (
            "the waves do not cancel, so not even an Abel limit was found. Either f grows faster than a power of x, "
            "or it oscillates nearly in step with the weight, or the weight does not oscillate about 0"
        )
    elif np.isinf(x):
        cause = f"{subject} decays too slowly for the integral to exist, or goes on oscillating. {way_out}"
    else:
        cause = _singularity(integrand, member, x)
        if np.isclose(x, integrand.points(member[None]), rtol=1e-6, atol=0).any():
            cause += ". If one of the `points` is meant to be a singularity, check that it is given to its last digit"
    return kind(f"the reference integral did not converge near x = {x:.6g} for {described}: {cause}")


@np.errstate(all="ignore")
def check_peaks_span_floats(
    integrand: RowIntegrand, members: Array, sizes: Array, describe: Callable[[Array], str]
) -> None:
    """A peak at a point may be so narrow that only the point itself shows it. Its area is then unknown.

    f need not exist at a point, so it is read there only if it has next to no mass nearby, or falls faster than 1 / u.
    """
    for points in integrand.points(members).T:
        rows = np.flatnonzero((integrand.domain[0] < points) & (points < integrand.domain[1]) & (points != 0))
        if len(rows) == 0:
            continue
        x, floats = points[rows], np.abs(np.spacing(points[rows]))
        beside = np.clip(x[:, None] + floats[:, None] * [-1, 1, -4, 4], *integrand.domain)
        near, far = np.abs(integrand.function(beside, members[rows])).reshape(-1, 2, 2).max(axis=2).T
        is_suspect = (near * np.abs(x) <= LOOSEST * sizes[rows]) | (near > 4 * far)
        if not is_suspect.any():
            continue
        rows, near, floats = rows[is_suspect], near[is_suspect], floats[is_suspect]
        try:
            spike = np.abs(integrand.function(points[rows, None], members[rows]))[:, 0]
        except Exception:  # Where f has no value, it has no peak either.
            continue
        for row in rows[np.isfinite(spike) & (spike > 10 * near) & (spike * floats > 1e-9 * sizes[rows])][:1]:
            raise ConvergenceError(
                f"f has a peak too narrow for floats at x = {points[row]:.6g} for {describe(members[row])}. "
                "Integrate it apart, with the distance from that point as the variable"
            )


def _singularity(integrand: RowIntegrand, member: Array, x: float) -> str:
    """The cause of a failure at a finite x."""
    if _has_pole(integrand, member, x):
        return (
            "f has a pole there, so the integral does not exist. For a principal value, subtract the pole from f "
            "and add its own integral, a logarithm, afterwards"
        )
    side = min(integrand.sides(member[None]), key=lambda side: abs(x - side.end[0]))
    if not np.isclose(x, side.end[0], rtol=1e-9, atol=1e-14):
        return (
            f"f is singular or noisy there. For a singularity, {GIVE_POINTS}. "
            "Otherwise give `integral=`, or sample f and use `TabulatedFamily`"
        )
    # The power is read very near the end, where a weak divergent term has come to the fore, and checked further out.
    scale = min(side.length[0], max(abs(x), 1))
    distances = np.outer(np.maximum([1e-40 * scale, 1e-20 * scale], side.closest[0] * np.array([10, 100])), [10, 1])
    with np.errstate(all="ignore"):
        values = integrand.function(side.end + side.direction * distances.ravel(), member[None])
        far, near = np.abs(values).reshape(2, 2).T
        power, further_out = np.log10(near / far)
    if not 0 < power < 0.9995:
        return "f is not integrable there, or loses all its digits to cancellation, or has a peak too narrow for floats"
    if abs(power - further_out) > 0.3 * (1 - power):
        return (
            "f is singular there, and not like any one power of the distance u, so the integral may not exist. "
            "If it does, change the variable to t = -log(u), and write f in terms of t itself"
        )
    remove_it = f"u = v**{1 / (1 - power):.3g}, which removes such a singularity"
    if side.closest[0] == 0:
        return f"f grows about like u**-{power:.3g} at the distance u. Change the variable to v, with {remove_it}"
    change = f"x = {side.end[0]:g} {'+' if side.direction > 0 else '-'} u"
    return (
        f"f has a singularity like u**-{power:.3g} there, with {change}, and too much of its integral lies closer than "
        f"floats can resolve. Change the variable to u, and write f in terms of u itself; or to v, with {remove_it}"
    )


def _has_pole(integrand: RowIntegrand, member: Array, x: float) -> bool:
    """Whether (t - x) f(t) is nearly constant for t on both sides of x."""
    a, b = integrand.domain
    room = min(x - a, b - x, max(abs(x), 1))
    if room <= 0:
        return False
    steps = room * np.array([-1e-4, -1e-5, 1e-5, 1e-4])
    residues = integrand.function(x + steps, member[None])[0] * steps
    if not np.isfinite(residues).all() or not residues.any():
        return False
    return np.allclose(residues, residues[0], rtol=0.2, atol=0)
