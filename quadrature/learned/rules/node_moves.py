"""The moves of the search: fit weights, move all nodes, add nodes, remove nodes.

Each lowers  cost = |A(u) w - target|^2 + sum of ridge_j w_j^2.  The ridge term is the error that noise in the values
would cause. A little of it is always there, because it keeps nodes from pairing up with huge weights.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from integrands.arrays import Array
from quadrature.learned.rules.snapshots import Snapshots

TAME = 10  # A weight of this many times its reach costs the whole tolerance.
FIRST_DAMPING, LEAST_DAMPING, DAMPING_UP, DAMPING_DOWN, DAMPING_TRIES = 1e-3, 1e-13, 6, 4, 8
EVEN_DAMPING = 0.1  # Nodes of little weight are damped by at least this share of the mean curvature.
CONVERGED = 1e-6  # A step that gains less than this share of the cost is the last.
PERIOD = 5  # Steps over which the rate of progress is taken.
STALLED = 0.99  # A period that leaves this share of the cost is the last,
SLOW, HOPE = 0.8, 4  # and so is one that leaves this share, if that pace would end HOPE times above the aim.
LOST_IN_ROUNDING = 1e-10  # Of a candidate's squared length, once others have been taken from it.
ONE_THREAD = 8192  # On more entries, SciPy's LAPACK starts threads of its own, which then fight with NumPy's.
SLIDE_OVERHANG = 0.2  # A sliding stretch may start this far outside the rule, so that ends slide often.


class Fit(NamedTuple):
    """The best weights for `nodes`. q r is the QR factorisation of `columns` above the roots of the ridge."""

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
    def __init__(self, snapshots: Snapshots, noise: float) -> None:
        self.snapshots, self.work = snapshots, snapshots.work
        noise_cost = noise**2 * float(snapshots.row_scales @ snapshots.row_scales)
        self.ridges = noise_cost + (TAME**-2 + snapshots.left_out) / snapshots.reaches**2  # One for each panel.

    def error(self, fit: Fit) -> float:
        """The cost without its penalty on large weights."""
        return fit.cost - float(np.sum((fit.weights / (TAME * self.snapshots.reach(fit.nodes))) ** 2))

    def fit(self, nodes: Array) -> Fit:
        """Linear least squares for the weights."""
        nodes = self.snapshots.place(nodes)
        columns, n = self.snapshots.at(nodes), len(nodes)
        target = np.concatenate([self.snapshots.target, np.zeros(n)])
        q, r = _qr(np.concatenate([columns, np.diag(self.ridges[self.snapshots.panel(nodes)] ** 0.5)]))
        projection = target @ q
        residual = target - q @ projection
        residual -= q @ (residual @ q)  # At tight tolerances, rounding leaves a part along q.
        self.work.flops += 4 * len(q) * n * (n + 2)
        self.work.fits += 1
        weights = lapack.dtrtrs(r, projection)[0] if n else projection
        return Fit(nodes, weights, float(residual @ residual), columns, residual, q, r)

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
        change = self.snapshots.slope(fit.nodes, fit.columns) * fit.weights
        jacobian = -(fit.q @ (fit.q[: len(change)].T @ change))
        jacobian[: len(change)] += change
        pull, (low, high) = fit.residual @ jacobian, self.snapshots.bounds
        if fit.nodes[0] <= low or fit.nodes[-1] >= high:
            pinned = ((fit.nodes <= low) & (pull < 0)) | ((fit.nodes >= high) & (pull > 0))
            jacobian[:, pinned], pull[pinned] = 0, 0
        self.work.flops += 5 * len(jacobian) * fit.n**2
        return jacobian.T @ jacobian, pull

    def add(self, fit: Fit, count: int) -> Fit:
        """Add, one after another, the `count` candidates that each cut the cost most."""
        table, candidates = self.snapshots.table, self.snapshots.candidates
        ridges = self.ridges[self.snapshots.panel(candidates)]
        fresh = fit.q @ (fit.q[: len(table)].T @ table)  # Then: what each candidate has beyond the nodes.
        fresh[: len(table)] -= table
        lengths, overlaps = np.einsum("ij,ij->j", fresh, fresh), fit.residual @ fresh
        ridges = ridges + LOST_IN_ROUNDING * lengths
        free = ~(candidates == fit.nodes[:, None]).any(axis=0)
        nodes, earlier = list(fit.nodes), np.zeros((0, len(candidates)))
        for _ in range(min(count, free.sum())):
            best = np.argmax(np.where(free, overlaps**2 / (lengths + ridges), -1))
            length = (lengths[best] + ridges[best]) ** 0.5
            shared = (fresh[:, best] @ fresh - earlier[:, best] @ earlier) / length  # A Cholesky step.
            lengths, overlaps = np.maximum(lengths - shared**2, 0), overlaps - shared * overlaps[best] / length
            earlier, free[best] = np.vstack([earlier, shared]), False
            nodes.append(candidates[best])
        self.work.flops += fresh.size * (4 * fit.n + 2 * count + 5)
        return self.fit(np.array(nodes))

    def least_useful(self, fit: Fit) -> Array:
        """The indices of the nodes, ordered by how little the cost rises without each: w_j^2 / (A^T A)^-1_jj."""
        self.work.flops += fit.n**3
        return np.argsort(np.abs(fit.weights) / np.linalg.norm(lapack.dtrtri(fit.r)[0], axis=1))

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


def _qr(matrix: Array) -> tuple[Array, Array]:
    """np.linalg.qr. On small matrices NumPy's checks take most of the time, so those go straight to LAPACK."""
    if (n := matrix.shape[1]) == 0 or matrix.size > ONE_THREAD:
        return np.linalg.qr(matrix)
    factors, reflectors, *_ = lapack.dgeqrf(matrix)
    return lapack.dorgqr(factors, reflectors)[0], np.triu(factors[:n])


def _out_of_reach(costs: list[float], aim: float, steps_left: int) -> bool:
    """Whether the latest rate of progress, kept up for the steps that are left, would still fall short."""
    if len(costs) <= PERIOD:
        return False
    rate = costs[-1] / costs[-1 - PERIOD]
    return rate > STALLED or (aim > 0 and rate > SLOW and costs[-1] * rate ** (steps_left / PERIOD) > HOPE * aim)
