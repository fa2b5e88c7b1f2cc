"""Readings are made with a straight edge on the rail's coordinates, with no transfer function."""

import re

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson

import cosim
from recordings import read, readings, straight_edge, waves, write
from runs import rms

S = np.arange(0, 1000.1, 0.25)
LONG = [{"type": "straight", "length": 1000}]
BAND = ["3 m", "25 m"]
INSIDE = (S > 50) & (S < 950)


def error(recording, shape, channel="vertical", where=INSIDE):
    truth = shape(recording.distances)
    return rms((recording.channels[channel] - truth)[where]) / rms(truth[where])


@pytest.mark.parametrize("resolution", [0, 0.01, 0.1])
@pytest.mark.parametrize(
    ("behind", "ahead", "band"),
    [
        (5, 5, (6, 25)),
        (4, 6, (3, 25)),
        (2.6, 6, (3, 25)),
        (4.1, 14.4, (3, 70)),
        (9.45, 9.45, (11, 40)),
    ],
)
def test_a_known_irregularity_is_restored_within_five_percent(behind, ahead, band, resolution):
    shape = waves(1, band, rms=2e-3)
    columns = {"distance": S, "vertical [mm]": readings(shape, S, behind, ahead, resolution)}
    recording, told = read(columns, LONG, chord={"behind": behind, "ahead": ahead}, band=band)
    assert error(recording, shape) < 0.05
    assert not told


@pytest.mark.parametrize("resolution", [0, 0.01, 0.1])
def test_a_wave_that_the_chord_cannot_read_is_told_and_the_others_are_restored(resolution):
    shape = waves(2)
    columns = {"distance": S, "vertical [mm]": readings(shape, S, 5, 5, resolution)}
    recording, told = read(columns, LONG, chord={"length": "10 m"}, band=BAND)
    named = re.search(r"next to nothing of waves of ([\d.]+)(?: to ([\d.]+))? m", told)
    shortest, longest = float(named[1]), float(named[2] or named[1])
    assert 4.7 < shortest <= 5 <= longest < 5.3
    truth, taper = shape(S), np.hanning(len(S))
    missed = np.abs(np.fft.rfft((recording.channels["vertical"] - truth) * taper))
    frequency = np.fft.rfftfreq(len(S), 0.25)
    missed[(frequency > 1 / longest) & (frequency < 1 / shortest)] = 0
    assert rms(missed) < 0.05 * rms(np.abs(np.fft.rfft(truth * taper)))


def test_waves_outside_the_band_are_left_out():
    inside, short, long = waves(3), waves(4, (1, 2.4), 3e-4), waves(5, (32, 100), 3e-3)
    values = readings(lambda s: inside(s) + short(s) + long(s), S, 4, 6, 0.01)
    recording, _ = read(
        {"s": S, "vertical [mm]": values}, LONG, chord={"behind": 4, "ahead": 6}, band=BAND
    )
    assert error(recording, inside, where=(S > 100) & (S < 900)) < 0.05


