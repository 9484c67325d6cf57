"""From a rule with a small mean square error to one with few large errors.

Let r be a member's error over the error allowed it, and c the value of |r| that only a few members exceed. The sum
of log(1 + (r / c)^p) is a smooth count of those few: it is a high power below c, and gives up on the hopeless above.
Newton's step for a sum of p-th powers is a weighted least-squares problem, which the usual moves can solve.
"""

from dataclasses import replace

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import Draws
from quadrature.learned.judge import Judge
from quadrature.learned.rules.node_moves import Fit, Moves
from quadrature.learned.rules.snapshots import DirectSnapshots, Snapshots
from quadrature.learned.training_set import allowed_errors

POWER = 6
SPARED = 0.4  # Of the members that may miss, the share that c leaves above it.
FEWEST_SPARED = 8  # With fewer members above c, the fit would follow those alone.
ACTIVE = 2000  # The worst members, which alone enter a step.
ROUNDS, STEPS_A_ROUND, MOVES_A_STEP, HALVINGS = 8, 4, 2, 3
HOPELESS = 6.0  # No rule is saved from a c above this,
PAYING = 0.97  # and a round that leaves c above this share of what it was is the last.
NOISE_SIGMAS = 3


class TailFitter:
    def __init__(self, pool: Draws, judge: Judge, snapshots: Snapshots) -> None:
        self.pool, self.allowed, self.noise, self.snapshots = pool, allowed_errors(pool, judge), judge.noise, snapshots
        outliers = judge.goal.outliers or 0
        self.spared = min(max(FEWEST_SPARED, int(SPARED * outliers * len(pool))), len(pool) // 2)

    def sharpen(self, nodes: Array, weights: Array) -> tuple[Array, Array, float]:
        """Better nodes and weights, and their c."""
        best, everyone = (nodes, weights, np.inf), np.arange(len(self.pool))
        for number in range(ROUNDS + 1):
            ratios = self._ratios(self._errors(nodes, weights, everyone), weights, everyone)
            order = np.argsort(ratios)
            level, before = float(ratios[order[-1 - self.spared]]), best[2]
            if level < before:
                best = nodes, weights, level
            out_of_reach = level > HOPELESS or (number > 0 and level * (level / before) ** 3 > 1.2)
            if not 0 < level < PAYING * before or out_of_reach or number == ROUNDS:
                break
            for _ in range(STEPS_A_ROUND):
                nodes, weights = self._step(nodes, weights, order[-max(ACTIVE, 20 * self.spared) :], level)
        return best

    def _step(self, nodes: Array, weights: Array, rows: Array, level: float) -> tuple[Array, Array]:
        errors = self._errors(nodes, weights, rows)
        scaled = np.clip(self._ratios(errors, weights, rows) / level, 1e-3, 1e3)
        emphasis = scaled ** (POWER - 2) / (1 + scaled**POWER)
        draws, stride = self.pool.take(rows), 2 / (POWER - 1)
        for _ in range(HALVINGS):  # Each member is asked to shed the share `stride` of its error.
            wanted = replace(draws, integrals=draws.integrals + (1 - stride) * errors)
            fit = self._weighted_fit(nodes, wanted, self.allowed[rows] / (emphasis / emphasis.mean()) ** 0.5)
            after = self._ratios(self._errors(fit.nodes, fit.weights, rows), fit.weights, rows) / level
            if _smooth_count(after) < _smooth_count(scaled):
                return fit.nodes, fit.weights
            stride /= 2
        return nodes, weights

    def _weighted_fit(self, nodes: Array, draws: Draws, allowed: Array) -> Fit:
        problem = DirectSnapshots(draws, allowed, self.snapshots.work)
        problem.edges, problem.reaches = self.snapshots.edges, self.snapshots.reaches
        moves = Moves(problem, self.noise)
        return moves.refine(moves.fit(nodes), 0, MOVES_A_STEP if draws.family.grid is None else 0)

    def _errors(self, nodes: Array, weights: Array, rows: Array) -> Array:
        self.snapshots.work.evaluations += len(rows) * len(nodes)
        draws = self.pool.take(rows)
        return draws.values(self.snapshots.axis.x(nodes)) @ weights - draws.integrals

    def _ratios(self, errors: Array, weights: Array, rows: Array) -> Array:
        return np.hypot(np.abs(errors), NOISE_SIGMAS * self.noise * np.linalg.norm(weights)) / self.allowed[rows]


def _smooth_count(scaled: Array) -> float:
    return float(np.log1p(np.minimum(scaled, 1e3) ** POWER).sum())
