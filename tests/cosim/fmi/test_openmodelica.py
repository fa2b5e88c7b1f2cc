"""FMUs that OpenModelica made, from the PyPI wheel gemseo-fmu."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest
from scipy.linalg import expm

from cosim.cache import cache_folder
from fmu_builds import fmu
from runs import couple

WIRES = ["one.x1 -> two.x1", "two.x2 -> one.x2"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    kept, folder = cache_folder() / "test-downloads", tmp_path_factory.mktemp("gemseo")
    if not any(kept.glob("gemseo_fmu*.whl")):
        words = ["pip", "download", "--quiet", "--no-deps", "--dest", kept, "gemseo-fmu==3.1.1"]
        subprocess.run([sys.executable, "-m", *words], check=True, timeout=300)
    with zipfile.ZipFile(next(kept.glob("gemseo_fmu*.whl"))) as wheel:
        wheel.extractall(folder, [name for name in wheel.namelist() if "/linux/" in name])
    return folder / "gemseo_fmu/problems/fmu_files/linux"


def error(folder, step, interface, **coupling):
    keys = {"interface": interface, "tolerance": 1e-11}
    one = fmu(folder / "MassSpringSubSystem1.fmu", k1=1, k2=2, m1=1) | keys
    two = fmu(folder / "MassSpringSubSystem2.fmu", k2=2, k3=3, m2=2) | keys
    result = couple({"one": one, "two": two}, WIRES, stop=2, step=step, coupling=coupling)
    system = np.array([[0, 1, 0, 0], [-3, 0, 2, 0], [0, 0, 0, 1], [1, 0, -2.5, 0]])
    exact = [expm(system * time) @ [0, 1, 1, 0] for time in result.time]
    ours = np.column_stack([result[name] for name in ("one.x1", "one.v1", "two.x2", "two.v2")])
    return np.abs(ours - exact).max()


@pytest.mark.parametrize(
    ("interface", "coupling", "order"),
    [
        ("co_simulation", {"algorithm": "jacobi"}, 1),
        ("co_simulation", {"extrapolation": 1}, 1),  # their own solver is Euler's
        ("model_exchange", {}, 1),
        ("model_exchange", {"extrapolation": 1}, 2),
    ],
)
def test_the_two_halves_converge_to_the_exact_solution(folder, interface, coupling, order):
    coarse, fine = (error(folder, step, interface, **coupling) for step in (0.005, 0.0025))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)
    assert fine < 0.02**order


def test_feedthrough_has_no_lag_from_the_first_row_on(folder):
    sine = {"type": "blocks.sine", "phase": 1}
    components = {"add": fmu(folder / "add.fmu", u2=3), "sine": sine}
    result = couple(components, ["sine.y -> add.u1"], "process", step=0.01)
    np.testing.assert_allclose(result["add.y"], 3 + np.sin(2 * np.pi * result.time + 1))
