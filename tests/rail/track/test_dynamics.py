"""The track's masses and dampers, in its matrices and in its steps, against beam theory."""

import numpy as np
import pytest

from cosim_rail import ports
from cosim_rail.analysis import track_response
from cosim_rail.track.component import Track
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.structure import Structure
from track_cases import (
    AREA,
    BALLASTED,
    BEDS,
    DENSITY,
    METHODS,
    Bench,
    OnSleepers,
    clamped,
    fourier_compliance,
)

# The ballast's resonance, the sleeper's, the rail's on its pads, and short bending waves.
FREQUENCIES = np.array([20.0, 55, 110, 250, 600])
STEP, STEPS, FADING = 5e-5, 2400, 80.0
LAPLACE = FADING + 2j * np.pi * FREQUENCIES


def transforms(bench, direction, *probes):
    """Laplace's transforms of position, velocity and `probes`, over that of a short pulse."""
    time = STEP * np.arange(1, STEPS + 1)
    pulse = 1e4 * np.sin(np.pi * np.minimum(time / 1e-3, 1)) ** 2
    rows = []
    for force in pulse:
        motion = bench.step(STEP, force * np.array(direction))
        rows.append([*(part[0] for part in motion), *(bench[name][0].copy() for name in probes)])
    kernel = np.exp(-np.outer(LAPLACE, time))
    kernel /= (kernel @ pulse)[:, None]
    found = [kernel @ np.array(column) for column in zip(*rows, strict=True)]
    # A probe reads the start of the step.
    return found[:2] + [reading * np.exp(LAPLACE * STEP)[:, None] for reading in found[2:]]


def receptance(frequencies, at=60.22, **keys):
    table = track_response.receptance(TrackSettings(**keys), at, np.array(frequencies, float))
    return np.array([table[n] * np.exp(1j * table[f"{n}_phase"]) for n in ("lateral", "vertical")])


def theory(bed, frequencies, at=60.22):
    return np.array(
        [OnSleepers(bed, at, 1e-6 + 2j * np.pi * f).motion().diagonal()[:2] for f in frequencies]
    ).T


@pytest.mark.parametrize(
    ("method", "elements", "within"),
    [("beam", 24, 0.005), ("ffr", 12, 0.02), ("fsm", 24, 0.01), ("ancf", 6, 0.05)],
)
def test_the_damped_receptance_is_that_of_beams_on_a_layered_bed(
    method, elements, within, monkeypatch
):
    """The ANCF section also squashes, which no beam does. That is 4 % of the last value."""
    monkeypatch.setattr(track_response, "_RECEPTANCE_BAYS", 40)
    keys = {"method": method, "elements": elements, "damping_ratio": 0}
    found = receptance(FREQUENCIES, 60.3, structure="ballasted_60E1", **keys)
    np.testing.assert_allclose(found, theory(BALLASTED, FREQUENCIES, 60.3), rtol=within)


@pytest.mark.parametrize("axis", [0, 1], ids=["lateral", "vertical"])
@pytest.mark.parametrize("method", METHODS)
def test_the_steps_answer_a_blow_with_the_receptance_of_beams_on_a_layered_bed(method, axis):
    # The default beam has too few elements for the twisting resonance between sleepers, at 670 Hz.
    elements = 12 if method == "beam" else None
    bench = Bench(60.22, method=method, elements=elements, damping_ratio=0)
    position, velocity = transforms(bench, np.eye(6)[axis])
    for s, found, rate in zip(LAPLACE, position, velocity, strict=True):
        expected = OnSleepers(BALLASTED, 60.22, s).motion()
        size = np.sqrt(np.abs(expected.diagonal() * expected[axis, axis]))
        # The highest frequency has 33 steps a period.
        within = 0.015 if s.imag < 2e3 else 0.05
        np.testing.assert_allclose(found / size, expected[axis] / size, atol=within)
        np.testing.assert_allclose(rate / s / size, found / size, atol=within)


def test_the_probes_answer_a_blow_as_the_rail_pad_and_sleeper_of_the_theory():
    names = [f"probe_{n}" for n in ("rail_z", "rail_stress", "pad_force", "sleeper_acceleration")]
    bench, both = Bench(60.22, damping_ratio=0, probes=[60.4], elements=8), [0, 1, 0, 0, 1, 0]
    found = np.array(transforms(bench, both, *names)[2:])
    for s, readings in zip(LAPLACE[:4], found.swapaxes(0, 1), strict=False):
        rails = OnSleepers(BALLASTED, 60.22, s)
        seat = rails.motion(60.6)[1] @ both
        tension = BALLASTED.stiffness(s)[1] @ both * seat
        sleeper = seat - tension / (65e6 + 75e3 * s)
        expected = [rails.motion(60.4)[1] @ both, rails.foot_stress(60.4) @ both]
        expected += [-tension, s**2 * sleeper]
        np.testing.assert_allclose(readings, np.outer(expected, [1, 1]), rtol=0.015)


