"""Adaptive quadrature: estimate the error on each panel, halve the worst, and repeat.

This is the globally adaptive Gauss-Kronrod method of QUADPACK's routine QAG. `scipy.integrate.quad` adds
extrapolation to it, which saves most of the halvings at a singular end.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from numbers import Integral, Real

import numpy as np

from integrands.arrays import Array
from integrands.calling.call_forms import Integrand
from integrands.calling.caller import Caller
from quadrature.gauss_kronrod import gauss_kronrod, kronrod_estimate, kronrod_flops
from quadrature.integrator import check_limits, check_odd_size, check_size

CONVERGED, UNFINISHED = "converged", "not finished"
LARGEST_VALUE = 1e305  # Of f, or of f times a panel's width. Their sums must not overflow.


@dataclass(frozen=True)
class Panel:
    """A piece of the interval, with its integral, the estimated error of that, and the error of rounding alone."""

    a: float
    b: float
    integral: complex
    error: float
    rounding: float


@dataclass(frozen=True)
class AdaptiveResult:
    """What `adaptive` returns: the integral, and what it took.

    integral: real if f is real.
    error:    an estimate of |integral - truth|; `success` says that it is within the tolerance.
    nfev:     values of f at the nodes, without the few scalar calls that check each call on an array.
    flops:    the arithmetic from real values of f to this result, the estimates and the choice of panels included.
    message:  "converged", or else why it stopped.
    panels:   the pieces in order from a to b, each with its own `a`, `b`, `integral` and `error`.
    """

    integral: complex
    error: float
    nfev: int
    flops: int
    success: bool
    message: str
    panels: tuple[Panel, ...] = field(repr=False)


def adaptive(
    f: Integrand, a: float, b: float, *, rtol: float = 1e-8, atol: float = 0, n: int = 15, max_panels: int = 1000
) -> AdaptiveResult:
    """The integral of f(x) from a to b, by the Gauss-Kronrod rule of n nodes on panels that it chooses itself.

    It halves the panel of the largest estimated error until the estimates add up to at most
    max(atol, rtol |integral|). If it cannot get there, `success` is False and `message` says why.
    An integral that may be 0 needs an `atol`. n is odd, from 15 to 61: smaller rules are too easily fooled.

    f is never read at a or b, so it may be infinite there. A peak, jump or corner that no node sees is missed, as
    by any rule, and the estimate misses it too: split the interval at every such point that you know of.
    The estimate is also too low at a singularity stronger than x^-0.9, and in the rare case that the two rules agree
    by chance on a panel where both are wrong.
    """
    return deque(adaptive_steps(f, a, b, rtol=rtol, atol=atol, n=n, max_panels=max_panels), maxlen=1)[0]


def adaptive_steps(
    f: Integrand, a: float, b: float, *, rtol: float = 1e-8, atol: float = 0, n: int = 15, max_panels: int = 1000
) -> Iterator[AdaptiveResult]:
    """The result of `adaptive` so far: on one panel, and then after each halving. The last is its answer."""
    a, b = check_limits(a, b)
    _check_settings(rtol, atol, n, max_panels)
    caller = Caller(f)
    if a == b:
        yield AdaptiveResult(0.0, 0.0, 0, 0, True, CONVERGED, ())
        return

    panels = [_panel(caller, a, b, n)]
    for size in count(1):
        integral, error = sum(p.integral for p in panels), sum(p.error for p in panels)
        success = bool(error <= max(atol, rtol * abs(integral)))
        index, worst = max(enumerate(panels), key=lambda pair: pair[1].error)
        obstacle = _obstacle(worst, n, size, max_panels)
        message = CONVERGED if success else obstacle or UNFINISHED
        yield AdaptiveResult(integral, error, n * (2 * size - 1), _flops(n, size), success, message, tuple(panels))
        if success or obstacle:
            return
        middle = worst.a / 2 + worst.b / 2
        panels[index : index + 1] = _panel(caller, worst.a, middle, n), _panel(caller, middle, worst.b, n)


def _panel(caller: Caller, a: float, b: float, n: int) -> Panel:
    half = (b - a) / 2
    values = _sample(caller, a + half + half * gauss_kronrod(n)[0])
    integral, error, rounding = kronrod_estimate(values, caller.precision)
    return Panel(a, b, half * integral, abs(half) * error, abs(half) * rounding)


def _obstacle(worst: Panel, n: int, size: int, max_panels: int) -> str | None:
    """Why the worst of `size` panels cannot be halved to any purpose, if it cannot."""
    near = f"near x = {worst.a / 2 + worst.b / 2:.6g}"
    margin = abs(worst.b - worst.a) / 4 * (1 - gauss_kronrod(n)[0][-1])  # From an end of a half to its nearest node.
    if worst.error <= worst.rounding:
        return "rounding error is above the tolerance: raise rtol, or give atol if the integral is near 0"
    if margin < 2 * np.spacing(max(abs(worst.a), abs(worst.b))):
        return f"the panel {near} is too narrow to halve: f may be singular there, or the integral may diverge"
    if size >= max_panels:
        return f"stopped at max_panels={max_panels}, with the largest error {near}"
    return None


def _flops(n: int, size: int) -> int:
    """To reach `size` panels. Each panel made is estimated and scaled; a step on P panels takes 3P + 2 to judge."""
    return (2 * size - 1) * (kronrod_flops(n) + 3) + size * (3 * size + 7) // 2


def _sample(caller: Caller, x: Array) -> Array:
    values = caller.at(x)
    if values.shape != x.shape:
        raise ValueError(f"f must return one number for each x, but it returns shape {values.shape[:-1]}")
    if (bad := ~(abs(values) <= LARGEST_VALUE / max(1, abs(x[-1] - x[0])))).any():
        raise ValueError(
            f"f is {values[bad][0]:.3g} at the node x = {x[bad][0]:.15g}, which cannot be summed. If f is singular "
            "there and its integral is finite, split the interval at that point, or change the variable"
        )
    return values


def _check_settings(rtol: float, atol: float, n: int, max_panels: int) -> None:
    if not all(isinstance(tol, Real) and 0 <= tol < np.inf for tol in (rtol, atol)) or rtol == atol == 0:
        raise ValueError(f"rtol and atol must be finite, at least 0 and not both 0, got {rtol!r} and {atol!r}")
    check_odd_size("adaptive", check_size("adaptive", n, least=15, most=61))
    if not isinstance(max_panels, Integral) or max_panels < 1:
        raise ValueError(f"max_panels must be a whole number of at least 1, got {max_panels!r}")
