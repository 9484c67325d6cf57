"""Which arguments of `integrate` are arrays of queries, and which query is at fault when a batch fails."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from integrands.arrays import Array, is_masked, unboxed
from integrands.calling.call_forms import WRONG_KIND_OF_ARGUMENT, Block, Integrand, at_point
from integrands.calling.caller import Caller
from integrands.calling.signatures import argument_names
from integrands.notes import warn

SCALARS = {float, int, np.float64, np.int64}


def by_position(f: Integrand, args: Any, names: Sequence[str] = ()) -> tuple[Any, ...]:
    """`args` as a tuple. A mapping is taken by name, if its keys are `names` or those of f's arguments."""
    if not isinstance(args, Mapping):
        return args if isinstance(args, tuple) else (args,)
    arguments = argument_names(f)[0][1:]
    if len(arguments) == 1 and arguments != list(args):  # f wants the mapping itself.
        return (args,)
    for order in (names, arguments[: len(args)]):
        if args and set(order) == set(args):
            return tuple(args[name] for name in order)
    if len(arguments) - len(getattr(f, "__defaults__", None) or ()) > 1 or set(args) & set(arguments):
        raise ValueError(
            f"args names {', '.join(map(str, args))}, but f takes {', '.join(arguments)} after x: "
            "name each of those, up to the last that you give"
        )
    return (args,)


def check_numbers(args: Sequence[Any], names: Sequence[str] = ()) -> None:
    """Raise for the first query that is NaN."""
    for position, arg in enumerate(args):
        if (
            isinstance(arg, float | np.floating | np.ndarray)
            and np.asarray(arg).dtype.kind == "f"
            and np.isnan(arg).any()
        ):
            which = f" in {query_number(np.isnan(arg).argmax(), np.shape(arg))}" if np.ndim(arg) else " in this query"
            raise ValueError(f"{names[position] if position < len(names) else f'args[{position}]'} is NaN{which}")


def query_number(position: Any, shape: Sequence[int]) -> str:
    """Words for the query at this position of a flattened array."""
    index = tuple(map(int, np.unravel_index(position, shape)))
    return f"query {index[0] if len(index) == 1 else index}, counting from 0"


def naming_its_query(
    error: Exception, attempt: Callable[[Caller, Block], Any], f: Integrand, queries: Block, shape: Sequence[int]
) -> Exception:
    """The error of the first query on which `attempt` fails, found by bisection. `error` itself if none fails alone."""

    def failure(start: int, stop: int) -> Exception | None:
        caller = Caller(f)
        caller.warned = True
        try:
            attempt(caller, queries.part(slice(start, stop)))
        except Exception as found:
            return found
        return None

    row, end = 0, queries.shape[0]
    if not queries.varying or isinstance(error, Warning | MemoryError):
        return error
    while end - row > 1:
        middle = (row + end) // 2
        row, end = (row, middle) if failure(row, middle) else (middle, end)
    own = failure(row, end)
    if own is None:
        return error
    args = ", ".join(f"{arg:.10g}" if isinstance(arg, float | int) else "..." for arg in queries.query(row))
    where = f"{query_number(row, shape)}, with the args ({args})"
    if type(own) is ValueError:
        own.args = (f"in {where}: {own}",)
    else:
        own.add_note(f"This was in {where}.")
    return own


def as_queries(f: Integrand, x: Array, args: Sequence[Any]) -> tuple[Block, tuple[int, ...]]:
    """The args with each array-like one flattened, and the shape that those broadcast to.

    A tuple, Series or the like goes to f whole only if f needs it whole, as it does a record or coefficients.
    """
    if set(map(type, args)) <= SCALARS:
        return Block(x, args, ()), ()
    arrays = {j: _array(arg) for j, arg in enumerate(args) if _is_array_like(arg)}
    for j in [j for j in arrays if not isinstance(args[j], np.ndarray | list)]:
        if _wanted_whole(f, x, args, arrays, j):
            del arrays[j]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays.values())
        raise ValueError(f"the array args must broadcast together, got shapes {shapes}") from None
    flat = [np.broadcast_to(arrays[j], shape).reshape(-1) if j in arrays else arg for j, arg in enumerate(args)]
    return Block(x, flat, list(arrays)), shape


def _is_array_like(arg: Any) -> bool:
    if isinstance(arg, str | bytes | Mapping) or callable(arg):
        return False
    return (isinstance(arg, Sequence) or hasattr(arg, "__array__")) and getattr(arg, "ndim", 1) > 0


def _array(arg: Any) -> Array:
    if is_masked(arg):
        raise ValueError("an array of queries has masked entries: leave them out, or fill them")
    try:
        array = unboxed(arg)
    except ValueError:  # Parts of unequal shapes.
        array = np.fromiter(arg, object)
    return array.astype(float, copy=False) if array.dtype.kind == "f" else array


def _wanted_whole(f: Integrand, x: Array, args: Sequence[Any], arrays: dict[int, Array], position: int) -> bool:
    if arrays[position].size == 0:
        return False
    elements = [arrays[j].flat[0] if j in arrays and arrays[j].size else arg for j, arg in enumerate(args)]
    records = [args[j] if j in arrays and isinstance(args[j], tuple) else arg for j, arg in enumerate(elements)]
    whole = [*elements[:position], args[position], *elements[position + 1 :]]

    def gives_a_number(given: Sequence[Any]) -> bool:
        try:
            with np.errstate(all="ignore"):
                return at_point(f, x[len(x) // 2], given, scalars_only=True).ndim == 0
        except WRONG_KIND_OF_ARGUMENT:
            return False

    if not gives_a_number(elements):
        return gives_a_number(whole) or gives_a_number(args) or gives_a_number(records)
    if isinstance(args[position], tuple) and gives_a_number(whole):
        warn(f"args[{position}] is a tuple, and f is given it whole. For one integral an element, make it a list")
        return True
    return False
