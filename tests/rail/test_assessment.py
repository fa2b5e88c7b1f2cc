import numpy as np
import pytest
from scipy.signal import butter, freqs

from cosim.results.thinning import Thinning
from cosim_rail.analysis import filters
from cosim_rail.analysis.assessment import Limits, judge
from cosim_rail.analysis.run_signals import RunSignals
from made_results import LOAD, MadeResult
from runs import curve

STEP = 2e-3
TIME = STEP * np.arange(160_001)


def wave(frequency):
    return np.cos(2 * np.pi * frequency * TIME)


@pytest.mark.parametrize("frequency", [0.2, 0.4, 2, 10, 20, 60])
def test_the_filters_have_butterworths_gain_and_no_delay(frequency):
    def gain(corner, kind):
        return abs(freqs(*butter(4, corner, kind, analog=True), [frequency])[1][0])

    for ours, exact in (
        (filters.low_pass(20), gain(20, "low")),
        (filters.band_pass(0.4, 10), gain(0.4, "high") * gain(10, "low")),
    ):
        found = filters.filtered(wave(frequency), STEP, ours)
        np.testing.assert_allclose(
            found[20_000:-20_000], exact * wave(frequency)[20_000:-20_000], atol=1e-4
        )


def test_the_comfort_weightings_are_the_standards_transfer_functions():
    f = np.array([0.3, 1, 4, 16, 80])
    s = 1j * f  # in Hz, as are the corners
    band = s**2 / (s**2 + 2**0.5 * 0.4 * s + 0.16) * 1e4 / (s**2 + 2**0.5 * 100 * s + 1e4)
    wd = band * (1 + s / 2) / (1 + s / (0.63 * 2) + s**2 / 4)
    wb = band * (1 + s / 16) / (1 + s / (0.63 * 16) + s**2 / 256)
    wb *= 0.4 * (1 + s / 2 + s**2 / 6.25) / (1 + s / 3.2 + s**2 / 16)
    np.testing.assert_allclose(
        [filters.horizontal_comfort(f), filters.vertical_comfort(f)], np.abs([wd, wb])
    )


def test_the_sliding_mean_the_spectrum_and_uneven_steps():
    mean = filters.sliding_mean(10 * TIME, wave(2), 2.0)
    assert mean[1000:-1000].max() == pytest.approx(np.sinc(2 / 5), rel=1e-3)
    frequency, density = filters.spectrum(3 * wave(7), STEP)
    assert (frequency[density.argmax()], np.trapezoid(density, frequency)) == pytest.approx(
        (7, 4.5), rel=1e-3
    )
    time = np.r_[0:1:0.01, 1:2:1e-4, 2:3.001:0.01]
    ripple = np.sin(2 * np.pi * 1000 * time + 1) * ((time > 1.1) & (time < 1.9))
    np.testing.assert_allclose(
        filters.evenly(time, time + ripple, 0.01)[1:-1], np.arange(1, 300) / 100, atol=0.02
    )


def test_each_figure_on_signals_with_known_answers():
    slow = np.sin(2 * np.pi * TIME / 80)
    bump = np.exp(-((TIME - 100) ** 2))  # at 400 m
    felt = np.zeros((len(TIME), 2, 3))
    felt[:, 1, 1], felt[:, 1, 2] = 0.3 * wave(2), 0.2 * wave(4)
    places = np.zeros((len(TIME), 2, 3))
    places[..., 0], places[..., 2] = 4 * TIME[:, None], [0.5, 2]
    signals = MadeResult(
        TIME,
        line=curve(500, 0.1),
        wheelset_s=4 * TIME[:, None],
        body_position=places,
        Q=np.stack([60e3 - 30e3 * bump, 60e3 + 10e3 * slow], axis=1)[:, None],
        Y=np.stack([0 * TIME, 24e3 + 4e3 * slow], axis=1)[:, None],
        wear=np.stack([100 + 50 * slow] * 2, axis=1)[:, None],
        body_acceleration=felt,
    )
    found = {figure.name: figure for figure in judge(RunSignals(signals), Limits()).figures}
    weighted = (
        0.3 * filters.horizontal_comfort(np.array(2.0)) / 2**0.5,
        0.2 * filters.vertical_comfort(np.array(4.0)) / 2**0.5,
    )
    expected = {
        "Y/Q": 0.4,
        "Track shift force": 28e3,
        "Vertical force Q": 70e3,
        "Wheel unloading": 0.5,
        "Quasi-static Y": 24e3,
        "Quasi-static Q": 60e3,
        "Body acceleration, lateral": 0.3,
        "Body acceleration, lateral RMS": 0.3 / 2**0.5,
        "Body acceleration, vertical": 0.2,
        "Body acceleration, vertical RMS": 0.2 / 2**0.5,
        "Continuous comfort, lateral": weighted[0],
        "Continuous comfort, vertical": weighted[1],
        "Mean comfort": 6 * np.hypot(*weighted),
        "Wear number": 150,
    }
    peaked = ["Y/Q", "Track shift force", "Vertical force Q", "Wear number"]
    peaked += ["Body acceleration, lateral", "Body acceleration, vertical"]
    expected |= {f"{name}, maximum": expected[name] for name in peaked}
    expected |= {"Wheel lift": 0, "Loss of contact": 0}
    assert {name: figure.value for name, figure in found.items()} == pytest.approx(
        expected, rel=0.02
    )
    assert found["Wheel unloading"].place == "400.0 m, wheelset 0 left"
    assert (found["Track shift force"].limit, found["Vertical force Q"].limit) == pytest.approx(
        (50e3, 150e3)
    )


def recorded(gap, interval):
    """A run in steps of 1 ms, in which the wheels fly for `gap` steps and land hard."""
    time, vertical = 1e-3 * np.arange(2001), np.full(2001, LOAD)
    vertical[1002 : 1002 + gap], vertical[1002 + gap : 1007 + gap] = 0.0, 3 * LOAD
    rows = np.column_stack([time, vertical, vertical])
    rows = Thinning(interval, time[-1], np.array([0, 1, 1])).take(rows, final=True)
    result = MadeResult(rows[:, 0], Q=rows[:, None, 1:])
    result.scenario["record"] = {"interval": interval}
    return RunSignals(result)


@pytest.mark.parametrize(
    ("gap", "interval", "limit"), [(6, 0.01, 0), (1, 0.001, 0), (60, 0.005, 0.05)]
)
def test_a_loss_of_contact_that_the_recording_hides_is_in_doubt(gap, interval, limit):
    verdict = judge(recorded(gap, interval), Limits(contact_loss=limit))
    assert "Loss of contact" not in verdict.exceeded
    assert verdict.in_doubt == ["Loss of contact"]


def test_a_limit_beyond_what_the_recording_can_hide_leaves_no_doubt():
    assert judge(recorded(6, 0.002), Limits(contact_loss=0.1)).in_doubt == []
