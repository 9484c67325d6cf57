"""Deciding on validation draws whether an integrator is good enough, and remembering the best."""

from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import VALIDATION, Draws, add_noise, draw_lattice, draw_near_edges
from quadrature.learned.goals import Goal
from quadrature.learned.metrics import STANDARD_ERRORS
from quadrature.learned.work import Work

EDGE_SHARE = 0.005  # The weight of the draws near the edges in a mean,
DRAWS_FOR_AN_EDGE = 12  # and the validation draws for each of them.
CLOSE_CALL, SMALL_RULE = 1.1, 10  # A score up to this, on up to this many nodes, is settled on lattices:
LATTICES, DRAWS_FOR_A_LATTICE_POINT, DRAWS_FOR_LATTICES = 12, 8, 1000  # these, given enough validation draws.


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

    def __init__(self, validation: Draws, goal: Goal, noise: float, seed: int, work: Work) -> None:
        self.validation, self.goal, self.noise, self.seed, self.work = validation, goal, noise, seed, work
        self.strictness = 1.0  # Every score is multiplied by it.
        self.winner: Trial | None = None
        self.closest = Trial(np.inf, 0)
        # A mean can be ruled by a corner too small for random draws to hit.
        self.looks_further = goal.outliers is None and validation.family.members_are_endless

    def passes(self, candidate: Candidate) -> bool:
        score = self.goal.score(self.errors(candidate, self.validation), self.validation)
        if self.looks_further:
            score += EDGE_SHARE * self._mean_square(candidate, self._edges, self.validation)
        trial = Trial(self.strictness * score, len(candidate.nodes), candidate)
        if trial.score < self.closest.score:
            self.closest = trial
        if not (trial.score <= 1 or self._wins_close_call(trial)):
            return False
        if self.winner is None or (trial.nodes, trial.score) < (self.winner.nodes, self.winner.score):
            self.winner = trial
            self.work.report(f"{trial.nodes} nodes pass")
        return True

    def has_beaten(self, candidate: Candidate) -> bool:
        return self.winner is not None and self.winner.nodes <= len(candidate.nodes)

    def errors(self, candidate: Candidate, draws: Draws, purpose: int = VALIDATION) -> Array:
        """The absolute errors, with the doubt about the reference integrals counted against the candidate."""
        return np.abs(self.estimates(candidate, draws, purpose) - draws.integrals) + draws.label_errors

    def estimates(self, candidate: Candidate, draws: Draws, purpose: int) -> Array:
        self.work.evaluations += len(draws) * len(candidate.nodes)
        return candidate.combine(add_noise(draws.values(candidate.nodes), self.noise, self.seed, purpose))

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

    def _wins_close_call(self, trial: Trial) -> bool:
        """Where one more node would cost much, settle it with a sharper estimate of the mean."""
        close = trial.score <= CLOSE_CALL and trial.nodes <= SMALL_RULE
        if not (close and self.looks_further and len(self.validation) >= DRAWS_FOR_LATTICES):
            return False
        means = np.array([self._mean_square(trial.candidate, draws, draws) for draws in self._lattices])
        return bool(self.strictness * (means.mean() + STANDARD_ERRORS * means.std(ddof=1) / LATTICES**0.5) <= 1)

    def _mean_square(self, candidate: Candidate, draws: Draws, yardstick: Draws) -> float:
        return float(np.mean(self.errors(candidate, draws) ** 2) / self.goal.allowed(yardstick)[0] ** 2)

    @cached_property
    def _edges(self) -> Draws:
        validation = self.validation
        count = 2 + len(validation) // DRAWS_FOR_AN_EDGE
        self.work.integrals += count
        return draw_near_edges(validation.family, count, self.seed, VALIDATION, validation.accuracy)

    @cached_property
    def _lattices(self) -> list[Draws]:
        validation = self.validation
        count = len(validation) // DRAWS_FOR_A_LATTICE_POINT
        self.work.integrals += LATTICES * count
        return [draw_lattice(validation.family, count, self.seed, i, validation.accuracy) for i in range(LATTICES)]
