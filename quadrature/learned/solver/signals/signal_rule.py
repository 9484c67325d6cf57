"""A rule for tabulated signals: by cross-validation, or by the node search where the signals are clean enough."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from integrands.arrays import Array
from integrands.base import BaseFamily
from quadrature.learned.card.trust_card import TrustCard
from quadrature.learned.integrators import LearnedRule
from quadrature.learned.solver.ledger import Ledger, open_ledger
from quadrature.learned.solver.settings import Settings
from quadrature.learned.solver.signals.candidates import Candidate, fixed_candidate
from quadrature.learned.solver.signals.choice import (
    Path,
    choose,
    closest,
    fitted_paths,
    nested_estimates,
    trapezoid_paths,
)
from quadrature.learned.solver.signals.cross_validation import CrossValidation
from quadrature.learned.solver.signals.drift import blocked_error, drift_in_words
from quadrature.learned.solver.signals.outliers import Outliers, find_outliers, outliers_in_words, outliers_under
from quadrature.learned.solver.signals.thinned_trapezoid import trapezoid_on
from quadrature.learned.solver.tolerances import MeanSquare, Tolerance, ToleranceError

SIGNALS_A_NODE = 8  # The node search is tried if there are so many. With fewer it mostly fits chance, and wastes time.
AMPLE_ROOM = 1000  # A rule this many times inside the tolerance is not warned of outliers. More: more idle warnings.


def learn_from_signals(
    family: BaseFamily, tolerance: Tolerance, settings: Settings, search: Callable[[], LearnedRule]
) -> LearnedRule:
    """The smallest candidate that passes cross-validation, fitted to all the signals.

    The node `search` is taken if it needs fewer nodes, and for `rtol` and `atol`, whose guarantee needs a test set.
    If the held-out error of the choice misses the tolerance, the trapezoid rule on the whole grid is the last resort.
    """
    if not isinstance(tolerance, MeanSquare):
        return by_search(family, search)
    tol = tolerance.tol
    with open_ledger(family, settings.budget, None, settings.progress) as ledger:
        cv = CrossValidation(family, settings.noise, settings.seed)
        ledger.integrals += len(cv.draws)
        paths = trapezoid_paths(cv, tol, ledger)
        outliers = find_outliers(cv, paths[0])
        is_real = np.isrealobj(cv.signals) and np.isrealobj(cv.integrals)
        if is_real:
            paths += fitted_paths(cv, paths, tol, outliers is not None, ledger)
    chosen = choose(cv, paths, tol, cv.all_rows)
    if chosen is not None and not holds_with_repeats(cv, chosen, tol):
        chosen = None

    if chosen is None or not is_real or is_clean(cv, chosen):
        with suppress(ToleranceError):
            searched = by_search(family, search)
            ledger.flops += searched.card.training.flops
            if chosen is None or searched.n < chosen.n:
                searched.card = searched.card.with_cost(replace(searched.card.training, flops=ledger.flops))
                return searched

    estimates = None
    if chosen is not None:
        estimates = nested_estimates(cv, paths, tol, chosen)
        if cv.pooled_error(estimates) <= tol:
            return rule_with_card(cv, chosen, estimates, tolerance, outliers, ledger)
    whole_grid = fixed_candidate(cv, trapezoid_on(cv.grid, family.output_shape))
    if cv.pooled_error(whole_grid.estimates) <= tol and holds_with_repeats(cv, whole_grid, tol):
        return rule_with_card(cv, whole_grid, whole_grid.estimates, tolerance, outliers, ledger)
    raise not_reached(cv, paths, tol, estimates, outliers)


def by_search(family: BaseFamily, search: Callable[[], LearnedRule]) -> LearnedRule:
    """The four steps of any family. They fit half of the signals, and keep a quarter each to choose and to test on."""
    rule = search()
    rule.card = replace(rule.card, drift=drift_in_words(family))
    return rule


def holds_with_repeats(cv: CrossValidation, candidate: Candidate, tol: float) -> bool:
    """Cross-validation counts each distinct signal once, but a user's error counts it as often as it occurs."""
    return np.ptp(cv.counts) == 0 or cv.error_with_repeats(candidate.fit(cv.all_rows)) <= tol


def is_clean(cv: CrossValidation, chosen: Candidate) -> bool:
    """Whether moving the nodes might save some: the best rule needed no shrinkage, and has many signals a node."""
    return chosen.shrinkage == 0 and 1 < chosen.n <= len(cv.draws) / SIGNALS_A_NODE


def rule_with_card(
    cv: CrossValidation,
    chosen: Candidate,
    estimates: Array,
    tolerance: MeanSquare,
    outliers: Outliers | None,
    ledger: Ledger,
) -> LearnedRule:
    """`chosen`, fitted to all the signals. The errors on its card are those of the held-out `estimates`."""
    draws, rule = cv.draws, chosen.fit(cv.all_rows)
    card = TrustCard.measured(
        draws,
        rule,
        draws.values(rule.nodes),
        tolerance.allowed(draws),
        tolerance=tolerance.tol,
        noise=cv.noise,
        work=ledger,
        estimates=estimates.reshape(draws.integrals.shape),
    )
    card = replace(card, folds=len(cv.folds))

    drift = drift_in_words(draws.family)
    if drift:
        blocked = f"With a fifth of the order held out at a time, the pooled NMSE is {blocked_error(cv, chosen):.2e}"
        card = replace(card, drift=f"{drift}. {blocked}")
    has_ample_room = card.errors.pooled <= tolerance.tol / AMPLE_ROOM
    if outliers and (card.whole_grid or not has_ample_room):
        warning = "If they stay, a new batch with a more extreme one can be far outside the tolerance"
        card = replace(card, outliers=f"{outliers_in_words(cv, outliers)}. {warning}")
    return LearnedRule(rule.nodes, rule.weights, card, rule.constant)


def not_reached(
    cv: CrossValidation, paths: list[Path], tol: float, estimates: Array | None, outliers: Outliers | None
) -> ToleranceError:
    """The refusal, with its likely cause. `estimates` are the nested ones that missed, if a candidate had passed."""
    best = closest(cv, paths)
    if estimates is None:
        estimates = best.estimates
    outliers = outliers_under(cv, [estimates]) or outliers
    error = cv.pooled_error(estimates)
    if error <= tol and not holds_with_repeats(cv, best, tol):
        error = cv.error_with_repeats(best.fit(cv.all_rows))
        cause = f"That counts a signal as often as it occurs, and one occurs {cv.counts.max():,} times"
    elif outliers:
        cause = outliers_in_words(cv, outliers)
    elif cv.noise:
        cause = f"The noise of {cv.noise:g} counts toward it"
    else:
        cause = "The signals may not determine the integrals"
    return ToleranceError(
        f"the tolerance {tol:g} was not reached with a safe margin: the best pooled NMSE on {len(cv.draws)} "
        f"held-out signals was {error:.2e}, on {best.n} nodes. {cause}",
        error,
        best.n,
    )
