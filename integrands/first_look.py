"""A first look at a few members of a family, which chooses its axis by where their mass and their peaks lie."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from integrands.arrays import GOLDEN, Array
from integrands.axis import FURTHEST, Axis, FocusedAxis
from integrands.reference.clenshaw_curtis import EPSILON
from integrands.reference.interval import DENSITIES, NO_MASS
from integrands.reference.mesh import CLOSEST, LEVELS, RATIO
from integrands.reference.panels import RowFunction
from integrands.reference.refusals import GIVE_POINTS
from integrands.weights import WindowedWeights

EVEN_POINTS, END_POINTS = 48, 19  # Of a first look at a finite interval: inside it, and toward each end.
POINTS_A_LEVEL = 2  # And at an infinite one.
NEGLIGIBLE = 1e-12  # The share of any member's mass that may lie beyond the nodes' reach.
NARROW = 1 / 64  # Mass within this share of the interval calls for a logarithm,
END_ZONE, SINGULAR = 1e-6, 1e-4  # and so does the share SINGULAR of it within END_ZONE of an end.
UNFINISHED = 1e-6  # A member with this share of its mass at the last probe has more beyond it.
ROUNDED = 1e-6  # Closer than this to an end that is not 0, the rounding of x shows in a singular f.
AROUND = 8.0 ** -np.arange(1, 18)  # Probes on each side of a point, as shares of its distance from the nearest end.
SHARP, VERY_SHARP = 1e-2, 1e-5  # A peak below this share of a logarithmic axis's unit, or of an interval, gets a focus.
FINE_SEARCH = 128  # The density of a thorough search for peaks. Its probes are 0.5% apart.
MOST_PEAKS = 8  # More are waves or noise.
LONGEST = 1e154  # Of a finite interval. The search for nodes works with squares of lengths.
FAINT = 1e-7  # A change in f below this share of its height may be rounding.


def first_look(
    f: RowFunction, pilots: Array, points: Array, weights: WindowedWeights, thorough: bool
) -> tuple[Axis, Array, Array]:
    """The axis for the `pilots` (m, d). Also the x (n,) that were tried, and f there (m, n).

    `points` has a row for each pilot, and more rows that show how far they move. A peak that turns up beyond the
    axis is added to them. That search is thorough too once a weight's first window has proved too short.
    """
    axis, x, values = _look(lambda x: f(x, pilots), points, len(pilots), weights)
    if np.isinf(axis.domain).any():
        mass = _masses(x, values[:1], weights.open_around(axis.spans)).sum()
        density = FINE_SEARCH if thorough or weights.number > 0 else DENSITIES[1]
        peaks = _peaks_beyond(axis, lambda x: f(x, pilots[:1])[0], weights, NEGLIGIBLE * mass, density)
        if len(peaks):
            points = np.column_stack([points, np.tile(peaks, (len(points), 1))])
            return _look(lambda x: f(x, pilots), points, len(pilots), weights)
    return axis, x, values


@np.errstate(all="ignore")
def _peaks_beyond(
    axis: Axis, f: Callable[[Array], Array], weights: WindowedWeights, least: float, density: int
) -> Array:
    """Where |f| rises sharply to a peak with more than the `least` mass, up to 1e6 times as far as the axis goes."""
    (a, b), peaks = axis.domain, []
    anchor = a if np.isfinite(a) else b if np.isfinite(b) else axis.centre
    count = density * POINTS_A_LEVEL
    for end, bound in zip(axis.domain, axis.x(np.array(axis.bounds)), strict=True):
        if np.isinf(end):
            x = anchor + (bound - anchor) * RATIO ** (np.arange(10 * count) / count)
            heights = np.abs(f(x))
            tops = 1 + np.flatnonzero((heights[1:-1] > 1.01 * heights[:-2]) & (heights[1:-1] >= heights[2:]))
            if 0 < len(tops) <= MOST_PEAKS:
                masses = heights[tops] * np.abs(weights.weights.at(x[tops])).max(axis=1) * np.abs(np.diff(x))[tops]
                peaks += x[tops][np.isfinite(masses) & (masses > least)].tolist()
    return np.array(peaks)


def _look(
    function: Callable[[Array], Array], points: Array, pilots: int, weights: WindowedWeights
) -> tuple[Axis, Array, Array]:
    """The axis, from where the mass lies, and from the peaks at the `points`. Their first rows are the pilots'."""
    a, b = domain = weights.domain
    points = np.clip(points, a, b)
    if LONGEST < b - a < np.inf:
        raise ValueError(f"the interval is longer than {LONGEST:g}, so its square overflows: change the unit of x")
    if np.isinf(b - a) and (np.abs(points) > FURTHEST).any():
        raise ValueError(f"one of the `points` lies beyond {FURTHEST:g}, where no node can go: change the unit of x")
    if points.size and np.isinf(domain).all():  # The axis may be centred on a point, and f have mass at 0 too.
        points = np.column_stack([points, np.zeros(len(points))])
    spans = tuple(zip(points.min(axis=0).tolist(), points.max(axis=0).tolist(), strict=True))
    weights, around = weights.open_around(spans), _around(points[:pilots], domain)
    for density in DENSITIES:
        x = np.union1d(probe_points(domain, density), around)
        x = x[(weights.support[0] < x) & (x < weights.support[1])]
        values = function(x)
        mass = _masses(x, values, weights)
        if len(mass := mass[mass.sum(axis=1) >= NO_MASS]):
            break
    else:
        if np.isinf(b - a):
            subject = "f" if weights.weights.caller is None else "f times the weight"
            raise ValueError(
                f"no mass was found: {subject} is 0 at every point tried. If it has a narrow peak, {GIVE_POINTS}, "
                "or narrow the domain"
            )
        return Axis(domain, domain), x, values
    mass /= mass.sum(axis=1, keepdims=True)

    def below(share: float) -> Array:
        """For each member, a place with no more than this share of its mass below."""
        return x[np.maximum((np.cumsum(mass, axis=1) > share).argmax(axis=1) - 1, 0)]

    def above(share: float) -> Array:
        return x[::-1][np.maximum((np.cumsum(mass[:, ::-1], axis=1) > share).argmax(axis=1) - 1, 0)]

    widths = np.minimum(_peak_widths(x, values, around, points[:pilots]), weights.shortest)
    widths = np.maximum(widths, np.ptp(np.reshape(spans, (-1, 2)), axis=1) / 2)
    if np.isfinite(b - a) and not (widths < VERY_SHARP * (b - a)).any():
        at_an_end = np.minimum(x - a, b - x) <= END_ZONE * (b - a)
        if np.median(above(0.01)) - below(0.01).min() > NARROW * (b - a) and (mass @ at_an_end).max() <= SINGULAR:
            return Axis(domain, domain, spans=spans), x, values
    low, high, lower, upper = (
        below(NEGLIGIBLE).min(),
        above(NEGLIGIBLE).max(),
        np.median(below(0.25)),
        np.median(above(0.25)),
    )
    # A singularity such as x^-0.95 still has mass beyond the last probe. Nodes may then go as close as f² stays finite.
    if a == 0 and mass[:, 0].max() > UNFINISHED:
        low = 1e-140
    if b == 0 and mass[:, -1].max() > UNFINISHED:
        high = -1e-140
    if np.isfinite(a):
        low = max(low, a + min(ROUNDED * abs(a), 1e-3 * (upper - a)))
    if np.isfinite(b):
        high = min(high, b - min(ROUNDED * abs(b), 1e-3 * (b - lower)))
    centres = (below(0.5) + above(0.5)) / 2
    axis = Axis(domain, domain, False, float(np.median(centres)), float(upper - lower + centres.std()))
    axis = replace(axis, bounds=tuple(axis.u(np.array([low, high])).tolist()), spans=spans)
    return _focused(axis, widths), x, values


