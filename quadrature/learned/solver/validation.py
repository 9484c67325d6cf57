"""What passes: the errors of an integrator on the validation set, which it was not fitted to."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from integrands.arrays import Array
from integrands.reference.refusals import GIVE_POINTS
from quadrature.learned.solver.draws import VALIDATION, Draws
from quadrature.learned.solver.ledger import Ledger
from quadrature.learned.solver.sampling.sample import Sample
from quadrature.learned.solver.settings import Settings
from quadrature.learned.solver.tolerances import Tolerance, ToleranceError


class Candidate(Protocol):
    """A rule or a network that has no card yet."""

    @property
    def nodes(self) -> Array: ...

    def combine(self, values: Array) -> Array: ...

    def noise_amplification(self, values: Array) -> float: ...


def errors_of(candidate: Candidate, values: Array, draws: Draws) -> Array:
    """The absolute errors, from the draws' values at the nodes. The labels' own errors count against the candidate."""
    return np.abs(candidate.combine(values) - draws.integrals) + draws.label_errors


@dataclass(frozen=True)
class Validation:
    """A candidate passes if it meets the tolerance with `noise` in its values, and with a margin for sampling error."""

    sets: Sample
    tolerance: Tolerance
    settings: Settings
    ledger: Ledger

    def errors(self, candidate: Candidate, count: int | None = None) -> Array:
        """On the first `count` members, or on all."""
        draws, settings = self.sets.validation.take(slice(count)), self.settings
        values = draws.with_noise(draws.values(candidate.nodes), settings.noise, settings.seed, VALIDATION)
        self.ledger.flops += 2 * draws.coefficients.size * len(candidate.nodes)
        return errors_of(candidate, values, draws)

    def score(self, candidate: Candidate) -> float:
        """At most 1 for a pass. Infinite if the budget could not pay to validate and test so many nodes."""
        if not self.affordable(len(candidate.nodes)):
            return np.inf
        return max(trial.tolerance.score(trial.errors(candidate), trial.sets.validation) for trial in self.trials())

    def trials(self) -> list["Validation"]:
        return [replace(self, sets=sets) for sets in self.sets.trials()]

    def passes(self, candidate: Candidate) -> bool:
        return self.score(candidate) <= 1

    def affordable(self, n: int) -> bool:
        """With a basis, validation takes no values of f. A fifth is added to the test, for the worst member."""
        members = sum(len(sets.validation) + 1.2 * len(sets.test) for sets in self.sets.trials())
        return self.sets.table is None or n * members <= self.ledger.values_left

    def failure(self, closest: Candidate) -> ToleranceError:
        """For when nothing has passed."""
        tolerance, noise = self.tolerance, self.settings.noise
        outcomes = [(trial.errors(closest), trial.sets.validation) for trial in self.trials()]
        errors, draws = max(outcomes, key=lambda outcome: tolerance.score(*outcome))
        best, name = tolerance.reached(errors, draws)
        remarks = [
            f"the tolerance {tolerance} was not reached: the best {name} on {len(draws)} held-out examples was "
            f"{best:.2e} ({tolerance.score(errors, draws):.3g} times too much, with the margin for sampling error), "
            f"on {len(closest.nodes)} nodes",
            tolerance.advice(draws),
        ]
        remarks.append(self.ledger.coarse_values())
        if tolerance.score(draws.label_errors, draws) > 0.1:
            remarks.append(f"f allows reference integrals only to {draws.label_errors.max():.0e}")
        if noise:
            remarks.append(f"the noise of {noise:g} counts toward the error")
        if self.sets.values_each:
            remarks.append(self.ledger.why_costly)
        if not self.affordable(len(closest.nodes)):
            remarks.append(f"the budget is spent: try a budget of {2 * self.ledger.budget:.0e}")
        if not any(remarks[1:]) and np.isinf(draws.family.domain).any():
            low, high = draws.axis.x(np.array(draws.axis.bounds))
            remarks.append(f"nodes were sought from x = {low:.3g} to {high:.3g}. For a peak beyond that, {GIVE_POINTS}")
        return ToleranceError("; ".join(filter(None, remarks)), best, len(closest.nodes))
