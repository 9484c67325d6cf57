"""`points=` in every form that a user writes it, for the reference and for learning."""

import numpy as np
import pytest
from scipy import special, stats

from integrands import Family
from quadrature import learn_rule

BRIEF = {"coverage": 0.9, "effort": 0.01, "progress": False}


@pytest.fixture(autouse=True)
def few_pilots(monkeypatch):
    monkeypatch.setattr("integrands.family.PILOTS", 2)


def line(x, place):
    """Of unit area, and far too narrow to be found unless it is named."""
    return np.exp(-(((x - place) / 1e-7) ** 2)) / (1e-7 * np.pi**0.5)


def two_lines(x, a):
    return np.exp(-a * x) + line(x, 0.3) + (a > 2.5) * line(x, 0.6437)


@pytest.mark.parametrize(
    "points",
    [
        lambda a: [0.3, 0.6437] if a > 2.5 else [0.3],
        lambda a: (0.3, 0.6437) if a > 2.5 else 0.3,
        lambda a: np.array([0.3, 0.6437, a / 4]),
        lambda a: [0.3, np.array([0.6437])],
    ],
)
def test_a_function_may_give_any_number_of_places(points):
    a = np.array([1.5, 2.8])
    integrals = Family(two_lines, (0, 1), {"a": (1, 3)}, points=points).integrals(a[:, None])
    assert integrals == pytest.approx(special.exprel(-a) + [1, 2], rel=1e-8)


def test_a_whole_number_reaches_it_as_one_and_it_may_give_no_place():
    family = Family(
        lambda x, n: np.abs(np.sin(n * np.pi * x)),
        (0, 1),
        {"n": stats.randint(1, 5)},
        points=lambda n: [j / n for j in range(1, n)],
    )
    assert family.integrals([[1], [4]]) == pytest.approx(2 / np.pi, rel=1e-12)


@pytest.mark.parametrize("domain", [(0, 1), (0, np.inf)])
def test_a_member_may_have_more_places_than_any_before_it(domain):
    def f(x, n):
        return np.exp(-50 * x) + sum((j <= n) * line(x, j / 7) for j in range(1, 7))

    family = Family(f, domain, {"n": stats.randint(1, 3)}, points=lambda n: np.arange(1, n + 1) / 7)
    for n in ([1], [2, 1, 6, 3], [1]):
        assert family.integrals(np.array(n)[:, None]) == pytest.approx(0.02 + np.array(n), rel=1e-8)


@pytest.mark.parametrize(
    ("points", "cause"),
    [(lambda a: np.roots([1, 0, a]), "real numbers"), (lambda a: np.sqrt(4 - a), "not finite for a = 5")],
)
def test_places_that_cannot_be_used_are_refused(points, cause):
    with pytest.raises(ValueError, match=cause):
        Family(lambda x, a: a * x, (0, 1), {"a": (1, 3)}, points=points).integrals([5.0])


def test_naming_several_kinks_does_not_make_learning_costly():
    kinks = np.array([0.2, 0.4, 0.6, 0.8])

    def f(x, a, b):
        return np.exp(-a * x) + b * sum(np.abs(x - kink) for kink in kinks)

    rule = learn_rule(Family(f, (0, 1), {"a": (1, 3), "b": (0.5, 1)}, points=kinks), rtol=1e-5, budget=1e6, **BRIEF)
    assert rule.integrate(f, args=(2, 1)) == pytest.approx(special.exprel(-2) + 1.2, rel=1e-5)


def test_nor_does_naming_many_places_that_move():
    def f(x, a, c):
        return np.exp(-a * x) + 1 / (1 + ((x - c) / 0.02) ** 2)

    family = Family(f, (0, 1), {"a": (1, 2), "c": (0.45, 0.55)}, points=lambda a, c: c + np.linspace(-0.03, 0.03, 9))
    rule = learn_rule(family, rtol=1e-4, budget=4e6, **BRIEF)
    assert rule.integrate(f, args=(1.5, 0.5)) == pytest.approx(special.exprel(-1.5) + 0.04 * np.arctan(25), rel=1e-4)
