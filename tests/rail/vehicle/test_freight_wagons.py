"""The shipped wagons against the statics of their bogies, and in runs."""

import numpy as np
import pytest

import cosim
import cosim_rail
from cosim_rail.vehicle.start.targets import CALM
from runs import SCENARIOS, STRAIGHT, arc, low_passed, railway, ride, rms
from vehicles import alone, history, scenario_of

MASSES = {
    "y25_wagon": 20e3,
    "y25_wagon_laden": 90e3,
    "three_piece_wagon": 22_048,
    "three_piece_wagon_laden": 100_048,
}
AXLES = [f"{end}.{axle}.wheelset" for end in ("front", "rear") for axle in ("outer", "inner")]
SLOW = pytest.mark.slow


def on_stand(wagon, carried, stroke=None):
    """The wheelsets are fixed. With a `stroke`, a rig moves each bogie's `carried` body."""
    still = {axis: [] for axis in ("x", "y", "z", "roll", "yaw")}
    joints = {
        name.replace(".", "_"): {"type": "prescribed", "between": ["track", name], **still}
        | {"at": [x, 0, 0.46]}
        for name, x in zip(AXLES, (5.4, 3.6, -5.4, -3.6), strict=True)
    }
    sensors = {"z": {"measures": "displacement", "body": f"front.{carried}"}}
    for end, x in (("front", 4.5), ("rear", -4.5)) if stroke else ():
        between = ["track", f"{end}.{carried}"]
        joints[end] = {"type": "prescribed", "between": between, "at": [x, 0, 0.5], "z": stroke}
        sensors["rig"] = {"measures": "force", "element": "front"}
    return alone({"base": wagon, "joints": joints, "sensors": sensors})


def settlement(wagon, carried):
    return float(on_stand(wagon, carried).outputs["sensors.z"])


def hysteresis(wagon, carried, top, bottom):
    """The upward force that it takes to hold one bogie at a height, going down and going up."""
    vehicle = on_stand(wagon, carried, [[1, top], [4, bottom], [7, top]])
    _, z, tension = history(vehicle, 7.0, 1e-3, "sensors.z", "sensors.rig")
    tension += 8e3 * np.gradient(z, 1e-3)  # less the viscous damping of a bogie's coils
    down, up = slice(4000, 1000, -1), slice(4000, None)
    return lambda height: [-np.interp(height, z[way], tension[way]) for way in (down, up)]


def test_the_y25_has_the_deflection_and_the_friction_of_its_statics():
    """By hand from the coils' rates and the link's angle: 18.1 and 56.0 mm, 2.79 and 8.60 kN."""
    force_at = hysteresis("y25_wagon", "frame", 0.03, -0.05)
    # Once the coils are free, the rig carries the bogie's whole load, and nothing rubs.
    assert force_at(0.025) == pytest.approx([7400 * 9.81] * 2, rel=0.01)
    heights = np.linspace(0.005, 0.012, 8)
    free = np.polyval(np.polyfit(np.mean(force_at(heights), axis=0), heights, 1), 7400 * 9.81)
    for wagon, deflection, friction in (
        ("y25_wagon", 0.0181, 2790),
        ("y25_wagon_laden", 0.0560, 8600),
    ):
        height = settlement(wagon, "frame")
        down, up = force_at(height)
        assert free - height == pytest.approx(deflection, rel=0.01)
        assert (up - down) / 2 / 4 == pytest.approx(friction, rel=0.01)


@pytest.mark.parametrize(("wagon", "frequency"), [("y25_wagon", 3.70), ("y25_wagon_laden", 2.49)])
def test_the_y25_bounces_on_one_coil_when_empty_and_on_both_when_laden(wagon, frequency):
    modes = cosim_rail.modes(
        railway(STRAIGHT, 0, 1, model=wagon), component="vehicle", friction="sliding"
    )
    first = next(n for n, name in enumerate(modes["name"]) if name.startswith("body bounce"))
    assert modes["frequency"][first] == pytest.approx(frequency, rel=0.01)


