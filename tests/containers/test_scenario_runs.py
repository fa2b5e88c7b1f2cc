import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import cosim
from container_projects import assert_same, docker
from hosts import wait_for
from runs import SCENARIOS

pytestmark = pytest.mark.containers
slow = pytest.mark.slow

COACH = "/scenarios/coach.yaml"
SHORT = "--set time.stop=2 --set checkpoint=0.7"
PACE = 0.02  # so that the run is still going when the fault comes

METER = """
from pathlib import Path
import numpy as np
import cosim

class Meter(cosim.Component):
    class Settings(cosim.Settings):
        fails_at: float = 1e9

    def variables(self):
        return [cosim.Variable("force", "input", "N"), cosim.Variable("twice", "output", "N")]

    def initialize(self):
        self.state = {"unused": np.zeros(())}

    def step(self, time, step):
        if time >= self.settings.fails_at:
            raise ValueError("the meter broke")
        self.outputs["twice"][...] = 2 * self.inputs["force"]
"""
RIG = """
time: {stop: 1 s, step: 10 ms}
components:
  Sway_1: {type: blocks.table, file: sway.csv}
  master: {type: fmu, path: skyhook_damper, start: {damping: 60 kN s/m}}
  Mätare: {type: "meter:Meter"}
connections:
  - Sway_1.speed -> master.velocity
  - master.force -> Mätare.force
"""


@pytest.fixture
def rig():
    """A table, a source FMU and a module, under names that are no host names."""
    folder = Path("my rig").resolve()
    shutil.copytree(SCENARIOS / "skyhook_damper", folder / "skyhook_damper")
    (folder / "meter.py").write_text(METER)
    (folder / "sway.csv").write_text("time [s],speed [m/s]\n0,0.01\n1,0.01\n")
    (folder / "rig.yaml").write_text(RIG, encoding="utf-8")
    return folder


def start_slowly(project):
    make = project.start("compose", ARGS=f"{SHORT} --set coupling.pace={PACE}")
    project.wait_until_it_says("Stepping")
    return make


def assert_rows_are_kept_and_resume_gives_the_inline_bits(project):
    kept = cosim.load("result.h5")
    assert not kept.finished
    assert len(kept.time) > 1
    if reached := re.search(r"(?:stopped|Interrupted) at t = (\S+) s", project.log()):
        assert kept.time[-1] == pytest.approx(float(reached[1]), abs=1.01e-3)
    assert Path("result.html").exists()
    assert not project.containers()
    assert_resume_gives_the_inline_bits(project)


def assert_resume_gives_the_inline_bits(project):
    said = project.make("compose", ARGS=f"{SHORT} --resume")
    assert int(re.search(r"\((\d+) steps\)", said)[1]) < 2000, "it began again"
    assert "Compiling" not in said
    assert_same(cosim.load("result.h5"), project.inline(COACH, *SHORT.split()))
    assert not Path("result.h5.checkpoint").exists()


@pytest.mark.parametrize(
    ("fault", "victim"),
    [
        ("kill", "track"),
        pytest.param("pause", "contact", marks=slow),
        pytest.param("cut", "vehicle", marks=slow),
        pytest.param("kill", "master", marks=slow),
    ],
)
def test_a_lost_container_is_noticed_in_10_s_and_the_run_resumes(project, fault, victim):
    make = start_slowly(project)
    everyone = project.containers()
    assert len(everyone) == 4
    for container in everyone:
        users = docker("top", container, "-o", "uid,pid").splitlines()[1:]
        assert {line.split()[0] for line in users} == {str(os.getuid() or 1000)}
        assert not docker("port", container)
    time.sleep(2)
    (container,), struck = project.containers(victim), time.monotonic()
    if fault == "cut":
        docker("network", "disconnect", f"{project.name}_default", container)
    else:
        docker(fault, container)
    if victim != "master":
        wait_for(lambda: re.search(rf"{victim}: its worker.*(lost|died)", project.log()), 10)
        print(f"{fault}: noticed after {time.monotonic() - struck:.1f} s")
        assert time.monotonic() - struck < 10
    assert make.wait(120) != 0
    assert "Compiling" not in project.log()
    assert_rows_are_kept_and_resume_gives_the_inline_bits(project)


@slow
@pytest.mark.parametrize("stopped", ["project", "make", "make by force"])
def test_a_stopped_project_keeps_its_rows_and_resumes(project, stopped):
    make = start_slowly(project)
    time.sleep(3)
    struck = time.monotonic()
    if stopped == "project":
        project.compose(Path(".railcosim/compose.json").resolve(), "stop")
    elif stopped == "make":
        make.terminate()
    else:
        launcher = subprocess.check_output(["pgrep", "-P", str(make.pid)])
        os.kill(int(launcher), signal.SIGKILL)
        make.wait(10)
        assert_resume_gives_the_inline_bits(project)
        return
    wait_for(lambda: "Interrupted" in project.log(), 10)
    assert time.monotonic() - struck < 10
    assert make.wait(120) != 0
    assert_rows_are_kept_and_resume_gives_the_inline_bits(project)


@slow
def test_the_main_scenario_gives_the_inline_bits_without_compiling(project):
    assert "Compiling" not in project.make("compose")
    assert_same(cosim.load("result.h5"), project.inline(COACH))
    assert {path.name: path.stat().st_uid for path in Path().glob("result.*")} == {
        "result.h5": os.getuid(),
        "result.html": os.getuid(),
    }


@slow
def test_a_source_fmu_and_a_module_give_the_inline_bits(project, rig):
    project.make("compose", SCENARIOS="./my rig", SCENARIO="/scenarios/rig.yaml")
    result = cosim.load("result.h5")
    np.testing.assert_allclose(abs(result["Mätare.twice"][-1]), 2 * 60e3 * 0.01, rtol=1e-3)
    assert_same(result, project.inline("/scenarios/rig.yaml", folder=rig))


@slow
def test_a_failed_run_leaves_its_rows_and_a_refused_one_leaves_them_alone(project, rig):
    failing = "--set components.Mätare.fails_at=0.495"
    assert project.start("compose", SCENARIO="my rig/rig.yaml", ARGS=failing).wait(600) != 0
    assert "the meter broke" in project.log()
    assert cosim.load("result.h5").time[-1] == pytest.approx(0.5, abs=0.011)
    before = Path("result.h5").read_bytes(), Path("result.html").read_bytes()
    assert project.start("compose", ARGS="--set time.stop=soon").wait(600) != 0
    assert "time.stop" in project.log()
    assert "Traceback" not in project.log()
    assert (Path("result.h5").read_bytes(), Path("result.html").read_bytes()) == before


@slow
def test_an_empty_folder_of_keys_is_filled(project):
    keys = project.checkout / "docker/keys"
    for key in keys.iterdir():
        key.unlink()
    project.make("keys")
    assert len(list(keys.iterdir())) == 4
    assert keys.stat().st_mode & 0o777 == 0o700
