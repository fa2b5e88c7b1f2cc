"""How far the rails yield under a load that stands still, against beam theory."""

import numpy as np
import pytest

from track_cases import (
    AT_REST,
    BALLASTED,
    BEDS,
    INERTIA,
    METHODS,
    SHEAR,
    Bench,
    E,
    OnSleepers,
    clamped,
    fourier_compliance,
    mismatch,
)

LOAD = np.array([8e3, -60e3, 300.0, -3e3, -40e3, 100.0])
BOTH_WHEELS = np.array([0, 1.0, 0, 0, 1, 0])
APART = np.array([1.0, 0, 0, -1, 0, 0])


def mean_compliance(spacing, **keys):
    """Over seven places in a span, each under a wheelset of its own."""
    places = spacing * (100 + (np.arange(7) + 0.5) / 7)
    return Bench(places[::-1], **keys)["compliance"].mean(axis=0)


def figures(compliance):
    """Lateral, vertical and roll compliance, roll per lateral force, and gauge widening."""
    return np.array([*np.diag(compliance)[:3], compliance[2, 0], APART @ compliance @ APART])


@pytest.mark.parametrize("structure", BEDS)
@pytest.mark.parametrize("method", [*METHODS, "corunning"])
def test_the_rail_shifts_rolls_and_widens_the_gauge_as_fouriers_integral_says(
    method, structure, reference
):
    bed = BEDS[structure]
    found = figures(mean_compliance(bed.spacing, method=method, structure=structure))
    expected = figures(fourier_compliance(bed))
    if method in ("beam", "corunning"):
        reference(
            "Track",
            f"`{method}` on `{structure}`: lateral compliance, gauge widening",
            1e9 * expected[[0, 4]],
            1e9 * found[[0, 4]],
            "nm/N",
            "Timoshenko beam with torsion on a continuous bed",
        )
    # The integral smears the sleepers into a bed, which is a little stiffer. That shows most in
    # roll, which dies away within one or two of them. The next test has single sleepers.
    np.testing.assert_array_less(np.abs(found / expected - 1), [0.02, 0.02, 0.05, 0.03, 0.02])


