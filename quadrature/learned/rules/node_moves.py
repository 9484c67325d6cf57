"""The moves of the search: fit weights, move all nodes, add nodes, remove nodes.

Each lowers  cost = |A(u) w - target|^2 + sum of ridge_j w_j^2.  The ridge term is the error that noise in the values
would cause. A little of it is always there, because it keeps nodes from pairing up with huge weights.

Each output has its own A and w, on shared nodes. They are stacked along the first axis, and their costs add up.
"""

from typing import NamedTuple

import numpy as np

from integrands.arrays import Array
from quadrature.learned.rules.problem import Problem

TAME = 10  # A weight of this many times its reach costs the whole tolerance.
FIRST_DAMPING, LEAST_DAMPING, DAMPING_UP, DAMPING_DOWN, DAMPING_TRIES = 1e-3, 1e-13, 6, 4, 8
EVEN_DAMPING = 0.1  # Nodes of little weight are damped by at least this share of the mean curvature.
CONVERGED = 1e-6  # A step that gains less than this share of the cost is the last.
PERIOD = 5  # Steps over which the rate of progress is taken.
STALLED = 0.99  # A period that leaves this share of the cost is the last,
SLOW, HOPE = 0.8, 4  # and so is one that leaves this share, if that pace would end HOPE times above the aim.
SMALL_QR = 4  # Its FLOPs for each entry and column, with its solve.
LOST_IN_ROUNDING = 1e-10  # Of a candidate's squared length, once others have been taken from it.
SLIDE_OVERHANG = 0.2  # A sliding stretch may start this far outside the rule, so that ends slide often.


class Fit(NamedTuple):
    """The best weights for `nodes`. `matrix` is A above the roots of the ridge, and `r` its triangular factor."""

    nodes: Array
    weights: Array
    cost: float
    matrix: Array
    r: Array

    @property
    def n(self) -> int:
        return len(self.nodes)


