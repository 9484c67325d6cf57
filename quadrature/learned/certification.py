"""From a family and a goal to an integrator with a card: draw, let a learner search, and test what it finds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from integrands.base import BaseFamily
from integrands.notes import warn
from integrands.reference.integrals import TOLERANCE
from quadrature.learned.card import Guarantee, TrustCard
from quadrature.learned.draws import (
    PILOT,
    SIGNALS_HELD_OUT,
    TEST,
    TRAIN,
    VALIDATION,
    WORST,
    Draws,
    check_samples,
    draw,
    draw_lattice,
    split,
    stream,
)
from quadrature.learned.goals import CONFIDENCE, CoverageGoal, Goal, PooledGoal
from quadrature.learned.judge import Candidate, Judge, ToleranceError
from quadrature.learned.metrics import measure
from quadrature.learned.work import Work
from quadrature.learned.worst_member import worst_member

Search = Callable[[Draws, Judge], None]  # Offers candidates, fitted to the training draws, to the judge.

RISK_SHARES = (0.8, 0.15, 0.05)  # One for each attempt. Together they keep the stated confidence.
STRICTER = 1.25  # Each attempt, on the one before.
PILOT_DRAWS, LOOSEST_LABELS = 64, 1e-6
LABEL_SHARE = 1e-3  # Of the least allowed error, which the error of a reference integral may be.
TRAINING_LATTICE = 1000  # Its index, apart from those of the judge's lattices.


def certify(
    family: BaseFamily, goal: Goal, search: Search, noise: float, samples: int | None, seed: int
) -> tuple[Any, TrustCard]:
    """The judge's winner, once test draws that nothing was chosen on have confirmed it, and its card."""
    risks = [share * (1 - CONFIDENCE) for share in (RISK_SHARES if family.members_are_endless else [1])]
    with Work() as work:
        train, validation, test = _three_sets(family, goal, samples, seed, risks[0], work)
        if advice := goal.advice(train):
            warn(advice)
        for attempt, risk in enumerate(risks):
            if attempt:  # The test draws have had a say, so they join the validation data, and new ones are drawn.
                validation, test = validation.joined(test), draw(family, len(test), seed, TEST, attempt, test.accuracy)
                work.integrals += len(test)
            judge = Judge(validation, goal, noise, seed, work)
            judge.strictness = STRICTER**attempt
            search(train, judge)
            found = judge.verdict()
            if goal.confirms(errors := judge.errors(found, test, TEST), test, risk):
                return found, issue_card(found, judge, test, train.joined(validation))
    reached, name = goal.reached(errors, test)
    raise ToleranceError(
        f"the tolerance {goal} was not reached: {len(found.nodes)} nodes passed validation, but their {name} on "
        f"{len(test)} test examples is {reached:.2e}. There are too few examples to vouch for it",
        reached,
        len(found.nodes),
    )


def _three_sets(family: BaseFamily, goal: Goal, samples: int | None, seed: int, risk: float, work: Work) -> list[Draws]:
    if (members := family.listed_members()) is not None:
        held_out = SIGNALS_HELD_OUT if goal.outliers is None else 1 / 3
        goal.check_test_size(max(1, round(held_out * len(members))), risk)
        work.integrals += len(members)
        return split(family, 0, held_out, seed, _label_accuracy(family, goal, members[:PILOT_DRAWS]))
    count = check_samples(goal.samples if samples is None else samples) // 3
    goal.check_test_size(count, risk)
    accuracy = _label_accuracy(family, goal, family.random_members(PILOT_DRAWS, stream(seed, PILOT)))
    sets = []
    for purpose, name in {TRAIN: "training", VALIDATION: "validation", TEST: "test"}.items():
        work.report(f"reference integrals of the {name} draws")
        work.integrals += count
        if (
            purpose == TRAIN and goal.outliers is None
        ):  # Evenly spread draws fit a mean better, and so do their first few.
            sets.append(draw_lattice(family, count, seed, TRAINING_LATTICE, accuracy))
        else:
            sets.append(draw(family, count, seed, purpose, 0, accuracy))
    return sets


def _label_accuracy(family: BaseFamily, goal: Goal, pilot: np.ndarray) -> float:
    """How tight the reference integrals need be, as a power of 100, so that a family's references are reused."""
    integrals, errors, sizes = family.labelled(pilot, LOOSEST_LABELS)
    draws = Draws(family, pilot, integrals, errors)
    if not sizes.any() or np.std(integrals) < 100 * LOOSEST_LABELS * sizes.mean():
        return TOLERANCE  # These labels are too loose to show how I varies.
    needed = LABEL_SHARE * float(np.min(goal.allowed(draws)[sizes > 0] / sizes[sizes > 0]))
    return float(np.clip(100.0 ** np.floor(np.log10(max(needed, TOLERANCE)) / 2), TOLERANCE, LOOSEST_LABELS))


def issue_card(found: Candidate, judge: Judge, test: Draws, others: Draws) -> TrustCard:
    """The errors on the card are those on `test`. The worst member is sought among the `others` too."""
    goal, work = judge.goal, judge.work
    card = TrustCard.issue(
        test,
        found.nodes,
        measure(judge.estimates(found, test, TEST), test),
        tolerance=goal.tol if isinstance(goal, PooledGoal) else None,
        noise=judge.noise,
        amplification=found.noise_amplification(test.head(1000).values(found.nodes)),
        training=work,
    )
    if not isinstance(goal, CoverageGoal):
        return card

    def badness(draws: Draws) -> np.ndarray:
        ratios = goal.ratios(np.abs(found.combine(draws.values(found.nodes)) - draws.integrals), draws)
        return np.minimum(ratios, np.finfo(float).max)

    work.report("looking for the worst member")
    worst = worst_member(badness, test.joined(others), np.random.default_rng(stream(judge.seed, WORST)))
    misses = int((goal.ratios(judge.errors(found, test, TEST), test) > 1).sum())
    member, ratio = test.family.named(worst.parameters[0]), float(badness(worst)[0])
    return replace(card, guarantee=Guarantee(goal.rtol, goal.atol, goal.coverage, misses, member, ratio))
