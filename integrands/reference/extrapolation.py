"""The limit of a series whose terms shrink geometrically, as those of a power law over shells do."""

import numpy as np

from integrands.arrays import Array

MAX_RATIOS = 4  # Geometric series that are removed at once.
SCATTER = 10  # An estimate is taken to be within this many times its distance from its neighbours.
GEOMETRIC = 1e-8  # Estimates that still move by more, and not from noise, are creeping, as for 1 / (x log(x)^2),
DRIFT = 1e3  # and may have this many times as far to go.
SLOWEST_DECAY = 0.999  # Terms that shrink by less, from one to the next, do not converge in floating point.
FLOOR = 1e-100  # Terms this far below their sum are over. They come from an exponent clipped against overflow.


def series_limit(terms: Array, errors: Array, sizes: Array) -> tuple[Array, Array]:
    """The sum of each endless series that starts with a row of `terms` (m, k), and its error. Infinite: no limit.

    `errors` are those of the terms, NaN from where terms are unknown. `sizes` bound the terms, and keep their sign.
    """
    known = np.cumsum(np.isnan(errors), axis=1) == 0
    count, rows = known.sum(axis=1), np.arange(len(terms))
    partial = np.where(known, np.cumsum(np.where(known, terms, 0), axis=1), np.nan)
    summed_errors = np.cumsum(np.where(known, errors, 0), axis=1)
    last, earlier = sizes[rows, np.maximum(count - 1, 0)], sizes[rows, np.maximum(count - 3, 0)]
    with np.errstate(all="ignore"):
        ratio = np.where(last <= FLOOR * np.where(known, sizes, 0).sum(axis=1), 0, (last / earlier) ** 0.5)
        shrinking = (count >= 3) & (ratio < SLOWEST_DECAY)
        limit = np.nan_to_num(partial[rows, np.maximum(count - 1, 0)])
        rest = np.where(shrinking, last * ratio / (1 - ratio), np.inf)
        error = summed_errors[:, -1] + rest
        slow = np.flatnonzero(shrinking & (error > 1e-15 * np.where(known, sizes, 0).sum(axis=1)))
        for estimates in _epsilon_columns(partial[slow]) if len(slow) else ():
            doubt = _doubt(estimates) + SCATTER * summed_errors[slow, -estimates.shape[1] :]
            best = np.arange(len(slow)), doubt.argmin(axis=1)
            drifting = doubt[best] > np.maximum(DRIFT * summed_errors[slow, -1], GEOMETRIC * np.abs(estimates[best]))
            least = np.where(drifting, DRIFT, 1) * doubt[best]
            better = least < error[slow]
            limit[slow[better]], error[slow[better]] = estimates[best][better], least[better]
    return limit, error


def _epsilon_columns(partial: Array) -> list[Array]:
    """Wynn's epsilon algorithm. The j-th result is exact for sums of j geometric series."""
    columns, previous, current = [], np.zeros_like(partial), partial
    for order in range(1, min(2 * MAX_RATIOS, partial.shape[1] - 3) + 1):
        previous, current = current, previous[:, 1 : current.shape[1]] + 1 / np.diff(current, axis=1)
        if order % 2 == 0:
            columns.append(current)
    return columns


def _doubt(estimates: Array) -> Array:
    """How far each estimate is from the two before it, and from the range that every later one allows.

    The second test notices a law that changes further on, as 1 / sqrt(x + 1e-10) does.
    """
    steps = np.abs(np.diff(estimates, axis=1))
    doubt = np.full(estimates.shape, np.inf)
    doubt[:, 2:] = np.nan_to_num(steps[:, 1:] + steps[:, :-1], nan=np.inf, posinf=np.inf)
    reach = SCATTER * doubt
    for part in (estimates.real, estimates.imag):
        lowest = np.fmax.accumulate((part - reach)[:, ::-1], axis=1)[:, ::-1]
        highest = np.fmin.accumulate((part + reach)[:, ::-1], axis=1)[:, ::-1]
        doubt = np.fmax(doubt, np.fmax(lowest - part, part - highest))
    return doubt
