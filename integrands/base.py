"""What a learner may ask of a family. It never asks for the family's class."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array


class BaseFamily(ABC):
    """A member is a row of parameters, or the index of a signal.

    grid: the only points where f is known, or None if it is known all over the domain.
    """

    name: str
    domain: tuple[float, float]
    params: dict[str, tuple[float, float]]
    grid: Array | None = None

    @abstractmethod
    def values(self, x: ArrayLike, members: ArrayLike, /) -> Array:
        """f at the points x (n,) for each of m members, as (m, n)."""

    @abstractmethod
    def integrals(self, members: ArrayLike, /) -> Array:
        """The integral of each member, as (m,)."""

    def listed_members(self) -> Array | None:
        """The distinct members, if the family is a table of them. None if new ones can be drawn without end."""
        return None

    def members_at(self, quantiles: Array) -> Array:
        """The members whose parameters stand at these quantiles (m, d) of their distributions."""
        raise ValueError(f"{self.name} is a table of members, and has no others")

    def random_members(self, count: int, seed: int | np.random.SeedSequence | None) -> Array:
        return self.members_at(np.random.default_rng(seed).random((count, len(self.params))))
