"""Check backpropagation against finite differences."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from minimlp.checks import Array
from minimlp.data import Batch
from minimlp.layers import ReLU
from minimlp.losses import Loss, check_loss
from minimlp.network import MLP

WIDEST_RANGE = 1e12  # From the least change that a step makes to the largest number. Rounding starts at 1e16.
LARGE_INPUT = 100  # Beyond this, a step in a weight is no longer small, and a tanh unit is flat.
FEWEST_STEPS = 1e4  # Inputs that span fewer steps than this lie at the kinks of an untrained ReLU layer.


@dataclass(frozen=True)
class GradientCheck:
    """True if the gradients agree. `error` is the largest relative difference in any one parameter's derivative."""

    passed: bool
    error: float
    worst: str
    checked: int
    skipped: int

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return (
            f"gradient check {'passed' if self.passed else 'FAILED'}: error {self.error:.1e} at {self.worst} "
            f"({self.checked} parameters checked, {self.skipped} left out at a ReLU kink)"
        )


def numerical_gradient(loss: Callable[[], float], parameters: Array, step: float) -> Array:
    """Central differences (L(p + step) - L(p - step)) / (2 step), for each entry p of `parameters`.

    `loss` reads `parameters`, which may have any shape. They are changed in place, one entry at a
    time, and are left exactly as they were found.
    """
    gradient = np.empty_like(parameters)
    for index in np.ndindex(parameters.shape):
        centre = parameters[index]
        parameters[index] = centre + step
        above = loss()
        parameters[index] = centre - step
        below = loss()
        parameters[index] = centre
        gradient[index] = (above - below) / (2 * step)
    return gradient


def check_gradients(
    net: MLP,
    x: ArrayLike,
    y: ArrayLike,
    *,
    loss: Loss | None = None,
    weights: ArrayLike | None = None,
    step: float = 1e-6,
    tolerance: float = 1e-6,
) -> GradientCheck:
    """Compare `net.backward` with central differences of the loss on (x, y), which is MSE() by default.

    Each derivative is judged against its own size, so that a large one cannot hide a mistake in a small one.
    It need not agree more closely than the differences themselves can be trusted, and data of a scale at which
    they show nothing are refused. A parameter whose step switches a ReLU on or off has no derivative to
    compare, and is left out.
    """
    data, loss = Batch.from_rows(net.sizes, x, y, weights), check_loss(loss)
    if not (0 < step < np.inf and 0 < tolerance < np.inf):
        raise ValueError(f"step and tolerance must be positive and finite, got {step!r} and {tolerance!r}")

    def total_loss() -> float:
        return float(loss.forward(net.forward(data.x), data.y, data.weights).sum())

    def active_units() -> list[bytes]:
        return [(layer.x > 0).tobytes() for layer in net.layers if isinstance(layer, ReLU)]

    def loss_away_from_kinks() -> float:
        value = total_loss()
        return value if active_units() == pattern else np.nan

    prediction = net.forward(data.x)
    value, pattern, grad = total_loss(), active_units(), loss.backward()
    rounding = 100 * np.finfo(float).eps * (abs(value) + np.nansum(np.abs(grad * prediction))) / step
    net.backward(grad)
    analytic = net.gradients.copy()
    numerical, finer = (numerical_gradient(loss_away_from_kinks, net.parameters, h) for h in (step, step / 2))

    smooth = ~np.isnan(numerical)
    # Halving the step shows the truncation error. It excuses no more than the tolerance of the largest derivative.
    truncation = np.fmin(10 * np.abs(numerical - finer), tolerance * np.abs(numerical[smooth]).max(initial=0))
    scale = np.maximum(np.abs(numerical), (rounding + truncation) / tolerance + np.finfo(float).tiny)
    errors = np.where(smooth, np.nan_to_num(np.abs(analytic - numerical) / scale, nan=np.inf, posinf=np.inf), 0)
    passed = bool(smooth.any() and errors.max() <= tolerance)
    unsettled = np.abs(analytic - numerical) <= 10 * np.abs(numerical - finer)
    is_visible = np.abs(numerical) > 2 * (rounding + truncation)  # A mistake of half its size would show.
    if passed and _is_badly_scaled(data, prediction, step, smooth) and not _first_layer_shows(net, data, is_visible):
        raise _wrong_scale(data, "some steps in the first layer cross a ReLU's kink or have no effect on the loss")
    if not passed and np.abs(data.x).max() > LARGE_INPUT and smooth.any() and unsettled[errors > tolerance].all():
        raise _wrong_scale(data, "the differences change too much when the step is halved")
    worst = _parameter_name(net, int(errors.argmax()) % net.parameter_count)
    return GradientCheck(passed, float(errors.max()), worst, int(smooth.sum()), int((~smooth).sum()))


def _is_badly_scaled(data: Batch, prediction: Array, step: float, smooth: Array) -> bool:
    """A step in a bias changes a unit by `step`, and one in a weight by `step` times that weight's input."""
    inputs = np.abs(data.x).max(axis=1)
    least_change = step * inputs[inputs > 0].min(initial=1)
    largest = max(inputs.max(), np.abs(data.y).max(), np.abs(prediction).max())
    lie_at_kinks = 0 < inputs.max() < min(1 / LARGE_INPUT, FEWEST_STEPS * step) and not smooth.all()
    return bool(lie_at_kinks or inputs.max() > LARGE_INPUT or largest > WIDEST_RANGE * least_change)


def _first_layer_shows(net: MLP, data: Batch, is_visible: Array) -> bool:
    """Whether the differences show a derivative for some bias, and for some weight of each input that is not 0."""
    layer = net.dense[0]
    weights, biases = np.split(is_visible[..., : layer.parameter_count], [layer.inputs * layer.outputs], axis=-1)
    return bool(biases.any() and weights.reshape(-1, layer.inputs)[:, data.x.any(axis=1)].any(axis=0).all())


def _wrong_scale(data: Batch, cause: str) -> ValueError:
    sizes = f"inputs of size {np.abs(data.x).max():.1e} and targets of size {np.abs(data.y).max():.1e}"
    return ValueError(f"gradients cannot be checked on {sizes}, as {cause}: scale x and y to about 1")


def _parameter_name(net: MLP, index: int) -> str:
    for position, layer in enumerate(net.layers):
        if index < layer.parameter_count:
            kind = "a weight" if index < layer.inputs * layer.outputs else "a bias"
            return f"{kind} of layer {position}, {layer!r}"
        index -= layer.parameter_count
    raise IndexError(index)
