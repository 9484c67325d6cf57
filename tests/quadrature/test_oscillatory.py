import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erf, sici

from quadrature import Filon, Simpson, SteepestDescent, adaptive, levin
from quadrature.filon import filon_coefficients

frequencies = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 1]), st.floats(-8, 8))


def linear_levin(f, omega, a=0, b=1, **options):
    return levin(f, lambda x: omega * x, lambda x: omega, a, b, **options)


def exponential_integral(omega):
    return np.expm1(1 + 1j * omega) / (1 + 1j * omega)


def gaussian_integral(c, a, b):
    """Of exp(-c x^2)."""
    return (np.pi / c) ** 0.5 / 2 * (erf(c**0.5 * b) - erf(c**0.5 * a))


def test_filon_known_integrals():
    assert Filon(0, 1, 513, 100).integrate(np.cos) == pytest.approx(
        -0.00280874774088234 + 0.0053840188504483j, abs=1e-11
    )
    assert Filon(0, 1, 1025, 1e-6).integrate(np.exp).real == pytest.approx(1.71828182845869, abs=1e-13)
    assert Filon(0, 1, 9, 0).integrate(np.exp) == pytest.approx(Simpson(0, 1, 9).integrate(np.exp), abs=1e-15)


@given(frequencies, st.sampled_from([3, 5, 33]), st.lists(st.floats(-2, 2), min_size=3, max_size=3))
def test_filon_is_exact_on_quadratics(omega, n, coefficients):
    p = np.polynomial.Polynomial(coefficients)
    if abs(omega) > 1:
        ends = np.array([-1.0, 2.0])
        exact = np.diff(sum(-p.deriv(j)(ends) * (1j / omega) ** (j + 1) for j in range(3)) * np.exp(1j * omega * ends))[
            0
        ]
    else:
        exact = quad(lambda x: p(x) * np.exp(1j * omega * x), -1, 2, complex_func=True)[0]
    assert Filon(-1, 2, n, omega).integrate(p) == pytest.approx(exact, abs=1e-12 / max(1, abs(omega)) + 1e-15)
    assert Filon(2, -1, n, omega).integrate(p) == pytest.approx(-exact, abs=1e-12)


@pytest.mark.parametrize("omega", [0.3, -7, 250, 1e5])
def test_both_agree_with_scipy(omega):
    def f(x):
        return 1 / (1 + x * x)

    theirs = quad(f, -1, 2, weight="cos", wvar=omega, epsabs=1e-13)[0]
    assert Filon(-1, 2, 2049, omega).integrate(f).real == pytest.approx(theirs, abs=1e-10)
    assert linear_levin(f, omega, -1, 2).integral.real == pytest.approx(theirs, abs=1e-10)


@given(frequencies)
def test_one_cost_serves_every_frequency(omega):
    assert abs(Filon(0, 1, 65, omega).integrate(np.exp) - exponential_integral(omega)) < 1e-6
    result = linear_levin(np.exp, omega)
    assert result.success and abs(result.integral - exponential_integral(omega)) < 1e-10
    assert result.nfev <= 2 * linear_levin(np.exp, 1).nfev


def test_levins_cost_grows_as_log_omega_at_a_stationary_point():
    omegas = 10.0 ** np.arange(2, 9, 2)
    results = [levin(lambda x: 1, lambda x, w=w: w * x * x, lambda x, w=w: 2 * w * x, -1, 1.3, 1e-9) for w in omegas]
    for omega, result in zip(omegas, results, strict=True):
        assert result.success and abs(result.integral - gaussian_integral(-1j * omega, -1, 1.3)) < 1e-9
        assert result.nfev <= 150 * np.log10(omega) + 300
        assert 0 < result.frequency_flops < result.flops


@pytest.mark.parametrize(
    ("f", "g", "dg", "a", "exact"),
    [
        (np.cos, lambda x: 100 * x, lambda x: 100, 0, -0.00280874774088234 + 0.0053840188504483j),
        (lambda x: 1, lambda x: 100 * x**2, lambda x: 200 * x, -1, 0.120225036962689 + 0.116734179985925j),
        (np.sin, lambda x: 500 * (x**2 + x), lambda x: 1000 * x + 500, 0, 0.000459859397840143),
        (np.exp, lambda x: 1e-6 * x, lambda x: 1e-6, 0, 1.71828182845869),
    ],
)
def test_levin_known_integrals(f, g, dg, a, exact):
    result = levin(f, g, dg, a, 1)
    assert result.success and result.error <= 1e-10
    assert abs((result.integral if isinstance(exact, complex) else result.integral.real) - exact) < 1e-10
    assert levin(f, g, dg, 1, a).integral == pytest.approx(-result.integral, abs=1e-10)


