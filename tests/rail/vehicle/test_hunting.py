"""The nonlinear critical speed."""

import re
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.scenario.loader import load_scenario
from cosim.warning import listening
from cosim_rail.analysis.hunting_limit import HuntingSearch
from cosim_rail.analysis.hunting_runs import HuntingRuns, Motion
from cosim_rail.analysis.settling import Fate, fate
from runs import COACH, SCENARIOS, command, overrides, write_scenario
from suspended_wheelset import two_coordinate_speed

TIME = np.arange(0, 12, 0.004)


@pytest.mark.parametrize(
    ("millimetres", "expected"),
    [
        (3 + 3 * np.exp(-3 * TIME), Fate.HUNTS),
        (0.4 * np.exp(TIME / 10), Fate.HUNTS),
        (2 + np.sin(5 * TIME), Fate.HUNTS),
        (3 + 3 * np.exp(-TIME / 6), Fate.UNDECIDED),
        (4 * np.exp(-TIME / 100), Fate.UNDECIDED),
        (4 * np.exp(-3 * TIME) + 0.02 * np.exp(TIME / 10), Fate.UNDECIDED),
        (0.48 + 0.002 * TIME / 2, Fate.UNDECIDED),
        (4 * np.exp(-TIME / 4), Fate.UNDECIDED),
        (4 * np.exp(-TIME / 2), Fate.QUIET),
        (0.45 + 3 * np.exp(-3 * TIME), Fate.QUIET),
        (0 * TIME, Fate.QUIET),
        (np.nan * TIME, Fate.UNDECIDED),
    ],
)
def test_a_swing_is_quiet_only_once_it_stays_under_the_threshold(millimetres, expected):
    """The wheelset that swings is off centre, and the other is still."""
    shift = 2e-3 + 1e-3 * millimetres * np.sin(2 * np.pi * 3.1 * TIME)
    assert fate(np.column_stack([0 * TIME, shift]), 5e-4) is expected


class Oscillator:
    """In place of a vehicle: its swing relaxes to `settled(speed, swing)`, in mm."""

    def __init__(self, settled, rate=2.0, derails_from=np.inf):
        self._settled, self._rate, self._derails_from = settled, rate, derails_from

    def kicked(self, profile):
        time = np.arange(0, profile[-1][0], 0.02)
        speed, swing = np.interp(time, *np.transpose(profile)), [4.0]
        for now in speed[1:]:
            swing.append(
                swing[-1] + 0.02 * self._rate * (self._settled(now, swing[-1]) - swing[-1])
            )
        shift = 1e-3 * np.array(swing) * np.cos(2 * np.pi * 2.5 * time)
        failure = "derailment" * bool(speed[0] >= self._derails_from)
        rows = slice(50 if failure else None)
        return Motion(time[rows], speed[rows], shift[rows, None], time[rows], failure)

    def cycle(self, motion):
        return 2.5, "sway"


@pytest.mark.parametrize(
    ("vehicle", "edge"),
    [
        pytest.param(Oscillator(lambda v, a: max(0, (v - 55) / 6), 0.4), 58, id="settles slowly"),
        pytest.param(Oscillator(lambda v, a: 3 * (20 < v < 24 or v > 70)), 20, id="in a band"),
        pytest.param(
            Oscillator(lambda v, a: 6 * (v > 60 or (v > 40 and a > 5))), 40, id="past the kick"
        ),
        pytest.param(
            Oscillator(lambda v, a: 6 * (v > 60 or (v > 30 and a > 5)) or 1 * (v > 45)),
            30,
            id="a second, larger cycle",
        ),
        pytest.param(Oscillator(lambda v, a: 0, derails_from=50), 50, id="derails"),
    ],
)
def test_the_search_ends_just_under_the_lowest_speed_of_any_cycle(vehicle, edge):
    limit = HuntingSearch(vehicle).limit(2, 100)
    assert edge / 1.01 <= limit.quiet.speed <= edge
    assert limit.quiet.speed < limit.hunting.speed <= 1.01 * limit.quiet.speed


def test_the_search_says_when_the_limit_is_outside_its_range_or_undecided():
    assert HuntingSearch(Oscillator(lambda v, a: 0)).limit(2, 100).hunting is None
    sluggish = HuntingSearch(Oscillator(lambda v, a: 0, rate=0.01)).limit(20, 100)
    assert (sluggish.quiet, sluggish.hunting.speed) == (None, 20)
    assert "has not settled, which counts as hunting" in str(sluggish.hunting)


