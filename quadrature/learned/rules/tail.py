"""From a rule with a small mean square error to one with few large errors.

Let r be a member's error over the error allowed it, and c the value of |r| that only a few members exceed. The sum
of log(1 + (r / c)^p) is a smooth count of those few: it is a high power below c, and gives up on the hopeless above.
Newton's step for a sum of p-th powers is a weighted least-squares problem, which the usual moves can solve. With
several outputs, a member's (r / c)^p is the sum of theirs.
"""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import Draws, columns
from quadrature.learned.judge import Judge
from quadrature.learned.rules.node_moves import Moves
from quadrature.learned.rules.problem import Problem

POWER = 6
SPARED = 0.4  # Of the members that may miss, the share that c leaves above it.
FEWEST_SPARED = 8  # With fewer members above c, the fit would follow those alone.
ACTIVE = 2000  # The worst members, which alone enter a step. Each of q outputs takes its own, fewer by the root of q.
ROUNDS, STEPS_A_ROUND, MOVES_A_STEP, HALVINGS = 8, 4, 2, 3
HOPELESS = 6.0  # No rule is saved from a c above this,
PAYING = 0.97  # and a round that leaves c above this share of what it was is the last.
NOISE_SIGMAS = 3
EASY = 0.03  # In a focused fit, a member that is far below c keeps this share of its weight.
LEAST_EMPHASIS = 1e-4  # Of the mean, so that an output with no large errors keeps its fit.


class TailFitter:
    def __init__(self, pool: Draws, judge: Judge, problem: Problem) -> None:
        self.pool, self.allowed, self.judge, self.problem = pool, judge.allowed_in_a_fit(pool), judge, problem
        outliers = judge.goal.outliers or 0
        self.spared = min(max(FEWEST_SPARED, int(SPARED * outliers * len(pool))), len(pool) // 2)
        self.active = min(len(pool), int(max(ACTIVE / self.allowed.shape[1] ** 0.5, 20 * self.spared)))

    def focused_allowance(self, nodes: Array, weights: Array) -> Array:
        """Allowed errors for a least-squares fit whose mean square follows c, as it does for this rule."""
        ratios = self._errors(nodes, weights, self.pool, self.allowed)[1]
        hardness = ratios.max(axis=1, keepdims=True)
        level = max(np.sort(hardness[:, 0])[-1 - self.spared], 1e-9)
        emphasis = np.clip(hardness / level, EASY, 1) / np.maximum(1, hardness / level)
        return self.allowed / emphasis * max(np.mean((ratios * emphasis) ** 2) ** 0.5 / level, 1e-3)

    def sharpen(self, nodes: Array, weights: Array) -> tuple[Array, Array, float]:
        """Better nodes and weights, and their c."""
        best = nodes, weights, np.inf
        for number in range(ROUNDS + 1):
            ratios = self._errors(nodes, weights, self.pool, self.allowed)[1]
            level, before = float(np.partition(ratios.max(axis=1), -1 - self.spared)[-1 - self.spared]), best[2]
            if level < before:
                best = nodes, weights, level
            out_of_reach = level > HOPELESS or (number > 0 and level * (level / before) ** 3 > 1.2)
            if not 0 < level < PAYING * before or out_of_reach or number == ROUNDS:
                break
            worst = np.argpartition(ratios.T, -self.active)[:, -self.active :]
            used, rows = np.unique(worst, return_inverse=True)
            draws, allowed = self.pool.take(used), self.allowed[used]
            for _ in range(STEPS_A_ROUND):
                nodes, weights = self._step(nodes, weights, draws, allowed, rows.reshape(worst.shape), level)
        return best

    def _step(
        self, nodes: Array, weights: Array, draws: Draws, allowed: Array, rows: Array, level: float
    ) -> tuple[Array, Array]:
        errors, ratios = self._errors(nodes, weights, draws, allowed)
        scaled, own = np.clip(ratios / level, 1e-3, 1e3), (rows, np.arange(len(rows))[:, None])
        emphasis = (scaled ** (POWER - 2) / (1 + np.sum(scaled**POWER, axis=1, keepdims=True)))[own]
        emphasis = np.maximum(emphasis, LEAST_EMPHASIS * emphasis.mean())
        stride = 2 / (POWER - 1)
        for _ in range(HALVINGS):  # Each member is asked to shed the share `stride` of its error.
            wanted = (columns(draws.integrals) + (1 - stride) * errors)[own]
            problem = self.problem.on_rows(draws, wanted, allowed[own] / (emphasis / emphasis.mean()) ** 0.5, rows)
            moves = Moves(problem, self.judge.noise)
            fit = moves.refine(moves.fit(nodes), 0, MOVES_A_STEP if draws.family.grid is None else 0)
            if _smooth_count(self._errors(fit.nodes, fit.weights, draws, allowed)[1] / level) < _smooth_count(scaled):
                return fit.nodes, fit.weights
            stride /= 2
        return nodes, weights

    def _errors(self, nodes: Array, weights: Array, draws: Draws, allowed: Array) -> tuple[Array, Array]:
        """With their signs, and as multiples of what is allowed, noise included."""
        rule = self.problem.rule(nodes, weights)
        errors = columns(rule.combine(self.judge.read(draws, rule.nodes)) - draws.integrals)
        self.judge.work.spend(values=errors.size)
        return errors, (
            np.abs(errors) ** 2 + (NOISE_SIGMAS * self.judge.noise) ** 2 * np.sum(weights**2, axis=1)
        ) ** 0.5 / allowed


def _smooth_count(scaled: Array) -> float:
    return float(np.log1p(np.sum(np.minimum(scaled, 1e3) ** POWER, axis=1)).sum())
