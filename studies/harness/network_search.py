"""The fewest even nodes on which each architecture meets a goal, with as little training as will show it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from minimlp import MLP
from studies.harness import cells
from studies.harness.accounting import ACCOUNTINGS, Accounting, Result
from studies.harness.goal import Goal
from studies.harness.problem import Problem
from studies.harness.runner import Search
from studies.harness.sizes import PAPER_ARCHITECTURE, WEIGHTED_SUM, Hidden, Size
from studies.harness.store import Cell

# 2^k + 1 nodes as in the paper, and the counts half way between.
NETWORK_NODES = sorted({1, *(2**k + 1 for k in range(14)), *(3 * 2**k + 1 for k in range(12))})
HOPELESS = 10  # A brief training that ends this many times above the tolerance is not taken further.
NEAR = 3  # Where the paper's network missed by less than this, a smaller one may be luckier.
CLIMB = 3  # Rungs at a time, where no weighted sum passes.


class NetworkSearch:
    """A weighted sum needs no training, and every network can be one. So the others are trained only on fewer nodes,
    and all but the paper's only where they could be the cheapest under some accounting.
    """

    def __init__(self, problem: Problem, goal: Goal, size: Size) -> None:
        self.problem, self.goal, self.size = problem, goal, size
        self.ladder = [n for n in NETWORK_NODES if n <= size.max_network_nodes]
        self.tried: dict[Hidden, dict[int, Result]] = {hidden: {} for hidden in size.architectures}

    def run(self) -> Search[list[Result]]:
        """For each architecture that was tried, its pass on the fewest nodes, or else its closest miss."""
        for n in self.ladder:
            if (yield from self._passes(WEIGHTED_SUM, n)):
                break
        yield from self._papers_network(n)
        others = [hidden for hidden in self.size.architectures if hidden not in (WEIGHTED_SUM, PAPER_ARCHITECTURE)]
        for hidden in sorted(others, key=sum, reverse=True):
            yield from self._walk_down(hidden, [n for n in self.ladder if self._could_win(hidden, n)])
        return [self.goal.cheapest(list(results.values()), None) for results in self.tried.values() if results]

    def _papers_network(self, summed: int) -> Search[None]:
        """From the nodes that the sum passed on, or else from the first rung of a climb that passes."""
        sum_passed = self.goal.passes(self.tried[WEIGHTED_SUM][summed])
        for n in [rung for rung in self.ladder if rung >= summed] if sum_passed else self.ladder[::-CLIMB][::-1]:
            if (yield from self._passes(PAPER_ARCHITECTURE, n)):
                break
        else:
            return
        for rung in [rung for rung in self.ladder if rung < n][::-2]:  # In long strides, while that goes well.
            if not (yield from self._passes(PAPER_ARCHITECTURE, rung)):
                break
            n = rung
        yield from self._walk_down(PAPER_ARCHITECTURE, [rung for rung in self.ladder if rung < n])

    def _walk_down(self, hidden: Hidden, rungs: list[int]) -> Search[None]:
        """Until a rung fails. Aliasing can make the next one better, and the weighted sum's errors show where."""
        papers, sums, failed = self.tried[PAPER_ARCHITECTURE], self.tried[WEIGHTED_SUM], None
        for n in reversed(rungs):
            if hidden != PAPER_ARCHITECTURE and n < min(papers):
                return
            if hidden != PAPER_ARCHITECTURE and n in papers and self.goal.error(papers[n]) > NEAR * self.goal.tol:
                continue
            if failed and self.goal.error(sums.get(n, {})) >= self.goal.error(sums.get(failed, {})):
                return
            if (yield from self._passes(hidden, n)):
                failed = None
            elif failed:
                return
            else:
                failed = n

    def _could_win(self, hidden: Hidden, n: int) -> bool:
        passing = [result for each in self.tried.values() for result in each.values() if self.goal.passes(result)]
        entry = {"method": "network", "nodes": n, "hidden": hidden, "flops": MLP([n, *hidden, 1]).flops()}
        costs: list[Callable[..., Any]] = [Accounting(name).flops for name in ACCOUNTINGS]
        costs.append(lambda result: (result["nodes"], result["flops"]))
        return bool(passing) and any(all(cost(entry) < cost(other) for other in passing) for cost in costs)

    def _passes(self, hidden: Hidden, n: int) -> Search[bool]:
        """Try ever dearer ways to fit this network. Under the relative metric, on either loss."""
        size, results = self.size, []
        shared = {"problem": self.problem, "n": n, "hidden": hidden}
        for relative in (False, True) if self.goal.metric == "relative" else (False,):
            stages = [Cell(cells.network, recipe=replace(size.recipe, relative_loss=relative), **shared)]
            if size.brief is not None:
                solved = Cell(cells.solved_network, samples=size.recipe.samples, relative=relative, **shared)
                brief = Cell(cells.network, recipe=replace(size.brief, relative_loss=relative), **shared)
                summed = self.tried[WEIGHTED_SUM].get(n)
                stages = [solved] if summed is None and hidden == WEIGHTED_SUM else [brief, *stages]
                stages = [solved] if summed is not None and self.goal.passes(summed) else stages
            for cell in stages:
                results.append((yield cell))
                if not self.goal.tol < self.goal.error(results[-1]) <= HOPELESS * self.goal.tol:
                    break
            if self.goal.passes(results[-1]):
                break
        self.tried[hidden][n] = min(results, key=self.goal.error)
        return self.goal.passes(self.tried[hidden][n])
