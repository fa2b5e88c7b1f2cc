"""The twist rig and the twisted curve."""

import numpy as np
import pytest
from pytest import approx

import cosim
from cosim_rail import twist
from cosim_rail.analysis.rigs import stand, twisted_curve, unloading
from cosim_rail.vehicle.description.vehicle_file import read_vehicle
from rig_vehicles import (
    RADIUS,
    SPACING,
    G,
    bogie_unloading,
    coach,
    coach_unloading,
    scenario,
    wagon,
    wagon_unloading,
)
from runs import STRAIGHT, arc, ride

ONE_RUN = {"curve": True, "turn": "left", "direction": "forward"}
LEAVES = {
    "type": "friction",
    "between": ["body", "wheelset"],
    "both_sides": True,
    "at": [0, 1, RADIUS],
    "axes": ["z"],
    "stiffness": 3e7,
}


def lost(test):
    return test["Q0"] - test["Q_min"]


def test_a_wagon_unloads_as_its_springs_twist(reference):
    test, expected = twist(scenario(wagon()), twist=0.007), wagon_unloading(0.007)
    reference("Rigs", "Twist: dQ of a linear wagon", expected, lost(test).max(), "N", "Closed form")
    assert test["Q0"] == approx(G * 14_800 / 4, rel=1e-4)
    assert lost(test) == approx(expected, rel=0.005)
    assert test.value == approx(expected / (G * 3700), rel=0.005) and test.verdict == "pass"
    assert twist(scenario(wagon()), twist="7 mm/m", limit=0.4).verdict == "fail"


def test_every_wheel_of_a_coach_meets_both_twists_at_once(reference):
    test, expected = twist(scenario(coach())), coach_unloading(0.007, (20 / 16 + 2) / 1e3)
    reference("Rigs", "Twist: dQ of a linear coach", expected, lost(test).max(), "N", "Closed form")
    assert lost(test) == approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "bogie", "body"),
    [
        ({"rule": "b55"}, 0.005, (15 / 16 + 2) / 1e3),
        ({"bogie_twist": 0, "body_twist": 0.004}, 0, 0.004),
    ],
)
def test_the_twists_are_settings(keys, bogie, body):
    assert lost(twist(scenario(coach()), **keys)) == approx(coach_unloading(bogie, body), rel=0.005)


def test_a_plain_ramp_spares_the_inner_wheelsets():
    outer, inner = coach_unloading(0.003, 0.003), abs(coach_unloading(-0.003, 0.003))
    expected = np.repeat([outer, inner, inner, outer], 2)
    assert lost(twist(scenario(coach()), twist=0.003)) == approx(expected, abs=0.005 * outer)


MANCHESTER = {
    "bogie": ({"body_twist": 0}, 0.01792, 0.0, 9720),
    "body": ({"bogie_twist": 0}, 0.0, 0.058, 8550),
    "both": ({}, 0.01792, 0.058, 18_260),
}


@pytest.mark.parametrize("case", MANCHESTER)
def test_the_manchester_coach_unloads_as_by_hand_once_gravity_counts(case, reference):
    keys, *heights, weightless = MANCHESTER[case]
    ours = lost(twist(scenario("manchester_coach"), **keys)).max()
    by_hand = (*heights, 2440e3, 1821e3, 320e3)
    assert bogie_unloading(*by_hand, (0, 0, 0), (0.8275, 0.6)) == approx(weightless, rel=0.002)
    expected = bogie_unloading(*by_hand, G * np.array([16e3, 2615, 1813]), (0.8275, 0.6))
    name, missed = f"Twist: dQ of the Manchester coach, {case}", abs(ours / weightless - 1) > 0.05
    reference("Rigs", name, weightless, ours, "N", "Springs alone, with no gravity", missed=missed)
    reference("Rigs", name, expected, ours, "N", "Closed form, with gravity")
    assert ours == approx(expected, rel=0.01)


