"""Running backward is the mirror image of running forward."""

import numpy as np
import pytest

import cosim
from cosim.scenario.loader import load_scenario
from cosim_rail.analysis.contact_study import Case, Rig, wheelset_motion
from cosim_rail.contact import tangential
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.track.methods import METHODS
from runs import STATIC_LOAD, STRAIGHT, railway, ride, slope

LINE = [
    {"type": "straight", "length": 25.2},
    {"type": "transition", "length": 12},
    {"type": "curve", "length": 34.8, "radius": 1200, "cant": 0.03, "turn": "left"},
]
LENGTH, COACH_LENGTH = 72.0, 21.56  # the sleepers lie alike from both ends
FAST_LAWS = [law for law in tangential.LAWS if law != "exact"]


def waves():
    """y and z of both rails: sines from 2 to 25 m long, of some tenths of a millimetre."""
    random, distance = np.random.default_rng(4), np.arange(0, LENGTH + 0.1, 0.25)[:, None, None]
    length, phase = random.uniform(2, 25, (4, 6)), random.uniform(0, 6.3, (4, 6))
    return (3e-5 * length * np.sin(2 * np.pi * distance / length + phase)).sum(axis=2)


def both_ways(stop, method="corunning", model="manchester_coach", length=COACH_LENGTH, **contact):
    for sign in (1, -1):
        measured = {"start": 0, "spacing": 0.25, "rails": waves()[::sign].tolist()}
        yield ride(
            *(LINE[::sign], 30.0 * sign, stop),
            model=model,
            method=method,
            vehicle={"start": {"distance": 3.0 if sign > 0 else LENGTH - length - 3.0}},
            track={"measured": measured},
            contact=contact,
        )


def assert_mirrored(forward, backward, wheel_load=STATIC_LOAD):
    for name, sign in (("contact.Q", 1), ("contact.Y", 1), ("contact.Fx", -1)):
        mirrored = sign * backward[name][:, ::-1]
        np.testing.assert_allclose(forward[name], mirrored, atol=1e-3 * wheel_load, err_msg=name)


@pytest.mark.parametrize("law", FAST_LAWS)
def test_each_law_mirrors_a_run_into_a_curve_on_uneven_track(law):
    assert_mirrored(*both_ways(0.8, tangential=law))


@pytest.mark.parametrize("method", [m for m in ("rigid", *METHODS) if m != "corunning"])
def test_each_track_mirrors_a_run_into_a_curve_on_uneven_track(method):
    assert_mirrored(*both_ways(0.8, method))


@pytest.mark.slow
def test_the_exact_law_mirrors_a_run_too():
    runs = both_ways(0.05, model="free_wheelset", length=0.0, tangential="exact")
    assert_mirrored(*runs, wheel_load=1813 * 9.81 / 2)


@pytest.mark.parametrize("law", tangential.LAWS)
def test_a_yawed_flange_mirrors_and_its_force_has_no_jump_at_standstill(law):
    rig = Rig(ContactLaws(wheel="S1002", rail="60E1", inclination=0.025, tangential=law))

    def forces(speed, yaw=0.005, yaw_rate=0.0):
        motion = wheelset_motion(0.46, 0.0062, yaw, 0.0, speed, speed / 0.463)
        motion[12 + 5] = yaw_rate
        found = rig.solve(Case("", 0, motion, 5e4))
        return np.array([found["Fx"], found["Y"]])

    np.testing.assert_allclose(forces(10), forces(-10, -0.005) * [-1, 1], atol=5)
    # Turning on the spot gives spin, whose lateral force changes sign with the leading edge.
    np.testing.assert_allclose(forces(1e-9, 0, 1e-6), forces(-1e-9, 0, 1e-6), atol=5)


def test_rolling_back_down_a_gradient_mirrors_rolling_forward_down_it():
    keys = {"vehicle": {"drive": {"coast": True}, "start": {"distance": 50}}}
    forward, backward = (ride(slope(gradient), 0, 1.0, **keys) for gradient in (-0.04, 0.04))
    # The wheelsets' inertia in spin counts as mass. Creep takes some 20 N of the 17 kN.
    expected = 9.81 * np.sin(np.arctan(0.04)) / (1 + 4 * 112 / 0.46**2 / 44_482)
    assert backward["vehicle.speed"][-1] == pytest.approx(-expected, rel=3e-3)
    assert_mirrored(forward, backward)


def test_a_vehicle_that_reverses_passes_through_standstill_smoothly():
    keys = {"drive": {"profile": [[0, 0.3], [1, -0.3]]}, "start": {"distance": 5}}
    result = ride(STRAIGHT, 0.3, 1.0, vehicle=keys)
    lateral = result["contact.Y"][:, 0, 0]
    assert np.abs(np.diff(lateral)).max() < 0.005 * STATIC_LOAD
    assert lateral[-1] == pytest.approx(result["contact.Y"][100, -1, 0], abs=1e-3 * STATIC_LOAD)


def test_a_planned_run_past_the_start_of_the_line_is_refused():
    with pytest.raises(cosim.InputError, match=r"start.distance: .* gets to -10.0 m"):
        load_scenario(railway(STRAIGHT, -10, 1), {})
    # It is furthest out when it turns round, and not at its end.
    turning = {"drive": {"profile": [[0, 10], [20, -10]]}}
    with pytest.raises(cosim.InputError, match="would pass the end"):
        load_scenario(railway([{"type": "straight", "length": 60}], 10, 20, vehicle=turning), {})


def test_coasting_past_the_start_of_the_line_fails_as_it_does_at_the_end():
    with pytest.raises(cosim.RunError, match="passed the start of the track"):
        ride(STRAIGHT, -10, 0.3, vehicle={"drive": {"coast": True}})


def test_rolling_back_past_the_start_of_the_line_goes_on_with_a_warning():
    result = ride(slope(0.25), 0, 1.1, vehicle={"drive": {"coast": True}})
    assert result["vehicle.wheelset_s"][-1, -1] < -1.2
    assert any("passed the start of the track" in warning for warning in result.warnings)


def test_a_fine_step_begins_before_a_wheel_enters_its_stretch_from_either_end():
    for speed, start in ((10.0, 4.005), (-10.0, 6.995)):
        result = ride(
            *(STRAIGHT, speed, 0.3),
            model="free_wheelset",
            vehicle={"start": {"distance": start}},
            contact={"fine_steps": [{"at": 5, "length": 1, "step": 2e-4}]},
        )
        inside = np.abs(result["vehicle.wheelset_s"][1:, 0] - 5.5) <= 0.5
        assert np.diff(result.time)[inside].max() == pytest.approx(2e-4)
