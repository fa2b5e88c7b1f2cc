"""A study's tables and profile files, which are made from its stored states."""

from pathlib import Path
from typing import Any

import numpy as np

from cosim.results.table import DataTable
from cosim_rail.analysis.wear.history import SIDES, State, Stretch
from cosim_rail.analysis.wear.limits import MEASURES, measures
from cosim_rail.analysis.wear.lines import head_loss
from cosim_rail.geometry.profiles.export import export_profile

_WHEEL_UNITS = {"distance": "m", "wheelset": "", "side": "", "area": "m2"}
_WHEEL_UNITS |= dict.fromkeys((*MEASURES, "depth"), "m")
_RAIL_UNITS = {"traffic": "kg", "stretch": "", "case": "", "at": "m", "length": "m", "side": ""}
_RAIL_UNITS |= {"area": "m2", "depth": "m", "top_wear": "m", "side_wear": "m", "damage": "1"}


class Tables:
    """A row for each update and wheel, and one for each update and rail."""

    def __init__(self, first: State, stretches: list[Stretch], inclinations: list[float]) -> None:
        self._first, self._stretches, self._inclinations = first, stretches, inclinations
        self._wheels: list[tuple[Any, ...]] = []
        self._rails: list[tuple[Any, ...]] = []

    def add(self, state: State) -> None:
        wheels, rails, flanges = state.wheels, state.rails, measures(state.wheels.points)
        for one in np.ndindex(wheels.area.shape):
            sizes = wheels.area[one], *flanges[one], wheels.depth[one].max()
            self._wheels.append((state.distance, one[0], SIDES[one[1]], *map(float, sizes)))
        for one in np.ndindex(rails.area.shape):
            first, inclination = self._first.rails.points[one], self._inclinations[one[0]]
            loss = head_loss(first, rails.points[one], inclination)
            sizes = rails.area[one], rails.depth[one].max(), *loss, rails.damage[one].max()
            place = one[0], *self._stretches[one[0]], SIDES[one[1]]
            self._rails.append((state.traffic, *place, *map(float, sizes)))

    @property
    def wheels(self) -> DataTable | None:
        return _table(self._wheels, _WHEEL_UNITS)

    @property
    def rails(self) -> DataTable | None:
        return _table(self._rails, _RAIL_UNITS)

    def write(self, folder: Path) -> None:
        wheels, rails = self.wheels, self.rails
        for table, name in ((wheels or rails, "wear.csv"), (rails, "rails.csv")):
            if table:
                table.to_csv(folder / name)


def _table(rows: list[tuple[Any, ...]], units: dict[str, str]) -> DataTable | None:
    return (
        DataTable(dict(zip(units, zip(*rows, strict=True), strict=True)), units) if rows else None
    )


def write_profiles(folder: Path, state: State) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for kind, worn in (("wheel", state.wheels), ("rail", state.rails)):
        for number, side in np.ndindex(worn.area.shape):
            path = folder / f"{kind}_{number}_{SIDES[side]}.csv"
            export_profile(path, kind, worn.points[number, side])
