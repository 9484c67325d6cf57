"""Labels are the integrals of sampled members. They come from a reduced basis, or else from adaptive quadrature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from integrands.arrays import Array
from integrands.calling.caller import BLOCK
from integrands.family import Family
from quadrature.learned.card.contents import LabelCheck
from quadrature.learned.solver.draws import CHECK, TRAIN, Draws, label, near_edges, stream
from quadrature.learned.solver.ledger import Ledger
from quadrature.learned.solver.sampling.greedy import AROUND_A_POINT, CHECK_POINTS, fit_members
from quadrature.learned.solver.sampling.label_check import (
    check_all_labels,
    check_early,
    check_some_labels,
    kept_for_the_check,
)
from quadrature.learned.solver.sampling.reduced_basis import ReducedBasis
from quadrature.learned.solver.sampling.snapshots import PILOTS, Allowed, NoBasis, TooManyFunctions, first_basis
from quadrature.learned.solver.settings import Settings
from quadrature.learned.solver.tolerances import Tolerance


class Plan(Protocol):
    """The members of each set, with the test set third, once it is known what each costs and what else needs paying."""

    def __call__(self, values_each: float, kept_back: float, has_basis: bool) -> list[Array]: ...


WINDOWS = 5  # Tried in turn where `weight=` oscillates to infinity. Each reaches twice as far, on a new basis.
SMALL_BUDGET = 4e5  # Below it, labels may be up to five times looser. That saves values of f, and can cost a node.
TRIAL_MEMBERS = 300  # They are labelled first, to show what a member costs. A small budget gets fewer.


@dataclass(frozen=True)
class Labelled:
    """`more` labels further members in the same way. `values_each` is the cost of one by adaptive quadrature."""

    sets: list[Draws]
    more: Callable[[Array], Draws]
    check: LabelCheck | None = None
    values_each: int = 0


def label_sets(ledger: Ledger, plan: Plan, tolerance: Tolerance, settings: Settings, care: float = 1.0) -> Labelled:
    """Label the sets that `plan` asks for, to the errors that `tolerance` allows, divided by `care`."""
    family = ledger.family
    if not (isinstance(family, Family) and family.is_its_function):
        return by_reference(ledger, plan)
    family.try_out()
    care *= float(np.clip(ledger.budget / SMALL_BUDGET, 0.2, 1))
    for window in range(WINDOWS if family.weights.windowed(family.domain, 0).oscillate else 1):
        for piecewise in (False, True):
            try:
                return by_basis(ledger, plan, Accuracy(family, tolerance, care), settings, window, piecewise)
            except NoBasis as failure:
                ledger.why_costly = f"each member takes adaptive quadrature, as {failure}"
                if not isinstance(failure, TooManyFunctions):
                    break
    return by_reference(ledger, plan)


def by_reference(ledger: Ledger, plan: Plan) -> Labelled:
    """As `family.integrals` does it, at a thousand values a member or more."""
    family, values_each = ledger.family, 0
    if ledger.meter:
        ledger.meter.values_a_task = BLOCK  # Whoever can pay for this has an f that is fast on large arrays.
        ledger.report("labelling by adaptive quadrature")
        label(family, family.random_members(1, 0))  # The reference chooses its mesh.
        before = ledger.evaluations
        label(family, family.random_members(PILOTS, 0))
        values_each = round((ledger.evaluations - before) / PILOTS)
    kept_back = ledger.values_left / 3  # Without a basis, the search needs values of f too.
    members = plan(max(1, values_each), kept_back, has_basis=False)
    ledger.expect(values_each * sum(map(len, members)))

    def more(members: Array) -> Draws:
        ledger.integrals += len(members)
        return label(family, members)

    return Labelled(list(map(more, members)), more, values_each=values_each)


@dataclass(frozen=True)
class Accuracy:
    """The errors that labels may have. A tolerance on the mean needs the spread of I, which `others` help to show."""

    family: Family
    tolerance: Tolerance
    care: float
    others: Array | None = None

    def __call__(self, integrals: Array, sizes: Array) -> Array:
        shown = integrals if self.others is None else np.vstack([integrals, self.others])
        # A tolerance reads only the integrals and their sizes, so the other fields are stand-ins.
        draws = Draws(self.family, shown, shown, np.zeros(shown.shape), sizes.mean(axis=0) + 1e-300)
        return np.maximum(self.tolerance.allowed(draws)[: len(integrals)] / self.care, 1e-290)


def by_basis(
    ledger: Ledger, plan: Plan, accuracy: Accuracy, settings: Settings, window: int, piecewise: bool
) -> Labelled:
    """Build a basis on a few members, label all the sets with it, and check the test's labels. Or raise NoBasis."""
    family, start = accuracy.family, ledger.evaluations
    rng = np.random.default_rng(stream(settings.seed, CHECK))
    basis = first_basis(family, window, piecewise, accuracy)
    trial = from_basis(ledger, basis, accuracy, rng, trial_members(family, ledger.budget, settings.seed))
    accuracy = replace(accuracy, others=trial.integrals.reshape(len(trial), -1))
    # Of a budget, some is kept for snapshots yet to come: more, if most of the trial members became snapshots.
    is_still_growing = 2 * len(trial.basis) > len(trial)
    early_check_took, kept_back = 0, trial.basis.table.size * (1 if is_still_growing else 0.5)
    if not family.knows_integrals:
        early_check_took = check_early(ledger, trial.head(PILOTS), accuracy.tolerance.allowed(trial))
        kept_back += kept_for_the_check(ledger)

    # A member is read at its check points, and at the points of a basis that will grow by about a third.
    checks_each = CHECK_POINTS + len(AROUND_A_POINT) * family.points_of(trial.parameters[:1]).size
    values_each = checks_each + 1.35 * len(trial.basis)
    members = plan(values_each, kept_back, has_basis=True)
    ledger.expect(values_each * sum(map(len, members)) + kept_back)
    ledger.report(f"labelling {sum(map(len, members)):,} members")
    if family.knows_integrals:  # The test reads true values, so it has no use for a basis.
        others = [*members[:2], *members[3:]]
        sets = from_basis(ledger, trial.basis, accuracy, rng, np.vstack(others)).parts(map(len, others))
        ledger.integrals += len(members[2])
        sets.insert(2, label(family, members[2]))
        return Labelled(sets, partial(label, family))

    fitted = from_basis(ledger, trial.basis, accuracy, rng, np.vstack(members))
    sets = fitted.parts(map(len, members))
    test, allowed = sets[2], accuracy.tolerance.allowed(sets[2])
    if settings.full_check:
        ledger.report("checking every label by adaptive quadrature, as full_check=True asks")
        ledger.why_costly = "full_check=True integrates every test member by adaptive quadrature"
        sets[2] = check_all_labels(test, allowed)
        check = LabelCheck(len(test), every_output=True)
    else:
        ledger.report("checking the labels by adaptive quadrature")
        checked = check_some_labels(ledger, sets[2::2], allowed, ledger.evaluations - start, early_check_took)
        check = LabelCheck(checked, every_output=family.weights.count == 1)
    return Labelled(sets, partial(from_basis, ledger, fitted.basis, accuracy, rng), check)


def trial_members(family: Family, budget: float, seed: int) -> Array:
    """The pilots, and then members near the ends of their ranges, which are the hardest to fit."""
    count = int(np.clip(budget / 1000, PILOTS, TRIAL_MEMBERS))
    if family.members_are_endless:
        others = near_edges(family, count, seed)
    else:
        others = family.random_members(count, stream(seed, TRAIN, 1))
    return np.vstack([family.pilot_members(PILOTS), others])


def from_basis(
    ledger: Ledger, basis: ReducedBasis, allowed: Allowed, rng: np.random.Generator, members: Array
) -> Draws:
    """These members, with the basis as it has grown to fit them."""
    family = ledger.family
    assert isinstance(family, Family)
    ledger.integrals += len(members)
    basis, coefficients, labels = fit_members(basis, family, members, allowed, rng)
    ledger.flops += coefficients.size * (len(basis) + 2 * family.weights.count)
    integrals, errors, sizes = (part.reshape(len(members), *family.output_shape) for part in labels)
    if family.knows_integrals:
        integrals, errors, _ = family.labelled(members)
    return Draws(family, members, integrals, errors, sizes.mean(axis=0), basis, coefficients)
