"""The remainder of a series whose terms shrink geometrically, as those of a power law do on a graded mesh.

Wynn's epsilon algorithm (Math. Tables Aids Comput. 10 (1956) 91-96) makes a table from the partial sums S_n:

    ε_{−1}(n) = 0,    ε_0(n) = S_n,    ε_{k+1}(n) = ε_{k−1}(n + 1) + 1 / (ε_k(n + 1) − ε_k(n)).

Column 2j is exact for a sum of j geometric series. QUADPACK's QAGS treats a singular end in the same way. Here the
whole table is made, and the entry with the least error estimate is taken.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from integrands.arrays import Array

LAST_TERMS = 24  # The asymptotic form is read from these alone. Earlier terms may not have reached it.
MAX_SERIES = 4  # Geometric series that are removed at once. Each more amplifies the errors of the terms.
SAFETY = 10  # An entry is taken to be within this many times its distance from its neighbours.
# An error estimate above both SETTLED · size and AMPLIFICATION · noise shows slow convergence, as for 1/(x log² x).
# The true error may then be far larger, so the estimate is multiplied by AMPLIFICATION.
SETTLED, AMPLIFICATION = 1e-8, 1e3
SLOWEST_DECAY = 0.999  # Terms that shrink by less, from one to the next, are taken to diverge.
ENDED = 1e-100  # Terms below this share of the size need not shrink: they come of an exponent clipped against overflow.
NEGLIGIBLE = 1e-15  # A remainder below this share of the size is not worth a table.


class Remainder(NamedTuple):
    """What to add to the sum of each row's terms, (m,), and its error, which is infinite if the series diverges.

    An early entry of the table stands in for the terms after it. Their errors are then `spared`.
    """

    value: Array
    error: Array
    spared: Array


@np.errstate(all="ignore")
def remainder(terms: Array, errors: Array, sizes: Array, whole: Array) -> Remainder:
    """For `terms` (m, LAST_TERMS) with their `errors`, and `sizes` that bound them.

    A shorter row starts with NaN sizes. `whole` (m,) is the size of the integral that they belong to.
    """
    bound = _geometric_bound(sizes, whole)
    result = Remainder(np.zeros_like(terms[:, 0]), 3 * bound, np.zeros(len(terms)))  # The law may still be changing.
    rows = np.flatnonzero(np.isfinite(bound) & (bound > NEGLIGIBLE * whole))
    if len(rows):
        extrapolated = _extrapolate(terms[rows], errors[rows], sizes[rows], bound[rows], whole[rows])
        better = extrapolated.error < result.error[rows]
        for field, new in zip(result, extrapolated, strict=True):
            field[rows[better]] = new[better]
    return result


def _geometric_bound(sizes: Array, whole: Array) -> Array:
    """s r / (1 − r), where s is the last size, and r the geometric mean of the last two ratios."""
    last = sizes[:, -1]
    ratio = np.where(last <= ENDED * whole, 0, np.sqrt(last / sizes[:, -3]))
    return np.where(ratio < SLOWEST_DECAY, last * ratio / (1 - ratio), np.inf)


def _law_breaks_off(sizes: Array, errors: Array) -> Array:
    """For each term, whether the next three bend ever faster away from a geometric series, more than errors explain.

    So they do for |1 − x ± 1e-12|^−p. The table would take that for one more series, and give the limit for 1 − x.
    Terms also bend upward where a stronger singularity takes over, but then less than fourfold at each step.
    """
    bends = -np.diff(np.log(sizes), n=2, axis=1)
    noise = sliding_window_view(errors / sizes, 4, axis=1).max(axis=2)
    earlier, later = np.abs(bends[:, :-1]), bends[:, 1:]
    breaks = ((later > 2 * earlier) | (later < -3.95 * earlier)) & (np.abs(later) > SAFETY**2 * noise)
    return np.pad(breaks, ((0, 0), (1, 2)))


def _extrapolate(terms: Array, errors: Array, sizes: Array, bound: Array, whole: Array) -> Remainder:
    """The best entry of the table that is made from the last run of terms that shrink by one law."""
    shrinks = np.column_stack([sizes[:, 1:] < sizes[:, :-1], np.ones(len(sizes), bool)])
    in_last_run = _from_the_right(np.logical_and, shrinks & ~_law_breaks_off(sizes, errors))
    partial_sums = terms - _from_the_right(np.add, terms)  # Less the last of them, so that the limit is the remainder.
    noise = np.cumsum(np.where(in_last_run, errors, 0), axis=1)  # In each partial sum.

    table = _even_columns(np.where(in_last_run, partial_sums, np.nan))
    noise_of_entries = [noise[:, -column.shape[1] :] for column in table]
    estimates = np.hstack(list(map(_error_estimates, table, noise_of_entries)))
    entries, entry_noise = np.hstack(table), np.hstack(noise_of_entries)
    estimates[~(np.abs(entries) <= SAFETY * bound[:, None])] = np.inf

    best = np.arange(len(terms)), estimates.argmin(axis=1)
    too_slow = estimates[best] > np.maximum(AMPLIFICATION * noise[:, -1], SETTLED * whole)
    error = estimates[best] * np.where(too_slow, AMPLIFICATION, 2)  # The least of many estimates is a little low.
    return Remainder(entries[best], error, noise[:, -1] - entry_noise[best])


def _even_columns(partial_sums: Array) -> list[Array]:
    """ε_2, ε_4, ... of Wynn's table. Each is two entries shorter than the one before."""
    columns, previous, current = [], np.zeros_like(partial_sums), partial_sums
    for order in range(1, 2 * MAX_SERIES + 1):
        previous, current = current, previous[:, 1 : current.shape[1]] + 1 / np.diff(current, axis=1)
        if order % 2 == 0:
            columns.append(current)
    return columns


def _error_estimates(column: Array, noise: Array) -> Array:
    """How far each entry is from the two before it, or from the range that any later entry allows; plus its noise.

    The later entries show a law that changes further on, as that of 1 / sqrt(x + 1e-10) does.
    """
    steps = np.abs(np.diff(column, axis=1))
    spread = np.full(column.shape, np.inf)
    spread[:, 2:] = np.nan_to_num(steps[:, 1:] + steps[:, :-1], nan=np.inf, posinf=np.inf)
    allowed, estimates = SAFETY * spread, spread
    for part in (column.real, column.imag):
        lowest = _from_the_right(np.fmax, part - allowed)
        highest = _from_the_right(np.fmin, part + allowed)
        estimates = np.fmax(estimates, np.fmax(lowest - part, part - highest))
    return estimates + SAFETY * noise


def _from_the_right(operation: np.ufunc, array: Array) -> Array:
    """Each entry of a row combined with all that follow it."""
    return operation.accumulate(array[:, ::-1], axis=1)[:, ::-1]
