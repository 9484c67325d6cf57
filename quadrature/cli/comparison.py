"""The trapezoid rule on tabulated signals, as the baseline for a learned integrator."""

import numpy as np

from integrands.arrays import Array
from integrands.tabulated import TabulatedFamily, nearest, trapezoid_weights
from quadrature.integrator import Integrator, WeightedRule
from quadrature.learned.draws import VALIDATION, Draws, add_noise
from quadrature.learned.metrics import Errors, measure


def errors_of(integrator: Integrator, draws: Draws, noise: float, seed: int) -> Errors:
    return measure(integrator.apply(add_noise(draws.values(integrator.nodes), noise, seed, VALIDATION)), draws)


def _trapezoid(family: TabulatedFamily, indices: Array) -> WeightedRule:
    nodes = family.x[np.unique(indices)]
    return WeightedRule(*family.domain, nodes, trapezoid_weights(nodes))


def fewest_trapezoid_nodes(family: TabulatedFamily, draws: Draws, tol: float, noise: float, seed: int) -> int | None:
    """The fewest points from which on the rule stays within `tol`, spread evenly in x or through the grid."""
    points, passing = len(family.x), []
    for in_x in (False, True):
        n = points
        while n >= 2:
            even = nearest(family.x, np.linspace(*family.domain, n)) if in_x else np.linspace(0, points - 1, n).round()
            rule = _trapezoid(family, even.astype(int))
            if errors_of(rule, draws, noise, seed).pooled_bound > tol:
                break
            passing.append(rule.n)
            n = int(0.96 * n)
    return min(passing, default=None)


def grid_error(family: TabulatedFamily, draws: Draws) -> float:
    """The pooled NMSE of the whole grid's trapezoid sums: their error is a third of the change from half the grid."""
    last = len(family.x) - 1
    return errors_of(_trapezoid(family, np.append(np.arange(0, last, 2), last)), draws, 0, 0).pooled / 9
