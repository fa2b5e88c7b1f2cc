"""The speed at which a vehicle starts to hunt, and that at which it stops."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.analysis.hunting_limit import HuntingSearch
from cosim_rail.analysis.hunting_runs import HuntingRuns
from cosim_rail.analysis.linear_vehicle import LinearVehicle

# A mode with no damper has a ratio of 0 but for rounding, and does not grow.
_GROWING = -1e-7
_SPEED_TOLERANCE = 1e-3


def root_locus(vehicle: LinearVehicle, speeds: Array) -> dict[str, Any]:
    """The modes below 20 Hz at each speed."""
    tables = [vehicle.modes(speed) for speed in speeds]
    columns = {"speed": np.repeat(speeds, [len(table["name"]) for table in tables])}
    columns |= {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return {name: values[columns["frequency"] < 20] for name, values in columns.items()}


def linear_critical_speed(vehicle: LinearVehicle, speeds: Array) -> tuple[float, float, str] | None:
    """The lowest speed at which a mode grows, with its frequency (0 if it diverges) and name."""

    def growing(speed: float) -> tuple[float, float, str] | None:
        table = vehicle.modes(speed)
        ratios = np.asarray(table["damping_ratio"])
        if not (ratios < _GROWING).any():
            return None
        index = int(ratios.argmin())
        return float(speed), float(table["damped_frequency"][index]), str(table["name"][index])

    stable = speeds[0]
    for speed in speeds:
        if found := growing(speed):
            # The mode is named on the unstable side: on the other, any undamped one is as low.
            while found[0] - stable > _SPEED_TOLERANCE:
                trial = growing(middle := (stable + found[0]) / 2)
                stable, found = (stable, trial) if trial else (middle, found)
            return found
        stable = speed
    return None


def nonlinear_critical_speed(
    runs: HuntingRuns, lowest: float, highest: float, say: Callable[[str], None]
) -> tuple[float | None, dict[str, Array]]:
    """The safe end of `HuntingSearch.limit`, if there is hunting, and the swing while slowing."""
    search = HuntingSearch(runs, say=say)
    quiet, hunting, *_ = search.limit(lowest, highest)
    speed, amplitude = search.sweeps(lowest, highest)["down"]
    limit = None if hunting is None else quiet.speed if quiet else lowest
    return limit, {"speed": speed, "amplitude": amplitude}
