"""Adam, and a neural integrator."""

from typing import Any

import numpy as np
from hypothesis import strategies as st

from .kit import close, copy_counts, for_all, generators, require, require_close, widths

Rng = np.random.Generator
rates = st.sampled_from([1e-3, 1e-2, 0.5])


def _move(optimizer: Any, parameters: Any, gradients: Any) -> Any:
    before, given = parameters.copy(), gradients.copy()
    optimizer.step(parameters, given)
    require(not np.array_equal(parameters, before), "the parameters did not change: update them in place, with -=")
    require(np.array_equal(given, gradients), "the step changed the gradients that it was given")
    return parameters - before


@for_all(rate=rates, rng=generators)
def sgd(rate: float, rng: Rng) -> None:
    from minimlp.optimizers import SGD

    parameters, gradients = rng.normal(size=(2, 2, 3))
    slope = _move(SGD(rate), parameters, gradients) / gradients / rate
    require_close("the move, per unit of rate and gradient,", slope, np.full((2, 3), -1.0), 1e-6)


@for_all(rate=rates, beta1=st.sampled_from([0.9, 0.5]), beta2=st.sampled_from([0.999, 0.8]), rng=generators)
def adam(rate: float, beta1: float, beta2: float, rng: Rng) -> None:
    from minimlp.optimizers import Adam

    def first_move(gradient: float) -> float:
        return -_move(Adam(rate, beta1, beta2), np.zeros(1), np.array([gradient]))[0] / rate

    require_close("the first step, over the rate,", first_move(3.0), 1.0, 1e-6, "are both bias corrections there?")
    require_close(
        "the first step for a gradient of epsilon, over the rate,",
        first_move(1e-8),
        0.5,
        1e-6,
        "epsilon is added to the corrected root",
    )

    optimizer, parameters, gradients = Adam(rate, beta1, beta2), np.zeros((2, 3)), rng.normal(size=(6, 2, 3))
    for t in range(1, 7):
        optimizer.learning_rate, ages = rate / t, np.arange(t)[::-1]
        mean = np.average(gradients[:t], axis=0, weights=beta1**ages)
        size = np.average(gradients[:t] ** 2, axis=0, weights=beta2**ages) ** 0.5
        hint = "m and v must be weighted means of all gradients so far, and the rate may change between steps"
        move = _move(optimizer, parameters, gradients[t - 1]) * t / rate
        require_close(f"step {t}, over the rate,", move, -mean / (size + 1e-8), 1e-6, hint)


def schedule() -> None:
    from minimlp.schedules import cosine_decay

    for progress, factor in {0: 1, 1 / 3: 0.75, 1 / 2: 0.5, 2 / 3: 0.25, 0.9: 0.0244717419, 1: 0}.items():
        require_close(f"the factor at progress {progress:.2g}", cosine_decay(progress), factor)


@for_all(
    samples=st.integers(15, 40),
    batch_size=st.integers(2, 7),
    copies=copy_counts,
    weighted=st.booleans(),
    rng=generators,
)
def epoch(samples: int, batch_size: int, copies: int | None, weighted: bool, rng: Rng) -> None:
    """An optimiser that watches stands in for yours, so this task stands alone."""
    from minimlp.data import Batch
    from minimlp.layers import Tanh
    from minimlp.losses import MSE
    from minimlp.network import MLP
    from minimlp.training import train_epoch

    net, twin = (MLP([2, 3, 1], copies=copies, activation=Tanh) for _ in range(2))
    x = np.column_stack([np.arange(samples) / samples, rng.normal(size=samples)])
    data = Batch.from_rows(net.sizes, x, rng.normal(size=samples), rng.random(samples) if weighted else None)
    batches: list[Any] = []
    losses: list[Any] = []

    class Watcher:
        def step(self, parameters: Any, gradients: Any) -> None:
            require(parameters is net.parameters, "the optimiser must be given net.parameters itself")
            batches.append(np.rint(net.dense[0].x[0] * samples).astype(int))
            batch, mse = data.take(batches[-1]), MSE()
            losses.append(len(batch) * mse.forward(twin.forward(batch.x), batch.y, batch.weights))
            twin.backward(mse.backward())
            message = "at a step, the gradients are not those of its batch's weighted loss"
            require(close(gradients, twin.gradients), message)
            parameters -= 0.05 * gradients
            twin.parameters[...] = parameters

    watcher: Any = Watcher()
    orders, seed, steps = [], rng.integers(2**32), -(-samples // batch_size)
    shared = np.random.default_rng(seed)
    for generator in (shared, shared, np.random.default_rng(seed)):
        del batches[:], losses[:]
        result = train_epoch(net, data, watcher, batch_size, generator)
        message = f"{len(batches)} steps for {samples} samples in batches of {batch_size}, expected {steps}"
        require(len(batches) == steps, message)
        orders.append(np.concatenate(batches).tolist())
        require(sorted(orders[-1]) == list(range(samples)), "an epoch must visit every sample exactly once")
        hint = "take each batch's loss before its step, and weigh it by its number of samples"
        require_close("the epoch's loss", result, sum(losses) / samples, hint=hint)
    require(orders[0] != orders[1], "two epochs took the samples in the same order: shuffle them with rng")
    require(orders[0] == orders[2], "the same rng gave another order: shuffle with rng, and not with np.random")


@for_all(n=widths, rank=st.none() | widths, hidden=st.lists(widths, max_size=3), tanh=st.booleans(), rng=generators)
def fold(n: int, rank: int | None, hidden: list[int], tanh: bool, rng: Rng) -> None:
    from minimlp.layers import ReLU, Tanh
    from minimlp.network import MLP
    from quadrature.learned.networks.scaling import Scaling, fold

    scaling = Scaling(rng.normal(size=n), rng.normal(size=(n, rank) if rank else n), rng.normal(), 0.5 + rng.random())
    trained, values = MLP([rank or n, *hidden, 1], activation=Tanh if tanh else ReLU), rng.normal(size=(6, n))
    trained.parameters[:] = before = rng.normal(size=trained.parameter_count)
    folded = fold(trained, scaling)
    require(
        isinstance(folded, MLP) and folded.sizes == (n, *hidden, 1),
        f"fold must return an MLP of sizes {[n, *hidden, 1]}",
    )
    require(np.array_equal(trained.parameters, before), "fold changed the trained network: build a new one")
    hint = f"here the matrix is {'full' if rank else 'diagonal'}, and the network is {trained!r}"
    require_close(
        "the folded network's output, scaled,",
        scaling.labels(folded(values)),
        trained(scaling.inputs(values)),
        hint=hint,
    )
