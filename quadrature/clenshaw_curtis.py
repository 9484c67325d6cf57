"""Clenshaw-Curtis quadrature: the integral of the polynomial through f at Chebyshev points."""

import numpy as np

from integrands.arrays import Array
from quadrature.integrator import WeightedRule, check_limits, check_size


def chebyshev_points(a: float, b: float, n: int) -> Array:
    """The n extrema of T_(n-1), moved to run from a to b."""
    points = (a + b) / 2 + (b - a) / 2 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, n))
    points[[0, -1]] = a, b
    return points


def clenshaw_curtis_weights(n: int) -> Array:
    """On [-1, 1]: the cosine transform of the integrals of T_j, which are 2 / (1 - j^2) for even j."""
    moments = np.zeros(n)
    moments[::2] = 2 / (1 - np.arange(0, n, 2) ** 2.0)
    weights = 2 * np.fft.irfft(moments, 2 * (n - 1))[:n]
    weights[[0, -1]] /= 2
    return weights


class ClenshawCurtis(WeightedRule):
    """On Chebyshev points, ends included. Exact for polynomials of degree n - 1."""

    def __init__(self, a: float, b: float, n: int) -> None:
        (a, b), n = check_limits(a, b), check_size("ClenshawCurtis", n, least=2)
        super().__init__(a, b, chebyshev_points(a, b, n), (b - a) / 2 * clenshaw_curtis_weights(n))