def test_a_car_that_ran_towards_falling_chainage_gives_the_same_track():
    shape = waves(6)
    seen = readings(lambda travelled: -shape(1000 - travelled), S, 4, 6, 0.01)
    columns = {"distance": 1000 - S, "lateral [mm]": seen}
    keys = {"chord": {"lateral": {"behind": 4, "ahead": 6}}, "band": BAND}
    recording, told = read(columns, LONG, facing="falling", **keys)
    assert error(recording, shape, "lateral") < 0.05
    assert not told
    with pytest.raises(cosim.InputError, match="facing: falling"):
        read(columns, LONG, **keys)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_versine_of_a_curve_is_no_irregularity_and_shows_the_sign(sign):
    line = [
        {"type": "straight", "length": 300},
        {"type": "transition", "length": 40},
        {"type": "curve", "length": 660, "radius": 300, "turn": "right"},
    ]
    shape, fine = waves(7), np.arange(-10, 1010.01, 0.25)
    heading = cumulative_simpson(np.interp(fine, [300, 340], [0, -1 / 300]), x=fine, initial=0)
    tangent = np.exp(1j * heading)
    plan = cumulative_simpson(tangent, x=fine, initial=0) + 1j * tangent * shape(fine)
    values = straight_edge(lambda s: np.interp(s, fine, plan), S, 4, 6)
    assert values[-400:].mean() == pytest.approx(4 * 6 / 600, rel=0.01)
    columns = {"distance": S, "lateral [mm]": (1e3 * sign * values).round(2)}
    keys = {"chord": {"behind": 4, "ahead": 6}, "band": BAND}
    recording, told = read(columns, line, **keys)
    assert error(recording, shape, "lateral", (S > 280) & (S < 360)) < 0.05
    assert ("opposite sign" in told) == (sign < 0)
    assert "differs from the line's by a steady 40" in read(columns, LONG, **keys)[1]


@pytest.mark.parametrize("gaps", [1, 60])
def test_gaps_in_the_readings_do_not_ring_where_the_chord_is_blind(gaps):
    shape = waves(8)
    values = readings(shape, S, 5, 5, 0.01)
    for first in np.linspace(500, 3500, gaps).astype(int):
        values[first : first + 6] = np.nan
    recording, _ = read({"s": S, "vertical [mm]": values}, LONG, chord=10, band=BAND)
    assert len(recording.gaps) == gaps
    assert error(recording, shape) < 0.05


def test_finely_sampled_readings_are_restored_too():
    shape, distance = waves(9, count=40), np.arange(0, 400, 0.02)
    columns = {"s": distance, "vertical [mm]": readings(shape, distance, 4, 6, 0.01)}
    recording, _ = read(columns, LONG, chord={"behind": 4, "ahead": 6}, band=BAND)
    assert error(recording, shape, where=np.abs(distance - 200) < 150) < 0.05


def test_each_direction_has_its_own_chord_and_the_gauge_has_none():
    up, across, wide = waves(10), waves(11, (6, 25)), waves(12, (1, 50))
    columns = {
        "distance": S,
        "vertical [mm]": readings(up, S, 2.6, 6),
        "lateral [mm]": readings(across, S, 5, 5),
        "gauge [mm]": 1e3 * wide(S),
    }
    chords = {"vertical": {"behind": 2.6, "ahead": 6}, "lateral": {"length": 10, "band": [6, 25]}}
    recording, _ = read(columns, LONG, chord=chords, band=BAND)
    for name, shape in (("vertical", up), ("lateral", across), ("gauge", wide)):
        assert error(recording, shape, name) < 0.05


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"chord": {"behind": 4}}, 'both "behind" and "ahead"'),
        ({"chord": {"length": 9, "behind": 4, "ahead": 6}}, "not the sum"),
        ({"chord": {"lenght": 10}}, 'Did you mean "length"'),
        ({"chord": 10000}, "Check its unit"),
        ({"chord": 10, "band": [25, 3]}, "shortest wavelength, then the longest"),
        ({"chord": 10, "band": [0.3, 25]}, "cannot show waves of 0.3 m"),
        ({"chord": 10, "band": [6, 150]}, "need 300 m"),
        ({"chord": {"lateral": 10}}, "no level or alignment"),
        ({"band": [3, 25]}, "applies to chord readings"),
    ],
)
def test_a_chord_or_band_that_cannot_be_is_refused(keys, message):
    name = write({"distance": S[:800], "vertical [mm]": np.sin(S[:800])})
    with pytest.raises((cosim.InputError, ValueError), match=message):
        read(name, **keys)


def test_a_band_that_is_not_stated_is_told():
    _, told = read(
        {"s": S[:800], "vertical [mm]": np.sin(S[:800])}, chord={"behind": 4, "ahead": 6}
    )
    assert "band: [3 m, 25 m]" in told
