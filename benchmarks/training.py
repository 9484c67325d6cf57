"""Time minimlp against scikit-learn, PyTorch and JAX on the same work, with one thread each.

Run it as `python benchmarks/training.py`, after `pip install ".[bench]"`.
"""

import argparse
import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from timing import require

from minimlp import MLP, ReLU, fit
from minimlp.checks import Array
from minimlp.layers import Activation

SIZES, BATCH, RATE, SAMPLES, COPIES = (33, 5, 5, 5, 1), 128, 1e-3, 8192, 8


def data(samples: int) -> tuple[Array, Array]:
    x = np.random.default_rng(0).normal(size=(samples, SIZES[0]))
    return x, np.sin(x[:, :4]).sum(axis=1)


def ours(x: Array, y: Array, epochs: int, copies: int | None = None) -> Array:
    net = MLP(SIZES, copies=copies)
    fit(net, x, y, epochs, BATCH, RATE, seed=0)
    return net.parameters


def scikit_learn(x: Array, y: Array, epochs: int) -> None:
    from sklearn.neural_network import MLPRegressor

    never_stop = {"tol": 0, "n_iter_no_change": epochs + 1}
    model = MLPRegressor(
        hidden_layer_sizes=SIZES[1:-1],
        alpha=0,
        batch_size=BATCH,
        learning_rate_init=RATE,
        max_iter=epochs,
        random_state=0,
        **never_stop,
    )
    with warnings.catch_warnings(action="ignore"):
        model.fit(x, y)


def pytorch(x: Array, y: Array, epochs: int, copies: int | None = None) -> Array:
    """From minimlp's starting weights and on its batches, so that the results can be compared too."""
    import torch

    start = MLP(SIZES, copies=copies).dense
    layers = [[torch.tensor(array, requires_grad=True) for array in (d.weights, d.bias[..., 0])] for d in start]
    parameters = [tensor for layer in layers for tensor in layer]
    optimizer, rng = torch.optim.Adam(parameters, RATE, fused=True), np.random.default_rng(0)
    inputs, targets = torch.from_numpy(x), torch.from_numpy(y)[:, None]

    def dense(h: Any, weights: Any, bias: Any) -> Any:
        if copies is None:
            return torch.nn.functional.linear(h, weights, bias)
        return torch.baddbmm(bias[:, None], h.expand(copies, -1, -1), weights.mT)

    for _ in range(epochs):
        for batch in torch.from_numpy(rng.permutation(len(x))).split(BATCH):
            h = inputs[batch]
            for layer in layers[:-1]:
                h = dense(h, *layer).relu()
            prediction = dense(h, *layers[-1])
            loss = torch.nn.functional.mse_loss(prediction, targets[batch].expand_as(prediction), reduction="sum")
            optimizer.zero_grad()
            (loss / len(batch)).backward()
            optimizer.step()
    return torch.cat([tensor.detach().flatten(1 if copies else 0) for tensor in parameters], -1).numpy()


def relu(x: Any) -> Any:
    return x * (x > 0)


def flat_network(flat: Any, x: Any, activation: Callable[[Any], Any] = relu) -> Any:
    """The predictions (m,) for x (m, inputs), from parameters in minimlp's order, in JAX or in PyTorch."""
    start = 0
    for inputs, outputs in pairwise(SIZES):
        middle = start + inputs * outputs
        weights, bias = flat[start:middle].reshape(outputs, inputs), flat[middle : middle + outputs]
        x = (activation(x) if start else x) @ weights.T + bias
        start = middle + outputs
    return x[:, 0]


def jax_start(copies: int | None, seed: int = 0, activation: type[Activation] = ReLU) -> tuple[Any, ...]:
    """The parameters, Adam's two means, and its count of steps."""
    flat = MLP(SIZES, seed, copies=copies, activation=activation).parameters
    return flat, 0 * flat, 0 * flat, np.float64(0)


