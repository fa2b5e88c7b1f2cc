"""Each formulation of the rail against published frequencies and against the beam."""

from pathlib import Path

import numpy as np
import pytest

from cosim.files.tables import read_table
from cosim.scenario.loader import load_scenario
from cosim_rail.analysis import track_response
from runs import COACH, SCENARIOS, STATIC_LOAD, command, low_passed, overrides, rms, run

CLAMPED = SCENARIOS / "validation/clamped_rail.yaml"
WHEEL_LOAD = (38e3 + 1568 * 9.81) / 2
TIMOSHENKO = [19.757, 54.315, 106.10], [49.326, 133.75, 256.69]


@pytest.mark.parametrize(
    ("method", "elements", "expected", "within"),
    [
        ("beam", 50, TIMOSHENKO, 0.005),
        ("ffr", 50, TIMOSHENKO, 0.005),
        ("ancf", 50, TIMOSHENKO, 0.02),
        ("fsm", 16, ([19.522, 53.238, 103.19], [48.750, 131.20, 250.12]), 0.005),
        ("fsm", 50, ([19.733, 54.203, 105.79], [49.266, 133.49, 256.00]), 0.005),
    ],
)
def test_the_clamped_rail_has_the_recomputed_frequencies(
    method, elements, expected, within, reference
):
    changes = "--set", f"method={method}", "--set", f"elements={elements}"
    done = command("rail", "modes", CLAMPED, "--component", "track", *changes, "--out", "f.csv")
    assert done.returncode == 0, done.stderr
    table = read_table(Path("f.csv"))
    frequencies, motions = table.numbers("frequency"), np.array(table.text("motion"))
    assert (np.diff(frequencies) >= 0).all()
    for motion, wanted in zip(("lateral", "vertical"), expected, strict=True):
        case, source = (
            f"Clamped rail, {elements} of `{method}`: {motion}",
            "Hamper, tables 5 to 7, recomputed with rotary inertia",
        )
        reference("Track", case, wanted, frequencies[motions == motion][:3], "Hz", source)
        np.testing.assert_allclose(frequencies[motions == motion][:3], wanted, rtol=within)


@pytest.mark.parametrize(
    ("method", "within"), [("beam", 0.03), ("fsm", 0.05), ("ffr", 0.05), ("ancf", 0.05)]
)
def test_the_pinned_pinned_resonance_is_near_1064_hz(method, within, reference):
    track = load_scenario(COACH, overrides(track={"method": method})).members["track"].settings
    frequencies = np.arange(800.0, 1500.0, 8.0)
    table = track_response.receptance(track, track_response.default_place(track), frequencies)
    peak = frequencies[table["vertical"].argmax()]
    reference("Track", f"Pinned-pinned resonance, `{method}`", 1064, peak, "Hz", "Timoshenko beam")
    assert peak == pytest.approx(1064, rel=within)


@pytest.mark.parametrize("stop", [2, pytest.param(20, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "track",
    [
        {"method": "fsm"},
        {"method": "fsm", "fsm": {"joints": "spherical"}},
        {"method": "ffr"},
        {"method": "ffr", "ffr": {"parent": "fsm", "modes": 3}},
        {"method": "ancf"},
        {"method": "corunning"},
    ],
    ids=str,
)
def test_every_method_agrees_with_the_beam(track, stop):
    beam, other = run(stop=stop), run(stop=stop, track=track)
    # Without shear deformation the rail is stiffer by about a tenth.
    within = 0.1 if "spherical" in str(track) else 0.05
    assert other["track.rail_z"].mean() == pytest.approx(beam["track.rail_z"].mean(), rel=within)
    difference = low_passed(other, "contact.Q") - low_passed(beam, "contact.Q")
    assert rms(difference).max() < 0.03 * STATIC_LOAD


def test_the_nonlinear_rail_agrees_with_the_linear_one_at_small_deflection():
    linear, full = (
        run("validation/ancf_wheelset", nonlinear=nonlinear, stop=1) for nonlinear in (False, True)
    )
    sag = linear["track.rail_z"]
    assert sag.min() < -1e-5
    np.testing.assert_allclose(full["track.rail_z"], sag, atol=0.01 * -sag.min())


def spikes(method, elements, surface="smooth"):
    """The fast part of the force on the flexible rail, away from its ends, in newtons."""
    track = {"fsm": {"surface": surface}}
    result = run("validation/clamped_rail", method=method, elements=elements, track=track)
    inside = np.abs(result["vehicle.wheelset_s"][:, 0] - 27.5) < 2
    fast = result["contact.Q"] - low_passed(result, "contact.Q", 100)
    return np.abs(fast[inside, 0, 1]).max()


def test_raw_segments_give_spikes_that_modes_and_smoothing_do_not():
    raw = [spikes("fsm", count, "raw") for count in (5, 16, 50)]
    assert raw[0] > raw[1] > raw[2]
    assert spikes("ffr", 50) < 0.005 * WHEEL_LOAD < raw[2]
    for count, spike in zip((5, 16, 50), raw, strict=True):
        assert spikes("fsm", count) < 0.1 * spike
