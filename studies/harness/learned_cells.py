"""Cells for the methods that learn their nodes."""

import numpy as np

from minimlp import Tanh
from quadrature import ToleranceError, learn_rule
from quadrature.learned.draws import TRAIN, draw
from quadrature.learned.goals import PooledGoal
from quadrature.learned.judge import Judge
from quadrature.learned.metrics import measure
from quadrature.learned.networks.node_pruning import NodePruning
from quadrature.learned.weighted_sum import WeightedSum
from quadrature.learned.work import Work
from studies.harness.accounting import Result
from studies.harness.cells import with_training_cost
from studies.harness.problem import Problem
from studies.harness.sizes import Hidden


def learned_rule(problem: Problem, tol: float, samples: int, effort: float) -> Result:
    """The rule for this pooled NMSE. If there is none, the best figure reached, with no FLOPs or nodes."""
    try:
        rule = learn_rule(problem.plain_family, tol, problem.seed, samples=samples, effort=effort, progress=False)
    except ToleranceError as error:
        return {"method": "learned_rule", "out_of_reach": error.best}
    extra = {"x": rule.nodes.tolist(), "weights": rule.weights.tolist(), "vouched_for": tol}
    return with_training_cost(problem, "learned_rule", rule) | extra


def network_learned_nodes(
    problem: Problem, tol: float, rule: dict[str, list[float]], hidden: Hidden, effort: float
) -> Result:
    """The pruning of `learn_network`, from a rule that is at hand, and judged on the study's validation draws."""
    train = draw(problem.family, 3 * problem.held_out // 4, problem.seed, TRAIN)  # Other cells have labelled these.
    judge = Judge(problem.validation, PooledGoal(tol), 0.0, problem.seed, Work(shows_progress=False))
    pruning = NodePruning(train, judge, hidden, Tanh)
    pruning.run(WeightedSum(np.array(rule["x"]), np.array(rule["weights"])), effort)
    net = pruning.passed[-1]
    n, flops = len(net.nodes), net.network.flops() + 2 * len(net.nodes)
    scored = problem.score("network_learned_nodes", n, flops, lambda d: measure(net.combine(d.values(net.nodes)), d))
    cost = {"training_flops": judge.work.flops, "training_values": judge.work.reads}
    return scored | cost | {"hidden": hidden} | ({"vouched_for": tol} if n == len(rule["x"]) else {})
