"""Gauss-Legendre quadrature: n nodes that integrate polynomials of degree 2n - 1."""

from functools import lru_cache

import numpy as np

from integrands.arrays import Array
from quadrature.integrator import WeightedRule, check_limits, check_size

MAX_NODES = 2**15 + 1  # Set-up grows as n^2.


def legendre(n: int, x: Array) -> tuple[Array, Array]:
    """The Legendre polynomial P_n and its derivative at x, for n >= 1 and -1 < x < 1.

    j P_j = (2j - 1) x P_(j-1) - (j - 1) P_(j-2),    P_0 = 1,    P_1 = x
    (1 - x^2) P_n' = n (P_(n-1) - x P_n)
    """
    previous, current = np.ones_like(x), x
    for j in range(2, n + 1):
        previous, current = current, (2 - 1 / j) * x * current - (1 - 1 / j) * previous
    return current, n * (previous - x * current) / ((1 - x) * (1 + x))


def gauss_legendre(n: int) -> tuple[Array, Array]:
    """The n nodes, ascending, and their weights on [-1, 1].

    The nodes are the roots of P_n. Newton's method finds root j = 1 ... n from the guess
    -cos(pi (j - 1/4) / (n + 1/2)). Its weight is 2 / ((1 - x^2) P_n'(x)^2).
    """
    j = np.arange(1, (n + 1) // 2 + 1)  # The left half; the right is its mirror image.
    x = -np.cos(np.pi * (j - 0.25) / (n + 0.5)) * (1 - (n - 1) / (8 * n**3))
    for _ in range(20):
        value, slope = legendre(n, x)
        x = x - value / slope
        if np.abs(value / slope).max() < 1e-15:
            break
    weights = 2 / ((1 - x) * (1 + x) * slope**2)
    x[n // 2 :] = 0
    return np.append(x, -x[: n // 2][::-1]), np.append(weights, weights[: n // 2][::-1])


_cached_rule = lru_cache(maxsize=256)(gauss_legendre)


class GaussLegendre(WeightedRule):
    """Exact for polynomials of degree 2n - 1. An open rule: it never evaluates f at the ends."""

    def __init__(self, a: float, b: float, n: int) -> None:
        a, b = check_limits(a, b)
        nodes, weights = _cached_rule(check_size("GaussLegendre", n, most=MAX_NODES))
        super().__init__(a, b, (a + b) / 2 + (b - a) / 2 * nodes, (b - a) / 2 * weights)
