"""A mean can be ruled by members too rare for a test to draw. The card says so wherever there is a sign of it."""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.solver.draws import Draws, columns
from quadrature.learned.solver.validation import Candidate, Validation
from quadrature.learned.solver.worst_member import ROUNDS, worst_member

FEW = 500  # One test member in so many counts as a few. Were the errors normal, those would have 2% of their squares.
ADVICE = "so rare members can rule the mean, which may be far above this test's. rtol or atol gives a guarantee"


def carried_by_a_few(errors: Array, test: Draws) -> str | None:
    """Words for it, if a few of the test members have over half of the squared error."""
    squares, few = np.sort(columns(errors / test.spread).max(axis=1) ** 2), 1 + len(test) // FEW
    if squares[-few:].sum() <= squares.sum() / 2:
        return None
    share = squares[-few:].sum() / squares.sum()
    return f"{share:.0%} of the squared error comes from {few} of the {len(test)} test members"


def rare_members_in_words(found: Candidate, job: Validation, errors: Array, rng: np.random.Generator) -> str | None:
    """The signs are these, for the test's absolute `errors`.

    1. A few test members have over half of the squared error.
    2. One other member has more of it than the whole test. It is sought at the corners of the parameter ranges, and
       where values are cheap, by a climb from the worst test member and among the members of the other sets.
    3. A distribution has a tail beyond its stated range, so that no test or search can see all of it.
    """
    sets, test, is_cheap = job.sets, job.sets.test, job.ledger.values_are_cheap and job.sets.table is None

    def ratios_of(errors: Array, draws: Draws) -> Array:
        return columns(errors / test.spread).max(axis=1)

    if few := carried_by_a_few(errors, test):
        return f"{few}, {ADVICE}"
    ratios = ratios_of(errors, test)
    member, ratio = worst_member(found, ratios_of, test, ratios, sets.label, rng, ROUNDS if is_cheap else 0)
    for draws in (sets.train, sets.validation) if is_cheap else ():
        others = ratios_of(np.abs(found.combine(draws.values(found.nodes)) - draws.integrals), draws)
        if others.max() > ratio:
            member, ratio = draws.parameters[others.argmax()], others.max()
    if ratio > np.linalg.norm(ratios):
        shown = ", ".join(f"{name} = {value:.6g}" for name, value in test.family.named(member).items())
        return f"the member with {shown} has more squared error than all {len(test)} test members together, {ADVICE}"
    for name, parameter in test.family.parameters.items():
        if parameter.law is not None and tuple(parameter.law.support()) != (parameter.low, parameter.high):
            return f"the distribution of {name} has a thin tail, {ADVICE}"
    return None
