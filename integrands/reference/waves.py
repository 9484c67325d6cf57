"""Integrals of f w over a half-line, where w oscillates for ever, as in Hankel and Fourier transforms.

Fade the integrand out smoothly over some twenty waves. What that leaves out is a slow function times a wave,
whose integral is exponentially small. This gives the Abel limit, so f w need not decay. The fade then moves
outward and widens until the integral stops changing, and until it has passed any feature of f.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import erfc

from integrands.arrays import GOLDEN, Array
from integrands.reference.interval import FEW_SHELLS, NO_MASS, Interval
from integrands.reference.mesh import RATIO, Breaks, Mesh, sides
from integrands.reference.panels import NODES, TO_TAIL, Panels, RowFunction, Sums

Weight = Callable[[Array], Array]

FADE_ZEROS = 42  # Zeros of w under the first fade. With fewer, what is left out is above rounding.
FADE_SPREAD = 11  # The fade runs from erfc(-5.5) to erfc(5.5).
FADE_PANELS = 4
MAX_FADES = 11
SCANNED_SHELLS = 9  # Beyond the first fade, where f is searched for features.
CANCELLATION = 1e3  # The waves cancel, so the tolerance is taken against this much less than the integral of |f w|.


def fade_length(weight: Weight, anchor: float, direction: int) -> float | None:
    """The distance that holds FADE_ZEROS zeros of w, or None if w does not go on changing sign."""
    starts = 2.0 ** np.arange(-60, 61)
    x = anchor + direction * starts[:, None] * (1 + np.sort(np.arange(1024) * GOLDEN % 1))
    signs = np.sign(np.nan_to_num(weight(x.ravel()).reshape(x.shape)))
    changes = (signs[:, 1:] * signs[:, :-1] < 0).sum(axis=1)
    for index in np.flatnonzero(changes >= FADE_ZEROS // 2):
        if len(later := changes[index : index + 16]) == 16 and later.min() >= FADE_ZEROS // 2:
            return float(FADE_ZEROS * starts[index] / changes[index])
    return None


class Waves:
    """From `anchor` to infinity in `direction`. `furthest` is the greatest distance at which f has mattered."""

    def __init__(
        self,
        function: RowFunction,
        weight: Weight,
        start: tuple[float, int],
        length: float,
        breaks: Breaks | None,
        pilot: Array,
        tolerance: float,
    ) -> None:
        self.function, self.weight, self.breaks = function, weight, breaks
        (self.anchor, self.direction), self.length, self.furthest = start, length, length
        self.head = Interval(self._faded(0), self._span(0, length), breaks, pilot, tolerance / CANCELLATION, ())

    def __call__(self, members: Array) -> Sums:
        total, tolerance = self.head(members), self.head.panels.tolerance
        features = np.concatenate([self._last_feature(members[i : i + 512]) for i in range(0, len(members), 512)])
        rows = np.flatnonzero(np.isfinite(total.error) & np.isfinite(features))
        change = np.full(len(members), np.inf)
        for fade in range(1, MAX_FADES + 1):
            if len(rows) == 0:
                break
            start, end = self._fade(fade - 1)[0], sum(self._fade(fade))
            self.furthest, span = max(self.furthest, start), self._span(start, end)
            panels = Panels(self._faded(fade), tolerance)
            count = 2 * round(FADE_PANELS * (end - start) / self.length / 2)
            mesh = Mesh(count, FEW_SHELLS, open=True) if self.breaks else Mesh(count)
            for some in np.array_split(rows, 1 + len(rows) * mesh.panels // 2**14):
                step = mesh.integrate(panels, sides(span, self.breaks, members[some]), members[some], total.size[some])
                total.add(some, step)
                change[some] = np.abs(step.integral)
            settled = change[rows] <= tolerance * total.size[rows] + total.error[rows]
            rows = rows[~(settled & (features[rows] <= start)) & np.isfinite(total.error[rows])]
        unseen = features > self._fade(MAX_FADES - 1)[0]
        missed = np.where(unseen, np.maximum(total.size, NO_MASS), np.minimum(change, total.size))
        total.add(slice(None), Sums(0 * missed, missed, 0 * missed, np.full(len(missed), self.direction * np.inf)))
        total.size = np.maximum(total.size / CANCELLATION, np.minimum(total.size, np.abs(total.integral)))
        return total

    def _fade(self, number: int) -> tuple[float, float]:
        """Its start and its width, as distances from the anchor."""
        width = self.length * 2.0 ** max(0, number - 1)
        return width / 2 if number else 0.0, width

    def _span(self, near: float, far: float) -> tuple[float, float]:
        low, high = sorted(self.anchor + self.direction * distance for distance in (near, far))
        return low, high

    def _faded(self, number: int) -> RowFunction:
        """f w under this fade, less f w under the one before."""

        def window(x: Array, fade: int) -> Array:
            start, width = self._fade(fade)
            return erfc(FADE_SPREAD * ((np.abs(x - self.anchor) - start) / width - 0.5)) / 2

        def factor(x: Array) -> Array:
            return self.weight(x) * (window(x, number) - (window(x, number - 1) if number else 0))

        return weighted(self.function, factor)

    def _last_feature(self, members: Array) -> Array:
        """The distance past which f is smooth. 0 if it oscillates for ever too, and infinite if it blows up."""
        near = self.length * RATIO ** np.arange(SCANNED_SHELLS)
        x = self.anchor + self.direction * near[:, None] * RATIO ** ((NODES + 1) / 2)
        values = self.function(x.ravel(), members).reshape(len(members), *x.shape)
        with np.errstate(all="ignore"):
            tail, heights = np.abs(values @ TO_TAIL).max(axis=2), np.abs(values).max(axis=2)
            rough = (tail > 1e-9 * heights) & (tail > 1e-15 * np.nanmax(heights[:, :1], axis=1, initial=0)[:, None])
            blows_up = np.isinf(heights).any(axis=1) | (heights[:, -1] > RATIO**12 * heights[:, -2])
        last = np.where(rough[:, -2:].all(axis=1), 0, (rough * near * RATIO).max(axis=1))
        if self.breaks:
            last = np.maximum(last, (self.direction * (self.breaks(members) - self.anchor)).max(axis=1))
        return np.where(blows_up, np.inf, last)


def weighted(function: RowFunction, factor: Weight) -> RowFunction:
    """f times a factor that no parameter enters. Members share many panels, and each is evaluated once."""

    def product(x: Array, members: Array) -> Array:
        if x.ndim == 1:
            factors = factor(x)
        else:
            _, first, same = np.unique(x[:, 0] + 1j * x[:, -1], return_index=True, return_inverse=True)
            factors = factor(x[first].ravel()).reshape(len(first), -1)[same]
        with np.errstate(all="ignore"):
            return np.where(factors == 0, 0, function(x, members) * factors)

    return product
