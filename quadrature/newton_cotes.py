"""Composite rules on evenly spaced nodes. Each sums first and scales once."""

import numpy as np

from integrands.arrays import Array
from quadrature.integrator import Integrator, check_limits, check_odd_size, check_size


def trapezoid(values: Array, h: float) -> Array:
    """The trapezoid rule on values (..., n) at nodes `h` apart, both ends among them. Order 2."""
    return h * ((values[..., 0] + values[..., -1]) / 2 + values[..., 1:-1].sum(axis=-1))


def midpoint(values: Array, h: float) -> Array:
    """The midpoint rule on values (..., n) at the centres of n cells of width `h`. Order 2."""
    return h * values.sum(axis=-1)


def simpson(values: Array, h: float) -> Array:
    """Simpson's rule on values (..., n) at nodes `h` apart, both ends among them, n odd. Order 4."""
    odd, even = values[..., 1::2].sum(axis=-1), values[..., 2:-1:2].sum(axis=-1)
    return h / 3 * (values[..., 0] + 4 * odd + 2 * even + values[..., -1])


class Trapezoid(Integrator):
    """A straight line through each two neighbouring nodes."""

    is_a_sum = True

    def __init__(self, a: float, b: float, n: int) -> None:
        (a, b), n = check_limits(a, b), check_size("Trapezoid", n, least=2)
        super().__init__(a, b, np.linspace(a, b, n))
        self.h = (b - a) / (n - 1)

    def combine(self, values: Array) -> Array:
        return trapezoid(values, self.h)

    def flops(self) -> int:
        """Operations of `trapezoid` on `self.n` values."""
        return self.n + 1


class Midpoint(Integrator):
    """A constant on each of n cells. An open rule: it never evaluates f at the ends."""

    is_a_sum = True

    def __init__(self, a: float, b: float, n: int) -> None:
        (a, b), n = check_limits(a, b), check_size("Midpoint", n)
        self.h = (b - a) / n
        super().__init__(a, b, a + self.h * (np.arange(n) + 0.5))

    def combine(self, values: Array) -> Array:
        return midpoint(values, self.h)

    def flops(self) -> int:
        """Operations of `midpoint` on `self.n` values."""
        return self.n


class Simpson(Integrator):
    """A parabola through each three nodes, so n is odd."""

    is_a_sum = True

    def __init__(self, a: float, b: float, n: int) -> None:
        (a, b), n = check_limits(a, b), check_odd_size("Simpson", n)
        super().__init__(a, b, np.linspace(a, b, n))
        self.h = (b - a) / (n - 1)

    def combine(self, values: Array) -> Array:
        return simpson(values, self.h)

    def flops(self) -> int:
        """Operations of `simpson` on `self.n` values. h / 3 is known beforehand, and is free."""
        return self.n + 2
