"""Finding the cheapest form of each method that meets a goal. Every choice is made on validation draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from studies.harness import cells, learned_cells
from studies.harness.accounting import CLASSICAL, Accounting, Result
from studies.harness.goal import Goal
from studies.harness.network_search import NetworkSearch
from studies.harness.problem import Problem
from studies.harness.runner import Runner, Search, single
from studies.harness.sizes import LEARNED_NODES_ARCHITECTURE, PAPER_ARCHITECTURE, WEIGHTED_SUM, Hidden, Size
from studies.harness.store import Cell

# Tolerances to ask of learn_rule, as shares of the goal's. It fits the pooled NMSE, whatever the metric.
RULE_TOLERANCES = {"pooled": (1, 0.75, 0.4, 0.1), "relative": (100, 10, 1, 1e-2, 1e-4, 1e-6, 1e-8)}


@dataclass(frozen=True)
class Field:
    """Every method's entry for one problem and goal. `networks` has one for each architecture on even nodes."""

    problem: Problem
    goal: Goal
    mean: Result
    learned_rule: Result
    network_learned_nodes: Result | None
    networks: list[Result]
    rules: list[Result]

    def best_rule(self, methods: Sequence[str], accounting: Accounting | None) -> Result:
        return self.goal.cheapest([rule for rule in self.rules if rule["method"] in methods], accounting)

    def best_network(self, accounting: Accounting | None) -> Result:
        return self.goal.cheapest(self.networks, accounting)

    @property
    def papers_network(self) -> Result:
        return self._network(PAPER_ARCHITECTURE) | {"method": "network_paper"}

    @property
    def weighted_sum(self) -> Result:
        return self._network(WEIGHTED_SUM) | {"method": "weighted_sum"}

    def _network(self, hidden: Hidden) -> Result:
        return next(result for result in self.networks if tuple(result["hidden"]) == hidden)

    def learned_entries(self, accounting: Accounting) -> list[Result]:
        """First the network on even nodes with the fewest FLOPs, and the one with the fewest nodes."""
        sparest = self.best_network(None) | {"method": "network_fewest_nodes"}
        entries = [self.best_network(accounting), sparest, self.learned_rule, self.papers_network, self.weighted_sum]
        return entries if self.network_learned_nodes is None else [*entries, self.network_learned_nodes]


def enter_all(
    runner: Runner,
    size: Size,
    contests: Sequence[tuple[Problem, Goal]],
    title: str,
    rules: Sequence[str] = CLASSICAL,
    *,
    learn_nodes: bool = True,
) -> list[Field]:
    """`learn_nodes` says whether the network that learns its nodes takes part."""
    searches: dict[tuple[str, int], Search[Any]] = {}
    dearest_first = sorted(enumerate(contests), key=lambda entry: -entry[1][0].scale)
    for index, (problem, goal) in dearest_first:
        searches["learned", index] = _on_learned_nodes(problem, goal, size, learn_nodes)
        searches["networks", index] = NetworkSearch(problem, goal, size).run()
    for index, (problem, goal) in dearest_first:  # Single cells come last, to keep every worker busy to the end.
        shared = {"problem": problem, "tol": goal.tol, "metric": goal.metric, "most": size.max_rule_nodes}
        searches["mean", index] = single(Cell(cells.mean_predictor, problem=problem))
        searches |= {(rule, index): single(Cell(cells.cheapest_classical, method=rule, **shared)) for rule in rules}
    found = dict(zip(searches, runner.drive(list(searches.values()), title), strict=True))
    return [
        Field(
            problem,
            goal,
            mean=found["mean", index],
            learned_rule=found["learned", index][0],
            network_learned_nodes=found["learned", index][1],
            networks=found["networks", index],
            rules=[found[rule, index] for rule in rules],
        )
        for index, (problem, goal) in enumerate(contests)
    ]


def learned_rule_cell(problem: Problem, tol: float, size: Size, in_passing: bool = False) -> Cell:
    """A rule that is wanted `in_passing`, as one point of many, gets a shorter search."""
    samples, effort = (
        (size.rule_samples // 2, size.rule_effort / 8) if in_passing else (size.rule_samples, size.rule_effort)
    )
    return Cell(learned_cells.learned_rule, problem=problem, tol=tol, samples=samples, effort=effort)


def smallest_learned_rule(problem: Problem, goal: Goal, size: Size) -> Search[Result]:
    tried = []
    for share in RULE_TOLERANCES[goal.metric]:
        tried.append((yield learned_rule_cell(problem, share * goal.tol, size, goal.metric != "pooled")))
        if goal.passes(tried[-1]) or "out_of_reach" in tried[-1]:
            break
    return min(tried, key=goal.error)


def _on_learned_nodes(problem: Problem, goal: Goal, size: Size, network: bool) -> Search[tuple[Result, Result | None]]:
    """The learned rule, and the network that starts from it."""
    rule = yield from smallest_learned_rule(problem, goal, size)
    if not network or "out_of_reach" in rule:
        return rule, rule | {"method": "network_learned_nodes"} if network else None
    settings = {"tol": rule["vouched_for"], "hidden": LEARNED_NODES_ARCHITECTURE, "effort": size.pruning_effort}
    start = {key: rule[key] for key in ("x", "weights")}
    pruned = yield Cell(learned_cells.network_learned_nodes, problem=problem, rule=start, **settings)
    return rule, pruned | {key: pruned[key] + rule[key] for key in ("training_flops", "training_values")}