@pytest.mark.parametrize("case", MANCHESTER)
def test_with_next_to_no_weight_the_manchester_coach_unloads_as_its_springs_alone(case, reference):
    """Masses and twists are a twentieth, so the springs' part scales and gravity's falls away."""
    keys, _, _, weightless = MANCHESTER[case]

    def lightened(part):
        for body in part["bodies"].values():
            body["mass"], body["inertia"] = body["mass"] / 20, np.divide(body["inertia"], 20)
        return part | {"parts": {name: lightened(inner) for name, inner in part["parts"].items()}}

    twists = {"bogie_twist": 0.007 / 20, "body_twist": 0.003053 / 20} | keys
    ours = 20 * lost(twist(scenario(lightened(read_vehicle("manchester_coach"))), **twists)).max()
    name = f"Twist: dQ of the Manchester coach with a twentieth of its weight, scaled, {case}"
    reference("Rigs", name, weightless, ours, "N", "Springs alone, with no gravity")
    assert ours == approx(weightless, rel=0.02)


def test_a_slow_run_over_a_twist_unloads_the_wheels_as_the_rig_does(reference):
    """The ramp passes through level under the coach's middle. On cones the contacts stay put.

    Rails also push the wheelsets sideways, as pads do not, so that force's moment is taken off.
    """
    ramp = {"type": "twist", "at": 25, "length": 80, "amplitude": 0.12}
    keys = {"track": {"defects": [ramp]}, "contact": {"wheel": {"cone": 0.025}}}
    result = ride(
        arc(1e7, 0.06), 3, 5.5, method="rigid", vehicle={"start": {"distance": 19}}, **keys
    )
    middle = np.abs(result["vehicle.wheelset_s"].mean(axis=1) - 45) < 0.5
    load, lateral = (result[f"contact.{name}"][middle].mean(axis=0) for name in "QY")
    sideways = lateral.sum(axis=1) + 0.06 / SPACING * load.sum(axis=1)
    shifted = (load[:, 0] - load[:, 1]) / 2 + sideways * RADIUS / SPACING
    run = (shifted - shifted[::-1])[:2] / 2
    ours = lost(twist(scenario("manchester_coach"), twist=0.003))[[0, 2]]
    reference("Rigs", "Twist: dQ of the Manchester coach on 3 mm/m", run, ours, "N", "A slow run")
    assert ours == approx(run, abs=0.02 * ours[0])


def test_friction_adds_its_force_and_opens_the_loop():
    test = twist(scenario(wagon(leaves=LEAVES | {"force": 2000})), twist=0.005)
    step = 2 * 2000 / SPACING
    assert lost(test) == approx(wagon_unloading(0.005) + step, rel=0.005)
    past = test.history
    level = (past["wheelset"] == 0) & (past["side"] == "left") & (np.abs(past["share"]) < 1e-9)
    assert past["Q"][level] - test["Q0"][0] == approx([0, -step, step], abs=0.01 * step)


def test_friction_follows_the_load_of_the_moment():
    """The loaded side rubs harder, and so takes that much more off the springs."""
    leaves = LEAVES | {"coefficient": 0.1, "load": "spring"}
    test = twist(scenario(wagon(leaves=leaves)), twist=0.005)
    on_springs = G * 6e3 - 0.1 * 2 * 6e5 * (0.005 * 4.5 / SPACING)
    assert lost(test) == approx(wagon_unloading(0.005) + 0.1 * on_springs / SPACING, rel=0.005)


def test_a_stiff_wagon_lifts_a_wheel_by_the_twist_that_its_springs_cannot_take():
    test = twist(scenario(wagon(z=6e6, height=RADIUS)), twist=0.004)
    taken = 0.004 * G * 3700 / wagon_unloading(0.004, z=6e6)
    assert test.verdict == "fail" and "lifts" in test.summary and not test["Q_min"].any()
    # It balances on one diagonal, and the two other wheels share the gap.
    assert test["lift"] == approx(9 * (0.004 - taken) / 2, rel=0.01)


def test_a_payload_off_centre_shifts_the_loads_and_its_mirror_image_mirrors_them():
    left, right = (
        twist(scenario(wagon(), {"payload": {"body": {"mass": 8e3, "at": [1, y, 1.4]}}}))
        for y in (0.2, -0.2)
    )
    loads = left["Q0"].reshape(2, 2)
    assert loads.sum(axis=1) == approx(G * (11_400 + np.array([8e3, -8e3]) / 9), rel=1e-3)
    assert loads[0, 0] - loads[0, 1] > G * 8e3 * 0.2 / SPACING
    assert left["Q_min"] == approx(right["Q_min"][[1, 0, 3, 2]], rel=1e-4)
    assert left.value == approx(1 - left["Q_min"][3] / loads[1].mean())


