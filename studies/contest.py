"""Every method that applies to a family, side by side: Filon's and Levin's among them. Errors are pooled."""

from dataclasses import replace
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studies.harness import phase_cells, plots
from studies.harness.accounting import CLASSICAL
from studies.harness.command import main
from studies.harness.goal import Goal
from studies.harness.problem import Problem
from studies.harness.searches import enter_all
from studies.harness.sizes import LEARNED_NODES_ARCHITECTURE, OSCILLATORY, PAPER_ARCHITECTURE, SMOOTH
from studies.harness.store import Cell
from studies.harness.study import Study
from studies.harness.tables import Row, result_columns, select

TOLERANCES = (1e-3, 1e-6, 1e-12)
FREQUENCY_FAMILY, FREQUENCY_SCALES = "evans_webster_2", (1.0, 3.0, 10.0, 30.0, 100.0)
LEARNED = ("network", "network_fewest_nodes", "learned_rule", "network_paper", "weighted_sum", "network_learned_nodes")
NEEDS = (
    dict.fromkeys(CLASSICAL, "samples only")
    | dict.fromkeys(("filon", "levin"), "the phase")
    | dict.fromkeys(LEARNED, "a training family")
)
REPEATED = ("network", "network_fewest_nodes")  # The better of `network_paper` and `weighted_sum`, by either cost.
TANH_FLOPS = (1, 20)  # As this project counts it, and about what a library spends on one.
COSTS = {"nodes": "Evaluations of f", "flops": "FLOPs"}


