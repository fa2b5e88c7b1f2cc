import csv
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import find_peaks

from cosim.scenario.loader import load_scenario
from cosim_rail.analysis.critical_speed import linear_critical_speed
from cosim_rail.analysis.linear_contact import LinearContact
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from runs import COACH, SCENARIOS, command, overrides, run

HUNTING = "validation/shaltout_hunting"
WHEELSET = {"model": "hamper_wheelset", "vehicle": {"start": {"y": 1e-4}}}
FASTSIM = {"contact": {"search": "strips", "tangential": "fastsim"}}


def linear(**changes):
    members = load_scenario(SCENARIOS / f"{HUNTING}.yaml", overrides(**changes)).members
    vehicle = LinearVehicle(members["vehicle"].settings)
    vehicle.put_on_rails(members["contact"].settings)
    return linear_critical_speed(vehicle, np.linspace(2, 100, 20))[0], members["contact"].settings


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
    speed, _ = linear(**changes)
    below, above = (np.log(growth(share * speed, **changes)) for share in (0.97, 1.03))
    simulated = speed * np.interp(0, [below, above], [0.97, 1.03])
    case = f"Linear critical speed, `{changes['model']}`{', FASTSIM' * ('contact' in changes)}"
    reference("Vehicle", case, simulated, speed, "m/s", "Our own runs in time")
    assert below < 0 < above


def test_a_suspended_wheelset_matches_the_two_coordinate_model(reference):
    """Shift and yaw alone, as in the textbooks, with roll and height following the cone."""
    speed, laws = linear(**WHEELSET)
    mass, inertia, r, a, cone, weight = 1568, 656, 0.457, 0.75, 0.1, 1568 * 9.81 + 38e3
    f11, f22, f23, f33 = LinearContact(laws, r, weight / 2, 0.003).creep
    # Spin tilts the resultant of each wheel's forces, and so the motion in which they do no work.
    tilt = cone - f23 * cone / (r * weight / 2)
    rolling, virtual = cone / (a - r * cone), tilt / (a - r * tilt)
    slip, push = (np.cos(cone) * (1 + r * x) + np.sin(cone) * a * x for x in (rolling, virtual))

    def growth_rate(v):
        masses, spin = np.diag([mass + inertia * rolling * virtual, inertia]), 168 * v / r
        damping = [
            [2e3 + 2 * f22 * push * slip / v, 2 * f23 * push / v - spin * virtual],
            [spin * rolling - 2 * f23 * slip / v, 2e3 * 0.81 + 2 * (f11 * a**2 + f33) / v],
        ]
        stiffness = [
            [50e3 + weight * (rolling + virtual), -2 * f22 * push / np.cos(cone)],
            [2 * f11 * a * cone * (1 + r * rolling) / r, 27e3 * 0.81 + 2 * f23 - weight * a * tilt],
        ]
        lower = -np.linalg.solve(masses, np.hstack([stiffness, damping]))
        return np.linalg.eigvals(np.vstack([np.eye(2, 4, 2), lower])).real.max()

    expected = brentq(growth_rate, 3, 100)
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


@pytest.mark.slow
def test_slowing_down_finds_a_limit_at_or_below_the_linear_one():
    words = [
        "--set",
        "components.vehicle.model=hamper_wheelset",
        "--set",
        "components.vehicle.start={}",
    ]
    words += [
        "--set",
        "components.contact={type: rail.contact, wheel: S1002, rail: 60E1, inclination: 1:20}",
    ]
    said = command(
        "rail",
        "critical-speed",
        SCENARIOS / f"{HUNTING}.yaml",
        *words,
        "--amplitude",
        "1 mm",
        "--nonlinear",
        "--plot",
        "p.html",
        check=True,
    ).stdout
    low, high = (
        float(re.search(rf"{kind} critical speed: ([\d.]+)", said)[1])
        for kind in ("Nonlinear", "Linear")
    )
    assert 0.2 * high < low < 1.03 * high
    assert "Slowing down" in Path("p.html").read_text()
