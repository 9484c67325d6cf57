"""Peaks far out on an infinite domain, with and without a weight: found, or refused with the true cause."""

import numpy as np
import pytest
from scipy import special

from integrands import ConvergenceError, Family
from quadrature import ToleranceError, learn_rule
from tests.known import HALF_LINE, LINE

NEGATIVE, ROOT_PI, ONE_TO_TWO = (-np.inf, 0), np.pi**0.5, {"a": (1, 2), "b": (1, 2)}


@pytest.fixture(autouse=True)
def few_pilots(monkeypatch):
    monkeypatch.setattr("integrands.family.PILOTS", 2)


def integral(f, domain, **options):
    return Family(lambda x, a: a * f(x), domain, {"a": (1, 2)}, **options).integrals([1])[0]


def resonance(w):
    return 0.1 / ((w - 1000) ** 2 + 0.01)


def fast_sine(w):
    return np.sin(50 * w)


def test_a_far_peak_is_found():
    assert integral(lambda x: np.exp(-x) + np.exp(-((x - 292.514) ** 2)), HALF_LINE) == pytest.approx(2.772454)
    under_a_weight = integral(lambda w: w / (w * w + 1) + np.exp(-((w - 1000) ** 2)), HALF_LINE, weight=np.sin)
    assert under_a_weight == pytest.approx(1.719279)


def test_a_resonance_beyond_the_windows_is_named_and_the_advice_works():
    with pytest.raises(ConvergenceError, match=r"near x = (999|1000)\b.*waves away.*points=") as refusal:
        integral(resonance, HALF_LINE, weight=fast_sine)
    assert "weight=" not in str(refusal.value)
    exact = np.pi * np.exp(-5) * np.sin(5e4) + resonance(0) / 50  # From the pole, and from the end at 0.
    assert integral(resonance, HALF_LINE, weight=fast_sine, points=[1000]) == pytest.approx(exact, rel=1e-9)


def test_a_weight_whose_waves_start_late():
    found = integral(np.ones_like, HALF_LINE, weight=lambda x: special.spherical_jn(1000, x))
    assert found == pytest.approx(0.0396234, abs=5e-8)
    late_sine = integral(np.ones_like, HALF_LINE, weight=lambda x: np.sin(x) * (x > 2000))
    assert late_sine == pytest.approx(np.cos(2000), abs=1e-9)


def test_a_point_where_the_waves_have_grown_longer():
    found = integral(lambda x: x < 1e6, HALF_LINE, weight=lambda x: np.sin(np.sqrt(x)), points=[1e6])
    assert found == pytest.approx(2 * (np.sin(1000) - 1000 * np.cos(1000)), rel=1e-10)


@pytest.mark.parametrize(("domain", "place"), [(HALF_LINE, 1e48), (NEGATIVE, -1e55), (LINE, 1e100), (LINE, -1e250)])
def test_a_point_very_far_out_does_not_hide_the_mass_near_0(domain, place):
    def f(x):
        return np.exp(-abs(x)) + np.exp(-((1e3 * (x / place - 1)) ** 2)) * 1e3 / abs(place)

    assert integral(f, domain, points=[place]) == pytest.approx(np.isinf(domain).sum() + ROOT_PI, rel=1e-10)


@pytest.mark.parametrize(("domain", "points"), [(HALF_LINE, [1e250]), ((0, 1e170), None)])
def test_learning_refuses_an_x_too_large_for_its_nodes(domain, points):
    with pytest.raises(ValueError, match="change the unit of x"):
        learn_rule(Family(lambda x, a: np.exp(-a * x), domain, {"a": (1, 2)}, points=points))


def test_a_singularity_that_is_cut_off_at_its_point_is_not_taken_for_a_narrow_peak():
    found = integral(lambda x: (abs(x - 0.3) + 1e-300) ** -0.5, (0, 1), points=[0.3])
    assert found == pytest.approx(2 * (0.3**0.5 + 0.7**0.5))


