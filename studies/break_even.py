"""How dear f must be for a learned integrator to win, and how many integrals pay for its training."""

from studies.alpha_table import fields_of
from studies.harness.accounting import (
    CLASSICAL,
    NEWTON_COTES,
    Accounting,
    Result,
    break_even_eval_flops,
    payback_queries,
)
from studies.harness.command import main
from studies.harness.searches import Field
from studies.harness.study import Study
from studies.harness.tables import Row, architecture

EVAL_COSTS = (0, 100, 10_000)


def row_of(field: Field, method: str, candidates: list[Result], eval_costs: list[float]) -> Row:
    """Operations are counted exactly here, as only exact counts can be set against those of training."""
    goal = field.goal
    passing = [result for result in candidates if goal.passes(result)]

    def rivals(methods: tuple[str, ...]) -> list[Result]:
        return [rule for rule in field.rules if rule["method"] in methods and goal.passes(rule)]

    def threshold(methods: tuple[str, ...]) -> float | str:
        costs = [(break_even_eval_flops(result, rivals(methods)), result) for result in passing]
        if not passing or not rivals(methods):
            return "not reached"
        if not (finite := [(cost, result) for cost, result in costs if cost is not None]):
            return "never"
        cost, result = min(finite, key=lambda pair: pair[0])
        return cost if goal.reached(result) else "not reached"

    def payback(eval_flops: float) -> float | str:
        best = goal.cheapest(candidates, Accounting("exact", eval_flops))
        if not goal.reached(best) or not rivals(CLASSICAL):
            return "not reached"
        return payback_queries(best, rivals(CLASSICAL), eval_flops) or "never"

    sparest = goal.cheapest(candidates, None)
    return {
        "family": field.problem.name,
        "method": method,
        "fewest_nodes": f"{sparest['nodes']} {architecture(sparest.get('hidden'))}".strip() if passing else None,
        "C_to_beat_Newton-Cotes": threshold(NEWTON_COTES),
        "C_to_beat_every_rule": threshold(CLASSICAL),
        **{f"payback_at_C={cost:g}": payback(cost) for cost in eval_costs},
    }


def candidates_of(field: Field) -> dict[str, list[Result]]:
    """`network` is the best of any size on even nodes, the weighted sum among them."""
    alone = [field.learned_rule, field.papers_network, field.network_learned_nodes]
    return {"network": field.networks} | {result["method"]: [result] for result in alone if result}


def run(study: Study) -> list[Row]:
    costs = sorted({*EVAL_COSTS, study.accounting.eval_flops})
    rows = [
        row_of(field, method, candidates, costs)
        for field in fields_of(study, study.goal.metric, seeds=1, learn_nodes=True)
        for method, candidates in candidates_of(field).items()
    ]
    study.save("break_even", rows, shown=rows)
    return rows


if __name__ == "__main__":
    main(run, "break_even", __doc__, full_minutes=15)
