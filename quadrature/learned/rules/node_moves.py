"""The moves of the search: fit weights, move all nodes, add nodes, remove nodes.

Each lowers  cost = |A(x) w - target|^2 + ridge |w|^2.  The ridge term is the error that noise in the values
would cause. A little of it is always there, because it keeps nodes from pairing up with huge weights.
"""

from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array
from quadrature.learned.rules.snapshots import Snapshots


@dataclass(frozen=True)
class Fit:
    """The best weights for `nodes`. q r is the QR factorisation of `columns` above sqrt(ridge) I."""

    nodes: Array
    weights: Array
    cost: float
    columns: Array
    residual: Array
    q: Array
    r: Array

    @property
    def n(self) -> int:
        return len(self.nodes)


class Moves:
    def __init__(self, snapshots: Snapshots, ridge: float) -> None:
        self.snapshots, self.work, self.ridge = snapshots, snapshots.work, ridge

    def fit(self, nodes: Array) -> Fit:
        """Linear least squares for the weights."""
        nodes = self.snapshots.place(nodes)
        columns, n = self.snapshots.at(nodes), len(nodes)
        q, r = np.linalg.qr(np.vstack([columns, self.ridge**0.5 * np.eye(n)]))
        target = np.append(self.snapshots.target, np.zeros(n))
        projection = q.T @ target
        residual = target - q @ projection
        residual -= q @ (q.T @ residual)  # At tight tolerances, rounding leaves a part along q.
        self.work.flops += 4 * len(q) * n * (n + 2)
        self.work.fits += 1
        return Fit(nodes, np.linalg.solve(r, projection), float(residual @ residual), columns, residual, q, r)

    def refine(self, fit: Fit, goal: float, iterations: int) -> Fit:
        """Move all nodes by damped Gauss-Newton, until the cost is below `goal` or will not get there.

        The weights are eliminated (variable projection): moving node j changes the sum by w_j A'(x_j), and
        only the part of that which new weights cannot undo counts.
        """
        damping, costs, (low, high) = 1e-3, [fit.cost], self.snapshots.bounds
        for left in range(iterations, 0, -1):
            if fit.cost <= goal or (len(costs) > 5 and _out_of_reach(costs[-6], fit.cost, goal, left / 5)):
                break
            change = self.snapshots.slope(fit.nodes, fit.columns) * fit.weights
            jacobian = np.vstack([change, np.zeros((fit.n, fit.n))]) - fit.q @ (fit.q[: len(change)].T @ change)
            pull = jacobian.T @ fit.residual
            pinned = ((fit.nodes <= low) & (pull < 0)) | ((fit.nodes >= high) & (pull > 0))
            jacobian[:, pinned], pull[pinned] = 0, 0
            curvature = jacobian.T @ jacobian
            self.work.flops += 5 * len(jacobian) * fit.n**2
            if not (size := np.trace(curvature) / fit.n) > 0:
                break
            scales = np.diag(np.diag(curvature) + 0.1 * size)
            for _ in range(8):
                trial = self.fit(fit.nodes + np.linalg.solve(curvature + damping * scales, pull))
                if trial.cost < fit.cost or np.array_equal(trial.nodes, fit.nodes):
                    break
                damping *= 6
            if trial.cost >= fit.cost * (1 - 1e-6):
                break
            fit, damping = trial, max(damping / 4, 1e-13)
            costs.append(fit.cost)
        return fit

    def add(self, fit: Fit, count: int) -> Fit:
        """Add, one after another, the `count` candidates that each cut the cost most."""
        table, candidates = self.snapshots.table, self.snapshots.candidates
        fresh = fit.q @ (fit.q[: len(table)].T @ table)  # Then: what each candidate has beyond the nodes.
        fresh[: len(table)] -= table
        lengths, overlaps = np.einsum("ij,ij->j", fresh, fresh), fresh.T @ fit.residual
        free = ~np.isin(candidates, fit.nodes)
        nodes, earlier = list(fit.nodes), np.zeros((0, len(candidates)))
        for _ in range(min(count, free.sum())):
            best = np.argmax(np.where(free, overlaps**2 / (lengths + self.ridge), -1))
            length = (lengths[best] + self.ridge) ** 0.5
            shared = (fresh[:, best] @ fresh - earlier[:, best] @ earlier) / length  # A Cholesky step.
            lengths, overlaps = np.maximum(lengths - shared**2, 0), overlaps - shared * overlaps[best] / length
            earlier, free[best] = np.vstack([earlier, shared]), False
            nodes.append(candidates[best])
        self.work.flops += fresh.size * (4 * fit.n + 2 * count + 5)
        return self.fit(np.array(nodes))

    def least_useful(self, fit: Fit) -> Array:
        """The indices of the nodes, ordered by how little the cost rises without each: w_j^2 / (A^T A)^-1_jj."""
        self.work.flops += fit.n**3
        return np.argsort(np.abs(fit.weights) / np.linalg.norm(np.linalg.inv(fit.r), axis=1))

    def remove(self, fit: Fit, count: int) -> Fit:
        """Remove, one after another, the `count` nodes that are each missed least."""
        for _ in range(count):
            fit = self.fit(np.delete(fit.nodes, self.least_useful(fit)[0]))
        return fit

    def respace(self, fit: Fit, n: int, rng: np.random.Generator | None = None) -> Fit:
        """n nodes spread like those of `fit`. With `rng`, a random stretch slides by up to one place."""
        places = np.linspace(0, fit.n - 1, n)
        if rng is not None:
            start, stop = np.sort(rng.uniform(-0.2 * n, 1.2 * n, 2))
            places += rng.uniform(-1, 1) * ((start < places) & (places < stop))
        return self.fit(np.interp(places, np.arange(fit.n), fit.nodes))


def _out_of_reach(before: float, now: float, goal: float, periods: float) -> bool:
    """Whether the latest rate of progress, kept up for `periods` more, would still fall short."""
    return now > 0.99 * before or (goal > 0 and now > 0.8 * before and now * (now / before) ** periods > 4 * goal)
