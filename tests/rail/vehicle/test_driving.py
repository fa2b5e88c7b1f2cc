import numpy as np
import pytest

import cosim
from runs import COACH_MASS, SMOOTH, low_passed, rms, run

MOVING_MASS = COACH_MASS + 4 * 112 / 0.46**2


def test_braking_takes_the_closed_form_distance_and_the_coach_then_stands_still(reference):
    result = run("braking", vehicle={"drive": {"brake": [[0, 5e3]]}}, stop=40)
    distance = result["vehicle.wheelset_s"][:, -1]
    exact = MOVING_MASS * (100 / 3.6) ** 2 / (2 * 4 * 5e3 / 0.46)
    reference("Vehicle", "Braking distance from 100 km/h", exact, distance[-1], "m", "Closed form")
    assert distance[-1] == pytest.approx(exact, rel=0.01)
    assert np.ptp(distance[-3000:]) < 1e-5
    assert np.abs(result["contact.Fx"][-3000:]).max() < 50


def test_a_wheel_locks_when_adhesion_is_too_low():
    result = run("braking", friction=0.05, stop=8)
    assert np.abs(result["vehicle.wheelset_spin_rate"][-1000:]).max() < 1e-3
    assert np.diff(result["vehicle.speed"][[-2001, -1]])[0] / 2 == pytest.approx(
        -0.05 * 9.81, rel=0.01
    )


def test_traction_starts_the_coach_from_rest():
    drive = {"traction": [[0, 4e3]], "driven": [0, 1]}
    speed = run("braking", speed=0, vehicle={"drive": drive}, stop=5)["vehicle.speed"]
    assert speed[-1] == pytest.approx(5 * 8e3 / 0.46 / MOVING_MASS, rel=0.005)


def test_coasting_follows_resistance_and_gradient_until_the_line_ends():
    line, drive = (
        [{"type": "straight", "length": 150, "gradient": 0.01}],
        {"coast": True, "resistance": [2e3, 0, 0]},
    )
    with pytest.raises(cosim.RunError, match="passed the end of the track"):
        run("braking", alignment=line, vehicle={"drive": drive})
    slowing = (2e3 + COACH_MASS * 9.81 * 0.01) / MOVING_MASS
    assert cosim.load("braking.h5")["vehicle.speed"][4000] == pytest.approx(
        100 / 3.6 - 4 * slowing, abs=0.01
    )


def test_a_train_follows_its_speed_profile_and_its_couplers_pull():
    sensors = {"pull": {"measures": "force", "element": "coach1.drawgear"}}
    result = run("train", track=SMOOTH, stop=8, **{"components.vehicle.model.sensors": sensors})
    rate = 20 / 3.6 / 10
    np.testing.assert_allclose(
        result["vehicle.speed"][6000:], 80 / 3.6 + rate * result.time[6000:], atol=0.01
    )
    assert result["vehicle.sensors.pull"][-2000:].mean() == pytest.approx(
        2 * MOVING_MASS * rate, rel=0.03
    )


def test_the_active_damper_lowers_the_bodys_acceleration():
    def sway(result):
        body = len(result["vehicle.body_position"][0]) // 2
        return rms(low_passed(result, "vehicle.body_acceleration", 10)[:, body, 1])

    passive = run(
        stop=10, alignment=[{"type": "straight", "length": 1000}], track={"method": "corunning"}
    )
    assert sway(run("active_damper")) < 0.7 * sway(passive)


def test_axle_box_joints_drift_under_a_micrometre_in_a_minute(reference):
    track = {"irregularities": {"spectrum": "erri_high"}}
    result = run(
        "validation/marques_bogie",
        stop=60,
        alignment=[{"type": "straight", "length": 1200}],
        track=track,
    )
    position = result["vehicle.body_position"]
    drift = np.abs(position[:, [0, 3]] - position[:, [1, 4]]).max()
    reference(
        "Vehicle", "Drift of the axle boxes' joints in 60 s", "Below 1 µm", 1e6 * drift, "µm", ""
    )
    assert drift < 1e-6


MANCHESTER = [  # the mean of two programs: shift in mm, then Y and Q in kN, left and right
    [7.05, -31.65, 22.85, 54.4, 55.05],
    [-7.4, -1.55, 21.65, 39.75, 68.8],
    [7.05, -19.45, 24.85, 49.35, 59.2],
    [-7.3, -3.7, 10.15, 44.3, 64.9],
]


def test_the_manchester_curve_matches_two_commercial_programs(reference):
    """doi:10.1007/s42452-026-08531-2, table 1. The last wheelset's shift is a known miss."""
    result = run("validation/manchester_curve", stop=22)
    y, lateral, vertical = (
        result[n][-1000:].mean(axis=0) for n in ("vehicle.wheelset_y", "contact.Y", "contact.Q")
    )
    miss = np.abs(np.c_[1e3 * y, lateral / 1e3, vertical / 1e3] - MANCHESTER)
    for n, row in enumerate(MANCHESTER):
        case, source = (
            f"Manchester curve, wheelset {n}",
            "Mean of two programs, doi:10.1007/s42452-026-08531-2",
        )
        reference("Running", f"{case}: shift", row[0], 1e3 * y[n], "mm", source, miss[n, 0] > 0.7)
        reference(
            "Running",
            f"{case}: Y and Q, left and right",
            row[1:],
            np.r_[lateral[n], vertical[n]].round(-2) / 1e3,
            "kN",
            source,
        )
    assert miss[:, 3:].max() < 2.5
    assert miss[:, 1:3].max() < 4
    assert miss[:3, 0].max() < 0.7
    assert miss[3, 0] < 1.1  # the known miss of 1.0 mm must not grow
    if miss[3, 0] > 0.7:
        pytest.xfail(f"the last wheelset's shift misses by {miss[3, 0]:.1f} mm")
