"""Exhibit (h): the paper's gain alpha, under each accounting and both metrics, over several seeds."""

from dataclasses import replace
from itertools import product

from matplotlib.figure import Figure

from studies.harness import plots
from studies.harness.accounting import ACCOUNTINGS, METRICS, NEWTON_COTES, Accounting
from studies.harness.command import main
from studies.harness.published import ALPHA
from studies.harness.searches import Field, enter_all
from studies.harness.sizes import OSCILLATORY, SMOOTH
from studies.harness.study import Study
from studies.harness.tables import Row, architecture, median_row, select, show

GAIN = "paper_network_gain"


def fields_of(study: Study, metric: str, seeds: int, learn_nodes: bool = False) -> list[Field]:
    size, goal = study.size, replace(study.goal, metric=metric)
    if metric == "pooled":
        size = replace(size, architectures=size.architectures + size.more_architectures)
    cases = product(study.families(OSCILLATORY + SMOOTH), range(seeds))
    contests = [(study.problem(name, 1, seed), goal) for name, seed in cases]
    return enter_all(study.runner, size, contests, f"{metric} alpha", learn_nodes=learn_nodes)


def row_of(field: Field, accounting: Accounting) -> Row:
    network, rule = field.best_network(accounting), field.best_rule(NEWTON_COTES, accounting)
    gauss, reached = field.best_rule(["gauss_legendre"], accounting), field.goal.reached
    papers = field.papers_network
    return {
        "family": field.problem.name,
        "metric": field.goal.metric,
        "accounting": accounting.name,
        "seed": field.problem.seed,
        "published_alpha": ALPHA[field.problem.name],
        "gain": field.goal.gain(rule, network, accounting),
        "gain_on_gauss": field.goal.gain(gauss, network, accounting),
        "learned_rule_gain": field.goal.gain(rule, field.learned_rule, accounting),
        "architecture": architecture(network["hidden"]),
        "network_nodes": network["nodes"],
        "network_flops": accounting.flops(network),
        "network_parameters": network["parameters"],
        "network_reached": reached(network),
        "rule": rule["method"],
        "rule_nodes": rule["nodes"],
        "rule_flops": accounting.flops(rule),
        "rule_reached": reached(rule),
        "gauss_nodes": gauss["nodes"],
        "gauss_flops": accounting.flops(gauss),
        "gauss_reached": reached(gauss),
        "mean_predictor_nmse": field.mean["test"][field.goal.metric],
        "paper_network_gain": field.goal.gain(rule, papers, accounting),
        "paper_network_gain_on_gauss": field.goal.gain(gauss, papers, accounting),
        "paper_network_nodes": papers["nodes"],
        "paper_network_flops": accounting.flops(papers),
        "paper_network_parameters": papers["parameters"],
        "weighted_sum_gain": field.goal.gain(rule, field.weighted_sum, accounting),
    }


def summarise(rows: list[Row], metric: str) -> list[Row]:
    """For each family and accounting, the seed in which the paper's network has its median gain, and the range."""
    table = []
    for family, accounting in product(dict.fromkeys(row["family"] for row in rows), ACCOUNTINGS):
        seeds = select(rows, family=family, metric=metric, accounting=accounting)
        gains, middle = [row[GAIN] for row in seeds if row[GAIN] is not None], median_row(seeds, GAIN)
        missed = f"{len(seeds) - len(gains)} of {len(seeds)} not reached" if len(gains) < len(seeds) else ""
        spread = f"{show(min(gains))} to {show(max(gains))}" if gains else ""
        table.append(
            {
                "family": family,
                "accounting": accounting,
                "published_alpha": ALPHA[family],
                "our_alpha": abs(middle[GAIN]) if gains else None,
                "signed_gain": middle[GAIN],
                "over_seeds": "; ".join(filter(None, [spread, missed])),
                "3x5_nodes": middle["paper_network_nodes"] if gains else None,
                "rule": f"{middle['rule']} on {middle['rule_nodes']}" if middle["rule_reached"] else "not reached",
                "gain_of_weighted_sum": middle["weighted_sum_gain"],
                "gain_of_learned_rule": middle["learned_rule_gain"],
            }
        )
    return table


def draw(rows: list[Row]) -> Figure:
    families = list(dict.fromkeys(row["family"] for row in rows))
    figure, axes = plots.panels([f"{name} accounting" for name in ACCOUNTINGS], sharey=True, sharex=True)
    for panel, accounting in zip(axes, ACCOUNTINGS, strict=True):
        for metric, offset, fill in (("pooled", -0.15, "full"), ("relative", 0.15, "none")):
            known = [row for row in select(rows, accounting=accounting, metric=metric) if row[GAIN] is not None]
            look = plots.style("network", label=f"3×5 network, {metric} NMSE, each seed", fillstyle=fill, linestyle="")
            panel.plot([1 + r[GAIN] for r in known], [families.index(r["family"]) + offset for r in known], **look)
        published = [1 + ALPHA[name] if name in OSCILLATORY else 1 - ALPHA[name] for name in families]
        panel.plot(published, range(len(families)), "k|", markersize=18, markeredgewidth=2.5, label="Published")
        panel.axvline(1, color="black", linewidth=1, label="Break-even")
        panel.set(xscale="log", xlabel="Newton–Cotes FLOPs ÷ network FLOPs", ylim=(len(families) - 0.5, -0.5))
        panel.set_yticks(range(len(families)), families)
    plots.shared_legend(figure)
    return figure


def run(study: Study) -> list[Row]:
    rows = [
        row_of(field, replace(study.accounting, name=name))
        for metric in METRICS
        for field in fields_of(study, metric, study.size.seeds)
        for name in ACCOUNTINGS
    ]
    study.save("alpha_table", rows, draw(rows), summarise(rows, study.goal.metric))
    return rows


if __name__ == "__main__":
    main(run, "alpha_table", __doc__, full_minutes=120)