def jax_epoch(copies: int | None, activation: Callable[[Any], Any] = relu) -> Callable[..., Any]:
    """One epoch of Adam, on whole batches, as one compiled scan."""
    import jax

    jax.config.update("jax_enable_x64", True)
    gradient = jax.grad(lambda flat, x, y: ((flat_network(flat, x, activation) - y) ** 2).mean())
    gradient = jax.vmap(gradient, (0, None, None)) if copies else gradient

    def epoch(state: tuple[Any, ...], x: Any, y: Any, order: Any, rate: float) -> Any:
        def step(state: tuple[Any, ...], batch: tuple[Any, Any]) -> Any:
            flat, mean, square, t = state
            grad, t = gradient(flat, *batch), t + 1
            mean, square = 0.9 * mean + 0.1 * grad, 0.999 * square + 0.001 * grad**2
            move = rate * mean / (1 - 0.9**t) / ((square / (1 - 0.999**t)) ** 0.5 + 1e-8)
            return (flat - move, mean, square, t), None

        batches = order[: len(order) // BATCH * BATCH].reshape(-1, BATCH)
        return jax.lax.scan(step, state, (x[batches], y[batches]))[0]

    return jax.jit(epoch)


compiled_epoch = cache(jax_epoch)


def with_jax(x: Array, y: Array, epochs: int, copies: int | None = None) -> Array:
    import jax

    epoch, state, rng = compiled_epoch(copies), jax_start(copies), np.random.default_rng(0)
    inputs, targets = jax.device_put((x, y))
    for _ in range(epochs):
        state = epoch(state, inputs, targets, rng.permutation(len(x)), RATE)
    return np.asarray(state[0])


def step_times(runs: dict[str, Callable[..., object]], samples: int, epochs: int, rounds: int) -> dict[str, float]:
    """The least µs a step of each, taking turns so that a slow spell of the machine hits all alike."""
    (x, y), best = data(samples), dict.fromkeys(runs, np.inf)
    for _ in range(rounds):
        for name, run in runs.items():
            start = time.perf_counter()
            run(x, y, epochs)
            best[name] = min(best[name], (time.perf_counter() - start) * 1e6 / (epochs * -(-samples // BATCH)))
    return best


def peak_megabytes(run: Callable[..., object], samples: int) -> float:
    x, y = data(samples)
    tracemalloc.start()
    run(x, y, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(rounds: int) -> bool:
    runs: dict[str, Callable[..., object]] = {
        "minimlp": ours,
        "scikit-learn": scikit_learn,
        "PyTorch": pytorch,
        "JAX": with_jax,
        "minimlp, 8 copies": partial(ours, copies=COPIES),
        "PyTorch, 8 stacked": partial(pytorch, copies=COPIES),
        "JAX, 8 by vmap": partial(with_jax, copies=COPIES),
    }
    start = time.perf_counter()
    with_jax(*data(SAMPLES), 1)
    print(f"JAX takes {time.perf_counter() - start:.1f} s to start and compile, which the table leaves out.")
    small, large = step_times(runs, SAMPLES, 20, rounds), step_times(runs, 10 * SAMPLES, 2, rounds)
    print(f"{'':<20}{'µs a step':>10}{'a network':>11}{'10x samples':>13}{'peak MB':>9}{'10x samples':>13}")
    for name, run in runs.items():
        each = small[name] / (COPIES if "8" in name else 1)
        traced = not name.startswith(("PyTorch", "JAX"))  # Their allocators are hidden from tracemalloc.
        memory = [f"{peak_megabytes(run, m):.2f}" if traced else "-" for m in (SAMPLES, 10 * SAMPLES)]
        print(f"{name:<20}{small[name]:>10.0f}{each:>11.1f}{large[name]:>13.0f}{memory[0]:>9}{memory[1]:>13}")

    print()
    x, y = data(100 * BATCH)
    pairs = (
        (ours(x, y, 1, copies), peer(x, y, 1, copies)) for peer in (pytorch, with_jax) for copies in (None, COPIES)
    )
    gap = max(np.abs(mine - theirs).max() for mine, theirs in pairs)
    print(
        f"gap to PyTorch's and JAX's parameters after 100 steps: {gap:.1e} ({'within' if gap <= 1e-9 else 'OVER'} 1e-9)"
    )
    return bool(gap <= 1e-9)


def peers_on_one_thread() -> AbstractContextManager[Any]:
    """Load the three peers, and keep them and NumPy to one thread."""
    require("sklearn", "torch", "jax")
    if hasattr(os, "sched_setaffinity"):  # JAX has no other way to keep to one core.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    import sklearn.neural_network  # noqa: F401  Its libraries must be loaded before their threads can be limited.
    import torch
    from threadpoolctl import threadpool_limits

    torch.set_num_threads(1)
    return threadpool_limits(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="timings of each, of which the best counts")
    rounds = max(1, parser.parse_args().rounds)
    with peers_on_one_thread():
        sys.exit(0 if report(rounds) else 1)


if __name__ == "__main__":
    main()