@settings(max_examples=settings().max_examples // 4)
@given(st.floats(0, 9), st.floats(-0.9, 0.9), st.floats(0, 7), st.floats(-11, -3))
def test_levin_never_reports_success_on_a_wrong_value(frequency, centre, sharpness, accuracy):
    omega, c, tol = 10**frequency, 10**sharpness - 1, 10**accuracy
    result = levin(
        lambda x: np.exp(-c * (x - centre) ** 2),
        lambda x: omega * (x - centre) ** 2,
        lambda x: 2 * omega * (x - centre),
        -1,
        1,
        tol,
    )
    error = abs(result.integral - gaussian_integral(c - 1j * omega, -1 - centre, 1 - centre))
    assert error <= tol or not result.success


def test_levin_says_why_it_fails():
    assert "dg does not match" in levin(np.exp, lambda x: 50 * x * x, lambda x: 50 * x, 0, 1, max_depth=4).message
    jump = linear_levin(lambda x: 1.0 * (x > 0.3), 50, max_depth=5)
    assert not jump.success and "depth 5" in jump.message and "x = 0.29" in jump.message
    assert not linear_levin(np.exp, 10, tol=1e-20, max_depth=2).success


def test_levin_names_coarse_floats_and_its_advice_works():
    far = levin(lambda x: 1.0 * (x < 1000.3137), lambda x: 100 * (x - 1000), lambda x: 100, 1000, 1001, 1e-12)
    assert not far.success and "floats lie too far apart there" in far.message
    shifted = levin(lambda x: 1.0 * (x < 0), lambda x: 100 * (x + 0.3137), lambda x: 100, -0.3137, 0.6863, 1e-12)
    assert shifted.success and shifted.integral == pytest.approx(np.expm1(31.37j) / 100j, abs=1e-12)


def root_integral(omega):
    """Of sqrt(x) exp(i omega x) on [0, 1], by parts and with x = t^2."""
    return (np.exp(1j * omega) - gaussian_integral(-1j * omega, 0, 1)) / (1j * omega)


@pytest.mark.parametrize(
    ("f", "exact"),
    [
        (lambda x: 1.0 * (x < 0.3137), lambda omega: np.expm1(0.3137j * omega) / (1j * omega)),
        (np.sqrt, root_integral),
        (
            lambda x: np.exp(-(((x - 0.4) / 0.01) ** 2)),
            lambda omega: 0.01 * np.pi**0.5 * np.exp(0.4j * omega - (0.005 * omega) ** 2),
        ),
    ],
    ids=["step", "root", "peak"],
)
def test_levin_converges_past_nearly_singular_panels(f, exact):
    for omega in range(10, 1001, 90):
        result = linear_levin(f, omega)
        assert result.success and abs(result.integral - exact(omega)) <= result.error <= 1e-10, omega


@pytest.mark.parametrize(("f", "b"), [(lambda x: np.sqrt(x * x + 1) - x, 1000), (lambda x: np.round(np.exp(x), 10), 1)])
def test_levin_does_not_take_faint_noise_for_a_spike(f, b):
    result = linear_levin(f, 100, b=b)
    assert result.success and result.nfev < 1000


def test_levins_default_tolerance_is_not_met_by_rounding_in_the_phase():
    result = levin(np.exp, lambda x: 1e12 + 30 * x, lambda x: 30, 0, 1)
    assert not result.success and result.error > 1e-10 and "rounding" in result.message


def test_the_way_past_a_singular_end_works():
    with pytest.raises(ValueError, match="first wave or so from that point to quadrature.adaptive"):
        linear_levin(lambda x: x**-0.5, 1000)
    wave = 2 * np.pi / 1000
    near = adaptive(lambda x: x**-0.5 * np.exp(1000j * x), 0, wave, rtol=1e-10)
    rest = linear_levin(lambda x: x**-0.5, 1000, a=wave)
    assert near.integral + rest.integral == pytest.approx(2 * gaussian_integral(-1000j, 0, 1), abs=1e-9)


def test_the_way_past_an_infinite_end_works():
    with pytest.raises(ValueError, match=r"add 1j \* f\(c\) \* exp\(1j \* g\(c\)\) / dg\(c\)"):
        linear_levin(lambda x: 1 / x, 10, a=1, b=np.inf)
    c, (sine, cosine) = 1e4, sici(10)
    tail = 1j / c * np.exp(10j * c) / 10
    found = linear_levin(lambda x: 1 / x, 10, a=1, b=c).integral + tail
    assert found == pytest.approx(-cosine + 1j * (np.pi / 2 - sine), abs=1e-9)


def test_filons_series_meets_its_closed_form():
    np.testing.assert_allclose(filon_coefficients(1 - 1e-15), filon_coefficients(1.0), rtol=1e-13)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Filon(0, 1, 4, 1), "3 or 5"),
        (lambda: Filon(0, 1, 5, np.nan), "omega"),
        (lambda: linear_levin(np.log, 5), "f is not finite at the node x = 0"),
        (lambda: linear_levin(np.exp, 5j), "g must return one real number"),
        (lambda: linear_levin(np.exp, 5, b=np.inf), "finite"),
        (lambda: linear_levin(np.exp, 5, tol=0), "tol"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_steepest_descent_finds_a_known_value_for_many_queries_and_either_direction():
    known, rule = -0.00280874774088234 + 0.00538401885044830j, SteepestDescent(0, 1, 8, omega=100)
    assert rule.integrate(lambda z, c: c * np.cos(z), args=([1, 2],)) == pytest.approx([known, 2 * known], rel=1e-12)
    assert SteepestDescent(1, 0, 8, omega=-100).integrate(np.cos) == pytest.approx(-np.conj(known), rel=1e-12)
    assert rule.integrate(lambda z: 1) == pytest.approx((np.exp(100j) - 1) / 100j)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SteepestDescent(0, 1, 5, 100), "use 4 or 6"),
        (lambda: SteepestDescent(0, 1, 4, 0), "use GaussLegendre"),
        (lambda: SteepestDescent(0, 1, 4, 100).integrate(lambda z: np.cos(z.real)), "drops the imaginary part"),
    ],
)
def test_steepest_descent_names_what_it_cannot_do(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