def test_the_three_piece_wedges_rub_as_their_statics_say():
    """A side has 7 coils of 572.4 kN/m, and 2 of 393 kN/m under wedges that are 20 mm longer."""
    force_at = hysteresis("three_piece_wagon", "bolster", 0.008, -0.055)
    rate = 7 * 572.4e3 + 2 * 393e3
    for wagon, payload in (("three_piece_wagon", 0), ("three_piece_wagon_laden", 78e3)):
        tare, added = (10_500 / 4 + 959 / 2) * 9.81, payload / 4 * 9.81
        coils = 4 * 393e3 * (0.02 + (tare + added - 2 * 393e3 * 0.02) / rate)
        # The adapters yield a little too.
        height = -added / rate - added / (2 * 175.1e6)
        assert settlement(wagon, "bolster") == pytest.approx(height, abs=2e-5)
        down, up = np.add(force_at(height), 2 * added)
        # The rig also feels the body's inertia, and the adapters' give under the friction.
        assert (down, up) == pytest.approx((-1.196 * coils, 0.353 * coils), rel=0.05)


@pytest.mark.parametrize("wagon", MASSES)
@pytest.mark.parametrize("speed", [15, -15])
def test_a_wagon_starts_in_equilibrium_in_a_curve_either_way(wagon, speed):
    result = ride(arc(250, 0.1), speed, 0.4, model=wagon, vehicle={"start": {"distance": 50}})
    weight, loads = MASSES[wagon] * 9.81, result["contact.Q"]
    assert not result.warnings
    assert loads[0].sum() == pytest.approx(weight, rel=0.005)
    for forces in (loads, result["contact.Y"]):
        assert np.ptp(forces, axis=0).max() < CALM * weight / 4


@pytest.mark.parametrize(
    ("wagon", "stop"),
    [("y25_wagon_laden", 2), *(pytest.param(wagon, 20, marks=SLOW) for wagon in MASSES)],
)
def test_halving_the_step_leaves_the_forces_on_irregular_track(wagon, stop):
    track = {"irregularities": {"spectrum": "erri_high", "seed": 1}}
    usual, halved = (
        ride(STRAIGHT, "60 km/h", stop, step, model=wagon, track=track) for step in (1e-3, 5e-4)
    )
    for name in ("contact.Q", "contact.Y"):
        exact = low_passed(halved, name)[::2]
        # Against the varying part alone, since the static load would hide any change.
        change = (rms(low_passed(usual, name) - exact) / exact.std(axis=0)).max()
        print(f"{wagon} {name}: {100 * change:.2f} %")
        assert change < 0.05


@pytest.mark.parametrize("bogie", ["y25_bogie", "three_piece_bogie"])
def test_a_bogie_settles_under_ones_own_body_as_under_a_payload(bogie):
    wagon = bogie.replace("bogie", "wagon")
    own = {
        "bodies": {"body": {"mass": "40 t", "inertia": [4e4, 6e5, 6e5], "at": [0, 0, 1.6]}},
        "place": {end: {"part": "b", "x": x} for end, x in (("front", 4.5), ("rear", -4.5))},
        "parts": {"b": bogie},
    }
    loaded = {"base": wagon, "parameters": {"payload": 29.2e3 if "y25" in bogie else 29.5e3}}
    first, second = (ride(STRAIGHT, 10, 0.01, model=model) for model in (own, loaded))
    assert not first.warnings
    heights = [np.sort(r["vehicle.body_position"][0, :, 2])[:-1] for r in (first, second)]
    np.testing.assert_allclose(*heights, atol=1e-6)


@pytest.mark.parametrize("name", ["y25_wagon", "three_piece_wagon"])
def test_the_example_scenarios_run(name):
    overrides = {"time.stop": 0.3}
    assert not cosim.run(
        SCENARIOS / f"{name}.yaml", overrides=overrides, placement="inline"
    ).warnings


@pytest.mark.parametrize(
    ("element", "key", "value", "fix"),
    [
        ("side_bearer", "travel", 12, "12 mm"),
        ("side_bearer", "preload", 16, "16 kN"),
        ("side_bearer", "stiffness", 570, "570 kN/m"),
        ("pivot", "radius", 190, "190 mm"),
    ],
)
def test_a_missing_unit_in_a_bogie_gets_a_warning(element, key, value, fix):
    bogie = {"elements": {element: {key: value}}}
    warnings = scenario_of({"base": "y25_wagon", "parts": {"bogie": bogie}}).warnings
    assert any(fix in str(warning) for warning in warnings), warnings
