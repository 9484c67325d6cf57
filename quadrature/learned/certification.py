"""From a sampled family and a goal to an integrator with a card: draw, let a learner search, and test what it finds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from integrands.arrays import Array
from integrands.metering import OverBudget
from integrands.notes import warn
from quadrature.learned.card import Guarantee, Rival, TrustCard
from quadrature.learned.draws import TEST, WORST, Draws, add_noise, stream
from quadrature.learned.gauss_rival import smallest_gauss_rule
from quadrature.learned.goals import CONFIDENCE, CoverageGoal, PooledGoal
from quadrature.learned.judge import Candidate, Judge, ToleranceError
from quadrature.learned.sampled.plan import as_drawn, draw_sets, fresh_members
from quadrature.learned.sampled.sampled_family import SampledFamily
from quadrature.learned.worst_member import worst_member

Search = Callable[[Draws, Judge], None]  # Offers candidates, fitted to the training draws, to the judge.

RISK_SHARES = (0.8, 0.15, 0.05)  # One for each attempt. Together they keep the stated confidence.
STRICTER = 1.25  # Each attempt, on the one before.
LARGEST_RIVAL = 1024
RESERVE = 1.2, 500  # Of a budget, the search leaves this many times what the test takes, and so many values more.


def certify(source: SampledFamily, search: Search, noise: float, samples: int | None) -> tuple[Any, TrustCard]:
    """The judge's winner, once true values of f on draws that nothing was chosen on have confirmed it, and its card."""
    try:
        return _certify(source, search, noise, samples)
    except OverBudget:
        work = source.work
        needed = max(2 * work.budget, 1.5 * work.planned)
        raise ToleranceError(
            f"a budget of {work.budget:,.0f} values of f ran out before the tolerance {source.goal} could be vouched "
            f"for, at the stage: {work.news}. Try a budget of {needed:.0e}, or a looser tolerance"
        ) from None


def _certify(source: SampledFamily, search: Search, noise: float, samples: int | None) -> tuple[Any, TrustCard]:
    goal, work, seed = source.goal, source.work, source.seed
    risks = [share * (1 - CONFIDENCE) for share in (RISK_SHARES if source.family.members_are_endless else [1])]
    train, validation, test, edges = draw_sets(source, samples, risks[0])
    if advice := goal.advice(train):
        warn(advice)
    for attempt, risk in enumerate(risks):
        if attempt:  # The test draws have had a say, so they join the validation data, and new ones are drawn.
            members = fresh_members(source, max(len(test), goal.fewest_test_draws(risk)), TEST, attempt)
            if test.basis is not validation.basis:
                test = as_drawn(source, source.label(test.parameters))
            validation, test = validation.joined(test), as_drawn(source, source.label(members))
        judge = Judge(validation, goal, noise, seed, work, edges)
        judge.strictness = STRICTER**attempt
        found = _searched(source, search, train, judge, len(test))
        work.report(f"testing {len(found.nodes)} nodes")
        values = add_noise(test.on_true_values().values(found.nodes), noise, seed, TEST)
        errors = np.abs(found.combine(values) - test.integrals) + test.label_errors
        if goal.confirms(errors, test, risk):
            return found, _card(source, found, judge, test, values, errors)
    reached, name = goal.reached(errors, test)
    raise ToleranceError(
        f"the tolerance {goal} was not reached: {len(found.nodes)} nodes passed validation, but their {name} on "
        f"{len(test)} test examples is {reached:.2e}. There are too few examples to vouch for it",
        reached,
        len(found.nodes),
    )


def _searched(source: SampledFamily, search: Search, train: Draws, judge: Judge, test_size: int) -> Any:
    """A search that calls f stops where it would leave too little of the budget to test its winner."""

    def keep_for_the_test(nodes: int) -> None:
        if source.meter:
            source.meter.limit = judge.work.budget - (RESERVE[0] * nodes * test_size + RESERVE[1] if nodes else 0)

    judge.on_a_win = keep_for_the_test
    try:
        search(train, judge)
    except OverBudget:
        if judge.winner is None:
            raise
    keep_for_the_test(0)
    return judge.verdict()


def _card(
    source: SampledFamily, found: Candidate, judge: Judge, test: Draws, values: Array, errors: Array
) -> TrustCard:
    goal, work = judge.goal, judge.work
    tolerance = goal.tol if isinstance(goal, PooledGoal) else None
    card = TrustCard.measured(
        test, found, values, goal.allowed(test), tolerance=tolerance, noise=judge.noise, work=work
    )
    card = replace(card, rival=_rival(source, judge))
    if isinstance(goal, CoverageGoal):

        def badness(draws: Draws) -> Array:
            ratios = goal.ratios(np.abs(found.combine(draws.values(found.nodes)) - draws.integrals), draws)
            return np.minimum(ratios, np.finfo(float).max)

        work.report("looking for the worst member")
        ratios, rng = goal.ratios(errors, test), np.random.default_rng(stream(judge.seed, WORST))
        member, ratio = worst_member(badness, test, goal.ratios(errors - test.label_errors, test), source.label, rng)
        promise = Guarantee(
            goal.rtol, goal.atol, goal.coverage, int((ratios > 1).sum()), test.family.named(member), ratio
        )
        card = replace(card, guarantee=promise)
    return card.with_cost(work)


def _rival(source: SampledFamily, judge: Judge) -> Rival | None:
    """What a user would do without learning, and the values of f that it takes for each member."""
    if source.meter is None:
        return None
    if (basis := judge.validation.basis) is None:
        each = source.reference_values_each
        return Rival("adaptive quadrature", each) if each else None
    if rule := smallest_gauss_rule(judge, min(LARGEST_RIVAL, len(basis.grid.u))):
        return Rival("Gauss-Legendre", len(rule.nodes))
    return Rival("Chebyshev panels", len(basis.grid.u))
