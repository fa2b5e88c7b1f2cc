import re
from pathlib import Path

import numpy as np
import pytest

from cosim_rail.geometry.profiles.standard import rail_head
from runs import SMOOTH, STATIC_LOAD, STRAIGHT, command, low_passed, rms, run
from turnout_cases import KINDS, nose_contacts, switch_spikes

LUMPED = {"method": "corunning", "structure": "lumped_qazi"} | SMOOTH


@pytest.mark.parametrize("search", ["strips", "minimum_distance"])
def test_identical_sections_reproduce_the_plain_rail(search):
    head, keys = rail_head("60E1").tolist(), {"search": search}
    if search == "minimum_distance":
        keys |= {"wheel": {"cone": 0.05}}
    part = {
        "type": "sections",
        "at": 5,
        "sections": [[s, head] for s in (0, 7, 60)],
        "inclination": 0.025,
    }
    parts = {"turnouts": [part | {"side": side} for side in ("left", "right")]}
    plain, lofted = (
        run(stop=1.5, track={"method": "corunning"}, contact=c) for c in (keys, keys | parts)
    )
    for name in ("contact.Q", "contact.Y"):
        assert rms(lofted[name] - plain[name]).max() < 0.005 * STATIC_LOAD
    np.testing.assert_allclose(lofted["vehicle.wheelset_y"], plain["vehicle.wheelset_y"], atol=2e-5)


def test_spikes_are_large_with_lofting_and_fall_with_smoothness_while_the_paths_agree(reference):
    distances, spikes, paths = zip(*map(switch_spikes, KINDS), strict=True)
    lofted, cubic, quintic = (np.abs(force).max() for force in spikes)
    reference(
        "Turnouts",
        "Spikes with lofting, cubic and quintic plates",
        "Large, small, none",
        [lofted, cubic, quintic],
        "N",
        "Hamper, 4.9",
    )
    assert lofted > 10 * cubic > 20 * quintic
    assert quintic < 0.0001 * STATIC_LOAD
    lofted_off, cubic_off = (np.abs(path - paths[2]) for path in paths[:2])
    assert cubic_off.max() < 1e-3
    # The known miss is 2.7 mm, between the switch's first two sections. It must not grow or spread.
    assert lofted_off.max() < 3e-3
    assert lofted_off[(distances[0] < 3) | (distances[0] > 3.5)].max() < 1e-3
    if lofted_off.max() >= 1e-3:
        pytest.xfail(f"the lofted path is up to {1e3 * lofted_off.max():.1f} mm from the quintic")


def test_a_ramp_is_met_ahead_of_the_axle_and_pushes_back():
    head, slope = rail_head("60E1"), 0.05
    sections = [[s, (head - [0, slope * s]).tolist()] for s in (0, 0.1, 0.5, 1, 1.5)]
    parts = [
        {"type": "sections", "side": side, "at": 0.5, "sections": sections}
        for side in ("left", "right")
    ]
    result = run(
        "validation/hamper_switch",
        speed=0.5,
        stop=2.4,
        step=1e-3,
        contact={"turnouts": parts, "inclination": 0},
    )
    rise, run_up = np.ptp(result["vehicle.wheelset_z"]), result["vehicle.wheelset_s"][-1, 0] - 0.5
    assert rise == pytest.approx(slope * run_up + 0.457 * slope**2 / 2, abs=1e-4)
    forces = [result[name][-200:].sum(axis=2).mean() for name in ("contact.Fx", "contact.Q")]
    assert forces[0] / forces[1] == pytest.approx(-slope, rel=0.02)


def test_qazis_crossing_has_its_first_impact_and_then_loses_contact(reference):
    (first, lost, second, *_), peak = nose_contacts()
    reference("Turnouts", "Qazi's crossing: first impact", 0.92, first, "m", "Qazi, 4.4.3.3")
    reference(
        "Turnouts",
        "Qazi's crossing: second impact",
        "1.5 to 2 m",
        second,
        "m",
        "Qazi, 4.4.3.3",
        not 1.5 < second < 2,
    )
    assert first == pytest.approx(0.92, abs=0.1)
    assert first < lost < second
    assert nose_contacts(fine_step=1e-5)[1] == pytest.approx(peak, rel=0.05)
    # The known miss is 0.17 m short of the range. It may shrink, but not grow.
    assert 1.3 < second < 2
    if second <= 1.5:
        pytest.xfail(f"the second impact is at {second:.2f} m")


