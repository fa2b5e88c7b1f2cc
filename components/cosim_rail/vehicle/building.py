"""From an assembly to the kernels' tables."""

import math
from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.alignment import line_length, stretches
from cosim_rail.geometry.line.frames import tabulate
from cosim_rail.vehicle.description.assembly import TRACK, Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT, Characteristic, Table
from cosim_rail.vehicle.description.element_keys import AXES, PythonElement
from cosim_rail.vehicle.description.friction import friction_law
from cosim_rail.vehicle.description.payload import flexible_inertia, rigid_inertias
from cosim_rail.vehicle.dynamics import model as tables
from cosim_rail.vehicle.dynamics.model import Model, X, Y
from cosim_rail.vehicle.settings import VehicleSettings
from cosim_rail.vehicle.user_elements import UserFunction

_MEASURES = {
    "displacement": tables.DISPLACEMENT,
    "velocity": tables.VELOCITY,
    "acceleration": tables.ACCELERATION,
    "force": tables.FORCE,
}


def nominal_position(assembly: Assembly, start: float) -> Array:
    """The bodies as drawn, with the last wheelset at the distance `start`."""
    position = np.zeros((len(assembly.bodies), 6))
    position[:, :3] = [placed.centre for placed in assembly.bodies]
    position[:, X] += start - position[assembly.wheelsets[-1], X]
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
        self._inertias = rigid_inertias(assembly)
        self._curves: Table = []
        self._mode_shares: list[dict[str, Any]] = []
        self._track_attachments: list[dict[str, Any]] = []
        self._parameters: list[float] = []
        self._memory = len(assembly.wheelsets)
        self.user_functions: list[UserFunction] = []
        characteristics = [
            characteristic
            for element in assembly.elements
            for characteristic in element.characteristics
        ]
        self._number = {
            id(characteristic): number for number, characteristic in enumerate(characteristics)
        }
        oscillators, axles = self._oscillators_and_axles()
        first_constraint = 6 * len(assembly.bodies) + len(oscillators)
        self._constraint = {
            id(characteristic): n
            for n, characteristic in enumerate(
                (k for k in characteristics if k.locked), first_constraint
            )
        }
        self._actuator = {
            id(element.characteristics[0]): n for n, element in enumerate(assembly.actuators)
        }
        bodies = [
            {
                "mass": inertia.mass,
                "inertia": np.diag(inertia.tensor),
                "spins": bool(p.body.wheel_radius),
                "load": p.body.load,
            }
            for p, inertia in zip(assembly.bodies, self._inertias, strict=True)
        ]
        coupled_inertias, laden_modes = self._couple_inertias(oscillators)
        elements = [self._element(element) for element in assembly.elements]
        characteristic_rows = [
            self._characteristic(e, characteristic)
            for e in assembly.elements
            for characteristic in e.characteristics
        ]
        sensors, drive = self._sensors(), settings.drive
        self.model = Model(
            bodies=_table(tables.BODY, bodies),
            coupled_inertias=_table(tables.COUPLED_INERTIA, coupled_inertias),
            laden_modes=_table(tables.LADEN_MODE, laden_modes),
            oscillators=_table(tables.OSCILLATOR, oscillators),
            elements=_table(tables.ELEMENT, elements),
            characteristics=_table(tables.CHARACTERISTIC, characteristic_rows),
            mode_shares=_table(tables.MODE_SHARE, self._mode_shares),
            curves=np.array(self._curves, float).reshape(-1, 2),
            parameters=np.array([*self._parameters, 0.0]),
            track_attachments=_table(tables.TRACK_ATTACHMENT, self._track_attachments),
            axles=_table(tables.AXLE, axles),
            sensors=_table(tables.SENSOR, sensors),
            line=tabulate(stretches(settings.alignment, settings.gauge)),
            drive=_table(tables.DRIVE, [self._drive()]),
            speed_profile=settings.speed_profile(),
            traction=np.array(drive.traction or [(0.0, 0.0)]),
            brake=np.array(drive.brake or [(0.0, 0.0)]),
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
            body, torsion = assembly.bodies[index].body, -1
            if body.axle:
                # The coordinate q is half the angle between the wheels, and each has half the
                # inertia I. The energies are I q'^2 / 2 and k (2 q)^2 / 2.
                torsion = 6 * len(assembly.bodies) + len(oscillators)
                oscillators.append(
                    {
                        "mass": self._inertias[index].tensor[Y, Y],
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
                    "torsion": torsion,
                    "driven": driven,
                    "braked": braked,
                }
            )
        return oscillators + [{"mass": 1.0}] * (-len(oscillators) % 6), axles

    def _couple_inertias(
        self, oscillators: list[dict[str, Any]]
    ) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """The rows of bodies and of modes. It also adds the payloads to the modes' own masses."""
        assembly, bodies, modes = self._assembly, [], list[dict[str, Any]]()
        for body, (_, first_moment, tensor) in enumerate(self._inertias):
            products, start = tensor - np.diag(np.diag(tensor)), len(modes)
            coordinates, masses = flexible_inertia(assembly, body)
            for own, coordinate in enumerate(coordinates if masses.any() else [], start=6):
                shares = dict(zip(coordinates, masses[own, 6:], strict=True))
                oscillators[coordinate - 6 * len(assembly.bodies)]["mass"] += shares.pop(coordinate)
                modes.append(
                    {
                        "coordinate": coordinate,
                        "linear": masses[own, :3],
                        "angular": masses[own, 3:6],
                    }
                    | self._add_mode_shares(shares)
                )
            if first_moment.any() or products.any() or masses.any():
                bodies.append(
                    {
                        "body": body,
                        "first_moment": first_moment,
                        "products": products.ravel(),
                        "modes": start,
                        "modes_end": len(modes),
                    }
                )
        return bodies, modes

    def _carrier(self, wheelset: int) -> int:
        """The frame that takes the reaction of motor and brake: the nearest on the centre line."""
        assembly, reached = self._assembly, {wheelset}
        for _ in range(3):
            reached |= {b for e in assembly.elements if reached & set(e.bodies) for b in e.bodies}
            reached -= {TRACK}
            frames = [
                b for b in reached - set(assembly.wheelsets) if not assembly.bodies[b].centre[Y]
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
                characteristic
                for characteristic in element.characteristics
                if characteristic.measure == LINE
                or (characteristic.measure == SHIFT and characteristic.direction[X])
            ]
            follows_profile = any(
                characteristic.locked
                or characteristic.stiffness
                or characteristic.curve
                or characteristic.damping
                for characteristic in lengthwise
            )
            first = len(assembly.bodies) + len(self._track_attachments)
            self._track_attachments.append(
                {
                    "body": second,
                    "follows_profile": follows_profile,
                    "at": self._nominal[second, :3],
                }
            )
        start = self._number[id(element.characteristics[0])] if element.characteristics else 0
        row: dict[str, Any] = {
            "first": first,
            "second": second,
            "characteristics": start,
            "characteristics_end": start + len(element.characteristics),
        }
        row["first_point"], row["second_point"] = element.points - centres
        row["length"] = math.dist(*element.points)
        extras: dict[str, Any] = {}
        if law := friction_law(assembly, element):
            extras = law._asdict() | {
                "pressed_by": self._number.get(id(law.pressed_by), 0),
                "sliding": start + sum(not own.stick_stiffness for own in element.characteristics),
            }
        elif isinstance(given, PythonElement):
            self.user_functions.append(
                function := UserFunction(given, len(element.characteristics))
            )
            extras = {
                "function": function.address,
                "memory": self._memory,
                "parameters": len(self._parameters),
            }
            extras["memory_end"] = self._memory = self._memory + given.states
            self._parameters += given.parameters
        return row | extras

    def _characteristic(
        self, element: PlacedElement, characteristic: Characteristic
    ) -> dict[str, Any]:
        copied = (
            "measure",
            "direction",
            "other",
            "stiffness",
            "damping",
            "series_stiffness",
            "stick_stiffness",
            "preload",
        )
        row = {name: getattr(characteristic, name) for name in copied}
        for name, curve in (
            ("curve", characteristic.curve),
            ("damping_curve", characteristic.damping_curve),
        ):
            row |= {name: len(self._curves), f"{name}_end": len(self._curves) + len(curve)}
            self._curves += curve
        row |= {
            "constraint": self._constraint.get(id(characteristic), -1),
            "actuator": self._actuator.get(id(characteristic), -1),
        }
        row["period"] = getattr(element.given, "period", 0.0)
        return row | self._add_mode_shares(
            self._assembly.gradient(element, characteristic) if self._assembly.modes else {}
        )

    def _add_mode_shares(self, shares: dict[int, float]) -> dict[str, int]:
        start, first_mode = len(self._mode_shares), 6 * len(self._assembly.bodies)
        self._mode_shares += [
            {"coordinate": k, "share": s} for k, s in shares.items() if k >= first_mode and s
        ]
        return {"mode_shares": start, "mode_shares_end": len(self._mode_shares)}

    def _sensors(self) -> list[dict[str, Any]]:
        rows = []
        for _, given, characteristic, body, point in self._assembly.sensors:
            axis = AXES.index(given.axis)
            row = {"measures": _MEASURES[given.measures], "axis": axis, "body": body}
            shares = (
                {}
                if characteristic
                else self._assembly.motion(body, point, np.eye(3)[axis % 3], axis >= 3)
            )
            lever, characteristic_number = (
                point - self._assembly.bodies[body].centre,
                self._number.get(id(characteristic), -1),
            )
            rows.append(
                row
                | self._add_mode_shares(shares)
                | {
                    "characteristic": characteristic_number,
                    "lever": lever,
                    "rest": self._nominal[body, :3],
                }
            )
        return rows

    def _drive(self) -> dict[str, Any]:
        masses, drive = [inertia.mass for inertia in self._inertias], self._settings.drive
        body = int(np.argmax(masses))
        return {
            "body": body,
            "holds_speed": drive.holds_speed,
            "drawn_distance": self._nominal[body, X],
            "mass": sum(masses),
            "line_end": line_length(self._settings.alignment),
            "resistance": drive.resistance,
            "lever": self._inertias[body].first_moment / masses[body],
        }
