"""Samples that are missing: cells with no value, and numbers such as -9999 that stand for none. Both become NaN."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from integrands.arrays import Array
from integrands.reading.options import KEEP_ALL, Options

NO_VALUE = re.compile(r"(?i)|-{1,3}|[.?*—–]|<?n[./]?a\.?>?|[-+]?nan|null|none|missing|#[a-z/0]+[!?]?")
NINES = (999.0, 999.9, 999.99, 999.999, *(10.0**digits - last for digits in range(4, 10) for last in (1, 0.1, 0.01)))
# No measurement is likely to be one of these, unless others come near it.
PLAIN_MARKS = (*(-nines for nines in NINES), -6999, -7777, -7999, -8888, -32767, -32768)
# These may well be measurements, unless all the others are far away.
WEAK_MARKS = (*NINES, 99.9, 99.99, -99, -99.9, -99.99, 6999, 7999, 32767, 65535)
NEAR, SAME, SAME_IF_HUGE = 0.1, 1e-7, 1e-2  # As shares of a mark. Files round it, or store it in single precision.
HUGE, BELOW_HUGE = 1e19, 1e-8  # So is any value above the first, where the rest are below this share of it.
SHOWN = 3


def is_gap(cell: str, words: Sequence[str] = ()) -> bool:
    return NO_VALUE.fullmatch(cell.strip()) is not None or cell.strip() in words


def without_marks(values: Array, marks: Sequence[float]) -> Array:
    for mark in marks:
        values = np.where(_matches(values, mark), np.nan, values)
    return values


def plain_marks(values: Array) -> list[float]:
    """The values that stand for a gap, by all appearances."""
    known = np.unique(values[np.isfinite(values)])
    huge = known[np.abs(known) >= HUGE]
    present = [mark for mark in (*PLAIN_MARKS, *WEAK_MARKS) if _is_among(known, mark)]
    present += huge.tolist() if len(huge) <= SHOWN else []
    if not present or not len(others := known[np.isfinite(without_marks(known, present))]):
        return []

    def stands_apart(mark: float) -> bool:
        if abs(mark) >= HUGE:
            return bool(np.abs(others).max() < BELOW_HUGE * abs(mark))
        distance = np.abs(others - mark).min()
        return bool(distance > NEAR * abs(mark) and (mark in PLAIN_MARKS or distance > np.ptp(others)))

    return list(filter(stands_apart, present))


def settle(
    x: Array, values: Array, names: list[str], options: Options, place: Callable[[int, int], str]
) -> tuple[Array, Array, list[str]]:
    """The values with their gaps dealt with, which signals are kept, and notes of that. `place` locates a sample."""
    notes = []
    ways_on = "--gaps drop to leave such signals out, or --gaps fill to interpolate short gaps"
    for mark in plain_marks(values) if KEEP_ALL not in options.missing else ():
        where = f"{place(*np.argwhere(_matches(values, mark))[0])}: {mark:.7g} looks like a mark for a missing value"
        if options.gaps != "keep":
            raise ValueError(
                f"{where}. Give --missing={mark:.7g} if it is one"
                + f", with {ways_on}" * (options.gaps is None)
                + f". Give --missing {KEEP_ALL} if it is data"
            )
        values = without_marks(values, [mark])
        notes.append(f"{mark:.7g}, taken for a gap (give --missing {KEEP_ALL} if it is data)")
    whole: Array = np.asarray(~np.isnan(values).any(axis=1))
    if whole.all() or options.gaps == "keep":
        return values, np.ones(len(values), bool), notes
    if options.gaps is None:
        raise ValueError(
            f"{place(*np.argwhere(np.isnan(values))[0])}: there is no value. {_listed(names, ~whole)} of {len(names)} "
            f"with gaps: give {ways_on}"
        )
    if options.gaps == "fill":
        before, values = np.isnan(values), filled(x, values, options.longest_gap)
        broken, whole = ~whole, np.asarray(~np.isnan(values).any(axis=1))
        mended = broken & whole
        notes += [f"{before[mended].sum()} missing samples, interpolated in {_listed(names, mended)}"] * bool(
            mended.any()
        )
    reason = "with gaps" + f" at an end or longer than --longest-gap {options.longest_gap}" * (options.gaps == "fill")
    if not whole.any():
        raise ValueError(
            f"every signal is one {reason}. Give --gaps fill with a larger --longest-gap, or leave out the samples "
            "that they all lack, with --lines or --drop"
        )
    return values, whole, notes + [f"{_listed(names, ~whole)} {reason}"] * (not whole.all())


def filled(x: Array, values: Array, longest: int) -> Array:
    """With each gap of at most `longest` samples bridged by a straight line. One at an end stays."""
    values, points = values.copy(), np.arange(len(x))
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        if len(known := np.flatnonzero(~np.isnan(values[row]))) > 1:
            lengths = np.array([np.inf, *(np.diff(known) - 1), np.inf])[np.searchsorted(known, points)]
            short = np.isnan(values[row]) & (lengths <= longest)
            values[row, short] = np.interp(x[short], x[known], values[row, known])
    return values


def _matches(values: Array, mark: float) -> Array:
    return np.abs(values - mark) <= (SAME_IF_HUGE if abs(mark) >= HUGE else SAME) * abs(mark)


def _is_among(ascending: Array, mark: float) -> bool:
    place = int(np.searchsorted(ascending, mark))
    return bool(_matches(ascending[max(0, place - 1) : place + 1], mark).any())


def _listed(names: list[str], chosen: Array) -> str:
    shown = [names[index][:40] for index in np.flatnonzero(chosen)[:SHOWN]] + ["..."] * int(chosen.sum() > SHOWN)
    return f"{chosen.sum()} signal{'s' * int(chosen.sum() > 1)} ({', '.join(shown)})"
