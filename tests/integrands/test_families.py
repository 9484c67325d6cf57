import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from integrands import FAMILIES, ConvergenceError, Family, TabulatedFamily


@pytest.mark.parametrize(
    ("name", "parameters", "integral"),
    [
        ("bessel", [75, 125], 0.000276624195085238),
        ("bessel", [100, 150], 0.000260939117525786),
        ("bessel", [120, 131], 0.0037684748670173),
        ("evans_webster_1", [5, 25], 0.0256710622911608),
        ("evans_webster_1", [10, 50], 0.0381810848333256),
        ("evans_webster_1", [15, 75], 0.0259796898795851),
        ("evans_webster_2", [25], 0.114916107271429),
        ("evans_webster_2", [50], 0.0707652987961836),
        ("evans_webster_2", [75], 0.0448640409052362),
        ("rayleigh_plesset", [500], 2.67833315),
        ("rayleigh_plesset", [750], 2.82042267),
        ("rayleigh_plesset", [999], 2.95672016),
        ("sine", [7], (math.cos(7) - math.cos(14)) / 7),
        ("exponential", [3], math.expm1(3) / 3),
    ],
)
def test_known_integrals(name, parameters, integral):
    accuracy = 2e-8 if name == "rayleigh_plesset" else 1e-13
    assert FAMILIES[name].integrals([parameters])[0] == pytest.approx(integral, abs=accuracy, rel=0)


@pytest.mark.parametrize("rho", [537.3, 1000.0, 2e5])
def test_the_bubble_matches_a_direct_solve_in_si_units(rho):
    def motion(t, state):
        r, v = state
        gas = (2 * 0.0725 / 2.6e-6 + 7670) * (2.6e-6 / r) ** (3 * 1.33)
        pressure = -7670 - 1.3e6 * np.cos(53000 * np.pi * t) - 2 * 0.0725 / r - 4 * 8.9e-4 * v / r + gas
        return v, (pressure / rho - 1.5 * v * v) / r

    t = np.linspace(0, 2, 701)
    direct = solve_ivp(motion, (0, 2e-6), [2.6e-6, 0], "DOP853", t_eval=t * 1e-6, rtol=1e-12, atol=[1e-19, 1e-12])
    bubble = FAMILIES["rayleigh_plesset"]
    np.testing.assert_allclose(bubble.values(t, [rho])[0], direct.y[0] * 1e6, atol=1e-7, rtol=0)
    np.testing.assert_allclose(bubble.function(t[:, None], np.array([rho, 700]))[:, 0], direct.y[0] * 1e6, atol=1e-7)


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (lambda x, c: abs(x - c), lambda c: (c**2 + (1 - c) ** 2) / 2),
        (lambda x, c: x > c, lambda c: 1 - c),
        (lambda x, c: 1 + np.exp(-(((x - c) / 2e-4) ** 2)), lambda c: 1 + 2e-4 * np.pi**0.5 + 0 * c),
        (lambda x, c: c / np.sqrt(x), lambda c: 2 * c),
        (lambda x, c: np.exp(3000j * c * x), lambda c: np.expm1(3000j * c) / (3000j * c)),
        (lambda x, c: 1, lambda c: 1 + 0 * c),
    ],
    ids=["kink", "jump", "peak", "singular end", "complex", "constant"],
)
def test_the_reference_converges_on_awkward_families(function, exact):
    family = Family(function, (0, 1), {"c": (0.1, 0.9)})
    parameters = family.draw(200)
    np.testing.assert_allclose(family.integrals(parameters), exact(parameters[:, 0]), atol=1e-12, rtol=0)


@pytest.mark.parametrize("function", [lambda x, c: c / x, lambda x, c: c * np.sin(1e12 * x * x)])
def test_the_reference_raises_where_it_cannot_converge(function):
    with pytest.raises(ConvergenceError, match="did not converge"):
        Family(function, (0, 1), {"c": (1, 2)}).integrals([1.5])


@pytest.mark.parametrize("function", [lambda x, k: math.cos(k * x), lambda x, k: np.cos(float(k) * x)])
def test_functions_that_do_not_broadcast(function):
    values = Family(function, (0, 1), {"k": (1, 2)}).values([0, 0.5, 1], [[1], [2]])
    np.testing.assert_allclose(values, np.cos([[0, 0.5, 1], [0, 1, 2]]))


def test_draws_are_seeded_and_in_the_order_of_the_parameters():
    family = FAMILIES["evans_webster_1"]
    parameters = family.draw(500, seed=3)
    assert np.array_equal(parameters, family.draw(500, seed=3))
    np.testing.assert_allclose([parameters.min(0), parameters.max(0)], [[5, 25], [15, 75]], atol=0.5)


def test_scaling():
    assert FAMILIES["bessel"].scaled(2).params == {"k": (150, 250), "nu": (250, 350)}
    assert FAMILIES["rayleigh_plesset"].scaled(2).params == {"rho": (125, 250)}
    assert FAMILIES["sine"].scaled(100).integrals([700])[0] == pytest.approx((np.cos(700) - np.cos(1400)) / 700)


def test_a_tabulated_family_sorts_its_grid():
    family = TabulatedFamily([3, 1, 0], [[3, 1, 0], [2, 2, 2]])
    assert family.integrals([0, 1]).tolist() == [4.5, 6]
    assert family.values([3, 0], [0]).tolist() == [[3, 0]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Family(np.hypot, (np.inf, np.inf), {"k": (1, 2)}), "domain must have a positive length"),
        (lambda: Family(np.hypot, (0, 1), {"k": (2, 1)}), "range of k"),
        (lambda: Family(np.hypot, (0, 1), {}), "params"),
        (lambda: Family(lambda x, k: k / x, (0, 1), {"k": (1, 2)}).values([0], [1]), "not finite at x = 0 for k = 1"),
        (lambda: FAMILIES["sine"].values([2.5], [7]), "outside the domain"),
        (lambda: FAMILIES["bessel"].values([1.5], np.ones((4, 3))), r"shape \(m, 2\)"),
        (lambda: FAMILIES["sine"].integrals([np.nan]), "NaN"),
        (lambda: FAMILIES["sine"].draw(10**12), "count"),
        (lambda: FAMILIES["sine"].scaled(0), "scale"),
        (lambda: FAMILIES["rayleigh_plesset"].integrals([-1]), "density"),
        (lambda: TabulatedFamily([0, 1, 1], np.ones((2, 3))), "x = 1 is repeated"),
        (lambda: TabulatedFamily([0, 1], [[1, np.nan]]), "NaN"),
        (lambda: TabulatedFamily([0, 1], np.ma.masked_equal([[1, -999]], -999)), "signals holds masked"),
        (lambda: TabulatedFamily([0, 1], [np.ma.masked_equal([1, -999], -999)]), "signals holds masked"),
        (lambda: TabulatedFamily([0, 1], [[1, 2]], np.ma.masked_equal([-999], -999)), "integrals holds masked"),
        (lambda: TabulatedFamily([0, 1], [[1, 2]]).values([0.5], [0]), "no sample at the node x = 0.5"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
