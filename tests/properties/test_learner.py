"""The learner's formulas against brute force, and its binomial test against SciPy."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special, stats

from integrands import Family
from quadrature.learned.least_squares import LeastSquares, best_new_nodes, fit_weights, jacobian, least_missed
from quadrature.learned.solver.compress import compress
from quadrature.learned.solver.ledger import Ledger
from quadrature.learned.solver.sampling.sample import sample
from quadrature.learned.solver.settings import Settings
from quadrature.learned.solver.tolerances import Coverage
from quadrature.learned.solver.weight_units import PENALTY
from tests.properties.strategies import seeds

sizes = st.integers(1, 5)


def waves(seed, q=1, k=1):
    """A problem whose rows are random waves."""
    rng, candidates = np.random.default_rng(seed), np.linspace(0, 1, 41)
    frequencies, phases = rng.uniform(1, 30, (2, q, 12, 1, k))

    def columns(x):
        return np.cos(frequencies * x[:, None] + phases)

    return LeastSquares(columns, rng.normal(size=(q, 12)), 0.1, candidates, columns(candidates), 1e-6), rng


def cost_of(problem, nodes, weights):
    errors = np.einsum("qrnk,qnk->qr", problem.columns(nodes), weights) - problem.target
    return np.sum(errors**2) + problem.penalty**2 * np.sum(weights**2)


@given(seeds, sizes, st.integers(1, 3), st.integers(1, 2))
@example(1409126, 1, 1, 1)
def test_the_weights_are_the_best_for_their_nodes(seed, n, q, k):
    problem, rng = waves(seed, q, k)
    fit = fit_weights(problem, rng.random(n))
    assert fit.cost == pytest.approx(cost_of(problem, fit.nodes, fit.weights))
    direction = rng.normal(size=fit.weights.shape)
    change = 1e-4 * direction / np.linalg.norm(direction)  # A much shorter step would be lost in rounding.
    assert min(cost_of(problem, fit.nodes, fit.weights + sign * change) for sign in (1, -1)) > fit.cost


@given(seeds, sizes, st.integers(1, 3), st.integers(1, 2))
def test_the_jacobian_gives_the_gradient_of_the_cost(seed, n, q, k):
    """The term that Kaufman leaves out is orthogonal to the residual, so the gradient is exact."""
    problem, rng = waves(seed, q, k)
    fit = fit_weights(problem, (np.arange(n) + rng.uniform(0.1, 0.9, n)) / n)
    above, below = ([fit_weights(problem, fit.nodes + h * e).cost for e in np.eye(n)] for h in (1e-6, -1e-6))
    gradient = 2 * jacobian(problem, fit).T @ fit.residual.ravel()
    np.testing.assert_allclose(gradient, np.subtract(above, below) / 2e-6, atol=1e-4 * (1 + np.abs(gradient).max()))


@given(seeds, st.integers(0, 5), st.integers(1, 3))
def test_the_best_new_node_cuts_the_cost_most(seed, n, q):
    problem, rng = waves(seed, q)
    fit = fit_weights(problem, rng.random(n))
    least = min(fit_weights(problem, np.append(fit.nodes, x)).cost for x in problem.candidates)
    assert fit_weights(problem, np.append(fit.nodes, best_new_nodes(problem, fit, 1))).cost == pytest.approx(least)


@given(seeds, sizes, st.integers(1, 3))
def test_the_least_missed_node_costs_least_to_remove(seed, n, q):
    problem, rng = waves(seed, q)
    fit = fit_weights(problem, rng.random(n))
    costs = [fit_weights(problem, np.delete(fit.nodes, j)).cost for j in least_missed(fit)]
    assert (np.diff(costs) >= -1e-9).all()


@settings(max_examples=max(8, settings().max_examples // 20))
@given(seeds, sizes, st.sampled_from([1, 1j]), st.sampled_from([None, "real", "imag"]))
def test_compression_keeps_the_cost(seed, n, unit, part):
    """The few rows give the mean square error of all the training members, on true values of f."""
    family = Family(
        lambda x, k: np.exp(unit * k * x),
        (0, 1),
        {"k": (1, 5)},
        part=part,
        integral=lambda k: special.expm1(unit * k) / (unit * k),
    )
    tolerance = Coverage(1e-4, 1e-4, 0.9)
    sets = sample(Ledger(family), tolerance, 0.05, Settings(seed, 0, 300, 1, None, None, False, False))
    compressed = compress(sets, tolerance, noise=0)
    fit = fit_weights(compressed.problem, (np.arange(n) + 0.5) / n)
    rule = compressed.rule(fit)
    errors = np.abs(rule.combine(sets.train.on_true_values().values(rule.nodes)) - sets.train.integrals)
    mean_square = np.mean((errors / sets.allowed_in_a_fit(tolerance)[:, 0]) ** 2)
    assert compressed.problem.target.shape[1] < 25
    assert fit.cost - PENALTY**2 * np.sum(fit.weights**2) == pytest.approx(mean_square, rel=0.05, abs=0.01)


@given(st.integers(30, 20_000), st.floats(0.5, 0.9995), st.floats(0.001, 0.05))
def test_a_rule_below_its_coverage_rarely_passes_the_test(count, coverage, risk):
    """And one miss more could not be allowed."""
    misses = Coverage(1e-3, 0, coverage).misses_allowed(count, risk)
    assert stats.binom.cdf(misses, count, 1 - coverage) <= risk < stats.binom.cdf(misses + 1, count, 1 - coverage)
