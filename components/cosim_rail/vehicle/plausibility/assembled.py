"""Slips that show only once the bodies are joined: in distances, and in what the springs carry."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim.warning import Key
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.assembly import TRACK, Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import LINE, TURN, Characteristic
from cosim_rail.vehicle.description.vehicle_file import VehicleFile
from cosim_rail.vehicle.plausibility.slips import Slip, unit_hint

# In metres, from a body's centre to its elements. The longest cars reach 25.
_LONGEST_REACH = 60.0
# In metres. The softest air springs sink by 0.4, and a primary spring in kN/m by 20 or more.
_LARGEST_DEFLECTION = 1.0
# In Hz, of one spring with the mass that it moves. The softest published ones have 0.45, and a
# value in kN/m has a 32nd of its true frequency. A bushing's turning stiffness may be a by-product.
_LEAST_FREQUENCY, _LEAST_TURNING_FREQUENCY = 0.3, 0.1
# In Hz, of a wheelset on all that guides it. Link suspensions have 3, and stiff ones in kN/m 1.
_LEAST_GUIDING_FREQUENCY = 1.2
# In 1/s, damping over that mass. Dampers have 0.6 or more; a spring's own damping may be a token.
_LEAST_DAMPER_RATE, _LEAST_SPRING_DAMPING_RATE = 0.25, 0.05
# In 1/s, series stiffness over damping. Below it the damper is idle in every mode of a vehicle.
_LEAST_CUT_OFF = 1.0
# Series stiffness over that of the spring beside it. Rubber and air springs have 0.1 or more.
_LEAST_SERIES_SHARE = 0.01
# Over the weight of that mass. A stop holds several times it, and friction a tenth or more.
_LEAST_STOP_FORCE, _LEAST_FORCE = 0.02, 0.002


def slips_in_distances(file: VehicleFile, assembly: Assembly) -> Iterator[Slip]:
    """An x may be large in a long train, so it is judged by how far elements have to reach."""
    for element in assembly.elements:
        if TRACK in element.bodies:
            continue
        bodies = [assembly.bodies[index] for index in element.bodies]
        places = [*element.points[:, 0], *(placed.centre[0] for placed in bodies)]
        if (reach := max(places) - min(places)) > 2 * _LONGEST_REACH:
            # The placements that both bodies share move them together.
            first, second = (dict(_lengths(file, placed.name)) for placed in bodies)
            lengths = {
                k: x
                for k, x in (first | second).items()
                if k[-1] == "spacing" or (k in first) != (k in second)
            }
            for placed in bodies:
                lengths[(*placed.key, "at")] = placed.body.at[0]
            ends = getattr(element.given, "ends", None)
            points = ends or [getattr(element.given, "at", None) or (0.0,)]
            lengths[(*element.key, "ends" if ends else "at")] = max((p[0] for p in points), key=abs)
            key, length = max(lengths.items(), key=lambda item: abs(item[1]))
            found = f'"{element.key[-1]}" then reaches over {reach:.0f} m.'
            yield Slip("mm", key, f"{found} {unit_hint(length, 'm', 'mm')}")


def _lengths(file: VehicleFile, body: str) -> Iterator[tuple[Key, float]]:
    """The x and spacing of each placement that leads to `body`."""
    part, key, library = file, tuple[str | int, ...](), dict[str, tuple[VehicleFile, Key]]()
    for copy in body.split(".")[:-1]:
        library |= {name: (inner, (*key, "parts", name)) for name, inner in part.parts.items()}
        names = [name for name in part.place if copy.startswith(name)]
        if not names:
            return
        placement = part.place[name := max(names, key=len)]
        yield (*key, "place", name, "x"), placement.x
        yield (*key, "place", name, "spacing"), placement.spacing
        part, key = library[placement.part]


def slips_in_long_bodies(assembly: Assembly) -> Iterator[Slip]:
    points = defaultdict(list)
    for element in assembly.elements:
        for body, point in zip(element.bodies, element.points, strict=True):
            points[body].append(point)
    # About the gauge, for a body that is held on its centre line alone.
    least_width = 3 * (assembly.bodies[assembly.wheelsets[0]].body.wheel_radius or 0.0)
    for index, placed in enumerate(assembly.bodies):
        roll, *others = placed.body.inertia
        if roll > 2 * min(others) and points[index] and not placed.body.wheel_radius:
            length, width, _ = np.ptp(points[index], axis=0)
            if length > 1.5 * max(width, least_width):
                message = (
                    f"a body that is held over a length of {length:.3g} m has its smallest moment "
                    f"in roll. The order is roll, pitch, yaw: put {min(others):g} first."
                )
                yield Slip("order", (*placed.key, "inertia"), message)


def slips_in_suspension(assembly: Assembly) -> Iterator[Slip]:
    """Values in kN or MN that lack their unit. The assembly must be preloaded."""
    inertias, judged = _moved_inertias(assembly), set[Key]()
    for element in assembly.elements:
        if element.key in judged:  # a copy, or the other side
            continue
        judged.add(element.key)
        moved = np.min([inertias[body] for body in element.bodies if body != TRACK], axis=0)
        for characteristic in element.characteristics:
            inertia = moved[
                keys.AXES.index(characteristic.axis) - 2 if characteristic.measure == TURN else 0
            ]
            yield from _spring(element, characteristic, inertia)
            yield from _damper(element, characteristic, inertia)
        yield from _forces(element, GRAVITY * moved[0])
    yield from _guidance(assembly)


def _moved_inertias(assembly: Assembly) -> list[list[float]]:
    """Mass and moments of each body, but at most a wheelset's. An axle box has its wheelset's."""
    own = [[placed.body.mass, *placed.body.inertia] for placed in assembly.bodies]
    wheelsets = set(assembly.wheelsets)
    mass, moment, *_ = min(own[index] for index in wheelsets)
    for element in assembly.elements:
        if wheelsets & set(element.bodies):
            for body in set(element.bodies) - {TRACK}:
                own[body][0] = mass
    return [[min(row[0], mass), *(min(value, moment) for value in row[1:])] for row in own]


def _given(element: PlacedElement, characteristic: Characteristic, name: str) -> tuple[Any, Key]:
    """A value as the file has it, and its key."""
    value = getattr(element.given, name, 0.0)
    if isinstance(value, keys.Stiffnesses | keys.Dampings | keys.Curves):
        return getattr(value, characteristic.axis), (*element.key, name, characteristic.axis)
    return value, (*element.key, name)


def _too_soft(key: Key, stiffness: float, found: str, unit: str = "N/m") -> Slip:
    hint = f'write "{stiffness:g} k{unit}" or "{stiffness:g} M{unit}" if you meant that.'
    return Slip("stiffness", key, f"{found} A bare number is in {unit}: {hint}")


def _spring(
    element: PlacedElement, characteristic: Characteristic, inertia: float
) -> Iterator[Slip]:
    stiffness, key = _given(element, characteristic, "stiffness")
    # An air spring's vertical stiffness, or one beside a curve, only adds to the main one.
    adds = isinstance(element.given, keys.AirSpring) and characteristic.axis == "z"
    if not stiffness or adds or _given(element, characteristic, "curve")[0]:
        return
    turning = characteristic.measure == TURN and not isinstance(element.given, keys.Friction)
    incidental = turning and not isinstance(element.given, keys.AntiRollBar)
    frequency = math.sqrt(stiffness / inertia) / (2 * math.pi)
    if not turning and abs(characteristic.preload) > _LARGEST_DEFLECTION * stiffness:
        found = f"its static load would deflect it by more than {_LARGEST_DEFLECTION:g} m."
        yield _too_soft(key, stiffness, found)
    elif frequency < (_LEAST_TURNING_FREQUENCY if incidental else _LEAST_FREQUENCY):
        found = f"it is so soft that it gives a natural frequency of only {frequency:.2g} Hz."
        yield _too_soft(key, stiffness, found, "N m/rad" if turning else "N/m")


def _damper(
    element: PlacedElement, characteristic: Characteristic, inertia: float
) -> Iterator[Slip]:
    is_orifice = isinstance(element.given, keys.AirSpring) and characteristic.axis == "z"
    damping, key = _given(element, characteristic, "orifice" if is_orifice else "damping")
    turning = characteristic.measure == TURN
    series, series_key = _given(element, characteristic, "series_stiffness")
    is_spring = characteristic.stiffness or characteristic.curve or turning
    if 0 < damping < inertia * (_LEAST_SPRING_DAMPING_RATE if is_spring else _LEAST_DAMPER_RATE):
        unit = "N m s/rad" if turning else "N s/m"
        found = f"it is so weak that it takes {inertia / damping:.0f} s to slow a motion."
        yield Slip("damping", key, f"{found} {unit_hint(damping, unit, f'k{unit}')}")
    elif damping and 0 < series < max(
        _LEAST_CUT_OFF * damping, _LEAST_SERIES_SHARE * characteristic.stiffness
    ):
        found = f"it makes the damper idle above {series / damping / (2 * math.pi):.2g} Hz."
        yield _too_soft(series_key, series, found, "N m/rad" if turning else "N/m")


def _forces(element: PlacedElement, weight: float) -> Iterator[Slip]:
    given, least = element.given, _LEAST_FORCE
    forces: dict[Key, float] = {}
    if isinstance(given, keys.Friction) and not given.load:
        forces["force",] = given.force
    elif isinstance(given, keys.SideBearer):
        forces["preload",] = given.preload
    elif isinstance(given, keys.BumpStop):
        forces["curve",], least = max(abs(row[1]) for row in given.curve), _LEAST_STOP_FORCE
    elif isinstance(given, keys.Link):
        forces["blow_off", "force"] = given.blow_off.force if given.blow_off else 0.0
        for name in ("curve", "damping_curve"):
            forces[name,] = max((abs(row[1]) for row in getattr(given, name) or ()), default=0.0)
    elif isinstance(given, keys.Bushing):
        for axis in "xyz":
            rows = getattr(given.curve, axis) or ()
            forces["curve", axis] = max((abs(row[1]) for row in rows), default=0.0)
    for key, force in forces.items():
        if 0 < force < least * weight:
            found = f"a force of {force:g} N is next to nothing for these bodies."
            yield Slip("kN", (*element.key, *key), f"{found} {unit_hint(force, 'N', 'kN')}")


def _guidance(assembly: Assembly) -> Iterator[Slip]:
    """A wheelset's stiffest springs pass the test for one spring even when they are in kN/m."""
    on_a_rig = any(TRACK in element.bodies for element in assembly.elements)
    holding = defaultdict(list)
    for element in [] if on_a_rig else assembly.elements:
        for body in element.bodies:
            holding[body].append(element)
    for wheelset in {assembly.bodies[index].key: index for index in assembly.wheelsets}.values():
        for axis in range(2):
            springs = [
                (e, characteristic)
                for e in holding[wheelset]
                for characteristic in e.characteristics
                if _acts(e, characteristic, axis)
            ]
            total = sum(
                characteristic.stiffness_at_rest + characteristic.stick_stiffness
                for _, characteristic in springs
            )
            frequency = math.sqrt(total / assembly.bodies[wheelset].body.mass) / (2 * math.pi)
            held = any(
                characteristic.locked or isinstance(e.given, keys.PythonElement)
                for e, characteristic in springs
            )
            if 0 < frequency < _LEAST_GUIDING_FREQUENCY and not held:
                element, characteristic = max(springs, key=lambda pair: pair[1].stiffness)
                stiffness, key = _given(element, characteristic, "stiffness")
                if stiffness:
                    found = f"it guides the wheelset with a frequency of only {frequency:.2g} Hz."
                    yield _too_soft(key, stiffness, found)


def _acts(element: PlacedElement, characteristic: Characteristic, axis: int) -> bool:
    """Whether it pulls mostly along that axis."""
    line = (
        element.points[1] - element.points[0]
        if characteristic.measure == LINE
        else characteristic.direction
    )
    return characteristic.measure < TURN and int(np.abs(line).argmax()) == axis
