"""How long a 3x5 network on 33 nodes of evans_webster_2 takes to reach an error: minimlp beside three peers.

Run it as `python benchmarks/time_to_error.py`, after `pip install ".[bench]"`. All get the same whitened data, in
float64 on one thread. Each tries several ways to train, with tanh and with ReLU, and its best median over the seeds
counts. A run goes through restarts until validation draws meet the error, and the time includes compiling.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, product
from typing import Any

import numpy as np
from training import BATCH, SIZES, flat_network, jax_epoch, jax_start, peers_on_one_thread

from integrands import FAMILIES
from integrands.arrays import Array
from minimlp import MLP, ReLU, Tanh, cosine_decay, fit, fit_levenberg_marquardt
from minimlp.layers import Activation
from quadrature.learned.networks.scaling import whiten

ERRORS, RATE = (1e-3, 1e-4), 1e-2
ACTIVATIONS: dict[str, type[Activation]] = {"tanh": Tanh, "relu": ReLU}
POLISH_STEPS = 60  # Of Levenberg-Marquardt, before a restart.

Way = Callable[[str, Array, Array, Array, int], Iterator[Array]]  # activation, x, y, new x, seed -> predictions there.


def ours(epochs: int, activation: str, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Adam, then Levenberg-Marquardt."""
    for restart in count(1000 * seed):
        net = MLP(SIZES, restart, activation=ACTIVATIONS[activation])
        fit(net, x, y, epochs, BATCH, RATE, schedule=cosine_decay, seed=restart)
        for _ in range(POLISH_STEPS // 4):
            yield net(new)[:, 0]
            fit_levenberg_marquardt(net, x, y, 4)


def scikit_learn(solver: str, activation: str, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Adam, then more of it at falling rates, or L-BFGS."""
    from sklearn.neural_network import MLPRegressor

    options = {"alpha": 0, "tol": 0, "n_iter_no_change": 999, "batch_size": BATCH, "learning_rate_init": RATE}
    for restart in count(1000 * seed):
        model = MLPRegressor(hidden_layer_sizes=SIZES[1:-1], activation=activation, random_state=restart, **options)
        model.set_params(max_iter=10, warm_start=True).fit(x, y)
        for stage in range(12):
            yield model.predict(new)
            steps = 50 * (stage + 1) if solver == "lbfgs" else 10 + 5 * stage
            model.set_params(solver=solver, max_iter=steps, learning_rate_init=RATE / 1.3**stage)
            vars(model).pop("_optimizer", None)  # So that the new rate is taken up.
            model.fit(x, y)


def pytorch(polish: str, activation: str, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Adam, then L-BFGS or a Levenberg-Marquardt written with torch.func."""
    import torch

    inputs, targets, unseen = map(torch.from_numpy, (x, y, new))
    network = partial(flat_network, activation=getattr(torch, activation))
    jacobian = torch.func.vmap(torch.func.grad(lambda flat, one: network(flat, one[None])[0]), (None, 0))

    def backward(flat: Any, batch: Any = slice(None)) -> Any:
        flat.grad = None
        (loss := ((network(flat, inputs[batch]) - targets[batch]) ** 2).mean()).backward()
        return loss

    for restart in count(1000 * seed):
        flat = torch.tensor(MLP(SIZES, restart, activation=ACTIVATIONS[activation]).parameters, requires_grad=True)
        adam, rng = torch.optim.Adam([flat], RATE, fused=True), np.random.default_rng(restart)
        for epoch in range(5):
            adam.param_groups[0]["lr"] = RATE * cosine_decay(epoch / 5)
            for batch in torch.from_numpy(rng.permutation(len(x))).split(BATCH):
                adam.step(partial(backward, flat, batch))
        lbfgs = torch.optim.LBFGS([flat], max_iter=25, line_search_fn="strong_wolfe", tolerance_change=0)
        damping, flat_now = 1e-3, flat.detach()
        for _ in range(POLISH_STEPS):
            yield network(flat_now, unseen).numpy()
            if polish == "L-BFGS":
                lbfgs.step(partial(backward, flat))
            else:
                flat_now, damping = damped_step(torch, network, jacobian, flat_now, damping, inputs, targets)


def with_jax(epochs: int, polish: bool, activation: str, x: Array, y: Array, new: Array, seed: int) -> Iterator[Array]:
    """Adam under jit and scan, and with `polish` a jitted Levenberg-Marquardt."""
    import jax

    jax.clear_caches()
    network = partial(flat_network, activation=getattr(jax.nn, activation))
    in_numpy = partial(flat_network, activation=np.tanh) if activation == "tanh" else flat_network  # Not compiled.
    jacobian = jax.vmap(jax.grad(lambda flat, one: network(flat, one[None])[0]), (None, 0))
    epoch = jax_epoch(None, getattr(jax.nn, activation))
    step = jax.jit(partial(damped_step, jax.numpy, network, jacobian))
    for restart in count(1000 * seed):
        state, rng = jax_start(None, restart, ACTIVATIONS[activation]), np.random.default_rng(restart)
        for number in range(epochs):
            state = epoch(state, x, y, rng.permutation(len(x)), RATE * cosine_decay(number / epochs))
        flat, damping = np.asarray(state[0]), np.float64(1e-3)
        yield in_numpy(flat, new)
        for _ in range(POLISH_STEPS * polish):
            flat, damping = step(flat, damping, x, y)
            yield in_numpy(np.asarray(flat), new)


def damped_step(library: Any, network: Any, jacobian: Any, flat: Any, damping: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """One try of Levenberg-Marquardt, in torch or jax.numpy: the parameters and the damping after it."""
    rows, residual = jacobian(flat, x), network(flat, x) - y
    curvature = rows.T @ rows
    damped = curvature + damping * curvature.trace() / len(flat) * library.eye(len(flat))
    trial = flat - library.linalg.solve(damped, residual @ rows)
    better = ((network(trial, x) - y) ** 2).sum() < residual @ residual
    return library.where(better, trial, flat), library.where(better, damping / 3, damping * 4)


WAYS: dict[str, dict[str, Way]] = {
    "minimlp": {f"Adam {epochs} epochs, LM": partial(ours, epochs) for epochs in (5, 20)},
    "JAX": {
        "Adam 50 epochs, LM": partial(with_jax, 50, True),
        "Adam 100 epochs": partial(with_jax, 100, False),
        "Adam 600 epochs": partial(with_jax, 600, False),
    },
    "PyTorch": {f"Adam 5 epochs, {polish}": partial(pytorch, polish) for polish in ("LM", "L-BFGS")},
    "scikit-learn": {"Adam, L-BFGS": partial(scikit_learn, "lbfgs"), "Adam": partial(scikit_learn, "adam")},
}


def seconds_to_errors(way: Way, activation: str, data: list[Array], seed: int, limit: float) -> list[float]:
    x, y, new, wanted = data
    found: list[float] = []
    start = time.perf_counter()
    for predictions in way(activation, x, y, new, seed):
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
    dropped = ((0, 0), (0, SIZES[0] - scaling.matrix.shape[1]))  # Directions too weak to keep stay in, as zeros.
    x, new = (np.pad(scaling.inputs(values), dropped) for values in (x, new))
    data = [x, scaling.labels(y), new, scaling.labels(wanted)]
    print(f"Median seconds to pooled NMSE {ERRORS[0]:g} and {ERRORS[1]:g}, over {seeds} seeds.")
    print(f"inf is over {limit:g} s, or over twice the library's best so far.")
    best = {library: np.full(len(ERRORS), np.inf) for library in WAYS}
    for library, ways in WAYS.items():
        for activation, (name, way) in product(ACTIVATIONS, ways.items()):
            allowed = min(limit, 2 * best[library][-1])
            times = np.median([seconds_to_errors(way, activation, data, seed, allowed) for seed in range(seeds)], 0)
            print(f"{library:<14}{activation:<6}{name:<26}{times[0]:>7.2f}{times[1]:>7.2f}", flush=True)
            best[library] = np.minimum(best[library], times)
    for index, error in enumerate(ERRORS):
        ahead = all(best["minimlp"][index] < times[index] for name, times in best.items() if name != "minimlp")
        print(f"At {error:g}, ahead of all three: {'met' if ahead else 'MISSED'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=5, help="seconds for one run")
    options = parser.parse_args()
    with peers_on_one_thread(), warnings.catch_warnings(action="ignore"):
        import torch

        torch.optim.Adam([torch.zeros(1)])  # These two finish their libraries' imports, which are not timed.
        jax_epoch(None)
        report(max(1, options.seeds), options.limit)
