"""How a family's parameters are distributed, and reading members as users write them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from integrands.arrays import Array, as_numbers
from integrands.notes import warn

TAIL = 1e-6  # A distribution that thins out is taken to end where this share of it lies beyond.
OUTSKIRTS = 1e-3  # The share of it next to an end, whose width shows whether it thins out there.
MARGIN = 1e-6  # A step in f that is this near to a whole number, or to a half, is taken to be at it.
QUANTILE_FAILURES = (RuntimeError, MemoryError, OverflowError)


@dataclass(frozen=True)
class Parameter:
    """`law` is a frozen scipy.stats distribution, or None for a uniform one. `whole` ones reach f as integers."""

    low: float
    high: float
    whole: bool = False
    law: Any = None
    description: str | None = None

    def at(self, quantiles: Array) -> Array:
        if self.law is None:
            return self.low + (self.high - self.low) * quantiles
        inverse = self.law.ppf if hasattr(self.law, "ppf") else self.law.icdf
        try:
            values = inverse(np.clip(quantiles, 1e-300, 1))  # At 0 itself, a discrete law answers below its support.
        except QUANTILE_FAILURES as error:
            raise _no_quantiles(str(self.description), error) from None
        return np.where(quantiles <= 0, self.low, np.where(quantiles >= 1, self.high, values))


def parameter(name: str, given: Any) -> Parameter:
    """From a pair (low, high) or a frozen distribution."""
    if not (hasattr(given, "ppf") or hasattr(given, "icdf")):
        try:
            low, high = map(float, given)
        except (TypeError, ValueError):
            raise ValueError(
                f"the range of {name} must be a pair (low, high) or a frozen scipy.stats distribution, got {given!r}. "
                "For a table of values, use Family.from_samples"
            ) from None
        if not -np.inf < low <= high < np.inf:
            raise ValueError(f"the range of {name} must be finite, with low <= high; got {given!r}")
        return Parameter(low, high)
    try:
        inverse = given.ppf if hasattr(given, "ppf") else given.icdf
        ends, inside = np.array(given.support(), float), inverse(np.linspace(TAIL, 1 - TAIL, 101))
        low, high = _where_draws_stop(ends, inside[[0, -1]], inverse(np.array([OUTSKIRTS, 1 - OUTSKIRTS])))
        valid = ends.shape == (2,) and np.isfinite(inside).all()
    except (TypeError, ValueError):
        valid = False
    except QUANTILE_FAILURES as error:
        raise _no_quantiles(f"the distribution of {name}", error) from None
    if not valid:
        raise ValueError(f"the distribution of {name} must be frozen with valid scalar arguments, as in norm(0, 1)")
    return Parameter(low, high, bool((inside == inside.round()).all() and high < 2**53), given, _describe(given))


def _no_quantiles(distribution: str, error: Exception) -> ValueError:
    return ValueError(
        f"SciPy cannot find the quantiles of {distribution} ({type(error).__name__}), as when its tail is very long. "
        "Give it an end, as zipfian does for zipf, or draw members for Family.from_samples"
    )


def _where_draws_stop(ends: Array, tails: Array, outskirts: Array) -> list[float]:
    """The ends of a distribution where its density holds up to them, and otherwise its quantiles `tails`.

    Under an even density, the two quantiles' distances from the end are in the ratio of their shares. The tail lies
    further in if the density dies away, as that of lognorm does long before 0.
    """
    holds_up = np.abs(tails - ends) <= 2 * TAIL / OUTSKIRTS * np.abs(outskirts - ends)
    return np.where(np.isfinite(ends) & holds_up, ends, tails).tolist()


def sampled_parameter(name: str, column: Any) -> Parameter:
    """From one column of a table of members."""
    values = as_numbers(f"the column {name}", column)
    if values.ndim != 1 or len(values) == 0 or np.iscomplexobj(values):
        raise ValueError(f"the column {name} must be a vector of real numbers, got shape {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"the column {name} holds NaN or infinity, first in row {np.isfinite(values).argmin()}")
    whole = np.asarray(column).dtype.kind in "biu"
    return Parameter(float(values.min()), float(values.max()), whole, description=f"{len(values)} samples")


def _describe(law: Any) -> str:
    if not hasattr(law, "dist"):
        return str(getattr(law, "name", law))

    def shown(value: Any) -> str:
        return "..." if np.ndim(value) else f"{value:g}"

    arguments = [*map(shown, law.args), *(f"{key}={shown(value)}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"


def notice_whole_numbers(parameters: Mapping[str, Parameter], rows: Array, values_of: Callable[[Array], Array]) -> None:
    """Warn of a range over which f moves only from one whole number to the next. `rows` are a few members."""

    def values_at(column: int, value: float) -> Array:
        changed = rows.copy()
        changed[:, column] = value
        return np.nan_to_num(values_of(changed))

    for column, (name, p) in enumerate(parameters.items()):
        if p.description is None and _is_rounded(partial(values_at, column), p.low, p.high):
            warn(
                f"f is constant in {name} between whole numbers. If {name} is a whole number, say so with "
                f"scipy.stats.randint({np.ceil(p.low):g}, {np.floor(p.high) + 1:g}): a range never draws its top"
            )


def _is_rounded(values_at: Callable[[float], Array], low: float, high: float) -> bool:
    """Whether f acts as if it rounded this parameter: up, down or to the nearest.

    It must change from one whole number to the next twice running, and be flat but at whole numbers and halves. One
    step is only a switch, unless it is at the very top of the range, which no draw reaches.
    """
    first = max(np.ceil(low), np.floor((low + high) / 2) - 1)
    wholes = [whole for whole in first + np.arange(3) if whole <= high]

    def same(a: float, b: float) -> bool:
        return np.array_equal(values_at(a), values_at(b))

    def is_a_step(a: float, b: float) -> bool:
        return same(a + MARGIN, a + 0.5 - MARGIN) and same(a + 0.5 + MARGIN, b - MARGIN) and not same(a, b)

    if len(wholes) < 2 or not all(is_a_step(a, b) for a, b in pairwise(wholes)):
        return False
    return len(wholes) == 3 or (wholes[1] == high and not same(high - MARGIN, high))


def column_names(table: Any) -> list[Any] | None:
    """Those of a mapping, DataFrame, Series or structured array."""
    if isinstance(table, Mapping) or hasattr(table, "keys"):
        return list(table.keys())
    names = getattr(table, "columns", None) or getattr(getattr(table, "dtype", None), "names", None)
    return None if names is None else list(names)


def member_rows(given: Any, names: Sequence[str]) -> Array:
    """Members as (m, d), in the order of `names`. Columns that have names are taken by them."""
    labels = column_names(given) or []
    if set(names) <= set(labels):
        given = np.column_stack(np.broadcast_arrays(*(np.atleast_1d(as_numbers(n, given[n])) for n in names)))
    elif isinstance(given, Mapping) or set(names) & set(labels):
        missing = next(name for name in names if name not in labels)
        raise ValueError(f"parameters have no column {missing!r}: they have {', '.join(map(repr, labels))}")
    elif len(names) > 1 and any(isinstance(label, str) for label in labels):
        warn(f"the columns {', '.join(map(str, labels))} are taken as {', '.join(names)}, in that order")
    rows, width = as_numbers("parameters", given), len(names)
    if rows.ndim < 2 and (width == 1 or rows.size == width):
        rows = rows.reshape(-1, width)
    if rows.ndim != 2 or rows.shape[1] != width:
        raise ValueError(f"parameters must have shape (m, {width}), for {', '.join(names)}; got {rows.shape}")
    if np.iscomplexobj(rows):
        raise ValueError("parameters must be real: give the real and the imaginary part a parameter each")
    if not np.isfinite(rows).all():
        raise ValueError("parameters hold NaN or infinity")
    return rows
