"""Input checks, made once at the public edge."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def check_count(name: str, value: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, got {value!r}")
    return int(value)


def check_rate(value: float) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"learning_rate must be positive and finite, got {value!r}")
    return float(value)


def real_array(name: str, data: ArrayLike) -> Array:
    """`data` as finite float64."""
    array = np.asarray(data)
    if array.dtype == object and all(isinstance(item, Real | np.bool_) for item in array.flat):
        array = array.astype(float)  # As from a DataFrame with columns of several types.
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, got dtype {array.dtype}")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} holds NaN or infinity, first at index {index}")
    return array.astype(float, copy=False)


def table(name: str, data: ArrayLike, columns: int) -> Array:
    """`data` as (samples, columns). A single column may come as (samples,)."""
    array = real_array(name, data)
    if array.ndim == 1 and columns == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] != columns or len(array) == 0:
        raise ValueError(f"{name} must have shape (samples, {columns}), samples >= 1; got {np.shape(data)}")
    return array


def sample_weights(weights: ArrayLike, samples: int) -> Array:
    array = real_array("weights", weights)
    if array.shape not in [(samples,), (samples, 1)]:
        raise ValueError(f"weights must have shape ({samples},), one a sample; got {array.shape}")
    if (array < 0).any():
        raise ValueError("weights must not be negative")
    return array.ravel()
