"""Adaptive bisection, for many members at once. Each member has its own panels, and its own stop.

A panel is halved until its error estimate is below the tolerance, or below what halving can remove: rounding, or
noise in f. A member that would need more than MAX_PANELS stops where it is. In every case the error that is left is
reported, as in QUADPACK (Piessens, de Doncker-Kapenga, Überhuber and Kahaner, 1983).

The cells are the panels that a member starts on.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from integrands.arrays import Array
from integrands.reference import clenshaw_curtis as rule
from integrands.reference.clenshaw_curtis import EPSILON as EPSILON
from integrands.reference.sums import LOOSEST, Sums

RowFunction = Callable[[Array, Array], Array]  # x (m, n) or (n,), members (m, d) -> values (m, n)

MAX_PANELS = 2**17  # Halves for one member, or 4 million values: enough for 100,000 waves, and a refusal in seconds.
MAX_DEPTH = 64  # Halvings of a cell. What is narrower than that, next to x = 0, is left to a graded mesh.
PANEL_SHARE = 1 / 32  # Of the tolerance, for one panel. Errors add up, and at a jump an estimate can be 8 times low.
STALL = 1 / 8  # An error that keeps this share has not been helped. At a kink it keeps 1/4, but in one half only.
LOUDEST_NOISE = 1e-5  # As a share of a panel's size. Anything louder is taken for an oscillation, and resolved.
NOISE_PROBE = 1 / 64  # Noise is as rough on this share of a panel. Less would miss the steps of a rounded f.
NOISE_BOUND = 5  # Times the estimate gives about the amplitude of noise. Less would count on it to average out.
FEW_DIGITS = 1e-4  # Next to noise of this share of a panel's size, f may have lost all its digits, and look smooth.
BIAS_BOUND = 40  # So there the estimate is multiplied by this instead. The true error has reached 32 times it.
# A feature is lost if the first estimate shows less of it than the tolerance, and nearly lost at this power of that.
GLIMPSE = 0.55  # With less, a Gaussian peak that is as wide as the stated resolution could count as nearly lost.
UNRESOLVED = 1e-3  # An error above this share of a panel's size is large.
SINGULAR_BOUND = 20  # Times the rounding error covers the mass of |x − c|^−p between the floats, up to p = 0.9.
PANELS_A_CALL, PANELS_IN_MEMORY = 2**11, 2**16  # These trade memory for speed, and change no result.


class Generation(NamedTuple):
    """Panels of one depth. `cells` are those that they lie in, as indices into the flattened (m, k)."""

    cells: Array
    left: Array
    right: Array
    done: Array
    sums: Sums


class Panels(NamedTuple):
    """Panels that await their samples, as arrays (k,). Once halved, all the left halves come before the right ones.

    Each inherits a check point, the outlier among its parent's samples, which its polynomial must pass through.
    Otherwise a narrow peak that one sample has seen could fall between the samples of both halves.
    """

    rows: Array  # Of the members.
    cells: Array
    left: Array
    right: Array
    parent_error: Array
    check_x: Array
    check_value: Array

    def take(self, index: Array) -> "Panels":
        return Panels(*(field[index] for field in self))

    def halved(self) -> "Panels":
        middle, twice = (self.left + self.right) / 2, Panels(*(np.tile(field, 2) for field in self))
        return twice._replace(left=np.append(self.left, middle), right=np.append(middle, self.right))


@dataclass
class Bisection:
    """Integrates `function` to `tolerance` times each member's size.

    least_size: (m,), used in place of a smaller size, once the member has more than `after` panels at one depth.
    offsets:    (m,). If f adds this to x, then x is rounded as a number that much larger is.
    """

    function: RowFunction
    members: Array
    tolerance: float
    least_size: Array | float = 0.0
    after: int = 0
    offsets: Array | float = 0.0
    max_panels: int = MAX_PANELS

    def __post_init__(self) -> None:
        # For each member: the size of the panels that are done, the noise that was found, and the halves so far.
        self.size_done, self.noise, self.spent = np.zeros((3, len(self.members)))

    def integrate(self, left: Array, right: Array) -> Sums:
        """The sums (m, k) over the cells from `left` to `right`, both (m, k). Empty cells are left at 0."""
        total, first = Sums.zeros(left.size), Sums.zeros(left.size)
        for number, generation in enumerate(self.generations(left, right)):
            if number == 0:
                first.add(generation.sums, generation.cells)
            total.add(generation.sums.take(generation.done), generation.cells[generation.done])
        total.first_size = first.size
        nearly_lost = first.error < self.tolerance**GLIMPSE * np.abs(total.integral - first.integral)
        total.glimpsed = np.where(nearly_lost, total.size, 0)
        return total.map(lambda field: field.reshape(left.shape))

    def generations(self, left: Array, right: Array) -> Iterator[Generation]:
        """Every panel that is sampled, beginning with the cells."""
        cells = np.flatnonzero(right > left)
        no_parent = np.full((3, len(cells)), np.nan)
        waiting = [(0, Panels(cells // left.shape[1], cells, left.ravel()[cells], right.ravel()[cells], *no_parent))]
        same_cells = len(left) > 1 and (left == left[0]).all() and (right == right[0]).all()
        while waiting:
            depth, panels = waiting.pop()
            if len(panels.rows) == 0:
                continue
            values = self._sample_shared(panels) if depth == 0 and same_cells else self._sample(panels)
            with np.errstate(all="ignore"):
                sums = rule.panel_sums(values, panels.left, panels.right)
                misfit = _misfit(values, panels)
                keeps_check_point = misfit > sums.error
                sums.error = np.maximum(sums.error, misfit)
                done = self._stop(panels, values, sums, depth)
            yield Generation(panels.cells, panels.left, panels.right, done, sums)
            parents = panels._replace(parent_error=sums.error).take(~done)
            halves = _with_check_points(parents, values[~done], keeps_check_point[~done]).halved()
            waiting += [(depth + 1, group) for group in _groups_that_fit(halves)]

    def _stop(self, panels: Panels, values: Array, sums: Sums, depth: int) -> Array:
        """Which panels are done. Error that is left by noise, or by the work running out, is noted so in `sums`."""
        rows = panels.rows
        size = self.size_done + self._for_each_member(rows, sums.size)
        has_many = self._for_each_member(rows) > self.after
        size = np.where(has_many, np.maximum(size, self.least_size), size)
        done = (sums.error <= PANEL_SHARE * self.tolerance * size[rows]) | np.isinf(sums.error)
        sums.error[~done], done[~done] = self._rounding(panels.take(~done), values[~done], sums.take(~done))
        if depth > 0:
            not_helped = sums.error > STALL * panels.parent_error
            stalled = np.tile(not_helped.reshape(2, -1).all(axis=0), 2) & ~done  # A kink or peak is in one half only.
            noisy = self._is_noise(panels, values, sums, stalled)
            sums.error[noisy] = sums.noise[noisy] = _noise_bound(panels.take(noisy), values[noisy], sums.take(noisy))
            done |= noisy

            self.spent += 2 * self._for_each_member(rows[~done])
            self.spent[self._hopeless(panels, sums, stalled & ~done & (sums.error > LOOSEST * size[rows]))] = np.inf
            out_of_work = ~done & (self.spent[rows] > self.max_panels)
            sums.unresolved[out_of_work] = sums.error[out_of_work]
            done |= out_of_work | (depth == MAX_DEPTH)
        self.size_done += self._for_each_member(rows[done], sums.size[done])
        return done

    def _rounding(self, panels: Panels, values: Array, sums: Sums) -> tuple[Array, Array]:
        """Each panel's error, and whether rounding explains it, or no float is left between the panel's ends.

        A panel that stops so with a large error holds a step or a singularity. The latter has mass between the floats.
        """
        offsets = np.broadcast_to(self.offsets, len(self.members))[panels.rows]
        magnitude = np.maximum(np.abs(panels.left), np.abs(panels.right)) + offsets
        middle, rounding = (panels.left + panels.right) / 2, rule.rounding_error(values, sums.size, magnitude)
        stops = (middle == panels.left) | (middle == panels.right) | (sums.error <= rounding)
        rough = np.flatnonzero(stops & (sums.error > UNRESOLVED * sums.size))
        changes = np.abs(np.diff(values[rough]))
        singular = rough[changes.max(axis=1) < 0.99 * changes.sum(axis=1)]  # A step makes all its change at once.
        sums.error[singular] = np.maximum(sums.error, SINGULAR_BOUND * rounding)[singular]
        return sums.error, stops

    def _is_noise(self, panels: Panels, values: Array, sums: Sums, stalled: Array) -> Array:
        """A stalled panel is noise if its error is small, and a short piece of it is just as rough.

        That is how Moré and Wild measure noise (SIAM J. Sci. Comput. 33 (2011) 1292-1314), with Chebyshev coefficients
        in place of their differences. A stalled panel is also noise if its error is not far above all the noise that
        its member has shown, and it is as rough around its outlier. That catches the few large steps of an f that has
        lost nearly all its digits, and spares the faint waves of a tail.
        """
        quiet = np.flatnonzero(stalled & (sums.error <= LOUDEST_NOISE * sums.size))
        found = quiet[self._stays_rough(panels.take(quiet), sums.error[quiet], 0.5, 0.5 + NOISE_PROBE)]
        self.noise += self._for_each_member(panels.rows[found], sums.error[found])

        noisy = stalled & (STALL * sums.error <= self.noise[panels.rows])
        loud = np.flatnonzero(noisy & (sums.error > FEW_DIGITS * sums.size))
        beside = np.clip(rule.outlier(values[loud]) + [[-1], [1]], 0, rule.POINTS - 1)
        noisy[loud] = self._stays_rough(panels.take(loud), sums.error[loud], *(rule.NODES[beside] + 1) / 2)
        return noisy

    def _hopeless(self, panels: Panels, sums: Sums, fatal: Array) -> Array:
        """The members whose worst panel is `fatal`, and would still be rough if all the work were spent on it."""
        worst_first = np.flatnonzero(fatal)[np.argsort(-sums.error[fatal])]
        rows, firsts = np.unique(panels.rows[worst_first], return_index=True)
        worst = worst_first[firsts]
        return rows[self._stays_rough(panels.take(worst), sums.error[worst], 0.5, 0.5 + 1 / MAX_PANELS)]

    def _stays_rough(self, panels: Panels, errors: Array, start: Array | float, stop: Array | float) -> Array:
        """Whether the last coefficients between these shares of each panel are over STALL times those on the whole."""
        if len(errors) == 0:
            return np.zeros(0, bool)
        length = panels.right - panels.left
        values = self._sample(panels._replace(left=panels.left + start * length, right=panels.left + stop * length))
        return length / 2 * rule.last_coefficients(values) > STALL * errors

    def _sample(self, panels: Panels) -> Array:
        blocks = []
        for start in range(0, len(panels.rows), PANELS_A_CALL):
            block = slice(start, start + PANELS_A_CALL)
            x = rule.nodes(panels.left[block], panels.right[block])
            blocks.append(self.function(x, self.members[panels.rows[block]]))
        return np.concatenate(blocks)

    def _sample_shared(self, panels: Panels) -> Array:
        """Where all members have the same panels, f does its work on x alone once."""
        first = panels.take(panels.rows == 0)
        return self.function(rule.nodes(first.left, first.right).ravel(), self.members).reshape(-1, rule.POINTS)

    def _for_each_member(self, rows: Array, amounts: Array | None = None) -> Array:
        """The sum of the amounts of each member's panels, or the count of those panels."""
        return np.bincount(rows, amounts, minlength=len(self.members))


