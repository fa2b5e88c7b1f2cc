import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import find_peaks

from cosim.scenario.loader import load_scenario
from cosim_rail.analysis.critical_speed import linear_critical_speed
from cosim_rail.analysis.linear_contact import LinearContact
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from cosim_rail.contact.settings import ContactLaws
from runs import COACH, SCENARIOS, command, overrides, run
from suspended_wheelset import two_coordinate_speed
from vehicles import CENTRE, scenario_of
from vehicles import WHEELSET as AXLE

HUNTING = "validation/shaltout_hunting"
WHEELSET = {"model": "hamper_wheelset", "vehicle": {"start": {"y": 1e-4}}}
FASTSIM = {"contact": {"search": "strips", "tangential": "fastsim"}}


def linear(**changes):
    members = load_scenario(SCENARIOS / f"{HUNTING}.yaml", overrides(**changes)).members
    vehicle = LinearVehicle(members["vehicle"].settings)
    vehicle.put_on_rails(members["contact"].settings)
    return linear_critical_speed(vehicle, np.linspace(2, 100, 20))


def growth(speed, **changes):
    swing = np.abs(run(HUNTING, speed=speed, stop=12, **changes)["vehicle.wheelset_y"][:, 0])
    peaks = find_peaks(swing[2000:], distance=100)[0]
    return np.exp(10_000 * np.polyfit(peaks, np.log(swing[2000:][peaks]), 1)[0])


def test_the_coachs_bounce_and_pitch_are_the_benchmarks(reference):
    command("rail", "modes", COACH, "--component", "vehicle", "--out", "m.csv", check=True)
    rows = {row["name"]: row for row in csv.DictReader(Path("m.csv").read_text().splitlines())}
    found = [float(rows[name]["frequency"]) for name in ("body bounce", "body pitch")]
    reference(
        "Vehicle",
        "Manchester coach, bounce and pitch",
        [1.070, 1.293],
        found,
        "Hz",
        "Computed from the verified values",
    )
    assert found == pytest.approx([1.070, 1.293], rel=0.02)


@pytest.mark.parametrize("changes", [WHEELSET | FASTSIM, WHEELSET, {"model": "shaltout_bogie"}])
def test_linear_and_time_domain_critical_speeds_agree_within_3_percent(changes, reference):
    speed = linear(**changes)[0]
    below, above = (np.log(growth(share * speed, **changes)) for share in (0.97, 1.03))
    simulated = speed * np.interp(0, [below, above], [0.97, 1.03])
    case = f"Linear critical speed, `{changes['model']}`{', FASTSIM' * ('contact' in changes)}"
    reference("Vehicle", case, simulated, speed, "m/s", "Our own runs in time")
    assert below < 0 < above


def test_a_suspended_wheelset_matches_the_two_coordinate_model(reference):
    speed, expected = linear(**WHEELSET)[0], two_coordinate_speed(13.5e3, 25e3, 1e3)
    reference(
        "Vehicle",
        "Critical speed of a suspended wheelset",
        expected,
        speed,
        "m/s",
        "A two-coordinate model",
    )
    assert speed == pytest.approx(expected, rel=0.02)


def test_shaltouts_bogie_is_stable_at_20_and_not_at_40_metres_a_second(reference):
    slow, fast = growth(20), growth(40)
    reference(
        "Vehicle",
        "Shaltout's bogie at 20 and 40 m/s, growth in 10 s",
        "Below 1, above 1",
        [slow, fast],
        "",
        "Shaltout, 5.5",
    )
    assert slow < 1 < fast


def test_independent_wheels_do_not_steer_but_an_elastic_axle_does():
    def steering(axle):
        result = run(
            "validation/klingel", stop=1, **{"components.vehicle.model.bodies.wheelset.axle": axle}
        )
        return result["vehicle.wheelset_yaw"][-1, 0]

    klingel = steering(None)
    assert steering({"stiffness": 1e8, "damping": 1e3}) == pytest.approx(klingel, rel=0.01)
    assert abs(steering("independent")) < 0.6 * abs(klingel)


def test_the_mode_that_is_named_grows_and_is_not_merely_undamped():
    """With its friction stuck, the wagon bounces with no damping at any speed."""
    rails = {"type": "rail.contact", "wheel": "S1002", "rail": "60E1", "inclination": "1:40"}
    keys = overrides(model="two_axle_wagon", vehicle={"start": {}}) | {"components.contact": rails}
    members = load_scenario(SCENARIOS / f"{HUNTING}.yaml", keys).members
    wagon = LinearVehicle(members["vehicle"].settings)
    wagon.put_on_rails(members["contact"].settings)
    speed, frequency, name = linear_critical_speed(wagon, np.linspace(2, 150, 60))
    roots = wagon.roots(1.01 * speed)[0]
    (growing,) = roots[roots.real > 1e-4]
    assert (frequency, name) == (pytest.approx(growing.imag / (2 * np.pi), rel=0.01), "body sway")
    assert wagon.roots(0.99 * speed)[0].real.max() < 1e-4


@pytest.mark.parametrize(("share", "topples"), [(0.9, True), (1.1, False)])
def test_a_body_diverges_if_its_roll_stiffness_is_less_than_m_g_h(share, topples):
    tipping = 1000 * 9.81 * 0.5
    stiffness = dict.fromkeys(["x", "y", "z", "pitch", "yaw"], 1e8) | {"roll": share * tipping}
    model = {
        "bodies": {"w": AXLE, "m": {"mass": 1000, "inertia": [100] * 3, "at": [0, 0, 1]}},
        "elements": {
            "seat": {"type": "bushing", "between": ["w", "m"], "at": CENTRE, "stiffness": stiffness}
        },
    }
    vehicle = LinearVehicle(scenario_of(model).members["vehicle"].settings)
    found = linear_critical_speed(vehicle, np.array([2.0, 50.0]))
    assert found == ((2.0, 0.0, "m sway + m roll") if topples else None)
    rate = np.sqrt(max(1 - share, 0) * tipping / (100 + 1000 * 0.5**2))
    assert vehicle.roots(2.0)[0].real.max() == pytest.approx(rate, rel=0.01, abs=1e-6)


def test_polachs_reduction_factors_lower_the_linear_creep_by_their_mean():
    keys = {"wheel": "S1002", "rail": "60E1", "tangential": "polach"}
    dry, wet = (
        LinearContact(ContactLaws.model_validate(keys | {"polach": own}), 0.46, 5e4, 0.003).creep
        for own in ({}, {"stick_reduction": 0.3, "slip_reduction": 0.1})
    )
    # The force from spin bears a little of the load, so the two patches are not quite the same.
    np.testing.assert_allclose(wet[:2] / dry[:2], 0.2, rtol=5e-3)
