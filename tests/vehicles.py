"""A vehicle on its own, with no track or contact."""

from pathlib import Path

import numpy as np

from cosim.scenario.loader import load_scenario
from cosim.transport.host import Host, describe
from runs import STRAIGHT

WHEELSET = {"mass": 1500, "inertia": [800, 100, 800], "at": [0, 0, 0.5], "wheel_radius": 0.5}
CENTRE = [0, 0, 0.5]


def scenario_of(model, **keys):
    vehicle = {"type": "rail.vehicle", "model": model, "speed": 0, "alignment": STRAIGHT} | keys
    keys = {"time": {"stop": 1, "step": 1}, "components": {"vehicle": vehicle}}
    return load_scenario(keys, {}, open_inputs=True)


def alone(model, **keys):
    vehicle = Host(describe(scenario_of(model, **keys).members["vehicle"], 0), Path()).component
    vehicle.settle(0.0)
    vehicle.start()
    return vehicle


def rig(body=None, **keys):
    """A mass of 1 t that slides up and down over a wheelset, which is fixed to the track."""
    bodies = {
        "w": WHEELSET,
        "m": {"mass": 1000, "inertia": [100] * 3, "at": [0, 0, 1]} | (body or {}),
    }
    still = {axis: [] for axis in ("x", "y", "z", "roll", "yaw")}
    joints = {
        "axle": {"type": "prescribed", "between": ["track", "w"], "at": CENTRE, **still},
        "hold": {"type": "prismatic", "between": ["w", "m"], "at": CENTRE, "axis": "z"},
    }
    return keys | {"bodies": bodies, "joints": joints | keys.get("joints", {})}


def history(vehicle, stop, step, *names):
    """Times, and the named outputs at them."""
    rows = []
    for count in range(round(stop / step)):
        vehicle.step(count * step, step)
        rows.append([vehicle.outputs[name].copy() for name in names])
    return step * np.arange(len(rows)), *map(np.array, zip(*rows, strict=True))


def held_in_yaw(axle):
    """One wheelset that cannot steer, so that unequal rolling radii twist its axle."""
    spring = {"type": "bushing", "between": ["track", "a"], "at": WHEELSET["at"]}
    spring |= {"stiffness": {"yaw": 1e7}, "damping": {"yaw": 1e4}}
    return {"bodies": {"a": WHEELSET | {"axle": axle}}, "elements": {"s": spring}}
