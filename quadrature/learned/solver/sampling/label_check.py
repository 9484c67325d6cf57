"""The reduced basis must not vouch for itself, so its labels are compared with adaptive quadrature on random members.

If the labels of a share p of the members are wrong, k independent checks all agree with the chance (1 − p)^k. So once
k have agreed, p is below 1 − 0.05^(1/k) with 95% confidence. That is about 3/k: 300 checks leave 1%.
With several outputs, a check takes one of them, so p is a share of the pairs of a member and an output.
A label counts as wrong if it is off by more than the share DISAGREEMENT of the allowed error.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from integrands.arrays import GOLDEN, Array
from integrands.calling.caller import Caller
from integrands.calling.metering import OverBudget
from integrands.family import Family
from integrands.reference.integrals import TOLERANCE, Reference
from integrands.reference.refusals import GIVE_POINTS
from quadrature.learned.solver.draws import Draws, columns
from quadrature.learned.solver.ledger import Ledger
from quadrature.learned.solver.sampling.snapshots import NoBasis

DISAGREEMENT = 0.25  # Of the allowed error, beyond both error estimates. Less would raise costly false alarms.
CHECK_VALUES = 3.4e5  # Of f. They buy 300 checks of a smooth f on a finite interval.
CHECK_PILOTS = 6  # The reference chooses its mesh by a very close look at these. Each costs as much as 20 checks.


def check_early(ledger: Ledger, pilots: Draws, allowed: Array) -> int:
    """Two faults of a basis that show on its first members, before much is spent. The values of f that it took.

    One is a weight that the panels missed. The other is a smooth window that cuts an oscillating integral too short.
    """
    before = ledger.evaluations
    check_empty_outputs(pilots)
    if pilots.basis.panels.weights.oscillate:
        sum(checks(ledger, pilots, allowed, kept_for_the_check(ledger)))
    return ledger.evaluations - before


def kept_for_the_check(ledger: Ledger) -> float:
    """Of a budget, the values of f that the labels must leave."""
    return min(CHECK_VALUES, ledger.values_left / 10)


def check_some_labels(
    ledger: Ledger, tests: list[Draws], allowed: Array, labels_took: int, early_check_took: int
) -> int:
    """As many as CHECK_VALUES pay for, or half the values that the labels took if that is more, within the budget.

    They are of the first of the `tests`. A small budget may not pay for even one, and the card then says so.
    """
    test, tests_need = tests[0], sum(map(len, tests)) * len(tests[0].basis)
    usual = max(CHECK_VALUES, labels_took / 2) - min(early_check_took, CHECK_VALUES / 2)
    spare = max(ledger.values_left - tests_need, ledger.values_left / 4)
    with_pilots = spare > 2 * usual and bool(np.isfinite(test.domain).all())  # Elsewhere they cost several times more.
    checked = 0
    with suppress(OverBudget), ledger.keeping_back(ledger.values_left - spare if spare < np.inf else 0):
        for count in checks(ledger, test, allowed, min(usual, spare), with_pilots):
            checked += count
    return checked


def checks(ledger: Ledger, draws: Draws, allowed: Array, allowance: float, with_pilots: bool = False) -> Iterator[int]:
    """Check one output of each member in turn, until that has taken about `allowance` values of f.

    Yields the size of each batch that agrees, and raises NoBasis at the first disagreement. The batches double, so
    that a common fault is found at little cost.
    """
    family = draws.family
    assert isinstance(family, Family)
    q, is_empty = family.weights.count, ~draws.basis.panels.moments.any(axis=0)
    choices = np.flatnonzero(~is_empty | is_empty.all())
    outputs = choices[(np.arange(len(draws)) * GOLDEN % 1 * len(choices)).astype(int)]  # Any run is well spread.
    pilots = family.pilot_members(CHECK_PILOTS)[: CHECK_PILOTS if with_pilots else 0]

    @cache
    def reference(output: int) -> Reference:
        return family.reference_integrator(output, TOLERANCE, pilots[output::q])

    checked, batch, spent = 0, 1, 0
    while batch > 0:
        rows = np.arange(checked, checked + batch)
        integrators = {int(output): reference(int(output)) for output in np.unique(outputs[rows])}
        before = ledger.evaluations
        for output, integrator in integrators.items():
            own = rows[outputs[rows] == output]
            sums = integrator(draws.parameters[own])
            compare(draws, allowed, own, output, sums.integral, sums.error + draws.basis.noise * sums.size)
        yield batch
        checked += batch
        spent += max(1, ledger.evaluations - before)
        batch = int(min(checked, len(draws) - checked, (allowance - spent) / (spent / checked)))


def check_all_labels(draws: Draws, allowed: Array) -> Draws:
    """Check every output of every member against `family.integrals`. The draws with those integrals as their labels."""
    labels, label_errors = [], []
    for rows in np.split(np.arange(len(draws)), [30, 300]):  # Small batches first, to find a common fault cheaply.
        if len(rows):
            integrals, errors, sizes = map(columns, draws.family.labelled(draws.parameters[rows]))
            for output in range(integrals.shape[1]):
                margins = errors[:, output] + draws.basis.noise * sizes[:, output]
                compare(draws, allowed, rows, output, integrals[:, output], margins)
            labels.append(integrals)
            label_errors.append(errors)
    shape = draws.integrals.shape
    return replace(
        draws, integrals=np.vstack(labels).reshape(shape), label_errors=np.vstack(label_errors).reshape(shape)
    )


def check_empty_outputs(draws: Draws) -> None:
    """An output whose weight is 0 on all the panels may be a band so narrow that they missed it.

    The search for it is long, and concerns the weight alone. So it takes f to be 1, and spends no values of it.
    """
    assert isinstance(draws.family, Family)
    family = draws.family.called_through(Caller(lambda x, *parameters: 1.0))
    for output in np.flatnonzero(~draws.basis.panels.moments.any(axis=0)):
        reference = family.reference_integrator(int(output), TOLERANCE, draws.parameters[:0])
        if reference(draws.parameters[:1]).size.any():
            raise NoBasis("a weight is too narrow a band")


def compare(draws: Draws, allowed: Array, rows: Array, output: int, integrals: Array, errors: Array) -> None:
    """Raise NoBasis unless these members' labels agree with the reference's `integrals`, which have these `errors`."""
    labels = columns(draws.integrals)[rows, output]
    margins = DISAGREEMENT * columns(allowed)[rows, output] + columns(draws.label_errors)[rows, output] + errors
    for wrong in np.flatnonzero(~(np.abs(labels - integrals) <= margins))[:1]:
        member = ", ".join(f"{name} = {x:g}" for name, x in draws.family.named(draws.parameters[rows[wrong]]).items())
        raise NoBasis(
            f"f has a narrow feature or a slow tail that few samples miss: for {member} they give "
            f"{labels[wrong]:.9g}, and adaptive quadrature {integrals[wrong]:.9g}. For a peak, {GIVE_POINTS}"
        )
