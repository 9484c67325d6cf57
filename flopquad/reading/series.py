"""What every kind of file is read into, before anything is called x."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from flopquad.reading.clues import INDEX
from flopquad.reading.options import Options
from flopquad.reading.settings import Settings
from flopquad.reading.tables.headings import AXIS
from flopquad.reading.tables.refusal import Refusal, Way, quoted
from flopquad.reading.tables.sequences import EVEN, is_monotone
from flopquad.reading.tables.table import check_size
from integrands.arrays import Array

LINE = "line:"  # Picks a row of a text file in --drop, where a number is a column's.
AXES_OFFERED = 4
IN_ROWS = "if each row is a signal"
IN_A_LIST = "if the rows are of id, x and value"
NO_X = "if there is no x, with the distance between samples in place of 1"


@dataclass(eq=False)
class Series:
    """A column, a row or an array of a file.

    where:    words for it, such as "column 3", whose `number` is 3.
    selector: what picks it in --x.
    how:      words for how its cells became numbers, if they were none.
    """

    name: str
    values: Array
    where: str
    number: int
    selector: str = ""
    how: str = ""
    unit: str = ""
    group: str | None = None

    @property
    def to_drop(self) -> str:
        """What picks it in --drop."""
        return f"{LINE}{self.number}" if self.where.startswith("line") else self.selector

    def __str__(self) -> str:
        return f"{self.where} ({quoted(self.name)})" if self.name and self.name not in self.where else self.where


@dataclass
class Contents:
    """Equally long series. Sample i of any of them stands at `place.format(where=its where, at=positions[i])`.

    other_readings:  the flags to offer if the series taken for x turns out to be none.
    without_samples: the flags, if there are any, that leave out the samples with these indices.
    """

    series: list[Series]
    positions: Sequence[int | str]
    place: str
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    settings: Settings | None = None
    other_readings: Callable[[Series], list[Way]] = lambda x: []
    without_samples: Callable[[list[int]], list[Way]] = lambda indices: []

    def place_of(self, series: Series, index: int) -> str:
        return self.place.format(where=series.where, at=self.positions[index])


def looks_like_x(name: str, values: Array) -> bool:
    """Even with slips or padding: few values repeat, and they are mostly even, or mostly in order and named as x."""
    counts = Counter(values[np.isfinite(values)].tolist())
    if len(counts) < 3 or np.median([*counts.values()]) > 1:
        return False
    steps = np.diff([*counts])
    is_even = np.isclose(steps, np.median(steps), EVEN, 0).sum() > max(2, len(steps) / 2)
    if AXIS.fullmatch(name):
        return bool(abs(np.sign(steps).mean()) >= 0.5)
    return bool(is_even and not (INDEX.fullmatch(name) and np.median(steps) == 1))


def other_axes(series: list[Series], options: Options, x: Series) -> list[Way]:
    """The flags that take another of these series for x, or none."""
    axes = [one for one in series if one is not x and is_monotone(one.values)]
    ways = [Way(f"if {one} is x", x=one.selector) for one in axes[:AXES_OFFERED]]
    ways += [Way(IN_ROWS, layout="rows")] if options.layout is None else []
    return [] if looks_like_x(x.name, x.values) else [*ways, Way(NO_X, step=1)]


def resampled(places: list[Array], values: list[Array], count: int) -> tuple[Array, Array, str]:
    """Signals, each on its own ascending x, at `count` even points of the span that they share; and words for that."""
    low, high = max(own[0] for own in places), min(own[-1] for own in places)
    if not low < high:
        raise Refusal("the signals share no span of x. Count x from the start of each, or leave the odd ones out")
    check_size(len(values), count)
    grid = np.linspace(low, high, count)
    table = np.array([np.interp(grid, own_x, own) for own_x, own in zip(places, values, strict=True)])
    return grid, table, f"each signal's own x, for linear interpolation at {count} even points from {low:g} to {high:g}"
