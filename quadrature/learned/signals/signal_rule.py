"""A rule for tabulated signals: by cross-validation, or by the node search where the signals are clean enough."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from integrands.arrays import Array
from integrands.base import BaseFamily
from quadrature.learned.card import TrustCard
from quadrature.learned.draws import Draws, label, shuffled_members
from quadrature.learned.goals import PooledGoal
from quadrature.learned.judge import ToleranceError
from quadrature.learned.metrics import measure
from quadrature.learned.signals.cross_validation import Contender, CrossValidation
from quadrature.learned.weighted_sum import WeightedSum
from quadrature.learned.work import Work

Learned = tuple[WeightedSum, TrustCard]

CLEAN_SHRINKAGE = 0.1  # Signals that need no more than this have the structure that moving the nodes can use.
SIGNALS_A_NODE = 8  # With fewer, moving the nodes would fit chance.
DRIFT_SIGMAS, LEAST_DRIFT = 4, 0.2  # A correlation of neighbours above both is drift.
STRETCHES = 5
AMPLE_ROOM = 1000  # A rule this many times inside the tolerance need not fear wild signals.


def cross_validation(family: BaseFamily, tol: float, noise: float, seed: int, work: Work) -> CrossValidation:
    members = family.listed_members()
    assert members is not None and family.grid is not None
    work.integrals += len(members)
    return CrossValidation(label(family, shuffled_members(members, seed)), family.grid, tol, noise, seed, work)


def learn_from_signals(
    family: BaseFamily, goal: PooledGoal, noise: float, seed: int, progress: bool, by_search: Callable[[], Learned]
) -> Learned:
    """`by_search` fits half of the signals, and has the other half to choose and test on. The fewer nodes win."""
    with Work(shows_progress=progress) as work:
        trial = cross_validation(family, goal.tol, noise, seed, work)
        real = not (np.iscomplexobj(trial.signals) or np.iscomplexobj(trial.draws.integrals))
        if real:
            trial.add_fitted_contenders()
        chosen = trial.choose(trial.everyone)
    searched = None
    clean = chosen is not None and chosen.shrinkage is not None and chosen.shrinkage <= CLEAN_SHRINKAGE
    if not real or chosen is None or (clean and 1 < chosen.n <= len(trial.draws) / SIGNALS_A_NODE):
        with suppress(ToleranceError):
            searched = by_search()
    if searched and (chosen is None or len(searched[0].nodes) < chosen.n):
        return searched
    chosen = chosen or _only_just(trial, goal)

    def fitted(rows: Array) -> WeightedSum:
        return chosen.fit(trial.model(rows) if chosen.shrinkage is not None else None)

    rule, draws, honest = fitted(trial.everyone), trial.draws, trial.honest_estimates(chosen)
    values = draws.values(rule.nodes)
    card = TrustCard.issue(
        draws, rule, values, goal.allowed(draws), tolerance=goal.tol, noise=noise, work=work, estimates=honest
    )
    if drift := drift_of(family):
        estimates = np.empty_like(chosen.estimates)
        for stretch in np.array_split(np.argsort(draws.parameters), STRETCHES):
            estimates[stretch] = trial.estimates_of(fitted(np.delete(trial.everyone, stretch)), stretch)
        drift += (
            f". With a fifth of the order held out at a time, the pooled NMSE is {measure(estimates, draws).pooled:.2e}"
        )
    outliers = _outliers(trial) if card.errors.pooled > goal.tol / AMPLE_ROOM else None
    return rule, replace(card, folds=len(trial.folds), drift=drift, outliers=outliers)


def _only_just(trial: CrossValidation, goal: PooledGoal) -> Contender:
    """Nothing passed with a margin. A rule with nothing fitted, which is inside the tolerance, still counts."""
    plain = [c for series in trial.series for c in series.contenders if c.shrinkage is None]
    best = min(plain, key=lambda contender: measure(contender.estimates, trial.draws).pooled)
    if measure(best.estimates, trial.draws).pooled <= goal.tol:
        return best
    closest = trial.closest()
    pooled = measure(closest.estimates, trial.draws).pooled
    cause = (
        f"The noise of {trial.noise:g} counts toward it"
        if trial.noise
        else "The signals may not determine the integrals"
    )
    raise ToleranceError(
        f"the tolerance {goal} was not reached with a safe margin: the best pooled NMSE on {len(trial.draws)} held-out "
        f"signals was {pooled:.2e}, on {closest.n} nodes. {cause}",
        pooled,
        closest.n,
    )


def _outliers(trial: CrossValidation) -> str | None:
    """Words for it, if a few signals rule the error: its mean is then itself unsure."""
    if (wild := trial.wild_signals()) is None:
        return None
    rows, share = wild
    return (
        f"{len(rows)} of the signals, led by number {trial.draws.parameters[rows[0]] + 1}, make up {share:.0%} of the "
        "squared error of a thinned grid: a new batch with a wilder one can be far outside the tolerance"
    )


def drift_of(family: BaseFamily) -> str | None:
    """Words for it, if each signal resembles the one before it, in its integral or in its shape."""
    members = family.listed_members()
    assert members is not None and family.grid is not None
    draws: Draws = label(family, np.sort(members))
    shapes = draws.values(family.grid[:: 1 + len(family.grid) // 256])
    correlations = []
    for series in (draws.integrals, shapes):
        centred = series - series.mean(axis=0)
        correlations.append(np.vdot(centred[1:], centred[:-1]).real / (np.vdot(centred, centred).real or 1))
    if max(correlations) <= max(LEAST_DRIFT, DRIFT_SIGMAS / len(draws) ** 0.5):
        return None
    return (
        f"each signal resembles the one before it (correlation {max(correlations):.2f}), so the errors above hold "
        "for signals from among these, and may flatter later ones"
    )
