"""Arrays of numbers, from whatever a user gives."""

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

GOLDEN = (5**0.5 - 1) / 2  # Its multiples, modulo 1, spread evenly and never repeat.


def unboxed(data: ArrayLike) -> Array:
    """`data` as an array. Numbers held as Python objects, as in a DataFrame of mixed columns, become floats."""
    array = np.asarray(data)
    if array.dtype == object and all(isinstance(item, Number | np.bool_) for item in array.flat):
        numbers = array.astype(complex)
        return numbers if numbers.imag.any() else numbers.real
    return array


def is_masked(data: Any) -> bool:
    """Whether a mask hides some value of an array, or of a list of rows. `np.asarray` would drop that mask."""
    rows = data if isinstance(data, list | tuple) else [data]
    return any(isinstance(row, np.ndarray) and np.ma.is_masked(row) for row in rows)


def as_numbers(name: str, data: ArrayLike) -> Array:
    """`data` as float64 or complex128, so that integers cannot overflow in a sum."""
    if type(data) is np.ndarray and data.dtype == np.float64:
        return data
    array = unboxed(data)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must be real or complex numbers, got dtype {array.dtype}")
    if is_masked(data):
        return np.where(np.ma.asarray(data).mask, np.nan, array)
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
