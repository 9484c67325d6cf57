"""Deciding on validation draws whether an integrator is good enough, and remembering the best."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import VALIDATION, Draws, add_noise, columns
from quadrature.learned.goals import Goal
from quadrature.learned.work import Work

EDGE_SHARE = 0.005  # The weight in a mean of the draws near the edges,
USUAL_AT_EDGES = 10  # whose mean square error counts where it is above so many times the tolerance.
EDGE_CAUTION = 5  # In a fit they weigh this many times more.
UNFITTED = 0.25  # Of the members that may miss, a fit gives up this share: those that are allowed the least error.


class ToleranceError(ValueError):
    """The tolerance was not reached. `best` is the least error that was, on `nodes` nodes.

    That is a pooled NMSE, or for `rtol` and `atol` a multiple of the tolerance.
    """

    def __init__(self, message: str, best: float = np.inf, nodes: int = 0) -> None:
        super().__init__(message)
        self.best, self.nodes = best, nodes


class Candidate(Protocol):
    """An integrator on trial."""

    @property
    def nodes(self) -> Array: ...

    def combine(self, values: Array) -> Array: ...

    def noise_amplification(self, values: Array) -> float: ...


class Trial(NamedTuple):
    score: float
    nodes: int
    candidate: Any = None


class Judge:
    """A candidate passes if it meets the goal with `noise` in its values, and with a margin for sampling error."""

    def __init__(
        self, validation: Draws, goal: Goal, noise: float, seed: int, work: Work, edges: Draws | None = None
    ) -> None:
        self.validation, self.goal, self.noise, self.seed, self.work = validation, goal, noise, seed, work
        self.edges = edges  # A mean can be ruled by a corner too small for random draws to hit.
        self.strictness = 1.0  # Every score is multiplied by it.
        self.winner: Trial | None = None
        self.closest = Trial(np.inf, 0)
        self.on_a_win: Callable[[int], None] = lambda nodes: None

    def score(self, candidate: Candidate) -> float:
        """At most 1 for a pass."""
        score = self.goal.score(self.errors(candidate, self.validation), self.validation)
        if self.edges is not None and self.goal.outliers is None:
            squares = (self.errors(candidate, self.edges) / self.goal.allowed(self.validation)[0]) ** 2
            score += EDGE_SHARE * max(0, float(squares.mean(axis=0).max()) - USUAL_AT_EDGES)
        return self.strictness * score

    def passes(self, candidate: Candidate) -> bool:
        trial = Trial(self.score(candidate), len(candidate.nodes), candidate)
        if trial.score < self.closest.score or self.closest.candidate is None:
            self.closest = trial
        if trial.score <= 1 and (
            self.winner is None or (trial.nodes, trial.score) < (self.winner.nodes, self.winner.score)
        ):
            self.winner = trial
            self.on_a_win(trial.nodes)
            self.work.report(f"{trial.nodes} nodes pass")
        return trial.score <= 1

    def allowed_in_a_fit(self, draws: Draws) -> Array:
        """The goal's (m, q), but a member that is allowed almost no error may miss, and must not rule the fit."""
        allowed = np.where(columns(draws.integrals).any(axis=0), columns(self.goal.allowed(draws)), 1)  # Else it is 0.
        least = np.quantile(allowed, UNFITTED * (self.goal.outliers or 0) / allowed.shape[1], axis=0)
        return np.maximum(allowed, np.maximum(least, 1e-100 * allowed.max(axis=0)))

    def training_set(self, train: Draws, count: int) -> tuple[Draws, Array]:
        """About `count` draws and their allowed errors, scaled so that a mean square of 1 is about what can pass."""
        draws, allowed = train.head(count), self.allowed_in_a_fit(train)[:count]
        if self.edges is None or self.goal.outliers is not None:
            return draws, allowed
        edges = self.edges.head(1 + len(draws) // 4)
        shares = np.repeat([1 / len(draws), EDGE_CAUTION * EDGE_SHARE / len(edges)], [len(draws), len(edges)])
        return draws.joined(edges), allowed[:1] / (len(shares) * shares[:, None]) ** 0.5

    def has_beaten(self, candidate: Candidate) -> bool:
        return self.winner is not None and self.winner.nodes <= len(candidate.nodes)

    def errors(self, candidate: Candidate, draws: Draws) -> Array:
        """The absolute errors, with the doubt about the labels counted against the candidate."""
        values = add_noise(self.read(draws, candidate.nodes), self.noise, self.seed, VALIDATION)
        return np.abs(candidate.combine(values) - draws.integrals) + draws.label_errors

    def read(self, draws: Draws, x: Array) -> Array:
        """The values (m, n), charged to the search's effort."""
        self.work.spend(2 * draws.coefficients.size * len(x), len(draws) * len(x) * (draws.basis is None))
        return draws.values(x)

    def verdict(self) -> Any:
        """The candidate with the fewest nodes that passed."""
        if self.winner is not None:
            return self.winner.candidate
        validation, closest = self.validation, self.closest
        best, name = self.goal.reached(self.errors(closest.candidate, validation), validation)
        doubt = self.goal.score(validation.label_errors, validation)
        remarks = [self.goal.advice(validation)]
        if doubt > 0.1:
            remarks.append(f"f allows reference integrals only to {validation.label_errors.max():.0e}")
        if self.noise:
            remarks.append(f"the noise of {self.noise:g} counts toward the error")
        raise ToleranceError(
            f"the tolerance {self.goal} was not reached: the best {name} on {len(validation)} held-out examples was "
            f"{best:.2e} ({closest.score:.3g} times too much, with the margin for sampling error), on {closest.nodes} "
            "nodes" + "".join(f"; {remark}" for remark in remarks if remark),
            best,
            closest.nodes,
        )