@pytest.mark.parametrize("method", METHODS)
def test_the_probes_read_each_rails_own_deflection_and_stress(method):
    load, places = np.array([8e3, -60e3, 0, 0, -20e3, 0]), [60.1, 60.22, 60.5, 60.75]
    bench, rails = (
        Bench(60.22, load=load, method=method, probes=places),
        OnSleepers(BALLASTED, 60.22),
    )
    motion = np.array([rails.motion(at).real @ load for at in places])
    stress = np.array([rails.foot_stress(at).real @ load for at in places])
    np.testing.assert_allclose(bench["probe_rail_stress"][:, 0], stress, atol=0.02 * stress.max())
    # Beyond the loaded element, since a probe leaves out the dent under the wheel.
    np.testing.assert_allclose(bench["probe_rail_y"][2:], motion[2:, ::3], rtol=0.03)
    np.testing.assert_allclose(bench["probe_rail_z"][2:], motion[2:, 1::3], rtol=0.03)


def test_a_clamped_rail_rings_down_with_its_damping_ratio():
    keys, step = clamped(damping_ratio=0.03), 1e-4
    bench = Bench(27.5, load=[0, -1e4, 0, 0, 0, 0], **keys)
    swing = np.array([bench.step(step, 0.0)[0][0, 1] for _ in range(2500)])[1000:]
    peaks = track_response.peaks(swing, swing)
    assert -np.diff(np.log(peaks)).mean() == pytest.approx(2 * np.pi * 0.03, rel=0.01)
    modes = track_response.modes(TrackSettings(method="beam", **keys), 27.5, 5, 6)
    np.testing.assert_allclose(modes["damping_ratio"], 0.03)


def test_a_lumped_track_answers_a_blow_as_two_masses_on_springs():
    bench = Bench(60.0, method="corunning", structure="lumped_qazi")
    found, s = transforms(bench, [1, 1, 0, 1, 1, 0])[0][:4], LAPLACE[:4]
    for axis, pad, ground in (
        (0, 30e6 + 150e3 * s, 35e6 + 175e3 * s),
        (1, 150e6 + 100e3 * s, 140e6 + 1400e3 * s),
    ):
        expected = 1 / (60 * s**2 + 1 / (1 / pad + 1 / (700 * s**2 + ground)))
        np.testing.assert_allclose(found[:, axis], expected, rtol=0.005)


def slow_change(bed, structure):
    """Of the dynamic stiffness from rest to 15 Hz, sideways and vertically: ours over theory's."""
    ours = receptance([0.01, 15], method="corunning", structure=structure)
    whole = theory(bed, [0.01, 15], bed.spacing / 4)
    return [pair[:, 0] / pair[:, 1] - 1 for pair in (ours, whole)]


# Sideways one mass stands for bending and twist, which spread over different lengths.
LUMPING = [0.3, 0.1]


@pytest.mark.parametrize("structure", BEDS)
def test_the_corunning_track_has_the_damping_of_the_whole_one(structure):
    found, expected = slow_change(BEDS[structure], structure)
    np.testing.assert_array_less(np.abs(found.imag / expected.imag - 1), LUMPING)


@pytest.mark.parametrize("structure", BEDS)
def test_the_corunning_track_has_the_moving_mass_of_the_whole_one(structure):
    def undamped(keys):
        inner = {k: undamped(v) for k, v in keys.items() if isinstance(v, dict)}
        return {k: v for k, v in (keys | inner).items() if k != "damping"}

    bed = BEDS[structure]
    springs = {k: (v[0], 0) for k, v in vars(bed).items() if isinstance(v, tuple)}
    keys = undamped(Structure.model_validate(structure).model_dump())
    found, expected = slow_change(bed.but(**springs), keys)
    np.testing.assert_array_less(np.abs(found.real / expected.real - 1), LUMPING)


def test_the_corunning_track_offers_a_blade_the_mass_and_springs_of_a_rail():
    def offered(structure):
        facts = Track(TrackSettings(method="corunning", structure=structure)).announce(1.0)
        return np.reshape([facts[name] for name in ports.RAIL_MASS], (2, 3))

    np.testing.assert_allclose(offered("lumped_qazi"), [[60, 150e3, 30e6], [60, 100e3, 150e6]])
    slab, compliance = offered("slab_60E1"), fourier_compliance(BEDS["slab_60E1"])
    np.testing.assert_allclose(slab[:, 2], 1 / compliance.diagonal()[:2], rtol=0.02)
    # A beam on a bed moves 3/4 of the length of bed that is as stiff as it is.
    length = 0.75 * 0.65 / (30e6 * compliance[1, 1])
    np.testing.assert_allclose(slab[1, :2], length * np.array([DENSITY * AREA, 40e3 / 0.65]), 0.06)
