"""How many members to draw: what the goal calls for, at what each one costs, within the budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import (
    LATTICE,
    SIGNALS_HELD_OUT,
    TEST,
    TRAIN,
    VALIDATION,
    Draws,
    check_samples,
    label,
    near_edges,
    on_lattices,
    one_of_each_group,
    split_members,
    stream,
)
from quadrature.learned.goals import CoverageGoal, Goal, percent
from quadrature.learned.judge import ToleranceError
from quadrature.learned.sampled.compression import SPARES
from quadrature.learned.sampled.sampled_family import SampledFamily

LATTICES = 12
EDGE_DRAWS, BUDGET_FOR_AN_EDGE_DRAW = 500, 1000  # These come first, and show what a member costs.
GROWTH = 1.35  # Of the basis, as more members come, with the test's true values and the search for the worst member.
JOINS_TO_COME = 0.6  # Members that will yet be sampled finely, for each function that the basis has.
TEST_MARGIN = 4.5  # Times the fewest test draws that could vouch for a coverage, so that a few may miss.
DRAWS_A_FUNCTION = {False: 10, True: 3}  # The fewest in a set for each of the basis, by whether integrals are known.
# Where labels are cheap, other costs show. So a basis gets this share of the goal's draws, on this many values each.
SHARE_OF_DRAWS, VALUES_A_DRAW = 1 / 4, 64
DEAR_DRAW = 150  # Values, beyond which each of the sets is made smaller.
TEST_SHARE = 0.3  # Of the budget, kept for the search and the test where there is no basis.


class Sets(NamedTuple):
    train: Draws
    validation: Draws
    test: Draws
    edges: Draws | None = None


def draw_sets(source: SampledFamily, samples: int | None, risk: float) -> Sets:
    family, goal, work = source.family, source.goal, source.work
    if family.listed_members() is not None:
        sets = split_members(family, 0, SIGNALS_HELD_OUT if goal.outliers is None else 1 / 3, source.seed)
        if goal.outliers is not None:  # A count of misses is evidence only if they are independent.
            sets[2] = one_of_each_group(family, sets[2])
        goal.check_test_size(len(sets[2]), risk)
        if work.budget < np.inf and source.meter:
            count = _affordable(source, _pilot(source, sets[0][: _pilot_size(work.budget)])[1], risk)
            sets = [members[:count] for members in sets]
        return Sets(*source.label_sets(sets))

    count = check_samples(goal.samples if samples is None else samples) // 3
    goal.check_test_size(count, risk)
    _affordable(source, 1 + SPARES, risk, "at the very least")
    work.planned, fades = int(min(work.budget, 3 * count * SHARE_OF_DRAWS * VALUES_A_DRAW)), source.fades
    edges, each = _pilot(source, near_edges(family, min(count, _pilot_size(work.budget)), source.seed))
    counts = np.full(3, count) if samples is not None else _usual_counts(goal, edges, each, risk)
    counts = np.minimum(counts, _affordable(source, each, risk))
    work.planned = int(work.evaluations + counts.sum() * each)
    work.report(f"labelling {counts.sum():,} members" + " by adaptive quadrature" * bool(fades and not source.fades))
    members = [fresh_members(source, int(n), use) for n, use in zip(counts, (TRAIN, VALIDATION, TEST), strict=True)]
    if family.knows_integrals:  # The test reads true values, so it then has no use for a basis.
        work.integrals += len(members[2])
        labelled = [*source.label_sets(members[:2]), label(family, members[2])]
    else:
        labelled = source.label_sets(members)
    train, validation, test = (as_drawn(source, draws) for draws in labelled)
    return Sets(train, validation, test, edges if edges.basis is train.basis else source.label(edges.parameters))


def _usual_counts(goal: Goal, pilot: Draws, each: float, risk: float) -> Array:
    """Of training, validation and test members, which take `each` values of f to label."""
    most = goal.samples // 3
    if pilot.basis is None:
        return np.array([most] * 3 if goal.outliers is not None else [most // 4, most // 2, most // 4])
    usual = SHARE_OF_DRAWS * most * min(1, VALUES_A_DRAW / each)
    if goal.outliers is not None:
        return np.full(3, int(min(most, max(usual, TEST_MARGIN * goal.fewest_test_draws(risk)))))
    # On lattices, twice the validation members leave about a quarter of the margin that a rule must pass by.
    shares = np.array([1, 2, 1]) if each < DEAR_DRAW else np.full(3, 0.75)
    return np.clip(usual * shares, DRAWS_A_FUNCTION[pilot.family.knows_integrals] * len(pilot.basis), most).astype(int)


def fresh_members(source: SampledFamily, count: int, purpose: int, attempt: int = 0) -> Array:
    """Independent ones, where misses are counted. Lattices, where a mean is taken."""
    if source.goal.outliers is None:
        return on_lattices(source.family, count, LATTICES, stream(source.seed, LATTICE, 10 * purpose + attempt))
    return source.family.random_members(count, stream(source.seed, purpose, attempt))


def as_drawn(source: SampledFamily, draws: Draws) -> Draws:
    return replace(draws, lattices=LATTICES if source.goal.outliers is None else 0)


def _pilot_size(budget: float) -> int:
    return int(np.clip(budget / BUDGET_FOR_AN_EDGE_DRAW, LATTICES, EDGE_DRAWS))


def _pilot(source: SampledFamily, members: Array) -> tuple[Draws, float]:
    """The members labelled, and the values of f that each further one is likely to take."""
    draws = source.label(members)
    if draws.basis is not None:
        return draws, GROWTH * len(draws.basis) + SPARES
    return draws, max(1, source.reference_values_each) / (1 - TEST_SHARE)


def _affordable(source: SampledFamily, each: float, risk: float, how: str = "about") -> int:
    """The members that the budget leaves for each of the three sets. Too few to vouch for the goal are an error."""
    goal, work = source.goal, source.work
    joining = 0.0 if source.compression is None else JOINS_TO_COME * source.compression.basis.table.size
    count, fewest = min((work.budget - work.evaluations - joining) / (3 * each), 1e12), goal.fewest_test_draws(risk)
    if count * (GROWTH if joining else 1) >= fewest:  # Close to the limit it is worth a try: the cost is an estimate.
        unsettled = source.compression is not None and 2 * source.compression.joined > work.integrals
        return max(fewest, int(count / (2 if unsettled else 1)))
    advice = f"Give a budget of {1.2 * (work.evaluations + joining + 3 * fewest * each):.1e} or more"
    if isinstance(goal, CoverageGoal) and (coverage := np.floor(1000 * risk ** (1.2 / max(count, 1))) / 1000) >= 0.5:
        advice += f", or ask for a coverage of {percent(coverage)}"
    raise ToleranceError(
        f"a budget of {work.budget:,.0f} values of f cannot vouch for the tolerance {goal}: that takes {3 * fewest:,} "
        f"members, at {how} {each:.0f} values each. {advice}. Only {work.evaluations:,} values were spent"
    )
