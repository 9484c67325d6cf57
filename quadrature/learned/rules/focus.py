"""Making a mean square error speak for a count of misses.

A goal with a coverage cares only for the level that a few members exceed, and least squares cares for all of them.
So members are weighed by how hard a first rule found them: easy ones less, and hopeless ones less again.
"""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import Draws, columns
from quadrature.learned.judge import Judge
from quadrature.learned.weighted_sum import WeightedSum

SPARED = 0.4  # Of the members that may miss, the share that the level leaves above it.
FEWEST_SPARED = 8  # With fewer members above it, the fit would follow those alone.
EASY = 0.1  # A member that is far below the level keeps this share of its weight.
NOISE_SIGMAS = 3


def focused_allowance(draws: Draws, judge: Judge, rule: WeightedSum) -> Array:
    """Allowed errors (m, q) in whose units the root mean square error is that level, as it is for `rule`."""
    allowed, errors = judge.allowed_in_a_fit(draws), rule.combine(judge.read(draws, rule.nodes)) - draws.integrals
    from_noise = NOISE_SIGMAS * judge.noise * np.linalg.norm(rule.weights, axis=0)
    ratios = columns(np.hypot(np.abs(errors), from_noise)) / allowed
    hardness = ratios.max(axis=1, keepdims=True)
    spared = min(max(FEWEST_SPARED, int(SPARED * (judge.goal.outliers or 0) * len(draws))), len(draws) // 2)
    level = max(np.sort(hardness[:, 0])[-1 - spared], 1e-9)
    emphasis = np.clip(hardness / level, EASY, 1) / np.maximum(1, hardness / level)
    return allowed / emphasis * max(np.mean((ratios * emphasis) ** 2) ** 0.5 / level, 1e-3)