def test_the_step_is_fine_only_over_the_stretch():
    result = run("validation/qazi_crossing")
    distance, step = result["vehicle.wheelset_s"][:-1], np.diff(result.time)
    on = ((distance > 10.5) & (distance < 13)).any(axis=1)
    np.testing.assert_allclose(step[on], 2e-5, rtol=1e-6)
    np.testing.assert_allclose(
        step[(distance[:, 0] < 10.4) | (distance[:, 1] > 13.1)], 5e-4, rtol=1e-6
    )


@pytest.mark.parametrize("name", ["conformal", "sharp_edge"])
def test_qazis_bogie_holds_the_curve(name):
    result = run(f"validation/qazi_{name}")
    assert result["contact.Y"][-1000:].sum(axis=(1, 2)).mean() == pytest.approx(
        22241 * (100 / 3.6) ** 2 / 245, rel=0.05
    )


JOINT_SPEED, JOINT_ANGLE, UNSPRUNG = 160 / 3.6, 0.01, 1813 / 2
RAIL, RAIL_AND_SLEEPERS = 60.2, 60.2 + 125.5 / 0.6  # kg/m


def forces_at_a_dipped_joint(pad):
    dip = {"type": "dip", "at": 20.1 - 1.5, "length": 3, "amplitude": JOINT_ANGLE * 3 / 8}
    structure = {"preset": "ballasted_60E1", "pad": {"vertical": {"stiffness": pad}}}
    result = run(
        stop=0.5,
        alignment=STRAIGHT,
        vehicle={"start": {"distance": 0}},
        track=SMOOTH | {"defects": [dip], "structure": structure},
        contact={"damping": 0, "fine_steps": [{"at": 19.5, "length": 1.5, "step": 1e-5}]},
    )
    since = (result["vehicle.wheelset_s"][:, -1] - 20.1) / JOINT_SPEED
    force = result["contact.Q"][:, -1, 0]
    windows = (0, 1e-3), (3e-3, 15e-3)
    return np.array([force[(since > start) & (since < end)].max() for start, end in windows])


def jenkins(pad, struck):
    """P1 and P2, with the track's constants from a beam on springs. P1 moves `struck` kg/m."""
    bed, bending = 1 / (1 / pad + 1 / 137.75e6 + 1 / 77.5e6) / 0.6, 210e9 * 3037e-8
    reach = (4 * bending / bed) ** 0.25
    stiffness, mass = 2 * bed * reach, 1.5 * reach * RAIL_AND_SLEEPERS
    damping = (
        1.5 * reach * 0.6 * bed**2 * (75e3 / pad**2 + 58.8e3 / 137.75e6**2 + 31.15e3 / 77.5e6**2)
    )
    effective, hertz = 0.4 * struck, 1.4e9
    first = np.sqrt(hertz * effective / (1 + effective / UNSPRUNG))
    relief = 1 - np.pi * damping / (4 * np.sqrt(stiffness * (UNSPRUNG + mass)))
    second = np.sqrt(UNSPRUNG / (UNSPRUNG + mass) * stiffness * UNSPRUNG) * relief
    return STATIC_LOAD + JOINT_ANGLE * JOINT_SPEED * np.array([first, second])


def test_on_a_stiff_pad_the_forces_at_a_dipped_joint_follow_jenkins(reference):
    """The formulas' own assumption: the sleeper moves with the rail."""
    found, expected = forces_at_a_dipped_joint(1e10), jenkins(1e10, RAIL_AND_SLEEPERS)
    case, source = "P1 and P2 at a dipped joint, pad of 10 GN/m", "Jenkins' formulas"
    reference("Turnouts", case, expected / 1e3, found / 1e3, "kN", source)
    np.testing.assert_allclose(found, expected, rtol=0.2)


