"""The one binary search for kernels."""

from collections.abc import Callable
from typing import Any

from cosim.jit.kernels import inlined_kernel


def search_by(key: Callable[[Any, int], float]) -> Callable[[Any, float, int, int], int]:
    """The search through values that the kernel `key(source, index)` works out, and that rise."""

    @inlined_kernel
    def search(source: Any, limit: float, low: int, high: int) -> int:
        """The last index from `low` to `high - 1` whose key is at most `limit`, or else `low`."""
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if key(source, middle) <= limit else (low, middle)
        return low

    return search


@inlined_kernel
def _entry(values: Any, index: int) -> float:
    return float(values[index])


_search_entries = search_by(_entry)


@inlined_kernel
def index_before(values: Any, limit: float) -> int:
    """The last index at which the rising `values` are at most `limit`, or else 0.

    `values` may be a column, such as `table[:, 0]` or `records.distance`.
    """
    return _search_entries(values, limit, 0, len(values))
