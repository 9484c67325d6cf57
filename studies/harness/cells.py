"""The units of work. Each is a pure function of its settings, and returns a dictionary fit for JSON."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from integrands import FAMILIES
from integrands.arrays import Array
from minimlp import MLP
from quadrature import (
    ClenshawCurtis,
    GaussLegendre,
    Integrator,
    Midpoint,
    Recipe,
    Romberg,
    Simpson,
    Trapezoid,
    WeightedRule,
    learn_network,
)
from quadrature.learned.draws import TEST, TRAIN, Draws, draw
from quadrature.learned.integrators import LearnedIntegrator
from quadrature.learned.metrics import measure
from quadrature.learned.networks.fixed_nodes import even_nodes, learn_with_history
from studies.harness.accounting import Result
from studies.harness.problem import STUDY_STREAM, Problem, errors_of
from studies.harness.sizes import Hidden
from studies.harness.sufficiency import smallest_sufficient

FIRST_LOOK = 100  # Draws.
CLEARLY = 2  # An error this many times above the tolerance on a fifth of the draws needs no more.
RIDGE, REFINEMENTS = 1e-14, 4  # The normal equations are fast, and refining wins back the digits that they lose.
RULES: dict[str, Callable[[float, float, int], Integrator]] = {
    "trapezoid": Trapezoid,
    "midpoint": Midpoint,
    "simpson": Simpson,
    "romberg": Romberg,
    "gauss_legendre": GaussLegendre,
    "clenshaw_curtis": ClenshawCurtis,
}


def valid_sizes(method: str, most: int) -> list[int]:
    if method == "romberg":
        return [2**k + 1 for k in range((most - 1).bit_length())]
    first = {"trapezoid": 2, "clenshaw_curtis": 2, "simpson": 3, "filon": 3}.get(method, 1)
    return list(range(first, most + 1, 2 if first == 3 else 1))


def classical(problem: Problem, method: str, n: int) -> Result:
    return problem.score_integrator(method, RULES[method](*problem.family.domain, n))


def cheapest_classical(problem: Problem, method: str, tol: float, metric: str, most: int) -> Result:
    """The smallest rule that passes and keeps passing, or else the largest."""
    validation = problem.validation
    few, some, passed = validation.head(FIRST_LOOK), validation.head(len(validation) // 5), [np.inf]
    nearest_zero = validation.take(np.argsort(np.abs(validation.integrals))[:FIRST_LOOK])

    def judged(rule: Integrator) -> bool:
        first_look = getattr(errors_of(rule, few), metric)
        if metric == "relative":  # These few make up most of that error, and their part alone may settle it.
            if (part := errors_of(rule, nearest_zero).relative * len(nearest_zero) / len(validation)) > tol:
                return False
            first_look = max(first_look, part)
        if first_look > CLEARLY**3 * tol:
            return False
        if first_look < tol / 4 and rule.n > 1.5 * min(passed):  # Only checking that it stays good.
            return True
        if metric == "pooled":  # The relative error is too erratic for a part of the draws to speak for all.
            second_look = errors_of(rule, some)
            if second_look.pooled > CLEARLY * tol or (second_look.pooled_bound < tol and rule.n > min(passed)):
                return second_look.pooled < tol
        return bool(getattr(errors_of(rule, validation), f"{metric}_bound") <= tol)

    @cache
    def passes(n: int) -> bool:
        good = judged(RULES[method](*problem.family.domain, n))
        passed[:] = [*passed, n] if good else [np.inf]
        return good

    sizes = valid_sizes(method, most)
    return classical(problem, method, smallest_sufficient(sizes, passes) or sizes[-1])


def mean_predictor(problem: Problem) -> Result:
    """Answer the mean integral without looking at f."""
    mean = problem.validation.integrals.mean()
    return problem.score("mean", 0, 0, lambda draws: measure(np.full(len(draws), mean), draws))


@lru_cache(maxsize=4)
def _least_squares(problem: Problem, n: int, samples: int, constant: bool, relative: bool) -> tuple[Array, Array]:
    """Even nodes, and the best weights for them, followed by the best constant term if one is wanted."""
    train, nodes = draw(problem.family, samples, problem.seed, TRAIN), even_nodes(problem.family, n)
    columns = np.column_stack([train.values(nodes), np.ones((samples, int(constant)))])
    scales = 1 / np.abs(train.integrals) if relative else np.ones(samples)
    columns *= scales[:, None]
    gram, solution = columns.T @ columns, np.zeros(columns.shape[1])
    factors = cho_factor(gram + RIDGE * (np.trace(gram) or 1) * np.eye(len(gram)))
    for _ in range(REFINEMENTS):
        solution += cho_solve(factors, (train.integrals * scales - columns @ solution) @ columns)
    return nodes, solution


def fitted_sum(problem: Problem, n: int, samples: int) -> Result:
    """Least-squares weights on evenly spaced nodes."""
    rule = WeightedRule(*problem.family.domain, *_least_squares(problem, n, samples, False, False))
    return problem.score_integrator("fitted_sum", rule)


def solved_network(problem: Problem, n: int, hidden: Hidden, samples: int, relative: bool = False) -> Result:
    """A ReLU network set to the least-squares sum: one unit of each layer hands it on, lifted clear of the kink."""
    nodes, solution = _least_squares(problem, n, samples, True, relative)
    net, lift = MLP([n, *hidden, 1]), 100 * float(np.abs(problem.validation.integrals).max())
    net.parameters[:] = 0
    net.dense[0].weights[0], net.dense[0].bias[0] = solution[:-1], solution[-1] + lift
    for layer in net.dense[1:]:
        layer.weights[0, 0] = 1
    net.dense[-1].bias -= lift
    result = problem.score("network", n, net.flops(), lambda draws: measure(net(draws.values(nodes))[:, 0], draws))
    cost = {"training_flops": 2 * samples * (n + 1) ** 2, "training_values": samples * n}
    return result | cost | {"hidden": hidden, "parameters": net.parameter_count}


def with_training_cost(problem: Problem, method: str, integrator: LearnedIntegrator) -> Result:
    cost = integrator.card.training
    return problem.score_integrator(method, integrator) | {
        "training_flops": cost.flops,
        "training_values": cost.evaluations,
    }


def network(problem: Problem, n: int, hidden: Hidden, recipe: Recipe, nodes: list[float] | None = None) -> Result:
    integrator = learn_network(problem.family, n, hidden, problem.seed, nodes=nodes, recipe=recipe, progress=False)
    method = "network" if nodes is None else "network_on_learned_nodes"
    extra = {"hidden": hidden, "parameters": integrator.network.parameter_count}
    return with_training_cost(problem, method, integrator) | extra


def training_curve(problem: Problem, n: int, hidden: Hidden, recipe: Recipe) -> Result:
    integrator, history = learn_with_history(problem.family, n, hidden, problem.seed, recipe=recipe)
    losses = {"train_loss": np.array(history.train).tolist(), "held_out_loss": np.array(history.validation).tolist()}
    return problem.score_integrator("network", integrator) | losses


def transfer(problem: Problem, n: int, hidden: Hidden, recipe: Recipe, targets: list[str]) -> Result:
    """The pooled NMSE of one network on each target family, and just above and below its own box."""
    family = problem.family
    net = learn_network(family, n, hidden, problem.seed, recipe=recipe, progress=False)
    box = family.params.items()
    base = FAMILIES[problem.name]
    others = {name: FAMILIES[name] for name in targets} | {
        "above the box": base.with_params(**{key: (high, high + (high - low) / 4) for key, (low, high) in box}),
        "below the box": base.with_params(
            **{key: (max(low - (high - low) / 4, low / 2), low) for key, (low, high) in box}
        ),
    }

    def pooled(integrator: Integrator, draws: Draws) -> float:
        # The values come from the target's own even nodes, and the result is scaled to its interval.
        stretch = (draws.domain[1] - draws.domain[0]) / (integrator.b - integrator.a)
        return measure(stretch * integrator.apply(draws.values(even_nodes(draws.family, n))), draws).pooled

    tests = {name: draw(other, problem.held_out, problem.seed, TEST, STUDY_STREAM) for name, other in others.items()}
    rule = Trapezoid(*family.domain, n)
    return {name: {"network": pooled(net, draws), "trapezoid": pooled(rule, draws)} for name, draws in tests.items()}
