"""What a rolling wheel meets: the rails' shape and slope, forward and backward."""

import numpy as np
import pytest

from cosim_rail.geometry.line.irregularities import Irregularities
from runs import curve, low_passed, run
from track_cases import METHODS, Bench

LOAD = np.array([8e3, -60e3, 300.0, -3e3, -40e3, 100.0])
WAVE = np.sin(np.arange(0, 40, 0.25))


def unloaded(start, length, spacing=0.01, **keys):
    """Distance, and position and slope of the rails."""
    distance = start + spacing * np.arange(round(length / spacing))
    bench = Bench(distance, method="rigid", **keys)
    return distance, bench["position"], bench["slope"].reshape(-1, 4)


def defect(kind, length=8, **keys):
    return {"defects": [{"type": kind, "at": 11.005, "length": length, "amplitude": 0.02} | keys]}


def recording(*shares):
    return {"measured": {"start": 0, "spacing": 0.25, "rails": np.outer(WAVE, shares).tolist()}}


WIDENED = curve(300, 0, transition=10)
WIDENED[0]["length"], WIDENED[-1]["widening"] = 11.005, 0.01
TILTING = {
    "twist": defect("twist"),
    "short twist": defect("twist", 2),
    "twist of one rail": defect("twist", rail="right"),
    "long bump of one rail": defect("bump", rail="left"),
    "long dip of one rail": defect("dip", rail="right"),
    "sine of cross-level": defect("sine", wavelength=2, direction="cross_level"),
    "random": {"irregularities": {"spectrum": "fra_3"}},
    "recording of one rail": recording(0, 0.02, 0, 0),
}
LEVEL = {
    "dipped joint": defect("dip", 3, rail="left"),
    "weld": defect("bump", 1, rail="right", amplitude=1e-3),
    "corrugation": defect("corrugation", rail="left", wavelength=1, amplitude=1e-3),
    "bump of both rails": defect("bump"),
    "gauge": defect("bump", direction="gauge"),
    "recording of both rails": recording(0.01, 0.02, -0.004, 0.02),
    "widening": {"alignment": WIDENED},
}


@pytest.mark.parametrize("name", TILTING)
@pytest.mark.parametrize("gauge", [1.435, 1.0])
def test_both_rails_roll_with_the_sleeper_under_any_cross_level(name, gauge):
    rails = unloaded(10, 12, 0.1, gauge=gauge, **TILTING[name])[1]
    sine = (rails[:, 1] - rails[:, 4]) / (gauge + 0.065)
    assert np.abs(sine).max() > 1e-3
    np.testing.assert_allclose(np.sin(rails[:, 2::3]), np.outer(sine, [1, 1]), atol=1e-12)


@pytest.mark.parametrize("name", LEVEL)
def test_a_short_fault_of_one_rail_or_a_level_one_rolls_neither(name):
    rails = unloaded(10, 12, 0.1, **LEVEL[name])[1]
    assert np.abs(rails).max() > 5e-4
    np.testing.assert_allclose(rails[:, 2::3], 0, atol=1e-12)


def test_twisted_rails_stay_a_sleeper_apart():
    rails = unloaded(10, 12, 0.1, **defect("twist", amplitude=0.07))[1]
    np.testing.assert_allclose(
        np.hypot(1.5 + rails[:, 0] - rails[:, 3], 2 * rails[:, 1]), 1.5, 1e-9
    )
    np.testing.assert_allclose(rails[:, 0], -rails[:, 3])


def test_a_wheel_meets_twisted_rails_where_it_meets_the_same_rails_as_cant():
    def patches(twist, cant):
        line = [
            {"type": "straight", "length": 11},
            {"type": "transition", "length": 30},
            {"type": "curve", "length": 1e-3, "radius": 1e6, "cant": cant, "turn": "right"},
            {"type": "transition", "length": 30},
        ]
        defects = [{"type": "twist", "at": 11, "length": 60, "amplitude": twist}]
        track = {"method": "rigid", "defects": defects}
        contact = {"wheel_defects": [], "record_patches": 1}
        result = run(
            "wheel_flat",
            speed=10,
            stop=2.9,
            step=1e-3,
            alignment=line,
            track=track,
            contact=contact,
        )
        return [low_passed(result, f"contact.patch_{n}")[-200] for n in ("rail_y", "pressure")]

    (place, pressure), (canted_place, canted_pressure) = patches(0.02, 0), patches(0, 0.02)
    # Rails that did not roll would move the patch by their crown's radius times 0.012: 3.6 mm.
    np.testing.assert_allclose(place, canted_place, atol=1e-4)
    np.testing.assert_allclose(pressure, canted_pressure, rtol=0.01)


