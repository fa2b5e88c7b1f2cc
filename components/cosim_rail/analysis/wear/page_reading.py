"""What the page shows of a study's folder. Its size does not grow with the number of updates."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.analysis.wear.history import SIDES, Progress, Worn, read_progress, read_state
from cosim_rail.geometry.profiles.measures import FlangeGauge, flange_measures

_POINTS_OF_A_CURVE, _PROFILES_DRAWN = 60, 5
ACROSS = 1e-3 * np.arange(-120, 121)
"""The middles of the maps' cells, along a profile's surface."""


class Course(NamedTuple):
    """Of all wheels or all rails. Arrays are [kept update, wheelset or stretch, side]."""

    kind: str
    places: list[str]
    """The name of each wheelset or stretch."""
    run: Array
    """[kept update]: the distance in km, or the traffic in Mt."""
    unit: str
    area: Array
    depth: Array
    """The largest across the profile."""
    flange: Array
    """[.., 3]: Sd, Sh and qR."""
    unmeasured: list[str]
    """Why some of those are NaN."""
    drawn: dict[int, Worn]
    """The profiles of a few kept updates, by their place in `run`."""
    damage: Array
    """[wheelset or stretch, side, cell of `ACROSS`], at the end."""
    surface_index: Array
    """Likewise, the largest of all updates."""

    @property
    def axis(self) -> str:
        return f"{'Distance' if self.kind == 'wheel' else 'Traffic'}, {self.unit}"

    def name(self, place: int, side: int) -> str:
        return f"{self.places[place]}, {SIDES[side]}"

    def after(self, kept: int) -> str:
        return f"{rounded(self.run[kept])} {self.unit}"


class Study(NamedTuple):
    progress: Progress
    wheels: Course | None
    rails: Course | None


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def along_surface(points: Array) -> Array:
    """The length along a profile from y = 0: a wheel's tape circle, or the top of a new rail."""
    arc = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    return np.asarray(arc - np.interp(0, np.maximum.accumulate(points[:, 0]), arc))


def read_study(folder: Path) -> Study:
    progress = read_progress(folder)
    kept = _spread(progress.updates + 1, _POINTS_OF_A_CURVE)
    drawn = {kept[index] for index in _spread(len(kept), _PROFILES_DRAWN)}
    gauge = FlangeGauge(assume_back=True)
    wheels, rails = _Gathering("wheel", gauge), _Gathering("rail", gauge)
    for update in range(progress.updates + 1):
        state = read_state(folder, update)
        wheels.add(state.wheels, state.distance / 1e3, update in kept, update in drawn)
        rails.add(state.rails, state.traffic / 1e9, update in kept, update in drawn)
    several = len({stretch.line for stretch in progress.stretches}) > 1
    stretches = [
        f"Case {line}, " * several + f"{at:g} to {at + length:g} m"
        for line, at, length in progress.stretches
    ]
    wheelsets = [f"Wheelset {number}" for number in range(len(state.wheels.area))]
    return Study(progress, wheels.course(wheelsets, "km"), rails.course(stretches, "Mt"))


def _spread(count: int, most: int) -> list[int]:
    """With the first and the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, min(count, most))})


class _Gathering:
    def __init__(self, kind: str, gauge: FlangeGauge) -> None:
        self.kind, self.gauge = kind, gauge
        self.rows: list[tuple[float, Array, Array, Array]] = []
        self.drawn: dict[int, Worn] = {}
        self.unmeasured: dict[str, str] = {}
        self.surface_index: Array = np.array(np.nan)

    def add(self, worn: Worn, run: float, kept: bool, drawn: bool) -> None:
        if not worn.area.size:
            return
        self.surface_index = np.fmax(self.surface_index, _in_cells(worn, worn.surface_index))
        if drawn:
            self.drawn[len(self.rows)] = worn
        if kept:
            self.rows.append((run, worn.area, worn.depth.max(axis=-1), self._flanges(worn)))

    def _flanges(self, worn: Worn) -> Array:
        sizes = np.full((*worn.area.shape, 3), np.nan)
        for wheel in np.ndindex(worn.area.shape) if self.kind == "wheel" else ():
            found = flange_measures(worn.points[wheel], self.gauge)
            sizes[wheel] = found[:3]
            if found.missing:
                self.unmeasured.setdefault(found.missing.partition(":")[0], found.missing)
        return sizes

    def course(self, places: list[str], unit: str) -> Course | None:
        if not self.rows:
            return None
        run, area, depth, flange = map(np.array, zip(*self.rows, strict=True))
        last = self.drawn[len(run) - 1]
        maps = _in_cells(last, last.damage), self.surface_index
        reasons = [f"A wheel has {text}." for text in self.unmeasured.values()]
        return Course(self.kind, places, run, unit, area, depth, flange, reasons, self.drawn, *maps)


def _in_cells(worn: Worn, values: Array) -> Array:
    """The largest value in each cell of `ACROSS`, so that no peak is lost."""
    cells = np.full((*worn.area.shape, len(ACROSS)), np.nan)
    for profile in np.ndindex(worn.area.shape):
        cell = np.rint((along_surface(worn.points[profile]) - ACROSS[0]) / np.diff(ACROSS[:2]))
        np.fmax.at(cells[profile], cell.clip(0, len(ACROSS) - 1).astype(int), values[profile])
    return cells
