"""The search for the member on which an integrator is at its worst."""

from collections.abc import Callable
from itertools import product

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import Draws, label

Badness = Callable[[Draws], Array]

MAX_CORNERS, SCATTERED = 1024, 2048
CLIMBERS, STEPS_EACH, ROUNDS = 16, 24, 14
FIRST_STRIDE, STRIDE_DECAY = 0.3, 0.7  # In quantiles.
INSETS = (0.0, 1e-4)  # From the faces of the box, where f may not exist.


def worst_member(badness: Badness, known: Draws, rng: np.random.Generator) -> Draws:
    """The worst of the `known` members and, where more can be drawn, of the corners and of a climb from the worst."""
    worst = known.take(np.argsort(badness(known))[-1:])
    for inset in INSETS if known.family.members_are_endless else ():
        try:
            both = worst.joined(_climb(badness, known, inset, rng))
        except (ValueError, ArithmeticError):
            continue
        return both.take(np.argsort(badness(both))[-1:])
    return worst


def _climb(badness: Badness, known: Draws, inset: float, rng: np.random.Generator) -> Draws:
    """Random steps of shrinking length, from several starts at once."""
    family, width = known.family, len(known.family.parameters)

    def draws_at(quantiles: Array) -> Draws:
        return label(family, family.members_at(np.clip(quantiles, inset, 1 - inset)), known.accuracy)

    few_corners = 2**width <= MAX_CORNERS
    corners = list(product((0, 1), repeat=width)) if few_corners else rng.integers(0, 2, (MAX_CORNERS, width))
    starts = np.vstack([corners, rng.random((SCATTERED, width))])
    scores = badness(draws_at(starts))
    top = np.argsort(scores)[-CLIMBERS:]
    places, heights, rows = starts[top], scores[top], np.arange(CLIMBERS)
    for stride in FIRST_STRIDE * STRIDE_DECAY ** np.arange(ROUNDS):
        shape = (CLIMBERS, STEPS_EACH, width)
        moved = rng.random(shape) < max(1 / 3, 1 / width)  # A few parameters at a time, so that it can stay on a face.
        tried = np.clip(places[:, None] + stride * rng.normal(size=shape) * moved, 0, 1)
        scores = badness(draws_at(tried.reshape(-1, width))).reshape(shape[:2])
        best = scores.argmax(axis=1)
        higher = scores[rows, best] > heights
        places[higher], heights[higher] = tried[rows, best][higher], scores[rows, best][higher]
    return draws_at(places)
