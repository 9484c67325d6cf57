"""Rules that are told the phase get better, not worse, as the oscillation grows."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import integrate, special

from quadrature import Filon, SteepestDescent, levin
from tests.properties.strategies import Smooth, decades, smooth_functions

fewer = settings(max_examples=settings().max_examples // 2)


def fourier_integral(f, omega):
    """Of f(x) exp(i omega x), term by term. Each real part is half a term plus half its conjugate."""
    length, terms = f.b - f.a, [*f.terms, *np.conj(f.terms)]
    rates = [(c, z + 1j * omega * length) for c, z in terms]
    means = [c * (np.expm1(z) / z if abs(z) > 1e-100 else 1) for c, z in rates]  # A tinier divisor can overflow.
    return length * np.exp(1j * omega * f.a) * sum(means) / 2


@given(smooth_functions, decades(-6, 6), st.integers(1, 30))
@example(Smooth(0.0, 1.0, ((1, 1e-309 + 1j),)), 1.0, 1)
def test_filons_error_is_that_of_its_parabolas_and_falls_with_omega(f, omega, parabolas):
    """The error is the transform of f - p, which is 0 at the nodes. Integrating by parts twice gives 1 / omega^2."""
    length, h = f.b - f.a, (f.b - f.a) / (2 * parabolas)
    error = abs(Filon(f.a, f.b, 2 * parabolas + 1, omega).integrate(f) - fourier_integral(f, omega))
    assert error <= length * f.bound(3) * min(h**3 / 15, 2 * h / omega**2) + 1e-12 * length * f.bound()


@given(st.floats(0.5, 2), st.floats(-1, 1), st.sampled_from([2, 4, 6]), st.sampled_from([1, -1]))
def test_steepest_descent_on_n_nodes_has_the_order_n_plus_1_in_omega(rate, a, n, sign):
    """Each end's error is (m!)^2 / (2m)! f^(2m) / omega^(2m + 1) to leading order, for m = n / 2.

    Over a whole number of waves the two ends' errors keep their phases, so doubling omega shows the order alone.
    """

    def error(omega):
        exact = np.exp((rate + 1j * omega) * a) * np.expm1(rate + 1j * omega) / (rate + 1j * omega)
        return abs(SteepestDescent(a, a + 1, n, omega).integrate(lambda z: np.exp(rate * z)) - exact)

    omega, m = sign * 2 * np.pi * np.ceil(2 * rate), n // 2
    leading = np.exp(rate * a) * np.expm1(rate) * rate**n / special.comb(n, m) / abs(omega) ** (n + 1)
    assert error(omega) == pytest.approx(leading, rel=0.1)
    assert np.log2(error(omega) / error(2 * omega)) == pytest.approx(n + 1, abs=0.1)


@fewer
@given(smooth_functions, decades(-2, 5))
def test_levin_finds_a_fourier_integral(f, omega):
    result = levin(f, lambda x: omega * x, lambda x: omega, f.a, f.b, tol=1e-8)
    assert result.success and result.integral == pytest.approx(fourier_integral(f, omega), abs=1e-8)


@fewer
@given(decades(0, 4), st.floats(0.1, 2), st.floats(0.1, 2))
def test_levin_gets_past_a_stationary_point(omega, left, right):
    """The integral of exp(i omega x^2) is Fresnel's."""
    scale = (2 * omega / np.pi) ** 0.5
    sines, cosines = special.fresnel(scale * np.array([left, right]))
    result = levin(lambda x: 1, lambda x: omega * x * x, lambda x: 2 * omega * x, -left, right, tol=1e-9)
    assert result.success and result.integral == pytest.approx((cosines + 1j * sines).sum() / scale, abs=1e-9)


AMPLITUDES = {  # Of the distance u from a point, and a share s that sets the shape.
    "step": lambda u, s: s + (u < 0),
    "corner": lambda u, s: np.abs(u) ** (0.1 + 2 * s),
    "onset": lambda u, s: np.maximum(u, 0) ** (0.1 + 2 * s),
    "peak": lambda u, s: np.exp(-((u / (0.005 + 0.1 * s)) ** 2)),
    "resonance": lambda u, s: 1 / (1 + 1j * u / 10 ** (-4 * s)),
}
PHASES = {  # Each with its derivative. All but the first two stand still somewhere.
    "linear": (lambda u: u, lambda u: 1),
    "exponential": (np.exp, np.exp),
    "quadratic": (lambda u: u**2, lambda u: 2 * u),
    "cubic": (lambda u: u**3, lambda u: 3 * u**2),
    "wavy": (lambda u: np.cos(7 * u) / 7, lambda u: -np.sin(7 * u)),
}
inside = st.floats(0, 1)


def by_brute_force(integrand, point, omega):
    """On [0, 1], by NumPy's Gauss rule on panels shorter than a wave, which shrink geometrically toward `point`."""
    graded = point + np.outer([-1, 1], 0.5 ** np.arange(60)).ravel()
    edges = np.unique(np.clip([*np.linspace(0, 1, 200 + int(omega)), point, *graded], 0, 1))
    (x, w), half = np.polynomial.legendre.leggauss(20), np.diff(edges)[:, None] / 2
    return (half * w * integrand(edges[:-1, None] + half * (1 + x))).sum()


@fewer
@given(
    st.tuples(st.sampled_from(list(AMPLITUDES)), inside, inside, decades(-6, 6)),
    st.tuples(st.sampled_from(list(PHASES)), inside, decades(-2, 4)),
    st.none() | decades(-11, -4),
)
def test_levin_converges_on_a_rough_amplitude_and_success_means_the_tolerance(amplitude, phase, share):
    (shape, point, s, height), (kind, origin, omega) = amplitude, phase
    f = lambda x: height * AMPLITUDES[shape](x - point, s)  # noqa: E731
    g, dg = (lambda x, part=part: omega * part(x - origin) for part in PHASES[kind])
    size = by_brute_force(lambda x: np.abs(f(x)), point, 0)
    result = levin(f, g, dg, 0, 1, share and share * height)
    tolerance = share * height if share else 1.01 * max(1e-10 * min(1, size), 1e-11 * size)
    error = abs(result.integral - by_brute_force(lambda x: f(x) * np.exp(1j * g(x)), point, omega))
    if result.success:
        assert max(error, result.error) <= tolerance + 1e-14 * height
    else:  # Only rounding may stop it: in a large phase, or in the place of a feature.
        assert error <= result.error < 1e-10 * height, result.message


@settings(max_examples=settings().max_examples // 8)
@given(st.floats(0.02, 0.98), st.floats(0.1, 0.97), decades(0, 3), decades(-6, 0), st.sampled_from([0, 100]))
@example(0.53, 0.9, 100.0, 1e-2, 0)
@example(0.53, 0.8, 100.0, 1e-3, 0)
def test_levin_claims_no_success_that_an_infinite_spike_denies(point, p, omega, tol, pedestal):
    """f is (x - point)^-p on one side of the point. QUADPACK has a rule for just that weight."""

    def f(x):
        return pedestal + np.where(x > point, np.abs(x - point) ** -p, 0)

    options = {"weight": "alg", "wvar": (-p, 0), "limit": 2000, "complex_func": True}
    spike = integrate.quad(lambda x: np.exp(1j * omega * x), point, 1, **options)[0]
    result = levin(f, lambda x: omega * x, lambda x: omega, 0, 1, tol)
    assert result.success or tol < 1e-10 ** (1 - p) * 100, "it should converge wherever floats allow"
    if result.success:
        assert result.integral == pytest.approx(spike + pedestal * np.expm1(1j * omega) / (1j * omega), abs=tol)