@pytest.mark.parametrize("name", TILTING | LEVEL)
def test_the_slope_of_the_unloaded_rails_is_the_derivative_of_their_position(name):
    keys = (TILTING | LEVEL)[name]
    behind, here, ahead = (unloaded(10 + shift, 12, 0.1, **keys) for shift in (-1e-5, 0, 1e-5))
    derivative = (ahead[1] - behind[1])[:, [0, 1, 3, 4]] / 2e-5
    np.testing.assert_allclose(here[2], derivative, atol=1e-8)


def test_a_bump_is_one_wave_of_a_cosine_in_its_direction():
    for direction, shares in (("lateral", [1, 0, 1, 0]), ("gauge", [0.5, 0, -0.5, 0])):
        s, rails, _ = unloaded(11.1, 7.8, 0.1, **defect("bump", direction=direction))
        wave = 0.01 * (1 - np.cos(2 * np.pi * (s - 11.005) / 8))
        np.testing.assert_allclose(rails[:, [0, 1, 3, 4]], np.outer(wave, shares), atol=1e-12)


@pytest.mark.parametrize("turn", ["left", "right"])
def test_widening_moves_the_inner_rail_along_the_transition(turn):
    line = [*WIDENED[:2], WIDENED[2] | {"turn": turn}]
    s, rails, _ = unloaded(5, 25, 0.5, alignment=line)
    inward = np.interp(s, [11.005, 21.005], [0, 0.01])
    shares = [1, 0] if turn == "left" else [0, -1]
    np.testing.assert_allclose(rails[:, ::3], np.outer(inward, shares), atol=1e-12)


@pytest.mark.parametrize("speed", [20.0, -20.0])
@pytest.mark.parametrize("method", METHODS)
def test_the_rail_under_a_wheel_moves_by_its_velocity_and_its_slope(method, speed):
    """Along the wheel's path, d position / dt = the material's velocity + speed x slope."""
    bench, step = Bench([61.2, 60.1], speed, LOAD, method=method), 5e-5
    for _ in range(400):
        bench.step(step)
    rows = [(*bench.step(step), bench["slope"].copy()) for _ in range(600)]
    position, velocity, slope = (
        np.reshape(part, (600, 2, 2, -1)) for part in zip(*rows, strict=True)
    )
    travelled = np.cumsum(velocity[..., :2] + speed * slope, axis=0) * step
    by_slope = np.abs(np.cumsum(speed * slope, axis=0) * step).max(axis=0)
    miss = np.ptp(position[..., :2] - travelled, axis=0)
    assert (miss < 0.03 * by_slope).all()


@pytest.mark.parametrize(
    "keys",
    [{"method": method} for method in (*METHODS, "corunning")]
    + [{"method": "ancf", "ancf": {"nonlinear": True}}],
    ids=str,
)
def test_rolling_backward_mirrors_rolling_forward(keys):
    """The line is mirrored about 60 m. The wheels land right on sleepers, where slopes jump."""

    def history(sense):
        zone = {"type": "zone", "at": 60.3 + 1.5 * sense - 1.5, "length": 2.4, "ramp": 1}
        distances = (60 + sense * np.array([0.0, -2.4]))[::sense]
        features = [zone | {"pad": {"stiffness": 20e6}}]
        bench = Bench(distances, 30.0 * sense, LOAD, features=features, **keys)
        rows = []
        for number in range(60):
            position, velocity = bench.step(2e-3, LOAD * (1 + 0.3 * np.sin(number)))
            slope = sense * bench["slope"].reshape(2, 4)
            rows.append(np.hstack([position, velocity, slope])[::sense])
        return np.array(rows)

    forward, backward = history(1), history(-1)
    assert (np.abs(forward - backward) <= 1e-4 * np.abs(forward).max(axis=0)).all()


@pytest.mark.parametrize("sense", [1, -1])
def test_random_track_is_drawn_once_a_kilometre_in_either_direction(sense, monkeypatch):
    bench = Bench(
        [5020.0, 5000.0], 50.0 * sense, method="rigid", irregularities={"spectrum": "fra_6"}
    )
    draws, draw = [], Irregularities.samples
    monkeypatch.setattr(Irregularities, "samples", lambda *given: draws.append(1) or draw(*given))
    first = bench["position"].copy()
    for _ in range(2):
        for _ in range(250):
            bench.step(0.2)
        bench["travel"][:, 1] *= -1
    assert 2 <= len(draws) <= 5
    np.testing.assert_allclose(bench["position"], first, atol=1e-9)
