"""The units of work. Each is a pure function of its settings, and returns a dictionary fit for JSON."""

from collections.abc import Callable
from functools import cache

import numpy as np

from integrands import FAMILIES
from quadrature import (
    ClenshawCurtis,
    GaussLegendre,
    Integrator,
    Midpoint,
    Recipe,
    Romberg,
    Simpson,
    ToleranceError,
    Trapezoid,
    WeightedRule,
    learn_network,
    learn_rule,
)
from quadrature.learned.draws import TEST, TRAIN, Draws, draw
from quadrature.learned.integrators import LearnedIntegrator
from quadrature.learned.metrics import measure
from quadrature.learned.networks.learning import even_nodes, learn_with_history
from studies.harness.accounting import Result
from studies.harness.problem import STUDY_STREAM, Problem, errors_of
from studies.harness.sizes import Hidden
from studies.harness.sufficiency import smallest_sufficient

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
    few, passed = validation.head(200), [np.inf]

    @cache
    def passes(n: int) -> bool:
        rule = RULES[method](*problem.family.domain, n)
        first_look = getattr(errors_of(rule, few), metric)
        if first_look > 30 * tol:
            passed[:] = [np.inf]
            return False
        if first_look < tol / 4 and n > 1.5 * min(passed):  # Only checking that it stays good.
            return True
        good = getattr(errors_of(rule, validation), f"{metric}_bound") <= tol
        passed[:] = [*passed, n] if good else [np.inf]
        return good

    sizes = valid_sizes(method, most)
    return classical(problem, method, smallest_sufficient(sizes, passes) or sizes[-1])


def mean_predictor(problem: Problem) -> Result:
    """Answer the mean integral without looking at f."""
    mean = problem.validation.integrals.mean()
    return problem.score("mean", 0, 0, lambda draws: measure(np.full(len(draws), mean), draws))


def fitted_sum(problem: Problem, n: int, samples: int) -> Result:
    """Least-squares weights on evenly spaced nodes."""
    train, nodes = draw(problem.family, samples, problem.seed, TRAIN), even_nodes(problem.family, n)
    weights = np.linalg.lstsq(train.values(nodes), train.integrals)[0]
    return problem.score_integrator("fitted_sum", WeightedRule(*train.domain, nodes, weights))


def _learned(problem: Problem, method: str, integrator: LearnedIntegrator) -> Result:
    cost = integrator.card.training
    return problem.score_integrator(method, integrator) | {
        "training_flops": cost.flops,
        "training_values": cost.evaluations,
    }


def network(problem: Problem, n: int, hidden: Hidden, recipe: Recipe, nodes: list[float] | None = None) -> Result:
    integrator = learn_network(problem.family, n, hidden, problem.seed, nodes=nodes, recipe=recipe)
    method = "network" if nodes is None else "network_on_learned_nodes"
    extra = {"hidden": hidden, "parameters": integrator.network.parameter_count}
    return _learned(problem, method, integrator) | extra


def training_curve(problem: Problem, n: int, hidden: Hidden, recipe: Recipe) -> Result:
    integrator, history = learn_with_history(problem.family, n, hidden, problem.seed, recipe=recipe)
    losses = {"train_loss": np.array(history.train).tolist(), "held_out_loss": np.array(history.validation).tolist()}
    return problem.score_integrator("network", integrator) | losses


def learned_rule(problem: Problem, tol: float, samples: int, effort: float) -> Result:
    """The rule for this pooled NMSE. If there is none, the best figure reached, with no FLOPs or nodes."""
    try:
        rule = learn_rule(problem.family, tol, problem.seed, samples=samples, effort=effort)
    except ToleranceError as error:
        return {"method": "learned_rule", "out_of_reach": error.best}
    return _learned(problem, "learned_rule", rule) | {"x": rule.nodes.tolist(), "weights": rule.weights.tolist()}


def transfer(problem: Problem, n: int, hidden: Hidden, recipe: Recipe, targets: list[str]) -> Result:
    """The pooled NMSE of one network on each target family, and just above and below its own box."""
    family = problem.family
    net = learn_network(family, n, hidden, problem.seed, recipe=recipe)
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
