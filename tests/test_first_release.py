"""The first release's own code serves, exports and is interrupted, and this one goes on."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.scenario.loader import load_scenario
from runs import STATIC_LOAD, STRAIGHT, curve, low_passed, railway
from served import placed
from vehicles import held_in_yaw

slow = pytest.mark.slow
PARTS = "vehicle", "track", "contact"
VALIDATE = """
import json
from cosim.scenario.catalogue import find_type
for kind, settings in json.load(open("sent.json")):
    find_type(kind, None).Settings.model_validate(settings)
"""
INTERRUPT = """
import os, signal
from pathlib import Path
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
scenario = load_scenario(Path("run.yaml"), {"coupling.pace": 0.2})
stop = lambda time: time > 0.1 and os.kill(os.getpid(), signal.SIGINT)
try:
    simulate(scenario, None, "inline", False, stop)
except KeyboardInterrupt:
    pass
"""
SOFT_AXLE = held_in_yaw({"stiffness": 2e4, "damping": 200})


def in_release(release, *words):
    path = os.pathsep.join(map(str, [release, release / "components"]))
    done = subprocess.run(
        [sys.executable, *words], env=os.environ | {"PYTHONPATH": path}, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()


def scenario(stop=0.5, line=STRAIGHT, speed=20, **keys):
    """The first release needs the line twice. Both start alike on smooth, straight track."""
    keys["track"] = {"alignment": line} | keys.get("track", {})
    written = railway(line, speed, stop, **keys)
    Path("run.yaml").write_text(json.dumps(written))
    return written


def coach():
    return scenario(stop=1.0, line=curve(600, 0.08), method="beam")


def twisting():
    """Beside the middle its wheels roll on unequal radii, which twists the axle."""
    return scenario(speed=5, model=SOFT_AXLE, method="rigid", vehicle={"start": {"y": 0.002}})


def forces(result):
    return np.stack([result[f"contact.{name}"] for name in ("Q", "Y", "Fx")])


def smooth_forces(result):
    """The first release's contact alternates by some hundred newtons from step to step."""
    return np.stack([low_passed(result, f"contact.{name}") for name in ("Q", "Y", "Fx")])


def its_own_run(release):
    """Its vehicle starts with the axle unwound, and a soft one takes seconds to wind up."""
    in_release(
        release, "-m", "cosim", "run", "run.yaml", "--placement", "inline", "--out", "own.h5"
    )
    return cosim.load("own.h5")


def test_its_workers_accept_the_settings_of_its_scenarios(release):
    paths = [
        path for path in (release / "scenarios").rglob("*.yaml") if "time:" in path.read_text()
    ]
    members = [
        member
        for path in paths
        if "type: fmu" not in path.read_text()
        for member in load_scenario(path, {}).members.values()
    ]
    assert len(members) > 50
    Path("sent.json").write_text(
        json.dumps([(m.hosting.type, m.plain_settings()) for m in members])
    )
    in_release(release, "-c", VALIDATE)


@slow
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("case", [coach, twisting])
def test_each_of_its_workers_runs_beside_this_releases_components(release, case, part):
    keys = case()
    its_start = case is twisting and part == "vehicle"
    ours = smooth_forces(its_own_run(release) if its_start else cosim.run(keys, placement="inline"))
    with placed("served", source=release) as (at, _):
        mixed = cosim.run(keys, placement="inline", overrides={f"components.{part}.at": at})
    late = slice(len(mixed.time) // 2, None)  # it starts less well balanced
    np.testing.assert_allclose(smooth_forces(mixed)[:, late], ours[:, late], atol=0.01 * ours.max())


@slow
@pytest.mark.parametrize(("part", "fmi"), [("vehicle", "2"), ("track", "3"), ("contact", "2")])
@pytest.mark.parametrize("case", [coach, twisting])
def test_its_fmus_give_the_native_forces(release, case, part, fmi):
    keys = case()
    in_release(
        release, "-m", "cosim", "export-fmu", "run.yaml", part, "--fmi", fmi, "--out", "a.fmu"
    )
    native = forces(cosim.run(keys, placement="inline"))
    keys["components"][part] = {"type": "fmu", "path": "a.fmu"}
    np.testing.assert_allclose(forces(cosim.run(keys, placement="inline")), native, atol=1.0)


def through_a_switch():
    switch = {"type": "switch", "side": "left", "at": 22.0, "radius": 300}
    return scenario(contact={"turnouts": [switch]})


@slow
@pytest.mark.parametrize("case", [coach, twisting, through_a_switch])
def test_its_checkpoints_resume(release, case):
    case()
    in_release(release, "-c", INTERRUPT)
    stored = forces(cosim.load("run.h5"))
    whole = forces(
        its_own_run(release)
        if case is twisting
        else cosim.run("run.yaml", placement="inline", out="whole.h5")
    )
    resumed = forces(cosim.run("run.yaml", placement="inline", resume=True))
    rows = stored.shape[1] - 1
    assert 100 <= rows < resumed.shape[1] - 100
    np.testing.assert_array_equal(resumed[:, :rows], stored[:, :rows])
    np.testing.assert_allclose(
        resumed[:, -50:], whole[:, -50:], atol=0.01 * min(whole.max(), STATIC_LOAD)
    )