@pytest.mark.parametrize("along", [0.0, 0.22, 0.3])
@pytest.mark.parametrize(
    ("keys", "within"),
    [
        ({"method": "beam"}, 0.001),
        ({"method": "beam", "elements": 1}, 0.001),
        ({"method": "ffr"}, 0.001),
        ({"method": "ffr", "ffr": {"modes": 1}}, 0.001),
        ({"method": "fsm"}, 0.01),
        ({"method": "ffr", "ffr": {"parent": "fsm"}}, 0.01),
        ({"method": "fsm", "elements": 30, "fsm": {"surface": "raw"}}, 0.02),
        ({"method": "ancf"}, 0.02),
    ],
    ids=str,
)
def test_both_rails_yield_as_beams_on_single_sleepers(keys, within, along):
    bench = Bench(60 + along, load=LOAD, **keys)
    expected = OnSleepers(BALLASTED, 60 + along).motion().real
    assert mismatch(bench["compliance"][0], expected) < within
    np.testing.assert_allclose(bench["position"][0], bench["compliance"][0] @ LOAD, rtol=1e-6)
    np.testing.assert_allclose(bench["rail_z"][0], bench["position"][0, 1::3], rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_load_on_one_rail_moves_the_other_through_the_sleeper(method):
    found = Bench(60.22, method=method)["compliance"][0, 3:, :3]
    expected = OnSleepers(BALLASTED, 60.22).motion().real[3:, :3]
    np.testing.assert_allclose(found[:2, 0], expected[:2, 0], rtol=0.03)
    assert not Bench(60.22, method=method, structure="slab_60E1")["compliance"][0, 3:, :3].any()


@pytest.mark.parametrize(("method", "elements"), [("beam", 4), ("ffr", 12), ("fsm", 18)])
def test_a_wheel_deflects_and_tilts_the_rail_under_its_neighbour(method, elements):
    bench = Bench([61.37, 60.22], load=[0 * LOAD, LOAD], method=method, elements=elements)
    theory = OnSleepers(BALLASTED, 60.22)
    np.testing.assert_allclose(bench["position"][0], theory.motion(61.37).real @ LOAD, rtol=0.005)
    slope = (theory.motion(61.371) - theory.motion(61.369)).real @ LOAD / 0.002
    np.testing.assert_allclose(bench["slope"][0].ravel(), slope[[0, 1, 3, 4]], rtol=0.02)


def test_modes_without_their_static_correction_are_too_stiff():
    options = {"modes": 1, "static_correction": False}
    found = Bench(60.3, method="ffr", ffr=options)["compliance"][0, 1, 1]
    # The one mode is not a vertical one, so what is missed is a clamped span's own deflection.
    missed = 0.6**3 / (192 * E * INERTIA[1]) + 0.6 / (4 * SHEAR[1])
    assert found == pytest.approx(OnSleepers(BALLASTED, 60.3).motion()[1, 1].real - missed, 1e-3)


def test_segments_on_spherical_joints_bend_without_shear():
    bench = Bench(60.0, method="fsm", fsm={"joints": "spherical"})
    expected = OnSleepers(BALLASTED, 60.0, shear=1e3 * np.array(SHEAR)).motion().real
    assert mismatch(bench["compliance"][0], expected) < 0.01


@pytest.mark.parametrize("keys", [{"method": "fsm"}, {"method": "ffr", "ffr": {"parent": "fsm"}}])
def test_the_probes_on_spherical_joints_read_the_stress_of_a_beam_without_shear(keys):
    load, places = -60e3 * BOTH_WHEELS, [60.05, 60.3, 60.75]
    bench = Bench(60.22, load=load, fsm={"joints": "spherical"}, probes=places, **keys)
    theory = OnSleepers(BALLASTED, 60.22, shear=1e3 * np.array(SHEAR))
    stress = np.array([theory.foot_stress(at).real @ load for at in places])
    np.testing.assert_allclose(bench["probe_rail_stress"][:, 0], stress, atol=0.01 * stress.max())


@pytest.mark.parametrize(
    ("changes", "bed"),
    [
        ({}, BALLASTED),
        ({"sleeper_spacing": 1.2}, BALLASTED.but(spacing=1.2)),
        ({"pad": {"lateral": {"stiffness": 2e9}}}, BALLASTED.but(pad_y=(2e9, 0))),
        ({"pad": {"roll": {"stiffness": 5e6}}}, BALLASTED.but(pad_roll=(5e6, 0))),
        ({"pad": {"roll": {"stiffness": 2e4}}}, BALLASTED.but(pad_roll=(2e4, 0))),
        ({"sleeper": {"lateral": {"stiffness": 5e6}}}, BALLASTED.but(ballast_y=(5e6, 0))),
    ],
    ids=["shipped", "wide", "stiff pad", "stiff in roll", "soft in roll", "loose ballast"],
)
def test_the_corunning_track_is_as_stiff_as_the_whole_one_on_any_structure(changes, bed):
    found = Bench(60.0, method="corunning", structure={"preset": "ballasted_60E1"} | changes)
    places = bed.spacing * (np.arange(6) + 0.5) / 12  # half a span, which mirrors the other half
    expected = np.mean([OnSleepers(bed, at).motion().real for at in places], axis=0)
    found, kept = found["compliance"][0], [0, 1, 2, 4]
    np.testing.assert_allclose(figures(found)[kept], figures(expected)[kept], rtol=0.02)
    assert found[3, 0] == pytest.approx(expected[3, 0], rel=0.02)
    assert mismatch(found, expected) < 0.05


@pytest.mark.parametrize(
    ("layer", "field"), [("pad", "pad_z"), ("ballast", "ballast_z"), ("subgrade", "subgrade")]
)
def test_in_a_zone_the_corunning_track_is_as_stiff_as_that_bed(layer, field):
    zone = {"type": "zone", "at": 30, "length": 60, layer: {"stiffness": 12e6}}
    inside, outside = Bench([60.0, 10.0], method="corunning", features=[zone])["compliance"]
    for found, bed in ((inside, BALLASTED.but(**{field: (12e6, 0)})), (outside, BALLASTED)):
        np.testing.assert_allclose(figures(found), figures(fourier_compliance(bed)), rtol=0.03)


def test_a_zone_ramps_its_stiffness_from_sleeper_to_sleeper():
    zone = {"type": "zone", "at": 60, "length": 0.6, "ramp": 1.8, "pad": {"stiffness": 5e6}}
    pads = {98: 45e6, 99: 25e6, 100: 5e6, 101: 5e6, 102: 25e6, 103: 45e6}
    changed = {n: BALLASTED.but(pad_z=(k, 0)).stiffness(AT_REST) for n, k in pads.items()}
    expected = OnSleepers(BALLASTED, 59.7, changed=changed).motion().real
    assert mismatch(Bench(59.7, features=[zone])["compliance"][0], expected) < 0.001


@pytest.mark.parametrize(
    ("feature", "stiffness"),
    [
        ({"type": "missing_sleepers"}, np.zeros((6, 6))),
        (
            {"type": "failed_fasteners", "side": "right", "remaining": 0.1},
            BALLASTED.stiffness(AT_REST, held=(1, 0.1)),
        ),
    ],
    ids=["missing", "failed"],
)
def test_damaged_sleepers_hold_the_rails_with_what_is_left(feature, stiffness):
    bench = Bench(60.22, features=[feature | {"at": 59.9, "count": 2}])
    expected = OnSleepers(BALLASTED, 60.22, changed={100: stiffness, 101: stiffness}).motion()
    assert mismatch(bench["compliance"][0], expected.real) < 0.001


@pytest.mark.parametrize("gap", [0.2e-3, 0.6e-3, 2e-3])
def test_a_hanging_sleeper_bears_only_what_is_beyond_its_gap(gap):
    """The support gives k (sag - gap) or nothing, so plain track carries k gap or k sag more."""
    load, support = 60e3, 1 / (1 / 65e6 + 1 / 137.75e6 + 1 / 77.5e6)
    plain = OnSleepers(BALLASTED, 60.0).motion().real[1] @ BOTH_WHEELS
    expected = min(plain * (load + support * gap), plain * load / (1 - support * plain))
    hanging = {"type": "hanging_sleepers", "at": 60, "gap": gap}
    bench = Bench(60.0, load=-load * BOTH_WHEELS, features=[hanging])
    np.testing.assert_allclose(-bench["rail_z"][0], expected, rtol=0.001)
    for _ in range(300):
        bench.step(1e-3, 0.0)
    np.testing.assert_allclose(bench["rail_z"], 0, atol=0.05 * expected)


def test_a_clamped_rail_that_is_broken_is_two_cantilevers():
    keys = clamped(features=[{"type": "broken_rail", "at": 28, "side": "left"}])
    ahead, behind = Bench([28.5, 27.5], **keys)["compliance"]
    for found, arm in ((ahead, 1.5), (behind, 2.5)):
        assert found[1, 1] == pytest.approx(arm**3 / (3 * E * INERTIA[1]) + arm / SHEAR[1], 1e-4)
    assert behind[4, 4] == pytest.approx(5**3 / (192 * E * INERTIA[1]) + 5 / (4 * SHEAR[1]), 1e-4)
