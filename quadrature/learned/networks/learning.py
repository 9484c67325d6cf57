"""A network for a family: the paper's on given nodes, or for a tolerance one that learns its nodes too."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from integrands.base import BaseFamily
from minimlp.layers import Activation, ReLU, Tanh
from minimlp.levenberg_marquardt import MAX_PARAMETERS
from minimlp.network import MLP
from quadrature.learned.certification import certify
from quadrature.learned.draws import Draws, check_family, check_noise
from quadrature.learned.goals import check_positive, make_goal
from quadrature.learned.integrators import NeuralIntegrator
from quadrature.learned.judge import Judge, Trial
from quadrature.learned.networks.fixed_nodes import DEFAULT_RECIPE, check_hidden, check_real, learn_with_history
from quadrature.learned.networks.node_network import NodeNetwork
from quadrature.learned.networks.node_pruning import NodePruning
from quadrature.learned.networks.recipe import Recipe
from quadrature.learned.rules.node_search import DEFAULT_EFFORT, search

PAPER_HIDDEN, ROOMY_HIDDEN = (5, 5, 5), (14, 14)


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
) -> NeuralIntegrator:
    """A network with these `hidden` layers, of one of two kinds. With `noise`, its values have errors of that size.

    With no tolerance, it is the paper's: ReLU layers, (5, 5, 5) by default, trained by `recipe` on `n` evenly spaced
    nodes (33 by default) or on `nodes`. Its `card.errors` says what it reached.

    With `tol`, or `rtol` and `atol`, it learns its nodes too, and has the fewest that the search finds: never more
    than `learn_rule`, whose keywords these are. Its layers are Tanh, (14, 14) by default, beside a weighted sum.
    """
    if all(value is None for value in (tol, rtol, atol, coverage)):
        layers = PAPER_HIDDEN if hidden is None else hidden
        return learn_with_history(family, n, layers, seed, nodes, recipe, activation or ReLU, noise)[0]
    goal, budget = make_goal(tol, rtol, atol, coverage), check_positive("effort", effort)
    check_noise(noise)
    if n is not None or nodes is not None or recipe is not DEFAULT_RECIPE:
        raise ValueError("with a tolerance the nodes are learned, so n, nodes and recipe do not apply")
    if check_family(family).grid is not None:
        raise ValueError("nodes cannot move between the points of signals: give nodes=learn_rule(family, tol).nodes")
    layers, unit = check_hidden(ROOMY_HIDDEN if hidden is None else hidden), activation or Tanh
    if (count := MLP([1, *layers, 1], activation=unit).parameter_count) > MAX_PARAMETERS:
        raise ValueError(f"hidden={hidden!r} takes {count} parameters, and learning nodes allows {MAX_PARAMETERS}")
    found, card = certify(family, goal, NetworkSearch(layers, unit, budget), noise, samples, seed)
    network, skip = found.folded()
    return NeuralIntegrator(found.nodes, network, card, skip)


class NetworkSearch:
    """First the rule, then the pruning. After a failed test, the networks found on the way are judged again."""

    def __init__(self, hidden: Sequence[int], activation: type[Activation], effort: float) -> None:
        self.hidden, self.activation, self.effort = hidden, activation, effort
        self.passed: list[NodeNetwork] = []

    def __call__(self, train: Draws, judge: Judge) -> None:
        check_real(train.integrals, train.head(2).values(train.family.axis.at(np.array([0.3, 0.7]))))
        if any(map(judge.passes, reversed(self.passed))):
            return
        search(train, judge, DEFAULT_EFFORT)
        pruning = NodePruning(train, judge, self.hidden, self.activation)
        pruning.run(judge.verdict(), self.effort)
        self.passed = pruning.passed
        judge.winner = Trial(0, len(self.passed[-1].nodes), self.passed[-1])
