"""The speed at which a vehicle starts to hunt, and that at which it stops."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

import cosim
from cosim.component import Array
from cosim.scenario.loader import Scenario
from cosim_rail.analysis.linear_vehicle import LinearVehicle

_SWEEP_SECONDS, _WINDOW_SECONDS = 40.0, 4.0
_KICK, _QUIET = 0.004, 5e-4
_RESOLUTION = 0.005


def root_locus(vehicle: LinearVehicle, speeds: Array) -> dict[str, Any]:
    """The modes below 20 Hz at each speed."""
    tables = [vehicle.modes(speed) for speed in speeds]
    columns = {"speed": np.repeat(speeds, [len(table["name"]) for table in tables])}
    columns |= {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return {name: values[columns["frequency"] < 20] for name, values in columns.items()}


def linear_critical_speed(vehicle: LinearVehicle, speeds: Array) -> tuple[float, float, str] | None:
    """The lowest speed at which an oscillation grows, with its frequency and name."""

    def least_damped(speed: float) -> tuple[float, float, str]:
        table = vehicle.modes(speed)
        index = int(np.argmin(table["damping_ratio"]))
        return (
            float(table["damping_ratio"][index]),
            float(table["frequency"][index]),
            str(table["name"][index]),
        )

    def margin(speed: float) -> float:
        return least_damped(speed)[0] + 1e-7

    for index, speed in enumerate(speeds):
        if margin(speed) < 0:
            found = brentq(margin, speeds[index - 1], speed, xtol=1e-3) if index else speed
            return found, *least_damped(found)[1:]
    return None


class HuntingRuns:
    """Runs a scenario's vehicle on smooth, straight track."""

    def __init__(self, scenario: Scenario, vehicle: str) -> None:
        self._keys, self._vehicle, self._folder = scenario.resolved(), vehicle, scenario.path.parent
        self._keys["record"] = {"signals": [f"{vehicle}.wheelset_y", f"{vehicle}.speed"]}
        for keys in self._keys["components"].values():
            keys["at"] = None
            if "alignment" in keys:
                keys["alignment"] = [{"type": "straight", "length": 1e6}]
            cleared: dict[str, Any] = {
                "irregularities": None,
                "measured": None,
                "defects": [],
                "features": [],
                "probes": [],
                "turnouts": [],
            }
            keys.update(
                {
                    key: value
                    for key, value in cleared.items()
                    if key in keys and keys["type"].startswith("rail.")
                }
            )

    def amplitudes(self, profile: list[tuple[float, float]], window: float) -> tuple[Array, Array]:
        """The speed, and the largest swing of any wheelset, in each window of time."""
        keys = self._keys["components"][self._vehicle]
        keys.update(
            speed=profile[0][1], drive={"profile": profile}, start={"y": _KICK, "yaw": _KICK / 2}
        )
        with tempfile.TemporaryDirectory() as folder:
            overrides, out = {"time.stop": profile[-1][0]}, Path(folder, "run.h5")
            result = cosim.run(self._keys, overrides=overrides, out=out, placement="inline")
        shift, speed = (result[f"{self._vehicle}.{name}"] for name in ("wheelset_y", "speed"))
        parts = np.array_split(np.arange(len(speed)), round(profile[-1][0] / window))
        return np.array([speed[p].mean() for p in parts]), np.array(
            [np.ptp(shift[p], axis=0).max() / 2 for p in parts]
        )


def nonlinear_critical_speed(
    runs: HuntingRuns, lowest: float, highest: float, say: Callable[[str], None]
) -> tuple[float | None, dict[str, Array]]:
    """The lowest speed at which a limit cycle lives on, and its amplitude while slowing down.

    A cycle outlasts its speed range while the vehicle slows, so that gives a lower bound. Runs that
    slow down to one speed and hold it then close in on the limit.
    """
    speed, amplitude = runs.amplitudes(
        [(0, highest), (6, highest), (6 + _SWEEP_SECONDS, lowest)], 1.0
    )
    sweep, hunting = {"speed": speed, "amplitude": amplitude}, amplitude[5:] > _QUIET
    if not hunting[0] or amplitude[5] < 0.7 * amplitude[2]:
        return None, sweep
    low, high = (
        lowest if hunting.all() else max(lowest, 0.95 * speed[5 + hunting.argmin()]),
        highest,
    )
    while high - low > _RESOLUTION * high:
        trial = (low * high) ** 0.5
        hold = [(0, highest), (4, highest), (4 + max(4, (highest - trial) / 3), trial)]
        swings = runs.amplitudes(
            [*hold, (hold[-1][0] + 5 * _WINDOW_SECONDS, trial)], _WINDOW_SECONDS
        )[1]
        lives = swings[-1] > max(_QUIET, 0.95 * swings[-3])
        say(f"At {trial:.1f} m/s the hunting {'goes on' if lives else 'dies out'}.")
        low, high = (low, trial) if lives else (trial, high)
    return (low + high) / 2, sweep
