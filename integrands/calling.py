"""Calling a user's integrand at the nodes, whether or not it takes arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from integrands.arrays import Array, as_numbers

Integrand = Callable[..., Any]


def check_finite(values: Array, nodes: Array, name: str = "f") -> None:
    """Raise if any of values (..., n) is NaN or infinite, and name its node."""
    if not np.isfinite(values).all():
        index = tuple(np.argwhere(~np.isfinite(values))[0])
        raise ValueError(
            f"{name} is {values[index]} at the node x = {nodes[index[-1]]:.15g}. If that is an end of the "
            "interval, the open rules Midpoint and GaussLegendre avoid it"
        )


def evaluate(f: Integrand, nodes: Array, args: Sequence[Any] = ()) -> Array:
    """f(nodes, *args) for scalar args, as (..., n). A constant is spread over the nodes."""
    with np.errstate(all="ignore"):
        try:
            result = f(nodes.copy(), *args)
        except (TypeError, ValueError):
            result = None
        if np.ndim(result) == 0:  # A constant, or a function of scalars: ask node by node.
            scalars = [_at_one_node(f, node, args) for node in nodes.tolist()]
            result = np.moveaxis(np.array(scalars), 0, -1)
    values = as_numbers("the values of f", result)
    if values.shape[-1] != len(nodes):
        raise ValueError(f"f returned shape {values.shape} for {len(nodes)} nodes: expected (..., {len(nodes)})")
    return values


def evaluate_block(f: Integrand, nodes: Array, args: Sequence[Any], varying: list[int]) -> Array:
    """f for a block of m queries, as (m, n). The args at the positions `varying` have shape (m,)."""
    count = len(args[varying[0]])
    try:
        # With the queries along the last axis, NumPy's inner loops stay long however few the nodes are.
        with np.errstate(all="ignore"):
            result = np.broadcast_to(f(nodes[:, None].copy(), *args), (len(nodes), count)).T
    except (TypeError, ValueError, IndexError):
        queries = ([arg[i] if j in varying else arg for j, arg in enumerate(args)] for i in range(count))
        result = np.array([evaluate(f, nodes, query) for query in queries])
        if result.ndim != 2:
            raise ValueError("with array args, f must return one number for each x and query") from None
    return as_numbers("the values of f", result)


def _at_one_node(f: Integrand, node: float, args: Sequence[Any]) -> Any:
    try:
        return f(node, *args)
    except (ZeroDivisionError, OverflowError):
        return np.nan
    except ValueError as error:
        raise ValueError(f"f failed at the node x = {node:.15g}: {error}") from error
    except (AttributeError, IndexError):  # It takes arrays after all, and has returned a constant.
        return f(np.array([node]), *args)


def evaluate_rows(f: Integrand, x: Array, rows: Array) -> Array:
    """f at x, which is (n,) or one row of points for each row of parameters."""
    grid = np.broadcast_to(x, (len(rows), x.shape[-1]))
    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(f(x, *rows.T[:, :, None]), grid.shape)
        except (TypeError, ValueError, IndexError):
            return np.array([evaluate(f, points, row) for points, row in zip(grid, rows, strict=True)])
