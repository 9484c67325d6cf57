"""The methods that are fitted on evenly spaced nodes: the paper's network, its cheapest shape, and a weighted sum."""

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from minimlp import MLP
from studies.fitting import fitted_sum, least_residual, losses, trained_network
from studies.harness.accounting import Result
from studies.harness.goal import Goal, training_of
from studies.harness.ladder import LADDER, Trials
from studies.harness.presets import PAPER_ARCHITECTURE, Hidden, Preset
from studies.harness.problem import Problem
from studies.harness.sufficiency import RESOLUTION

WIDTHS, MOST_LAYERS = range(7, 0, -1), 5  # The paper's range of shapes.
ROUGH = 1.13  # The resolution of another shape's nodes, where no verdict rests on them.
# A size gets no full training if its rehearsal is so many times the tolerance, and its pooled NMSE is so large too.
HOPELESS_FACTOR, HOPELESS_NMSE = 30, 0.03
REHEARSAL_DIVISOR = 8  # A rehearsal is scored on this part of the draws.


def weighted_sum(problem: Problem, goal: Goal, preset: Preset, limit: int | None = None) -> Result:
    """Least-squares weights and a constant, in the network's place. Fitting is cheap, so it may climb higher."""
    limit = min(limit or preset.max_network_nodes, preset.max_network_nodes)
    largest = max(n for n in LADDER if n <= limit)

    def fit(n: int) -> Result:
        if goal.metric == "pooled" and n < largest and least_residual(problem, n, 200 + 3 * n) > 2 * goal.tol:
            return {"nodes": n}  # It cannot even fit a few draws.
        return goal.first_to_pass(fitted_sum(problem, n, relative) for relative in losses(goal))

    trials = Trials(problem, goal, preset, fit, lambda n: 2 * n)
    trials.climb(limit)
    return trials.best()


def network(problem: Problem, goal: Goal, preset: Preset, hidden: Hidden = PAPER_ARCHITECTURE) -> Result:
    """The paper's approach, by this run's recipe: train a new network on more and more nodes, until one passes.

    On hundreds of nodes a rehearsal can be too short. So if no size passes, the closest gets a full training anyway.
    """
    trials = trials_of(problem, goal, preset, hidden)
    trials.climb(preset.network_nodes_limit(problem.scale))
    closest = trials.best()
    if not (preset.rehearsal and is_hopeless(closest, goal)):
        return closest
    in_full = trials_of(problem, goal, replace(preset, rehearsal=None), hidden).fit(closest["nodes"])
    return goal.first_to_pass([closest, in_full])


def network_and_shapes(problem: Problem, goal: Goal, preset: Preset) -> Result:
    """The paper's 3x5 network. Under "other_shapes" are the results of the search for a shape with fewer FLOPs."""
    papers = network(problem, goal, preset)
    # On more nodes than this, even the rung below would cost more than 3x5 does.
    limit = 3 * most_nodes((1,), papers["flops"]) // 2 if goal.passes(papers) else None
    unit = linear_unit(problem, goal, preset, limit)
    others = [unit]
    if goal.passes(papers):
        best = goal.cheapest([papers, unit], itemgetter("flops"))
        others += cheaper_shapes(problem, goal, preset, best["flops"], too_few=(2 * papers["nodes"] - 1) // 3)
    return papers | {"other_shapes": others}


def linear_unit(problem: Problem, goal: Goal, preset: Preset, limit: int | None = None) -> Result:
    """A 1x1 network whose bias B keeps its one unit active is a weighted sum: relu(w·f + c + B) − B = w·f + c.

    Least squares gives its best weights, which training from random ones often misses.
    """
    result = weighted_sum(problem, goal, preset, limit)
    unit = MLP([result["nodes"], 1, 1])
    return result | {
        "hidden": (1,),
        "flops": unit.flops(),
        "parameters": unit.parameter_count,
        "recipe": "least_squares",
    }


def cheaper_shapes(problem: Problem, goal: Goal, preset: Preset, best: int, too_few: int) -> Iterator[Result]:
    """Each shape that passes with fewer FLOPs than the `best` so far, on more than `too_few` nodes.

    A shape is tried on the most nodes at which it would be cheaper, and on fewer if it passes there. Each width gets
    more layers until a layer makes that first error worse. Away from the paper's scale, only one layer is tried.
    """
    most_layers = MOST_LAYERS if preset.looks_closely_at(problem.scale) else 1
    for width in WIDTHS:
        shallower = math.inf
        for layers in range(1, most_layers + 1):
            hidden = (width,) * layers
            if (n := most_nodes(hidden, best - 1)) <= too_few or hidden == PAPER_ARCHITECTURE:
                break
            trials = trials_of(problem, goal, preset, hidden)
            if trials.passes(n):
                trials.bisect(too_few, n, RESOLUTION if trials.matters(too_few + 1) else ROUGH)
                yield (found := trials.best())
                best, shallower = found["flops"], math.inf
            elif (error := goal.error(trials.results[n])) < shallower and width > 1:
                shallower = error
            else:
                break


def trials_of(problem: Problem, goal: Goal, preset: Preset, hidden: Hidden) -> Trials:
    def attempts(n: int) -> Iterator[Result]:
        if rehearsal := preset.rehearsal_for(n):
            rehearsed = trained_network(problem.with_fewer_draws(REHEARSAL_DIVISOR), n, hidden, rehearsal)
            if is_hopeless(rehearsed, goal):
                yield rehearsed
                return
            yield training_of([rehearsed])  # It counts as a cost, and never as a pass.
        for relative in losses(goal):
            yield trained_network(problem, n, hidden, replace(preset.recipe_for(n), relative_loss=relative))

    def fit(n: int) -> Result:
        return goal.first_to_pass(attempts(n)) | {"recipe": preset.recipe_name}

    return Trials(problem, goal, preset, fit, lambda n: flops(n, hidden))


def is_hopeless(rehearsed: Result, goal: Goal) -> bool:
    """Whether a short training is so far from the goal that the full one can be left out."""
    errors = rehearsed["validation"]
    return errors["pooled"] > HOPELESS_NMSE and errors[goal.metric] > HOPELESS_FACTOR * goal.tol


def flops(n: int, hidden: Hidden) -> int:
    return MLP([n, *hidden, 1]).flops()


def most_nodes(hidden: Hidden, budget: int) -> int:
    """The most nodes on which a network of this shape takes no more than `budget` FLOPs."""
    return 1 + (budget - flops(1, hidden)) // (2 * hidden[0])
