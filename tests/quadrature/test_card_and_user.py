"""Known cases in which a card must say what a user will find: noise, repeated rows, scales, tails and budgets."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from integrands import Family, TabulatedFamily
from quadrature import GaussLegendre, Recipe, ToleranceError, learn_network, learn_rule, load

QUICK = {"effort": 0.05, "progress": False}
X = np.linspace(0, 1, 41)


def cosine(x, k):
    return np.cos(k * x)


def decay_and_one(x, a, z):
    return np.exp(-a * x) + 1


@pytest.mark.parametrize("learn", [learn_rule, lambda *args, **options: learn_network(*args, hidden=(2,), **options)])
def test_noise_in_f_is_magnified_by_the_length_of_a_moving_interval(learn):
    family = Family(decay_and_one, (0, "z"), {"a": (1, 3), "z": (10, 20)})
    rule = learn(family, atol=0.1, noise=1e-2, coverage=0.99, **QUICK)
    a, z = family.draw(20_000, seed=5).T
    values = decay_and_one(rule.place((a, z)), a[:, None], None)
    clean = rule.apply(values, (a, z))
    noisy = rule.apply(values + np.random.default_rng(0).normal(0, 1e-2, values.shape), (a, z))
    assert np.mean(np.abs(noisy - z + np.expm1(-a * z) / a) > 0.1) <= 0.01
    assert rule.card.noise_amplification == approx(np.std(noisy - clean) / 1e-2, rel=0.05)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("copies", [3000, 60])
def test_a_repeated_row_counts_as_often_as_it_occurs(seed, copies):
    k = np.append(np.random.default_rng(0).uniform(1, 5, 3000), [12.0] * copies)
    family = Family.from_samples(cosine, (0, 1), {"k": k}, integral=lambda k: np.sin(k) / k)
    rule = learn_rule(family, atol=1e-5, coverage=0.99, seed=seed, **QUICK)
    assert rule.integrate(cosine, 12.0) == approx(-0.0447144, abs=1e-5)
    assert np.mean(np.abs(rule.integrate(cosine, k) - np.sin(k) / k) > 1e-5) <= 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_repeated_signal_counts_as_often_as_it_occurs(seed):
    k = np.append(np.random.default_rng(0).uniform(1, 5, 600), [12.0] * 600)
    family = TabulatedFamily(X, cosine(X, k[:, None]))
    rule = learn_rule(family, atol=1e-4, coverage=0.9, seed=seed, **QUICK)
    assert rule.apply(family.values(rule.nodes, [-1])) == approx(family.labels[-1], abs=1e-4)


@pytest.mark.parametrize(("seed", "odd"), [(1, 6.5), (3, 7.5)])
def test_a_repeated_signal_counts_so_under_tol_too(seed, odd):
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 101)
    signals = cosine(x, np.append(rng.uniform(1, 5, 600), [odd] * 600)[:, None])
    signals[:600] += rng.normal(0, 0.01, (600, len(x)))
    family = TabulatedFamily(x, signals)
    rule = learn_rule(family, 1e-3, seed, **QUICK)
    errors = rule.apply(family.values(rule.nodes, range(1200))) - family.labels
    assert rule.n < 10 and np.mean(errors**2) <= 1e-3 * family.labels.var()


def test_a_refusal_names_the_repeats_if_they_are_its_cause():
    k = np.append(np.linspace(1, 5, 60), [3.01] * 6000)  # With so many alike, I varies far less than among the rest.
    with pytest.raises(ToleranceError, match="one occurs 6,000 times"):
        learn_rule(TabulatedFamily(X, cosine(X, k[:, None])), 1e-3, noise=1e-2, **QUICK)


@pytest.mark.parametrize("tolerance", [{"atol": 1e-4, "coverage": 0.9}, {"tol": 1e-6}])
def test_equal_signals_with_different_integrals_are_not_repeats(tolerance):
    k = np.tile(np.linspace(1, 5, 150), 2)
    signals, integrals = cosine(X, k[:, None]), np.sin(k) / k
    assert len(TabulatedFamily(X, signals, integrals + np.repeat([0, 1e-15], 150)).listed_members()) == 150
    with pytest.raises(ToleranceError):
        learn_rule(TabulatedFamily(X, signals, integrals + np.repeat([0, 0.1], 150)), **tolerance, **QUICK)


def test_equal_signals_with_different_integrals_are_held_out_together():
    rng = np.random.default_rng(0)
    rows = rng.permutation(np.repeat(np.arange(40), 5))
    signals, integrals = rng.normal(size=(40, len(X)))[rows], rng.normal(size=40)[rows] + rng.normal(0, 1e-6, 200)
    with pytest.raises(ToleranceError):  # The signals say nothing of the integrals, but 41 weights could fit 40.
        learn_rule(TabulatedFamily(X, signals, integrals), 1e-2, **QUICK)


def test_a_test_that_one_rare_member_fails_names_rare_members_as_the_cause():
    k = np.append(np.linspace(1, 5, 2000), 40)
    family, causes = Family.from_samples(cosine, (0, 1), {"k": k}, integral=lambda k: np.sin(k) / k), []
    for seed in range(8):
        try:
            learn_rule(family, 1e-6, seed, **QUICK)
        except ToleranceError as refusal:
            causes.append(str(refusal))
    assert causes and all("Rare members rule the mean" in cause and "rtol or atol" in cause for cause in causes)


def test_a_budget_that_full_check_exhausts_names_it():
    family = Family(cosine, (0, 1), {"k": (1, 5)})
    with pytest.raises(ToleranceError, match="full_check=True.*with no budget"):
        learn_rule(family, atol=1e-5, coverage=0.99, full_check=True, budget=1e5, **QUICK)


def test_repeating_the_rows_of_a_table_does_not_flatter_a_rule_on_new_members():
    rng = np.random.default_rng(0)
    family = Family.from_samples(cosine, (0, 1), {"k": np.repeat(rng.uniform(20, 60, 150), rng.integers(30, 50, 150))})
    rule, k = learn_rule(family, atol=1e-4, coverage=0.9, **QUICK), rng.uniform(21, 59, 2000)
    assert np.mean(np.abs(rule.integrate(cosine, k) - np.sin(k) / k) > 1e-4) <= 0.1


@pytest.mark.filterwarnings("ignore::quadrature.ExtrapolationWarning")
@pytest.mark.parametrize("seed", range(2))
def test_a_tail_is_fitted_tested_and_named(seed):
    rule = learn_rule(Family(cosine, (0, 1), {"k": stats.expon(scale=5)}), 1e-6, seed, **QUICK)
    k = np.linspace(1e-3, 200, 20_000)
    exact, chances = np.sin(k) / k, special.softmax(-k / 5)
    true = chances @ (rule.integrate(cosine, k) - exact) ** 2 / (chances @ exact**2 - (chances @ exact) ** 2)
    assert true < 3e-6 and rule.card.errors.draws == 20_000 and "rare members can rule the mean" in str(rule)


@pytest.mark.parametrize(
    ("law", "sign"),
    [((1, 30), None), (stats.truncexpon(60, scale=2), "the member with k = 27.6|of the squared error comes from")],
)
def test_the_card_speaks_of_rare_members_only_where_there_is_a_sign_of_them(law, sign):
    words = learn_rule(Family(cosine, (0, 1), {"k": law}), 1e-4, samples=3000, **QUICK).card.outliers
    assert re.search(sign, words) if sign else words is None


def test_rare_members_inside_plain_ranges_are_found_and_named():
    family = Family(lambda x, u, v: 1 / (x * x + u * u + v * v + 1e-4), (0, 1), {"u": (-1, 1), "v": (-1, 1)})
    card = learn_rule(family, 1e-4, seed=3, **QUICK).card
    member = re.match(r"the member with u = (\S+), v = (\S+) has more squared error", card.outliers)
    assert card.errors.draws == 1000 and np.hypot(*map(float, member.groups())) < 0.1


def test_an_outlier_of_a_table_is_named_though_the_test_lacks_it():
    family = Family.from_samples(cosine, (0, 1), {"k": np.append(np.random.default_rng(0).uniform(1, 5, 3000), 14)})
    assert "the member with k = 14 has more" in learn_rule(family, 1e-6, seed=4, **QUICK).card.outliers


def test_a_budget_is_kept_for_both_tests_of_a_table_that_repeats_rows():
    rng = np.random.default_rng(0)
    k = np.repeat(rng.normal(8, 1, 2000), rng.geometric(0.25, 2000))
    rule = learn_rule(Family.from_samples(cosine, (0, 1), {"k": k}), atol=1e-4, coverage=0.99, budget=40_000, **QUICK)
    assert np.mean(np.abs(rule.integrate(cosine, k) - np.sin(k) / k) > 1e-4) <= 0.01


@pytest.mark.filterwarnings("ignore:the integral changes sign")
def test_an_integral_that_is_always_0_is_advised_to_take_atol():
    with pytest.raises(ToleranceError, match="reaches 0.*add atol, such as 1e-04"):
        learn_rule(Family(lambda x, k: np.sin(k * x), (-1, 1), {"k": (1, 2)}), rtol=1e-4, coverage=0.9, **QUICK)


def scaled(scale, f=cosine, domain=(0, 1), box=(1, 30), **options):
    return Family(lambda x, k: scale * f(x, k), domain, {"k": box}, **options)


def signals(scale):
    rng = np.random.default_rng(0)
    return TabulatedFamily(X, scale * (cosine(X, rng.uniform(1, 9, (200, 1))) + rng.normal(0, 1e-3, (200, len(X)))))


FEW = QUICK | {"samples": 600, "budget": 2e5}
OUTPUTS = {"weight": lambda x, s: np.sin(s * x), "outputs": {"s": [0, 1, 2]}}
SCALED_JOBS = {
    "tol": lambda s: learn_rule(scaled(s), 1e-6, **FEW),
    "rtol": lambda s: learn_rule(scaled(s, lambda x, k: np.exp(k * x), box=(1, 5)), rtol=1e-6, coverage=0.9, **FEW),
    "noise": lambda s: learn_rule(scaled(s), atol=1e-3 * s, noise=1e-4 * s, coverage=0.9, **FEW),
    "outputs": lambda s: learn_rule(scaled(s, box=(1, 5), **OUTPUTS), atol=1e-4 * s, coverage=0.9, **FEW),
    "kink": lambda s: learn_rule(scaled(s, lambda x, k: abs(x - k), box=(0, 1)), 1e-2, samples=120, **QUICK),
    "network": lambda s: learn_network(scaled(s, box=(1, 9)), tol=1e-3, hidden=(4,), **FEW),
    "paper": lambda s: learn_network(scaled(s, box=(1, 9)), 5, recipe=Recipe(samples=200, steps=20, polish=2)),
    "signals": lambda s: learn_rule(signals(s), 1e-3, **QUICK),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("job", SCALED_JOBS)
def test_the_scale_of_f_changes_nothing_but_the_answer(job, tmp_path):
    """The scales are about 1e±170. They are powers of 2, so that f is rounded alike."""
    plain = SCALED_JOBS[job](1.0)
    values = cosine(plain.nodes, 3.0)
    for scale in 2.0**-565, 2.0**565:
        rule = load(SCALED_JOBS[job](scale).save(tmp_path / "rule.json"))
        assert rule.nodes == approx(plain.nodes) and rule.apply(scale * values) / scale == approx(plain.apply(values))
        assert rule.card.errors.pooled == approx(plain.card.errors.pooled, rel=1e-3)
        assert rule.card.errors.worst / scale == approx(plain.card.errors.worst, rel=1e-3)


@pytest.mark.parametrize(
    ("f", "domain", "budget", "exact"),
    [
        (lambda x, a: np.exp(-a * x**2), (-np.inf, np.inf), 50_000, lambda a: np.sqrt(np.pi / a)),
        (lambda x, a: np.exp(-a * x), (0, np.inf), 30_000, lambda a: 1 / a),
        (lambda x, a: x ** (-a / 8), (0, 1), 20_000, lambda a: 8 / (8 - a)),
    ],
)
def test_a_budget_too_small_for_any_check_gives_a_rule_that_says_so(f, domain, budget, exact, tmp_path):
    rule, a = learn_rule(Family(f, domain, {"a": (1, 5)}), 1e-4, budget=budget, **QUICK), np.linspace(1, 5, 999)
    assert np.mean((rule.integrate(f, a) - exact(a)) ** 2) <= 1e-4 * exact(a).var()
    assert rule.card.label_check.hidden_share == 1 and "could still hide in all of the members" in str(rule)
    path = rule.save(tmp_path / "rule.json")
    assert json.loads(path.read_text())["version"] == 4 and load(path).card == rule.card


def test_a_file_of_version_4_opens():
    rule = load(Path(__file__).parent / "fixtures/unchecked_v4.json")
    assert rule.card.label_check.members == 0
    assert rule.integrate(lambda x, a: np.exp(-a * x), 2.0) == approx(0.5, rel=1e-2)


def test_a_rule_that_is_simply_gauss_legendre_says_so_and_claims_no_payback(tmp_path):
    family = Family(lambda x, k: np.exp(-x) * np.cos(k * x * x), (0, 1), {"k": stats.loguniform(100, 1500)})
    rule = learn_rule(family, rtol=1e-3, coverage=0.8, samples=90, effort=0.01, progress=False)
    assert rule.nodes == approx(GaussLegendre(0, 1, rule.n).nodes)
    text = str(load(rule.save(tmp_path / "rule.json")))
    assert "never: this is simply Gauss-Legendre" in text and "after" not in text


def test_single_precision_is_named_as_the_cause():
    family = Family(lambda x, k: np.sin(np.float32(k) * np.float32(x) ** 2), (0, 2), {"k": (25, 30)})
    with pytest.raises(ToleranceError, match="float32"):
        learn_rule(family, rtol=1e-6, coverage=0.9, samples=300, **QUICK)


def test_even_a_full_check_promises_no_more_than_the_reference_can_see(tmp_path):
    def with_a_far_peak(w, a, c):
        return a * w / (w**2 + 1) + c * np.exp(-((w - 1000) ** 2))

    family = Family(with_a_far_peak, (0, np.inf), {"a": (1, 2), "c": (1, 2)}, weight=np.sin)
    rule = learn_rule(family, rtol=1e-3, coverage=0.8, samples=90, full_check=True, **QUICK)
    text = str(load(rule.save(tmp_path / "rule.json")))
    assert "as far as the reference integrals can see" in text and "can miss a feature of f that is narrower" in text


def test_the_card_names_an_abel_limit():
    family = Family(lambda x, a: a * x**2, (0, np.inf), {"a": (1, 2)}, weight=np.sin)
    rule = learn_rule(family, rtol=1e-3, coverage=0.8, samples=90, **QUICK)
    assert rule.integrate(family.function, 1.0) == approx(-2, rel=1e-3) and "Abel limit" in str(rule)


def test_plain_ranges_get_a_larger_test_when_a_few_members_carry_the_error():
    """The frequency is 5 log(1 / u), so this is the exponential tail again, in disguise."""
    family = Family(lambda x, u: np.cos(5 * np.log(u) * x), (0, 1), {"u": (1e-9, 1)})
    rules = [learn_rule(family, 1e-3, seed, **QUICK) for seed in range(3)]
    k = -5 * np.log(np.linspace(1e-6, 1, 200_000))[:-1]
    assert max(rule.card.errors.draws for rule in rules) == 20_000
    for rule in rules:
        assert np.mean((cosine(rule.nodes, k[:, None]) @ rule.weights - np.sin(k) / k) ** 2) <= 1e-3 * np.var(
            np.sin(k) / k
        )
