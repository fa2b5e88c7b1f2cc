"""A step changes the state alone, and a stored state goes on as it would have."""

import os
import subprocess
import sys

import numpy as np
import pytest

from runs import ROOT
from track_cases import Bench

LOAD = np.array([8e3, -60e3, 300.0, -3e3, -40e3, 100.0])
ZONE = {"type": "zone", "at": 60.5, "length": 3, "ramp": 1, "pad": {"stiffness": 20e6}}
CASES = {
    "beam": {"method": "beam"},
    "corunning": {"method": "corunning"},
    "lumped": {"method": "corunning", "structure": "lumped_qazi"},
}
# The first release lumped the other structures in another way.
IN_FIRST_RELEASE = """
import numpy as np
from test_state import CASES, rolling, shake
bench = rolling(CASES["lumped"])
shake(bench, range(20))
np.savez("stored.npz", **bench.track.get_state())
np.savez("next.npz", travel=bench["travel"].copy(), load=bench["load"].copy(),
         motion=shake(bench, range(20, 60)))
"""


def rolling(keys):
    return Bench([60.1, 57.6], 30.0, LOAD, features=[ZONE], **keys)


def shake(bench, numbers):
    return np.array([bench.step(1e-3, LOAD * (1 + 0.3 * np.sin(n))) for n in numbers])


def resumed(keys, state, travel, load):
    bench = rolling(keys)
    bench.track.set_state(state)
    bench["travel"][:], bench["load"][:] = travel, load
    return shake(bench, range(20, 60))


@pytest.mark.parametrize("name", CASES)
def test_a_stored_state_goes_on_in_a_new_track(name):
    bench = rolling(CASES[name])
    shake(bench, range(20))
    found = resumed(CASES[name], bench.track.get_state(), bench["travel"], bench["load"])
    np.testing.assert_array_equal(found, shake(bench, range(20, 60)))


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for part in value for array in arrays_in(part)]
    return [value] if isinstance(value, np.ndarray) else []


def test_no_step_changes_the_windows_model():
    bench = rolling(CASES["beam"])
    arrays = arrays_in(bench.track._solver._model)
    before = [array.tobytes() for array in arrays]
    shake(bench, range(60))
    bench.step(2e-3)
    assert len(arrays) > 10
    assert [array.tobytes() for array in arrays] == before


@pytest.mark.slow
def test_the_corunning_track_goes_on_from_a_state_of_the_first_release(release):
    folders = release, release / "components", ROOT / "tests", ROOT / "tests/rail/track"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    subprocess.run([sys.executable, "-c", IN_FIRST_RELEASE], env=environment, check=True)
    stored, following = dict(np.load("stored.npz")), np.load("next.npz")
    assert stored["position"].shape == (12, 4)
    found = resumed(CASES["lumped"], stored, following["travel"], following["load"])
    np.testing.assert_allclose(found, following["motion"], rtol=1e-8, atol=1e-13)
