"""The Gauss-Kronrod rule has the degree that theory gives it, and the adaptive method delivers its tolerance."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from quadrature import GaussLegendre, WeightedRule
from quadrature.adaptive_method import adaptive, adaptive_steps
from quadrature.gauss_kronrod import gauss_kronrod
from tests.properties.laws import check_degree
from tests.properties.strategies import decades, intervals, shares, smooth_functions

fewer = settings(max_examples=settings().max_examples // 2)


@given(st.integers(1, 30))
def test_kronrods_extension_of_m_gauss_nodes_has_degree_3m_plus_1(m):
    """With m odd, symmetry gives one more degree. The new nodes lie between the old, and every weight is positive."""
    nodes, weights, _ = gauss_kronrod(2 * m + 1)
    check_degree(WeightedRule(-1, 1, nodes, weights), 3 * m + 1 + m % 2)
    assert np.array_equal(nodes[1::2], GaussLegendre(-1, 1, m).nodes)
    assert (np.diff([-1, *nodes, 1]) > 0).all() and (weights > 0).all()


@given(smooth_functions, decades(-12, -2))
def test_a_smooth_integral_is_within_the_tolerance_from_either_end(f, share):
    atol = share * (f.b - f.a) * f.bound()
    for a, b, sign in ((f.a, f.b, 1), (f.b, f.a, -1)):
        result = adaptive(f, a, b, rtol=0, atol=atol)
        assert result.success and abs(result.integral - sign * f.change(-1)) <= atol


def test_the_estimate_nearly_always_covers_the_error_at_a_peak_with_long_tails():
    """The tails of 1 / (width^2 + x^2) lead the method to the peak, however narrow it is.

    The estimate is no bound. The two rules' difference changes sign as the peak narrows, so it is sometimes near 0.
    """
    covered = []

    @given(shares, decades(-6, 0), decades(-9, -3), decades(-100, 100))
    def check(centre, width, rtol, height):
        result = adaptive(lambda x: height / (width**2 + (x - centre) ** 2), 0, 1, rtol=rtol)
        exact = height / width * (np.arctan(centre / width) + np.arctan((1 - centre) / width))
        assert result.success
        covered.append(abs(result.integral - exact) <= result.error + 1e-15 / width * exact)

    check()
    assert np.mean(covered) >= 0.99


def test_where_the_two_rules_agree_by_chance_scipy_is_fooled_alike():
    width = 9.126381100594027e-05

    def f(x):
        return width / (width**2 + x**2)

    result = adaptive(f, 0, 1, rtol=width)
    theirs = integrate.quad_vec(f, 0, 1, epsabs=0, epsrel=width, quadrature="gk15")
    assert (result.integral, result.error) == pytest.approx(theirs)
    assert abs(result.integral - np.arctan(1 / width)) > 100 * result.error


@fewer
@given(st.floats(-0.85, 0.9), st.integers(3, 10))
def test_each_digit_at_a_singular_end_costs_a_fixed_number_of_halvings(p, digits):
    """The error of x^p on [0, h] is a constant times h^(1 + p), so a digit takes log2(10) / (1 + p) halvings."""
    result = adaptive(lambda x: x**p, 0, 1, rtol=10.0**-digits)
    assert result.success and abs(result.integral - 1 / (1 + p)) <= result.error
    assert len(result.panels) <= 2 + digits * np.log2(10) / (1 + p)


@fewer
@given(intervals, st.floats(1, 40))
def test_each_step_halves_the_worst_panel_and_leaves_the_others(ends, omega):
    steps = list(adaptive_steps(lambda x: np.exp(1j * omega * x), *ends, atol=1e-9))
    for before, after in pairwise(steps):
        (halved,) = set(before.panels) - set(after.panels)
        assert halved.error == max(panel.error for panel in before.panels) and not before.success
        assert len(after.panels) == len(before.panels) + 1
    starts, stops = zip(*((panel.a, panel.b) for panel in steps[-1].panels), strict=True)
    assert (*starts, ends[1]) == (ends[0], *stops)
    assert steps[-1].integral == pytest.approx(np.diff(np.exp(1j * omega * np.array(ends)))[0] / (1j * omega), abs=1e-8)
