"""Tolerances. A learner knows one only as a goal, which weighs each member's error and says "passed"."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import bdtr

from integrands.arrays import Array
from quadrature.learned.draws import MAX_SAMPLES, Draws, columns
from quadrature.learned.metrics import pooled_bound

DEFAULT_TOL, DEFAULT_COVERAGE, DEFAULT_SAMPLES = 1e-3, 0.999, 30_000
CONFIDENCE = 0.95
FEWEST_DRAWS = 72
FEW_MEMBERS = 100  # With this many in a table to validate on, a pooled error is doubled: they rarely show the worst.
EXPECTED_MISSES, FEWEST_MISSES = 80, 5  # By default, each set of draws has room for this many members to miss.
FEWEST_IN_A_SET, MOST_DRAWS = 8000, 200_000  # In each set, unless FEWEST_MISSES takes more.
VALIDATION_MARGIN = 1.2  # Standard deviations by which the misses on validation draws stay under the test's limit.


class Goal(ABC):
    """outliers: the share of the members that may have any error at all. None for a goal on the mean."""

    outliers: float | None = None
    samples: int = DEFAULT_SAMPLES

    @abstractmethod
    def allowed(self, draws: Draws) -> Array:
        """The errors, shaped like the integrals, that each member's own are measured against."""

    @abstractmethod
    def score(self, errors: Array, validation: Draws) -> float:
        """At most 1 if these absolute errors promise, with a margin, that the test will be passed."""

    @abstractmethod
    def confirms(self, errors: Array, test: Draws, risk: float) -> bool:
        """Whether the test draws bear the promise out. `risk` is the chance of a false yes that may be taken."""

    @abstractmethod
    def reached(self, errors: Array, draws: Draws) -> tuple[float, str]:
        """The figure that these errors amount to, and words for it."""

    def fewest_test_draws(self, risk: float) -> int:
        return FEWEST_DRAWS

    def check_test_size(self, count: int, risk: float) -> None:  # noqa: B027
        """Raise if so few test draws could confirm nothing."""

    def advice(self, draws: Draws) -> str | None:
        """A remark on a goal that does not suit these integrals."""
        return None


@dataclass(frozen=True)
class PooledGoal(Goal):
    """The mean squared error is at most `tol` times the variance of I."""

    tol: float

    def allowed(self, draws: Draws) -> Array:
        return np.full(draws.integrals.shape, (self.tol * draws.normaliser[0]) ** 0.5)

    def score(self, errors: Array, validation: Draws) -> float:
        margin = 1 if validation.family.members_are_endless else 1 + FEW_MEMBERS / len(validation)
        return margin * pooled_bound(errors**2, validation) / self.tol

    def confirms(self, errors: Array, test: Draws, risk: float) -> bool:
        return self.reached(errors, test)[0] <= self.tol

    def reached(self, errors: Array, draws: Draws) -> tuple[float, str]:
        return float(np.max(np.mean(errors**2, axis=0) / draws.normaliser[0])), "pooled NMSE"

    def __str__(self) -> str:
        return f"{self.tol:g}"


