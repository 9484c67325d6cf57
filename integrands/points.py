"""A family's `points`, the places where f has a narrow peak, a kink or a singularity, as a row for each member."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array, as_numbers
from integrands.calling.call_forms import Block
from integrands.calling.caller import Caller


def fixed_points(points: ArrayLike | None) -> Array:
    fixed = np.ravel(as_numbers("points", [] if points is None else points))
    if np.iscomplexobj(fixed) or not np.isfinite(fixed).all():
        raise ValueError(f"points must be finite real numbers, got {points!r}")
    return fixed


@np.errstate(all="ignore")
def moving_points(points: Callable[..., Any], columns: Sequence[Array], least: int) -> Array:
    """`points(*member)` for the members with these columns of parameters, as (m, p), where p is at least `least`.

    A shorter list repeats its last place, and an empty one is given 0.
    """
    caller = Caller(lambda x, *member: points(*member))
    caller.warned = True
    with suppress(ValueError):  # Where each member has just one place, one call on arrays may give them all.
        return np.repeat(caller.table(Block(np.zeros(1), columns, range(len(columns)))), max(least, 1), axis=1)
    lists = [_flattened(points(*member)) for member in zip(*columns, strict=True)]
    count = max(least, *map(len, lists))
    padded = [places + (places[-1:] or [0.0]) * (count - len(places)) for places in lists]
    return as_numbers("points", padded).reshape(len(lists), count)


def _flattened(places: Any) -> list[Any]:
    if isinstance(places, Iterable) and not isinstance(places, str) and getattr(places, "ndim", 1) > 0:
        return [place for part in places for place in _flattened(part)]
    return [places]
