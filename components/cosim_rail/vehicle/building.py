"""From an assembly to the kernels' tables."""

import math
from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.alignment import line_length, stretches
from cosim_rail.geometry.line.frames import tabulate
from cosim_rail.vehicle.description.assembly import TRACK, Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT, Law, Table
from cosim_rail.vehicle.description.element_keys import AXES, Friction, PythonElement
from cosim_rail.vehicle.description.preload import pressing_law
from cosim_rail.vehicle.dynamics import model as tables
from cosim_rail.vehicle.dynamics.model import Model
from cosim_rail.vehicle.settings import VehicleSettings
from cosim_rail.vehicle.user_elements import UserFunction

MEASURES = ("displacement", "velocity", "acceleration", "force")


def nominal_position(assembly: Assembly, start: float) -> Array:
    """The bodies as drawn, with the last wheelset at the distance `start`."""
    position = np.zeros((len(assembly.bodies), 6))
    position[:, :3] = [placed.centre for placed in assembly.bodies]
    position[:, 0] += start - position[assembly.wheelsets[-1], 0]
    return position


def _table(kind: np.dtype[np.void], rows: list[dict[str, Any]]) -> Any:
    table = np.zeros(len(rows), kind)
    for record, row in zip(table, rows, strict=True):
        for name, value in row.items():
            record[name] = value
    return table


