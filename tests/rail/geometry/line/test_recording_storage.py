"""A long recording travels packed, and what the release stored still fits it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import cosim
from cosim.files.packed import pack, unpack
from cosim.master.checkpoint import differs
from cosim.scenario.loader import load_scenario
from cosim_rail.geometry.line.measured import Measured
from recordings import read, scenario, waves, write

S = np.arange(0, 5000, 0.25)
LEVEL = (1e3 * waves(0, count=10)(S)).round(2)


@given(arrays(float, (5, 4), elements=st.floats(-1e6, 1e6)), st.sampled_from([0, 3, 5, 9, 12, 30]))
def test_packing_loses_nothing(table, digits):
    for values in (table.round(digits), (1e-7 * table).round(digits)):
        np.testing.assert_array_equal(unpack(pack(values)), values)


def test_a_stored_list_of_rows_equals_the_same_rows_packed():
    loaded = load_scenario(scenario(write({"s": S, "vertical [mm]": LEVEL})), {})
    stored = json.loads(json.dumps(loaded.resolved()))
    keys = stored["components"]["track"]["measured"]
    assert len(keys["rails"]) < 11 * len(S)
    assert not differs(stored, load_scenario(stored, {}))
    keys["rails"] = np.outer(LEVEL / 1e3, [0, 1, 0, 1]).round(12).tolist()
    assert not differs(stored, loaded)
    keys["rails"][7000][1] += 1e-6
    assert differs(stored, loaded)


def test_a_short_recording_is_stored_as_it_is_written_inline():
    keys = {"start": 2.0, "spacing": 0.5, "rails": [[0.0, 1e-3 * n, 0.0, 0.0] for n in range(4)]}
    recording = Measured.model_validate(keys)
    assert recording.model_dump(mode="json") == keys
    assert recording.rails[1] == (0, 1e-3, 0, 0)


@pytest.mark.parametrize(
    "rails",
    [
        [[0] * 4] * 3,
        [[0] * 3] * 4,
        [[0] * 4] * 4 + [[0]],
        [[np.nan] * 4] * 4,
        "packed:i2:1:4:A",
        {},
    ],
)
def test_rows_that_are_no_rails_are_refused(rails):
    with pytest.raises(cosim.InputError, match=r"measured\.rails: expected"):
        load_scenario(scenario({"start": 0, "spacing": 1, "rails": rails}), {})


@pytest.mark.slow
def test_a_worker_runs_on_the_same_restored_track():
    keys = {"file": write({"s": S, "vertical [mm]": LEVEL}), "chord": 10, "band": [6, 25]}
    inline, apart = (
        cosim.run(scenario(keys, stop=0.2), placement=placement, out=f"{placement}.h5")["contact.Q"]
        for placement in ("inline", "process")
    )
    assert np.ptp(inline) > 500
    np.testing.assert_array_equal(inline, apart)


def test_a_long_uneven_recording_has_no_seams():
    distance = 0.25 * np.arange(70_000) + np.random.default_rng(0).uniform(-0.05, 0.05, 70_000)
    recording, _ = read({"s": distance, "vertical [mm]": np.sin(distance / 3)})
    exact = 1e-3 * np.sin(recording.distances / 3)
    np.testing.assert_allclose(recording.channels["vertical"], exact, atol=1e-8)
    np.testing.assert_array_equal(unpack(recording.model_dump()["rails"]), recording.rails)
