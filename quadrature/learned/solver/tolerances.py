"""The two kinds of tolerance: on the mean square error, and on the share of members that miss a bound of their own."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from integrands.arrays import Array
from integrands.parameters import TAIL
from quadrature.learned.solver.draws import EDGE, Draws, columns
from quadrature.learned.solver.magnitudes import magnitude
from quadrature.learned.solver.metrics import pooled, pooled_bound

DEFAULT_TOL, DEFAULT_COVERAGE = 1e-3, 0.999
CONFIDENCE = 0.95


class ToleranceError(ValueError):
    """The tolerance was not reached. `best` is the error that the search ended with, on `nodes` nodes.

    That is a pooled NMSE, or for `rtol` and `atol` a multiple of the tolerance.
    """

    def __init__(self, message: str, best: float = np.inf, nodes: int = 0) -> None:
        super().__init__(message)
        self.best, self.nodes = best, nodes


class Tolerance(ABC):
    """`errors` are absolute ones, shaped like the integrals of their draws. `risk` is the chance of a false yes."""

    @abstractmethod
    def allowed(self, draws: Draws) -> Array:
        """The error that each integral is allowed."""

    @abstractmethod
    def allowed_in_a_fit(self, train: Draws, validation: Draws) -> Array:
        """What least squares divides each error of the training set by, as (m, q)."""

    @abstractmethod
    def score(self, errors: Array, validation: Draws) -> float:
        """At most 1 if these errors are so far inside the tolerance that the test is likely to be passed."""

    @abstractmethod
    def confirms(self, errors: Array, test: Draws, risk: float) -> bool:
        """The test itself."""

    @abstractmethod
    def reached(self, errors: Array, draws: Draws) -> tuple[float, str]:
        """The figure that these errors amount to, and words for it."""

    @abstractmethod
    def set_sizes(self) -> tuple[int, int, int]:
        """The training, validation and test members to draw by default. More leave a slimmer margin."""

    @abstractmethod
    def fewest_test_members(self, risk: float) -> int: ...

    @abstractmethod
    def stricter(self) -> "Tolerance":
        """What to aim at once a rule has failed the test."""

    def ample_sizes(self) -> tuple[int, int, int] | None:
        """Larger sets for a family with rare members, if rare members matter to this kind of tolerance."""
        return None

    def rarest_to_fit(self) -> float:
        """How far into the tail of a distribution the training set should reach, as a quantile."""
        return EDGE

    def advice(self, draws: Draws) -> str | None:
        """A remark on a tolerance that does not suit these integrals."""
        return None


@dataclass(frozen=True)
class MeanSquare(Tolerance):
    """mean(error²) ≤ tol · variance(I), over the members, in every output. mean / variance is the pooled NMSE."""

    tol: float

    def allowed(self, draws: Draws) -> Array:
        return np.full(draws.integrals.shape, self.tol**0.5 * draws.spread)

    def allowed_in_a_fit(self, train: Draws, validation: Draws) -> Array:
        """The variance of I is the validation set's, since the training set has more than its share of extremes."""
        return np.tile(columns(self.allowed(validation))[0], (len(train), 1))

    def score(self, errors: Array, validation: Draws) -> float:
        """The pooled NMSE plus four standard errors, over `tol`."""
        return short_table_margin(validation) * pooled_bound(errors, validation) / self.tol

    def confirms(self, errors: Array, test: Draws, risk: float) -> bool:
        return self.reached(errors, test)[0] <= self.tol

    def reached(self, errors: Array, draws: Draws) -> tuple[float, str]:
        return pooled(errors, draws), "pooled NMSE"

    def set_sizes(self) -> tuple[int, int, int]:
        return 1500, 2500, 1000  # The margin of `score` is then about a tenth.

    def ample_sizes(self) -> tuple[int, int, int]:
        """One rare member can rule a mean."""
        return 10_000, 10_000, 20_000

    def rarest_to_fit(self) -> float:
        """If a share p of the members are each off by the whole spread of I, they add p to the pooled NMSE."""
        return float(np.clip(self.tol / 10, TAIL, EDGE))

    def fewest_test_members(self, risk: float) -> int:
        return 72  # Below this, four standard errors are most of the mean.

    def stricter(self) -> "MeanSquare":
        return MeanSquare(self.tol / 2)

    def __str__(self) -> str:
        return f"{self.tol:g}"


