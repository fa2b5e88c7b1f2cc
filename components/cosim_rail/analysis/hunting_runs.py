"""Runs of a scenario's vehicle on smooth, straight track, set off by a disturbance."""

import copy
import logging
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import cosim
from cosim.component import Array
from cosim.master.run import simulate
from cosim.scenario.loader import Scenario, load_scenario
from cosim_rail.analysis.conicity import rigid_contact
from cosim_rail.analysis.linear_vehicle import MOTIONS, dominant_motion
from cosim_rail.analysis.settling import swings
from cosim_rail.vehicle.description.payload import rigid_inertias
from cosim_rail.vehicle.description.preload import assemble
from cosim_rail.vehicle.dynamics.model import SPIN, X

Profile = list[tuple[float, float]]
"""Rows of time and speed."""
LEAST_ROWS = 8
"""Two in each quarter of a run, to have a swing."""

_USUAL_KICK = 0.004
# With its yaw, a shift of this share of the flange's clearance swings on to the flange.
_SHARE_OF_CLEARANCE = 0.6
_YAW_PER_SHIFT = 0.5  # rad/m: as much energy as the shift, at a wavelength of 12.6 m
_FLANGE_ANGLE = np.radians(40)
# Short against any hunting wavelength, so that a bump stirs them all.
_BUMP_LENGTH = 5.0
# Rows this far apart catch the peaks of a 10 Hz cycle within 1 %, and keep long trials small.
_INTERVAL = 0.004
_SIGNALS = ("wheelset_y", "speed", "body_position", "body_rotation")
_LOCAL_KEYS: dict[str, dict[str, Any]] = {
    "rail.track": {"irregularities": None, "measured": None}
    | {key: [] for key in ("defects", "features", "flexible", "probes")},
    "rail.contact": {
        key: [] for key in ("turnouts", "fine_steps", "wheel_defects", "rail_profiles")
    },
}


class Motion(NamedTuple):
    time: Array
    speed: Array
    shift: Array
    """[time, wheelset]"""
    bodies: Array
    """[time, body, coordinate]"""
    failure: str
    """Why the run ended early, as by derailing."""

    def since(self, time: float) -> "Motion":
        rows = self.time >= time
        return Motion(
            self.time[rows], self.speed[rows], self.shift[rows], self.bodies[rows], self.failure
        )


