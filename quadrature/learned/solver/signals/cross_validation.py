"""K-fold cross-validation (Stone 1974): the folds, and what can be said of a method from its held-out estimates.

The signals are shuffled and cut into K folds. A method is fitted without one fold and estimates the integrals of
that fold, for each fold in turn. Every signal so gets one estimate, from a fit that never saw it.
"""

import numpy as np

from integrands.arrays import Array
from integrands.base import BaseFamily
from quadrature.learned.solver.draws import VALIDATION, add_noise, columns, label, shuffled_members, whole_groups
from quadrature.learned.solver.magnitudes import magnitude
from quadrature.learned.solver.metrics import ratio_spread
from quadrature.learned.solver.weighted_sum import WeightedSum

FOLDS = 10  # With more, each fit sees more of the signals, and takes its own time and its own copy of them.
FOLDS_FOR_MANY, MANY_VALUES = 3, 10**6  # So a large table has fewer.
STANDARD_ERRORS = 2.5  # The margin of the bound. With more, fewer rules pass by luck, and all need more nodes.


class CrossValidation:
    """The m distinct signals of a tabulated family, shuffled. A row is an index in that order.

    signals:   (m, p), to fit on. `noisy` has the noise added, and is what a fitted rule is given.
    integrals: (m, q).
    unit:      what the signals are divided by in a fit, so that their squares stay in range. So is `integral_unit`.
    folds:     the rows of each. A group of signals, such as those of one subject, is never cut.
    counts:    (m,), how often each signal occurs in the table.
    """

    def __init__(self, family: BaseFamily, noise: float, seed: int) -> None:
        members = family.listed_members()
        assert members is not None and family.grid is not None
        self.grid = family.grid
        self.noise = noise
        self.draws = label(family, shuffled_members(family, members, seed))
        self.signals = self.draws.values(self.grid)
        self.noisy = add_noise(self.signals, noise, seed, VALIDATION)
        self.integrals = columns(self.draws.integrals)
        self.unit, self.integral_unit = magnitude(self.signals), magnitude(self.integrals)
        self.groups = family.groups_of(self.draws.parameters)
        self.all_rows = np.arange(len(self.draws))
        table = family._table
        self.counts = np.ones(len(members), int) if table is None else np.bincount(table)[self.draws.parameters]

        count = FOLDS if self.signals.size <= MANY_VALUES else FOLDS_FOR_MANY
        cuts = np.array([fold[0] for fold in np.array_split(self.all_rows, count)[1:]])
        self.folds = np.split(self.all_rows, whole_groups(family, self.draws.parameters, cuts))

    def without(self, rows: Array) -> Array:
        """All the other rows."""
        return np.delete(self.all_rows, rows)

    def apply(self, rule: WeightedSum, rows: Array) -> Array:
        """The rule's estimates (len(rows), q) from the noisy signals. Its nodes are points of the grid."""
        points = np.searchsorted(self.grid, rule.nodes)
        return columns(rule.combine(self.noisy[rows[:, None], points]))

    def squared_errors(self, estimates: Array) -> Array:
        """Those of the estimates (..., m, q), over the variance of I."""
        return (np.abs(estimates - self.integrals) / self.draws.spread) ** 2

    def pooled_error(self, estimates: Array) -> float:
        """The pooled NMSE of the worst output."""
        return float(self.squared_errors(estimates).mean(axis=0).max())

    def error_with_repeats(self, rule: WeightedSum) -> float:
        """The pooled NMSE of a finished rule on the table as it stands, with the noise at its expected size."""
        table = label(self.draws.family, np.repeat(self.draws.parameters, self.counts, axis=0))
        errors = columns(rule.combine(table.values(rule.nodes)) - table.integrals) / table.spread
        from_noise = self.noise * columns(rule.weights) / table.spread
        return float(np.max(np.mean(np.abs(errors) ** 2, axis=0) + np.sum(np.abs(from_noise) ** 2, axis=0)))

    def bound(self, estimates: Array, rows: Array) -> Array:
        """The pooled NMSE on `rows` plus STANDARD_ERRORS standard errors, in the worst output: (..., m, q) -> (...).

        The standard error is for all m signals, so that a choice made without one fold has the margin of the real one.
        It takes the held-out errors as independent, though the fits share signals. So the bound is a rule for choosing,
        and no exact confidence limit.
        """
        squares = self.squared_errors(estimates)[..., rows, :]
        deviations = self.integrals[rows] - self.integrals[rows].mean(axis=0)
        divisor_terms = (np.abs(deviations) / self.draws.spread) ** 2
        mean = squares.mean(axis=-2)
        spread = ratio_spread(mean, self._spread(squares, rows), self._spread(divisor_terms, rows))
        return np.max(mean + STANDARD_ERRORS * spread / np.sqrt(len(self.all_rows)), axis=-1)

    def _spread(self, terms: Array, rows: Array) -> Array:
        """The standard deviation of these rows' terms. With groups, the cluster-robust one (Liang and Zeger 1986):

        spread² = Σ_groups (Σ_group (term − mean))² / len(rows).
        """
        if self.groups is None:
            return terms.std(axis=-2)
        starts = np.flatnonzero(np.diff(self.groups[rows], prepend=-1))  # A group's rows are consecutive.
        group_sums = np.add.reduceat(terms - terms.mean(axis=-2, keepdims=True), starts, axis=-2)
        return np.sqrt(np.sum(group_sums**2, axis=-2) / len(rows))
