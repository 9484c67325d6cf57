"""The search for the fewest nodes: upward from none, downward from there, and then by chance.

Costs are mean square errors in units of what the goal allows, so a cost of 1 is about the most that can pass.
"""

from collections.abc import Iterator

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import SEARCH, Draws, stream
from quadrature.learned.gauss_rival import smallest_gauss_rule
from quadrature.learned.judge import Judge
from quadrature.learned.rules.focus import focused_allowance
from quadrature.learned.rules.node_moves import Fit, Moves
from quadrature.learned.rules.problem import Problem
from quadrature.learned.rules.shakes import LONG_RULE, shake
from quadrature.learned.signals.thinned_trapezoid import spreads, thinned_trapezoids

DEFAULT_EFFORT = 10.0
MAX_LEARNED_NODES, MAX_GAUSS_NODES = 600, 2**13 + 1
MOST_DRAWS, DIRECT_DRAWS = 10_000, 1500  # In the least-squares problem, with a basis and without.
DRAWS_AN_EDGE = 20
CLOSE_CALL = 1.1  # A rule whose cost is above this is not worth judging.
FLAT_CAPS = (20, 100)  # Of the flattened problems, in which nodes move more freely.
LARGE_RULE = 64  # Above this many nodes, shrinking on those takes long, and seldom pays.

# The shares of the effort that each stage may take.
GROWING, SHRINKING, WANDERING = 0.2, 0.1, 0.5

# The cost that nodes are moved down to before a rule is judged. It falls whenever it has proved too high.
FIRST_AIM, AIM_FALLS_TO, LOWEST_AIM = 0.3, 0.7, 0.05
SHRINKING_AIM = 0.1  # Between removals it is lower: slack makes the next removal easier.

# Gauss-Newton steps after each kind of move.
STEPS_AFTER_ADDING, STEPS_AFTER_REMOVING, STEPS_WHILE_FLAT = 6, 60, 30

# Growing adds one node, and one more for each so many that there are; more once its budget is spent.
NODES_FOR_ANOTHER, NODES_FOR_ANOTHER_IN_HASTE = 12, 5
STALLED_OVER, STALLED = 8, 0.95  # It stops when so many additions leave this share of the cost,
PATIENT_FOR = 24  # but not within the first so many.

LATTICES_SCANNED = 32  # Up to this many nodes, every spacing is tried.
SPARSER_LATTICES = 4  # Tried beside the most promising one: once their nodes have moved, they often do better.
FIRST_CUT = 8  # Shrinking starts by removing one node in so many.
REMOVALS_TRIED = 3  # Near the end, this many single nodes are tried in turn.

# Wandering ends when its shakes have not paid for a share of the effort: PATIENCE for each node, up to a limit.
PATIENCE, LONGEST_PATIENCE = 0.003, 0.08
NEAR_MISS = 3  # From this cost on, the share falls as the cost rises.
MORE_PATIENCE = 3  # Times the limit, where misses are counted: the labels have then cost far more than the search.
PAYS = 0.97  # A shake pays if it leaves this share of the best cost.
AS_GOOD = 1.2  # The cost only stands in for a count of misses, so a rule within this factor of the best may pass.
TEMPERATURE = 0.3  # A shake that raises the cost by the factor exp(TEMPERATURE) is kept about one time in three.


