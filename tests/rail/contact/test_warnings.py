"""Contact that the profiles, the laws or the step do not describe well is named."""

from itertools import product

import numpy as np
import pytest

import cosim
from cosim.scenario.loader import load_scenario
from cosim_rail.geometry.profiles import standard as standard_profiles
from runs import STATIC_LOAD, STRAIGHT, arc, curve, railway, ride
from vehicles import WHEELSET

UNEVEN = {"irregularities": {"spectrum": "erri_low", "seed": 3}}
SIX_AXES = {axis: [[0, 0]] for axis in ("x", "y", "z", "roll", "pitch", "yaw")}


def alternation(result):
    """The amplitude of what changes sign from step to step."""
    return np.abs(np.diff(result["contact.Q"], 4, axis=0)).max() / 16


def climb(**contact):
    """A wheelset at 30 mrad is pushed ever harder to the left, until it derails."""
    frame = {"mass": 100, "inertia": [100] * 3, "at": [0, 0, 0.5]}
    guide = SIX_AXES | {"y": [[0, 0], [3, 1]], "yaw": [[0, 0], [0.3, 0.03]]}
    pusher = {"stiffness": {"x": 1e7, "y": 2.5e5, "yaw": 2e8}, "damping": {"y": 1e4, "yaw": 1e5}}
    model = {
        "bodies": {"frame": frame, "wheelset": WHEELSET | {"load": 1e5}},
        "joints": {
            "guide": {"type": "prescribed", "between": ["track", "frame"], "at": [0, 0, 0.5]}
            | guide
        },
        "elements": {
            "pusher": {"type": "bushing", "between": ["frame", "wheelset"], "at": [0, 0, 0]}
            | pusher
        },
    }
    with pytest.raises(cosim.RunError, match="derailment"):
        ride(STRAIGHT, 6, 3, model=model, contact=contact)
    return cosim.load("scenario.h5")


def said(result, words):
    return [warning for warning in result.warnings if words in warning]


def test_a_flange_climbs_at_nadals_limit_or_the_law_is_said_to_err():
    nadal = (np.tan(np.radians(70)) - 0.3) / (1 + 0.3 * np.tan(np.radians(70)))
    for law, errs in (("fastsim", False), ("polach", True)):
        result = climb(tangential=law)
        ratio = (-result["contact.Y"] / np.maximum(result["contact.Q"], 1e4))[:, 0, 0].max()
        assert (ratio == pytest.approx(nadal, rel=0.05)) != errs
        assert len(said(result, "unsafe side")) == errs


def test_a_search_that_cannot_find_the_flange_says_so():
    assert said(climb(search="knife_edge"), "left wheel of wheelset 0 passes through the rail")


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_a_linear_law_beyond_friction_says_so_once_and_runs_on(placement):
    contact = {"tangential": "kalker_linear"}
    result = ride(arc(400, 0.05), 15, 0.1, contact=contact, placement=placement)
    assert result.finished
    assert len(said(result, "exceeds friction")) == 1


def test_contact_on_the_end_of_a_rails_profile_is_named_and_its_force_is_continuous():
    head = standard_profiles.rail_head("60E1")
    cut = head[head[:, 0] > head[:, 0].min() + 0.006]  # in the gauge corner
    contact = {"rail": {"points": cut.tolist()}, "gauge": 1.447}
    result = ride(arc(300, 0.1), 20, 0.5, track=UNEVEN, contact=contact)
    assert said(result, "right wheel of wheelset 0 bears on the end of the rail's profile")
    assert alternation(result) < 0.01 * STATIC_LOAD


def test_contact_on_the_end_of_a_wheels_profile_is_named():
    wheel = standard_profiles.s1002()
    contact = {"wheel": {"points": wheel[wheel[:, 0] < 0.012].tolist()}}
    assert said(ride(arc(300, 0.1), 20, 0.05, contact=contact), "end of its own profile")


def test_a_tread_worn_to_the_rails_shape_does_not_chatter():
    """The tread is the rail's head with 2 % more width, and a ripple of 10 um."""
    head, wheel = standard_profiles.rail_head("60E1"), standard_profiles.s1002()
    y = np.arange(wheel[0, 0], wheel[-1, 0], 2e-4)
    z, crown = np.interp(y, *wheel.T), np.interp(y / 1.02, *head.T) + 1e-5 * np.sin(y / 0.002)
    share = np.clip((0.03 - np.abs(y)) / 0.008, 0, 1)
    worn = np.column_stack([y, z + share**2 * (3 - 2 * share) * (crown - z)])
    keys = {"track": UNEVEN, "contact": {"wheel": {"points": worn.tolist()}, "inclination": 0}}
    assert alternation(ride(STRAIGHT, 22, 0.7, **keys)) < 0.01 * STATIC_LOAD


def test_a_worn_wheel_on_a_worn_rail_does_not_chatter(reference_data):
    files = {"wheel": "worn_high_mileage.prw", "rail": "avg_low2.ban"}
    contact = {key: reference_data / "profiles" / name for key, name in files.items()}
    result = ride(STRAIGHT, 22, 0.7, track=UNEVEN, contact=contact | {"inclination": 0})
    assert alternation(result) < 0.01 * STATIC_LOAD


@pytest.mark.slow
def test_every_real_wheel_runs_through_a_curve_on_every_real_rail(reference_data):
    files = sorted((reference_data / "profiles").iterdir())
    wheels = [file for file in files if file.suffix.lower() in (".whl", ".prw")]
    rails = [file for file in files if file.suffix.lower() in (".ban", ".prr")]
    assert wheels and rails
    line = curve(400, 0.0, transition=30)  # the kink of a cant ramp is a true impact
    for wheel, rail in product(wheels, rails):
        contact = {"wheel": wheel, "rail": rail, "inclination": 0}
        result = ride(line, 19, 3, track=UNEVEN, contact=contact)
        assert alternation(result) < 0.03 * STATIC_LOAD or said(result, "end of"), (wheel, rail)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"back_to_back": 1.5}, "back_to_back", "-127 mm of play"),
        ({"gauge": 1.5, "back_to_back": 1.36}, "back_to_back", "mm of play"),
        ({"inclination": -0.05}, "inclination", "outward by 1:20"),
        ({"friction": 1.5}, "friction", "no rail has"),
        ({"material": {"shear_modulus": 210e9}}, "material.shear_modulus", "Young's"),
        ({"material": {"shear_yield": 300}}, "material.shear_yield", "300 MPa"),
        ({"wheel_defects": [{"type": "flat", "length": 0.05}]}, "wheel_defects.0", "to 0.1 ms"),
        (
            {"wheel_defects": [{"type": "out_of_round", "order": 20, "amplitude": 1e-4}]},
            "wheel_defects.0",
            "to 0.2 ms",
        ),
        (
            {"turnouts": [{"type": "crossing", "side": "left", "at": 30}]},
            "turnouts.0",
            "fine_steps",
        ),
        (
            {"friction": {"zones": [{"at": 12e3, "length": 50, "tread": 0.1}]}},
            "friction.zones.0.at",
            "off the line",
        ),
    ],
)
def test_a_slip_in_the_contacts_keys_gets_one_warning(keys, key, words):
    (warning,) = load_scenario(railway(STRAIGHT, 20, 1, contact=keys), {}).warnings
    assert f"components.contact.{key}: " in warning
    assert words in warning


def test_a_refusal_carries_the_warning_that_explains_it():
    with pytest.raises(cosim.InputError, match=r"(?s)would pass the end.*Warning: .*km/h"):
        load_scenario(railway(STRAIGHT, 160, 20), {})
