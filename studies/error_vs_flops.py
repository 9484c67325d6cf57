"""Exhibits (d) and (f): test error against FLOPs, for networks, classical rules and our learned rules."""

from dataclasses import replace
from itertools import product

from matplotlib.figure import Figure

from quadrature.learned.networks.fixed_nodes import LABEL_NODES
from studies.harness import cells, plots
from studies.harness.accounting import CLASSICAL
from studies.harness.command import main
from studies.harness.searches import learned_rule_cell
from studies.harness.sizes import OSCILLATORY, PAPER_ARCHITECTURE, SMOOTH, WEIGHTED_SUM
from studies.harness.store import Cell
from studies.harness.study import Study
from studies.harness.tables import Row, result_columns, select

MANY_NODES = 1025  # A rule with more is far past any tolerance, and is measured on a quarter of the draws.
FLOOR = 1e-10  # Of the figure. The table has every value.


def entries(study: Study, family: str) -> list[Cell]:
    size, problem = study.size, study.problem(family)
    doubling = [1, *(2**k + 1 for k in range(14))]
    network_limit = size.max_network_nodes if size.is_full else 129 if size.is_quick else 257
    tolerances = (1e-1, 1e-3) if size.is_quick else (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8)
    limits = dict.fromkeys(CLASSICAL, size.max_rule_nodes if size.is_full else 1025)
    limits["trapezoid"] = LABEL_NODES  # For the error of the paper's labels.
    limits["gauss_legendre"] = size.max_rule_nodes  # To see whether it stays stable.
    fewer_draws = replace(problem, held_out=problem.held_out // 4)
    wanted = [Cell(cells.mean_predictor, problem=problem)]
    wanted += [
        Cell(cells.classical, problem=problem if n <= MANY_NODES or size.is_full else fewer_draws, method=method, n=n)
        for method in CLASSICAL
        for n in doubling
        if n in cells.valid_sizes(method, limits[method])
    ]
    for hidden, n in product((WEIGHTED_SUM, PAPER_ARCHITECTURE), (n for n in doubling if n <= network_limit)):
        solved = Cell(cells.solved_network, problem=problem, n=n, hidden=hidden, samples=size.recipe.samples)
        trained = Cell(cells.network, problem=problem, n=n, hidden=hidden, recipe=size.recipe)
        wanted.append(solved if hidden == WEIGHTED_SUM and size.brief else trained)
    wanted += [learned_rule_cell(problem, tol, size, in_passing=tol != study.goal.tol) for tol in tolerances]
    return wanted


def draw(rows: list[Row], families: list[str], study: Study) -> Figure:
    figure, axes = plots.panels(families, width=4.8, height=3.8, sharey=True)
    error = f"nmse_{study.goal.metric}"
    for panel, family in zip(axes, families, strict=True):
        measured = [row for row in select(rows, family=family) if row["flops"] is not None]
        for method, layers in dict.fromkeys((row["method"], row["architecture"]) for row in measured):
            points = select(measured, method=method, architecture=layers)
            if method == "mean":
                panel.axhline(points[0][error], linestyle=":", **plots.style(method))
                continue
            shown = {"1x1": "weighted_sum", "3x5": "network_paper"}.get(layers) or method
            look = plots.style(shown, **{"linewidth": 1, "markersize": 4} if method in CLASSICAL else {"linewidth": 2})
            panel.loglog([p["flops"] for p in points], [max(p[error], FLOOR / 100) for p in points], **look)
        panel.axhline(study.goal.tol, color="black", linewidth=1, label="Tolerance")
        panel.set(
            xlabel=f"FLOPs ({study.accounting.name} accounting)", ylim=(FLOOR, 1e4 if error == "nmse_pooled" else 1e7)
        )
        if panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            panel.set_ylabel(f"Test NMSE ({study.goal.metric})")
    plots.shared_legend(figure)
    return figure


def run(study: Study) -> list[Row]:
    families = study.families(OSCILLATORY + SMOOTH)
    tasks = [(family, cell) for family in families for cell in entries(study, family)]
    results = study.runner.compute([cell for _, cell in tasks], "error against FLOPs")
    rows = [
        {"family": family} | result_columns(result, study.accounting, study.goal)
        for (family, _), result in zip(tasks, results, strict=True)
    ]
    shown = [
        min(reached, key=lambda row: row["flops"])
        for family in families
        for method in ("trapezoid", "gauss_legendre", "network", "learned_rule")
        if (reached := select(rows, family=family, method=method, reached=True))
    ]
    study.save("error_vs_flops", rows, draw(rows, families, study), shown)
    return rows


if __name__ == "__main__":
    main(run, "error_vs_flops", __doc__, full_minutes=25)
