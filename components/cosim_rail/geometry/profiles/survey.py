"""The points of a profile file as they were read, before they are scaled and turned."""

import math
from dataclasses import dataclass

import numpy as np

from cosim.component import Array
from cosim.errors import InputError
from cosim.files.tables import Table

MAX_BYTES, MAX_POINTS = 5_000_000, 10_000
_LARGEST = 1e9

Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class Survey:
    """A file's points, and what its format says about them. None means that it is silent."""

    source: str
    points: Array
    lines: Array
    kind: str | None = None
    metres_per_unit: float | None = None
    z_down: bool | None = None
    y_to_field: bool | None = None
    as_used: bool = False
    """It is an export of ours, so it is neither moved nor smoothed again."""
    findings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        size = np.abs(self.points).max(axis=1, initial=0) * max(self.metres_per_unit or 1, 1)
        for row in np.flatnonzero(~(size < _LARGEST)):
            raise InputError(
                f"{self.source}:{self.lines[row]:.0f}: this point is absurdly far off. "
                "Check it, and any shift or unit in the header."
            )


def points_in(
    table: Table, across: str | int, down: str | int, unit: str = ""
) -> tuple[Array, Array]:
    """Two columns as points, and their lines in the file."""
    if len(table) > MAX_POINTS:
        raise InputError(f"{table.source}: has over {MAX_POINTS} points. Thin them out.")
    points = np.column_stack([table.numbers(across, unit), table.numbers(down, unit)])
    return points, np.array(table.lines, float)


def spaced(points: Array, least: float) -> np.ndarray:
    """Which points are further than `least` from the last one kept."""
    kept, last = np.zeros(len(points), bool), (math.inf, math.inf)
    for index, point in enumerate(points.tolist()):
        if math.dist(point, last) > least:
            kept[index], last = True, point
    return kept
