"""The errors of an integrator on a sample of a family."""

from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import Draws

STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Errors:
    """pooled:   mean |error|^2 over the variance of I.
    relative: mean of |error / I|^2, the paper's NMSE. Infinite if some I is 0.
    worst:    the largest |error|, in the units of I.

    Each bound adds a margin of STANDARD_ERRORS for the finite sample of `draws`.
    """

    pooled: float
    relative: float
    worst: float
    pooled_bound: float
    relative_bound: float
    draws: int


def measure(estimates: Array, draws: Draws, noise_variance: float = 0.0) -> Errors:
    """The errors of `estimates` of `draws.integrals`, with `noise_variance` added to each square."""
    squares = np.abs(estimates - draws.integrals) ** 2 + noise_variance
    pooled = squares / draws.normaliser[0]
    with np.errstate(all="ignore"):
        relative = np.where(squares == 0, 0, squares / np.abs(draws.integrals) ** 2)
        bounds = _upper_bound(pooled, _normaliser_spread(draws)), _upper_bound(relative)
    return Errors(float(pooled.mean()), float(relative.mean()), float(squares.max() ** 0.5), *bounds, len(draws))


def _normaliser_spread(draws: Draws) -> float:
    """The relative spread of the terms that make up the variance of I, which is an estimate too."""
    return float(np.std(np.abs(draws.integrals - draws.integrals.mean()) ** 2)) / draws.normaliser[0]


def _upper_bound(terms: Array, divisor_spread: float = 0.0) -> float:
    # A small sample can understate its own spread, so it is taken to be at least that of normal errors.
    mean = float(terms.mean())
    if not np.isfinite(mean):
        return np.inf
    spread = np.hypot(max(float(terms.std()), 2**0.5 * mean), mean * divisor_spread)
    return mean + STANDARD_ERRORS * float(spread) / len(terms) ** 0.5
