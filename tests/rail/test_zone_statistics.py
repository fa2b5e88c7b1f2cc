"""The statistics by track section and test zone, on signals of known distribution."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import cosim
import cosim_rail
from cosim_rail.analysis.assessment import Limits, full_verdict
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.safety import track_shift_limits, vertical_limits
from cosim_rail.analysis.zone_statistics import statistics
from cosim_rail.analysis.zones import StatisticsSettings
from cosim_rail.report import sections
from made_results import LOAD, MadeResult
from runs import COACH_MASS, command, railway

SPEED = 20.0


def bend(radius, length, turn="left", cant=0.0):
    return {"type": "curve", "length": length, "radius": radius, "turn": turn, "cant": cant}


def plain(kind, length):
    return {"type": kind, "length": length}


def made(line, left=(0.0, LOAD), right=(0.0, LOAD), backward=False, step=5e-3, **keys):
    """The whole line is run. Each wheel has a Y and a Q: a number, or a function of distance."""
    length = sum(section["length"] for section in line)
    time = step * np.arange(round(length / SPEED / step) + 1)
    s = length - SPEED * time if backward else SPEED * time
    y, q = (
        np.stack([(f(s) if callable(f) else f + 0 * s) for f in pair], axis=1)[:, None]
        for pair in zip(left, right, strict=True)
    )
    return MadeResult(time, line, wheelset_s=s[:, None], Y=y, Q=q, **keys)


def pooled(*results, **settings):
    runs = {str(number): RunSignals(result) for number, result in enumerate(results)}
    return statistics(runs, Limits(), StatisticsSettings(**settings))


def estimates(zone):
    return {estimate.series.figure: estimate for estimate in zone.estimates}


def waves(amplitudes, length, mean=0.0):
    """A sine of 50 m, or 35 m in sections of 70 m, with one amplitude in each section."""

    def signal(s):
        own = np.asarray(amplitudes)[np.minimum(s // length, len(amplitudes) - 1).astype(int)]
        return mean + own * np.sin(4 * np.pi * s / length)

    return signal


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("turn", ["left", "right"])
def test_the_estimate_is_the_mean_and_k_deviations_on_the_outer_wheel_in_any_mirror(turn, backward):
    peaks = np.linspace(2e3, 8e3, 25)
    inward = 1 if turn == "left" else -1
    outer, inner = (waves(inward * peaks, 100, inward * 20e3), 70e3), (-inward * 5e3, 50e3)
    wheels = (inner, outer) if turn == "left" else (outer, inner)
    (zone,) = pooled(made([bend(500, 2500, turn, 0.05)], *wheels, backward)).zones
    assert (zone.zone, len(zone.sections)) == ("small_curves", 25)
    assert zone.direction == ("backward" if backward else "forward")
    lacking = 1.494 * SPEED**2 / (9.81 * 500) - 0.05
    assert [s.cant_deficiency for s in zone.sections] == pytest.approx([lacking] * 25, abs=1e-4)
    # A mean over 2 m takes sinc(2 / 50) off the sine.
    dynamic = np.sinc(2 / 50) * (5e3 + 3 * peaks.std(ddof=1))
    found = estimates(zone)
    assert {name: (e.maximum, e.series.part) for name, e in found.items()} == {
        "Y/Q": (pytest.approx((20e3 + dynamic) / 70e3, rel=1e-3), "wheelset 0, outer wheel"),
        "Track shift force": (pytest.approx(15e3 + dynamic, rel=1e-3), "wheelset 0, outward"),
        "Vertical force Q": (pytest.approx(70e3), "wheelset 0, outer wheel"),
        "Quasi-static Y": (pytest.approx(20e3, rel=2e-3), "wheelset 0, outer wheel"),
        "Quasi-static Q": (pytest.approx(70e3), "wheelset 0, outer wheel"),
    }
    assert {estimate.status for estimate in zone.estimates} == {"within the limit"}


def test_a_sections_percentile_of_gaussian_noise_is_that_of_the_normal_distribution():
    """The noise lies below 8 Hz, which the filter passes whole."""

    def noise(s):
        spectrum = np.fft.rfft(np.random.default_rng(1).normal(size=len(s)))
        signal = np.fft.irfft(spectrum * (np.fft.rfftfreq(len(s), 0.01) < 8), len(s))
        return LOAD + 5e3 * signal / signal.std()

    result = made([plain("straight", 60_000)], (0, noise), (0, noise), step=0.01)
    (zone,) = pooled(result, straight={"section_length": "10 km"}).zones
    found = estimates(zone)
    assert found["Vertical force Q"].mean - LOAD == pytest.approx(5e3 * norm.ppf(0.9985), rel=0.03)
    assert set(found) == {"Track shift force", "Vertical force Q"}


def test_an_estimate_over_its_limit_fails_a_run_whose_every_peak_is_below_it():
    result = made([bend(300, 70 * 26)], right=(0, waves([0, 50e3] * 13, 70, 95e3)), left=(0, 25e3))
    result.scenario["report"] = {"rail": {"limits": {"unloading": 0.9}}}
    verdict = full_verdict(RunSignals(result))
    found = estimates(verdict.statistics.zones[0])["Vertical force Q"]
    assert found.maximum == pytest.approx(120e3 + 2.2 * 25e3 * np.sqrt(26 / 25), rel=2e-3)
    assert verdict.exceeded == ["Vertical force Q, estimated maximum (very small curves, forward)"]
    assert "good" not in "".join(text for part in sections({"": result}) for text in part.content)


def test_accelerations_count_with_both_signs_and_with_their_rms():
    result = made([plain("straight", 1000)])
    felt, position = np.zeros((2, len(result.time), 2, 3))
    felt[:, 1, 1] = 1 + 0.5 * np.cos(2 * np.pi * 2 * result.time)
    position[:, :, 0], position[:, 1, 2] = SPEED * result.time[:, None], 2.0
    result |= {"vehicle.body_acceleration": felt, "vehicle.body_position": position}
    found = estimates(pooled(result).zones[0])
    assert found["Body acceleration, lateral"].maximum == pytest.approx(0.5, rel=2e-3)
    assert found["Body acceleration, lateral RMS"].mean == pytest.approx(0.5 / 2**0.5, rel=2e-3)


def test_zones_go_by_radius_and_what_is_left_out_is_said():
    line = [plain("straight", 300), plain("transition", 100), bend(601, 100), bend(600, 100)]
    line += [bend(400, 100, "right"), bend(399, 70), bend(250, 70), bend(249, 200)]
    found = pooled(made(line))
    assert {z.zone: [s.track.start for s in z.sections] for z in found.zones} == {
        "straight": [0],
        "large_curves": [400],
        "small_curves": [500, 600],
        "very_small_curves": [700, 770],
    }
    said = " ".join(found.notes)
    for text in ("690 m of the 1040 m", "100 m in transitions", "200 m in curves below 250 m"):
        assert text in said


def test_a_transition_from_a_table_is_left_out_too():
    ends = [{"curvature": 1 / 3000}, {"curvature": 1 / 1000}]
    found = pooled(made([{"type": "piece", "length": 5000, "ends": ends}]))
    assert not found.zones
    assert "5000 m in transitions" in " ".join(found.notes)


def test_a_run_there_and_back_keeps_its_directions_apart():
    time = 5e-3 * np.arange(6001)
    there_and_back = 300 - np.abs(300 - SPEED * time)
    found = pooled(MadeResult(time, [bend(500, 400)], wheelset_s=there_and_back[:, None]))
    assert [(z.direction, len(z.sections)) for z in found.zones] == [
        ("forward", 2),
        ("backward", 2),
    ]


def test_pooled_hands_give_enough_sections_but_one_result_twice_does_not():
    left = made([bend(500, 1300)], right=(10e3, LOAD))
    right = made([bend(500, 1300, "right")], left=(-20e3, LOAD))
    found = estimates(pooled(left, right).zones[0])["Y/Q"]
    assert (found.mean, found.status) == (pytest.approx(15e3 / LOAD), "within the limit")
    twice = pooled(left, left)
    assert estimates(twice.zones[0])["Y/Q"].doubts == ["too few sections: 13 of 25"]
    assert "13 sections repeat" in " ".join(twice.notes)


@pytest.mark.parametrize(
    ("length", "keys", "said"),
    [
        (100, {}, "too few sections: 1 of 25"),
        (2400, {}, "too few sections: 24 of 25"),
        (2500, {"step": 0.05}, "needs a row every 10 ms"),
        (2500, {"finished": False}, "a run ended early"),
        (2500, {"warnings": ["The step is too large."]}, "a run has warnings"),
    ],
)
def test_what_cannot_be_trusted_is_said_and_is_no_pass(length, keys, said):
    result = made([bend(500, length)], **keys)
    assert {estimate.status for estimate in pooled(result).zones[0].estimates} == {"not judged"}
    (text,) = ("".join(s.content) for s in sections({"": result}) if "Statistics" in s.title)
    assert said in text
    assert "good" not in text


def test_zones_out_of_order_are_refused():
    with pytest.raises(ValueError, match="below the 600 m of large_curves"):
        StatisticsSettings(small_curves={"least_radius": 700})


def test_the_limits_follow_the_laden_axle_loads():
    """Only their sum is known exactly, since the traction rods tilt as the coach settles."""
    keys = railway([plain("straight", 200)], 20, 0.1, vehicle={"payload": {"body": "2 t"}})
    run, weight = RunSignals(cosim.run(keys, placement="inline")), (COACH_MASS + 2000) * 9.81
    assert track_shift_limits(run, Limits()).sum() == pytest.approx(4 * 10e3 + weight / 3)
    assert vertical_limits(run, Limits()).sum() == pytest.approx(4 * 90e3 + weight / 2)


def test_a_coach_gives_the_same_statistics_in_either_hand_and_the_command_writes_them():
    zone = {"report.rail.statistics.small_curves.section_length": "10 m"}
    found = [
        cosim_rail.assess(railway([bend(500, 200, turn, 0.05)], 25, 2.2), overrides=zone, out=out)
        for turn, out in (("left", "left.h5"), ("right", "right.h5"))
    ]
    left, right = (each.statistics.where(each.statistics["status"] != "") for each in found)
    assert left["sections"].tolist() == [3] * 5
    assert left["part"].tolist() == right["part"].tolist()
    np.testing.assert_allclose(left["estimate"], right["estimate"], rtol=1e-3)
    assert found[0].passed
    assert "give no verdict" in found[0]._repr_html_()

    stricter = "report.rail.limits.quasi_static_q=50kN"
    printed = command("rail", "assess", "left.h5", "--set", stricter, "--out", "a.csv", check=True)
    assert "Over the limit: Quasi-static Q, estimated maximum (small curves" in printed.stdout
    rows = list(csv.DictReader(Path("a_statistics.csv").read_text().splitlines()))
    assert float(rows[0]["estimate"]) == left["estimate"][0]

    with pytest.raises(cosim.InputError, match="has been run already"):
        cosim_rail.assess("left.h5", overrides={"speed": 10})
    with pytest.raises(cosim.InputError, match='"y_over_q"'):
        cosim_rail.assess("left.h5", overrides={"report.rail.limits.y_ove_q": 1})
    other = cosim.load("right.h5")
    other.scenario["components"]["vehicle"]["model"]["bodies"]["body"]["mass"] *= 2
    with pytest.raises(cosim.InputError, match="cannot be pooled"):
        cosim_rail.assess(["left.h5", other])
