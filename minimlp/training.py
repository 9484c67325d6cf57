"""Mini-batch training."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from minimlp.checks import Array, check_count, check_rate
from minimlp.data import Batch
from minimlp.losses import MSE, Loss, check_loss
from minimlp.network import MLP
from minimlp.optimizers import Adam, Optimizer
from minimlp.schedules import Schedule, constant_rate

DIVERGENCE_FACTOR = 1e6
PROBE_SAMPLES = 512  # Enough to see that a loss has blown up.

Data = tuple[ArrayLike, ArrayLike] | tuple[ArrayLike, ArrayLike, ArrayLike | None]


class DivergenceError(ArithmeticError):
    """The loss of every copy has blown up."""


@dataclass
class History:
    """Losses by epoch, each entry a number or one number a copy, and the cost of all copies together.

    `flops` counts the training steps and the validation losses, but not the watch for divergence.
    """

    train: list[Array] = field(default_factory=list)
    validation: list[Array] = field(default_factory=list)
    flops: int = 0


def loss_on(net: MLP, data: Batch, loss: Loss | None = None) -> Array:
    return (loss or MSE()).forward(net.forward(data.x), data.y, data.weights)


def train_epoch(
    net: MLP, data: Batch, optimizer: Optimizer, batch_size: int, rng: np.random.Generator, loss: Loss | None = None
) -> Array:
    """Visit every sample once, in an order drawn from `rng`, with one optimiser step for each batch.

    The last batch may be short. Returns the loss of each copy: the mean, over all samples, of the loss
    that their batch had just before its step. If no `loss` is given, it is `MSE()`.
    """
    order = rng.permutation(len(data))
    loss, total = loss or MSE(), np.zeros(net.parameters.shape[:-1])
    for start in range(0, len(order), batch_size):
        batch = data.take(order[start : start + batch_size])
        total = total + len(batch) * loss.forward(net.forward(batch.x), batch.y, batch.weights)
        net.backward(loss.backward())
        optimizer.step(net.parameters, net.gradients)
    return total / len(data)


def fit(
    net: MLP,
    x: ArrayLike,
    y: ArrayLike,
    epochs: int = 100,
    batch_size: int = 128,
    learning_rate: float = 1e-2,
    *,
    loss: Loss | None = None,
    weights: ArrayLike | None = None,
    validation: Data | None = None,
    optimizer: Optimizer | None = None,
    schedule: Schedule = constant_rate,
    patience: int | None = None,
    min_improvement: float = 1e-3,
    seed: int | None = 0,
) -> History:
    """Train `net` in place on x (m, inputs) and y (m,) or (m, outputs), by minimising a loss.

    loss:        MSE() by default, or any other `Loss`.
    weights:     one a sample, which says how much it counts in the loss.
    validation:  (x, y) or (x, y, weights). With it, each copy ends with the parameters of its best
                 epoch on these data; without it, with those of its last.
    optimizer:   Adam(learning_rate) by default. One that is given brings its own rate.
    patience:    a copy stops once this many epochs have not cut its loss (on validation data, if
                 given) by the share `min_improvement`.
    seed:        of the order of the samples, which all copies share.

    A copy that diverges keeps its earlier parameters. If all do, DivergenceError is raised.
    """
    data = Batch.from_rows(net.sizes, x, y, weights)
    held_out = None if validation is None else Batch.from_rows(net.sizes, *validation)
    epochs, batch_size = check_count("epochs", epochs), check_count("batch_size", batch_size)
    loss, optimizer = check_loss(loss), optimizer or Adam(check_rate(learning_rate))
    full_rate, rng = optimizer.learning_rate, np.random.default_rng(seed)
    history, epoch_flops = History(), _epoch_flops(net, data, held_out, loss, optimizer, batch_size)

    with np.errstate(all="ignore"):  # The monitor reports an overflow as a divergence.
        monitor = Monitor(net, data, loss, patience, min_improvement)
        try:
            for epoch in range(epochs):
                optimizer.learning_rate = full_rate * schedule(epoch / epochs)
                history.train.append(train_epoch(net, data, optimizer, batch_size, rng, loss))
                history.flops += epoch_flops
                if held_out is not None:
                    history.validation.append(loss_on(net, held_out, loss))
                monitor.record(history)
                if not monitor.running.any():
                    break
        finally:
            optimizer.learning_rate = full_rate
        last_loss = monitor.restore()

    if monitor.diverged.all():
        raise DivergenceError(
            f"training diverged in epoch {len(history.train)} "
            f"(loss {np.min(np.maximum(history.train[-1], last_loss)):.3g}): "
            f"lower the learning rate ({full_rate:g}) or standardise the data"
        )
    check_validation(history, held_out)
    return history


def check_validation(history: History, held_out: Batch | None) -> None:
    """The validation loss picks the parameters that are kept, so it must be able to tell them apart."""
    if held_out is not None and held_out.weights is not None and not held_out.weights.any():
        raise ValueError("the validation weights are all 0, so that loss cannot choose the parameters to keep")
    if history.validation and not np.isfinite(history.validation).any():
        raise ValueError("the validation loss is never finite, so no training could be kept: standardise those data")


class Monitor:
    """Follows each copy: its best parameters, and whether it has stagnated or diverged."""

    def __init__(self, net: MLP, data: Batch, loss: Loss, patience: int | None, min_improvement: float) -> None:
        self.net, self.loss, self.min_improvement = net, loss, min_improvement
        self.patience = np.inf if patience is None else check_count("patience", patience)
        self.kept = self.kept_before = net.parameters.copy()
        shape = self.kept.shape[:-1]
        self.best, self.milestone = np.full(shape, np.inf), np.full(shape, np.inf)
        self.idle = np.zeros(shape, int)
        self.running, self.diverged = np.ones(shape, bool), np.zeros(shape, bool)

        # A loss has blown up when it dwarfs both the untrained network's and that of always answering 0.
        heaviest_first = np.arange(len(data)) if data.weights is None else np.argsort(-data.weights, kind="stable")
        self.probe = data.take(heaviest_first[:: 1 + len(data) // PROBE_SAMPLES])
        untrained = loss_on(net, self.probe, loss)
        if np.shape(untrained) != shape:
            raise ValueError(f"the loss must give one number for each copy, shape {shape}; got {np.shape(untrained)}")
        of_zero = loss.forward(0 * data.y, data.y, data.weights)
        self.ceiling = DIVERGENCE_FACTOR * (np.abs(untrained) + (np.abs(of_zero) if np.isfinite(of_zero) else 0))

    def is_healthy(self, loss: Array) -> Array:
        return np.isfinite(loss) & (loss <= self.ceiling) & np.isfinite(self.net.parameters).all(-1)

    def record(self, history: History) -> None:
        """Take note of the epoch that has just ended."""
        self.diverged |= self.running & ~self.is_healthy(history.train[-1])
        self.running &= ~self.diverged
        score = (history.validation or history.train)[-1]
        keep = self.running & (score < self.best) if history.validation else self.running
        self.best = np.where(keep, score, self.best)
        self.kept_before = np.where(keep[..., None], self.kept, self.kept_before)
        self.kept = np.where(keep[..., None], self.net.parameters, self.kept)
        progressed = score < self.milestone * (1 - self.min_improvement * np.sign(self.milestone))
        self.milestone = np.where(progressed, score, self.milestone)
        self.idle = np.where(progressed, 0, self.idle + 1)
        self.running &= self.idle < self.patience

    def restore(self) -> Array:
        """Give each copy the parameters that were kept for it, and return their loss.

        An epoch's loss is measured before each step, so it says nothing of the last one. If that step
        blew up, the copy has diverged, and goes back to what was kept before.
        """
        self.net.parameters[...] = self.kept
        last_loss = loss_on(self.net, self.probe, self.loss)
        healthy = self.is_healthy(last_loss)
        self.diverged |= ~healthy
        self.net.parameters[...] = np.where(healthy[..., None], self.kept, self.kept_before)
        return last_loss


def _epoch_flops(
    net: MLP, data: Batch, held_out: Batch | None, loss: Loss, optimizer: Optimizer, batch_size: int
) -> int:
    def forward(samples: Batch) -> int:
        return len(samples) * (net.flops() + loss.flops(samples.weights is not None) * net.sizes[-1])

    steps = -(-len(data) // batch_size)
    training = forward(data) + len(data) * net.backward_flops() + steps * optimizer.flops(net.parameter_count)
    return (net.copies or 1) * (training + (0 if held_out is None else forward(held_out)))
