"""A family with a path has the integrals of the real axis, or is refused with the cause."""

import cmath
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special

from integrands import ConvergenceError, Family
from integrands.paths.polygon import Polygon

INF = np.inf


def chirp(z, k):
    return np.exp(-z + 1j * k * z**2)


def wave_over_a_line(z, k):
    return np.exp(1j * k * z) / (1 + z)


def with_a_pole(z, k):
    return np.exp(1j * k * z) / ((z - 0.5) ** 2 + 0.01)


@pytest.mark.parametrize(
    ("domain", "corners", "t", "z"),
    [
        ((0, 2), [1j, 2 + 1j], [0, 0.5, 1, 1.75, 2], [0, 1j, 1 + 1j, 2 + 0.5j, 2]),
        ((1, INF), [3, 3 + 1j], [1, 2, 3, 13], [1, 2, 3, 3 + 10j]),
        ((-INF, 1), [0, 1j], [1, 0.5, -4], [1, 0.5, 4j]),
    ],
)
def test_a_polygon_and_its_derivative(domain, corners, t, z):
    path, inside = Polygon(domain, corners), np.array(t[:-1]) * 0.7 + np.array(t[1:]) * 0.3
    assert path.z(np.array(t, float)) == approx(z)
    assert path.derivative(inside) == approx((path.z(inside + 1e-6) - path.z(inside - 1e-6)) / 2e-6)


@pytest.mark.parametrize("path", [[1 + 1j], [0, 1 + 1j, 1], "auto"])
def test_a_chirp_of_sixteen_thousand_waves(path, monkeypatch):
    monkeypatch.setattr("integrands.family.CHECK_VALUES", 3e5)
    family = Family(chirp, (0, 1), {"k": (100, 200)}, path=path)
    assert family.integrals([1e5]) == approx([0.001981724477592330 + 0.001978506823774904j], rel=1e-10)


@pytest.mark.parametrize("path", [[1j], [1 + 3j], [2, 2 + 1j], "auto"])
def test_waves_that_go_on_for_ever(path, monkeypatch):
    monkeypatch.setattr("integrands.family.CHECK_VALUES", 1.5e6)
    family = Family(wave_over_a_line, (0, INF), {"k": (5, 20)}, part="imag", path=path)
    assert family.integrals([10]) == approx([0.0981910350101702], rel=1e-11)


@pytest.mark.parametrize("side", [1, -1])
def test_a_half_line_is_compared_past_a_pole_that_points_names(side, monkeypatch):
    monkeypatch.setattr("integrands.family.CHECK_VALUES", 1e6)

    def f(z, a):
        x = side * z
        return (np.exp(-a * x) + 0.01 / ((x - 30) ** 2 + 1e-4)) * np.exp(100j * x)

    family = Family(f, sorted([0, side * INF]), {"a": (1, 3)}, points=[side * 30, side * 1e4], path=[side * (1 + 1j)])
    with pytest.raises(ConvergenceError, match="passes over a pole"):
        family.integrals([2.0])


def test_a_point_too_far_out_to_compare_is_warned_of_and_the_nearer_check_is_kept(monkeypatch):
    monkeypatch.setattr("integrands.family.CHECK_VALUES", 1e6)
    family = Family(
        lambda z, g: np.exp(100j * z) / (z - 2 + 1j * g), (0, INF), {"g": (0.01, 0.03)}, points=[2, 1e4], path=[1j]
    )
    with pytest.warns(UserWarning, match="only as far as x = "), pytest.raises(ConvergenceError, match="over a pole"):
        family.integrals([-0.01])


def test_a_half_line_that_ends_on_the_right():
    family = Family(lambda z, k: np.exp((1 + 1j * k) * z), (-INF, 0), {"k": (5, 20)}, path="auto")
    assert family.integrals([10]) == approx([1 / (1 + 10j)], rel=1e-11)


@pytest.mark.parametrize("path", [[-1 - 0.5j, -0.5 - 0.5j, 0.5 + 0.5j, 1 + 0.5j], "auto"])
def test_a_saddle_far_narrower_than_the_reference_would_see(path, monkeypatch):
    monkeypatch.setattr("integrands.family.CHECK_VALUES", 3e5)
    family, k = Family(lambda z, k: np.exp(1j * k * z**2), (-1, 1), {"k": (100, 200)}, path=path), 1e9
    exact = np.sqrt(np.pi / (-1j * k)) * special.erf(np.sqrt(-1j * k))
    assert family.integrals([k]) == approx([exact], rel=1e-6)


def test_a_path_over_a_pole_is_refused_and_auto_passes_under_it():
    with pytest.raises(ConvergenceError, match="passes over a pole .* gives -0.03144.* real axis gives 0.17836"):
        Family(with_a_pole, (0, 1), {"k": (50, 50)}, path=[0.45j, 1 + 0.45j]).integrals([50])
    family = Family(with_a_pole, (0, 1), {"k": (45, 55)}, path="auto")
    assert family.integrals([50]) == approx([0.17836978 - 0.02381708j], abs=1e-8)


def test_a_member_beyond_the_checked_ones_is_checked_when_it_is_asked_for():
    family = Family(lambda z, c: np.exp(9j * z) / (z - 0.5 - 1j * c), (0, 1), {"c": (1, 2)}, path=[0.5j, 1 + 0.5j])
    assert family.integrals([1.5]).shape == (1,)
    with pytest.raises(ConvergenceError, match="pole"):
        family.integrals([1.5, 0.2])


