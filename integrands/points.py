"""A family's `points`, the places where f has a narrow peak, a kink or a singularity, as a row for each member."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array, as_numbers


def fixed_points(points: ArrayLike | None) -> Array:
    fixed = np.ravel(as_numbers("points", [] if points is None else points))
    if np.iscomplexobj(fixed) or not np.isfinite(fixed).all():
        raise ValueError(f"points must be finite real numbers, got {points!r}")
    return fixed


@np.errstate(all="ignore")
def moving_points(points: Callable[..., Any], columns: Sequence[Array], count: int | None = None) -> Array:
    """`points(*member)` as (m, count), for the members with these columns of parameters.

    By default the count is that of the longest list. A shorter list repeats its last place, and an empty one has 0.
    """
    found = (points(*member) for member in zip(*columns, strict=True))
    lists = [[places] if np.isscalar(places) else list(np.ravel(places)) for places in found]
    longest = max(map(len, lists), default=0)
    count = longest if count is None else count
    if longest > count:
        raise ValueError(
            f"`points` lists {longest} places for one member, and at most {count} for those that were tried first. "
            "Give every member a list of the same length, and repeat a place where there are fewer"
        )
    padded = [places + (places[-1:] or [0.0]) * (count - len(places)) for places in lists]
    return as_numbers("points", padded).reshape(len(lists), count)
