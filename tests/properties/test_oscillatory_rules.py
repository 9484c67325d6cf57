"""Rules that are told the phase get better, not worse, as the oscillation grows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from quadrature import Filon, levin
from tests.properties.strategies import decades, smooth_functions

fewer = settings(max_examples=settings().max_examples // 2)


def fourier_integral(f, omega):
    """Of f(x) exp(i omega x), term by term. Each real part is half a term plus half its conjugate."""
    length, terms = f.b - f.a, [*f.terms, *np.conj(f.terms)]
    rates = [(c, z + 1j * omega * length) for c, z in terms]
    return length * np.exp(1j * omega * f.a) * sum(c * (np.expm1(z) / z if z else 1) for c, z in rates) / 2


@given(smooth_functions, decades(-6, 6), st.integers(1, 30))
def test_filons_error_is_that_of_its_parabolas_and_falls_with_omega(f, omega, parabolas):
    """The error is the transform of f - p, which is 0 at the nodes. Integrating by parts twice gives 1 / omega^2."""
    length, h = f.b - f.a, (f.b - f.a) / (2 * parabolas)
    error = abs(Filon(f.a, f.b, 2 * parabolas + 1, omega).integrate(f) - fourier_integral(f, omega))
    assert error <= length * f.bound(3) * min(h**3 / 15, 2 * h / omega**2) + 1e-12 * length * f.bound()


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
