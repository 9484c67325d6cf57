"""Gauss-Legendre, as the rival that a learned rule must match and is compared with."""

from itertools import product

import numpy as np

from integrands.axis import Axis
from quadrature.gauss_legendre import GaussLegendre
from quadrature.learned.judge import Judge
from quadrature.learned.weighted_sum import WeightedSum

FIRST_LOOK_DRAWS = 32
PROMISING = 20  # The most that the mean square error on those may be, in units of the goal, for a full look.
TRIMS = (0.3, 0.15, 0.0)  # Of a logarithmic axis, from each end.


def smallest_gauss_rule(judge: Judge, limit: int) -> WeightedSum | None:
    """The smallest of at most `limit` nodes that would pass: in x, or on some span of a logarithmic axis."""
    family, axis, few = judge.validation.family, judge.validation.axis, judge.validation.head(FIRST_LOOK_DRAWS)
    if family.grid is not None:
        return None
    allowed, (low, high) = judge.goal.allowed(judge.validation)[: len(few)], axis.bounds
    spans: list[tuple[Axis | None, tuple[float, float]]] = (
        [(None, family.domain)] if np.isfinite(family.domain).all() else []
    )
    if not axis.linear:
        spans += [(axis, (low + a * (high - low), high - b * (high - low))) for a, b in product(TRIMS, TRIMS)]

    def passing(n: int) -> WeightedSum | None:
        gauss = GaussLegendre(span[0], span[1], n)
        x, dx = (along.x(gauss.nodes), along.stretch(gauss.nodes)) if along else (gauss.nodes, 1)
        factors = (
            family.weight_at(x) if few.basis is None else few.basis.grid.weights.at(x).reshape(n, *family.output_shape)
        )
        rule = WeightedSum(x, (factors.T * gauss.weights * dx).T, part=family.part)
        try:
            with np.errstate(over="ignore"):
                promising = np.mean((judge.errors(rule, few) / allowed) ** 2) < PROMISING
        except ValueError:  # f does not exist at one of these nodes, as sin(x) / x at 0.
            return None
        return rule if promising and judge.score(rule) <= 1 else None

    best = None
    for along, span in spans:  # noqa: B007
        failed, n = 0, len(best.nodes) if best else 1
        while (rule := passing(n)) is None and n < limit and best is None:
            failed, n = n, min(limit, 2 * n)
        while rule is not None and len(rule.nodes) - failed > 1:
            middle = (len(rule.nodes) + failed) // 2
            failed, rule = (failed, smaller) if (smaller := passing(middle)) else (middle, rule)
        best = rule or best
    return best