class Moves:
    def __init__(self, problem: Problem, noise: float) -> None:
        self.problem, self.work, self.noise_cost = problem, problem.work, noise**2 * problem.noise_gain
        self.outputs, self.rows = problem.target.shape

    def taming(self, nodes: Array) -> Array:
        return (TAME * self.problem.reach(nodes)) ** -2 / self.outputs

    def error(self, fit: Fit) -> float:
        """The cost without its penalty on large weights."""
        return fit.cost - float(np.sum(self.taming(fit.nodes) * fit.weights**2))

    def fit(self, nodes: Array) -> Fit:
        """Linear least squares for the weights. In the QR factors of [A, target], the last entry is the residual."""
        nodes = self.problem.place(nodes)
        count, rows = len(nodes) * self.problem.width, self.rows
        both, diagonal = np.zeros((self.outputs, rows + count, count + 1)), np.arange(count)
        both[:, :rows, :-1], both[:, :rows, -1] = self.problem.at(nodes), self.problem.target
        both[:, rows + diagonal, diagonal] = (self.taming(nodes) + self.noise_cost) ** 0.5
        r = np.asarray(np.linalg.qr(both, mode="r"))
        weights = np.linalg.solve(r[:, :-1, :-1], r[:, :-1, -1:])[:, :, 0]
        self.work.spend(SMALL_QR * both.size * count, fits=1)
        return Fit(nodes, weights, float(r[:, -1, -1] @ r[:, -1, -1]), both, r[:, :-1, :-1])

    def refine(self, fit: Fit, aim: float, iterations: int) -> Fit:
        """Move all nodes by damped Gauss-Newton, until the cost is below `aim` or will not get there.

        The weights are eliminated (variable projection): moving node j changes the sum by w_j A'(u_j), and
        only the part of that which new weights cannot undo counts.
        """
        damping, costs = FIRST_DAMPING, [fit.cost]
        for left in range(iterations, 0, -1):
            if fit.cost <= aim or _out_of_reach(costs, aim, left):
                break
            curvature, pull = self._gauss_newton(fit)
            if not (mean_curvature := curvature.trace() / fit.n) > 0:
                break
            scales = np.diag(curvature.diagonal() + EVEN_DAMPING * mean_curvature)
            for _ in range(DAMPING_TRIES):
                trial = self.fit(fit.nodes + np.linalg.solve(curvature + damping * scales, pull))
                if trial.cost < fit.cost or np.array_equal(trial.nodes, fit.nodes):
                    break
                damping *= DAMPING_UP
            if trial.cost >= fit.cost * (1 - CONVERGED):
                break
            fit, damping = trial, max(damping / DAMPING_DOWN, LEAST_DAMPING)
            costs.append(fit.cost)
        return fit

    def _gauss_newton(self, fit: Fit) -> tuple[Array, Array]:
        """J^T J and J^T residual. A node that is pulled out of the axis stays at its end."""
        slopes = self.problem.slope(fit.nodes, fit.matrix[:, : self.rows, :-1]) * fit.weights[:, None]
        change = slopes.reshape(self.outputs, self.rows, fit.n, -1).sum(axis=3)
        jacobian, residual = (part.reshape(-1, part.shape[2]) for part in self._beyond(fit, change))
        pull, (low, high) = residual[:, 0] @ jacobian, self.problem.bounds
        if fit.nodes[0] <= low or fit.nodes[-1] >= high:
            pinned = ((fit.nodes <= low) & (pull < 0)) | ((fit.nodes >= high) & (pull > 0))
            jacobian[:, pinned], pull[pinned] = 0, 0
        return jacobian.T @ jacobian, pull

    def _beyond(self, fit: Fit, columns: Array) -> tuple[Array, Array]:
        """What these columns have that those of the nodes lack, and the same of the target: the residual."""
        q = np.linalg.qr(fit.matrix)[0]
        residual = q[:, :, -1:] * (q[:, :, -1:].mT @ fit.matrix[:, :, -1:])
        fresh = -(q[:, :, :-1] @ (q[:, : self.rows, :-1].mT @ columns))
        fresh[:, : self.rows] += columns
        self.work.spend(q.size * (2 * SMALL_QR * q.shape[2] + 4 * columns.shape[2]), fits=1)
        return fresh, residual

    def add(self, fit: Fit, count: int) -> Fit:
        """Add, one after another, the `count` candidates that each cut the cost most."""
        candidates, width = self.problem.candidates, self.problem.width
        fresh, residual = self._beyond(fit, self.problem.table)
        lengths, overlaps = np.einsum("qij,qij->qj", fresh, fresh), (residual.mT @ fresh)[:, 0]
        ridges = self.taming(candidates) + self.noise_cost + LOST_IN_ROUNDING * lengths
        free = ~(candidates == fit.nodes[:, None]).any(axis=0)
        nodes, earlier = list(fit.nodes), fresh[:, :0]
        for left in range(min(count, free.sum()), 0, -1):
            gains = (overlaps**2 / (lengths + ridges)).sum(axis=0).reshape(-1, width).sum(axis=1)
            best = int(np.argmax(np.where(free, gains, -1)))
            nodes.append(candidates[best])
            free[best] = False
            for j in range(best * width, (best + 1) * width) if left > 1 else ():  # A step of a Cholesky factorisation.
                length = (lengths[:, [j]] + ridges[:, [j]]) ** 0.5
                shared = (fresh[:, :, [j]].mT @ fresh - earlier[:, :, [j]].mT @ earlier)[:, 0] / length
                lengths, overlaps = np.maximum(lengths - shared**2, 0), overlaps - shared * overlaps[:, [j]] / length
                earlier = np.concatenate([earlier, shared[:, None]], axis=1)
        self.work.spend(fresh.size * (2 * count + 20))
        return self.fit(np.array(nodes))

    def least_useful(self, fit: Fit) -> Array:
        """The indices of the nodes, ordered by how little the cost rises without each: w_j^2 / (A^T A)^-1_jj."""
        self.work.spend(2 * fit.r.size * fit.n)
        rises = (fit.weights / np.linalg.norm(np.linalg.inv(fit.r), axis=2)) ** 2
        return np.argsort(rises.sum(axis=0).reshape(fit.n, -1).sum(axis=1))

    def without(self, fit: Fit, index: int) -> Fit:
        return self.fit(np.delete(fit.nodes, index))

    def remove(self, fit: Fit, count: int) -> Fit:
        """Remove, one after another, the `count` nodes that are each missed least."""
        for _ in range(count):
            fit = self.without(fit, self.least_useful(fit)[0])
        return fit

    def respace(self, fit: Fit, n: int, rng: np.random.Generator | None = None) -> Fit:
        """n nodes spread like those of `fit`. With `rng`, a random stretch slides by up to one place."""
        places = np.linspace(0, fit.n - 1, n)
        if rng is not None:
            start, stop = np.sort(rng.uniform(-SLIDE_OVERHANG * n, (1 + SLIDE_OVERHANG) * n, 2))
            places += rng.uniform(-1, 1) * ((start < places) & (places < stop))
        return self.fit(np.interp(places, np.arange(fit.n), fit.nodes))

    def even_out(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """Refill a random stretch evenly, with one of the wider gaps in it. The number of nodes may change.

        A rule for a band of frequencies is close to a lattice, and a flaw in that cannot be moved out by small steps.
        """
        first, last = np.sort(rng.choice(fit.n, 2, replace=False))
        stretch = fit.nodes[first : last + 1]
        gap = np.quantile(np.diff(stretch), rng.uniform(0.5, 0.9))
        even = np.linspace(stretch[0], stretch[-1], min(1 + round(np.ptp(stretch) / gap), len(stretch)))
        return self.fit(np.concatenate([fit.nodes[:first], even, fit.nodes[last + 1 :]]))


def _out_of_reach(costs: list[float], aim: float, steps_left: int) -> bool:
    """Whether the latest rate of progress, kept up for the steps that are left, would still fall short."""
    if len(costs) <= PERIOD:
        return False
    rate = costs[-1] / costs[-1 - PERIOD]
    return rate > STALLED or (aim > 0 and rate > SLOW and costs[-1] * rate ** (steps_left / PERIOD) > HOPE * aim)
