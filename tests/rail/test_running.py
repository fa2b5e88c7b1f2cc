"""Whole runs against closed forms and published results."""

import numpy as np
import pytest

import cosim
from runs import COACH_MASS, SMOOTH, STATIC_LOAD, STRAIGHT, curve, low_passed, rms, run

WEIGHT = COACH_MASS * 9.81


@pytest.mark.parametrize(("conicity", "radius"), [(0.05, 0.46), (0.025, 0.46), (0.1, 0.35)])
def test_a_coned_wheelset_sways_with_klingels_wavelength(conicity, radius, reference):
    result = run("validation/klingel", conicity=conicity, wheel_radius=radius)
    y, s = result["vehicle.wheelset_y"][:, 0], result["vehicle.wheelset_s"][:, 0]
    wavelength = 2 * np.diff(s[np.flatnonzero(y[1:] * y[:-1] < 0)]).mean()
    klingel = 2 * np.pi * np.sqrt(radius * 0.75 / conicity)
    reference(
        "Running",
        f"Wavelength, conicity {conicity}, radius {radius} m",
        klingel,
        wavelength,
        "m",
        "Klingel's formula",
    )
    assert wavelength == pytest.approx(klingel, rel=0.03)


def test_curves_match_statics_and_mirror_each_other(reference):
    speed, radius, cant = 30.0, 800.0, 0.08
    left, right = (
        run(speed=speed, alignment=curve(radius, cant, turn), stop=9, track=SMOOTH)
        for turn in ("left", "right")
    )
    roll, inward = np.arcsin(cant / 1.5), COACH_MASS * speed**2 / radius
    q, y = (left[name][-2000:].mean(axis=0).sum() for name in ("contact.Q", "contact.Y"))
    statics = (
        WEIGHT * np.cos(roll) + inward * np.sin(roll),
        inward * np.cos(roll) - WEIGHT * np.sin(roll),
    )
    reference(
        "Running",
        "Sums of Q and Y in a steady curve",
        np.divide(statics, 1e3),
        [q / 1e3, y / 1e3],
        "kN",
        "Statics",
    )
    assert (q, y) == pytest.approx(statics, abs=0.005 * WEIGHT)
    for name, sign in (("contact.Q", 1), ("contact.Y", -1)):
        mirrored = sign * right[name][..., ::-1]
        np.testing.assert_allclose(left[name], mirrored, atol=0.002 * STATIC_LOAD)


def test_a_gradient_leaves_the_weights_cosine_on_the_rails():
    line = [{"type": "straight", "length": 200, "gradient": 0.1}]
    result = run(speed=10, alignment=line, stop=1, track=SMOOTH | {"method": "rigid"})
    assert result["contact.Q"][-1].sum() == pytest.approx(WEIGHT / np.hypot(1, 0.1), rel=1e-4)
    np.testing.assert_allclose(result["vehicle.speed"], 10, rtol=1e-3)


@pytest.mark.parametrize("method", ["rigid", "beam"])
@pytest.mark.parametrize("speed", [0, 20, 44.4, 80])
def test_smooth_straight_track_has_no_start_up_transient(method, speed):
    result = run(speed=speed, alignment=STRAIGHT, stop=1, track=SMOOTH | {"method": method})
    np.testing.assert_allclose(result["contact.Q"][0], STATIC_LOAD, rtol=0.01)
    np.testing.assert_allclose(low_passed(result, "contact.Q"), STATIC_LOAD, rtol=0.01)


@pytest.mark.parametrize("stop", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_a_1_ms_step_agrees_with_one_ten_times_smaller(stop, reference):
    coarse, fine = (run(stop=stop, step=step) for step in (1e-3, 1e-4))
    for name in ("contact.Q", "contact.Y"):
        difference = low_passed(coarse, name) - low_passed(fine, name)[::10]
        case = f"{name[-1]} at 20 Hz over {stop} s at a 1 ms step, RMS error over the wheel load"
        reference(
            "Running",
            case,
            "Below 2 %",
            100 * rms(difference).max() / STATIC_LOAD,
            "%",
            "A 0.1 ms step",
        )
        assert rms(difference).max() < 0.02 * STATIC_LOAD


def test_a_1_ms_step_is_stable_at_walking_pace():
    result = run(speed=2, stop=4)
    for name in ("contact.Q", "contact.Y"):
        assert rms(result[name] - low_passed(result, name)).max() < 0.01 * STATIC_LOAD


def test_held_force_coupling_fails_at_a_1_ms_step():
    try:
        result = run(stop=0.5, contact={"mobility": False})
    except cosim.RunError:
        result = cosim.load("coach.h5")
    assert result["contact.Q"].max() > 3 * STATIC_LOAD


@pytest.mark.parametrize("normal", ["kik_piotrowski", "hertz"])
def test_flanging_in_a_150_m_curve_matches_the_manchester_benchmark(normal):
    """Universal Mechanism and ADAMS/Rail, from doi:10.1007/s42452-026-08531-2, table 1."""
    contact, line = {"friction": 0.4, "normal": normal}, curve(150, 0.1, "right", transition=30)
    result = run(speed=4.4, alignment=line, stop=17, track=SMOOTH, contact=contact)
    q = [[54.4, 55.05], [39.75, 68.8], [49.35, 59.2], [44.3, 64.9]]
    y = [[-31.65, 22.85], [-1.55, 21.65], [-19.45, 24.85], [-3.7, 10.15]]
    for name, published, within in (("contact.Q", q, 1.0), ("contact.Y", y, 2.0)):
        steady = result[name][-2000:] / 1e3
        np.testing.assert_allclose(steady.mean(axis=0), published, atol=within)
        assert steady.std(axis=0).max() < 0.5


def test_a_derailment_names_time_place_and_wheel_and_keeps_the_results():
    place = r"t = \S+ s: contact: derailment at \S+ m on the (left|right) wheel of wheelset \d"
    with pytest.raises(cosim.RunError, match=place):
        run(speed=50, alignment=curve(150, 0.0), stop=5)
    result = cosim.load("coach.h5")
    assert not result.finished
    assert result.time[-1] > 0.2
    assert np.isfinite(result["contact.Q"]).all()
