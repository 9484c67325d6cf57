"""Romberg's rule: trapezoid sums on halved grids, extrapolated to step 0."""

import numpy as np

from integrands.arrays import Array
from quadrature.integrator import Integrator, check_limits, check_size


def romberg_level_weights(halvings: int) -> Array:
    """On [0, 1], the weight shared by the nodes of each level: the two ends, then each halving's new nodes.

    The Richardson table is linear in f, so it can run on the weights instead of the values.
    """
    table = np.tril(np.ones((halvings + 1, halvings + 1))) / 2.0 ** np.arange(halvings + 1)[:, None]
    table[:, 0] /= 2  # Row i is now the trapezoid rule on 2^i intervals.
    for column in range(1, halvings + 1):
        table = table[1:] + (table[1:] - table[:-1]) / (4**column - 1)
    return table[0]


class Romberg(Integrator):
    """On n = 2^k + 1 evenly spaced nodes. Exact for polynomials of degree 2k + 1."""

    is_a_sum = True

    def __init__(self, a: float, b: float, n: int) -> None:
        (a, b), n = check_limits(a, b), check_size("Romberg", n, least=2)
        self.halvings = (n - 1).bit_length() - 1
        if n != (below := 2**self.halvings + 1):
            raise ValueError(f"Romberg needs 2^k + 1 nodes, got n={n}: use {below} or {2 * below - 1}")
        super().__init__(a, b, np.linspace(a, b, n))
        self.level_weights = (b - a) * romberg_level_weights(self.halvings)

    def combine(self, values: Array) -> Array:
        total = self.level_weights[0] * (values[..., 0] + values[..., -1])
        for level in range(1, self.halvings + 1):
            stride = 2 ** (self.halvings - level)
            total = total + self.level_weights[level] * values[..., stride :: 2 * stride].sum(axis=-1)
        return total

    def flops(self) -> int:
        return self.n + self.halvings
