"""The laws of a rule and of a layer, as checks that any rule or layer can be put under."""

import numpy as np


def check_degree(rule, degree):
    """It integrates every polynomial up to `degree` exactly, and fails on the next."""

    def error(d):
        legendre = np.polynomial.Legendre.basis(d, domain=[rule.a, rule.b])
        return abs(rule.integrate(legendre) / (rule.b - rule.a) - (d == 0))

    assert max(map(error, range(degree + 1))) < 1e-11, "it is not exact up to its degree"
    assert error(degree + 1) > 1e-7, "it is exact beyond its degree"


def check_order(make_rule, sizes, order, f):
    """On the smooth f, the error falls as h^order. `sizes` are two numbers of nodes, and the second halves h.

    The error is C h^order plus higher powers, where C may vanish. So 2^order times the finer error cancels the
    coarser, down to a share of the derivative that bounds C.
    """
    coarse, fine = (make_rule(f.a, f.b, n).integrate(f) - f.change(-1) for n in sizes)
    h, length = (f.b - f.a) / sizes[0], f.b - f.a
    rounding = 2**order * 1e-14 * length * f.bound()
    assert abs(coarse) <= length * h**order * f.bound(order) + rounding, "the error is too large for this order"
    assert abs(coarse - 2**order * fine) <= 1e-4 * length * h**order * f.bound(order) + rounding, "it has another order"


def check_backward(layer, x, seed=0):
    """`backward` is the transpose of the derivative of `forward`: <backward(g), v> = <g, forward'(x) v>."""
    rng, step = np.random.default_rng(seed), 1e-6
    direction = rng.normal(size=x.shape)
    slope = (layer.forward(x + step * direction) - layer.forward(x - step * direction)) / (2 * step)
    grad = rng.normal(size=layer.forward(x).shape)
    assert abs(np.sum(layer.backward(grad) * direction) - np.sum(grad * slope)) <= 1e-7 * (1 + np.abs(slope).sum())
