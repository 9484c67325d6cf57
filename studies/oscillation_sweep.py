"""Exhibit (g): what a learned integrator gains on the classical rules as the oscillation grows."""

import math
import textwrap
from itertools import product
from statistics import median

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from studies.harness import plots
from studies.harness.accounting import CLASSICAL, NEWTON_COTES, Accounting, Result
from studies.harness.command import main
from studies.harness.searches import Field, enter_all
from studies.harness.study import Study
from studies.harness.tables import Row, result_columns, select

SWEPT = ("sine", "bessel", "evans_webster_1", "evans_webster_2")
DRAWN = ("network_paper", "weighted_sum", "learned_rule", "network_learned_nodes")
BASELINES = {"newton_cotes": NEWTON_COTES, "classical": CLASSICAL}


def gains(field: Field, result: Result, accounting: Accounting) -> Row:
    """Signed gains on the best rule of each group, where both reach the tolerance."""
    return {
        f"gain_{name}_on_{group}": field.goal.gain(field.best_rule(methods, counted), result, counted)
        for group, methods in BASELINES.items()
        for name, counted in {"flops": accounting, "nodes": None}.items()
    }


def rows_of(field: Field, accounting: Accounting) -> list[Row]:
    where = {"family": field.problem.name, "scale": field.problem.scale}
    return [
        where | result_columns(result, accounting, field.goal) | gains(field, result, accounting)
        for result in [field.mean, *field.rules, *field.learned_entries(accounting)]
    ]


def summary(field: Field, accounting: Accounting) -> Row:
    def entry(result: Result | None, name: str = "") -> str:
        if result is None or not field.goal.reached(result):
            return "not reached"
        return f"{result['nodes']}/{accounting.flops(result):.7g} {name}".strip()

    rule = field.best_rule(NEWTON_COTES, accounting)
    return {
        "family": field.problem.name,
        "scale": field.problem.scale,
        "Newton-Cotes": entry(rule, rule["method"]),
        "Gauss": entry(field.best_rule(["gauss_legendre"], accounting)),
        "paper's network": entry(field.papers_network),
        "weighted sum": entry(field.weighted_sum),
        "learned rule": entry(field.learned_rule),
        "learned-node network": entry(field.network_learned_nodes),
    }


def ratios(rows: list[Row], method: str, cost: str) -> list[float]:
    """The best Newton-Cotes rule's cost over the method's, at each point. NaN where either is not reached."""
    signed = (row[f"gain_{cost}_on_newton_cotes"] for row in select(rows, method=method))
    return [math.nan if value is None else 1 + value for value in signed]


def findings(rows: list[Row]) -> str:
    """What the table shows, in three sentences."""

    def wins(method: str, cost: str) -> str:
        known = [ratio for ratio in ratios(rows, method, cost) if not math.isnan(ratio)]
        if not known:
            return "at no point"
        count, points = sum(ratio > 1 for ratio in known), len(select(rows, method=method))
        return f"at {count} of {points} points (median ratio {median(known):.2g})"

    pairs = zip(select(rows, method="network_learned_nodes"), select(rows, method="learned_rule"), strict=True)
    fewer = sum(net["reached"] and rule["reached"] and net["nodes"] < rule["nodes"] for net, rule in pairs)
    return (
        f"The paper's 3x5 network beats the best Newton-Cotes rule in FLOPs {wins('network_paper', 'flops')}, and in "
        f"evaluations of f {wins('network_paper', 'nodes')}. A weighted sum beats it in FLOPs "
        f"{wins('weighted_sum', 'flops')} on even nodes, and {wins('learned_rule', 'flops')} on learned nodes. "
        f"A network that learns its nodes needs still fewer evaluations than that at {fewer} points."
    )


def draw(rows: list[Row], study: Study) -> Figure:
    families, scales = (list(dict.fromkeys(row[key] for row in rows)) for key in ("family", "scale"))
    figure, axes = plots.grid(2, len(families), width=3.4, height=3.1, sharex=True, sharey=True)
    for column, family in zip(axes.T, families, strict=True):
        for panel, cost in zip(column, ("flops", "nodes"), strict=True):
            panel.axhspan(1e-9, 1, color="black", alpha=0.06, linewidth=0, label="Newton–Cotes is cheaper")
            for method in DRAWN:
                panel.plot(scales, ratios(select(rows, family=family), method, cost), **plots.style(method))
            panel.set_yscale("log")
            panel.yaxis.set_major_formatter("{x:g}×")
            panel.yaxis.set_minor_formatter(NullFormatter())
        column[0].set_title(family)
        plots.scale_axis(column[1], scales)
    shown = [ratio for method in DRAWN for cost in ("flops", "nodes") for ratio in ratios(rows, method, cost)]
    known = [ratio for ratio in shown if not math.isnan(ratio)]
    axes[0, 0].set(ylim=(min(0.5, *known, 1) / 1.5, max(2, *known, 1) * 1.5), ylabel="Times cheaper\nin FLOPs")
    axes[1, 0].set_ylabel("Times cheaper\nin evaluations of f")
    gaps = ". A gap: not reached" * (len(known) < len(shown))
    figure.suptitle(
        f"How much cheaper each learned integrator is than the best Newton–Cotes rule\n{study.caption()}{gaps}"
    )
    plots.shared_legend(figure, 3 if len(families) > 3 else 2)
    return figure


def fields_of(study: Study) -> list[Field]:
    cases = product(study.families(SWEPT), study.chosen_scales or study.size.scales)
    return enter_all(study.runner, study.size, [(study.problem(*case), study.goal) for case in cases], "sweep")


def run(study: Study) -> list[Row]:
    fields = fields_of(study)
    rows = [row for field in fields for row in rows_of(field, study.accounting)]
    shown = [summary(field, study.accounting) for field in fields]
    study.save("oscillation_sweep", rows, draw(rows, study), shown)
    print(f"Entries are evaluations of f/FLOPs. {study.caption()}.")
    print(f"A ratio is the Newton-Cotes rule's cost over the other's.\n\n{textwrap.fill(findings(rows), 110)}")
    return rows


if __name__ == "__main__":
    main(run, "oscillation_sweep", __doc__, full_minutes=60, scales=True)