class Builder:
    def __init__(self, assembly: Assembly, settings: VehicleSettings) -> None:
        self._assembly, self._settings = assembly, settings
        self._nominal = nominal_position(assembly, settings.start.distance)
        self._curves: Table = []
        self._taps: list[dict[str, Any]] = []
        self._guides: list[dict[str, Any]] = []
        self._parameters: list[float] = []
        self._memory = len(assembly.wheelsets)
        self.user_functions: list[UserFunction] = []
        laws = [law for element in assembly.elements for law in element.laws]
        self._number = {id(law): number for number, law in enumerate(laws)}
        oscillators, axles = self._oscillators_and_axles()
        first_slot = 6 * len(assembly.bodies) + len(oscillators)
        self._slot = {id(law): n for n, law in enumerate((k for k in laws if k.locked), first_slot)}
        self._input = {id(element.laws[0]): n for n, element in enumerate(assembly.actuators)}
        bodies = [
            {
                "inertia": (*[p.body.mass] * 3, *p.body.inertia),
                "spins": bool(p.body.wheel_radius),
                "load": p.body.load,
            }
            for p in assembly.bodies
        ]
        elements = [self._element(element) for element in assembly.elements]
        law_rows = [self._law(e, law) for e in assembly.elements for law in e.laws]
        sensors, drive = self._sensors(), settings.drive
        self.model = Model(
            _table(tables.BODY, bodies),
            _table(tables.OSCILLATOR, oscillators),
            _table(tables.ELEMENT, elements),
            _table(tables.LAW, law_rows),
            _table(tables.TAP, self._taps),
            np.array(self._curves, float).reshape(-1, 2),
            np.array([*self._parameters, 0.0]),
            _table(tables.GUIDE, self._guides),
            _table(tables.AXLE, axles),
            _table(tables.SENSOR, sensors),
            tabulate(stretches(settings.alignment, settings.gauge)),
            _table(tables.DRIVE, [self._drive()]),
            settings.timetable(),
            np.array(drive.traction or [(0.0, 0.0)]),
            np.array(drive.brake or [(0.0, 0.0)]),
        )

    def _oscillators_and_axles(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        assembly, drive, oscillators, axles = self._assembly, self._settings.drive, [], []
        for _, mode in assembly.modes:
            rate, mass = 2 * math.pi * mode.frequency, mode.modal_mass
            oscillators.append(
                {
                    "mass": mass,
                    "damping": 2 * mode.damping_ratio * rate * mass,
                    "stiffness": mass * rate**2,
                }
            )
        for number, index in enumerate(assembly.wheelsets):
            body, twist = assembly.bodies[index].body, -1
            if body.axle:
                # The coordinate is half the angle between the wheels.
                twist = 6 * len(assembly.bodies) + len(oscillators)
                oscillators.append(
                    {
                        "mass": body.inertia[1],
                        "damping": 4 * body.axle.damping,
                        "stiffness": 4 * body.axle.stiffness,
                    }
                )
            driven, braked = (
                chosen is None or number in chosen for chosen in (drive.driven, drive.braked)
            )
            axles.append(
                {
                    "body": index,
                    "carrier": self._carrier(index),
                    "twist": twist,
                    "driven": driven,
                    "braked": braked,
                }
            )
        return oscillators + [{"mass": 1.0}] * (-len(oscillators) % 6), axles

    def _carrier(self, wheelset: int) -> int:
        """The frame that takes the reaction of motor and brake: the nearest on the centre line."""
        assembly, reached = self._assembly, {wheelset}
        for _ in range(3):
            reached |= {b for e in assembly.elements if reached & set(e.bodies) for b in e.bodies}
            reached -= {TRACK}
            frames = [
                b for b in reached - set(assembly.wheelsets) if not assembly.bodies[b].centre[1]
            ]
            if frames:
                return min(frames)
        return -1

    def _element(self, element: PlacedElement) -> dict[str, Any]:
        assembly, (first, second), given = self._assembly, element.bodies, element.given
        centres = [
            assembly.bodies[second if body == TRACK else body].centre for body in element.bodies
        ]
        if first == TRACK:
            lengthwise = [
                law
                for law in element.laws
                if law.measure == LINE or (law.measure == SHIFT and law.direction[0])
            ]
            timed = any(
                law.locked or law.stiffness or law.curve or law.damping for law in lengthwise
            )
            first = len(assembly.bodies) + len(self._guides)
            self._guides.append({"body": second, "timed": timed, "at": self._nominal[second, :3]})
        start = self._number[id(element.laws[0])] if element.laws else 0
        row = {
            "first": first,
            "second": second,
            "laws": start,
            "laws_end": start + len(element.laws),
        }
        row |= {"points": (element.points - centres).ravel(), "length": math.dist(*element.points)}  # type: ignore[dict-item]
        extras: dict[str, Any] = {}
        if isinstance(given, Friction):
            pressed = self._number.get(id(pressing_law(assembly, element)), 0)
            extras = {
                "friction": given.force,
                "coefficient": given.coefficient,
                "radius": given.radius,
                "pressed": pressed,
            }
        elif isinstance(given, PythonElement):
            self.user_functions.append(function := UserFunction(given, len(element.laws)))
            extras = {
                "function": function.address,
                "memory": self._memory,
                "parameters": len(self._parameters),
            }
            extras["memory_end"] = self._memory = self._memory + given.states
            self._parameters += given.parameters
        return row | extras

    def _law(self, element: PlacedElement, law: Law) -> dict[str, Any]:
        copied = (
            "measure",
            "direction",
            "other",
            "stiffness",
            "damping",
            "series_stiffness",
            "grip",
            "preload",
        )
        row = {name: getattr(law, name) for name in copied}
        for name, curve in (("curve", law.curve), ("dashpot", law.damping_curve)):
            row |= {name: len(self._curves), f"{name}_end": len(self._curves) + len(curve)}
            self._curves += curve
        row |= {"slot": self._slot.get(id(law), -1), "input": self._input.get(id(law), -1)}
        row["period"] = getattr(element.given, "period", 0.0)
        return row | self._tapped(
            self._assembly.gradient(element, law) if self._assembly.modes else {}
        )

    def _tapped(self, shares: dict[int, float]) -> dict[str, int]:
        start, first_mode = len(self._taps), 6 * len(self._assembly.bodies)
        self._taps += [
            {"coordinate": k, "share": s} for k, s in shares.items() if k >= first_mode and s
        ]
        return {"taps": start, "taps_end": len(self._taps)}

    def _sensors(self) -> list[dict[str, Any]]:
        rows = []
        for _, given, law, body, point in self._assembly.sensors:
            axis = AXES.index(given.axis)
            row = {"measures": MEASURES.index(given.measures), "axis": axis, "body": body}
            shares = (
                {} if law else self._assembly.motion(body, point, np.eye(3)[axis % 3], axis >= 3)
            )
            lever, law_number = (
                point - self._assembly.bodies[body].centre,
                self._number.get(id(law), -1),
            )
            rows.append(
                row
                | self._tapped(shares)
                | {"law": law_number, "lever": lever, "rest": self._nominal[body, :3]}
            )
        return rows

    def _drive(self) -> dict[str, Any]:
        masses, drive = [placed.body.mass for placed in self._assembly.bodies], self._settings.drive
        body = int(np.argmax(masses))
        return {
            "body": body,
            "holds": drive.holds_speed,
            "start": self._nominal[body, 0],
            "mass": sum(masses),
            "rear_end": 0.0,
            "end": line_length(self._settings.alignment),
            "resistance": drive.resistance,
        }
