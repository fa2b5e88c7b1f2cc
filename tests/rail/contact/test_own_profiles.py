"""Wheels with their own profile or radius, and rails that change along the line."""

import json
from pathlib import Path

import numpy as np
import pytest

import cosim
import cosim_rail
from cosim.scenario.loader import load_scenario
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.wheel_lift import wheel_lift
from cosim_rail.contact.profiles.rail_line import RailLine
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles import standard
from cosim_rail.report.inputs import described
from designed_lines import heard
from fmu_hosts import export, hosting
from runs import STATIC_LOAD, STRAIGHT, arc, low_passed, railway, ride, run

FOR_CONES = "knife_edge", "minimum_distance"
SEARCHES = "strips", "table", *FOR_CONES
CONE = {"wheel": {"cone": 0.05}}
ROUGH = {"irregularities": {"spectrum": "erri_low", "seed": 3}}
# The coach's wheelsets start from 0 to 21.6 m, so only its leading bogie passes this.
STRETCH = {"at": 28, "length": 6, "ramp": 5, "profile": "54E1", "side_wear": 2e-3, "top_wear": 1e-3}


def hollow(depth):
    y, z = standard.s1002().T
    return {"points": np.column_stack([y, z - depth * np.exp(-((y / 0.025) ** 2))]).tolist()}


def side_worn(wear):
    """60E1 in its own coordinates, whose gauge face has receded by `wear`."""
    y, z = standard.rail_head("60E1").T
    return {"points": np.column_stack([y + wear * (y.clip(None, 0) / 0.036) ** 2, z]).tolist()}


def spikes(result, name="contact.Q"):
    return np.abs(result[name] - low_passed(result, name, 40))[50:-50].max() / STATIC_LOAD


@pytest.mark.parametrize(("side", "sign"), [("left", 1), ("right", -1)])
def test_unequal_cones_roll_at_the_offset_where_their_radii_are_equal(side, sign):
    smaller = [{"wheelset": 0, "side": side, "radius_change": "-0.5 mm"}]
    result = run("validation/klingel", stop=10, contact={"wheel_profiles": smaller})
    y = result["vehicle.wheelset_y"][:, 0]
    half_wave = y[: (sign * y).argmax() + 1], y[(sign * y).argmax() :]
    trough = sign * (sign * half_wave[1]).min()
    centre = (y[0] + 2 * half_wave[1][0] + trough) / 4  # which cancels a steady decay
    assert centre == pytest.approx(sign * 0.5e-3 / (2 * 0.05), rel=0.03)


@pytest.mark.parametrize("search", SEARCHES)
def test_exceptions_that_repeat_the_default_give_its_forces(search):
    keys = {"search": search} | (CONE if search in FOR_CONES else {"wheel": "S1002"})
    repeated = {
        "wheel_profiles": [{"wheelset": 1, "profile": keys["wheel"], "radius_change": 0}],
        "rail_profiles": [{"at": 22, "length": 2, "ramp": 1, "profile": "60E1"}],
    }
    plain, same = (ride(STRAIGHT, 20, 0.3, track=ROUGH, contact=keys | k) for k in ({}, repeated))
    for name in ("contact.Q", "contact.Y"):
        assert same[name] == pytest.approx(plain[name], abs=1e-3)


@pytest.mark.parametrize(
    "search", ["strips", pytest.param("table", marks=pytest.mark.slow), *FOR_CONES]
)
def test_exceptions_everywhere_give_the_forces_of_those_profiles(search):
    wheel = {"cone": 0.1} if search in FOR_CONES else hollow(3e-4)
    everywhere = {
        "wheel_profiles": [{"wheelset": n, "profile": wheel} for n in range(4)],
        "rail_profiles": [{"at": -10, "length": 500, "profile": "54E1"}],
    }
    plain, same = (
        ride(STRAIGHT, 20, 0.3, track=ROUGH, contact={"search": search} | keys)
        for keys in ({"wheel": wheel, "rail": "54E1"}, everywhere)
    )
    for name in ("contact.Q", "contact.Y"):
        assert same[name] == pytest.approx(plain[name], abs=2e-3 * STATIC_LOAD)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("speed", [20, -20])
