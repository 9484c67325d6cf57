"""The cheapest weighted sum for a family, with its errors measured on draws that it never saw."""

from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from integrands.base import BaseFamily
from integrands.metering import Workers
from quadrature.learned.card import TrustCard
from quadrature.learned.certification import certify
from quadrature.learned.draws import check_family, check_noise
from quadrature.learned.goals import PooledGoal, check_positive, make_goal
from quadrature.learned.integrators import LearnedRule
from quadrature.learned.rules.node_search import DEFAULT_EFFORT, search
from quadrature.learned.sampled.sampled_family import sampled
from quadrature.learned.signals.signal_rule import drift_of, learn_from_signals

EFFORT_WITH_OUTPUTS = 0.4  # It grows as this power of their number.


def learn_rule(
    family: BaseFamily,
    tol: float | None = None,
    seed: int = 0,
    *,
    rtol: float | None = None,
    atol: ArrayLike | None = None,
    coverage: float | None = None,
    noise: float = 0.0,
    samples: int | None = None,
    effort: float = DEFAULT_EFFORT,
    budget: float | None = None,
    workers: Workers = None,
    progress: bool = True,
) -> LearnedRule:
    """A rule with as few nodes as the search can find for a tolerance on `family`, of one of two kinds.

    tol:         the pooled NMSE: the mean squared error over the variance of I. The default, at 1e-3.
    rtol, atol:  with 95% confidence, the share `coverage` (0.999) of the members have |error| <= atol + rtol |I|,
                 in all their outputs. `atol` may have one entry for each output.
    noise:       the standard deviation of independent errors in the values that the rule will be given.
    samples:     draws of the family: a third each to fit on, to choose on and to test on. By default, as many as the
                 tolerance calls for. A table of members is used whole.
    effort:      the most that the search may take, very roughly in seconds; a few times that for a whole
                 curve. It stops sooner once it has stopped paying. The result does not depend on the clock.
    budget:      the most values of f that learning may take. A small one can cost nodes, but never the tolerance.
    workers:     a number of processes that evaluate f, or a callable like `map`. The rule is the same for any.
    progress:    whether learning that lasts more than a few seconds says so, on standard error.

    Raises ToleranceError, with the best figure reached, if the tolerance is out of reach.
    """
    goal = make_goal(tol, rtol, atol, coverage, check_family(family).output_shape)
    effort = check_positive("effort", effort) * max(family.output_shape, default=1) ** EFFORT_WITH_OUTPUTS
    searcher = partial(search, effort=effort)
    check_noise(noise)

    def by_search() -> tuple[Any, TrustCard]:
        with sampled(family, goal, seed, budget, workers, progress) as source:
            source.work.planned_effort = effort
            return certify(source, searcher, noise, samples)

    if family.grid is not None and isinstance(goal, PooledGoal):
        found, card = learn_from_signals(family, goal, noise, seed, progress, by_search)
    else:
        found, card = by_search()
    if family.grid is not None and card.folds is None:  # Cross-validation has looked for drift already.
        card = replace(card, drift=drift_of(family))
    return LearnedRule(found.nodes, found.weights, card, found.constant)
