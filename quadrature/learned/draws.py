"""Labelled members of a family, split into training, validation and test data."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from integrands.arrays import Array
from integrands.base import BaseFamily

TRAIN, VALIDATION, TEST, NOISE, SEARCH, EDGES, LATTICE = range(7)  # One independent random stream each.
MIN_SIGNALS = 40
SIGNALS_HELD_OUT = 0.25  # For validation, and as much again for the test.
FLAT = 1e-10  # Integrals that vary by less than this share of the integral of |f| count as constant.


@dataclass(frozen=True)
class Draws:
    """Members of `family`, by their parameters (m, d) or signal indices (m,), with their integrals (m,)."""

    family: BaseFamily
    parameters: Array
    integrals: Array

    def __len__(self) -> int:
        return len(self.integrals)

    @property
    def domain(self) -> tuple[float, float]:
        return self.family.domain

    def values(self, x: Array) -> Array:
        """f at the points x (n,) for every member, as (m, n)."""
        return self.family.values(x, self.parameters)

    def head(self, count: int) -> "Draws":
        return Draws(self.family, self.parameters[:count], self.integrals[:count])

    def joined(self, other: "Draws") -> "Draws":
        parameters = np.concatenate([self.parameters, other.parameters])
        return Draws(self.family, parameters, np.append(self.integrals, other.integrals))

    @cached_property
    def normaliser(self) -> tuple[float, str]:
        """What the pooled NMSE divides by, and its name: the variance of I wherever there is one."""
        a, b = self.domain
        tabulated = self.family.grid
        x = a + (b - a) * (np.arange(1, 258) * 0.6180339887498949 % 1) if tabulated is None else tabulated
        size = (b - a) * float(np.abs(self.head(32).values(x)).mean())
        if (variance := float(np.var(self.integrals))) > (FLAT * size) ** 2 + 1e-24 * self.mean_square:
            return variance, "the variance of I"
        if self.mean_square > (FLAT * size) ** 2:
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


def draw(family: BaseFamily, count: int, seed: int, purpose: int, attempt: int = 0) -> Draws:
    parameters = family.random_members(count, stream(seed, purpose, attempt))
    return Draws(family, parameters, family.integrals(parameters))


def draw_near_edges(family: BaseFamily, count: int, seed: int, purpose: int) -> Draws:
    """Draws that crowd into the faces and corners of the box, where a fitted rule is at its worst."""
    share = np.random.default_rng(stream(seed, EDGES, purpose)).random((count, len(family.parameters)))
    for _ in range(2):
        share = (1 - np.cos(np.pi * share)) / 2
    return _in_box(family, np.clip(share, 1e-4, 1 - 1e-4))  # f may be singular on a face itself.


def draw_lattice(family: BaseFamily, count: int, seed: int, index: int) -> Draws:
    """Evenly spread draws, shifted together at random. A mean over them varies far less than usual."""
    width, root = len(family.parameters), 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (width + 1))  # The golden ratio, generalised to `width` dimensions.
    shift = np.random.default_rng(stream(seed, LATTICE, index)).random(width)
    return _in_box(family, (shift + np.outer(np.arange(count), root ** -np.arange(1.0, width + 1))) % 1)


def _in_box(family: BaseFamily, share: Array) -> Draws:
    parameters = family.members_at(share)
    return Draws(family, parameters, family.integrals(parameters))


def split(family: BaseFamily, samples: int, held_out: float, seed: int) -> list[Draws]:
    """Training, validation and test draws. The last two each get the share `held_out` of `samples`.

    A tabulated family is split whole, whatever `samples` says, and holds out at least 10 signals twice.
    """
    if not isinstance(family, BaseFamily):
        raise ValueError(f"family must be a Family or a TabulatedFamily, got {family!r}")
    if (members := family.listed_members()) is not None:
        return _split_signals(family, members, held_out, seed)
    if not isinstance(samples, Integral) or not MIN_SIGNALS <= samples <= 10**7:
        raise ValueError(f"samples must be a whole number from {MIN_SIGNALS} to 10^7, got {samples!r}")
    held = max(2, round(held_out * samples))
    counts = {TRAIN: samples - 2 * held, VALIDATION: held, TEST: held}
    return [draw(family, count, seed, purpose) for purpose, count in counts.items()]


def _split_signals(family: BaseFamily, distinct: Array, held_out: float, seed: int) -> list[Draws]:
    # A repeated signal would sit on both sides of the split, and flatter the fit.
    if len(distinct) < MIN_SIGNALS:
        raise ValueError(
            f"too few signals to vouch for any tolerance: there are {len(distinct)} distinct ones, and it takes "
            f"at least {MIN_SIGNALS} to fit, choose and test on separate signals. A few hundred are better"
        )
    order = np.random.default_rng(stream(seed, TRAIN)).permutation(distinct)
    held = max(10, round(held_out * len(order)))
    return [Draws(family, part, family.integrals(part)) for part in np.split(order, [-2 * held, -held])]


def add_noise(values: Array, noise: float, seed: int, purpose: int) -> Array:
    """The values plus independent normal errors of root mean square `noise`."""
    if noise == 0:
        return values
    rng = np.random.default_rng(stream(seed, NOISE, purpose))
    if np.iscomplexobj(values):
        return values + noise * 0.5**0.5 * (rng.normal(size=(*values.shape, 2)) @ [1, 1j])
    return values + noise * rng.normal(size=values.shape)


def check_noise(noise: float) -> None:
    if not isinstance(noise, Real) or not 0 <= float(noise) < np.inf:
        raise ValueError(f"noise must be a finite standard deviation of at least 0, got {noise!r}")