class CoverageGoal(Goal):
    """At least the share `coverage` of the members have |error| <= atol + rtol |I|, in every output."""

    outliers: float

    def __init__(self, rtol: float, atol: Any, coverage: float) -> None:
        self.rtol, self.atol, self.coverage, self.outliers = rtol, atol, coverage, 1 - coverage
        each = max(min(EXPECTED_MISSES / self.outliers, MOST_DRAWS), FEWEST_MISSES / self.outliers)
        self.samples = min(3 * round(max(each, FEWEST_IN_A_SET)), MAX_SAMPLES)

    def allowed(self, draws: Draws) -> Array:
        return np.maximum(self.atol + self.rtol * np.abs(draws.integrals), np.finfo(float).tiny)

    def ratios(self, errors: Array, draws: Draws) -> Array:
        """For each member, its error over its tolerance in the output where that is greatest."""
        with np.errstate(over="ignore"):
            return columns(errors / self.allowed(draws)).max(axis=1)

    def misses_allowed(self, count: int, risk: float) -> int:
        """The most misses in `count` draws that a lower coverage would show with a chance of at most `risk`, or -1."""
        misses = np.arange(int(count * self.outliers) + 1)
        return int((bdtr(misses, count, self.outliers) <= risk).sum()) - 1

    def score(self, errors: Array, validation: Draws) -> float:
        limit = max(0, self.misses_allowed(len(errors), 1 - CONFIDENCE))
        misses = math.floor(limit - VALIDATION_MARGIN * (2 * limit) ** 0.5)
        margin = 1 if misses > 0 else 2  # With no misses to spare, the margin must be in the error itself.
        return margin * float(np.partition(self.ratios(errors, validation), place := -1 - max(0, misses))[place])

    def confirms(self, errors: Array, test: Draws, risk: float) -> bool:
        return int((~(self.ratios(errors, test) <= 1)).sum()) <= self.misses_allowed(len(errors), risk)

    def reached(self, errors: Array, draws: Draws) -> tuple[float, str]:
        ratio = float(np.quantile(self.ratios(errors, draws), self.coverage, method="higher"))
        return ratio, f"multiple of the tolerance that {percent(self.coverage)} stay within"

    def fewest_test_draws(self, risk: float) -> int:
        return math.ceil(math.log(risk) / math.log(self.coverage))

    def check_test_size(self, count: int, risk: float) -> None:
        if self.misses_allowed(count, risk) < 0:
            raise ValueError(
                f"too few members to vouch for a coverage of {self.coverage:g}: that takes "
                f"{self.fewest_test_draws(risk):,} to test on, and {count:,} can be kept aside. "
                f"Give more, or ask for a coverage of at most {math.floor(1000 * risk ** (1 / count)) / 1000:g}"
            )

    def advice(self, draws: Draws) -> str | None:
        parts = (draws.integrals.real, draws.integrals.imag)
        one_sign = np.any([(part.min(axis=0) > 0) | (part.max(axis=0) < 0) for part in parts], axis=0)
        if not np.any(unsafe := ~one_sign & draws.integrals.any(axis=0) & (np.asarray(self.atol) == 0)):
            return None
        suggested = self.rtol * float(np.abs(draws.integrals).mean(axis=0)[unsafe].min())
        return (
            "the integral changes sign or reaches 0, and rtol alone allows almost no error near there: add atol, "
            f"such as {suggested:.0e}, for far fewer nodes"
        )

    def __str__(self) -> str:
        return f"{bound_in_words(self.rtol, self.atol)} for {percent(self.coverage)} of the members"


def bound_in_words(rtol: float, atol: Any) -> str:
    absolute = f"an atol for each output, from {min(atol):g} to {max(atol):g}," if np.ndim(atol) else f"{atol:g}"
    return "|error| <= " + " + ".join(
        [absolute.rstrip("," * (rtol == 0))] * bool(np.any(atol)) + [f"{rtol:g} |I|"] * (rtol > 0)
    )


def percent(share: float) -> str:
    return f"{100 * share:.8g}%"


def make_goal(
    tol: float | None, rtol: float | None, atol: Any, coverage: float | None, shape: tuple[int, ...] = ()
) -> Goal:
    """From the arguments of a learner, for integrals whose outputs have this shape."""
    if rtol is None and atol is None:
        if coverage is not None:
            raise ValueError("coverage goes with rtol or atol: tol is a mean over all members")
        return PooledGoal(check_positive("tol", DEFAULT_TOL if tol is None else tol))
    if tol is not None:
        raise ValueError("give either tol, for the mean squared error, or rtol and atol, for each integral; not both")
    if np.shape(atol) not in ((), shape):
        raise ValueError(f"atol must be one number, or one for each output; got shape {np.shape(atol)}, not {shape}")

    def bound(name: str, value: Any) -> float:
        return 0.0 if value is None or (np.ndim(value) == 0 and value == 0) else check_positive(name, value)

    bounds = bound("rtol", rtol), [bound("atol", each) for each in atol] if np.ndim(atol) else bound("atol", atol)
    if not (bounds[0] or np.all(bounds[1])):
        raise ValueError("rtol or atol must be above 0")
    if coverage is not None and not (isinstance(coverage, Real) and 0 < float(coverage) < 1):
        raise ValueError(f"coverage must be a share above 0 and below 1, such as 0.999; got {coverage!r}")
    return CoverageGoal(bounds[0], bounds[1], DEFAULT_COVERAGE if coverage is None else float(coverage))


def check_positive(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 1e-100 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive, finite number; got {value!r}")
    return float(value)