@dataclass(frozen=True)
class Coverage(Tolerance):
    """At least the share `coverage` of the members have |error| ≤ atol + rtol |I|, in every output. The rest miss."""

    rtol: float
    atol: Any  # A number, or one for each output.
    coverage: float

    def allowed(self, draws: Draws) -> Array:
        return np.maximum(self.atol + self.rtol * np.abs(draws.integrals), np.finfo(float).tiny)

    def allowed_in_a_fit(self, train: Draws, validation: Draws) -> Array:
        """A member that is allowed almost no error would rule the fit. So the least allowances are raised.

        Those members may then miss, and they are a quarter as many as the coverage lets miss.
        """
        allowed = columns(self.allowed(train))
        is_always_zero = ~columns(train.integrals).any(axis=0)  # Such an output is easy.
        allowed = np.where(is_always_zero, magnitude(np.append(train.integrals, train.size)), allowed)
        floor = np.quantile(allowed, (1 - self.coverage) / 4 / allowed.shape[1], axis=0)
        return np.maximum(allowed, np.maximum(floor, 1e-100 * allowed.max(axis=0)))

    def ratios(self, errors: Array, draws: Draws) -> Array:
        """For each member, its error over its bound, in the output where that is greatest. Above 1 is a miss."""
        with np.errstate(over="ignore"):
            return columns(errors / self.allowed(draws)).max(axis=1)

    def misses_allowed(self, count: int, risk: float) -> int:
        """The exact binomial test (Clopper and Pearson 1934): the largest k, or else −1, with

            P(at most k of `count` members miss, if each does with the chance 1 − coverage) ≤ risk.

        A rule of any lower coverage is less likely still to show so few misses.
        """
        chance = 1 - self.coverage
        return int(np.sum(binomial_cdf(int(count * chance), count, chance) <= risk)) - 1

    def score(self, errors: Array, validation: Draws) -> float:
        """The worst ratio once a few members are let off: fewer than the k that the test would let off.

        The misses on the validation set and on the test set differ by chance, by about √(2k), so 1.2 times that is
        held back. For 99.9% of 15,000 members, k is 8 and 3 are let off. If none are, the worst ratio counts twice.
        """
        k = max(0, self.misses_allowed(len(errors), 1 - CONFIDENCE))
        let_off = math.floor(k - 1.2 * math.sqrt(2 * k))
        ratios = np.sort(self.ratios(errors, validation))
        return float(ratios[-1 - let_off] if let_off > 0 else 2 * ratios[-1])

    def confirms(self, errors: Array, test: Draws, risk: float) -> bool:
        hits = int(np.sum(self.ratios(errors, test) <= 1))
        return len(errors) - hits <= self.misses_allowed(len(errors), risk)

    def reached(self, errors: Array, draws: Draws) -> tuple[float, str]:
        ratio = float(np.quantile(self.ratios(errors, draws), self.coverage, method="higher"))
        return ratio, f"multiple of the tolerance that {percent(self.coverage)} stay within"

    def set_sizes(self) -> tuple[int, int, int]:
        """So many that a rule at the very limit would miss on 15, and at least 1,500.

        Where that takes over 200,000, fewer misses must do, but never under 5.
        """
        one_miss = 1 / (1 - self.coverage)
        count = round(max(1500, min(15 * one_miss, 200_000), 5 * one_miss))
        return min(count, 10_000), count, count

    def fewest_test_members(self, risk: float) -> int:
        """With no misses at all, the test asks that coverage^count ≤ risk."""
        return math.ceil(math.log(risk) / math.log(self.coverage))

    def stricter(self) -> "Coverage":
        """Two thirds of the error, and half of the misses."""
        return Coverage(self.rtol / 1.5, np.divide(self.atol, 1.5), (1 + self.coverage) / 2)

    def advice(self, draws: Draws) -> str | None:
        parts = (draws.integrals.real, draws.integrals.imag)
        one_sign = np.any([(part.min(axis=0) > 0) | (part.max(axis=0) < 0) for part in parts], axis=0)
        typical = np.abs(draws.integrals).mean(axis=0)
        is_rounding = typical < 1e-14 * draws.size
        unsafe = (~one_sign | is_rounding) & draws.integrals.any(axis=0) & (np.asarray(self.atol) == 0)
        if not np.any(unsafe):
            return None
        suggested = self.rtol * float(np.where(is_rounding, draws.size, typical)[unsafe].min())
        return (
            "the integral changes sign or reaches 0, and rtol alone allows almost no error near there: add atol, "
            f"such as {suggested:.0e}, for far fewer nodes"
        )

    def __str__(self) -> str:
        return f"{bound_in_words(self.rtol, self.atol)} for {percent(self.coverage)} of the members"