def test_a_change_of_rail_leaves_no_spike(search, speed):
    start = {"start": {"distance": 42}} if speed < 0 else {}
    keys = CONE | {"search": search, "rail_profiles": [STRETCH]}
    result = ride(STRAIGHT, speed, 1.2, vehicle=start, contact=keys)
    assert spikes(result) < 0.002
    assert spikes(result, "contact.Y") < 0.002
    assert np.ptp(result["vehicle.wheelset_z"], axis=0).max() > 0.8e-3
    assert not result.warnings


def test_mirrored_exceptions_give_mirrored_forces():
    def passing(side):
        wheel = {"wheelset": 0, "side": side, "profile": hollow(3e-4)}
        keys = {"wheel_profiles": [wheel], "rail_profiles": [STRETCH | {"side": side}]}
        return ride(STRAIGHT, 20, 1.2, contact=keys)

    left, right = passing("left"), passing("right")
    assert max(spikes(left), spikes(left, "contact.Y")) < 0.005
    assert np.abs(left["vehicle.wheelset_y"]).max() > 1e-3
    assert left["contact.Q"] == pytest.approx(right["contact.Q"][..., ::-1], abs=20)
    assert left["contact.Y"] == pytest.approx(-right["contact.Y"][..., ::-1], abs=20)


@pytest.mark.parametrize("search", ["strips", "table"])
def test_a_flange_follows_a_side_worn_rail_outward_without_a_spike(search):
    def shift(**keys):
        stretch = {"at": 33, "length": 100, "ramp": 10, "side": "right", "profile": side_worn(4e-3)}
        keys = {"search": search, "rail_profiles": [stretch | keys]}
        result = ride(arc(250, 0.1), 15, 1.2, contact=keys)
        assert max(spikes(result), spikes(result, "contact.Y")) < 0.02
        y = result["vehicle.wheelset_y"][:, 0]
        return y[0] - y[-1]

    assert shift(datum="rail") == pytest.approx(4e-3, abs=7e-4)
    assert shift(datum="gauge") == pytest.approx(0, abs=7e-4)


@pytest.mark.parametrize("second", [20, 23, 27, 12])
def test_stretches_that_abut_or_overlap_add_up_their_heights_without_a_step(second):
    stretches = [
        {"at": at, "length": 10, "ramp": ramp, "profile": "60E1", "top_wear": wear}
        for at, ramp, wear in ((10, 4, 1e-3), (second, 5, 2e-3))
    ]
    laws = ContactLaws(wheel="S1002", rail="60E1", rail_profiles=stretches)
    line, along = RailLine(laws, "left", 1e-4, 64), np.linspace(0, 50, 2001)
    pieces = line.pieces[np.searchsorted(line.pieces["start"], along, "right") - 1]
    tops = np.array([section[0].max() for section in line.sections])
    share = np.polyval(pieces["share"].T[::-1], (along - pieces["start"]).clip(0, 100))
    top = tops[pieces["low"]] + share * (tops[pieces["high"]] - tops[pieces["low"]])
    one, other = (
        np.polyval([-2, 3, 0, 0], ((5 + ramp - abs(along - middle)) / ramp).clip(0, 1))
        for middle, ramp in ((15, 4), (second + 5, 5))
    )
    assert top == pytest.approx(-1e-3 * one * (1 - other) - 2e-3 * other, abs=1e-6)


def test_a_smaller_wheelset_starts_at_rest_lower_and_spinning_faster():
    keys = {"wheel_profiles": [{"wheelset": n, "radius_change": "-30 mm"} for n in (0, 1)]}
    result = ride(STRAIGHT, 20, 0.3, contact=keys)
    z = result["vehicle.wheelset_z"]
    assert z[0, 3] - z[0, 0] == pytest.approx(0.03, abs=1e-4)
    assert np.ptp(result["contact.Q"], axis=0).max() < 1e-3 * STATIC_LOAD
    assert np.abs(result["contact.Fx"]).max() < 1e-3 * STATIC_LOAD


def test_the_analyses_of_a_result_take_each_wheels_and_rails_own_profile():
    wheels = [{"wheelset": 1, "side": "left", "profile": hollow(4e-4)}]
    wheels += [{"wheelset": 2, "radius_change": "5 mm"}]
    stretch = STRETCH | {"top_wear": -3e-3, "length": 20}
    keys = {"wheel_profiles": wheels, "rail_profiles": [stretch], "record_patches": 1}
    result = ride(STRAIGHT, 20, 0.5, contact=keys)
    signals = RunSignals(result)
    assert wheel_lift(signals).max() < 2e-4
    for row in (250, 450):  # within the ramp, and after it
        again = cosim_rail.contact_study(result, time=result.time[row]).wheels
        assert again["y_contact"] == pytest.approx(
            result["contact.y_contact"][row].ravel(), abs=2e-4
        )
    inputs = described(signals)
    assert "wheelset 1 left: given as points or in a file, radius -0.40" in inputs["Wheel profiles"]
    assert "54E1" in inputs["Rail profiles"]


