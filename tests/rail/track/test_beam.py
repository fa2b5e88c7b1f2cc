import numpy as np
import pytest

from cosim_rail.track import laying
from runs import SMOOTH, STATIC_LOAD, STRAIGHT, run

BENDING, SHEAR, SPACING = 210e9 * 3037e-8, 0.393 * 80.8e9 * 76.7e-4, 0.6
SUPPORT = 1 / (1 / 65e6 + 1 / 137.75e6 + 1 / 77.5e6)


def sag_by_the_force_method(wheels):
    """A long simply supported Timoshenko beam, with the springs' forces as the unknowns."""
    length, wheels = 60.0, wheels + 18.0
    sleepers = SPACING * np.arange(1, 100)

    def flexibility(at, load):
        near, far = np.minimum.outer(at, load), length - np.maximum.outer(at, load)
        return near * far / length * ((length**2 - near**2 - far**2) / (6 * BENDING) + 1 / SHEAR)

    loads = np.full(len(wheels), STATIC_LOAD)
    system = flexibility(sleepers, sleepers) + np.eye(len(sleepers)) / SUPPORT
    reactions = np.linalg.solve(system, flexibility(sleepers, wheels) @ loads)
    return flexibility(wheels, wheels) @ loads - flexibility(wheels, sleepers) @ reactions


@pytest.mark.parametrize("start", [0.0, 0.3, 0.47])
def test_static_deflection_matches_a_beam_on_springs(start, reference):
    vehicle = {"start": {"distance": start}}
    result = run(speed=0, alignment=STRAIGHT, stop=0.01, track=SMOOTH, vehicle=vehicle)
    expected = sag_by_the_force_method(result["vehicle.wheelset_s"][0])
    reference(
        "Track",
        f"Static deflection, wheel {start} m from a sleeper",
        1e3 * expected[-1],
        -1e3 * result["track.rail_z"][0, -1, 0],
        "mm",
        "Timoshenko beam on springs, by the force method",
    )
    np.testing.assert_allclose(-result["track.rail_z"][0, :, 0], expected, rtol=0.002)


def test_the_window_and_its_shifts_do_not_show_in_the_forces(monkeypatch):
    usual = run(stop=1)
    monkeypatch.setattr(laying, "MARGIN_IN_DECAY_LENGTHS", 60)
    wide = run(stop=1)
    for name in ("contact.Q", "contact.Y"):
        np.testing.assert_allclose(usual[name], wide[name], atol=0.001 * STATIC_LOAD)
