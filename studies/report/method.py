"""The report's section on how everything was measured, with every shortcut that could change a number."""

from quadrature import Recipe
from studies.even_nodes import HOPELESS_FACTOR, HOPELESS_NMSE, ROUGH
from studies.families import OSCILLATORY, SMOOTH, STUDIED
from studies.harness.ladder import EVERY_COUNT
from studies.harness.presets import FEW_NODES, Preset
from studies.harness.problem import ENOUGH_DRAWS
from studies.harness.study import Study, versions
from studies.harness.sufficiency import CONFIRMED_AT, CONFIRMED_FROM, RESOLUTION
from studies.harness.tables import Row, markdown_table
from studies.methods import ASKED, LEARNED_NODES_ARCHITECTURE, PATH_BUDGET, SHORT_SEARCH
from studies.report.wording import named


def families() -> str:
    table = []
    for name in OSCILLATORY + SMOOTH:
        family = STUDIED[name].family
        ranges = ", ".join(f"{key} from {low:g} to {high:g}" for key, (low, high) in family.params.items())
        interval = "[{:g}, {:g}]".format(*family.domain)
        table.append({"family": named(name), "f": STUDIED[name].formula, "interval": interval, "parameters": ranges})
    return markdown_table(table)


def settings(recipe: Recipe) -> Row:
    return {
        "Samples": f"{recipe.samples:,}",
        "Labels": "trapezoid" if recipe.trapezoid_labels else "converged",
        "Inputs": "whitened" if recipe.whiten else "standardised",
        "Restarts": recipe.restarts,
        "Adam steps": f"{recipe.steps:,}" + (" at most" if recipe.patience else ""),
        "Learning rate": f"{recipe.learning_rate:g}, " + ("cosine decay" if recipe.decay else "constant"),
        "Idle epochs before stopping": recipe.patience,
        "First weights, over He's": f"{recipe.first_weights:g}",
        "Weight decay": f"{recipe.weight_decay:g}",
        "Levenberg–Marquardt steps": recipe.polish,
    }


def recipes(preset: Preset) -> str:
    used = {"the paper's, as we read it": preset.with_papers_recipe().recipe}
    if preset.recipe_name == "ours":
        ours = {f"ours, to {FEW_NODES} nodes": preset.few_nodes_recipe, "ours, on more": preset.recipe}
        used = ours | {"ours, for longer": preset.thorough} | used
    columns = {name: settings(recipe) for name, recipe in used.items()}
    return markdown_table(
        [{"setting": key} | {name: column[key] for name, column in columns.items()} for key in settings(preset.recipe)]
    )


LIGHT = """**Other scales.** To save time, every number of draws and samples is divided by {divisor} at scales below 1.
Above 1 that is done only for the classical rules on the bubble. Fewer draws widen a method's margin, and can cost it a
few per cent more nodes. At every scale but 1, our own two learners have their samples and effort divided likewise.

"""
REHEARSAL = """- Each network is first rehearsed for a few hundred steps, on as few as {samples:,} samples. It gets no
  full training if the rehearsal's error is over {factor} times the tolerance and its pooled NMSE is over {nmse:g}.
  A rehearsal can be too short, so if no size of 3×5 passes, the closest is trained in full all the same."""
OTHER_SCALES = f"""- Away from scale 1, the last step of the ladder is refined only if the method could then be cheaper
  than the midpoint rule. An entry that is not refined is a loss in any case, but its cost can be overstated by a half.
- Away from scale 1, the other shapes have one hidden layer. Where they could not beat the midpoint rule, their nodes
  are found to {ROUGH - 1:.0%}."""
SUMS = """- A weighted sum on n nodes is fitted in full only if it can fit 3n + 200 draws to twice the tolerance."""
OTHER_SHAPES = """- Another shape is tried first on the most nodes at which it would be the cheapest so far, and is
  dropped if it fails there. It is never tried on fewer than two thirds of the nodes that 3×5 needs, and a width gets no
  more layers once a layer has made its error worse. So a shape that is cheaper than our cheapest may exist."""