def _around(points: Array, domain: tuple[float, float]) -> Array:
    """Probes (m, p, 2, k) that close in on each point from both sides. They stop a few floats short of it."""
    if np.isinf(domain).all():
        room = np.where(points == 0, np.abs(points).max(initial=0), np.abs(points))
    else:
        room = np.minimum(points - domain[0], domain[1] - points)
    distances = np.maximum(room[:, :, None] * AROUND, 4 * EPSILON * np.abs(points)[:, :, None])
    return points[:, :, None, None] + np.array([[-1], [1]]) * distances[:, :, None]


@np.errstate(invalid="ignore")
def _peak_widths(x: Array, values: Array, around: Array, points: Array) -> Array:
    """About the least width (p,) of the peak at each point. It is infinite for a kink, a step or a singularity.

    Where f is smooth, its change from one probe to the next shrinks eightfold. A peak is as wide as the last distance
    at which that change does not even halve. At a singularity that goes on to the last probes.
    """
    columns = np.minimum(np.searchsorted(x, around), len(x) - 1)
    probed = values[np.arange(len(values))[:, None, None, None], columns]
    changes, heights = np.abs(np.diff(probed)), np.abs(probed).max(axis=3, keepdims=True)
    keeps_changing = (changes[..., 1:] > changes[..., :-1] / 2) & (changes[..., 1:] > FAINT * heights)
    distances = np.abs(around - points[:, :, None, None])
    widths = np.where(keeps_changing, distances[..., 1:-1], np.inf).min(axis=3)
    return np.where(widths > 100 * distances[..., -1], widths / 2, np.inf).min(axis=(0, 2))


