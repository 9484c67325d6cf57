"""Our best pooled NMSE at each node count, beside the best in the authors' released results."""

from studies.harness import cells, plots
from studies.harness.accounting import Result
from studies.harness.command import main
from studies.harness.published import RELEASED_NMSE
from studies.harness.runner import Search
from studies.harness.sizes import PAPER_ARCHITECTURE, Hidden
from studies.harness.store import Cell
from studies.harness.study import Study
from studies.harness.tables import Row, architecture, select


def _best_network(study: Study, family: str, n: int, shapes: list[Hidden]) -> Search[Result]:
    """Every shape gets the usual training, and the best on validation draws the thorough one. --full: they all do."""
    results, shared = [], {"problem": study.problem(family), "n": n}
    for hidden in shapes:
        recipe = study.size.thorough if study.size.is_full or len(shapes) == 1 else study.size.recipe
        results.append((yield Cell(cells.network, hidden=hidden, recipe=recipe, **shared)))
    best = min(results, key=lambda result: result["validation"]["pooled"])
    again = yield Cell(cells.network, hidden=tuple(best["hidden"]), recipe=study.size.thorough, **shared)
    return min(best, again, key=lambda result: result["validation"]["pooled"])


def run(study: Study) -> list[Row]:
    families = study.families(list(RELEASED_NMSE), only=True)
    shapes = [(7, 7, 7)] if study.size.is_quick else [(7, 7), (7, 7, 7), (7,) * 5]
    shapes += [(7,), PAPER_ARCHITECTURE, (7,) * 4] if study.size.is_full else []
    cases = [(family, n) for family in families for n in RELEASED_NMSE[family]]
    searches = [_best_network(study, family, n, shapes) for family, n in cases]
    rows = []
    for (family, n), best in zip(cases, study.runner.drive(searches, "released errors"), strict=True):
        ours, theirs = best["test"]["pooled"], RELEASED_NMSE[family][n]
        found = {"architecture": architecture(best["hidden"]), "our_nmse": ours, "released_nmse": theirs}
        rows.append({"family": family, "nodes": n} | found | {"at_or_below": ours <= theirs})

    figure, axes = plots.panels(families, sharey=True)
    for panel, family in zip(axes, families, strict=True):
        points, nodes = select(rows, family=family), list(RELEASED_NMSE[family])
        panel.loglog(nodes, [row["our_nmse"] for row in points], **plots.style("network", label="Our training"))
        panel.loglog(nodes, [row["released_nmse"] for row in points], "k--x", label="The authors' released results")
        panel.set_xticks(nodes, map(str, nodes))
        panel.set_xticks([], minor=True)
        panel.set_xlabel("Nodes")
    axes[0].set_ylabel("Test NMSE (pooled)")
    plots.shared_legend(figure)
    study.save("released_errors", rows, figure, rows)
    return rows


if __name__ == "__main__":
    main(run, "released_errors", __doc__, full_minutes=40)
