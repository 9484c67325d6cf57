"""Arrays of numbers, from whatever a user gives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def as_numbers(name: str, data: ArrayLike) -> Array:
    """`data` as float64 or complex128, so that integers cannot overflow in a sum."""
    array = np.asarray(data)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must be real or complex numbers, got dtype {array.dtype}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
