"""Slow runs through a sharp curve whose outer rail falls. Packing gives the rest of the twist."""

import copy
import logging
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import cosim
from cosim.component import Array
from cosim.master.run import simulate
from cosim.report.content import Chart
from cosim.scenario.loader import load_scenario
from cosim_rail.analysis import filters
from cosim_rail.analysis.figures import over_two_metres
from cosim_rail.analysis.names import SIDES
from cosim_rail.analysis.rigs.layout import wheelset_places
from cosim_rail.analysis.rigs.outcome import Finding, RigTest, add_limit, stacked
from cosim_rail.analysis.rigs.packed_rails import PackedRails
from cosim_rail.analysis.rigs.subject import Subject
from cosim_rail.analysis.rigs.twists import Twist, per_mille
from cosim_rail.analysis.rigs.unloading import wheel_name, wheel_table
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.source import partner
from cosim_rail.analysis.wheel_lift import wheel_lift

TURNS, DIRECTIONS = ("left", "right"), ("forward", "backward")

# In metres. The run begins on a straight, so that friction resists the bogies' turning as it would.
_ENTRY, _MARGIN = 20.0, 5.0
# A tread that is this far above the rail has its flange near the top. What follows means nothing.
_DERAILED = 0.02
_CORNER = 20.0
_DRY = 0.3
_ROW_SPACING = 0.05
_SIGNALS = {
    "vehicle": [f"wheelset_{name}" for name in ("s", "y", "z", "roll")],
    "contact": ["Y", "Q", "y_rail", "z_rail"],
}
_UNITS = {"distance": "m", "Q": "N", "lift": "m"}


class Curve(NamedTuple):
    radius: float
    speed: float
    track_twist: float
    ramp_length: float
    turn: Sequence[str]
    direction: Sequence[str]
    """Each of these is run with each turn."""
    y_over_q_limit: float
    lift_limit: float


class Passage(NamedTuple):
    """The arrays are [row, wheelset, side], and are empty if the run failed at once."""

    name: str
    distance: Array
    """Of the leading wheelset, from the top of the ramp."""
    y_over_q: Array
    load: Array
    lift: Array
    derailed: bool
    failure: str
    """Why else it ended early."""


def on_twisted_curve(
    subject: Subject, twists: Sequence[Twist], curve: Curve, conditions: dict[str, str]
) -> tuple[RigTest, list[Chart]]:
    runs, level = _Runs(subject, curve), subject.stand.wheel_loads
    twists = [twist for twist in twists if twist.with_body]
    passages = [
        runs.passage(twist, turn, direction, named=len(twists) > 1)
        for twist, turn, direction in product(twists, curve.turn, curve.direction)
    ]
    derailed = [passage.name for passage in passages if passage.derailed]
    done = [passage for passage in passages if len(passage.distance)]
    unfinished = next((f"{p.name}: {p.failure}" for p in passages if p.failure), "")
    if not done:
        raise cosim.RunError(f"No run through the twisted curve got going. {unfinished}")
    ratio = np.max([p.y_over_q.max(axis=0) for p in done], axis=0)
    lift = np.max([p.lift.max(axis=0) for p in done], axis=0)
    least = np.min([p.load.min(axis=0) for p in done], axis=0).clip(0)
    history = [
        {"run": p.name, "wheelset": wheelset, "side": SIDES[side], "distance": p.distance}
        | {"Y_over_Q": p.y_over_q[:, wheelset, side], "Q": p.load[:, wheelset, side]}
        | {"lift": p.lift[:, wheelset, side]}
        for p in done
        for wheelset, side in np.ndindex(level.shape)
    ]
    conditions = conditions | {
        "Twist": "; ".join(twist.name for twist in twists),
        "Curve": f"{curve.radius:g} m on rigid track, at {3.6 * curve.speed:.3g} km/h",
        "Ramp": f"the outer rail falls by {per_mille(curve.track_twist)} over "
        f"{curve.ramp_length:g} m; packing gives the rest",
        "Runs": "; ".join(passage.name for passage in passages),
        "Friction": runs.friction,
        "Filter": f"{_CORNER:g} Hz, and for Y/Q a mean over 2 m",
    }
    text = _judged(ratio, lift, curve)
    if derailed:
        text = f"The vehicle derails in the {'; the '.join(derailed)}. Figures end there. {text}"
    test = RigTest(
        "Twisted curve",
        wheel_table(level, least, Y_over_Q=ratio, lift=lift),
        Finding(float(lift.max()), curve.lift_limit, text, unfinished, failed=bool(derailed)),
        conditions,
        stacked(history, _UNITS),
    )
    done.sort(key=lambda passage: (-round(passage.lift.max(), 4), -passage.y_over_q.max()))
    return test, [chart for passage in done for chart in _charts(passage, curve)]