def binomial_cdf(most: int, count: int, p: float) -> Array:
    """P(at most k of `count` trials succeed, each with the chance p), for k = 0 … most.

    P(0) = (1 − p)^count and P(k) = P(k − 1) · (count − k + 1) / k · p / (1 − p), in logarithms as P(0) may underflow.
    """
    k = np.arange(1, most + 1)
    steps = np.log((count - k + 1) / k * p / (1 - p))
    return np.cumsum(np.exp(np.cumsum(np.append(count * np.log1p(-p), steps))))


def short_table_margin(validation: Draws) -> float:
    """A short table of members rarely shows its worst, so its pooled NMSE counts for more: double, with 100 members."""
    return 1 if validation.family.members_are_endless else 1 + 100 / len(validation)


def bound_in_words(rtol: float, atol: Any) -> str:
    terms = []
    if np.ndim(atol) and np.any(atol):
        terms.append(f"an atol for each output (from {min(atol):g} to {max(atol):g})")
    elif np.any(atol):
        terms.append(f"{atol:g}")
    if rtol > 0:
        terms.append(f"{rtol:g} |I|")
    return "|error| <= " + " + ".join(terms)


def percent(share: float) -> str:
    return f"{100 * share:.8g}%"


def make_tolerance(
    tol: float | None, rtol: float | None, atol: Any, coverage: float | None, shape: tuple[int, ...] = ()
) -> Tolerance:
    """From the arguments of a learner, for integrals whose outputs have this shape."""
    if rtol is None and atol is None:
        if coverage is not None:
            raise ValueError("coverage goes with rtol or atol: tol is a mean over all members")
        return MeanSquare(check_positive("tol", DEFAULT_TOL if tol is None else tol))
    if tol is not None:
        raise ValueError("give either tol, for the mean squared error, or rtol and atol, for each integral; not both")
    if np.shape(atol) not in ((), shape):
        raise ValueError(f"atol must be one number, or one for each output; got shape {np.shape(atol)}, not {shape}")
    relative = _bound("rtol", rtol)
    absolute = [_bound("atol", each) for each in atol] if np.ndim(atol) else _bound("atol", atol)
    if not (relative or np.all(absolute)):
        raise ValueError("rtol or atol must be above 0")
    if coverage is not None and not (isinstance(coverage, Real) and 0 < float(coverage) < 1):
        raise ValueError(f"coverage must be a share above 0 and below 1, such as 0.999; got {coverage!r}")
    return Coverage(relative, absolute, DEFAULT_COVERAGE if coverage is None else float(coverage))


def _bound(name: str, value: Any) -> float:
    if value is None or (np.ndim(value) == 0 and value == 0):
        return 0.0
    return check_positive(name, value, least=0)


def check_positive(name: str, value: object, least: float = 1e-100) -> float:
    if not isinstance(value, Real) or not least < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive, finite number; got {value!r}")
    return float(value)