class NodeSearch:
    """Offers ever smaller rules to `judge`. `effort` is the budget, in the units of Work.effort."""

    def __init__(self, train: Draws, judge: Judge, effort: float) -> None:
        self.judge, self.work, self.effort = judge, judge.work, effort
        self.rng = np.random.default_rng(stream(judge.seed, SEARCH))
        count = MOST_DRAWS if train.basis is not None else int(min(DIRECT_DRAWS, self.work.budget / 5000 + 100))
        self.counts_misses = judge.goal.outliers is not None
        if self.counts_misses and judge.edges is not None:  # They show the fit what lies beyond the usual members.
            train = judge.edges.head(1 + len(train) // DRAWS_AN_EDGE).joined(train)
        self.train = train.head(count) if train.basis is None else train
        self._pose(Problem(*judge.training_set(train, count), self.work))
        self.aim = 0.0 if self.counts_misses else FIRST_AIM
        self.max_nodes = min(MAX_LEARNED_NODES, len(self.problem.candidates))
        if judge.noise == 0:  # Then there is nothing to average, and more nodes than rows add nothing.
            self.max_nodes = min(self.max_nodes, 2 * self.problem.target.shape[1] + PATIENT_FOR)
        self.deadline = 0.0

    def _pose(self, problem: Problem) -> None:
        self.problem, self.moves = problem, Moves(problem, self.judge.noise)
        flattened = (problem.flattened(cap) for cap in FLAT_CAPS)
        self.flat_moves = [Moves(flat, self.judge.noise) for flat in flattened if flat is not problem]

    def focus(self, fit: Fit) -> Fit:
        """Where misses are counted, pose the problem anew, with more weight on the members that are hard."""
        if not self.counts_misses:
            return fit
        allowed = focused_allowance(self.train, self.judge, self.problem.rule(fit.nodes, fit.weights))
        self._pose(Problem(self.train, allowed, self.work))
        return self.settle(fit)

    def allow(self, share: float) -> None:
        self.deadline = self.work.effort + share * self.effort

    @property
    def in_budget(self) -> bool:
        self.work.report()
        return self.work.effort < self.deadline

    def offer(self, nodes: Array, weights: Array) -> bool:
        return self.judge.passes(self.problem.rule(nodes, weights))

    def passes(self, fit: Fit) -> bool:
        if self.moves.error(fit) > CLOSE_CALL:
            return False
        passed = self.offer(fit.nodes, fit.weights)
        if not passed and fit.cost <= self.aim:
            self.aim = max(AIM_FALLS_TO * self.aim, LOWEST_AIM)
        return passed

    def settle(self, fit: Fit) -> Fit:
        """The nodes from any of the problems, moved to suit the true one."""
        return self.moves.refine(self.moves.fit(fit.nodes), self.aim, STEPS_AFTER_REMOVING)

    def grow(self) -> Fit | None:
        """Add nodes until the rule passes. Once the budget is spent, they are no longer moved."""
        self.allow(GROWING)
        fit, history = self.moves.fit(np.zeros(0)), []
        while fit.n < self.max_nodes:
            self.work.report(f"adding to {fit.n} nodes")
            leisure = self.in_budget
            count = 1 + fit.n // (NODES_FOR_ANOTHER if leisure else NODES_FOR_ANOTHER_IN_HASTE)
            fit = self.moves.add(fit, min(count, self.max_nodes - fit.n))
            fit = self.moves.refine(fit, self.aim, STEPS_AFTER_ADDING if leisure else 0)
            if self.passes(fit):
                return fit
            history.append((fit.cost, fit.nodes, fit.weights))
            if len(history) > PATIENT_FOR and fit.cost > STALLED * history[-1 - STALLED_OVER][0]:
                break
        for _, nodes, weights in history[::-3]:  # So that a failure can give its best figure.
            self.offer(nodes, weights)
        return None

    def from_lattices(self, most: int) -> list[Fit]:
        """Passing rules of at most so many nodes, grown from the most promising evenly spaced ones.

        For a band of frequencies, the right spacing aliases none of them to 0, and only the ends need more nodes.
        """
        self.allow(GROWING)
        (low, high), stride = self.problem.bounds, 1 + most // LATTICES_SCANNED
        found: list[Fit] = []

        def topped_up(size: int, n: int) -> Fit:
            return self.moves.add(self.moves.fit(low + (high - low) * (np.arange(size) + 0.5) / size), n - size)

        best = min(range(most // 2, most, stride), key=lambda size: topped_up(size, most).cost)
        for size in range(max(1, best - SPARSER_LATTICES), best + 1):
            chain = []
            for n in range(most, size, -1):
                fit = self.moves.refine(topped_up(size, n), self.aim, STEPS_WHILE_FLAT) if self.in_budget else None
                if fit is None or fit.cost > CLOSE_CALL:
                    break
                chain.append(fit)
            if passed := next(filter(self.passes, map(self.settle, reversed(chain))), None):
                found, most = [*found, passed], passed.n
        return found

    def shrink(self, fit: Fit, moves: Moves) -> Fit:
        """Remove nodes from a passing rule for as long as `moves` can make up for them. The smallest that passes."""
        self.allow(SHRINKING)
        chain, count = [moves.fit(fit.nodes)], max(1, fit.n // FIRST_CUT)
        while chain[-1].n > 1 and count > 0 and self.in_budget:
            count = min(count, chain[-1].n // 2)
            if smaller := next((f for f in self._smaller(chain[-1], count, moves) if f.cost <= CLOSE_CALL), None):
                chain.append(smaller)
            else:
                count //= 2
        fewest = self.judge.winner.nodes if self.judge.winner else fit.n
        for smaller in (f for f in reversed(chain) if f.n < fewest):  # Judging is dear, so the smallest goes first.
            if self.passes(settled := self.settle(smaller)):
                return settled
        return fit

    def _smaller(self, fit: Fit, count: int, moves: Moves) -> Iterator[Fit]:
        if count > 1:
            starts = [moves.remove(fit, count)]
        else:
            starts = [moves.without(fit, index) for index in moves.least_useful(fit)[:REMOVALS_TRIED]]
        for start in (*starts, moves.respace(fit, fit.n - count)):
            if self.in_budget:
                yield moves.refine(start, SHRINKING_AIM, STEPS_AFTER_REMOVING)

    def wander(self, fit: Fit) -> None:
        """Take away one node at a time, for as long as shaking the rest out of local minima makes them pass."""
        self.allow(WANDERING)
        smaller: Fit | None = fit
        while smaller and smaller.n > 1 and self.in_budget:
            smaller = self._shake_until_it_passes(self.moves.remove(self.focus(smaller), 1))

    def _shake_until_it_passes(self, start: Fit) -> Fit | None:
        best = current = self.settle(start)
        passed, last_paid = self.passes(best), self.work.effort
        while not passed:
            patience = min(PATIENCE * best.n, LONGEST_PATIENCE) * NEAR_MISS / max(NEAR_MISS, best.cost**0.5)
            patience = LONGEST_PATIENCE * MORE_PATIENCE if self.counts_misses else patience
            if not self.in_budget or self.work.effort - last_paid > patience * self.effort:
                return None
            if self.flat_moves and self.rng.random() < 0.5:
                flat = self.flat_moves[self.rng.integers(len(self.flat_moves))]
                trial = self.settle(flat.refine(shake(flat.fit(current.nodes), flat, self.rng), 0, STEPS_WHILE_FLAT))
            else:
                trial = self.settle(shake(current, self.moves, self.rng))
            if trial.cost < current.cost * np.exp(TEMPERATURE * self.rng.exponential()):
                current = trial
            if trial.cost < PAYS * best.cost:
                best, passed, last_paid = trial, self.passes(trial), self.work.effort
            elif self.counts_misses and trial.cost < AS_GOOD * best.cost and self.passes(trial):
                return trial
        return best

    def polish(self) -> None:
        """Move the winner's nodes on to the least cost, for a margin on new draws."""
        if (winner := self.judge.winner) is not None and winner.nodes <= self.max_nodes:
            start = self.moves.fit(self.problem.axis.u(winner.candidate.nodes))
            self.passes(self.moves.refine(start, 0, STEPS_AFTER_REMOVING if self.in_budget else STEPS_AFTER_ADDING))


def search(train: Draws, judge: Judge, effort: float) -> None:
    """Run the whole search."""
    finder = NodeSearch(train, judge, effort)
    grown = finder.grow()
    fits = []
    if grown is not None:
        grown = finder.focus(grown)
        fits = [finder.shrink(grown, finder.moves)]
        fits += [finder.shrink(grown, moves) for moves in finder.flat_moves if fits[0].n <= LARGE_RULE]
        if (fewest := min(fit.n for fit in fits)) > LONG_RULE and not train.family.outputs:
            fits += finder.from_lattices(fewest)
    if gauss := smallest_gauss_rule(judge, min((fit.n for fit in fits), default=MAX_GAUSS_NODES)):
        judge.passes(gauss)
    if (grid := train.family.grid) is not None:
        for in_x in spreads(grid):
            any(
                judge.passes(rule)
                for rule in thinned_trapezoids(grid, in_x, train.family.output_shape)
                if not judge.has_beaten(rule)
            )
    if fits:
        finder.wander(min(fits, key=lambda fit: (fit.n, finder.moves.refine(fit, 0, STEPS_AFTER_ADDING).cost)))
    finder.polish()