class HuntingRuns:
    def __init__(self, scenario: Scenario, vehicle: str, kick: float | None = None) -> None:
        """`kick` is the shift at the start. The default suits the flange's clearance."""
        self._keys, self._vehicle, self._folder = scenario.resolved(), vehicle, scenario.path.parent
        settings: Any = scenario.members[vehicle].settings
        self._assembly = assemble(settings.model, settings.payload)
        self.kick = kick or max(_USUAL_KICK, _SHARE_OF_CLEARANCE * self._clearance(scenario))
        self._said = {_topic(text) for text in scenario.warnings}
        self._keys["record"] = {
            "signals": [f"{vehicle}.{name}" for name in _SIGNALS],
            "interval": _INTERVAL if scenario.time.step < _INTERVAL / 8 else None,
        }
        self._keys["coupling"]["pace"] = None
        for keys in self._keys["components"].values():
            _make_plain(keys)
        if not _of_type(self._keys, "rail.track"):
            cosim.warn("The track is no rail.track, so the trials keep its line and its faults.")

    def _clearance(self, scenario: Scenario) -> float:
        """The shift at which the first flange touches, or 0 if none does."""
        found: list[Any] = [
            m.settings for m in scenario.members.values() if m.hosting.type == "rail.contact"
        ]
        if not found:
            return 0.0
        flanging: list[float] = []
        for wheelset in set(found[0].alike(len(self._assembly.wheelsets))):
            body = self._assembly.bodies[self._assembly.wheelsets[wheelset]].body
            table = rigid_contact(found[0], body.wheel_radius or 0.0, wheelset)
            flanging += list(table["y"][(table["left_angle"] > _FLANGE_ANGLE) & (table["y"] > 0)])
        return float(min(flanging, default=0.0))

    def kicked(self, profile: Profile) -> Motion:
        """From the large disturbance: all wheelsets shifted and yawed."""
        return self._run(profile, self.kick, [])

    def nudged(self, profile: Profile, size: float, times: Array) -> Motion:
        """Over a lateral bump at each of the times, for one at the start would soon have died."""
        time, speed = np.transpose(profile)
        places = np.interp(times, time, np.cumsum(np.diff(time, prepend=0.0) * speed))
        bump = {"type": "bump", "direction": "lateral", "length": _BUMP_LENGTH, "amplitude": size}
        return self._run(profile, size, [bump | {"at": float(at)} for at in places])

    def amplitudes(self, profile: Profile, window: float) -> tuple[Array, Array]:
        """The speed, and the largest swing of any wheelset, in each window of time."""
        return in_windows(self.kicked(profile), window)

    def cycle(self, motion: Motion) -> tuple[float, str]:
        """The frequency and the dominant motion in the last quarter of a run."""
        rows = slice(3 * len(motion.time) // 4, None)
        time, shift = motion.time[rows], motion.shift[rows]
        even = np.linspace(time[0], time[-1], len(time))
        swing = np.interp(even, time, shift[:, np.ptp(shift, axis=0).argmax()])
        size = 32 * len(even)  # padded, to find the peak between the spectrum's lines
        spectrum = np.abs(np.fft.rfft((swing - swing.mean()) * np.hanning(len(even)), size))
        bodies = self._assembly.bodies
        inertia = np.array(
            [[*[b.mass] * 3, *np.diag(b.tensor)] for b in rigid_inertias(self._assembly)]
        )
        # At one frequency the kinetic energy goes with the variance. Travel and rolling are steady.
        energy = inertia * motion.bodies[rows].var(axis=0)
        energy[:, X] = energy[self._assembly.wheelsets, SPIN] = 0.0
        names = [f"{placed.name} {name}" for placed in bodies for name in MOTIONS]
        frequency = spectrum.argmax() / (size * (even[1] - even[0]))
        return float(frequency), dominant_motion(names, energy.ravel() / max(energy.sum(), 1e-300))

    def _run(self, profile: Profile, shift: float, defects: list[dict[str, Any]]) -> Motion:
        keys = copy.deepcopy(self._keys)
        keys["time"]["stop"] = _whole_steps(profile[-1][0], keys["time"]["step"])
        keys["components"][self._vehicle].update(
            speed=profile[0][1],
            drive={"profile": profile},
            start={"y": shift, "yaw": _YAW_PER_SHIFT * shift},
        )
        for track in _of_type(keys, "rail.track"):
            track["defects"] = defects
        scenario = load_scenario(keys, {}, folder=self._folder)
        scenario.warnings.clear()  # the user has had those about their own keys
        with tempfile.TemporaryDirectory() as folder, _warnings_held_back():
            out = Path(folder, "run.h5")
            try:
                simulate(scenario, out, "inline")
            except cosim.RunError as error:
                if not out.exists() or len(cosim.load(out).time) < LEAST_ROWS:
                    cause = str(error).partition(" The results so far")[0]
                    raise cosim.RunError(
                        f"The trial at {profile[0][1]:.1f} m/s, from a shift of {1e3 * shift:.2g} "
                        f"mm, failed at once. Try a smaller --kick. {cause}"
                    ) from None
            result = cosim.load(out)
        for text in result.warnings:
            if _topic(text) not in self._said:
                self._said.add(_topic(text))
                cosim.warn(f"In a trial at {profile[-1][1]:.1f} m/s, and maybe others: {text}")
        wheelsets, speed, *bodies = (result[f"{self._vehicle}.{name}"] for name in _SIGNALS)
        return Motion(result.time, speed, wheelsets, np.concatenate(bodies, axis=2), result.note)


def in_windows(motion: Motion, window: float) -> tuple[Array, Array]:
    """The mean speed and the swing in each window of time."""
    count = max(1, round(motion.time[-1] / window))
    speeds = [part.mean() for part in np.array_split(motion.speed, count)]
    return np.array(speeds), swings(motion.shift, count)


def _make_plain(keys: dict[str, Any]) -> None:
    """Take from one component all that belongs to a place on the line, or around a wheel."""
    keys["at"] = None
    if keys["type"] in ("rail.vehicle", "rail.track"):
        keys["alignment"] = [{"type": "straight", "length": 1e6}]
    if keys["type"] == "rail.track" and keys["structure"] and not keys["structure"]["pad"]:
        keys["method"] = "rigid"  # as this track is, outside its one unsupported span
    if keys["type"] == "rail.contact":
        keys["friction"]["zones"] = []
    keys.update(copy.deepcopy(_LOCAL_KEYS.get(keys["type"], {})))


def _of_type(scenario: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    return [keys for keys in scenario["components"].values() if keys["type"] == kind]


def _whole_steps(seconds: float, step: float) -> float:
    return float(np.ceil(seconds / step - 1e-6) * step)


def _topic(warning: str) -> str:
    """The same warning has other numbers, and may name the other wheel, in each trial."""
    return re.sub(r"[\d.]+|left|right", "", warning)


@contextmanager
def _warnings_held_back() -> Iterator[None]:
    def passes(record: logging.LogRecord) -> bool:
        return record.levelno != logging.WARNING

    log = logging.getLogger("cosim")
    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)