def shortcuts(preset: Preset) -> str:
    found = []
    if preset.rehearsal:
        found.append(REHEARSAL.format(samples=preset.rehearsal.samples, factor=HOPELESS_FACTOR, nmse=HOPELESS_NMSE))
    if not preset.refine_everywhere:
        found.append(OTHER_SCALES)
    return "\n".join([*found, SUMS, OTHER_SHAPES])


def section(study: Study) -> str:
    preset = study.preset
    software = ", ".join(f"{name} {version}" for name, version in versions().items() if version != "not installed")
    limits = " to ".join(dict.fromkeys(f"{preset.network_nodes_limit(scale):,}" for scale in (1, max(preset.scales))))
    light = LIGHT.format(divisor=preset.light_divisor) if preset.light_divisor > 1 else ""
    price = study.accounting.eval_flops
    cost_of_f = f"charges {price:g} FLOPs for a value of f" if price else "treats f as free"
    return f"""## Method

**Families.** The paper gives no intervals, so we take those of its scripts, and chose the exponential's ourselves. The
scripts add a factor 1/(1 + x²) to `bessel`, take k from 25 to 35 in `sine`, and drive the bubble 1.3% harder. We follow
the paper on all three. Each parameter is uniform in its range.

{families()}

**Errors.** NMSE stands for normalised mean squared error. The *pooled* NMSE divides the mean squared error by the
variance of the integral, as the authors' scripts do. The *relative* NMSE divides each error by its own integral, as
the paper's printed formula does. The sweep uses the {study.goal.metric} NMSE, and {cost_of_f}.

**Passing and reaching.** A draw is one member of a family, with random parameters. A method *passes* if its error on
{preset.held_out:,} validation draws, plus four standard errors, is within the tolerance, and every choice is made on
that. It *reaches* the tolerance if {preset.held_out:,} test draws then agree. On `bessel` a few rare members make most
of the error, so a network can fail either check although it is usually accurate. The sweep allows a rule
{preset.max_rule_nodes:,} nodes, a weighted sum {preset.max_network_nodes:,}, and a network {limits},
depending on the scale.

**Classical rules.** Their size is found by bisection to {RESOLUTION - 1:.0%}. To rule out lucky aliasing, a rule must
also meet the tolerance on {ENOUGH_DRAWS} draws with {CONFIRMED_AT[0]:g} and {CONFIRMED_AT[1]:g} times as many nodes,
and with {CONFIRMED_FROM} if it has fewer. During the search a size may be judged on part of the validation draws, but
the size that is reported has passed on all of them.

**Networks and weighted sums.** These climb a ladder of 1, 2, 3, 4, 5, 7, 9, 13, 17 … evenly spaced nodes until one
passes. The last step is then refined: every count is tried up to {EVERY_COUNT} nodes, and above that we bisect to
{RESOLUTION - 1:.0%}. A lucky pass is accepted, but one between two rungs that both fail is never seen. The other shapes
have one to five layers of one to seven units. All are trained from random weights, except that 1×1 is also given its
least-squares weights. Several shortcuts save time, and each can only make the method look costlier than it is:

{shortcuts(preset)}

**Training.** The longer form of our recipe is used for claim 7, the released errors and the loss curves. The
restarts and the stopping rule in the last column are our own choices.

{recipes(preset)}

**Learned nodes.** The learned rule is `learn_rule` with an effort of {preset.rule_effort:g} and
{preset.rule_samples:,} samples. The learned-node network is `learn_network` with {sum(LEARNED_NODES_ARCHITECTURE)} tanh
units and an effort of {preset.pruning_effort:g}. Both are asked for {ASKED["pooled"][0]:g} of the pooled tolerance, and
for less if the result does not pass on our draws. The rule along a path has {SHORT_SEARCH:g} of the rule's effort
and a budget of {PATH_BUDGET:,} values of f, and is scored against integrals along the real axis.

{light}This run used the `{preset.name}` preset and seeds {study.seed} to {study.seed + preset.seeds - 1},
with {software}."""
