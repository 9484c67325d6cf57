"""Limits of integration, and the change of variable that holds them still where they are parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Limits:
    """Each of `low` and `high` is a number, or the name of one of the parameters `names`.

    With x = origin + length t, t runs over `fixed`: from 0 to 1, or over a half-line with a length of 1.
    """

    low: float | str
    high: float | str
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        for end in (self.low, self.high):
            if isinstance(end, str) and end not in self.names:
                raise ValueError(f"the limit {end!r} is not a parameter: the family has {', '.join(self.names)}")
        if (
            self.low == self.high
            or self.low == np.inf
            or self.high == -np.inf
            or "nan" in map(repr, (self.low, self.high))
        ):
            raise ValueError(f"domain must have a positive length, with low < high; got {self}")

    @property
    def fixed(self) -> tuple[float, float]:
        return (-np.inf, 0.0) if self.low == -np.inf else (0.0, np.inf if self.high == np.inf else 1.0)

    def origin_and_length(self, parameters: Sequence[Any]) -> tuple[Any, Any]:
        low, high = (parameters[self.names.index(e)] if isinstance(e, str) else e for e in (self.low, self.high))
        if self.fixed[1] == 1:
            return low, high - low
        return (low if self.fixed[1] else high), 1.0

    def __str__(self) -> str:
        return "[{}, {}]".format(*(end if isinstance(end, str) else f"{end:g}" for end in (self.low, self.high)))


@dataclass(frozen=True)
class OnFixedInterval:
    """f as a function of t, times dx/dt. Its integral over `limits.fixed` is that of f between the limits."""

    function: Callable[..., Any]
    limits: Limits

    def __call__(self, t: Any, *parameters: Any) -> Any:
        origin, length = self.limits.origin_and_length(parameters)
        if np.ndim(length) == 0:
            return length * self.function(origin + length * t, *parameters) if length else 0.0 * t
        values = length * self.function(origin + length * t, *parameters)
        return values if np.all(length) else np.where(length == 0, 0, values)


def checked_domain(domain: Any, names: tuple[str, ...]) -> tuple[tuple[float, float], Limits | None]:
    """The interval that x runs over; or, if a limit is a parameter, the interval of t, and those limits."""

    def end(given: Any) -> float | str:
        is_a_name = isinstance(given, str) and (given in names or (given.isidentifier() and given.lower() != "inf"))
        return given if is_a_name else float(given)

    try:
        a, b = map(end, domain)
    except (TypeError, ValueError):
        raise ValueError(f"domain must be a pair (low, high), got {domain!r}") from None
    if isinstance(a, str) or isinstance(b, str):
        limits = Limits(a, b, names)
        return limits.fixed, limits
    if not a < b:
        raise ValueError(f"domain must have a positive length, with low < high; got {domain!r}")
    return (a, b), None
