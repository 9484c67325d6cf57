"""What every kind of file is read into, before anything is called x."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from integrands.arrays import Array

MAX_VALUES = 10**8


@dataclass
class Series:
    """A column, a row or an array of a file. `where` names it, and `number` is the one that picks it in a flag."""

    name: str
    values: Array
    where: str
    number: int
    unit: str = ""  # Words for how its cells became numbers.
    group: str | None = None

    def __str__(self) -> str:
        return f"{self.where} ({self.name[:40]!r})" if self.name and self.name not in self.where else self.where


@dataclass
class Table:
    """Equally long series. Sample i of any of them stands at `place.format(where=its where, at=positions[i])`.

    notes:    what was left out so far.
    settings: a start and an increment of x, if lines above the table give them, and the words for where.
    """

    series: list[Series]
    positions: Sequence[int | str]
    place: str
    notes: list[str] = field(default_factory=list)
    settings: tuple[float, float, str] | None = None

    def place_of(self, series: Series, index: int) -> str:
        return self.place.format(where=series.where, at=self.positions[index])


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_VALUES:
        raise ValueError(f"{rows:,} by {columns:,} values are too many: the limit is {MAX_VALUES:,}")


def resampled(places: list[Array], values: list[Array], count: int) -> tuple[Array, Array, str]:
    """Signals, each on its own ascending x, at `count` even points of the span that they share; and words for that."""
    low, high = max(own[0] for own in places), min(own[-1] for own in places)
    if not low < high:
        raise ValueError("the signals share no span of x. Count x from the start of each, or leave the odd ones out")
    check_size(len(values), count)
    grid = np.linspace(low, high, count)
    table = np.array([np.interp(grid, own_x, own) for own_x, own in zip(places, values, strict=True)])
    return grid, table, f"each signal's own x, for linear interpolation at {count} even points from {low:g} to {high:g}"


def ranges(noun: str, numbers: list[int]) -> str:
    """Such as "lines 1-4, 7"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return f"{noun}{'s' * (len(numbers) > 1)} " + ", ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in runs)