def test_a_narrow_gauge_wagon_with_independent_wheels_has_its_pads_on_its_rails():
    model = wagon(arm=0.7)
    wheelset = model["parts"]["axle"]["bodies"]["wheelset"] | {"axle": "independent"}
    model["parts"]["axle"]["bodies"] = {"wheelset": wheelset}
    test = twist(scenario(model, gauge=1.0), twist=0.004)
    assert lost(test) == approx(wagon_unloading(0.004, arm=0.7, spacing=1.065), rel=0.005)


def test_each_car_of_a_train_is_twisted_as_it_would_be_alone():
    link = {"type": "coupler", "between": ["body", "body"], "ends": [[-6, 0, 1], [6, 0, 1]]}
    place = {
        "part": "car",
        "count": 2,
        "spacing": 13,
        "couplers": {"bar": link | {"stiffness": 1e6}},
    }
    test = twist(scenario({"parts": {"car": wagon()}, "place": {"car": place}}))
    assert lost(test) == approx(wagon_unloading((20 / 9 + 2) / 1e3), rel=0.01)


def test_a_cycle_that_finds_no_equilibrium_cannot_pass(monkeypatch):
    monkeypatch.setattr(stand.Stand._balance, "__defaults__", (0,))
    test = twist(scenario(wagon()))
    assert test.verdict == "incomplete" and "no equilibrium" in test.summary


def test_a_stiffened_wagon_climbs_the_twisted_curve_where_the_normal_one_passes():
    def with_body_torsion(stiffness):
        """The body in two halves, with a torsion spring between them."""
        half = {"mass": 5e3, "inertia": [6e3, 2e4, 2e4], "at": [2.25, 0, 1.2]}
        part = wagon(z=1.2e6)
        part |= {"bodies": {"body": half}, "place": {"end": {"part": "axle", "x": 4.5}}}
        joint = {"between": ["front.body", "rear.body"], "at": [0, 0, 1.2]}
        torsion = {"type": "bushing", "stiffness": {"roll": stiffness}, "damping": {"roll": 1e4}}
        return {
            "parts": {"half": part},
            "place": {"front": {"part": "half"}, "rear": {"part": "half", "mirrored": True}},
            "joints": {"spine": joint | {"type": "revolute", "axis": "x"}},
            "elements": {"torsion": joint | torsion},
        }

    normal, stiff = (twist(scenario(with_body_torsion(k)), **ONE_RUN) for k in (5e5, 1e8))
    assert normal.verdict == "pass" and normal["Y_over_Q"].max() < 1.0
    assert stiff.verdict == "fail" and stiff["lift"].argmax() == 1
    # Nadal's value for the flange of 70 degrees is 1.2, and a climbing wheel stays near it.
    assert stiff["Y_over_Q"][1] == approx(1.2, rel=0.1)


def test_the_curve_is_the_same_mirrored_and_backward():
    first = twist(scenario(wagon()), **ONE_RUN)
    other = twist(scenario(wagon()), curve=True, turn="right", direction="backward")
    assert first["Y_over_Q"].argmax() == 1
    for name in ("Y_over_Q", "Q_min"):
        assert other[name][::-1] == approx(first[name], rel=0.01)


@pytest.mark.parametrize("in_track", [0, 0.003])
def test_packing_and_track_together_twist_a_vehicle_as_the_rig_does(in_track):
    """Where the ramp passes through level. Cones that steer in a wide curve need no side force."""
    keys = ONE_RUN | {"radius": 5000, "twist": 0.004, "track_twist": in_track}
    past = twist(scenario(wagon(x=2e5), wheel={"cone": 0.05}), **keys).history
    middle = past.where(np.abs(past["distance"] - 19.5) < 1)
    falling = (middle["wheelset"] == 0) == (middle["side"] == "right")
    shifted = (middle["Q"][~falling].mean() - middle["Q"][falling].mean()) / 2
    assert shifted == approx(wagon_unloading(0.004), rel=0.02)