def test_f_is_not_read_at_a_point_that_has_mass_around_it():
    def singular(x):
        assert np.all(x != 0.3)
        return abs(x - 0.3) ** -0.5

    assert integral(singular, (0, 1), points=[0.3]) == pytest.approx(2 * (0.3**0.5 + 0.7**0.5))
    t = 1.7e9  # Both pieces count at t itself.
    assert integral(lambda x: 1.0 * (x <= t) + (x >= t), (t - 3600, t + 3600), points=[t]) == pytest.approx(7200)


def test_waves_about_a_mean_do_not_cancel_a_broad_peak():
    found = integral(
        lambda x: np.exp(-x) + np.exp(-(np.log(x / 1e3) ** 4)) / x, HALF_LINE, weight=lambda x: 0.5 + np.sin(x)
    )
    assert found == pytest.approx(1 + special.gamma(1.25), rel=1e-7)


def test_an_abel_limit_is_named():
    family = Family(lambda x, a: a * x * x, HALF_LINE, {"a": (1, 2)}, weight=np.sin)
    assert family.integrals([1]) == pytest.approx(-2) and "Abel limit" in family._resolution.abel_sentence
    assert not Family(family.function, HALF_LINE, {"a": (1, 2)}, weight=lambda x: np.exp(-x))._resolution.abel_sentence


@pytest.mark.parametrize(
    ("domain", "weight", "words"),
    [
        ((0, 1), np.sin, "narrower than 0.16% of the interval."),
        ((-np.inf, 3), None, "narrower than 7.7% of its distance from x = 3."),
        (("a", np.inf), None, "of its distance from x = a."),
        (LINE, np.cos, "narrower than 0.86% of its distance from x = 0, or narrower than 0.5, or more than 3.3e+07"),
    ],
)
def test_the_resolution_in_words(domain, weight, words):
    assert words in Family(np.hypot, domain, {"a": (1, 2)}, weight=weight)._resolution.sentence


@pytest.mark.parametrize(
    ("f", "options", "cause"),
    [
        (lambda x: np.exp(x / 100), {"weight": np.sin}, "not even an Abel limit.*grows faster"),
        (lambda x: np.exp(x / 100) * np.exp(-x / 200), {"weight": np.sin}, "grows faster"),
        (np.sin, {"weight": np.sin}, "in step with the weight"),
        (lambda x: 1 / x, {"weight": lambda x: np.sin(x) ** 2}, "only if it oscillates about 0"),
        (lambda x: np.exp(-x) + np.exp(-((x - 1e15) ** 2)), {"points": [1e15]}, "too narrow for floats"),
        (lambda x: np.exp(-x) + np.exp(-((x - 1e17) ** 2)), {"points": [1e17]}, "too narrow for floats"),
        (lambda x: np.exp(-x) + 1 / (1 + (x - 1e20) ** 2), {"points": [1e20]}, "too narrow for floats"),
        (lambda x: np.exp(-x) + np.exp(-((x - 1e30) ** 2)), {"points": [1e30], "weight": np.sin}, "floats"),
        (lambda x: np.exp(-((np.float32(x) - 10_000) ** 2)), {"points": [1e4]}, "float32"),
        (lambda x: np.exp(-x) * (1 + 1e-8 / x), {}, "not integrable"),
        (lambda x: np.exp(-x) / x / (1 + np.log(x) ** 2), {}, r"not like any one power.*t = -log\(u\)"),
        (lambda x: np.exp(-x) + np.exp(-((x - 1e15) ** 2)), {"points": [1e15], "weight": np.sin}, "floats"),
    ],
)
def test_a_refusal_gives_the_true_cause(f, options, cause):
    with pytest.raises(ConvergenceError, match=cause) as refusal:
        integral(f, HALF_LINE, **options)
    assert "weight=" not in str(refusal.value)


