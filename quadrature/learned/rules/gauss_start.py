"""Gauss-Legendre as a rival of the learned rule, and as a start for the search."""

import numpy as np

from integrands.arrays import Array
from quadrature.gauss_legendre import GaussLegendre
from quadrature.learned.judge import Judge
from quadrature.learned.rules.weighted_sum import WeightedSum

FIRST_LOOK_DRAWS = 32
PROMISING = 20  # The most that the mean square error on those may be, in units of the goal, for a full look.
GROWTH = 1.15


def smallest_gauss_nodes(judge: Judge, limit: int) -> Array | None:
    """Offer rules of growing size to the judge, and return the nodes of the smallest that passes."""
    family, few = judge.validation.family, judge.validation.head(FIRST_LOOK_DRAWS)
    if family.grid is not None or np.isinf(family.domain).any():
        return None
    allowed = judge.goal.allowed(judge.validation)[: len(few)]

    def passes(n: int) -> bool:
        gauss = GaussLegendre(*family.domain, n)
        rule = WeightedSum(gauss.nodes, gauss.weights * family.weight_at(gauss.nodes))
        try:
            with np.errstate(over="ignore"):
                promising = np.mean((judge.errors(rule, few) / allowed) ** 2) < PROMISING
        except ValueError:  # f does not exist at one of these nodes, as sin(x) / x at 0.
            return False
        return bool(promising) and judge.passes(rule)

    failed, n = 0, 1
    while not passes(n):
        if n >= limit:
            return None
        failed, n = n, min(limit, max(n + 1, int(GROWTH * n)))
    while n - failed > 1:
        middle = (n + failed) // 2
        failed, n = (failed, middle) if passes(middle) else (middle, n)
    return GaussLegendre(*family.domain, n).nodes
