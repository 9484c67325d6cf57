"""Noise, singular ends and endless oscillation: the stated error is true, and the work is bounded."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special

from integrands import ConvergenceError, Family
from integrands.reference.clenshaw_curtis import POINTS
from integrands.reference.mesh import EVEN_PANELS, LEVELS
from integrands.reference.panels import MAX_PANELS
from tests.known import HALF_LINE, LINE
from tests.properties.strategies import decades

STATED_AT_LEAST = 1e-11  # Of the integral of |f|: what an answer claims if it says nothing.
fewer = settings(max_examples=settings().max_examples // 6)
powers = st.floats(0, 0.9)


class Counted:
    def __init__(self, f):
        self.f, self.values = f, 0

    def __call__(self, x, *parameters):
        self.values += np.broadcast(x, *parameters).size
        return self.f(x, *parameters)


def one_member(f, domain, member, **options):
    """Its integral, error estimate and size, and the values of f that they took. The parameters are p0, p1, ..."""
    counted = Counted(f)
    family = Family(counted, domain, {f"p{j}": (p, p) for j, p in enumerate(member)}, **options)
    sums = family.reference_integrator(0, 1e-12, np.zeros((0, len(member))))(np.array([member], float))
    return sums.integral[0], sums.error[0], sums.size[0], counted.values


def check(f, domain, member, exact, within, values, **options):
    """The stated error holds, and is `within` this share of the size, on at most so many values of f."""
    integral, error, size, spent = one_member(f, domain, member, **options)
    assert abs(integral - exact) <= error + STATED_AT_LEAST * size
    assert error <= within * size
    assert spent <= values


def versine_integral(t, length):
    """Of (1 - cos(t x)) / x^2 from 0 to `length`."""
    return t * special.sici(t * length)[0] - 2 * np.sin(t * length / 2) ** 2 / length


def test_digits_lost_to_cancellation_are_owned_up_to():
    def f(w, t):
        return np.exp(-w) * (1 - np.cos(w * t)) / np.tanh(w / 2) / w

    family = Family(f, HALF_LINE, {"t": (1e-3, 10)})
    with pytest.warns(UserWarning, match="only good to about") as caught:
        error = abs(family.integrals([1e-3])[0] / 1.1449338e-6 - 1)
    assert error <= float(re.search(r"about (\S+)", str(caught[0].message))[1]) <= 3e-5
    with pytest.raises(ConvergenceError, match="cancellation.*expm1"):
        family.integrals([1e-6])


@fewer
@given(decades(-2.5, 1), st.just(0.0) | st.floats(0.1, 0.9), st.sampled_from([0, 1]))
@example(10**-2.125, 0.7814405201540068, 0)
@example(0.011543327948496494, 0.4478459080484887, 0)
def test_cancellation_at_an_end_or_inside(t, place, pedestal):
    def f(x, t):
        return (1 - np.cos(t * (x - place))) / (x - place) ** 2 + pedestal * t * t

    exact = sum(versine_integral(t, length) for length in (place, 1 - place) if length) + pedestal * t * t
    check(f, (0, 1), [t], exact, within=1e-4, values=50_000)


@fewer
@given(decades(-2.5, 0), st.floats(0.2, 0.95))
def test_cancellation_next_to_a_singularity_is_stated_or_refused(t, s):
    def f(w, t, s):
        return np.exp(-w) * (1 - np.cos(w * t)) * w ** (s - 3)

    angle, growth = (2 - s) * np.arctan(t), np.expm1((1 - s / 2) * np.log1p(t * t))
    exact = special.gamma(s - 2) * (2 * np.sin(angle / 2) ** 2 - growth * np.cos(angle))
    try:
        check(f, HALF_LINE, [t, s], exact, within=1e-4, values=50_000)
    except ConvergenceError as refusal:
        assert "cancellation" in str(refusal)
        assert (1e-8 / t) ** s > 1e-5, "the share of the integral where f is 0 is too small for a refusal"


@fewer
@given(st.floats(1.6, 6))
def test_cancellation_in_a_tail(p):
    check(lambda x, p: np.log(1 + x**-p), HALF_LINE, [p], np.pi / np.sin(np.pi / p), within=1e-4, values=50_000)


@fewer
@given(decades(-12, -7), decades(0, 2.5))
@example(1e-7, 10**2.15625)
def test_noise_is_not_confused_with_waves_or_steps(noise, k):
    def f(x, noise, k):
        return np.exp(-x) * (np.cos(k * x) + (x > 1.1)) * (1 + noise * np.sin(1e13 * x))

    check(f, HALF_LINE, [noise, k], 1 / (1 + k * k) + np.exp(-1.1), within=10 * noise, values=200_000)


def test_a_fine_staircase_is_not_refused_as_noise():
    check(lambda x, n: 1.4 + np.floor(n * x) / n, (0, 1), [3000], 1.9 - 0.5 / 3000, within=1e-4, values=50_000)


@fewer
@given(powers, st.floats(-100, 100), decades(-1, 2), st.booleans(), st.booleans())
@example(0.75, 1e-244, 1.0, False, False)
@example(0.5, 8.0, 1.993299753623574, False, False)
def test_either_end_may_be_singular(p, low, length, at_top, limits_move):
    high = low + length

    def f(x, p, low, high):
        return (high - x if at_top else x - low) ** -p

    domain = ("p1", "p2") if limits_move else (low, high)
    check(f, domain, [p, low, high], (high - low) ** (1 - p) / (1 - p), within=1e-8, values=4_500)


@fewer
@given(decades(-1.3, 0.5), decades(-1.3, 0.5), st.just(1.0) | st.floats(0.01, 0.999))
@example(10**-0.5, 10**1e-10, 1.0)
def test_the_incomplete_beta_function(a, b, z):
    """An end costs at most its levels. If it is too faint to be graded, it takes two panels for each of the forty
    halvings that make a cell negligible, which is about as many. One more panel pays for the probes of the ends."""

    def f(x, a, b, z):
        return x ** (a - 1) * (1 - x) ** (b - 1)

    most = POINTS * (EVEN_PANELS + 2 * LEVELS + 1)
    check(f, (0, "p2"), [a, b, z], special.beta(a, b) * special.betainc(a, b, z), within=1e-7, values=most)


@fewer
@given(powers, decades(-13.5, -6))
@example(0.5, 2.7e-12)
@example(0.5, 10**-11.5)
def test_a_singularity_just_past_the_end_is_not_taken_for_one_at_it(p, gap):
    integral, error, size, _ = one_member(lambda x, p: (1 - x + gap) ** -p, (0, 1), [p])
    assert abs(integral - ((1 + gap) ** (1 - p) - gap ** (1 - p)) / (1 - p)) <= error + STATED_AT_LEAST * size


@fewer
@given(st.floats(0.05, 0.9), decades(-14.5, -2), st.sampled_from([1 / 3, 1.0]))
@example(0.8, 1e-13, 1.0)
@example(0.5, 1e-12 / 3, 1 / 3)
@example(0.8, 1e-13 / 3, 1 / 3)
def test_a_singularity_beside_an_end_or_a_point_is_stated_to_a_factor_of_3_or_refused(p, gap, cut):
    """Its mass between the floats can only be guessed, since no cut says exactly where it is."""
    place = cut - gap
    try:
        integral, error, size, _ = one_member(lambda x, p: abs(x - place) ** -p, (0, 1), [p], points=[1 / 3])
    except ConvergenceError:
        assert p > 0.5
        return
    assert abs(integral - (place ** (1 - p) + (1 - place) ** (1 - p)) / (1 - p)) <= 3 * error + STATED_AT_LEAST * size


def test_a_singularity_a_few_thousand_floats_past_the_end():
    assert one_member(lambda x, p: (1 - x + 2.7e-12) ** -p, (0, 1), [0.5])[0] == pytest.approx(1.9999967, abs=5e-8)


@fewer
@given(st.floats(0.1, 0.9), decades(-12, -6))
@example(0.4, 1e-10)
@example(0.743390301, 1.062901e-11)
@example(0.65625, 10**-7.75)
def test_a_boundary_layer_that_hides_the_law_of_a_singularity_is_stated_or_refused(p, width):
    def f(x, p, width):
        return (1 - x) ** -p + np.exp((x - 1) / width) / width

    try:
        check(f, (0, 1), [p, width], 1 + 1 / (1 - p), within=1e-4, values=20_000)
    except ConvergenceError:
        assert p > 0.4, "so weak a singularity has too little mass between the floats for a refusal"


def test_a_line_that_the_pilots_find_on_a_finer_mesh_is_found_in_every_member():
    family = Family(lambda x, c: 1 + np.exp(-(((x - c) / 2e-5) ** 2)), (0, 1), {"c": (0.1, 0.9)})
    np.testing.assert_allclose(family.integrals(family.draw(30)), 1 + 2e-5 * np.pi**0.5, rtol=1e-12)


def gaussian(x, place, width):
    return np.exp(-(((x - place) / width) ** 2))


def test_a_peak_that_the_pilots_all_find_by_luck_is_found_in_every_member():
    box = {"gap": (133.3521432163324, 316.22776601683796), "w": (177.82794100389228, 31622.776601683792)}
    family = Family(lambda x, gap, w: gaussian(x, 0, w) + gaussian(x, gap * w, w), LINE, box)
    members = np.vstack([[316.22776602, 2371.37370566], family.draw(20)])
    np.testing.assert_allclose(family.integrals(members), 2 * members[:, 1] * np.pi**0.5, rtol=1e-11)


def test_a_line_that_even_the_finer_mesh_finds_only_by_luck_is_named_and_the_advice_works():
    def f(x, c):
        return 1 + gaussian(x, c, 8e-6)

    with pytest.warns(UserWarning, match=r"for c = 0\.\d+, f has a peak so narrow.*points="):
        Family(f, (0, 1), {"c": (0.1, 0.9)}).integrals([0.5])
    family = Family(f, (0, 1), {"c": (0.1, 0.9)}, points=lambda c: c)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(family.integrals(family.draw(30)), 1 + 8e-6 * np.pi**0.5, rtol=1e-12)


def test_a_peak_as_wide_as_the_stated_resolution_needs_no_luck_wherever_it_lies():
    family = Family(lambda x, c: np.exp(-x) + gaussian(x, c, 2e-4), (0, 1), {"c": (0, 1)})
    places = np.linspace(10, 11, 2000)[:, None] / EVEN_PANELS
    assert not family.reference_integrator(0, 1e-12, places[:0])(places).glimpsed.any()


def test_a_narrow_peak_with_no_background_does_not_send_broad_members_to_the_finer_mesh():
    """A member that missed it would be 0 throughout, and so would be tried again."""
    counted = Counted(gaussian)
    family = Family(counted, (0, 1), {"place": (0.2, 0.8), "width": (5e-5, 1e-4)})
    family.integrals([0.5, 0.1])
    before = counted.values
    family.integrals([0.4, 0.1])
    assert counted.values - before < 2 * POINTS * EVEN_PANELS


def test_a_singularity_that_floats_cannot_resolve_is_named_with_its_cure():
    with pytest.raises(ConvergenceError, match=r"like u\*\*-0.9 there, with x = 1e\+06 - u.*u = v\*\*10"):
        one_member(lambda x, p: (1e6 - x) ** -p, (1e6 - 1e-5, 1e6), [0.9])


ENDLESS = {
    "Airy": (lambda x, k: special.airy(k * x)[0], (-np.inf, 0)),
    "Fresnel": (lambda x, k: np.sin(k * x * x), HALF_LINE),
    "Fresnel on the line": (lambda x, k: np.cos(k * x * x), LINE),
    "sinc": (lambda x, k: np.sin(k * x) / x, HALF_LINE),
    "crowding at an end": (lambda x, k: np.sin(k / x) / x, (0, 1)),
    "too fast": (lambda x, k: np.sin(1e12 * k * x * x), (0, 1)),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_waves_that_cannot_be_resolved_are_refused_on_bounded_work_and_usually_early(name):
    """The early stop probes only the worst panel, which by chance can be one that is not hopeless.

    So all that is certain is the limit on a member's panels, with room for the pilots.
    """
    (f, domain), spent = ENDLESS[name], []

    @settings(max_examples=settings().max_examples // 20)
    @given(decades(-2, 2))
    @example(43.98660200747384)
    def check(k):
        counted = Counted(f)
        with pytest.raises(ConvergenceError, match="oscillates too often.*weight="):
            Family(counted, domain, {"k": (k, 2 * k)}).integrals([k])
        assert counted.values < 2 * POINTS * MAX_PANELS
        spent.append(counted.values)

    check()
    assert np.median(spent) < 5e5


def test_a_call_with_some_hopeless_members_is_refused_before_the_costly_ones_are_integrated():
    counted = Counted(lambda x, k: np.cos(k * x))
    with pytest.raises(ConvergenceError, match="oscillates too often"):
        Family(counted, (0, 1), {"k": (1, 2)}).integrals(np.geomspace(1e4, 1e7, 60))
    assert counted.values < 1e7


def test_waves_that_hold_little_are_answered_on_bounded_work():
    check(lambda x, k: np.sin(k / x), (0, 1), [1], np.sin(1) - special.sici(1)[1], within=1e-5, values=4.5e6)
    check(lambda x, k: np.sin(k * x), (0, 1), [2e5], (1 - np.cos(2e5)) / 2e5, within=1e-11, values=2e6)


def test_many_panels_are_taken_a_few_members_at_a_time(monkeypatch):
    family = Family(lambda x, k: np.sin(k * x), (0, 1), {"k": (1e3, 5e3)})
    members = family.draw(5)
    reference = family.reference_integrator(0, 1e-12, members[:0])
    together = reference(members).integral
    monkeypatch.setattr("integrands.reference.panels.PANELS_IN_MEMORY", 50)
    np.testing.assert_allclose(reference(members).integral, together, atol=1e-16)


def whole_number_warnings(f, low, high):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Family(f, (0, 1), {"s": (low, high)}).try_out()
    return [warning for warning in caught if "whole number" in str(warning.message)]


@given(st.integers(-3, 3), st.integers(1, 6), st.sampled_from([0.25, 0.5, 0.98]) | st.floats(0, 0.999))
def test_a_switch_is_not_called_a_whole_number(low, span, share):
    assert not whole_number_warnings(lambda x, s: x + (s > low + share * span) * x * x, low, low + span)


@fewer
@given(st.integers(-3, 3), st.integers(2, 6), st.sampled_from([np.floor, np.ceil, np.round]))
def test_a_rounded_parameter_is(low, span, rounded):
    assert whole_number_warnings(lambda x, s: x * rounded(s), low, low + span)
    assert whole_number_warnings(lambda x, s: x * np.floor(s), low, low + 1)
