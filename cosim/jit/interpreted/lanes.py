"""The lanes of `simd` as short numpy arrays."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided


class Lanes(np.ndarray):
    """A value like a number: `a += b` makes a new one, and leaves other names for it alone."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other

    def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
        return self - other

    def __imul__(self, other: Any) -> Any:  # type: ignore[misc]
        return self * other

    def __itruediv__(self, other: Any) -> Any:  # type: ignore[misc]
        return self / other


def _window(row: Any, first: int, count: int) -> Any:
    """As in compiled code, it may reach past a slice's end into the array that it was cut from."""
    if 0 <= first <= len(row) - count:
        return row[first : first + count]
    whole = row.base if isinstance(row.base, np.ndarray) else row
    start = row.ctypes.data + first * row.itemsize
    low, high = np.lib.array_utils.byte_bounds(whole)
    if first < 0 or start < low or start + count * row.itemsize > high:
        raise IndexError(f"{count} lanes from {first} on do not fit into an array of {len(row)}")
    return as_strided(row, (first + count,), (row.itemsize,))[first:]


def load(row: Any, first: int, width: tuple[int, ...]) -> Any:
    return _window(row, first, len(width)).copy().view(Lanes)


def store(row: Any, first: int, lanes: Any) -> None:
    _window(row, first, len(lanes))[:] = lanes


def zeros(width: tuple[int, ...]) -> Any:
    return np.zeros(len(width)).view(Lanes)


def total(lanes: Any) -> float:
    return float(sum(lanes.tolist()))
