"""How long a 3x5 network on 33 nodes of evans_webster_2 takes to reach an error: minimlp beside three peers.

Run it as `python benchmarks/time_to_error.py`, after `pip install ".[bench]"`. All get the same whitened data, in
float64 on one thread. Each tries several ways to train, from several seeds, and its best median counts. A run goes
through restarts until validation draws meet the error, and the time includes compiling.
"""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from timing import require
from training import BATCH, COPIES, SIZES, jax_epoch, jax_network, jax_start

from integrands import FAMILIES
from integrands.arrays import Array
from minimlp import MLP, cosine_decay, fit, fit_levenberg_marquardt
from quadrature.learned.networks.scaling import whiten

ERRORS, RATE = (1e-3, 1e-4), 1e-2

Way = Callable[[Array, Array, Array, int], Iterator[Array]]  # x, y, new x, seed -> ever better predictions there.


def ours(epochs: int, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Adam on several copies at once, then Levenberg-Marquardt on the best."""
    for restart in count(1000 * seed):
        copies = MLP(SIZES, restart, copies=COPIES)
        history = fit(copies, x, y, epochs, BATCH, RATE, schedule=cosine_decay, seed=restart)
        net = copies.select(int(np.argmin(history.train[-1])))
        for _ in range(8):
            losses = fit_levenberg_marquardt(net, x, y, 12).train
            yield net(new)[:, 0]
            if len(losses) < 12 or losses[-1] > 0.9 * losses[0]:
                break


def scikit_learn(solver: str, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    from sklearn.neural_network import MLPRegressor

    for restart in count(1000 * seed):
        options = {"alpha": 0, "tol": 0, "n_iter_no_change": 999, "batch_size": BATCH, "learning_rate_init": RATE}
        model = MLPRegressor(hidden_layer_sizes=SIZES[1:-1], random_state=restart, warm_start=True, **options)
        model.set_params(max_iter=40).fit(x, y)
        for stage in range(5):
            model.set_params(
                solver=solver, max_iter=400 if solver == "lbfgs" else 40, learning_rate_init=RATE / 3**stage
            )
            vars(model).pop("_optimizer", None)  # So that the new rate is taken up.
            yield model.fit(x, y).predict(new)


def pytorch(epochs: int, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Stacked Adam with cosine decay, then L-BFGS on the best copy."""
    import torch

    torch.set_num_threads(1)
    inputs, targets = torch.from_numpy(x.T.copy()), torch.from_numpy(y)

    def predict(layers: list[Any], h: Any) -> Any:
        for weights, bias in zip(layers[:-2:2], layers[1:-2:2], strict=True):
            h = (weights @ h + bias).relu()
        return (layers[-2] @ h + layers[-1])[..., 0, :]

    for restart in count(1000 * seed):
        start, rng = MLP(SIZES, restart, copies=COPIES).dense, np.random.default_rng(restart)
        layers = [torch.tensor(array, requires_grad=True) for dense in start for array in (dense.weights, dense.bias)]
        adam = torch.optim.Adam(layers, RATE, fused=True)
        for epoch in range(epochs):
            adam.param_groups[0]["lr"] = RATE * cosine_decay(epoch / epochs)
            for batch in torch.from_numpy(rng.permutation(len(x))).split(BATCH):
                adam.zero_grad()
                ((predict(layers, inputs[:, batch]) - targets[batch]) ** 2).mean(-1).sum().backward()
                adam.step()
        best = ((predict(layers, inputs) - targets) ** 2).mean(-1).argmin()
        layers = [layer[best].detach().requires_grad_() for layer in layers]
        lbfgs = torch.optim.LBFGS(layers, max_iter=200, line_search_fn="strong_wolfe", tolerance_change=0)

        def closure(layers: list[Any] = layers, lbfgs: Any = lbfgs) -> Any:
            lbfgs.zero_grad()
            (loss := ((predict(layers, inputs) - targets) ** 2).mean()).backward()
            return loss

        for _ in range(4):
            yield predict(layers, torch.from_numpy(new.T)).detach().numpy()
            lbfgs.step(closure)


def jax_adam(epochs: int, polish: bool, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Adam under jit, scan and vmap, and with `polish` a jitted Levenberg-Marquardt on the best copy."""
    import jax

    jax.clear_caches()
    epoch, predict = jax_epoch(COPIES), jax.jit(jax.vmap(jax_network, (0, None)))

    @jax.jit
    def damped_step(flat: Any, damping: float) -> Any:
        rows = jax.vmap(jax.grad(lambda p, one: jax_network(p, one[None])[0]), (None, 0))(flat, x)
        residual, curvature = jax_network(flat, x) - y, rows.T @ rows
        damped = curvature + damping * curvature.trace() / len(flat) * jax.numpy.eye(len(flat))
        trial = flat - jax.scipy.linalg.solve(damped, residual @ rows, assume_a="pos")
        better = ((jax_network(trial, x) - y) ** 2).sum() < residual @ residual
        flat = jax.numpy.where(better, trial, flat)
        return flat, jax.numpy.where(better, damping / 3, damping * 4), jax_network(flat, new)

    for restart in count(1000 * seed):
        state, rng = jax_start(COPIES, restart), np.random.default_rng(restart)
        for number in range(epochs):
            state = epoch(state, x, y, rng.permutation(len(x)), RATE * cosine_decay(number / epochs))
        both = np.asarray(predict(state[0], np.vstack([x, new])))
        best = int(np.argmin(((both[:, : len(x)] - y) ** 2).mean(axis=1)))
        yield both[best, len(x) :]
        flat, damping = np.asarray(state[0])[best], np.float64(1e-3)
        for _ in range(80 * polish):
            flat, damping, predictions = damped_step(flat, damping)
            yield np.asarray(predictions)


WAYS: dict[str, dict[str, Way]] = {
    "minimlp": {f"Adam {epochs} epochs, LM": partial(ours, epochs) for epochs in (25, 100)},
    "JAX": {"Adam 400 epochs": partial(jax_adam, 400, False), "Adam 100 epochs, LM": partial(jax_adam, 100, True)},
    "PyTorch": {"Adam 60 epochs, L-BFGS": partial(pytorch, 60)},
    "scikit-learn": {"Adam, L-BFGS": partial(scikit_learn, "lbfgs"), "Adam": partial(scikit_learn, "adam")},
}


def seconds_to_errors(way: Way, data: list[Array], seed: int, limit: float) -> list[float]:
    x, y, new, wanted = data
    found: list[float] = []
    start = time.perf_counter()
    for predictions in way(x, y, new, seed):
        now, error = time.perf_counter() - start, np.mean((predictions - wanted) ** 2) / wanted.var()
        if now > limit:
            break
        found += [now] * sum(error <= target for target in ERRORS[len(found) :])
        if len(found) == len(ERRORS):
            break
    return found + [np.inf] * (len(ERRORS) - len(found))


def report(seeds: int, limit: float) -> None:
    family = FAMILIES["evans_webster_2"]
    (x, y), (new, wanted) = (
        (family.values(np.linspace(*family.domain, SIZES[0]), members), family.integrals(members))
        for members in (family.draw(24 * BATCH, 0), family.draw(2000, 1))
    )
    scaling = whiten(x, y)
    data = [scaling.inputs(x), scaling.labels(y), scaling.inputs(new), scaling.labels(wanted)]
    print(
        f"Median seconds to pooled NMSE {ERRORS[0]:g} and {ERRORS[1]:g}, over {seeds} seeds; inf is over {limit:g} s."
    )
    best = {}
    for library, ways in WAYS.items():
        times = {
            name: np.median([seconds_to_errors(way, data, s, limit) for s in range(seeds)], 0)
            for name, way in ways.items()
        }
        for name, (first, second) in times.items():
            print(f"{library:<14}{name:<26}{first:>7.2f}{second:>7.2f}", flush=True)
        best[library] = np.min(list(times.values()), axis=0)
    for index, error in enumerate(ERRORS):
        ahead = all(best["minimlp"][index] < times[index] for name, times in best.items() if name != "minimlp")
        print(f"At {error:g}, ahead of all three: {'met' if ahead else 'MISSED'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=15, help="seconds for one run")
    options = parser.parse_args()
    require("sklearn", "torch", "jax")
    if hasattr(os, "sched_setaffinity"):  # JAX has no other way to keep to one core.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    import sklearn.neural_network  # noqa: F401  Imports are not timed.
    import torch
    from threadpoolctl import threadpool_limits

    torch.optim.Adam([torch.zeros(1)])
    jax_epoch(None)
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        report(max(1, options.seeds), options.limit)
