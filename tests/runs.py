"""Shorthand for running scenarios in tests."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

import cosim

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "scenarios"
COACH = SCENARIOS / "coach.yaml"
COMMAND = [sys.executable, "-m", "cosim"]

COACH_MASS = 44_482.0
STATIC_LOAD = COACH_MASS * 9.81 / 8
STRAIGHT = [{"type": "straight", "length": 2000}]
SMOOTH = {"irregularities": None}


def overrides(stop=None, step=None, vehicle=(), track=(), contact=(), **parameters):
    groups = {"vehicle": vehicle, "track": track, "contact": contact}
    keys = {f"components.{c}.{k}": v for c, group in groups.items() for k, v in dict(group).items()}
    times = {f"time.{k}": v for k, v in (("stop", stop), ("step", step)) if v}
    return parameters | times | keys


def run(scenario="coach", placement="inline", **changes):
    path = SCENARIOS / f"{scenario}.yaml"
    return cosim.run(path, placement=placement, overrides=overrides(**changes))


def command(*words, **options):
    words = [*COMMAND, *map(str, words)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **options)


def write_scenario(components, connections=(), stop=1.0, step=0.1, **keys):
    scenario = {"time": {"stop": stop, "step": step}, "components": components} | keys
    path = Path("scenario.yaml")
    path.write_text(json.dumps(scenario | {"connections": list(connections)}, indent=1))
    return path


def curve(radius, cant, turn="left", transition=40):
    return [
        {"type": "straight", "length": 25},
        {"type": "transition", "length": transition},
        {"type": "curve", "length": 1500, "radius": radius, "cant": cant, "turn": turn},
    ]


def low_passed(result, name, frequency=20.0):
    rate = 1 / (result.time[1] - result.time[0])
    sections = butter(4, frequency, fs=rate, output="sos")
    return sosfiltfilt(sections, result[name], axis=0, padtype="even", padlen=round(0.2 * rate))


def rms(values, axis=0):
    return np.sqrt(np.mean(np.square(values), axis=axis))


def couple(components, connections=(), placement="inline", **keys):
    return cosim.run(write_scenario(components, connections, **keys), placement=placement)


def railway(line, speed, stop, step=1e-3, model="manchester_coach", method="corunning", **groups):
    """A vehicle on smooth track. `vehicle`, `track` and `contact` add keys or replace them."""
    components = {
        "vehicle": {"model": model, "speed": speed, "alignment": line},
        "track": {"method": method, "structure": "ballasted_60E1"},
        "contact": {"wheel": "S1002", "rail": "60E1", "inclination": 0.025},
    }
    return {
        "time": {"stop": stop, "step": step},
        "components": {
            name: {"type": f"rail.{name}"} | keys | groups.get(name, {})
            for name, keys in components.items()
        },
        "connections": ["vehicle.wheelsets <-> contact.wheelsets", "track.rails <-> contact.rails"],
    }


def ride(*arguments, placement="inline", **keys):
    return cosim.run(railway(*arguments, **keys), placement=placement)


def arc(radius, cant=0.0, turn="left"):
    return [{"type": "curve", "length": 600, "radius": radius, "cant": cant, "turn": turn}]


def slope(gradient):
    return [{"type": "straight", "length": 600, "gradient": gradient}]
