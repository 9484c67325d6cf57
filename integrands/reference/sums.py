"""Integrals with their error estimates, over panels, cells (the panels that bisection starts on) or intervals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array

LOOSEST = 1e-4  # An error above this share of the size is refused. Larger would pass labels too rough to learn from.
NO_MASS = 1e-290  # A size below this counts as 0, since its digits are being lost to underflow.

Index = Array | slice | tuple[slice, ...]


@dataclass
class Sums:
    """Arrays of one shape, with an entry for each integral."""

    integral: Array
    error: Array  # An estimate. It is infinite where f is not finite.
    size: Array  # The integral of |f|, which every tolerance is relative to. `waves.py` reduces it for cancellation.
    first_size: Array  # The size by the first samples alone, before any bisection.
    glimpsed: Array  # The size of the cells in which those samples touched only the faint edge of a feature.
    noise: Array  # The part of the error that is put down to noise in f,
    unresolved: Array  # the part that was left when the work ran out,
    out_of_reach: Array  # and the part that stands for a feature beyond the last window of `waves.py`.
    where: Array  # An x at which the error is large, for messages.

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> "Sums":
        return cls(*(np.zeros(shape) for _ in cls.__dataclass_fields__))

    @property
    def empty(self) -> Array:
        """Whether f was 0, or as good as 0, at every sample."""
        return self.size < NO_MASS

    @property
    def acceptable(self) -> Array:
        """Whether the error is small enough for the integral to be returned."""
        return self.error <= LOOSEST * np.maximum(self.size, NO_MASS)

    def map(self, change: Callable[[Array], Array]) -> "Sums":
        return Sums(*map(change, vars(self).values()))

    def take(self, index: Index) -> "Sums":
        return self.map(lambda field: field[index])

    def total(self) -> "Sums":
        """Summed over the last axis."""
        total = self.map(lambda field: field.sum(axis=-1))
        worst = self.error.argmax(axis=-1)
        total.where = np.take_along_axis(self.where, worst[..., None], axis=-1)[..., 0]
        return total

    def add(self, other: "Sums", rows: Index = slice(None)) -> None:
        """Add `other` to these rows, in place. A row may be named more than once."""
        self.integral = self.integral.astype(np.result_type(self.integral, other.integral), copy=False)
        rows = np.arange(len(self.error))[rows]
        worse = other.error >= self.error[rows]
        self.where[rows[worse]] = other.where[worse]
        for name, field in vars(self).items():
            if name != "where":
                np.add.at(field, rows, getattr(other, name))

    def replace(self, other: "Sums", rows: Array, where: Array) -> None:
        """Put `other` in place of these rows, for those of its entries `where` it is wanted."""
        for field in vars(self).values():
            field[rows[where]] = 0
        self.add(other.take(where), rows[where])