def _judged(ratio: Array, lift: Array, curve: Curve) -> str:
    """Y/Q cannot rise much above the value at which the flange climbs, so the lift decides."""
    high = ratio.max() > curve.y_over_q_limit
    return (
        f"The lift is {1e3 * lift.max():.1f} mm at {wheel_name(lift.round(4).argmax())}, against a "
        f"limit of {1e3 * curve.lift_limit:g} mm. Y/Q is {ratio.max():.2f} at "
        f"{wheel_name(ratio.round(3).argmax())}, {'OVER' if high else 'within'} its limit of "
        f"{curve.y_over_q_limit:g}{', so the lift decides' * bool(high)}."
    )


class _Runs:
    def __init__(self, subject: Subject, curve: Curve) -> None:
        self._subject, self._curve, scenario = subject, curve, subject.vehicle.scenario
        self._places = wheelset_places(subject.stand.assembly)
        if not {"rail.contact", "rail.track"} <= {
            m.hosting.type for m in scenario.members.values()
        }:
            raise cosim.InputError(
                f"{scenario.path}: --curve runs the vehicle, so it needs a rail.contact and a "
                "rail.track. Add them."
            )
        contact = partner(subject.vehicle, "rail.contact")
        self._track = partner(contact, "rail.track").name
        self._keys = keys = scenario.resolved()
        owners = {"vehicle": subject.vehicle.name, "contact": contact.name}
        signals = [f"{owners[kind]}.{name}" for kind, names in _SIGNALS.items() for name in names]
        keys["record"], keys["coupling"]["pace"] = {"signals": signals}, None
        for own in keys["components"].values():
            own["at"] = None
        own = keys["components"][contact.name]
        own["friction"]["zones"] = []
        for key in ("turnouts", "fine_steps", "wheel_defects", "rail_profiles"):
            own.pop(key, None)
        values = [value for side in SIDES for value in contact.settings.friction.rows(side)[0][3:]]
        self.friction = " to ".join(dict.fromkeys(f"{v:g}" for v in (min(values), max(values))))
        if min(values) < _DRY:
            cosim.warn(
                f"The test is for dry rails, and a friction of {min(values):g} flatters the "
                f"vehicle. Raise components.{contact.name}.friction; 0.36 fits a Y/Q of 1.2."
            )

    def passage(self, twist: Twist, turn: str, direction: str, named: bool) -> Passage:
        curve, places, (first, last) = self._curve, self._places, twist.span
        if (length := places[first] - places[last]) > curve.ramp_length:
            raise cosim.InputError(
                f"--ramp-length: {curve.ramp_length:g} m is shorter than the {length:g} m of "
                "vehicle that must stand on it. Lengthen it, and lower --track-twist."
            )
        way, outer_is_left = (1 if direction == "forward" else -1), (1 if turn == "right" else -1)
        # The packing lowers the outer rail under the end that leads.
        on_ramp = places.clip(places[last], places[first]) - (places[first] + places[last]) / 2
        packing = -way * outer_is_left * (twist.cross_level - curve.track_twist * on_ramp)
        roll = np.arcsin(packing / self._subject.stand.supports.spacing)

        whole, leading = places[0] - places[-1], first if way > 0 else last
        line, top = self._line(turn, whole, length)
        start, total = 1.0, sum(section["length"] for section in line)
        lead_in = top - start - (whole - abs(places[leading] - places[0 if way > 0 else -1]))
        keys = copy.deepcopy(self._keys)
        step, seconds = keys["time"]["step"], (lead_in + curve.ramp_length + _MARGIN) / curve.speed
        keys["time"]["stop"] = math.ceil(seconds / step) * step
        keys["components"][self._subject.vehicle.name].update(
            speed=way * curve.speed,
            alignment=line[::way],
            drive={},
            start={"distance": start if way > 0 else total - start - whole},
        )
        keys["components"][self._track] = self._rails(roll)
        name = f"{turn} curve, {direction}" + f", wheelsets {first} to {last}" * named
        result, failure = self._simulate(keys, name)
        run = RunSignals(result) if result else None
        if run is None or not run.long_enough:
            empty = np.zeros((0, len(places), 2))
            return Passage(name, np.zeros(0), empty, empty, empty, False, failure or "no rows.")
        return _measured(name, run, roll, leading, lead_in)

    def _line(self, turn: str, whole: float, length: float) -> tuple[list[dict[str, Any]], float]:
        """In the order of running, and the distance to the top of the ramp."""
        curve = self._curve
        cant = curve.track_twist * curve.ramp_length / 2
        arc = {"type": "curve", "radius": curve.radius, "turn": turn}
        line: list[dict[str, Any]] = [
            {"type": "straight", "length": whole + 2.0},
            {"type": "transition", "length": _ENTRY},
            arc | {"length": max(length + _MARGIN - _ENTRY / 2, _MARGIN), "cant": cant},
            {"type": "transition", "length": curve.ramp_length},
            arc | {"length": whole + 4 * _MARGIN, "cant": -cant},
        ]
        return line, sum(section["length"] for section in line[:3])

    def _rails(self, roll: Array) -> dict[str, Any]:
        stand = self._subject.stand
        return {
            "type": f"{PackedRails.__module__}:{PackedRails.__name__}",
            "roll": roll.tolist(),
            "radius": [
                stand.assembly.bodies[i].body.wheel_radius for i in stand.assembly.wheelsets
            ],
            "rail_spacing": stand.supports.spacing,
        }

    def _simulate(self, keys: dict[str, Any], name: str) -> tuple[cosim.Result | None, str]:
        scenario = load_scenario(keys, {}, folder=self._subject.vehicle.scenario.path.parent)
        scenario.warnings.clear()  # the user has had those about their own keys
        failure = ""
        with tempfile.TemporaryDirectory() as folder, _log_held_back():
            out = Path(folder, "run.h5")
            try:
                simulate(scenario, out, "inline")
            except cosim.RunError as error:
                failure = str(error).partition(" The results so far")[0]
            result = cosim.load(out) if out.exists() else None
        for text in result.warnings if result and not failure else []:
            cosim.warn(f"In the {name}: {text}")
        return result, failure


