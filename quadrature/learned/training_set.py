"""The draws that a learner fits by least squares, each with the error that it is measured against."""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import TRAIN, Draws, draw_near_edges
from quadrature.learned.judge import EDGE_SHARE, Judge

DRAWS_FOR_AN_EDGE = 4  # One draw near the edges joins each so many.
EDGE_CAUTION = 5  # Together they weigh this many times what they do before the judge.
UNFITTED = 0.25  # Of the members that may miss, this share is given up: those that are allowed the least error.


def allowed_errors(draws: Draws, judge: Judge) -> Array:
    """The goal's, but a member that is allowed almost no error may miss, and must not rule the fit."""
    allowed = judge.goal.allowed(draws)
    return np.maximum(allowed, max(np.quantile(allowed, UNFITTED * (judge.goal.outliers or 0)), 1e-100 * allowed.max()))


def training_set(train: Draws, count: int, judge: Judge) -> tuple[Draws, Array]:
    """About `count` draws and their allowed errors, scaled so that a mean square of 1 is about what can pass."""
    draws, allowed = train.head(count), allowed_errors(train, judge)[:count]
    if not judge.looks_further:
        return draws, allowed
    edges = draw_near_edges(train.family, 1 + len(draws) // DRAWS_FOR_AN_EDGE, judge.seed, TRAIN, train.accuracy)
    judge.work.integrals += len(edges)
    shares = np.repeat([1 / len(draws), EDGE_CAUTION * EDGE_SHARE / len(edges)], [len(draws), len(edges)])
    order = np.argsort(np.concatenate([np.linspace(0, 1, len(part)) for part in (draws, edges)]), kind="stable")
    return draws.joined(edges).take(order), (allowed[0] / (len(shares) * shares) ** 0.5)[order]
