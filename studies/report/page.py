"""report.md, from the rows that the studies return."""

from dataclasses import replace

from studies import hyperparameters, oscillation_sweep
from studies.harness.accounting import ACCOUNTINGS
from studies.harness.published import CITATION
from studies.harness.sizes import OSCILLATORY, SMOOTH
from studies.harness.study import Study, versions
from studies.harness.tables import Row, architecture, markdown_table, select, show
from studies.report import verdicts
from studies.report.appendix import appendix


def judge(study: Study, data: dict[str, list[Row]]) -> list[verdicts.Verdict]:
    alpha, fields = data["alpha_table"], oscillation_sweep.fields_of(study)
    counts = [replace(study.accounting, name=name) for name in ACCOUNTINGS]
    sweeps = {c.name: [row for field in fields for row in oscillation_sweep.rows_of(field, c)] for c in counts}
    return [
        verdicts.fewer_flops(alpha),
        verdicts.more_flops(alpha),
        verdicts.rises_then_levels(sweeps),
        verdicts.average_saving(alpha),
        verdicts.best_architecture(select(data["hyperparameters"], **hyperparameters.base_of(study))),
        verdicts.gauss_is_poor(alpha, data["error_vs_flops"]),
        verdicts.does_not_transfer(data["transfer"], study.goal.tol),
        verdicts.negligible_memory(alpha, data["memory"]),
    ]


def overview(found: list[verdicts.Verdict]) -> list[Row]:
    return [{"no.": number, "claim": v.claim, "verdict": v.outcome} for number, v in enumerate(found, 1)]


def summary(data: dict[str, list[Row]], found: list[verdicts.Verdict]) -> str:
    words, alpha = [verdict.outcome for verdict in found], data["alpha_table"]
    rows = verdicts.medians(alpha, OSCILLATORY, *verdicts.OURS) or verdicts.medians(alpha, SMOOTH, *verdicts.OURS)

    def cheaper(key: str) -> str:
        ratios = [1 + row[key] for row in rows if (row[key] or 0) > 0]
        most = f", by up to {show(max(ratios))}×" if ratios else ""
        return f"on {len(ratios)} of {len(rows)} families{most}"

    sparer = sum(r[verdicts.GAIN] is not None and r["paper_network_nodes"] < r["rule_nodes"] for r in rows)
    kind = "oscillatory" if rows[0]["family"] in OSCILLATORY else "smooth"
    tally = [words.count(word) for word in (verdicts.HOLDS, verdicts.PARTLY, verdicts.FAILS)]
    return f"""- Of the paper's eight claims, {tally[0]} hold, {tally[1]} partly, and {tally[2]} fail.
- On the {kind} families, its 3×5 network takes fewer FLOPs than the best Newton–Cotes rule {cheaper(verdicts.GAIN)}.
- It evaluates the integrand less often on {sparer} of them, which pays where the integrand is costly.
- A plain weighted sum on the same even nodes takes fewer FLOPs than that rule {cheaper("weighted_sum_gain")}.
- With its nodes learned too, which is not in the paper, it does so {cheaper("learned_rule_gain")}."""


def render(study: Study, data: dict[str, list[Row]], found: list[verdicts.Verdict]) -> str:
    size = study.size
    tried = ", ".join(map(architecture, size.architectures + size.more_architectures))
    evidence = "\n\n".join(
        f"**{n}. {v.claim}.** {v.outcome}. {v.evidence}\n\n{v.otherwise}" for n, v in enumerate(found, 1)
    )
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    rough = "\nThis is a `--quick` run: its networks are undertrained, so read its verdicts as a rehearsal.\n"
    recipe = size.recipe
    shortcuts = """
- A 1x1 network is a weighted sum, and is fitted by least squares. Any network can be set to that sum, so the others
  are trained only on fewer nodes than it needs. A brief training first settles the clear passes and failures."""
    return f"""# Can a network integrate with fewer FLOPs?

{summary(data, found)}

![How much cheaper each learned integrator is, against oscillation](oscillation_sweep.png)

This is a test of {CITATION}.
`python -m studies.reproduce` generates this page and its figures, and writes their data as CSV files.
{rough if size.is_quick else ""}
## Verdicts

Each is for the paper's own network, three hidden layers of five (3x5), with operations counted exactly, at a mean
squared error of {study.goal.tol:g} times the variance of the integral.

{markdown_table(overview(found))}

{evidence}

## The paper's recipe beside ours

The paper trains with Adam at a constant 1e-4 on trapezoid labels, until the error stagnates. Ours is far shorter; see
[Method](#method). Here is the pooled NMSE of both, on the nodes that the α table settles on.

{markdown_table(data["paper_recipe"])}

## Method

- *Pooled* NMSE divides the mean squared error by the variance of the integral, as the authors' scripts do. *Relative*
  NMSE is the paper's printed formula.
- `exact` accounting counts operations, `paper` uses the printed formulas, and `scripts` those behind the released
  results. One value of f is charged {study.accounting.eval_flops:g} FLOPs.
- Each method is chosen on {size.held_out} validation draws, with a margin for sampling error, and reported on
  {size.held_out} test draws. "Not reached" means that it failed on either, within {size.max_rule_nodes} nodes for a
  rule and {size.max_network_nodes} for a network.
- The α table tries the networks {tried} (layers by width). Their node counts rise in steps of up to
  a half and those of the rules by 2%, so a network's cost may be overstated by that much.
- A trained network is the best of {recipe.restarts} restarts on {recipe.samples} samples: {recipe.steps} Adam steps at
  rate {recipe.learning_rate:g}, then {recipe.polish} Levenberg–Marquardt iterations.{shortcuts * bool(size.brief)}
- Learned rules come from `learn_rule` with effort {size.rule_effort:g} and {size.rule_samples} samples. The network
  that learns its nodes has one hidden layer of 8 tanh units, and a far shorter search than `learn_network`'s default.
- Size `{size.name}`, seeds {study.seed} to {study.seed + size.seeds - 1}; {software}.

{appendix(study, data)}"""
