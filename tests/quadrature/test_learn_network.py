from dataclasses import replace

import numpy as np
import pytest

from integrands import FAMILIES, Family
from minimlp import Tanh
from quadrature import PAPER_RECIPE, Recipe, learn_network

BRIEF = Recipe(samples=1000, steps=200, restarts=2, polish=10)
SINE = FAMILIES["sine"]


@pytest.mark.parametrize(("name", "n"), [("evans_webster_1", 33), ("evans_webster_2", 33), ("rayleigh_plesset", 33)])
def test_the_default_network_reaches_the_papers_tolerance(name, n):
    family = FAMILIES[name]
    net, parameters = learn_network(family, n=n), family.draw(3000, seed=99)
    exact = family.integrals(parameters)
    assert np.mean((net.integrate(family.function, args=tuple(parameters.T)) - exact) ** 2) <= 1e-3 * exact.var()
    assert net.flops() == 10 * n + 125


def test_given_nodes_shapes_and_noise_amplification():
    net = learn_network(SINE, nodes=[1.1, 1.4, 1.6, 1.9], hidden=(4,), recipe=BRIEF, activation=Tanh)
    values = SINE.values(net.nodes, SINE.draw(3000))
    assert net.nodes.tolist() == [1.1, 1.4, 1.6, 1.9] and net.card.errors.pooled < 0.3
    assert net.apply(values.reshape(3, 1000, 4)).shape == (3, 1000) and np.ndim(net.apply(values[0])) == 0
    change = net.apply(values + 1e-6 * np.random.default_rng(0).normal(size=values.shape)) - net.apply(values)
    assert change.std() / 1e-6 == pytest.approx(net.card.noise_amplification, rel=0.2)


def test_the_papers_recipe_is_selectable():
    assert (PAPER_RECIPE.learning_rate, PAPER_RECIPE.decay, PAPER_RECIPE.trapezoid_labels) == (1e-4, False, True)
    short, longer = (learn_network(SINE, 9, recipe=replace(PAPER_RECIPE, samples=300, steps=s)) for s in (10, 1000))
    assert longer.card.errors.pooled < short.card.errors.pooled


def test_the_relative_loss_lowers_the_relative_error():
    family = FAMILIES["exponential"].scaled(2)
    plain, weighted = (learn_network(family, 1, (), recipe=replace(BRIEF, relative_loss=r)) for r in (False, True))
    assert weighted.card.errors.relative < plain.card.errors.relative
    assert weighted.card.errors.pooled > plain.card.errors.pooled


def test_a_family_that_does_not_vary():
    net = learn_network(Family(lambda x, k: 3, (0, 1), {"k": (0, 1)}), 3, recipe=BRIEF)
    assert net.apply([3, 3, 3]) == pytest.approx(3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: learn_network(SINE, 10**7, recipe=BRIEF), "nodes"),
        (lambda: learn_network(SINE, 3, nodes=[1, 2], recipe=BRIEF), "length n"),
        (lambda: learn_network(SINE, nodes=[0.5], recipe=BRIEF), "outside the domain"),
        (lambda: learn_network(SINE, hidden=5), "hidden"),
        (lambda: learn_network("sine"), "must be a Family"),
        (lambda: learn_network(Family(lambda x, k: 1j * k, (0, 1), {"k": (0, 1)}), recipe=BRIEF), "learn_rule"),
        (lambda: Recipe(steps=0), "steps"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
