"""The paper's network trained the paper's way, beside ours, on the nodes that the alpha table settles on."""

from dataclasses import replace

from quadrature import PAPER_RECIPE
from studies.alpha_table import fields_of
from studies.harness import cells
from studies.harness.command import main
from studies.harness.sizes import PAPER_ARCHITECTURE
from studies.harness.store import Cell
from studies.harness.study import Study
from studies.harness.tables import Row

QUICK_RECIPE = replace(PAPER_RECIPE, samples=600, steps=1000)


def run(study: Study) -> list[Row]:
    fields, recipe = fields_of(study, "pooled", seeds=1), QUICK_RECIPE if study.size.is_quick else PAPER_RECIPE
    wanted = [
        Cell(cells.network, problem=f.problem, n=f.papers_network["nodes"], hidden=PAPER_ARCHITECTURE, recipe=recipe)
        for f in fields
    ]
    rows = [
        {
            "family": field.problem.name,
            "nodes": theirs["nodes"],
            "nmse_our_recipe": field.papers_network["test"]["pooled"],
            "nmse_paper_recipe": theirs["test"]["pooled"],
            "paper_recipe_reached": field.goal.reached(theirs),
        }
        for field, theirs in zip(fields, study.runner.compute(wanted, "the paper's recipe"), strict=True)
    ]
    study.save("paper_recipe", rows, shown=rows)
    return rows


if __name__ == "__main__":
    main(run, "paper_recipe", __doc__, full_minutes=15)
