"""From training and validation draws to the nodes and weights of a rule."""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import SEARCH, TRAIN, Draws, draw_near_edges, stream
from quadrature.learned.judge import Judge
from quadrature.learned.rules.node_search import search
from quadrature.learned.work import Work


def find_rule(
    train: Draws,
    validation: Draws,
    tol: float,
    *,
    noise: float = 0.0,
    effort: float = 10.0,
    seed: int = 0,
    work: Work | None = None,
) -> tuple[Array, Array]:
    """As few nodes (n,) as possible, and weights (n,), whose sum has a pooled NMSE within `tol` on new draws.

    `train.values(x)` gives f at any points x of `train.domain`, one row for each of `train.integrals`.
    Fit on `train`, and decide on `validation` whether a rule is good enough.

    The keywords are those of `learn_rule`, and `work` adds up the cost.
    """
    judge = Judge(validation, tol, noise, seed, work or Work())
    if train.family.listed_members() is None:
        edges = draw_near_edges(train.family, 1 + len(train) // 40, seed, TRAIN)
        train = train.joined(edges)
        judge.work.integrals += len(edges)
    search(train, judge, effort, np.random.default_rng(stream(seed, SEARCH)))
    return judge.verdict()