@pytest.mark.parametrize(
    ("f", "domain", "path", "cause"),
    [
        (lambda z, k: np.exp(1j * k * z) * np.sqrt(0.1 + (z - 0.5) ** 2), (0, 1), [0.5j, 1 + 0.5j], "branch cut"),
        (lambda z, k: np.exp(1j * k * z) / (z - 0.4567), (0, 1), [0.5j, 1 + 0.5j], "along the real axis.* fails"),
        (lambda z, k: np.exp(1j * k * z) / (z - 0.3j), (0, 1), [0.5j, 1 + 0.5j], "runs into a pole"),
        (lambda z, k: np.exp(1j * k * z) / (z - 7 - 0.2j), (0, INF), [1j], "passes over a pole"),
        (lambda z, k: np.exp(1j * k * z**3), (0, INF), [-1j], "grows between the real axis and the last leg"),
        (lambda z, k: np.cos(9 * k * z), (0, 1), [0.5j, 1 + 0.5j], 'grows along the path.*part="real"'),
        (lambda z, k: np.exp(9j * k * z), (0, 1), [-0.5j, 1 - 0.5j], "other side"),
    ],
)
def test_a_path_that_gives_another_integral_is_refused(f, domain, path, cause):
    with pytest.raises(ConvergenceError, match=cause):
        Family(f, domain, {"k": (5, 10)}, path=path).integrals([7])


@pytest.mark.filterwarnings("ignore::integrands.SlowFunctionWarning")
@pytest.mark.parametrize("path", [[0.5j, 1 + 0.5j], "auto"])
@pytest.mark.parametrize(
    "f",
    [
        lambda z, k: np.exp(1j * k * np.real(z)),
        lambda z, k: np.exp(1j * k * z) * np.abs(z),
        lambda z, k: np.exp(1j * k * z).real,
        lambda z, k: np.exp(1j * k * np.asarray(z, float)),
        lambda z, k: math.exp(-z) * cmath.exp(1j * k * z),
        lambda z, k: special.j0(z) * np.exp(1j * k * z),
    ],
)
def test_a_function_that_is_not_analytic_is_refused_even_where_the_real_axis_is_out_of_reach(f, path):
    with pytest.raises(ValueError, match="a path needs f to be analytic"):
        Family(f, (0, 1), {"k": (1e5, 2e5)}, path=path).integrals([1e5])


def test_a_weight_must_be_analytic_too():
    with pytest.raises(ValueError, match="needs the weight to be analytic"):
        Family(chirp, (0, 1), {"k": (50, 60)}, weight=np.abs, path=[1 + 1j]).integrals([55])


@pytest.mark.filterwarnings("ignore::integrands.SlowFunctionWarning")
def test_a_function_of_complex_scalars_will_do(monkeypatch):
    monkeypatch.setattr("integrands.family.CHECK_VALUES", 2e4)
    family = Family(lambda z, k: cmath.exp(1j * k * z), (0, 1), {"k": (20, 30)}, path=[1j, 1 + 1j])
    assert family.integrals([25]) == approx([(np.exp(25j) - 1) / 25j])


def test_auto_keeps_the_real_axis_for_a_real_wave_and_says_what_to_do():
    with pytest.warns(UserWarning, match=r'keeps the real axis.*exp\(1j \* k \* x\), with part="real"'):
        integrals = Family(lambda z, k: np.cos(k * z), (0, 1), {"k": (20, 30)}, path="auto").integrals([25])
    assert integrals.dtype == float and integrals == approx([np.sin(25) / 25])


def test_what_could_not_be_checked_is_said():
    family = Family(lambda z, k: np.exp(1j * k * z), (0, 1), {"k": (1e7, 2e7)}, path=[1j, 1 + 1j])
    with pytest.warns(UserWarning, match="analyticity was taken on trust"):
        assert family.integrals([1e7]) == approx([(np.exp(1e7j) - 1) / 1e7j], rel=1e-7)


def test_other_ranges_get_a_check_of_their_own_and_a_copy_keeps_its_path():
    family = Family(lambda z, c: np.exp(9j * z) / (z - 0.5 - 1j * c), (0, 1), {"c": (1, 2)}, path=[0.5j, 1 + 0.5j])
    family.integrals([1.5])
    with pytest.raises(ConvergenceError, match="pole"):
        family.with_params(c=(0.1, 2)).integrals([1.5])
    used = Family(chirp, (0, 1), {"k": (20, 30)}, path=[1 + 1j])
    integrals = used.integrals([25])
    assert pickle.loads(pickle.dumps(used)).integrals([25]) == integrals


def test_values_are_those_of_f_at_the_points_that_are_given():
    family = Family(chirp, (0, 1), {"k": (20, 30)}, path=[1 + 1j])
    assert family.values([0.5, 0.1 + 0.1j], [25])[0] == approx(chirp(np.array([0.5, 0.1 + 0.1j]), 25))
    with pytest.raises(ValueError, match="only a family with a path"):
        Family(chirp, (0, 1), {"k": (20, 30)}).values([0.1 + 0.1j], [25])


@pytest.mark.parametrize(
    ("domain", "path", "cause"),
    [
        ((-INF, INF), "auto", "two half-lines"),
        ((0, "k"), [1j], "a limit that moves"),
        ((0, 1), "up", "list of corners"),
        ((0, 1), [], "a corner between the ends"),
        ((0, INF), [complex(0, INF)], "finite corners"),
    ],
)
def test_a_path_that_makes_no_sense_is_refused_at_once(domain, path, cause):
    with pytest.raises(ValueError, match=cause):
        Family(chirp, domain, {"k": (1, 2)}, path=path)
