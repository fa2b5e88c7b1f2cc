"""The assessment shows no green for a dangerous run, nor for one of which it cannot tell."""

import base64

import numpy as np
import pytest

from cosim_rail.analysis.assessment import Limits, judge
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.report import figures, sections
from made_results import CROWN_DEPTH, LOAD, RADIUS, MadeResult
from runs import STATIC_LOAD, curve, run

TIME = 2e-3 * np.arange(2001)


def found(result):
    return {figure.name: figure for figure in judge(RunSignals(result), Limits()).figures}


def page(result):
    return "".join(sections({"run": result})[0].content)


def wheels(left, right=0.0, time=TIME):
    return np.stack([left + 0 * time, right + 0 * time], axis=1)[:, None]


def pulse(centre, width, time=TIME):
    """1 at its flat top, and too smooth for a 20 Hz filter to change."""
    return np.exp(-(((time - centre) / width) ** 8))


def test_a_sound_run_is_green():
    assert 'class="verdict good"' in page(MadeResult(TIME))
    said = figures(MadeResult(TIME))
    assert [said[n][0] for n in ("Limits exceeded", "Figures in doubt", "Ended early")] == [0] * 3


@pytest.mark.parametrize("speed", [20, -20, 0])
@pytest.mark.parametrize(
    ("left", "right", "place"),
    [
        (0.72, 0, "left, flange back"),
        (-0.72, 0, "left, flange face"),
        (0, 0.72, "right, flange face"),
        (0, -0.72, "right, flange back"),
        (-0.3, 0.1, "left, tread or flange face"),
    ],
)
def test_y_over_q_counts_either_way_at_any_speed_and_names_the_side(left, right, place, speed):
    """Y is positive to the left, so it pushes the left wheel outward, as a check rail does."""
    time = 2e-3 * np.arange(5001)
    lateral = LOAD * wheels(left * pulse(5, 2, time), right * pulse(5, 2, time), time)
    figure = found(MadeResult(time, Y=lateral, wheelset_s=300 + speed * time[:, None]))["Y/Q"]
    assert figure.value == pytest.approx(max(abs(left), abs(right)), rel=2e-3)
    assert figure.place.endswith(f"wheelset 0 {place}")


def test_one_event_in_a_long_run_hides_from_the_percentile_but_not_from_the_maximum():
    time = 5e-3 * np.arange(100_001)
    result = MadeResult(time, Y=LOAD * wheels(-1.1 * pulse(100, 0.25, time), 0, time))
    assert found(result)["Y/Q"].value < 0.1
    assert found(result)["Y/Q, maximum"].value == pytest.approx(1.1, rel=0.01)
    assert "good" not in page(result)


@pytest.mark.parametrize("lift", [0.0, 0.01])
def test_lift_is_the_height_over_the_rail_however_the_track_lies(lift):
    """The track rises, shifts, and rolls by 20 mrad. The wheelset tips about its right wheel."""
    rise, roll = 0.03 * np.sin(3 * TIME), 0.02 * np.sin(5 * TIME)
    shift, tip = 0.02 * np.sin(2 * TIME), lift * pulse(2, 0.5) / 1.5
    result = MadeResult(
        TIME,
        wheelset_y=(shift - RADIUS * np.sin(roll + tip))[:, None],
        wheelset_z=(rise - CROWN_DEPTH + 0.75 * tip + RADIUS * np.cos(roll + tip))[:, None],
        wheelset_roll=(roll + tip)[:, None],
        y_rail=wheels(shift, shift),
        z_rail=wheels(rise + 0.75 * np.sin(roll), rise - 0.75 * np.sin(roll)),
    )
    figure = found(result)["Wheel lift"]
    assert figure.value == pytest.approx(lift, abs=1e-4)
    assert (figure.limit, figure.exceeded, "good" in page(result)) == (0.005, lift > 0, lift == 0)
    assert not lift or figure.place.endswith("left")


def test_loss_of_contact_is_the_longest_single_one_though_20_hz_hides_it():
    vertical = wheels(LOAD, LOAD)
    vertical[[500, 501, 900, 901, 902, 1500], 0, 1] = 0.0
    result = MadeResult(TIME, Q=vertical)
    assert judge(RunSignals(result), Limits()).exceeded == ["Loss of contact"]
    assert found(result)["Loss of contact"].value == pytest.approx(0.006)
    assert judge(RunSignals(result), Limits(contact_loss="10 ms")).passed