def test_a_soft_pad_keeps_the_sleeper_out_of_the_first_peak_at_a_dipped_joint(reference):
    found, case = forces_at_a_dipped_joint(65e6), "P1 and P2 at a dipped joint, pad of 65 MN/m"
    as_published, rail_alone = jenkins(65e6, RAIL_AND_SLEEPERS), jenkins(65e6, RAIL)
    source = "Jenkins' formulas, which assume a stiff pad"
    missed = found[0] < 0.8 * as_published[0]
    reference("Turnouts", case, as_published / 1e3, found / 1e3, "kN", source, missed)
    source = "Our reading of them, with the rail alone as the mass of P1"
    reference("Turnouts", case, rail_alone / 1e3, found / 1e3, "kN", source)
    np.testing.assert_allclose(found, rail_alone, rtol=0.2)


def test_the_load_passes_from_wing_rail_to_nose_on_the_real_crossing(reference_data):
    part = {
        "type": "sections",
        "side": "right",
        "at": 25,
        "file": str(reference_data / "profiles/uk_crossing.slcs"),
    }
    contact = {
        "turnouts": [part],
        "inclination": 0.05,
        "fine_steps": [{"at": 24, "length": 3, "step": 5e-5}],
    }
    result = run(
        speed=100 / 3.6, stop=0.4, step=5e-4, alignment=STRAIGHT, track=LUMPED, contact=contact
    )
    distance, (wing, nose) = (
        result["vehicle.wheelset_s"][:, 0] - 25,
        result["contact.body_force"][:, 0].T,
    )
    assert wing[distance < 0.2].min() > 0
    assert nose[distance < 0.12].max() == wing[distance > 0.6].max() == 0
    assert nose.max() > 1.5 * STATIC_LOAD
    assert nose[distance > 4].mean() == pytest.approx(STATIC_LOAD, rel=0.05)
    command("rail", "surface", result.path, "--plot", "p.html", check=True)
    assert set(re.findall('"name":"(body .)"', Path("p.html").read_text())) == {"body 1", "body 2"}


def test_the_check_rail_takes_load_and_keeps_the_wheel_off_the_nose():
    guarded = run("turnout_diverging", stop=4.2)
    at_nose = np.abs(guarded["vehicle.wheelset_s"][:, 0] - 59.9) < 0.15
    assert guarded["contact.body_force"][at_nose, 0, -1].mean() > 10e3
    parts = guarded.scenario["components"]["contact"]["turnouts"][:2]
    free = run("turnout_diverging", stop=3.46, contact={"turnouts": parts})
    for result, struck in ((guarded, False), (free, True)):
        at_tip = result["vehicle.wheelset_s"][:, 0] < 59.8
        assert result["contact.body_force"][at_tip, 0, 3].any() == struck


@pytest.mark.parametrize("method", ["corunning", "beam", "fsm", "ffr", "ancf"])
def test_the_blade_takes_over_the_load_on_every_track(method):
    result = run("turnout_through", method=method, stop=0.8)
    distance, force = (
        result["vehicle.wheelset_s"][:, 0],
        low_passed(result, "contact.body_force")[:, 0],
    )
    np.testing.assert_allclose(
        force[np.searchsorted(distance, [30, 37]), :2],
        STATIC_LOAD * np.eye(2),
        atol=0.05 * STATIC_LOAD,
    )


def test_a_blade_on_a_spring_half_as_stiff_shares_the_load_for_twice_as_long():
    """Both bear while their heights differ by less than the load over the spring's stiffness."""

    def shared_steps(rail_mass):
        contact = {"rail_mass": rail_mass}
        result = run("turnout_through", stop=0.6, track=LUMPED, contact=contact)
        return (result["contact.body_force"][:, 0, :2] > 0).all(axis=1).sum()

    softer = {"lateral": [60, 150e3, 30e6], "vertical": [60, 100e3, 150e6 / 2]}
    # Hertz's springs add a tenth to the yield of the track's own pad, which is the default.
    assert shared_steps(softer) / shared_steps(None) == pytest.approx(2.1 / 1.1, rel=0.15)