def _measured(name: str, run: RunSignals, roll: Array, leading: int, lead_in: float) -> Passage:
    lateral, vertical = (
        filters.filtered(run[signal], run.step, filters.low_pass(_CORNER)) for signal in "YQ"
    )
    # In the plane of the wheelset's own rails.
    sine, cosine = np.sin(roll)[:, None], np.cos(roll)[:, None]
    lateral, vertical = cosine * lateral + sine * vertical, cosine * vertical - sine * lateral
    ratio = lateral * [-1, 1] / np.maximum(vertical, 0.01 * vertical.mean())
    raw_lift = wheel_lift(run)
    assert raw_lift is not None
    lift = filters.evenly(run.time, raw_lift, run.step)
    distance = np.abs(run["wheelset_s"][:, leading] - run["wheelset_s"][0, leading]) - lead_in
    off = np.flatnonzero(lift.max(axis=(1, 2)) >= _DERAILED)
    end = off[0] + 1 if len(off) else len(lift)
    derailed = bool(len(off)) or "derailment" in run.early_end
    ratio[end:] = ratio[end - 1]
    # Each row that is kept holds the worst of those that it stands for.
    rows = np.arange(0, end, max(1, int(_ROW_SPACING * end / max(np.ptp(distance[:end]), 1e-3))))
    return Passage(
        name,
        distance[rows],
        np.maximum.reduceat(over_two_metres(run, ratio)[:end], rows),
        np.minimum.reduceat(vertical[:end], rows),
        np.maximum.reduceat(lift[:end], rows),
        derailed,
        "" if derailed else run.early_end,
    )


def _charts(passage: Passage, curve: Curve) -> Iterator[Chart]:
    """Of the wheelset that lifts most, or else has the highest Y/Q."""
    lifts = passage.lift.max() > 0.5 * curve.lift_limit
    worst = int((passage.lift if lifts else passage.y_over_q).max(axis=(0, 2)).argmax())
    for title, values, limit in (
        ("Y/Q", passage.y_over_q, curve.y_over_q_limit),
        ("Wheel lift (mm)", 1e3 * passage.lift, 1e3 * curve.lift_limit),
        ("Q (kN)", passage.load / 1e3, None),
    ):
        chart = Chart("Leading wheelset from the top of the ramp (m)", title, passage.name)
        chart.bands.append((0.0, curve.ramp_length, 7))
        for side, name in enumerate(SIDES):
            chart.line(f"wheelset {worst} {name}", passage.distance, values[:, worst, side], side)
        if limit:
            add_limit(chart, np.append(passage.distance, curve.ramp_length), limit)
        yield chart


@contextmanager
def _log_held_back() -> Iterator[None]:
    """A run's warnings are passed on with its name, and none if it derails."""

    def passes(record: logging.LogRecord) -> bool:
        return record.levelno != logging.WARNING

    log = logging.getLogger("cosim")
    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)
