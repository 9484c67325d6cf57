"""Check backpropagation against finite differences."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from minimlp.checks import Array
from minimlp.data import Batch
from minimlp.layers import ReLU
from minimlp.losses import Loss, check_loss
from minimlp.network import MLP

LARGE = 100  # Data beyond this size can hide a mistake: inputs make a tanh unit flat, and targets swamp the loss.
WIDEST_RANGE = 1e12  # The largest number, divided by the least change that a step makes. At 1e16 that change is lost.
FEWEST_STEPS = 1e4  # Biases start at 0, so inputs smaller than this many steps leave each ReLU close to its kink.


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
    It need not agree more closely than the differences themselves can be trusted. If the data are so large or
    so small that the differences show nothing, as when inputs in the thousands saturate a tanh layer, it raises
    ValueError. A parameter whose step switches a ReLU on or off has no derivative to compare, and is left out.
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
    net.backward(grad)
    analytic = net.gradients.copy()
    numerical, finer = (numerical_gradient(loss_away_from_kinks, net.parameters, h) for h in (step, step / 2))
    smooth = ~np.isnan(numerical)  # False where a step switched a ReLU.

    # A difference has two errors. One is the rounding of the loss and of the prediction, with a margin of 100.
    rounding = 100 * np.finfo(float).eps * (abs(value) + np.nansum(np.abs(grad * prediction))) / step
    # The other, truncation, comes of the finite step, so halving that shows it. We cap it, or it could excuse anything.
    change_on_halving = np.abs(numerical - finer)
    truncation = np.fmin(10 * change_on_halving, tolerance * np.abs(numerical[smooth]).max(initial=0))
    # Errors are relative to each derivative, or to a floor, so that a mismatch within those two errors passes.
    scale = np.maximum(np.abs(numerical), (rounding + truncation) / tolerance + np.finfo(float).tiny)
    errors = np.where(smooth, np.nan_to_num(np.abs(analytic - numerical) / scale, nan=np.inf, posinf=np.inf), 0)
    passed = bool(smooth.any() and errors.max() <= tolerance)

    is_visible = np.abs(numerical) > 2 * (rounding + truncation)  # A mistake of half its size would show.
    unsettled = np.abs(analytic - numerical) <= 10 * change_on_halving  # The differences may be what is wrong.
    if passed:
        _require_a_checked_first_layer(net, data, prediction, step, smooth, is_visible)
    elif np.abs(data.x).max() > LARGE and smooth.any() and unsettled[errors > tolerance].all():
        raise _wrong_scale(data, "the differences change too much when the step is halved")
    worst = _parameter_name(net, int(errors.argmax()) % net.parameter_count)
    return GradientCheck(passed, float(errors.max()), worst, int(smooth.sum()), int((~smooth).sum()))


def _require_a_checked_first_layer(
    net: MLP, data: Batch, prediction: Array, step: float, smooth: Array, is_visible: Array
) -> None:
    """A pass means little if the differences showed none of that layer's derivatives, as badly scaled data cause."""
    layer, inputs = net.dense[0], np.abs(data.x).max(axis=1)
    weights, biases = slice(layer.inputs * layer.outputs), slice(layer.inputs * layer.outputs, layer.parameter_count)
    largest = max(inputs.max(), np.abs(data.y).max(), np.abs(prediction).max())
    least_change = step * inputs[inputs > 0].min(initial=1)  # A step in a weight is multiplied by its input.
    if not smooth[..., biases].any():
        cause = "a step in any bias of the first layer crosses a ReLU's kink"
        if 0 < inputs.max() < min(1 / LARGE, FEWEST_STEPS * step):
            raise _wrong_scale(data, cause)
        warnings.warn(f"{cause}, so those biases were not checked: move them off 0, and check again", stacklevel=3)
    elif largest > LARGE and not is_visible[..., biases].any():
        raise _wrong_scale(data, "the first layer has no effect on the loss that the differences can show")
    each_input_shows = is_visible[..., weights].reshape(-1, layer.inputs)[:, inputs > 0].any(axis=0)
    if largest > WIDEST_RANGE * least_change and not each_input_shows.all():
        raise _wrong_scale(data, "a step in the weights of some input is lost in rounding")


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
