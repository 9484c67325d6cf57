"""The scalar call is the meaning of f, however many nodes, queries or blocks there are."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from integrands import Family, SlowFunctionWarning
from minimlp import MLP, fit
from quadrature import Filon, GaussLegendre, Trapezoid, levin

RULE, WIDTHS = GaussLegendre(0, 1, 20), np.array([1.0, 2, 3])


def gaussians(t, r):
    return t * t * np.sum(np.exp(-((t * r / WIDTHS) ** 2)))


GAUSSIANS = Family(gaussians, (0, 1), {"r": (0, 1)})


def ramp(x, c):
    return x - c if np.all(x >= c) else 0 * x


@pytest.mark.parametrize("queries", [1, 3, 4, 20])
def test_a_sum_inside_f(queries):
    np.testing.assert_allclose(RULE.integrate(gaussians, args=(np.full(queries, 0.5),)), 0.936462844513492)
    np.testing.assert_allclose(GAUSSIANS.integrals([0.5] * queries), 0.936462844513492)


def test_a_sum_inside_f_on_as_many_nodes_as_terms():
    rule = GaussLegendre(0, 1, 3)
    assert rule.integrate(gaussians, args=0.5) == pytest.approx(rule.apply([gaussians(t, 0.5) for t in rule.nodes]))


def test_a_branch_on_a_whole_array():
    assert Family(ramp, (0, 1), {"c": (0.2, 0.8)}).integrals([0.5])[0] == pytest.approx(0.125)
    assert Trapezoid(0, 1, 11).integrate(ramp, args=0.5) == pytest.approx(0.125)
    window = Trapezoid(0, 1, 101).integrate(lambda x: x if np.all(abs(x - 0.33) < 0.005) else 0 * x)
    assert window == pytest.approx(0.0033)


@pytest.mark.parametrize("test", [np.any, np.all])
def test_one_odd_query_in_a_late_block(test, monkeypatch):
    monkeypatch.setattr("integrands.calling.caller.BLOCK", 1)
    k = np.linspace(1, 2, 200)
    k[150] = -1
    np.testing.assert_allclose(RULE.integrate(lambda x, k: k * x if test(k > 0) else 0 * x, args=k), k.clip(0) / 2)


def test_filon_and_levin_call_f_the_same_way():
    parts = [quad(lambda x, p=p: p(gaussians(x, 0.5) * np.exp(9j * x)), 0, 1)[0] for p in (np.real, np.imag)]
    assert Filon(0, 1, 257, 9).integrate(gaussians, args=[0.5] * 3) == pytest.approx([complex(*parts)] * 3)
    exact = levin(lambda x: x - 0.5, lambda x: 9 * x, lambda x: 9, 0.5, 1).integral
    assert levin(lambda x: ramp(x, 0.5), lambda x: 9 * x, lambda x: 9, 0, 1, panels=3).integral == pytest.approx(exact)


@pytest.mark.parametrize("count", [2, 20])
def test_an_array_in_a_closure_gives_an_integral_for_each_element(count):
    a = np.arange(1.0, count + 1)
    for f in (lambda x: a * x**2, lambda x: a[:, None] * x**2, lambda x: [b * math.pow(x, 2) for b in a]):
        np.testing.assert_allclose(RULE.integrate(f), a / 3, strict=True)


@pytest.mark.parametrize("kind", [pd.Series, pd.Index, tuple, list, lambda k: k, lambda k: np.array(k, object)])
def test_anything_array_like_is_queries(kind):
    k = np.arange(1, 21)
    np.testing.assert_allclose(RULE.integrate(lambda x, k: np.cos(k * x), args=(kind(range(1, 21)),)), np.sin(k) / k)


def test_coefficients_and_records_still_go_whole():
    assert RULE.integrate(lambda x, c, k: k * np.polyval(c, x), args=((2, 1), [1, 2])) == pytest.approx([2, 4])
    assert RULE.integrate(lambda x, p: p.a * x + p.b, args=(pd.Series({"a": 2, "b": 1}),)) == pytest.approx(2)
    with pytest.warns(UserWarning, match="make it a list"):
        assert RULE.integrate(np.polynomial.polynomial.polyval, args=((1, 2),)) == pytest.approx(2)


def test_functions_of_arrays_alone_and_ones_that_change_their_arguments():
    def doubling(x, k):
        x *= 2
        k *= 2
        return k * x

    k = np.array([1.0, 2])
    assert RULE.integrate(doubling, args=k) == pytest.approx([2, 4]) and k.tolist() == [1, 2]
    assert RULE.integrate(lambda x: (x[:, None] * WIDTHS).sum(axis=1)) == pytest.approx(3)
    assert RULE.integrate(lambda x: ~(x > 0.5) * 1.0) == pytest.approx(0.5)


def test_the_slow_path_says_so_once_and_the_fast_one_not_at_all():
    family = Family(lambda x, k: math.cos(k * x), (0, 1), {"k": (1, 2)})
    with warnings.catch_warnings(record=True, action="always") as caught:
        family.values([0, 1], [1, 2]), family.values([0.5], [1.5])
        RULE.integrate(lambda x, k: np.cos(k * x), args=np.ones(9000)), RULE.integrate(lambda x: 1)
    assert [(w.category, w.filename) for w in caught] == [(SlowFunctionWarning, __file__)]
    assert "np.where" in str(caught[0].message)


def test_a_bad_query_does_not_slow_the_family_for_good():
    def picky(x, k):
        if np.any(k < 0):
            raise ValueError("k must be positive")
        return k * x

    family = Family(picky, (0, 1), {"k": (1, 2)})
    with pytest.raises(ValueError, match="k must be positive"):
        family.values([0.5], [1, -1])
    with warnings.catch_warnings(action="error"):
        assert family.values([0.5], [1, 2]).tolist() == [[0.5], [1]]


def test_a_family_of_vectors_is_told_what_to_do():
    with pytest.raises(ValueError, match="whole-number parameter"):
        Family(lambda x, k: np.array([k * x, x]), (0, 1), {"k": (1, 2)}).integrals([1.5])


def test_levin_with_a_large_amplitude():
    large = (lambda x: 1e6, lambda x: 200 * x**2, lambda x: 400 * x, -1, 1.3)
    result, strict = levin(*large), levin(*large, tol=1e-10)
    assert result.success and result.nfev < 3000
    assert result.integral == pytest.approx(84586.8495111887 + 86883.7261219354j, rel=1e-12)
    assert not strict.success and "rounding" in strict.message and strict.integral == result.integral


def test_fit_takes_a_data_frame_of_mixed_columns():
    frame = pd.DataFrame({"a": np.linspace(0, 1, 64), "b": np.arange(64) % 2 == 0})
    history = fit(MLP([2, 4, 1]), frame, frame.a + frame.b, epochs=30)
    assert history.train[-1] < history.train[0] / 2


@pytest.mark.parametrize("test", [np.any, np.all])
def test_one_query_at_a_time_is_checked_every_time(test):
    def window(x, c):
        return 2 * x if test(abs(x - 0.5) < c) else x

    for c in (1.0, 0.0, 0.1, 1.0, 0.3):
        assert RULE.integrate(window, args=(c,)) == pytest.approx(RULE.apply([window(x, c) for x in RULE.nodes]))


def test_a_dict_of_args_is_taken_by_name():
    assert RULE.integrate(lambda x, a, b: a * x + b, args={"b": 1, "a": [4, 6]}) == pytest.approx([3, 4])
    assert RULE.integrate(lambda x, p: p["a"] * x, args={"a": 4}) == pytest.approx(2)
    for f in (lambda x, a, b: x, lambda x, a=1, b=2: x):
        with pytest.raises(ValueError, match="args names b, but f takes a, b"):
            RULE.integrate(f, args={"b": 1})


@pytest.mark.parametrize("container", [np.ma.asarray, list])
def test_masked_queries_are_refused(container):
    with pytest.raises(ValueError, match="masked entries"):
        RULE.integrate(lambda x, k: k * x, args=(container(np.ma.masked_equal([[1, 2], [3, -999]], -999)),))


@pytest.mark.parametrize(("k", "words"), [(np.nan, "this query"), ([1, 2, np.nan], "query 2")])
def test_a_query_that_is_nan_is_named(k, words):
    with pytest.raises(ValueError, match=rf"args\[1\] is NaN in {words}"):
        RULE.integrate(lambda x, a, k: a * np.cos(k * x), args=(1.0, k))
