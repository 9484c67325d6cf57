"""Step 4, certify: test an integrator on true values of f, for members not fitted to or chosen on. Write its card."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from integrands.arrays import Array
from integrands.base import BaseFamily
from quadrature.learned.card.contents import Guarantee, Rival
from quadrature.learned.card.trust_card import TrustCard
from quadrature.learned.integrators import ExtrapolationWarning, LearnedIntegrator
from quadrature.learned.solver.draws import TEST, WORST, Draws, stream
from quadrature.learned.solver.metrics import measure
from quadrature.learned.solver.rare_members import carried_by_a_few, rare_members_in_words
from quadrature.learned.solver.rivals import GAUSS, smallest_rival
from quadrature.learned.solver.sampling.sample import Sample
from quadrature.learned.solver.settings import Settings
from quadrature.learned.solver.tolerances import CONFIDENCE, Coverage, MeanSquare, Tolerance, ToleranceError
from quadrature.learned.solver.validation import Candidate, Validation, errors_of
from quadrature.learned.solver.worst_member import worst_member

Finished = TypeVar("Finished", bound=LearnedIntegrator)


class Attempt(NamedTuple):
    aim: Tolerance  # What the search is asked for.
    risk: float  # The greatest chance that is allowed of passing a bad rule.


def attempts(family: BaseFamily, tolerance: Tolerance) -> list[Attempt]:
    """The attempts that learning may make, in order.

    A rule that only just passes validation can fail the test by chance, so there is a second attempt, with a stricter
    aim. Neither aim depends on the test set, so both may use it. For a coverage, their risks then add up to the 5%
    that the card states (Bonferroni's inequality). A tolerance on the mean states no confidence, and uses no risk.
    A finite list of members is too short to share the risk.
    """
    risk = 1 - CONFIDENCE
    if not family.members_are_endless:
        return [Attempt(tolerance, risk)]
    return [Attempt(tolerance, 0.8 * risk), Attempt(tolerance.stricter(), 0.2 * risk)]


def certify(found: Candidate, finish: Callable[[TrustCard], Finished], job: Validation, risk: float) -> Finished | None:
    """The integrator that `finish` makes of `found` and its card, or None if the test does not confirm the tolerance.

    The test goes by the user's own route: it calls the finished integrator, on values of f itself with noise added.
    The integrals are the labels of step 1, so each error is |estimate − label| plus the label's own error.
    """
    sets, tolerance, settings, ledger = job.sets, job.tolerance, job.settings, job.ledger
    ledger.report(f"testing {len(found.nodes)} nodes")
    test, values = sets.test, true_values(found, sets.test, settings)
    tol = tolerance.tol if isinstance(tolerance, MeanSquare) else None
    allowed = tolerance.allowed(test)
    card = TrustCard.measured(test, found, values, allowed, tolerance=tol, noise=settings.noise, work=ledger)
    finished = finish(card)

    estimates = as_a_user_would(finished, test, values)
    errors = np.abs(estimates - test.integrals)
    if not tolerance.confirms(errors + test.label_errors, test, risk):
        return None
    if sets.larger and carried_by_a_few(errors, test):  # So small a test cannot vouch for such a mean.
        return None
    for unseen in sets.unseen[1:]:
        on_unseen = as_a_user_would(finished, unseen, true_values(found, unseen, settings))
        if not tolerance.confirms(np.abs(on_unseen - unseen.integrals) + unseen.label_errors, unseen, risk):
            return None

    classical = getattr(found, "classical", None)
    rival = Rival(GAUSS, len(found.nodes)) if classical else rival_of(job)
    card = replace(card, errors=measure(estimates, test), label_check=sets.check, rival=rival, classical=classical)
    rng = np.random.default_rng(stream(settings.seed, WORST))
    if isinstance(tolerance, Coverage):
        ledger.report("looking for the worst member")
        card = replace(card, guarantee=guarantee(found, sets, tolerance, errors, rng))
    elif test.family.grid is None:
        card = replace(card, outliers=rare_members_in_words(found, job, errors, rng))
    finished.card = card.with_cost(ledger)
    return finished


def true_values(found: Candidate, test: Draws, settings: Settings) -> Array:
    """From f itself, and never from a basis."""
    return test.with_noise(test.on_true_values().values(found.nodes), settings.noise, settings.seed, TEST)


def as_a_user_would(finished: LearnedIntegrator, test: Draws, values: Array) -> Array:
    """The estimates from `apply`. Where a limit moves, it takes f itself and the parameters, and not f dx/dt."""
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):  # A rare draw is beyond the ranges.
        if test.family.limits is None:
            return finished.apply(values)
        lengths = np.where(test.lengths == 0, 1, test.lengths)
        return finished.apply(values / lengths[:, None], tuple(test.parameters.T))


def guarantee(
    found: Candidate, sets: Sample, tolerance: Coverage, errors: Array, rng: np.random.Generator
) -> Guarantee:
    """The labels' own errors count toward the misses, but not toward the worst member, which is given as measured."""
    test = sets.test
    misses = int(np.sum(tolerance.ratios(errors + test.label_errors, test) > 1))
    member, ratio = worst_member(found, tolerance.ratios, test, tolerance.ratios(errors, test), sets.label, rng)
    return Guarantee(tolerance.rtol, tolerance.atol, tolerance.coverage, misses, test.family.named(member), ratio)


def failed_test(found: Candidate, job: Validation) -> ToleranceError:
    """For when the last attempt has failed."""
    outcomes = []
    for test in (trial.test for trial in job.sets.trials()):
        errors = errors_of(found, true_values(found, test, job.settings), test)
        outcomes.append((*job.tolerance.reached(errors, test), len(test), carried_by_a_few(errors, test) or ""))
    reached, name, count, few = max(outcomes)
    cause = "There are too few examples to vouch for it"
    if few and isinstance(job.tolerance, MeanSquare):
        cause = f"Rare members rule the mean: {few}. Ask for rtol or atol, which hold for a stated share of the members"
    cause = job.ledger.coarse_values() or cause
    return ToleranceError(
        f"the tolerance {job.tolerance} was not reached: {len(found.nodes)} nodes passed validation, but their {name} "
        f"on {count} test examples is {reached:.2e}. {cause}",
        reached,
        len(found.nodes),
    )


def rival_of(validation: Validation) -> Rival | None:
    """What a user would do without learning, and the values of f that it takes for each member."""
    route = validation.ledger.family._route
    if route and route.corners:  # The best rival there takes analysis by hand, so the card claims no payback.
        return None
    basis, values_each = validation.sets.validation.basis, validation.sets.values_each
    if basis is None:
        return Rival("adaptive quadrature", values_each) if values_each else None
    if rule := smallest_rival(validation, most=min(1024, len(basis.panels.u))):
        return Rival(GAUSS, len(rule.nodes))
    return Rival("Chebyshev panels", len(basis.panels.u))
