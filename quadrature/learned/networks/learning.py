"""A network for a family: the paper's on given nodes, or for a tolerance one that learns its nodes too."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.base import BaseFamily
from integrands.metering import OverBudget, Workers
from minimlp.layers import Activation, ReLU, Tanh
from minimlp.levenberg_marquardt import MAX_PARAMETERS
from minimlp.network import MLP
from quadrature.learned.certification import certify
from quadrature.learned.draws import Draws, check_family, check_noise
from quadrature.learned.goals import PooledGoal, check_positive, make_goal
from quadrature.learned.integrators import NeuralIntegrator
from quadrature.learned.judge import Judge, ToleranceError, Trial
from quadrature.learned.networks.fixed_nodes import (
    DEFAULT_RECIPE,
    check_hidden,
    check_one_real_output,
    check_real,
    learn_with_history,
)
from quadrature.learned.networks.node_network import NodeNetwork
from quadrature.learned.networks.node_pruning import NodePruning
from quadrature.learned.networks.recipe import Recipe
from quadrature.learned.rules.node_search import DEFAULT_EFFORT, search
from quadrature.learned.sampled.sampled_family import SampledFamily, sampled

PAPER_HIDDEN, ROOMY_HIDDEN = (5, 5, 5), (14, 14)
CARE = 100  # A network can amplify the errors of a basis far more than a sum does, so they must be this much smaller.
FIXED_NODES_LABELS = PooledGoal(1e-12)


def learn_network(
    family: BaseFamily,
    n: int | None = None,
    hidden: Sequence[int] | None = None,
    seed: int = 0,
    *,
    nodes: ArrayLike | None = None,
    recipe: Recipe = DEFAULT_RECIPE,
    activation: type[Activation] | None = None,
    noise: float = 0.0,
    tol: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    coverage: float | None = None,
    samples: int | None = None,
    effort: float = 18.0,
    budget: float | None = None,
    workers: Workers = None,
    progress: bool = True,
) -> NeuralIntegrator:
    """A network with these `hidden` layers, of one of two kinds. With `noise`, its values have errors of that size.

    With no tolerance, it is the paper's: ReLU layers, (5, 5, 5) by default, trained by `recipe` on `n` evenly spaced
    nodes (33 by default) or on `nodes`. Its `card.errors` says what it reached.

    With `tol`, or `rtol` and `atol`, it learns its nodes too, and has the fewest that the search finds: never more
    than `learn_rule`, whose keywords these are. Its layers are Tanh, (14, 14) by default, beside a weighted sum.
    """
    check_one_real_output(family)
    if all(value is None for value in (tol, rtol, atol, coverage)):
        layers = PAPER_HIDDEN if hidden is None else hidden
        with sampled(family, FIXED_NODES_LABELS, seed, budget, workers, progress) as source:
            return _on_fixed_nodes(source, n, layers, nodes, recipe, activation or ReLU, noise)
    goal, effort = make_goal(tol, rtol, atol, coverage), check_positive("effort", effort)
    check_noise(noise)
    if n is not None or nodes is not None or recipe is not DEFAULT_RECIPE:
        raise ValueError("with a tolerance the nodes are learned, so n, nodes and recipe do not apply")
    if check_family(family).grid is not None:
        raise ValueError("nodes cannot move between the points of signals: give nodes=learn_rule(family, tol).nodes")
    layers, unit = check_hidden(ROOMY_HIDDEN if hidden is None else hidden), activation or Tanh
    if (count := MLP([1, *layers, 1], activation=unit).parameter_count) > MAX_PARAMETERS:
        raise ValueError(f"hidden={hidden!r} takes {count} parameters, and learning nodes allows {MAX_PARAMETERS}")
    with sampled(family, goal, seed, budget, workers, progress, CARE) as source:
        source.work.planned_effort = DEFAULT_EFFORT + effort
        found, card = certify(source, NetworkSearch(layers, unit, effort), noise, samples)
    network, skip = found.folded()
    return NeuralIntegrator(found.nodes, network, card, skip)


def _on_fixed_nodes(
    source: SampledFamily, n: int | None, hidden: Sequence[int], nodes: Any, recipe: Recipe, unit: Any, noise: float
) -> NeuralIntegrator:
    family, work = source.family, source.work
    least = recipe.samples * (np.size(nodes) if nodes is not None else n or 33)
    if least > work.budget and family.members_are_endless:
        raise ToleranceError(f"this recipe reads {least:,} values of f, over the budget: give it fewer samples")
    label_sets = source.label_sets if source.meter and not family.knows_integrals else None
    try:
        network = learn_with_history(family, n, hidden, source.seed, nodes, recipe, unit, noise, label_sets)[0]
    except OverBudget:
        raise ToleranceError(
            "the budget ran out before the draws were labelled: give the recipe fewer samples"
        ) from None
    if work.evaluations:
        network.card = replace(network.card, training=replace(network.card.training, evaluations=work.evaluations))
    return network


class NetworkSearch:
    """First the rule, then the pruning. After a failed test, the networks found on the way are judged again."""

    def __init__(self, hidden: Sequence[int], activation: type[Activation], effort: float) -> None:
        self.hidden, self.activation, self.effort = hidden, activation, effort
        self.passed: list[NodeNetwork] = []

    def __call__(self, train: Draws, judge: Judge) -> None:
        check_real(train.integrals, train.head(2).values(train.axis.at(np.array([0.3, 0.7]))))
        if any(map(judge.passes, reversed(self.passed))):
            return
        search(train, judge, DEFAULT_EFFORT)
        pruning = NodePruning(train, judge, self.hidden, self.activation)
        pruning.run(judge.verdict(), self.effort)
        self.passed = pruning.passed
        judge.winner = Trial(0, len(self.passed[-1].nodes), self.passed[-1])
