"""The first panels of an interval: even ones inside, and shells that shrink toward an end or grow toward infinity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array
from integrands.reference.extrapolation import series_limit
from integrands.reference.panels import EPSILON, Panels, Sums

Breaks = Callable[[Array], Array]  # Members (m, d) -> their own points of interest (m, p).

RATIO = 4.0  # Of the lengths of neighbouring shells.
ALL_SHELLS = 83  # Fifty decades.
CLOSEST = 1e3 * EPSILON  # To an end, as a share of its distance from 0. Nearer, x is too coarse to resolve a shell.
PANELS_FOR_WHOLE_SHELLS = {True: 16, False: 256}  # On an infinite side and a finite one. With more, shells are split.


@dataclass(frozen=True)
class Side:
    """From `anchor` in `direction` for `length`: half of a finite stretch, or all of an infinite one. Both are (m,)."""

    anchor: Array
    direction: int
    length: Array

    @property
    def infinite(self) -> bool:
        return bool(np.isinf(self.length[0]))


def sides(domain: tuple[float, float], breaks: Breaks | None, members: Array) -> list[Side]:
    a, b = domain
    inner = list(np.sort(np.clip(breaks(members), a, b), axis=1).T) if breaks else []
    if not breaks and np.isinf(domain).all():
        inner = [np.zeros(len(members))]
    edges, found = [np.full(len(members), a), *inner, np.full(len(members), b)], []
    for left, right in zip(edges, edges[1:], strict=False):
        both = Side(left, 1, (right - left) / 2), Side(right, -1, (right - left) / 2)
        found += [side for side in both if np.isfinite(side.anchor[0])]
    return found


@dataclass(frozen=True)
class Mesh:
    """panels:  even ones on a finite stretch.
    inward:  shells toward each finite end. On an infinite side they start from a distance of 1.
    outward: shells toward infinity.
    open:    whether the integral next to a finite end is the limit of its shells, and not one more panel.
    """

    panels: int
    inward: int = 0
    outward: int = 0
    open: bool = False

    def split(self, side: Side) -> int:
        return max(1, self.panels // PANELS_FOR_WHOLE_SHELLS[side.infinite])

    def distances(self, side: Side) -> Array:
        """From the anchor to the edges of the cells, ascending, as (m, k + 1)."""
        split = self.split(side)
        shells = RATIO ** (np.arange(-self.inward * split, side.infinite * self.outward * split + 1) / split)
        if not side.infinite:
            even = np.append(shells, np.arange(2, self.panels // 2 + 1)) / (self.panels // 2)
            distances = side.length[:, None] * even
        else:
            distances = np.broadcast_to(shells, (len(side.anchor), len(shells)))
        if self.open:
            return np.maximum(distances, np.minimum(CLOSEST * np.abs(side.anchor), side.length)[:, None])
        return np.column_stack([np.zeros(len(distances)), distances])

    def cells(self, panels: Panels, all_sides: list[Side], members: Array, least_size: Array | float = 0) -> list[Sums]:
        """The sums over the cells of each side, from its anchor outward."""
        edges = [side.anchor[:, None] + side.direction * self.distances(side) for side in all_sides]
        near, far = np.hstack([e[:, :-1] for e in edges]), np.hstack([e[:, 1:] for e in edges])
        sums = panels.integrate(members, np.minimum(near, far), np.maximum(near, far), least_size)
        cuts = np.cumsum([e.shape[1] - 1 for e in edges])[:-1]
        return [Sums(*part) for part in zip(*(np.split(a, cuts, axis=1) for a in vars(sums).values()), strict=True)]

    def integrate(self, panels: Panels, all_sides: list[Side], members: Array, least_size: Array | float = 0) -> Sums:
        total = Sums.zeros(len(members))
        for side, cells in zip(all_sides, self.cells(panels, all_sides, members, least_size), strict=True):
            total.add(slice(None), self._along(side, cells))
        return total

    def _along(self, side: Side, cells: Sums) -> Sums:
        """One side's cells added up, with the limit of its shells at each end that has them."""
        split, count = self.split(side), cells.error.shape[1]
        if not (self.open or side.infinite):
            return _plain_sum(cells, slice(None))
        inner = self.inward * split if self.open else 0
        outer = count - (count - inner - (not self.open)) // split * split if side.infinite else count
        if side.infinite and self.open:  # Start both series where the mass is, so that each has shrinking terms.
            peak = int(np.argmax(np.where(np.isfinite(cells.error), cells.size, 0).sum(axis=0)))
            inner = outer = int(np.clip(peak // split, min(self.inward, 12), count // split - 12)) * split
        total = _plain_sum(cells, slice(inner, outer))
        if self.open:
            distances = self.distances(side)[:, : inner + 1]
            whole = distances[:, :-1] > CLOSEST * np.abs(side.anchor)[:, None]
            near = _series(cells, np.arange(inner)[::-1], split, whole[:, ::-1], side.anchor)
            total.add(slice(None), _unless(side.length <= 1e3 * CLOSEST * np.abs(side.anchor), near))
        if side.infinite:
            usable = np.ones((len(total.error), count - outer), bool)
            total.add(slice(None), _series(cells, np.arange(outer, count), split, usable, side.direction * side.length))
        return total


def _plain_sum(cells: Sums, columns: slice) -> Sums:
    integral, error, size, where = (part[:, columns] for part in vars(cells).values())
    if error.shape[1] == 0:
        return Sums.zeros(len(error))
    return Sums(integral.sum(1), error.sum(1), size.sum(1), where[np.arange(len(error)), error.argmax(1)])


def _series(cells: Sums, columns: Array, split: int, usable: Array, end: Array) -> Sums:
    """The limit of the shells in `columns`. They stop where f does, as when it overflows long after it has died out."""

    def by_shell(part: Array) -> Array:
        return part.reshape(len(part), -1, split).sum(axis=2)

    integral, error, size, where = (part[:, columns] for part in vars(cells).values())
    known = np.cumsum(np.isinf(error) | ~usable, axis=1) == 0
    limit, doubt = series_limit(by_shell(integral), by_shell(np.where(known, error, np.nan)), by_shell(size))
    seen, rows = np.where(known, size, 0).sum(axis=1), np.arange(len(size))
    doubt += np.where(usable & ~known & np.isfinite(error), size, 0).sum(axis=1)  # Mass beyond a gap in f.
    panel_errors = np.where(known, error, 0)
    in_a_panel = doubt < 100 * panel_errors.sum(axis=1)
    place = np.where(in_a_panel, where[rows, panel_errors.argmax(axis=1)], end)
    stopped = np.isinf(error).any(axis=1) & (doubt > 1e-3 * seen) & (known.sum(axis=1) < 12 * split)
    place = np.where(stopped, where[rows, np.isinf(error).argmax(axis=1)], place)
    no_limit = np.minimum(doubt, np.maximum(seen, np.finfo(float).tiny))  # An infinite error means NaN in f.
    return Sums(limit, np.where(stopped, np.inf, no_limit), seen, place)


def _unless(skipped: Array, sums: Sums) -> Sums:
    return Sums(*(np.where(skipped, 0, part) for part in vars(sums).values()))