@pytest.mark.parametrize("error", [ValueError, FloatingPointError, RuntimeError])
def test_f_need_not_exist_at_a_point(error):
    def f(x):
        if np.any(x == 0.5):
            raise error
        return np.abs(x - 0.5) ** 3

    assert integral(f, (0, 1), points=[0.5]) == pytest.approx(1 / 32, rel=1e-12)


def learning_case(place, domain, weight=None, **options):
    """a exp(-x²) and a peak at the place. The weight is 1 or cos x."""

    def exact(a, b):
        near, far = a * ROOT_PI * np.isinf(domain).sum() / 2, ROOT_PI / np.sqrt(b)
        return near + far if weight is None else near * np.exp(-0.25) + far * np.exp(-0.25 / b) * np.cos(place)

    def f(x, a, b):
        return a * np.exp(-x * x) + np.exp(-b * (x - place) ** 2)

    family = Family(f, domain, ONE_TO_TWO, weight=weight, **options)
    return pytest.param(family, exact, id=f"{place:g} in {domain}, {list(options)}, {family.weight_name}")


@pytest.mark.parametrize(
    ("family", "exact"),
    [
        learning_case(3000, HALF_LINE, points=[3000]),
        learning_case(-1e9, NEGATIVE, points=[-1e9]),
        learning_case(1e6, LINE, points=[1e6]),
        learning_case(-1e6, LINE, np.cos, points=[-1e6]),
        learning_case(1e9, HALF_LINE, np.cos, points=lambda a, b: 1e9),
        learning_case(100, HALF_LINE),
        learning_case(1000, HALF_LINE, np.cos),
        pytest.param(
            Family(
                lambda x, a, b: np.exp(-a * x) + b * np.exp(-((x - 300) ** 2) / 4), HALF_LINE, ONE_TO_TWO, points=[300]
            ),
            lambda a, b: 1 / a + 2 * b * ROOT_PI,
            id="300",
        ),
    ],
)
def test_a_rule_is_learned_for_a_far_peak(family, exact):
    rule = learn_rule(family, rtol=1e-4, coverage=0.9, effort=0.01, budget=2e6)
    members = family.draw(200).T
    errors = np.abs(rule.integrate(family.function, args=tuple(members)) / exact(*members) - 1)
    assert rule.n <= 6 and np.quantile(errors, 0.85) <= 1e-4


@pytest.mark.parametrize(("count", "domain"), [(20, HALF_LINE), (15, (0, 8500))])
def test_learning_follows_every_one_of_many_points(count, domain):
    places = 500.0 * np.arange(1, count + 1)

    def f(x, a, b):
        return b * sum(np.exp(-a * (x - place) ** 2) for place in places)

    family = Family(f, domain, ONE_TO_TWO, points=places)
    rule = learn_rule(family, rtol=1e-4, coverage=0.8, samples=300, effort=0.01, budget=4e5, progress=False)
    assert rule.integrate(f, args=(1.5, 1.5)) == pytest.approx(count * np.sqrt(1.5 * np.pi), rel=1e-4)


def test_a_peak_of_the_weight_that_no_node_can_reach_is_advised_to_be_named():
    def weight(x):
        return np.exp(-x) + np.exp(-(((x - 1000) / 20) ** 2))

    def learn(**options):
        family = Family(lambda x, a: np.exp(-a * x / 1000), HALF_LINE, {"a": (1, 2)}, weight=weight, **options)
        return learn_rule(family, rtol=1e-4, coverage=0.8, samples=300, effort=0.01, progress=False)

    with pytest.raises(ToleranceError, match="nodes were sought from .* to 49.*points="):
        learn()
    rule = learn(points=[1000])
    exact = 1 / 1.0015 + 20 * ROOT_PI * np.exp(0.015**2 - 1.5)
    assert rule.integrate(lambda x, a: np.exp(-a * x / 1000), 1.5) == pytest.approx(exact, rel=1e-4)
