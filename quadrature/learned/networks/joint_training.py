"""Levenberg-Marquardt on the nodes and the weights of a NodeNetwork together."""

import numpy as np
from scipy.linalg import solve_triangular

from integrands.arrays import Array
from quadrature.learned.draws import TRAIN, Draws, add_noise
from quadrature.learned.judge import Judge
from quadrature.learned.networks.node_network import NodeNetwork

FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING, DAMPING_UP, DAMPING_DOWN = 1e-3, 1e-14, 1e4, 3, 3
PERIOD = 25  # Steps over which the rate of progress is taken.
STALLED = 0.99
PROBE = 0.1  # The share of a step at which its curvature is measured.
# The effort of a step, in rough seconds: its overhead, its large products, its Jacobian, and its passes over f.
STEP_SECONDS, FLOPS_A_SECOND, ENTRIES_A_SECOND, VALUES_A_SECOND = 1e-3, 4e10, 2e8, 6e6


class JointTrainer:
    """The cost is the mean square of the errors on `draws`, each over its `allowed` error."""

    def __init__(self, draws: Draws, allowed: Array, judge: Judge, effort: float) -> None:
        self.draws, self.judge, self.work = draws, judge, judge.work
        self.row_scales = 1 / (allowed[:, 0] * len(draws) ** 0.5)
        self.effort_left = effort

    def values(self, net: NodeNetwork) -> Array:
        values = net.sampling.forward(self.draws).T
        self.work.spend(values=values.size)
        return add_noise(values, self.judge.noise, self.judge.seed, TRAIN)

    def residual(self, net: NodeNetwork) -> Array:
        return (net.combine(self.values(net)) - self.draws.integrals) * self.row_scales

    def cost(self, net: NodeNetwork) -> float:
        return float(np.sum(self.residual(net) ** 2))

    def jacobian(self, net: NodeNetwork) -> Array:
        """d residual / d parameter, (parameter_count, m), in the order of `NodeNetwork.moved`."""
        by_weights, by_values = net.derivatives(self.values(net))
        return np.vstack([by_weights, net.sampling.sample_gradients(by_values)]) * self.row_scales

    def train(self, net: NodeNetwork, aim: float, steps: int, hope: float) -> tuple[NodeNetwork, float]:
        """Until the cost is below `aim`, or its pace would leave it above `hope` after all the steps."""
        residual, damping = self.residual(net), FIRST_DAMPING
        costs = [float(residual @ residual)]
        while costs[-1] > aim and len(costs) <= steps and self.effort_left > 0 and not _hopeless(costs, hope, steps):
            jacobian = self.jacobian(net)
            curvature, count, n = jacobian @ jacobian.T, len(jacobian), len(net.skip)
            scales = np.full(count, curvature.diagonal()[:-n].mean())
            scales[-n:] = np.maximum(curvature.diagonal()[-n:], 1e-6 * curvature.diagonal()[-n:].max() + 1e-300)
            self._charge(jacobian.size * (count + 8) + count**3 // 3, jacobian.size, n)
            while damping < MOST_DAMPING:
                trial = self._step(net, residual, jacobian, curvature + np.diag(damping * scales))
                if trial is not None and (after := self.residual(trial)) @ after < costs[-1]:
                    break
                damping *= DAMPING_UP
            else:
                break
            net, residual, damping = trial, after, max(damping / DAMPING_DOWN, LEAST_DAMPING)
            costs.append(float(residual @ residual))
        return net, costs[-1]

    def _step(self, net: NodeNetwork, residual: Array, jacobian: Array, damped: Array) -> NodeNetwork | None:
        """The Gauss-Newton step, bent to follow a curved valley (geodesic acceleration: Transtrum and Sethna, 2012)."""
        try:
            lower = np.linalg.cholesky(damped)  # SciPy's would start threads that fight with NumPy's.
        except np.linalg.LinAlgError:
            return None
        velocity = -_solve(lower, jacobian @ residual)
        if not np.isfinite(velocity).all():
            return None
        bend = ((self.residual(net.moved(PROBE * velocity)) - residual) / PROBE - velocity @ jacobian) / PROBE
        return net.moved(velocity - _solve(lower, jacobian @ bend))

    def _charge(self, flops: int, entries: int, nodes: int) -> None:
        self.work.flops += flops
        self.effort_left -= STEP_SECONDS + flops / FLOPS_A_SECOND + entries / ENTRIES_A_SECOND
        self.effort_left -= len(self.draws) * nodes / VALUES_A_SECOND
        self.work.report()


def _solve(lower: Array, right: Array) -> Array:
    """The x with lower lower^T x = right."""
    half = solve_triangular(lower, right, lower=True, check_finite=False)
    return solve_triangular(lower, half, lower=True, trans="T", check_finite=False)


def _hopeless(costs: list[float], hope: float, steps: int) -> bool:
    if len(costs) <= 2 * PERIOD:
        return False
    rate = costs[-1] / costs[-1 - PERIOD]
    return rate > STALLED or costs[-1] * rate ** ((steps - len(costs)) / PERIOD) > hope