def test_each_wheelset_hunts_with_its_own_conicity():
    def found(**keys):
        return cosim_rail.critical_speed(railway(STRAIGHT, 20, 1, contact=keys))

    steep = {"cone": 0.3}
    wheels = [{"wheelset": n, "profile": steep} for n in range(4)]
    plain = found(wheel=steep)
    assert found(**CONE, wheel_profiles=wheels).linear == pytest.approx(plain.linear, rel=1e-6)
    # The bogies hunt nearly on their own.
    rear = found(**CONE, wheel_profiles=wheels[2:])
    assert rear.linear == pytest.approx(plain.linear, rel=0.05)
    assert rear.conicity == pytest.approx(0.05, rel=0.05)
    scenario = railway(STRAIGHT, 20, 1, contact=CONE | {"wheel_profiles": wheels[2:]})
    assert cosim_rail.conicity(scenario, wheelset=2).at() == pytest.approx(plain.conicity, rel=1e-3)


@pytest.mark.slow
def test_unequal_cones_hunt_about_their_offset_as_equal_ones_do():
    keys = {"wheel": {"cone": 0.2}, "rail_profiles": [STRETCH]}
    wheels = [{"wheelset": n, "side": "left", "radius_change": "-1 mm"} for n in range(4)]
    scenarios = (
        railway(STRAIGHT, 20, 1, contact=keys | {"wheel_profiles": w}) for w in ([], wheels)
    )
    (equal, unequal), warnings = heard(lambda: [cosim_rail.critical_speed(s) for s in scenarios])
    assert unequal.linear == pytest.approx(equal.linear, rel=0.01)
    assert any("leaves out its rail_profiles" in warning for warning in warnings)


@pytest.mark.slow
def test_workers_get_stations_profiles_turnouts_and_defects():
    line = [{"type": "straight", "length": 500, "station": 1000}]
    keys = {
        "wheel_profiles": [{"wheelset": 0, "profile": hollow(2e-4)}],
        "wheel_defects": [{"type": "out_of_round", "amplitude": 1e-4}],
        "turnouts": [{"type": "switch", "side": "left", "at": 30}],
    }
    stretch = {"length": 60, "ramp": 4, "profile": "54E1", "top_wear": 2e-3}
    inline, apart = (
        ride(line, 20, 1, placement=how, contact=keys | {"rail_profiles": [stretch | {"at": at}]})
        for how, at in (("inline", 26), ("process", {"station": 1026}))
    )
    assert apart["contact.Q"] == pytest.approx(inline["contact.Q"], abs=1e-3)
    plain = ride(line, 20, 1, contact=keys | {"rail": "54E1"})
    assert inline["contact.body_force"][:, 0].max(axis=0).min() > 0.5 * STATIC_LOAD
    assert spikes(inline) == pytest.approx(spikes(plain), rel=0.2)


@pytest.mark.slow
def test_an_fmu_that_is_set_back_within_a_ramp_gives_the_runs_forces():
    wheels = [{"wheelset": 0, "side": "left", "profile": hollow(3e-4)}]
    keys = {"wheel_profiles": wheels, "rail_profiles": [STRETCH], "normal": "mim1d"}
    scenario = railway(STRAIGHT, 20, 0.4, contact=keys)
    Path("worn.yaml").write_text(json.dumps(scenario))
    expected = cosim.run(scenario, placement="inline")["contact.Q"][-1].ravel()
    with hosting(export("worn.yaml")) as host:
        saved = host.start().step(1e-3, 200).save()
        first = host.step(1e-3, 200).get("contact.Q")
        assert host.restore(saved).step(1e-3, 200).get("contact.Q") == pytest.approx(
            first, abs=1e-6
        )
    assert first == pytest.approx(expected, abs=1.0)