def phase_methods(problem: Problem, tol: float, study: Study) -> list[Cell]:
    few = replace(problem, held_out=problem.held_out // 10)  # These methods take one integral at a time.
    wanted = [Cell(phase_cells.cheapest_levin, problem=few, tol=tol)] if problem.name in phase_cells.FORMS else []
    if problem.name in phase_cells.HAS_LINEAR_PHASE:
        wanted.insert(0, Cell(phase_cells.cheapest_filon, problem=few, tol=tol, most=study.size.max_rule_nodes))
    return wanted


def compete(study: Study, cases: list[tuple[Problem, float]], rules: tuple[str, ...], title: str) -> list[Row]:
    size = study.size
    if not size.is_full:
        size = replace(size, pruning_effort=5 * size.pruning_effort)
        size = replace(size, architectures=((1,), PAPER_ARCHITECTURE), max_rule_nodes=4 * size.max_rule_nodes - 3)
    fields = enter_all(study.runner, size, [(problem, Goal(tol, "pooled")) for problem, tol in cases], title, rules)
    wanted = [phase_methods(problem, tol, study) for problem, tol in cases]
    informed = iter(study.runner.compute(sum(wanted, []), "Filon and Levin"))
    rows = []
    for field, some in zip(fields, wanted, strict=True):
        entries = [*field.rules, *(next(informed) for _ in some), *field.learned_entries(study.accounting)]
        rows += [
            {"family": field.problem.name, "scale": field.problem.scale, "tol": field.goal.tol}
            | result_columns(result, study.accounting, field.goal)
            | {"frequency_flops": result.get("frequency_flops", 0), "needs": NEEDS[result["method"]]}
            for result in entries
        ]
    return rows


def plot_costs(panel: Axes, rows: list[Row], along: str, cost: str) -> None:
    for method in NEEDS:
        if method not in REPEATED and (points := select(rows, method=method)):
            heights = [row[cost] if row["reached"] else np.nan for row in points]
            panel.loglog([row[along] for row in points], heights, **plots.style(method))


def draw_families(rows: list[Row], families: list[str]) -> Figure:
    figure, axes = plots.grid(2, len(families), width=2.7, sharey="row", sharex=True)
    for column, family in zip(axes.T, families, strict=True):
        for panel, cost in zip(column, COSTS, strict=True):
            plot_costs(panel, select(rows, family=family), "tol", cost)
            panel.set_xticks(TOLERANCES)
            panel.set_xticks([], minor=True)
            panel.set_xlim(1e-2, 1e-13)
        column[0].set_title(family)
        column[1].set_xlabel("Pooled NMSE")
    for panel, label in zip(axes[:, 0], COSTS.values(), strict=True):
        panel.set_ylabel(label)
    figure.suptitle("The cost of one integral. A missing point: not reached, or the method does not apply")
    plots.shared_legend(figure)
    return figure


def draw_frequencies(rows: list[Row], scales: list[float], tol: float) -> Figure:
    figure, axes = plots.panels(list(COSTS.values()), width=5.5, height=4.2)
    for panel, (cost, label) in zip(axes, COSTS.items(), strict=True):
        plot_costs(panel, rows, "scale", cost)
        plots.scale_axis(panel, scales)
        panel.set_ylabel(f"{label} for one integral")
    figure.suptitle(f"{FREQUENCY_FAMILY} at pooled NMSE {tol:g}. A missing point: not reached")
    plots.shared_legend(figure)
    return figure


def summarise(rows: list[Row], keys: tuple[str, ...]) -> list[Row]:
    """One line for each case, with evaluations/FLOPs under each method."""
    table, methods = [], [method for method in NEEDS if method not in REPEATED and select(rows, method=method)]
    for case in dict.fromkeys(tuple(row[key] for key in keys) for row in rows):
        line = dict(zip(keys, case, strict=True))
        entries = {
            row["method"]: f"{row['nodes']}/{row['flops']:.7g}" if row["reached"] else "not reached"
            for row in select(rows, **line)
        }
        table.append(line | {method: entries.get(method) for method in methods})
    return table


def cheapest_by_cost_of_f(rows: list[Row], tanh_flops: int) -> str:
    """Of the methods that see only samples of f, the cheapest as one value of f costs C FLOPs more."""
    entries = {}
    for row in rows:
        if row["reached"] and row["needs"] != "the phase" and row["method"] not in REPEATED:
            tanhs = sum(LEARNED_NODES_ARCHITECTURE) * (row["method"] == "network_learned_nodes")
            entries[row["method"]] = (row["flops"] + (tanh_flops - 1) * tanhs, row["nodes"])
    if not entries:
        return "none reached"
    words = [current := min(entries, key=entries.__getitem__)]
    while sparer := [method for method in entries if entries[method][1] < entries[current][1]]:
        flops, nodes = entries[current]
        cost, _, current = min(((entries[m][0] - flops) / (nodes - entries[m][1]), entries[m][1], m) for m in sparer)
        words.append(f"from C = {cost:.0f} {current}")
    return ", ".join(words)


def run(study: Study) -> list[Row]:
    families = study.families(OSCILLATORY + SMOOTH)
    cases = [(study.problem(family), tol) for family, tol in product(families, TOLERANCES)]
    rows = compete(study, cases, CLASSICAL, "contest")
    study.save("contest", rows, draw_families(rows, families), summarise(rows, ("family", "tol")))

    cheapest = [
        {"family": family, "tol": tol}
        | {f"a tanh at {n}": cheapest_by_cost_of_f(select(rows, family=family, tol=tol), n) for n in TANH_FLOPS}
        for family, tol in product(families, TOLERANCES)
    ]
    study.save("contest_cheapest", cheapest, shown=cheapest)

    scales = list(study.chosen_scales or FREQUENCY_SCALES[: 3 if study.size.is_quick else None])
    cases = [(study.problem(FREQUENCY_FAMILY, scale), study.goal.tol) for scale in scales]
    rising = compete(study, cases, ("trapezoid", "gauss_legendre"), "frequencies")
    study.save(
        "contest_frequency", rising, draw_frequencies(rising, scales, study.goal.tol), summarise(rising, ("scale",))
    )
    print("Entries are evaluations/FLOPs. Besides samples, Filon and Levin need the phase,")
    print("and the networks and the learned rule a training family.")
    return rows + rising


if __name__ == "__main__":
    main(run, "contest", __doc__, full_minutes=120, scales=True)
