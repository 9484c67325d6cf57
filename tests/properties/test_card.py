"""The card is true of a rule as its user calls it, judged on closed forms. Learning may refuse, but seldom."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from scipy import special, stats

from integrands import ConvergenceError, Family
from quadrature import ToleranceError, learn_rule
from tests.known import HALF_LINE, LINE

pytestmark = pytest.mark.filterwarnings("ignore")
UNSHRUNK = [Phase.explicit, Phase.generate]
COVERAGE, SPEEDS = 0.9, np.array([0.5, 1.0, 2.0])


class Learner:
    """`learn_rule`, with None for a refusal. It counts them, since a learner that always refused would never lie."""

    def __init__(self):
        self.refused = []

    def __call__(self, family, **options):
        try:
            rule = learn_rule(family, effort=0.01, progress=False, **options)
        except (ToleranceError, ConvergenceError):
            rule = None
        self.refused.append(rule is None)
        return rule


@dataclass(frozen=True)
class Features:
    """The family is scale · (exp(−c a x) + 1) on [0, 12] or [0, z], with c real or complex."""

    domain: str = "fixed"  # Or "moving", "weight", or "outputs". A weight cannot go with a moving limit.
    members: str = "range"  # Or "unbounded", "listed", or "repeated".
    values: str = "real"  # Or "complex", or its "real part" or "imag part".
    tolerance: str = "atol"  # Or "rtol" or "tol".
    noisy: bool = False
    budget: float | None = None
    scale: float = 1.0

    @property
    def c(self):
        return 1 if self.values == "real" else 1 - 2j

    @property
    def part(self):
        return {"real part": "real", "imag part": "imag"}.get(self.values)

    def f(self, x, a, z):
        return self.scale * (np.exp(-self.c * a * x) + 1)

    def family(self, rng):
        options = {"part": self.part}
        if self.domain == "weight":
            options["weight"] = lambda x: np.exp(-x)
        if self.domain == "outputs":
            options |= {"weight": lambda x, s: np.exp(-s * x), "outputs": {"s": SPEEDS}}
        domain = (0, "z" if self.domain == "moving" else 12)
        if self.members in ("range", "unbounded"):
            a = (1, 3) if self.members == "range" else stats.lognorm(0.3, scale=2)
            return Family(self.f, domain, {"a": a, "z": (10, 20)}, **options)
        rows = rng.uniform((1, 10), (3, 20), (1200, 2))
        if self.members == "repeated":  # Some rows of the cloud, and one far from it, make up most of the table.
            rows = np.vstack([rows, np.repeat(rows[:100], rng.integers(0, 12, 100), axis=0), [[0.2, 11]] * 600])
        return Family.from_samples(self.f, domain, {"a": rows[:, 0], "z": rows[:, 1]}, **options)

    def integrals(self, a, z):
        """Over `scale`, as (m, q)."""
        s = {"weight": np.ones(1), "outputs": SPEEDS}.get(self.domain, np.zeros(1))
        end = z[:, None] if self.domain == "moving" else 12
        rate = self.c * a[:, None] + s
        whole = -np.expm1(-rate * end) / rate + end * special.exprel(-s * end)
        return getattr(whole, self.part) if self.part else whole


features = st.builds(
    Features,
    domain=st.sampled_from(["fixed", "moving", "weight", "outputs"]),
    members=st.sampled_from(["range", "unbounded", "listed", "repeated"]),
    values=st.sampled_from(["real", "complex", "real part", "imag part"]),
    tolerance=st.sampled_from(["atol", "rtol", "tol"]),
    noisy=st.booleans(),
    budget=st.sampled_from([None, 1e5, 3e5]),
    scale=st.sampled_from([1.0, 1e-170, 1e170]),
)


def test_the_card_is_true_for_any_combination_of_features():
    learn = Learner()

    @settings(max_examples=max(20, settings().max_examples // 10), phases=UNSHRUNK)
    @given(features, st.integers(0, 1000))
    @example(Features(domain="moving", noisy=True), 0)
    @example(Features(members="repeated"), 0)
    def check(case, seed):
        rng = np.random.default_rng(seed)
        family = case.family(rng)
        a, z = family.draw(5000, seed).T
        exact = case.integrals(a, z)
        allowed = {"atol": 1e-3, "rtol": 1e-3 * np.abs(exact), "tol": 1e-2 * exact.std(axis=0)}[case.tolerance]
        bound = {"atol": 1e-3 * case.scale, "rtol": 1e-3, "tol": 1e-4}[case.tolerance]
        # About as much noise as a dozen nodes can bear, so that it decides whether the card is true.
        noise = case.noisy * np.quantile(allowed, 0.1) / (2 if case.domain in ("weight", "outputs") else 10)
        options = {case.tolerance: bound} | ({} if case.tolerance == "tol" else {"coverage": COVERAGE})
        rule = learn(family, seed=seed, noise=noise * case.scale, budget=case.budget, samples=1500, **options)
        if rule is None:
            return

        values = case.f(rule.place((a, z)), a[:, None], z[:, None])
        jitter = rng.normal(size=(*values.shape, 2)) @ ([1, 0] if case.values == "real" else [0.5**0.5, 0.5**0.5 * 1j])
        estimates = rule.apply(values + noise * case.scale * jitter, (a, z)) / case.scale
        ratios = np.abs(estimates.reshape(exact.shape) - exact) / allowed
        if case.tolerance == "tol":
            assert np.mean(ratios**2, axis=0).max() <= 1.5 or "rare members can rule the mean" in str(rule)
        else:  # A rule that missed on this share would pass its test less than once in ten thousand.
            assert np.mean(ratios.max(axis=1) > 1) <= 1.4 * (1 - COVERAGE)
        assert rule.card.training.evaluations <= (case.budget or np.inf)

    check()
    assert np.mean(learn.refused) <= 0.1


def test_the_card_is_true_of_a_rare_feature():
    """A line of any width, at a place that may vary, in any share of the members."""
    learn, spreads = Learner(), st.sampled_from([0, 0.002, 0.4])

    @settings(max_examples=max(4, settings().max_examples // 40), phases=UNSHRUNK)
    @given(st.floats(-3.7, -1.5), st.floats(0.05, 0.5), spreads, st.floats(-2.5, -0.7), st.booleans())
    @example(-3, 0.3, 0.002, -0.8, False)
    def check(log_width, place, spread, log_share, with_points):
        width, share = 10**log_width, 10**log_share

        def centre(a, s, c):
            return place + spread * c

        def f(x, a, s, c):
            return np.exp(-a * x) + (s < share) * np.exp(-(((x - centre(a, s, c)) / width) ** 2))

        family = Family(f, (0, 1), {"a": (0.5, 2), "s": (0, 1), "c": (0, 1)}, points=centre if with_points else None)
        rule = learn(family, rtol=1e-4, coverage=0.95, samples=1200, budget=4e6)
        if rule is None:
            return
        a, s, c = family.draw(4000, seed=1).T
        halves = special.erf((1 - centre(a, s, c)) / width) + special.erf(centre(a, s, c) / width)
        exact = special.exprel(-a) + (s < share) * width * np.pi**0.5 / 2 * halves
        covered = np.mean(np.abs(rule.integrate(f, args=(a, s, c)) / exact - 1) <= 1e-4)
        could_hide = "could still hide" in str(rule) and not with_points  # A line that is named has no excuse.
        hidden = rule.card.label_check.hidden_share if could_hide else 0
        assert hidden < 0.025 and covered >= 0.95 - hidden

    check()
    assert np.mean(learn.refused) <= 0.4  # A narrow line that moves far takes more nodes than the budget pays for.


@settings(max_examples=max(2, settings().max_examples // 80), phases=UNSHRUNK)
@given(st.integers(1, 24), st.floats(1.3, 5), st.sampled_from([HALF_LINE, (-np.inf, 0), LINE, "finite"]))
def test_learning_finds_any_number_of_lines_that_points_names(count, log_gap, domain):
    """The budget would not pay for adaptive quadrature on every member, so the reduced basis must hold them all."""
    places = 10**log_gap * np.arange(1, count + 1) * (-1 if domain == (-np.inf, 0) else 1)

    def f(x, a, b):
        return b * sum(np.exp(-a * (x - place) ** 2) for place in places)

    ends = (0, places[-1] + places[0]) if domain == "finite" else domain
    family = Family(f, ends, {"a": (1, 2), "b": (1, 2)}, points=places)
    rule = learn_rule(family, rtol=1e-3, coverage=0.8, samples=600, budget=3e6, effort=0.01, progress=False)
    a, b = family.draw(1000, seed=1).T
    assert np.mean(np.abs(rule.integrate(f, args=(a, b)) / (count * b * np.sqrt(np.pi / a)) - 1) <= 1e-3) >= 0.8
