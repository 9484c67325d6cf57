"""Levenberg-Marquardt: full-batch second-order training, which a tiny network can afford."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from minimlp.checks import Array, check_count
from minimlp.data import Batch
from minimlp.layers import Dense
from minimlp.network import MLP
from minimlp.training import Data, History, check_validation, loss_on

MAX_PARAMETERS = 5000
BLOCK = 1024  # Samples whose Jacobian is in memory at once.
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-3, 1e-12, 1e6


def jacobians(net: MLP, x: Array) -> tuple[Array, Array]:
    """For a network with one output: J^T, (parameter_count, batch), and d output[s] / dx, (inputs, batch).

    The Jacobian J has a row for each sample s, which holds d output[s] / d parameter.
    Backpropagate a gradient of 1 from every sample, and leave out each Dense layer's sum over samples.
    """
    grad = np.ones_like(net.forward(x))
    blocks: list[Array] = []
    for layer in reversed(net.layers):
        if isinstance(layer, Dense):
            inputs = np.ascontiguousarray(layer.x)
            blocks = [(grad[:, None] * inputs).reshape(-1, x.shape[1]), grad, *blocks]
            grad = layer.input_gradient(grad)
        else:
            grad = layer.backward(grad)
    return np.concatenate(blocks), grad


def normal_equations(net: MLP, data: Batch) -> tuple[Array, Array]:
    """J^T J / m and J^T r / m, for the weighted residuals r and their Jacobian J."""
    curvature, slope = np.zeros((net.parameter_count,) * 2), np.zeros(net.parameter_count)
    for start in range(0, len(data), BLOCK):
        batch = data.take(np.arange(start, min(start + BLOCK, len(data))))
        residual, derivative = (net.forward(batch.x) - batch.y)[0], jacobians(net, batch.x)[0]
        if batch.weights is not None:
            residual, derivative = residual * np.sqrt(batch.weights), derivative * np.sqrt(batch.weights)
        curvature = curvature + derivative @ derivative.T
        slope = slope + derivative @ residual
    return curvature / len(data), slope / len(data)


def damped_step(curvature: Array, slope: Array, damping: float) -> Array:
    """Solve (curvature + mu I) step = -slope, where mu is `damping` times the mean of the curvature's diagonal."""
    mu = damping * (np.trace(curvature) / len(curvature))
    return -np.linalg.solve(curvature + mu * np.eye(len(curvature)), slope)


def levenberg_marquardt_steps(net: MLP, data: Batch) -> Iterator[tuple[Array, int]]:
    """Move `net` downhill, and yield the loss and the FLOPs of each iteration. The last may find no step that helps.

    Each iteration solves (J^T J + mu I) step = -J^T r. Little damping gives the Gauss-Newton step and
    much gives a short step down the gradient, so the damping rises until the loss falls, and then relaxes.
    """
    loss, damping = loss_on(net, data), FIRST_DAMPING
    if not loss < np.inf:
        raise ValueError(f"the loss is {loss} before the first step: standardise the data, or start from a new network")
    while True:
        curvature, slope = normal_equations(net, data)
        start, flops = net.parameters.copy(), _normal_equations_flops(net, data)
        while damping < MOST_DAMPING and curvature.any():
            net.parameters[:] = start + damped_step(curvature, slope, damping)
            trial = loss_on(net, data)
            flops += _damped_step_flops(net.parameter_count) + _loss_flops(net, data)
            if trial < loss:
                break
            damping *= 4
        else:  # No step helps: this is a minimum, or a kink.
            net.parameters[:] = start
            yield loss, flops
            return
        loss, damping = trial, max(damping / 3, LEAST_DAMPING)
        yield loss, flops


def fit_levenberg_marquardt(
    net: MLP,
    x: ArrayLike,
    y: ArrayLike,
    iterations: int = 50,
    *,
    weights: ArrayLike | None = None,
    validation: Data | None = None,
) -> History:
    """Train one network with one output, in place, on the MSE. The other arguments are those of `fit`."""
    if net.copies is not None or net.sizes[-1] != 1:
        raise ValueError(f"Levenberg-Marquardt needs one output and no copies (see MLP.select), got {net!r}")
    count = net.parameter_count
    if count > MAX_PARAMETERS:
        raise ValueError(f"Levenberg-Marquardt takes at most {MAX_PARAMETERS} parameters, got {count}")
    data = Batch.from_rows(net.sizes, x, y, weights)
    held_out = data if validation is None else Batch.from_rows(net.sizes, *validation)
    iterations, loss = check_count("iterations", iterations), loss_on(net, data)
    history, best, kept = History(), loss_on(net, held_out), net.parameters.copy()

    for new_loss, flops in islice(levenberg_marquardt_steps(net, data), iterations):
        history.flops += flops
        if new_loss == loss:
            break
        score = loss = new_loss
        history.train.append(loss)
        if validation is not None:
            score = loss_on(net, held_out)
            history.validation.append(score)
            history.flops += _loss_flops(net, held_out)
        if score < best:
            best, kept = score, net.parameters.copy()

    net.parameters[:] = kept
    check_validation(history, None if validation is None else held_out)
    return history


def _loss_flops(net: MLP, data: Batch) -> int:
    return len(data) * (net.flops() + (3 if data.weights is None else 4))


def _normal_equations_flops(net: MLP, data: Batch) -> int:
    """J^T J is symmetric, and NumPy computes only one triangle of it."""
    count, first = net.parameter_count, net.dense[0]
    # `jacobians` makes a forward pass, and a backward one that sums over no samples but goes on to the inputs.
    jacobian = net.flops() + net.backward_flops() - count + first.backward_flops() - first.parameter_gradient_flops()
    residual = net.flops() + 1
    weighting = 0 if data.weights is None else count + 3
    return len(data) * (jacobian + residual + weighting + count * (count + 1) + 2 * count) + count**2


def _damped_step_flops(count: int) -> int:
    """To within O(count): LU factorisation, then 2 count^2 for the damping and as many for the triangular solves."""
    return 2 * count**3 // 3 + 4 * count**2