def test_the_static_load_is_not_that_of_the_first_row():
    load = LOAD * (1 - 0.3 * pulse(0, 1))
    result = MadeResult(TIME, Q=wheels(load, load))
    for _ in ("from the masses", "from the run, as for an FMU"):
        assert found(result)["Wheel unloading"].value == pytest.approx(0.3, rel=1e-3)
        assert found(result)["Vertical force Q"].limit == pytest.approx(90e3 + LOAD)
        result.scenario["components"]["vehicle"]["type"] = "fmu"


@pytest.mark.parametrize(
    ("result", "said", "early"),
    [
        (MadeResult(TIME, finished=False, note="derailment at <b>3 m"), "at &lt;b&gt;3 m", 1),
        (MadeResult(TIME, finished=False), "killed", 1),
        (MadeResult(TIME, note="brake ended the run"), "brake ended the run", 1),
        (MadeResult(TIME[:3], finished=False, note="diverged"), "diverged", 1),
        (MadeResult(TIME[:0], finished=False, note="diverged"), "diverged", 1),
        (MadeResult(TIME, Y=wheels(np.where(TIME < 3, 0, np.nan))), "From t = 3 s", 1),
        (MadeResult(TIME, Q=wheels(np.inf)), "From t = 0 s", 1),
        (MadeResult(TIME[:3]), "run too short", 0),
        (MadeResult(TIME[::25]), "needs a row every 10 ms", 0),
        (MadeResult(TIME, Y=None), "needs Y in record.signals", 0),
        (MadeResult(TIME, Q=None, wheelset_s=None), "needs Q, wheelset_s in record.signals", 0),
        (MadeResult(TIME, z_rail=None), "needs z_rail in record.signals", 0),
    ],
)
def test_a_run_that_is_cut_short_or_badly_recorded_is_not_green_and_says_why(result, said, early):
    assert said in page(result)
    assert "Not passed" in page(result)
    assert "good" not in page(result)
    assert figures(result)["Ended early"][0] == early
    assert early or figures(result)["Figures in doubt"][0] > 0


def test_the_runs_warnings_stand_above_the_figures():
    text = page(MadeResult(TIME, warnings=["<i>The step is too large"]))
    assert text.index("&lt;i&gt;The step is too large") < text.index("<table>")
    assert "good" not in text


@pytest.mark.parametrize("start", [0, 160])
def test_a_curve_between_straights_is_a_rectangle_whichever_way_it_is_run(start):
    straight, bend = {"type": "straight", "length": 40}, curve(250, 0, "right")[2] | {"length": 80}
    distance = np.abs(start - 40 * TIME)[:, None]
    lateral = wheels(20e3 * (np.abs(distance[:, 0] - 80) < 40))
    result = MadeResult(TIME, [straight, bend, straight], wheelset_s=distance, Y=lateral)
    (line,) = sections({"run": result})[1].charts[0].traces
    x, y = (np.frombuffer(base64.b64decode(line[k]), t) for k, t in (("x", "<f8"), ("y", "<f4")))
    np.testing.assert_allclose([x, y], [[0, 40, 40, 120, 120, 160], [0, 0, -4, -4, 0, 0]])
    assert found(result)["Quasi-static Y"].value == pytest.approx(20e3, rel=1e-3)


def test_a_wheelset_dropped_from_10_mm_is_off_the_rails_for_the_time_of_a_free_fall():
    start = {"displacement": {"wheelset": {"z": "10 mm"}}}
    result = run("validation/klingel", stop=0.07, step=5e-4, vehicle={"start": start})
    assert found(result)["Wheel lift"].value == pytest.approx(0.01, abs=1e-4)
    assert found(result)["Loss of contact"].value == pytest.approx(np.sqrt(0.02 / 9.81), abs=1e-3)


def test_flanging_on_cant_and_cross_level_is_no_wheel_lift():
    fault = {"type": "twist", "at": 65, "length": 40, "amplitude": "20 mm"}
    result = run(
        stop=1.5,
        speed=15,
        alignment=curve(200, 0.15),
        vehicle={"start": {"distance": 50}},
        track={"method": "corunning", "defects": [fault]},
    )
    said = found(result)
    assert said["Y/Q"].value > 0.25
    assert np.abs(result["vehicle.wheelset_y"]).max() > 0.006
    assert said["Wheel lift"].value < 0.0025
    assert said["Loss of contact"].value == 0
    assert said["Vertical force Q"].limit == pytest.approx(90e3 + STATIC_LOAD)


def test_a_centred_wheel_that_rests_on_the_root_of_its_flange_is_not_lifted():
    result = run("validation/qazi_sharp_edge", stop=0.01)
    assert result["vehicle.wheelset_z"][0, 0] > 0.465
    assert found(result)["Wheel lift"].value < 1e-4