OWN_SEARCH = """
import numpy as np

from cosim_rail.extend import contact_search, normal_share, strip_point


def heights(surfaces, settings):
    y = surfaces.rail_start + surfaces.rail_spacing * np.arange(surfaces.rail.shape[1])
    return [y, surfaces.rail[0]]


@contact_search(tabulate=heights)
def measure(surfaces, pose, depth, data):
    ys, tops = surfaces.prepared[0], surfaces.prepared[1]
    for i in range(len(depth)):
        _, y, z = strip_point(surfaces, pose, i)
        place = min(max((y - ys[0]) / (ys[1] - ys[0]), 0.0), len(ys) - 1.001)
        k = int(place)
        top = tops[k] + (place - k) * (tops[k + 1] - tops[k])
        depth[i] = (top - z) * normal_share(surfaces, pose, i)
"""


def test_a_users_search_with_its_own_table_follows_a_ramp():
    Path("tabled.py").write_text(OWN_SEARCH)
    keys = CONE | {"rail_profiles": [STRETCH]}
    ours, own = (
        ride(STRAIGHT, 20, 0.5, contact=keys | {"search": s}) for s in ("strips", "tabled:measure")
    )
    assert own["contact.Q"] == pytest.approx(ours["contact.Q"], abs=2e-3 * STATIC_LOAD)


def test_a_files_height_is_neither_lost_nor_doubled_in_silence():
    def read(shift, **keys):
        points = standard.s1002() + np.array([shift, -2e-3])
        np.savetxt("worn.csv", points, delimiter=",", header="y [m],z [m]", comments="")
        wheel = {"wheelset": 0, "side": "left", "profile": str(Path("worn.csv").resolve())} | keys
        scenario = load_scenario(railway(STRAIGHT, 20, 1, contact={"wheel_profiles": [wheel]}), {})
        y, z = scenario.members["contact"].settings.wheel_outline(0, "left").T
        return round(1e3 * np.interp(0, y, z), 2), " ".join(scenario.warnings)

    assert read(0) == (-2, "")
    assert read(0.07, radius_change="-2 mm") == (-2, "")
    (doubled, of_doubling), (lost, of_loss) = read(0, radius_change="-2 mm"), read(0.07)
    assert (doubled, lost) == (-4, 0)
    assert "changes by -4.00 mm" in of_doubling
    assert "-2.00 mm at the tape circle" in of_loss


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"wheel_profiles": [{"wheelset": 4, "radius_change": 0}]}, "wheelset: .*0 to 3"),
        ({"wheel_profiles": [{"wheelset": 0}]}, "Add one"),
        ({"wheel_profiles": [{"wheelset": 0, "radius_change": -1}]}, "radius_change: .*its unit"),
        ({"wheel_profiles": [{"wheelset": 0, "profile": "S1003"}]}, "profile.*S1002"),
        ({"wheel_profiles": [{"wheelset": 0, "profile": "S1002"}] * 2}, "1.profile: entry 0"),
        ({"rail_profiles": [STRETCH | {"ramp": 0}]}, "0.ramp: "),
        ({"rail_profiles": [STRETCH | {"datum": "rail", "inclination": 0}]}, "Remove one"),
        (
            {
                "rail_profiles": [STRETCH],
                "turnouts": [{"type": "switch", "side": "left", "at": 30}],
            },
            "turnouts.0.at: .*cover all",
        ),
    ],
)
def test_a_wrong_exception_is_refused(keys, words):
    with pytest.raises(cosim.InputError, match=words):
        load_scenario(railway(STRAIGHT, 20, 1, contact=keys), {})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"at": 5000}, "0.at: 4995 m is off the line"),
        ({"ramp": 0.1}, "0.ramp: a wheel passes it in 2.5 steps"),
        ({"datum": "rail", "top_wear": -1e-3}, "0.datum: this profile stands"),
    ],
)
def test_an_unlikely_stretch_gets_one_warning(keys, words):
    scenario = railway(STRAIGHT, 40, 1, contact={"rail_profiles": [STRETCH | keys]})
    (warning,) = load_scenario(scenario, {}).warnings
    assert words in warning


def test_the_end_of_a_stretchs_profile_is_named():
    rail = standard.rail_head("60E1")
    short = STRETCH | {"profile": {"points": rail[rail[:, 0] > -0.008].tolist()}, "datum": "rail"}
    result = ride(STRAIGHT, 20, 0.5, contact={"rail_profiles": [short | {"side_wear": 0}]})
    assert any("end of the rail's profile" in warning for warning in result.warnings)
