"""The trapezoid rule on some of a grid's points: the plain rival of any rule for tabulated signals."""

from collections.abc import Iterator

import numpy as np

from integrands.arrays import Array
from integrands.tabulated import nearest, trapezoid_weights
from quadrature.learned.weighted_sum import WeightedSum

GROWTH = 1.02


def sizes_up_to(most: int, growth: float = GROWTH) -> list[int]:
    sizes = [1]
    while sizes[-1] < most:
        sizes.append(min(most, max(sizes[-1] + 1, int(growth * sizes[-1]))))
    return sizes


def even_points(grid: Array, shares: Array, in_x: bool) -> Array:
    """The indices at these shares of the way through the grid, measured in x or in points."""
    places = nearest(grid, grid[0] + (grid[-1] - grid[0]) * shares) if in_x else np.rint(shares * (len(grid) - 1))
    return np.unique(places.astype(int))


def spreads(grid: Array) -> tuple[bool, ...]:
    """The values of `in_x` that are worth trying."""
    return (False,) if np.ptp(np.diff(grid)) <= 1e-3 * np.diff(grid).mean() else (False, True)


def thinned_trapezoids(grid: Array, in_x: bool, outputs: tuple[int, ...] = ()) -> Iterator[WeightedSum]:
    """From the two ends alone to the whole grid. It is the same for each of the `outputs`."""
    for size in sizes_up_to(len(grid))[1:]:
        yield trapezoid_on(grid[even_points(grid, np.linspace(0, 1, size), in_x)], outputs)


def trapezoid_on(nodes: Array, outputs: tuple[int, ...]) -> WeightedSum:
    return WeightedSum(nodes, np.multiply.outer(trapezoid_weights(nodes), np.ones(outputs)))
