"""Cells for the methods that must be told the phase: Filon's and Levin's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.special import hankel1e

from integrands.arrays import Array
from quadrature import Filon, levin
from quadrature.learned.draws import Draws
from quadrature.learned.metrics import Errors, measure
from studies.harness.accounting import Result
from studies.harness.cells import valid_sizes
from studies.harness.problem import Problem, scored
from studies.harness.sufficiency import smallest_sufficient

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Wave:
    """The real part of amplitude(x) exp(i phase(x)). `omega` is given where the phase is omega x."""

    amplitude: Function
    phase: Function
    slope: Function
    omega: float | None = None


def _linear(amplitude: Function, omega: float) -> Wave:
    return Wave(amplitude, lambda x: omega * x, lambda x: np.full_like(x, omega), omega)


def _constant(value: complex) -> Function:
    return lambda x: np.full(np.shape(x), value)


def _chirp(k1: float, k2: float) -> Wave:
    return Wave(_constant(-0.5j), lambda x: k2 * x + k1 * x**2, lambda x: k2 + 2 * k1 * x)


# Each family as sums of waves, in every useful way. J0(z) is the real part of hankel1e(0, z) exp(iz),
# and that amplitude does not oscillate.
FORMS: dict[str, list[Callable[..., list[Wave]]]] = {
    "sine": [lambda k: [_linear(_constant(-1j), k)]],
    "bessel": [lambda k, nu: [_linear(lambda x: hankel1e(0, nu * x) / 2, nu + s * k) for s in (1, -1)]],
    "evans_webster_1": [
        lambda k1, k2: [_linear(lambda x: -1j * np.cos(k1 * x**2), k2)],
        lambda k1, k2: [_chirp(k1, k2), _chirp(-k1, k2)],
    ],
    "evans_webster_2": [
        lambda k: [Wave(lambda x: -1j * np.exp(x), lambda x: k * np.cosh(x), lambda x: k * np.sinh(x))]
    ],
}
HAS_LINEAR_PHASE = ("sine", "bessel", "evans_webster_1")  # In the first of their forms.

# A method at one setting: (wave, a, b) -> integral, evaluations, FLOPs, FLOPs redone for each frequency.
Method = Callable[[Wave, float, float], tuple[complex, int, int, int]]


def _filon(n: int, wave: Wave, a: float, b: float) -> tuple[complex, int, int, int]:
    assert wave.omega is not None
    rule = Filon(a, b, n, wave.omega)
    return rule.integrate(wave.amplitude), n, rule.flops() + rule.frequency_flops(), rule.frequency_flops()


def _levin(points: int, tol: float, depth: int, wave: Wave, a: float, b: float) -> tuple[complex, int, int, int]:
    result = levin(wave.amplitude, wave.phase, wave.slope, a, b, tol, points=points, panels=1, max_depth=depth)
    return result.integral, result.nfev, result.flops, result.frequency_flops


def _run(method: Method, form: Callable[..., list[Wave]], draws: Draws) -> tuple[Errors, Array]:
    """The errors, and the three mean costs."""
    table = np.array([np.sum([method(w, *draws.domain) for w in form(*row)], axis=0) for row in draws.parameters]).real
    return measure(table[:, 0], draws), table[:, 1:].mean(axis=0)


def _score(problem: Problem, name: str, method: Method, form: Callable[..., list[Wave]]) -> Result:
    validation, _ = _run(method, form, problem.validation)
    test, costs = _run(method, form, problem.test)
    nodes, flops, frequency_flops = map(round, costs.tolist())
    return scored(name, nodes, flops, validation, test) | {"frequency_flops": frequency_flops}


def cheapest_filon(problem: Problem, tol: float, most: int) -> Result:
    form, validation, sizes = FORMS[problem.name][0], problem.validation, valid_sizes("filon", most)
    passes = cache(lambda n: _run(partial(_filon, n), form, validation)[0].pooled_bound <= tol)
    return _score(problem, "filon", partial(_filon, smallest_sufficient(sizes, passes) or sizes[-1]), form)


def cheapest_levin(problem: Problem, tol: float) -> Result:
    """The form and setting with the fewest evaluations that passes: one panel, or adaptive ones."""
    validation = problem.validation
    few, allowed = validation.head(12), (tol * validation.normaliser[0]) ** 0.5
    ladders = [[partial(_levin, points, allowed, 0) for points in (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64)]]
    ladders += [[partial(_levin, p, slack * allowed, 20) for slack in (1e4, 1e3, 100, 10, 1)] for p in (16, 12, 8, 6)]
    fewest, best = np.inf, (ladders[1][-1], FORMS[problem.name][0])
    for form in FORMS[problem.name]:
        for ladder in ladders:
            for method in ladder:
                first_look, costs = _run(method, form, few)
                if costs[0] >= fewest:
                    break
                if first_look.pooled < 10 * tol and _run(method, form, validation)[0].pooled_bound <= tol:
                    fewest, best = costs[0], (method, form)
                    break
    return _score(problem, "levin", *best)