def test_a_suspended_wheelset_hunts_just_under_the_two_coordinate_models_speed():
    """On cones with linear creep, the nonlinear speed is the linear one, less its caution."""
    spring = "components.vehicle.model.elements.suspension.stiffness"
    keys = load_scenario(
        SCENARIOS / "validation/shaltout_hunting.yaml",
        overrides(step=0.004, model="hamper_wheelset", vehicle={"start": {}}),
    ).resolved()
    scenario = load_scenario(keys, {spring: {"x": 600e3, "y": 600e3}})
    expected = two_coordinate_speed(600e3, 600e3, 1e3)
    search = HuntingSearch(HuntingRuns(scenario, "vehicle", kick=1e-3))
    quiet, hunting, *_ = search.limit(0.92 * expected, 1.05 * expected)
    assert 0.95 * expected < quiet.speed < expected
    klingel = hunting.speed / (2 * np.pi * np.sqrt(0.457 * 0.75 / 0.1))
    assert hunting.frequency == pytest.approx(klingel, rel=0.1)
    assert hunting.motion.startswith("wheelset sway")


def test_a_trial_is_free_of_the_scenarios_local_features():
    def trial(**changes):
        runs = HuntingRuns(load_scenario(COACH, overrides(stop=1, **changes)), "vehicle")
        return runs.kicked([(0.0, 30.0), (0.05, 30.0)]).shift

    local = {
        "vehicle": {"start": {"distance": 200, "velocity": {"body": {"y": 1}}}},
        "track": {"flexible": [{"at": 500, "length": 6}]},
        "contact": {
            "wheel_defects": [{"type": "out_of_round", "side": "left", "amplitude": 1e-3}],
            "fine_steps": [{"at": 0, "length": 50, "step": 5e-4}],
            "friction": {"tread": 0.3, "zones": [{"at": 0, "length": 50, "tread": 0.05}]},
        },
    }
    np.testing.assert_array_equal(trial(**local), trial(track={"irregularities": None}))


def test_a_warning_that_every_trial_gives_is_said_once(caplog):
    Path("nagging.py").write_text(
        "import itertools, cosim\n"
        "count = itertools.count()\n"
        "class Nag(cosim.Component):\n"
        "    def variables(self): return []\n"
        "    def start(self): cosim.warn(f'hot, {next(count)} times')\n"
        "    def step(self, time, step): pass\n"
    )
    keys = cosim.read_scenario(SCENARIOS / "validation/klingel.yaml")
    keys["components"]["nag"] = {"type": "nagging:Nag"}
    runs, said = HuntingRuns(load_scenario(keys, {}), "vehicle"), []
    with listening(said.append):
        for speed in (3.0, 4.0):
            runs.kicked([(0.0, speed), (0.1, speed)])
    assert ["hot" in doubt.message for doubt in said].count(True) == 1
    assert not caplog.records


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "method", "structure", "span"),
    [
        ("manchester_coach", "beam", "ballasted_60E1", (40, 85)),
        ("two_axle_wagon", "corunning", "slab_60E1", (2, 150)),
    ],
)
def test_plain_runs_hunt_3_percent_above_the_result_and_not_3_percent_below(
    model, method, structure, span
):
    vehicle = {"type": "rail.vehicle", "model": model, "speed": 10}
    vehicle |= {"alignment": [{"type": "straight", "length": 5000}]}
    path = write_scenario(
        {
            "vehicle": vehicle | {"start": {"y": "4 mm", "yaw": 0.002}},
            "track": {"type": "rail.track", "method": method, "structure": structure},
            "contact": {
                "type": "rail.contact",
                "wheel": "S1002",
                "rail": "60E1",
                "inclination": "1:40",
            },
        },
        ["vehicle.wheelsets <-> contact.wheelsets", "track.rails <-> contact.rails"],
        stop=40,
        step=1e-3,
    )
    words = "--nonlinear", "--lowest", span[0], "--highest", span[1], "--plot", "p.html"
    said = command("rail", "critical-speed", path, *words, check=True).stdout
    print(said)
    speed = float(re.search(r"Nonlinear critical speed: ([\d.]+) m/s .* Hz \(", said)[1])
    assert "swing of 0.5 mm" in said
    assert all(name in Path("p.html").read_text() for name in ("Speeding up", "Slowing down"))
    for share in (0.97, 1.03):
        changes = {"components.vehicle.speed": share * speed}
        shift = cosim.run(path, overrides=changes, placement="inline")["vehicle.wheelset_y"]
        swing = np.ptp(shift[-4000:], axis=0).max() / 2
        print(f"{share * speed:.2f} m/s: {1e3 * swing:.3f} mm")
        assert (swing > 5e-4) == (share > 1)
