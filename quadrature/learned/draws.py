"""Labelled members of a family, split into training, validation and test data."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from integrands.arrays import GOLDEN, Array
from integrands.base import BaseFamily, crowded_to_edges
from integrands.reference.integrals import TOLERANCE

# One independent random stream each.
TRAIN, VALIDATION, TEST, NOISE, SEARCH, EDGES, LATTICE, PILOT, WORST = range(9)
MIN_SIGNALS = 40
MAX_SAMPLES = 10**7
SIGNALS_HELD_OUT = 0.25  # For validation, and as much again for the test.
FLAT = 1e-10  # Integrals that vary by less than this share of the integral of |f| count as constant.


@dataclass(frozen=True)
class Draws:
    """Members of `family`, by their parameters (m, d) or signal indices (m,), with their integrals (m,).

    label_errors: estimates of the errors of those integrals, which were asked to be within `accuracy`.
    """

    family: BaseFamily
    parameters: Array
    integrals: Array
    label_errors: Array
    accuracy: float = TOLERANCE

    def __len__(self) -> int:
        return len(self.integrals)

    @property
    def domain(self) -> tuple[float, float]:
        return self.family.domain

    def values(self, x: Array) -> Array:
        """f at the points x (n,) for every member, as (m, n)."""
        return self.family.values(x, self.parameters)

    def take(self, rows: Array | slice) -> "Draws":
        return Draws(self.family, self.parameters[rows], self.integrals[rows], self.label_errors[rows], self.accuracy)

    def head(self, count: int) -> "Draws":
        return self.take(slice(count))

    def joined(self, other: "Draws") -> "Draws":
        fields = ("parameters", "integrals", "label_errors")
        parameters, integrals, errors = (np.concatenate([getattr(self, f), getattr(other, f)]) for f in fields)
        return Draws(self.family, parameters, integrals, errors, self.accuracy)

    @cached_property
    def normaliser(self) -> tuple[float, str]:
        """What the pooled NMSE divides by, and its name: the variance of I wherever there is one."""
        family = self.family
        x = family.axis.at(np.sort(np.arange(1, 258) * GOLDEN % 1)) if family.grid is None else family.grid
        size = float(np.trapezoid(np.abs(self.head(32).values(x) * family.weight_at(x)).mean(axis=0), x))
        flat = (FLAT * size) ** 2 + 100 * float(np.mean(self.label_errors**2))
        if (variance := float(np.var(self.integrals))) > flat + 1e-24 * self.mean_square:
            return variance, "the variance of I"
        if self.mean_square > flat:
            return self.mean_square, "I^2, as I is constant"
        return size**2 or 1.0, "the squared integral of |f|, as I is zero"

    @property
    def mean_square(self) -> float:
        return float(np.mean(np.abs(self.integrals) ** 2))


def stream(seed: int, purpose: int, attempt: int = 0) -> np.random.SeedSequence:
    """A random stream that no other purpose shares, nor `family.draw` with any whole-number seed."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number of at least 0, got {seed!r}")
    return np.random.SeedSequence(seed, spawn_key=(purpose, attempt))


def label(family: BaseFamily, members: Array, accuracy: float = TOLERANCE) -> Draws:
    integrals, errors, _ = family.labelled(members, accuracy)
    return Draws(family, members, integrals, errors, accuracy)


def draw(
    family: BaseFamily, count: int, seed: int, purpose: int, attempt: int = 0, accuracy: float = TOLERANCE
) -> Draws:
    return label(family, family.random_members(count, stream(seed, purpose, attempt)), accuracy)


def draw_near_edges(family: BaseFamily, count: int, seed: int, purpose: int, accuracy: float = TOLERANCE) -> Draws:
    """Draws that crowd into the tails of the distributions, where a fitted rule is at its worst."""
    shares = np.random.default_rng(stream(seed, EDGES, purpose)).random((count, len(family.parameters)))
    return label(family, family.members_at(crowded_to_edges(shares)), accuracy)


def draw_lattice(family: BaseFamily, count: int, seed: int, index: int, accuracy: float = TOLERANCE) -> Draws:
    """Evenly spread draws, shifted together at random. A mean over them varies far less than usual."""
    width, root = len(family.parameters), 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (width + 1))  # The golden ratio, generalised to `width` dimensions.
    shift = np.random.default_rng(stream(seed, LATTICE, index)).random(width)
    quantiles = (shift + np.outer(np.arange(count), root ** -np.arange(1.0, width + 1))) % 1
    return label(family, family.members_at(quantiles), accuracy)


def split(family: BaseFamily, samples: int, held_out: float, seed: int, accuracy: float = TOLERANCE) -> list[Draws]:
    """Training, validation and test draws. The last two each get the share `held_out` of `samples`.

    A table of members is split whole, whatever `samples` says, and holds out at least 10 twice.
    """
    if (members := check_family(family).listed_members()) is not None:
        order = shuffled_members(members, seed)
        held = max(10, round(held_out * len(order)))
        return [label(family, part, accuracy) for part in np.split(order, [-2 * held, -held])]
    held = max(2, round(held_out * check_samples(samples)))
    counts = {TRAIN: samples - 2 * held, VALIDATION: held, TEST: held}
    return [draw(family, count, seed, purpose, 0, accuracy) for purpose, count in counts.items()]


def shuffled_members(distinct: Array, seed: int) -> Array:
    """They are distinct, as a repeated member would sit on both sides of a split, and flatter the fit."""
    if len(distinct) < MIN_SIGNALS:
        noun = "signals" if distinct.ndim == 1 else "members"
        raise ValueError(
            f"too few {noun} to vouch for any tolerance: there are {len(distinct)} distinct ones, and it takes "
            f"at least {MIN_SIGNALS} to fit, choose and test on separate {noun}. A few hundred are better"
        )
    return np.random.default_rng(stream(seed, TRAIN)).permutation(distinct)


def add_noise(values: Array, noise: float, seed: int, purpose: int) -> Array:
    """The values plus independent normal errors of root mean square `noise`."""
    if noise == 0:
        return values
    rng = np.random.default_rng(stream(seed, NOISE, purpose))
    if np.iscomplexobj(values):
        return values + noise * 0.5**0.5 * (rng.normal(size=(*values.shape, 2)) @ [1, 1j])
    return values + noise * rng.normal(size=values.shape)


def check_family(family: BaseFamily) -> BaseFamily:
    if not isinstance(family, BaseFamily):
        raise ValueError(f"family must be a Family or a TabulatedFamily, got {family!r}")
    return family


def check_samples(samples: int) -> int:
    if not isinstance(samples, Integral) or not MIN_SIGNALS <= samples <= MAX_SAMPLES:
        raise ValueError(f"samples must be a whole number from {MIN_SIGNALS} to 10^7, got {samples!r}")
    return samples


def check_noise(noise: float) -> None:
    if not isinstance(noise, Real) or not 0 <= float(noise) < np.inf:
        raise ValueError(f"noise must be a finite standard deviation of at least 0, got {noise!r}")