def test_a_derailment_is_a_verdict_and_no_crash():
    test = twist(scenario(wagon(z=5e6), friction=0.5), **ONE_RUN)
    assert test.verdict == "fail" and "derails" in test.summary
    assert all(np.isfinite(test[name]).all() for name in ("Q_min", "Y_over_Q", "lift"))


def test_a_run_that_ends_early_cannot_pass(monkeypatch):
    def with_short_line(scenario, *rest):
        vehicle = scenario.members["vehicle"]
        line = [type(vehicle.settings.alignment[0])(**STRAIGHT[0] | {"length": 25})]
        short = vehicle.settings.model_copy(update={"alignment": line})
        object.__setattr__(vehicle, "settings", short)
        return simulate(scenario, *rest)

    simulate = twisted_curve.simulate
    monkeypatch.setattr(twisted_curve, "simulate", with_short_line)
    test = twist(scenario(wagon()), **ONE_RUN)
    assert test.verdict == "incomplete" and "end of the track" in test.summary


def test_wet_rails_get_a_warning(caplog):
    twist(scenario(wagon(), friction=0.1), ramp_length=10, **ONE_RUN)
    assert "dry rails" in caplog.text


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        (wagon(), {"twist": 7}, "such as 0.007"),
        (wagon(), {"twist": 0}, "no twist"),
        (wagon(), {"twist": 0.007, "body_twist": 0.003}, "whole vehicle"),
        (wagon(), {"radius": 100}, "Add --curve"),
        (wagon(), {"rule": "b5"}, 'mean "b55"'),
        (wagon(half_length=1.5), {"rule": "b55"}, "Give --body-twist"),
        (wagon(), {"bodies": ["bdy"]}, 'mean "body"'),
        (wagon(), {"out": "twist.html"}, "ends in .csv"),
        (wagon(), {"curve": True, "ramp_length": 5}, "shorter than the 9 m"),
        (coach(), {"bogies": ["0,2"]}, "neighbouring wheelsets"),
        ("free_wheelset", {}, "two wheelsets"),
    ],
)
def test_a_slip_is_refused_with_its_fix(model, keys, message):
    with pytest.raises(cosim.InputError, match=message):
        twist(scenario(model), **keys)


def test_bogies_that_are_linked_must_be_named():
    rod = {"type": "spring", "between": ["front.frame", "rear.frame"], "stiffness": 1e3}
    model = coach() | {"elements": {"rod": rod | {"ends": [[7, 0, 0.6], [-7, 0, 0.6]]}}}
    with pytest.raises(cosim.InputError, match="--bogie 0,1"):
        twist(scenario(model))
    test = twist(scenario(model), bogies=["0,1", [2, 3]])
    assert lost(test) == approx(coach_unloading(0.007, 0.00325), rel=0.005)


def test_an_articulated_pair_is_twisted_body_by_body():
    """Its two bodies share the middle bogie, and are joined by a ball."""
    model = coach()
    bogie, body = model["parts"]["bogie"], model["bodies"]["body"]
    secondary = bogie["elements"].pop("secondary")
    model["bodies"] = {"a": body | {"at": [8, 0, 1.8]}, "b": body | {"at": [-8, 0, 1.8]}}
    model["place"] = {f"g{n}": {"part": "bogie", "x": 16 - 16 * n} for n in range(3)}
    model["elements"] = {
        f"{car}{n}": secondary | {"between": [f"g{n}.frame", car], "at": [16 - 16 * n, 1, 0.9]}
        for car, n in (("a", 0), ("a", 1), ("b", 1), ("b", 2))
    }
    model["joints"] = {"ball": {"type": "spherical", "between": ["a", "b"], "at": [0, 0, 0.9]}}
    test = twist(scenario(model))
    assert test.conditions["Car bodies"] == "a, b"
    assert test.conditions["Bogies and single axles"] == "0+1, 2+3, 4+5"
    assert test["Q_min"] == approx(test["Q_min"][::-1], rel=1e-3) and test.verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["y25_wagon", "three_piece_wagon", "hamper_car"])
def test_a_friction_cycle_does_not_depend_on_its_increments(model, monkeypatch):
    coarse = twist(scenario(model))
    monkeypatch.setattr(unloading, "_INCREMENTS", 64)
    assert lost(coarse) == approx(lost(twist(scenario(model))), rel=0.02)
