"""The theory of the classical rules."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from quadrature import ClenshawCurtis, GaussLegendre, Midpoint, Romberg, Simpson, Trapezoid
from tests.properties.laws import check_degree, check_order
from tests.properties.strategies import intervals, smooth_functions

DEGREES = {
    Trapezoid: lambda n: 1,
    Midpoint: lambda n: 1,
    Simpson: lambda n: 3,
    Romberg: lambda n: 2 * int(math.log2(n - 1)) + 1,
    GaussLegendre: lambda n: 2 * n - 1,
    ClenshawCurtis: lambda n: n - 1 + n % 2,  # With n odd, symmetry gives one more degree.
}
SIZES = {Simpson: st.sampled_from(range(3, 19, 2)), Romberg: st.sampled_from([2, 3, 5, 9, 17])}
every_rule = pytest.mark.parametrize("rule", DEGREES)


def sizes(rule):
    return SIZES.get(rule, st.integers(2, 17))


@every_rule
@given(intervals, st.data())
def test_a_rule_is_exact_up_to_its_degree_and_no_further(rule, ends, data):
    """n nodes can be exact up to degree 2n - 1, as Gauss's are. No rule on them is exact for degree 2n."""
    n = data.draw(sizes(rule))
    check_degree(rule(*ends, n), DEGREES[rule](n))


@pytest.mark.parametrize(
    ("rule", "nodes", "order"), [(Trapezoid, (129, 257), 2), (Midpoint, (128, 256), 2), (Simpson, (129, 257), 4)]
)
@given(smooth_functions)
def test_a_composite_rule_converges_at_its_order(rule, nodes, order, f):
    """Halving h divides the error by 4 for the trapezoid and midpoint rules, and by 16 for Simpson's."""
    check_order(rule, nodes, order, f)


@pytest.mark.parametrize(("rule", "order", "constant"), [(Trapezoid, 2, 12), (Midpoint, 2, -24), (Simpson, 4, 180)])
@given(smooth_functions)
def test_the_leading_error_comes_from_the_ends_alone(rule, order, constant, f):
    """Euler-Maclaurin: the error is h^p / c times the rise of derivative p - 1 from a to b, plus higher powers."""
    h = (f.b - f.a) / 64
    error = rule(f.a, f.b, 64 + (rule is not Midpoint)).integrate(f) - f.change(-1)
    next_term = (f.b - f.a) * (h ** (order + 2) * f.bound(order + 2) / 500 + 1e-13 * f.bound())
    assert error == pytest.approx(h**order / constant * f.change(order - 1), abs=next_term)


@given(smooth_functions, st.integers(1, 5))
def test_each_level_of_romberg_gains_two_orders(f, k):
    """On 2^k + 1 nodes the error is at most |B(2k + 2)| / (2^(k (k + 1)) (2k + 2)!) L^(2k + 3) max |f^(2k + 2)|."""
    order, length = 2 * k + 2, f.b - f.a
    constant = abs(special.bernoulli(order)[-1]) / (2 ** (k * (k + 1)) * math.factorial(order))
    bound = 1.001 * constant * length ** (order + 1) * f.bound(order) + 1e-13 * length * f.bound()
    assert abs(Romberg(f.a, f.b, 2**k + 1).integrate(f) - f.change(-1)) <= bound


@every_rule
@given(st.floats(0.1, 0.4), st.floats(0.1, 10))
def test_a_power_at_an_end_lowers_the_order(rule, p, length):
    """On x^p, even nodes converge only as n^-(1 + p). Nodes that crowd to the ends double that order."""
    coarse, fine = (rule(0, length, n).integrate(lambda x: x**p) - length ** (p + 1) / (p + 1) for n in (513, 1025))
    crowded = rule in (GaussLegendre, ClenshawCurtis)
    assert np.log2(coarse / fine) == pytest.approx((1 + p) * (1 + crowded), abs=0.02)


@pytest.mark.parametrize(("rule", "degrees_a_node"), [(GaussLegendre, 2), (ClenshawCurtis, 1)])
@given(intervals, st.floats(1.2, 4), st.integers(4, 40))
def test_gauss_and_clenshaw_curtis_converge_geometrically(rule, degrees_a_node, ends, rho, n):
    """A pole on the ellipse of radius rho leaves a polynomial of degree d an error of order rho^-d."""
    (a, b), pole = ends, (rho + 1 / rho) / 2
    found = rule(a, b, n).integrate(lambda x: 1 / (pole - (2 * x - a - b) / (b - a))) * 2 / (b - a)
    best_approximation = 4 * rho ** (1 - degrees_a_node * n) / ((rho - 1) * (rho - 1 / rho))
    assert abs(found - np.log((pole + 1) / (pole - 1))) <= 2 * best_approximation + 1e-11


@given(intervals, st.floats(0.05, 0.9), st.integers(1, 60))
def test_the_trapezoid_rule_converges_geometrically_on_a_periodic_function(ends, r, cells):
    """It sees only frequencies that are multiples of its cells. For the Poisson kernel they sum to 2r^N/(1 - r^N)."""
    a, b = ends
    kernel = Trapezoid(a, b, cells + 1).integrate(
        lambda x: (1 - r * r) / (1 - 2 * r * np.cos(2 * np.pi * (x - a) / (b - a)) + r * r)
    )
    assert kernel / (b - a) - 1 == pytest.approx(2 * r**cells / (1 - r**cells), abs=1e-11)


@every_rule
@given(smooth_functions, st.floats(-5, 5), st.data())
def test_a_rule_is_linear_odd_in_its_limits_and_the_same_on_every_interval(rule, f, c, data):
    """Like the integral: Q(cf + g) = cQ(f) + Q(g), swapping the limits changes the sign, and x = a + Lt scales by L."""
    n, length = data.draw(sizes(rule)), f.b - f.a
    built, rounding = rule(f.a, f.b, n), 1e-11 * length * (1 + f.bound())
    whole = built.integrate(f)
    assert built.integrate(lambda x: c * f(x) + np.cos(x)) == pytest.approx(
        c * whole + built.integrate(np.cos), abs=rounding
    )
    assert rule(f.b, f.a, n).integrate(f) == pytest.approx(-whole, abs=rounding)
    assert length * rule(0, 1, n).integrate(lambda t: f(f.a + length * t)) == pytest.approx(whole, abs=rounding)
