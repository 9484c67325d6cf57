"""The search for the fewest nodes: upward from none, downward from there and from Gauss, then by chance."""

import numpy as np

from integrands.arrays import Array
from quadrature.gauss_legendre import GaussLegendre
from quadrature.learned.draws import Draws
from quadrature.learned.judge import CLOSE_CALL, Judge
from quadrature.learned.rules.node_moves import Fit, Moves
from quadrature.learned.rules.snapshots import take_snapshots

MAX_LEARNED_NODES = 600
MAX_GAUSS_NODES = 2**13 + 1
TAME = 10  # Weights whose 2-norm is this many interval lengths cost the whole tolerance.


class NodeSearch:
    """Offers ever smaller rules to `judge`. `effort` is the budget, in the units of Work.effort."""

    def __init__(self, train: Draws, judge: Judge, effort: float, rng: np.random.Generator) -> None:
        self.judge, self.work, self.effort, self.rng = judge, judge.work, effort, rng
        self.snapshots = snapshots = take_snapshots(train, judge.tol, self.work)
        self.taming = judge.tol / (TAME * snapshots.length) ** 2
        self.moves = Moves(snapshots, self.taming + judge.noise**2 / train.normaliser[0] + snapshots.left_out)
        self.goal = judge.tol / 2
        self.max_nodes = min(MAX_LEARNED_NODES, len(snapshots.candidates))
        self.deadline = 0.0

    def allow(self, share: float) -> None:
        self.deadline = self.work.effort + share * self.effort

    @property
    def in_budget(self) -> bool:
        return self.work.effort < self.deadline

    def passes(self, fit: Fit) -> bool:
        training_error = fit.cost - self.taming * float(fit.weights @ fit.weights)
        if training_error > CLOSE_CALL * self.judge.tol:
            return False
        passed = self.judge.passes(fit.nodes, fit.weights)
        if not passed and fit.cost <= self.goal:  # The training error flatters, so refine further from now on.
            self.goal = max(0.7 * self.goal, self.judge.tol / 20)
        return passed

    def grow(self) -> Fit | None:
        """Add nodes until the rule passes. Once the budget is spent, they are no longer refined."""
        self.allow(0.25)
        fit, costs = self.moves.fit(np.zeros(0)), []
        while fit.n < self.max_nodes:
            count = min(1 + fit.n // (12 if self.in_budget else 5), self.max_nodes - fit.n)
            fit = self.moves.refine(self.moves.add(fit, count), self.goal, 6 if self.in_budget else 0)
            if self.passes(fit):
                return fit
            if fit.n < 16 or fit.n > 1.3 * self.judge.closest[2]:
                self.judge.passes(fit.nodes, fit.weights)  # So that a failure can give its best figure.
            costs.append(fit.cost)
            if len(costs) > 24 and fit.cost > 0.99 * costs[-9]:
                break
        self.judge.passes(fit.nodes, fit.weights)
        return None

    def shrink(self, fit: Fit, share: float) -> Fit:
        """Remove nodes from a passing rule for as long as refining makes it pass again."""
        self.allow(share)
        count = max(1, fit.n // 8)
        while fit.n > 1 and self.in_budget:
            if count > 1:
                starts = [self.moves.remove(fit, count := min(count, fit.n // 2))]
            else:
                starts = [self.moves.fit(np.delete(fit.nodes, j)) for j in self.moves.least_useful(fit)[:3]]
            starts.append(self.moves.respace(fit, fit.n - count))
            trials = (self.moves.refine(start, self.goal, 60) for start in starts if self.in_budget)
            smaller = next(filter(self.passes, trials), None)
            if smaller is None and count == 1:
                break
            fit, count = (fit, count // 2) if smaller is None else (smaller, count)
        return fit

    def wander(self, fit: Fit, share: float, patience: int) -> None:
        """Look for a rule with one node fewer, by shaking it out of local minima, and repeat on success."""
        self.allow(share)
        while fit.n > 1 and self.in_budget:
            best = current = self.moves.refine(self.moves.remove(fit, 1), self.goal, 60)
            passed, idle = self.passes(best), 0
            while not passed:
                idle += 1 if best.cost < 4 * self.judge.tol and fit.n > 3 else 16  # A near miss earns more tries.
                if not self.in_budget or idle > patience:
                    return
                trial = self.moves.refine(self.shake(current), self.goal, 40)
                if trial.cost < current.cost * np.exp(0.3 * self.rng.exponential()):  # Sometimes go uphill.
                    current = trial
                if trial.cost < 0.99 * best.cost:
                    best, passed, idle = trial, self.passes(trial), 0
            fit = best

    def shake(self, fit: Fit) -> Fit:
        """Exchange a few nodes, for the best candidates or for random ones, or move a stretch of them."""
        count, choice = int(self.rng.integers(1, min(fit.n, 3) + 1)), self.rng.random()
        if fit.n > 8 and self.rng.random() < 0.3:
            return self.moves.respace(fit, fit.n, self.rng)
        kept = self.rng.permutation(fit.nodes)[count:]
        if choice < 0.35 or fit.n + count > self.max_nodes:
            return self.moves.add(self.moves.fit(kept), count)
        chance = self.rng.choice(self.snapshots.candidates, count)
        if choice < 0.65 and fit.n <= 12:
            rest = self.moves.fit(np.append(kept, chance[0]))
            return self.moves.add(rest, count - 1) if count > 1 else rest
        larger = self.moves.refine(self.moves.fit(np.append(fit.nodes, chance)), 0, 5)
        return self.moves.remove(larger, count)


def smallest_gauss_nodes(judge: Judge, limit: int) -> Array | None:
    """Offer Gauss-Legendre rules of growing size to the judge, and return the nodes of the first to pass."""
    validation = judge.validation
    few = validation.head(32)

    def passes(n: int) -> bool:
        rule = GaussLegendre(*validation.domain, n)
        judge.work.evaluations += len(few) * n
        try:
            squares = np.abs(rule.apply(few.values(rule.nodes)) - few.integrals) ** 2
        except ValueError:  # f does not exist at one of these nodes, as sin(x) / x at 0.
            return False
        promising = squares.mean() < 20 * judge.tol * validation.normaliser[0]
        noise_alone = judge.noise**2 * float(rule.weights @ rule.weights) / validation.normaliser[0]
        return promising and noise_alone <= judge.tol and judge.passes(rule.nodes, rule.weights)

    failed, n = 0, 1
    while not passes(n):
        if n >= limit:
            return None
        failed, n = n, min(limit, n + 1 if n < 128 else int(1.15 * n))
    while n - failed > 1:
        middle = (n + failed) // 2
        failed, n = (failed, middle) if passes(middle) else (middle, n)
    return GaussLegendre(*validation.domain, n).nodes


def search(train: Draws, judge: Judge, effort: float, rng: np.random.Generator) -> None:
    """Run the whole search. Tabulated signals have no values at Gauss nodes, and skip that start."""
    finder = NodeSearch(train, judge, effort, rng)
    grown = finder.grow()
    fits = [] if grown is None else [finder.shrink(grown, 0.25)]
    limit = max(64, 3 * fits[0].n) if fits else MAX_GAUSS_NODES
    nodes = smallest_gauss_nodes(judge, limit) if judge.family is not None else None
    if nodes is not None and len(nodes) <= finder.max_nodes:
        fits.append(finder.shrink(finder.moves.fit(nodes), 0.3))
    if fits:
        finder.wander(min(fits, key=lambda fit: (fit.n, fit.cost)), 0.4, patience=round(250 * effort))
    if judge.winner is not None and len(judge.winner[0]) <= finder.max_nodes:
        finder.passes(finder.moves.refine(finder.moves.fit(judge.winner[0]), 0, 20 if finder.in_budget else 5))