def integrate_cells(function: RowFunction, members: Array, left: Array, right: Array, tolerance: float) -> Sums:
    """The sums (m, k) over the cells from `left` to `right`, both (m, k)."""
    return Bisection(function, members, tolerance).integrate(left, right)


def halvings(
    function: RowFunction,
    members: Array,
    left: Array,
    right: Array,
    tolerance: float,
    least_size: Array | float = 0.0,
    after: int = 0,
) -> Iterator[Generation]:
    """The panels into which `Bisection` cuts these cells, for those who need the panels and not only the sums."""
    return Bisection(function, members, tolerance, least_size, after).generations(left, right)


def _noise_bound(panels: Panels, values: Array, sums: Sums) -> Array:
    """The error of panels that are all noise. It is read from twelve coefficients, since two neighbouring samples
    that are wrong in the same direction add up in the integral, and cancel in the last four.
    """
    estimate = (panels.right - panels.left) / 2 * rule.last_coefficients(values, 12)
    return np.maximum(NOISE_BOUND * estimate, np.where(sums.error > FEW_DIGITS * sums.size, BIAS_BOUND, 1) * sums.error)


def _misfit(values: Array, panels: Panels) -> Array:
    """How far each polynomial is from its check point, times the length that one sample stands for."""
    misfit = np.zeros(len(values))
    inside = (panels.left < panels.check_x) & (panels.check_x < panels.right)
    if inside.any():
        own = panels.take(inside)
        fitted = rule.interpolate(values[inside], own.left, own.right, own.check_x)
        misfit[inside] = np.abs(fitted - own.check_value) * (own.right - own.left) / (2 * rule.POINTS)
    return misfit


def _with_check_points(panels: Panels, values: Array, keeps: Array) -> Panels:
    """A panel hands on its own outlier, unless it `keeps` a check point that it has failed to explain."""
    outliers = np.arange(len(values)), rule.outlier(values)
    return panels._replace(
        check_x=np.where(keeps, panels.check_x, rule.nodes(panels.left, panels.right)[outliers]),
        check_value=np.where(keeps, panels.check_value, values[outliers]),
    )


def _groups_that_fit(panels: Panels) -> list[Panels]:
    """The panels as they are, or in two groups of members if they are too many."""
    if len(panels.rows) <= PANELS_IN_MEMORY:
        return [panels]
    earlier = panels.rows <= (panels.rows.min() + panels.rows.max()) // 2
    return [panels.take(~earlier), panels.take(earlier)]