def _focused(axis: Axis, widths: Array) -> Axis:
    """With a focus on each of its spans where the peak is sharp. Their zones may meet, but do not overlap."""
    places, firsts = np.unique(np.reshape(axis.spans, (-1, 2)).mean(axis=1), return_index=True)
    units, widths = axis.stretch(axis.u(places)), widths[firsts]
    places, widths, units = (array[widths < SHARP * units] for array in (places, widths, units))
    halfway = np.concatenate([[-np.inf], (places[:-1] + places[1:]) / 2, [np.inf]])
    zones = np.column_stack([np.maximum(places - units / 8, halfway[:-1]), np.minimum(places + units / 8, halfway[1:])])
    for place, width, zone in zip(places.tolist(), widths.tolist(), zones.tolist(), strict=True):
        axis = FocusedAxis.of(axis, place, width, tuple(zone))
    return axis


@np.errstate(all="ignore")
def _masses(x: Array, values: Array, weights: WindowedWeights) -> Array:
    """Each probe's share (m, n) of the integral of |f w|, roughly."""
    return np.nan_to_num(
        np.abs(values) * _greatest_near(weights.envelope, x, weights.domain) * np.gradient(x), posinf=0
    )


def _greatest_near(weight: Callable[[Array], Array], x: Array, domain: tuple[float, float]) -> Array:
    """From each x to the next, where the domain is finite: a weight may be a band that lies between them."""
    if np.isinf(domain).any():
        return weight(x)
    fine = np.union1d(x, probe_points(domain, DENSITIES[-1]))
    return np.maximum.reduceat(weight(fine), np.searchsorted(fine, x))


def probe_points(domain: tuple[float, float], density: int) -> Array:
    """Ascending, and off any round number, where f may have a gap or a zero."""
    a, b = domain
    if np.isfinite(b - a):
        count = density * EVEN_POINTS
        near = (b - a) / count / RATIO ** np.arange(1, END_POINTS + 1)
        x = np.concatenate([a + near, a + (b - a) * (np.arange(count) + GOLDEN) / count, b - near])
    else:
        count = density * POINTS_A_LEVEL
        distances = RATIO ** ((np.arange(-LEVELS * count, LEVELS * count) + GOLDEN) / count)
        anchor = a if np.isfinite(a) else b if np.isfinite(b) else 0.0
        x = np.append(anchor - distances, anchor + distances)
    return np.unique(x[(x - a > CLOSEST * np.abs(x)) & (b - x > CLOSEST * np.abs(x))])


def trial_points(domain: tuple[float, float]) -> Array:
    """A dozen points inside the domain. On an infinite one they reach out to about 50."""
    (a, b), shares = domain, np.linspace(0.03, 0.97, 12)
    if np.isfinite(b - a):
        return a + (b - a) * shares
    distances = np.tan(1.6 * shares)
    return a + distances if np.isfinite(a) else min(b, 1) - distances
