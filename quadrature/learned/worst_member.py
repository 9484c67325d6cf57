"""The search for the member on which an integrator is at its worst."""

from collections.abc import Callable
from contextlib import suppress
from itertools import product

import numpy as np

from integrands.arrays import Array
from integrands.metering import OverBudget
from quadrature.learned.draws import Draws

Badness = Callable[[Draws], Array]
Label = Callable[[Array], Draws]

MAX_CORNERS, DRAWS_A_CLIMBER = 64, 2000
STEPS_EACH, ROUNDS = 8, 10
FIRST_STRIDE, STRIDE_DECAY = 0.3, 0.6  # In quantiles.
INSETS = (0.0, 1e-4)  # From the faces of the box, where f may not exist.


def worst_member(
    badness: Badness, known: Draws, scores: Array, label: Label, rng: np.random.Generator
) -> tuple[Array, float]:
    """The worst, with its badness, of the `known` members, whose `scores` these are, and of a climb from the worst."""
    found = [(known.parameters[scores.argmax()], min(float(scores.max()), np.finfo(float).max))]
    for inset in INSETS if known.family.members_are_endless else ():
        with suppress(ValueError, ArithmeticError, OverBudget):
            summits = _climb(badness, known, scores, label, inset, rng).on_true_values()
            found += zip(summits.parameters, badness(summits).tolist(), strict=True)
            break
    return max(found, key=lambda pair: pair[1])


def _climb(
    badness: Badness, known: Draws, scores: Array, label: Label, inset: float, rng: np.random.Generator
) -> Draws:
    """Random steps of shrinking length, from several starts at once."""
    family, width, climbers = known.family, len(known.family.parameters), 2 + len(known) // DRAWS_A_CLIMBER

    def draws_at(quantiles: Array) -> Draws:
        return label(family.members_at(np.clip(quantiles, inset, 1 - inset)))

    few_corners = 2**width <= MAX_CORNERS
    corners = list(product((0, 1), repeat=width)) if few_corners else rng.integers(0, 2, (MAX_CORNERS, width))
    worst = known.parameters[np.argsort(scores)[-climbers:]]
    starts = np.vstack([corners, (known.parameters[:, None] < worst).mean(axis=0)])  # As quantiles.
    scores = badness(draws_at(starts))
    top = np.argsort(scores)[-climbers:]
    places, heights, rows = starts[top], scores[top], np.arange(climbers)
    for stride in FIRST_STRIDE * STRIDE_DECAY ** np.arange(ROUNDS):
        shape = (climbers, STEPS_EACH, width)
        moved = rng.random(shape) < max(1 / 3, 1 / width)  # A few parameters at a time, so that it can stay on a face.
        tried = np.clip(places[:, None] + stride * rng.normal(size=shape) * moved, 0, 1)
        scores = badness(draws_at(tried.reshape(-1, width))).reshape(shape[:2])
        best = scores.argmax(axis=1)
        higher = scores[rows, best] > heights
        places[higher], heights[higher] = tried[rows, best][higher], scores[rows, best][higher]
    return draws_at(places)
