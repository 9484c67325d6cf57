"""The error that a study asks of every method."""

from collections.abc import Sequence
from dataclasses import dataclass

from studies.harness.accounting import Accounting, Result, gain

SECOND_LOOK = 0.9  # A learner that has applied its own margin needs only to read this far inside the tolerance.


@dataclass(frozen=True)
class Goal:
    tol: float
    metric: str

    def error(self, result: Result) -> float:
        """On validation draws, with the margin for sampling error."""
        if "validation" not in result:
            return float("inf")
        bound = result["validation"][f"{self.metric}_bound"]
        vouched = self.metric == "pooled" and result.get("vouched_for", 2 * self.tol) <= self.tol
        return min(bound, result["validation"]["pooled"] / SECOND_LOOK) if vouched else bound

    def passes(self, result: Result) -> bool:
        return self.error(result) <= self.tol

    def reached(self, result: Result) -> bool:
        """Whether the test draws bear the choice out."""
        return self.passes(result) and result["test"][self.metric] <= self.tol

    def cheapest(self, results: Sequence[Result], accounting: Accounting | None) -> Result:
        """Of those that pass, the cheapest, or with no accounting the one with fewest nodes. Else the closest."""
        if not (passing := [result for result in results if self.passes(result)]):
            return min(results, key=self.error)
        return min(passing, key=lambda result: (_cost(result, accounting), result["flops"]))

    def gain(self, rule: Result, learned: Result, accounting: Accounting | None) -> float | None:
        """The signed gain in FLOPs, or with no accounting in nodes. None unless both reach the tolerance."""
        if not (self.reached(rule) and self.reached(learned) and learned["nodes"] > 0):
            return None
        return gain(_cost(rule, accounting), _cost(learned, accounting))


def _cost(result: Result, accounting: Accounting | None) -> float:
    return accounting.flops(result) if accounting else result["nodes"]
