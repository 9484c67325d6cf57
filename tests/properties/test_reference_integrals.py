"""A reference integral is right to the accuracy that it states, or it is refused. And it is seldom refused.

Each pair below is an integrand with its closed form, and a way to draw a box of parameters for it. A test draws a box,
and then members from its inside, its faces and its corners.

No sampling can be sure of a peak that fits between its points. So one that is narrower than the stated resolution may
be missed, though seldom, and the rest of the integral must then be right.
"""

import warnings
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special

from integrands import ConvergenceError, Family
from integrands.reference.clenshaw_curtis import NODES
from integrands.reference.mesh import EVEN_PANELS
from integrands.reference.resolution import GAP_IN_A_LEVEL
from tests.known import HALF_LINE, LINE
from tests.properties.strategies import decades, shares

STATED_AT_LEAST = 1e-11  # Of the integral of |f|: what an answer claims if it says nothing.
MOST_REFUSED, MOST_MISSED = 0.05, 0.01
FOOT = 8  # Of a Gaussian, in widths.
fewer = settings(max_examples=5 if settings().derandomize else settings().max_examples // 10)  # A family is slow.


@pytest.fixture(autouse=True)
def few_pilots(monkeypatch):
    """They take most of the time. A thorough run keeps them all."""
    if settings().derandomize:
        monkeypatch.setattr("integrands.family.PILOTS", 2)


def ranges(values):
    return st.tuples(values, values).map(sorted)


def scales(low, high):
    """Ranges that start anywhere in these decades, and span up to three more."""
    return st.tuples(decades(low, high), decades(0, 3)).map(lambda pair: (pair[0], pair[0] * pair[1]))


class Pair(NamedTuple):
    f: Callable
    exact: Callable
    domain: tuple[float, float]
    box: dict
    weight: Callable | None = None
    may_miss: Callable = lambda *member: 0  # The area of a peak that is narrower than the stated resolution.


def gaussian(x, place, width):
    return np.exp(-(((x - place) / width) ** 2))


PAIRS = {
    "Gaussian": Pair(
        lambda x, widths, width: gaussian(x, widths * width, width),
        lambda widths, width: width * np.pi**0.5,
        LINE,
        {"widths": ranges(st.floats(-30, 30) | decades(0, 5)), "width": scales(-12, 9)},
    ),
    "narrow Gaussian": Pair(
        gaussian,
        lambda c, w: w * np.pi**0.5 / 2 * (special.erf((1 - c) / w) + special.erf(c / w)),
        (0, 1),
        {"place": ranges(st.floats(0, 1)), "width": scales(-6, 0)},
    ),
    "Gaussian on a pedestal": Pair(
        lambda x, place, width: 1 + gaussian(x, place, width),
        lambda c, w: 1 + w * np.pi**0.5 / 2 * (special.erf((1 - c) / w) + special.erf(c / w)),
        (0, 1),
        {"place": ranges(st.floats(0, 1)), "width": scales(-3.5, 0)},
    ),
    "two Gaussians": Pair(
        lambda x, gap, width: gaussian(x, 0, width) + gaussian(x, gap * width, width),
        lambda gap, width: 2 * width * np.pi**0.5,
        LINE,
        {"gap": ranges(decades(0, 3)), "width": scales(-9, 6)},
        may_miss=lambda gap, width: (GAP_IN_A_LEVEL * gap > FOOT) * width * np.pi**0.5,
    ),
    "gamma density": Pair(
        lambda x, shape, scale: np.exp((shape - 1) * np.log(x / scale) - x / scale - special.gammaln(shape)) / scale,
        lambda shape, scale: 1,
        HALF_LINE,
        {"shape": ranges(decades(-1.5, 3)), "scale": scales(-15, 12)},
    ),
    "beta density": Pair(
        lambda x, p, q: np.exp(special.xlogy(p - 1, x) + special.xlog1py(q - 1, -x) - special.betaln(p, q)),
        lambda p, q: 1,
        (0, 1),
        {"p": ranges(decades(-1, 3)), "q": ranges(decades(-0.7, 3))},
    ),
    "smooth edge": Pair(
        lambda x, edge, width: x * special.expit(edge - x / width),
        lambda edge, width: width**2 * (np.pi**2 / 6 + edge**2 / 2 + special.spence(1 + np.exp(-edge))),
        HALF_LINE,
        {"edge": ranges(st.just(0.0) | decades(-1, 4)), "width": scales(-12, 9)},
    ),
    "algebraic tail": Pair(
        lambda x, power, scale: (1 + x / scale) ** -power,
        lambda power, scale: scale / (power - 1),
        HALF_LINE,
        {"power": ranges(decades(-1.5, 1.5).map(lambda excess: 1 + excess)), "scale": scales(-12, 9)},
    ),
    "power law with a cut-off": Pair(
        lambda x, power, cut: x**-power * -np.expm1(-x) * np.exp(-x / cut),
        lambda power, cut: special.gamma(1 - power) * (cut ** (1 - power) - (1 + 1 / cut) ** (power - 1)),
        HALF_LINE,
        {"power": ranges(st.floats(1.1, 1.9)), "cut": scales(0, 20)},
    ),
    "Laplace": Pair(
        lambda x, s, waves: np.exp(-s * x) * np.cos(waves * s * x),
        lambda s, waves: 1 / (s * (1 + waves**2)),
        HALF_LINE,
        {"s": scales(-12, 9), "waves": ranges(st.floats(0, 50))},
    ),
    "Fourier": Pair(
        lambda x, a: a / (a * a + x * x), lambda a: np.pi / 2 * np.exp(-a), HALF_LINE, {"a": scales(-8, 2)}, np.cos
    ),
    "Hankel": Pair(
        lambda x, a: np.exp(-a * x), lambda a: 1 / np.hypot(1, a), HALF_LINE, {"a": scales(-8, 12)}, special.j0
    ),
    "Hankel of a Gaussian": Pair(
        lambda x, a: x * np.exp(-((a * x) ** 2)),
        lambda a: np.exp(-1 / (4 * a * a)) / (2 * a * a),
        HALF_LINE,
        {"a": scales(-2, 12)},
        special.j0,
    ),
}


@st.composite
def cases(draw, pair):
    """A family, and three of its members. Each range is crossed in its logarithm, where it has one."""
    box = {name: draw(strategy) for name, strategy in pair.box.items()}

    def member():
        places = [(draw(shares), low, high) for low, high in box.values()]
        return [low * (high / low) ** t if low > 1e-30 else low + (high - low) * t for t, low, high in places]

    return Family(pair.f, pair.domain, box, weight=pair.weight), np.array([member() for _ in range(3)])


@pytest.mark.parametrize("name", PAIRS)
def test_a_reference_integral_is_right_to_its_stated_accuracy_or_refused(name):
    pair, outcomes, missed = PAIRS[name], Counter(), set()

    @fewer
    @given(cases(pair))
    def check(case):
        family, members = case
        try:
            with warnings.catch_warnings(action="ignore"):
                integrals, errors, sizes = family.labelled(members)
        except ConvergenceError:
            outcomes["refused"] += 1
            return
        exact, stated = pair.exact(*members.T), errors + STATED_AT_LEAST * sizes
        right = np.abs(integrals - exact) <= stated
        right_but_for_a_peak = np.abs(integrals + pair.may_miss(*members.T) - exact) <= stated
        outcomes["answered"] += 1
        if not right.all():
            missed.add(repr(family))  # Hypothesis often draws one family several times.
        assert (right | right_but_for_a_peak).all(), (integrals, exact, errors)

    check()
    print(f"{name}: {dict(outcomes)}")
    assert outcomes["refused"] <= MOST_REFUSED * outcomes.total(), "refusing everything would be no proof"
    assert len(missed) <= MOST_MISSED * outcomes.total(), missed


@fewer
@given(st.sampled_from(list(PAIRS.values())).flatmap(cases))
def test_a_members_integral_does_not_depend_on_which_others_share_its_call(case):
    family, members = case
    try:
        with warnings.catch_warnings(action="ignore"):
            alone = [family.labelled(members[[row]]).integrals[0] for row in range(len(members))]
    except ConvergenceError:
        return
    integrals, errors, sizes = family.labelled(np.vstack([members[::-1], members]))
    assert (np.abs(integrals - [*alone[::-1], *alone]) <= 1e-14 * sizes + errors).all()


def without_pilots(family, member):
    """The integral, error and size of one member on the usual mesh, which is all that the resolution counts on."""
    sums = family.reference_integrator(0, 1e-12, np.zeros((0, len(member))))(np.array([member], float))
    return sums.integral[0], sums.error[0], sums.size[0]


@fewer
@given(st.sampled_from(list(PAIRS.values())).flatmap(cases), st.sampled_from([1e-170, 1e170]))
def test_a_factor_in_f_changes_nothing_but_the_integral(case, factor):
    family, members = case
    scaled = Family(lambda x, *p: factor * family.function(x, *p), family.domain, family.params, weight=family.weight)
    try:
        integral, error, size = without_pilots(family, members[0])
    except ConvergenceError:
        return
    scaled_integral, scaled_error, _ = np.divide(without_pilots(scaled, members[0]), factor)
    assert abs(scaled_integral - integral) <= error + scaled_error + STATED_AT_LEAST * size
    assert scaled_error <= 100 * error + STATED_AT_LEAST * size


# Each is 0, or as good as 0, outside |t| < 1/2. With it goes its Fourier transform, the integral of it times cos(k t).
SHAPES = {
    "box": (lambda t: 1.0 * (abs(t) < 0.5), lambda k: np.sinc(k / (2 * np.pi))),
    "hat": (lambda t: np.maximum(1 - 2 * abs(t), 0), lambda k: np.sinc(k / (4 * np.pi)) ** 2 / 2),
    "Gaussian": (lambda t: np.exp(-64 * t * t), lambda k: np.pi**0.5 / 8 * np.exp(-k * k / 256)),
}
shapes = st.sampled_from(list(SHAPES))
infinite_domains = st.sampled_from([(HALF_LINE, 1), ((-np.inf, 0), -1), (LINE, 1), (LINE, -1)])
frequencies = st.just(0.0) | decades(-2, 2)


def check_feature(domain, shape, place, width, height, k, **options):
    """A feature on a background whose scale is that of the weight cos(k x). There is no weight if k is 0."""
    (feature, transform), scale = SHAPES[shape], 1 / (k or 1)

    def f(x, height):
        return np.exp(-abs(x) / scale) / scale + height * feature((x - place) / width) / width

    family = Family(f, domain, {"height": (1, 2)}, weight=(lambda x: np.cos(k * x)) if k else None, **options)
    integral, error, size = without_pilots(family, [height])
    rounded_away = float(Fraction(k) * Fraction(place) - Fraction(k * place))  # Of the phase: up to 1e-7.
    wave = np.cos(k * place) - rounded_away * np.sin(k * place)
    exact = np.isinf(domain).sum() / (2 if k else 1) + height * transform(k * width) * wave
    assert abs(integral - exact) <= 3 * error + 1e-9 * size


@fewer
@given(shapes, st.floats(0.01, 0.99), decades(-3, 3), decades(-3, 3))
@example("box", 0.8533093286903796, 1.0, 0.001)
def test_a_feature_as_wide_as_the_stated_resolution_is_seen_on_an_interval(shape, place, length, height):
    """The two steps of a very faint box can pass for noise. The stated error then covers what that leaves."""
    feature, transform = SHAPES[shape]

    def f(x, height, width):
        return np.exp(x / length) + height * feature((x / length - place) / width)

    family = Family(f, (0, length), {"height": (1, 2), "width": (1, 2)})
    width = 1.001 * family._resolution.share
    integral, error, size = np.divide(without_pilots(family, [height, width]), length)
    area = height * width * transform(0)
    assert abs(integral - (np.e - 1 + area)) <= error + STATED_AT_LEAST * size
    assert error < area / 2


@fewer
@given(infinite_domains, shapes, frequencies, st.floats(0, 1), decades(-3, 3))
@example((LINE, 1), "box", 1.0, 1.0, 1.0)
def test_a_feature_as_wide_as_the_stated_resolution_is_seen_or_refused(domain_and_side, shape, k, share, height):
    domain, side = domain_and_side
    resolution = Family(np.hypot, domain, {"a": (1, 2)}, weight=(lambda x: np.cos(k * x)) if k else None)._resolution
    nearest, furthest = (resolution.width, resolution.reach / 1.01) if k else (1e-30, 1e30)
    distance = nearest * (furthest / nearest) ** share
    width = 1.001 * max(resolution.width, resolution.share * distance)
    try:
        check_feature(domain, shape, side * distance, width, height, k)
    except ConvergenceError as refusal:
        assert "waves away" in str(refusal) and k * distance > 1e4


@fewer
@given(infinite_domains, shapes, frequencies, decades(1, 9), decades(-1, 1), decades(-3, 3))
@example((HALF_LINE, 1), "hat", 10**0.5, 10**8.6875, 1.0, 1.0)
def test_a_feature_that_points_names_is_seen_however_far_out(domain_and_side, shape, k, distance, width, height):
    domain, side = domain_and_side
    place, width = side * distance / (k or 1), width / (k or 1)
    check_feature(domain, shape, place, width, height, k, points=[place])


@pytest.mark.filterwarnings("ignore:.*found only by luck")
@fewer
@given(st.integers(0, EVEN_PANELS - 1), st.sampled_from(NODES[1:-1].tolist()), decades(-7, -4))
def test_a_peak_that_one_sample_has_seen_is_not_lost_in_the_halving(panel, node, width):
    place = (panel + (node + 1) / 2) / EVEN_PANELS
    family = Family(lambda x, height: 1 + height * gaussian(x, place, width), (0, 1), {"height": (1, 2)})
    inside = (special.erf(place / width) + special.erf((1 - place) / width)) / 2
    assert family.integrals([1.0])[0] - 1 == pytest.approx(inside * width * np.pi**0.5, rel=1e-4)


def test_a_peak_that_the_usual_mesh_has_found_is_not_lost_on_a_finer_one():
    width = 1e-8
    place = (11 + (NODES[9] + 1) / 2) / EVEN_PANELS + 4 * width  # One sample sees its flank.
    family = Family(lambda x, area: 1 + area / width * gaussian(x, place, width), (0, 1), {"area": (1, 2)})
    with warnings.catch_warnings(action="ignore"):
        assert family.integrals([1.0])[0] == pytest.approx(1 + np.pi**0.5)
