"""Track that varies along the line, and the probes that watch it."""

import numpy as np
import pytest

import cosim
from runs import SMOOTH, STATIC_LOAD, STRAIGHT, run


def standing(distance=30.0, **track):
    """The coach at rest with its last wheelset at `distance`."""
    vehicle = {"start": {"distance": distance}}
    return run(speed=0, alignment=STRAIGHT, stop=0.05, vehicle=vehicle, track=SMOOTH | track)


def sag(result):
    return -result["track.rail_z"][-1, -1]


def test_the_pads_carry_the_bogie_and_the_probe_sees_the_wheels_deflection():
    result = standing(probes=[30.0 + 0.6 * index for index in range(-10, 16)])
    carried = result["track.probe_pad_force"][-1].sum(axis=0)
    np.testing.assert_allclose(carried, 2 * STATIC_LOAD, rtol=0.002)
    np.testing.assert_allclose(-result["track.probe_rail_z"][-1, 10], sag(result), rtol=1e-3)


@pytest.mark.parametrize("method", ["beam", "fsm", "ffr", "ancf"])
def test_a_clamped_rail_has_the_textbook_stress_under_a_central_load(method):
    changes = {"vehicle": {"start": {"distance": 27.5}}, "speed": 0, "stop": 0.01}
    result = run("validation/clamped_rail", method=method, **changes)
    moment = result["contact.Q"][-1, 0, 1] * 5 / 8
    stress = result["track.probe_rail_stress"][-1, 0]
    np.testing.assert_allclose(stress, [0, moment * 0.086 / 4050e-8], rtol=0.01)


@pytest.mark.parametrize("method", ["beam", "corunning"])
def test_a_long_zone_is_the_same_as_that_structure_everywhere(method):
    zone = {"type": "zone", "at": 10, "length": 80, "ramp": 5, "pad": {"stiffness": 15e6}}
    soft = {"preset": "ballasted_60E1", "pad": {"vertical": {"stiffness": 15e6}}}
    zoned = sag(standing(method=method, features=[zone]))
    np.testing.assert_allclose(zoned, sag(standing(method=method, structure=soft)), rtol=0.005)
    assert (zoned > 1.5 * sag(standing(method=method))).all()


def test_a_hanging_sleeper_acts_as_a_missing_one_until_its_gap_closes():
    def hanging(gap):
        return sag(standing(features=[{"type": "hanging_sleepers", "at": 30, "gap": gap}]))[0]

    missing = sag(standing(features=[{"type": "missing_sleepers", "at": 30}]))[0]
    plain = sag(standing())[0]
    assert hanging(0.02) == pytest.approx(missing, rel=1e-3)
    assert hanging(1e-7) == pytest.approx(plain, rel=1e-3)
    assert 1.05 * plain < hanging(0.5 * missing) < 0.95 * missing


def test_hanging_sleepers_load_their_neighbours():
    result = run("hanging_sleepers")
    plain, neighbour, _ = result["track.probe_pad_force"].max(axis=0)[:, 0]
    assert neighbour > 1.2 * plain


def test_failed_fasteners_let_the_gauge_widen():
    result = run("gauge_widening")
    sound, failed = -np.diff(result["track.probe_rail_y"], axis=2).min(axis=0)[:, 0]
    assert failed > 2 * sound > 0


def test_a_broken_rail_sags_on_its_own_side_only():
    plain = sag(standing(30.29))
    broken = sag(standing(30.29, features=[{"type": "broken_rail", "at": 30.3, "side": "left"}]))
    assert broken[0] > 1.8 * plain[0]
    assert broken[1] == pytest.approx(plain[1], rel=0.05)


def test_the_track_is_rigid_outside_its_flexible_stretches():
    result = standing(flexible=[{"at": 20, "length": 20}])
    assert not result["track.rail_z"][-1, :2].any()
    np.testing.assert_allclose(sag(result), sag(standing()), rtol=0.005)


def test_slab_track_sags_as_a_beam_on_an_elastic_bed():
    bed = 30e6 / 0.65
    rate = (bed / (4 * 210e9 * 3037e-8)) ** 0.25
    neighbour = np.exp(-2.56 * rate) * (np.cos(2.56 * rate) + np.sin(2.56 * rate))
    expected = STATIC_LOAD * rate / (2 * bed) * (1 + neighbour)
    np.testing.assert_allclose(sag(standing(structure="slab_60E1")), expected, rtol=0.08)


@pytest.mark.parametrize(
    ("track", "message"),
    [
        (
            {"structure": {"preset": "slab_60E1", "pad": None}},
            "structure: the rails have no supports",
        ),
        ({"features": [{"type": "missing_sleepers", "at": 5000}]}, "0.at: 5000 m is off the line"),
        ({"method": "ffr", "ffr": {"modes": 500}}, "ffr.modes: .* only 55 coordinates"),
        ({"method": "corunning", "probes": [3]}, "probes: .* Use beam"),
    ],
)
def test_an_impossible_track_is_refused(track, message):
    with pytest.raises(cosim.InputError, match=message):
        run(track=track)
