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
    with np.errstate(all="ignore"):
        relative = np.where(squares == 0, 0, squares / np.abs(draws.integrals) ** 2)
        bounds = pooled_bound(squares, draws), _upper_bound(relative)
    pooled = float(squares.mean()) / draws.normaliser[0]
    return Errors(pooled, float(relative.mean()), float(squares.max() ** 0.5), *bounds, len(draws))


def pooled_bound(squares: Array, draws: Draws) -> float:
    """The pooled NMSE of these squared errors, with a margin. The variance of I is an estimate too."""
    deviations = np.abs(draws.integrals - draws.integrals.mean()) ** 2
    return _upper_bound(squares / draws.normaliser[0], float(np.std(deviations / draws.normaliser[0])))


def _upper_bound(terms: Array, divisor_spread: float = 0.0) -> float:
    # A small sample can understate its own spread, so it is taken to be at least that of normal errors.
    mean = float(terms.mean())
    if not np.isfinite(mean):
        return np.inf
    spread = np.hypot(max(float(terms.std()), 2**0.5 * mean), mean * divisor_spread)
    return mean + STANDARD_ERRORS * float(spread) / len(terms) ** 0.5
