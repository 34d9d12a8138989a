"""Checks on array arguments. Compiled loops trust their input, so it is checked first."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def within(
    name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf
) -> NDArray[np.float64]:
    """The values as floats, refused unless all are finite and from `low` to `high`."""
    array = np.asarray(values, dtype=np.float64)
    wrong = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if wrong.any():
        first = int(np.argmax(wrong))
        bounds = f" and from {low:g} to {high:g}" if np.isfinite([low, high]).any() else ""
        place = f" at position {first}" if array.ndim else ""
        raise ValueError(f"{name} must be finite{bounds}, but is {array.flat[first]:g}{place}")
    return array


def one_each(name: str, values: ArrayLike, count: int, of: str) -> NDArray:
    """A fresh array of `count` values, from either one value or that many."""
    array = np.asarray(values)
    if array.ndim > 1 or array.size not in (1, count):
        raise ValueError(
            f"{name} has shape {array.shape}: give one value, or one for each of the {count} {of}"
        )
    return np.broadcast_to(array, count).copy()
