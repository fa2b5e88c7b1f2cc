"""A vehicle's bodies, payloads and elements as plain data for `picture.js`."""

from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.analysis.statics import side_of
from cosim_rail.vehicle.description.assembly import TRACK, Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import LINE, TILT, TURN, Characteristic
from cosim_rail.vehicle.description.element_keys import Actuator, Sensor

_THINNEST, _POINT_MASS = 0.08, 0.3
_STATIONS = 17
# The largest motion of a mode as it is drawn, in m. Small bodies turn as if they had this reach.
_SWING, _LEAST_REACH = 0.22, 0.6
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (0.0, ""))


def box_size(mass: float, moments: Any) -> Array:
    """Length, width and height of the uniform box with these moments: I_x = m (w^2 + h^2) / 12."""
    squares = 6 * (np.sum(moments) - 2 * np.asarray(moments)) / mass
    return np.asarray(np.sqrt(np.maximum(squares, _THINNEST**2)))


def with_prefix(value: float, unit: str) -> str:
    factor, prefix = next(pair for pair in _PREFIXES if abs(value) >= pair[0])
    return f"{value / (factor or 1):.4g} {prefix}{unit}"


def drawn_elements(assembly: Assembly) -> list[PlacedElement]:
    return [element for element in assembly.elements if not isinstance(element.given, Sensor)]


def label(element: PlacedElement) -> str:
    """Its name, and its side if it has a mirror image."""
    if not element.given.both_sides:  # type: ignore[union-attr]
        return element.name
    return f"{element.name} ({side_of(element)})"


def bodies(assembly: Assembly) -> list[dict[str, Any]]:
    """The coordinates are six for each body, then the flexible modes, then the axles' twists."""
    twists = iter(range(6 * len(assembly.bodies) + len(assembly.modes), 2**31))
    found = []
    for index, (name, body, centre, *_) in enumerate(assembly.bodies):
        size = box_size(body.mass, body.inertia)
        facts = [
            f"{body.mass:g} kg at {_point(centre)}",
            f"Roll, pitch and yaw inertia: {', '.join(f'{i:g}' for i in body.inertia)} kg m²",
        ]
        if body.wheel_radius:
            facts.append(f"Wheel radius: {1e3 * body.wheel_radius:g} mm")
        if body.axle:
            stiffness = body.axle.stiffness
            axle = f"Axle: {with_prefix(stiffness, 'N m/rad')}"
            facts.append(axle if stiffness else "Independent wheels")
        if body.load:
            facts.append(f"Load: {with_prefix(body.load, 'N')}")
        if body.modes:
            facts.append(f"Flexible at {', '.join(f'{m.frequency:g}' for m in body.modes)} Hz")
        found.append(
            {
                "name": name,
                "kind": "wheelset" if body.wheel_radius else "body",
                "facts": facts,
                "body": index,
                "centre": centre.tolist(),
                "size": size.tolist(),
                "radius": body.wheel_radius,
                "twist": next(twists) if body.axle else None,
                "independent": bool(body.axle and not body.axle.stiffness),
                "bending": _bending(assembly, index, size[0]) if body.modes else [],
            }
        )
    return found


def payloads(assembly: Assembly) -> list[dict[str, Any]]:
    found = []
    for load in (load for load in assembly.payloads if load.mass):
        placed, moments = assembly.bodies[load.body], load.inertia.diagonal()
        size = box_size(load.mass, moments) if moments.any() else np.full(3, _POINT_MASS)
        centre = placed.centre + load.lever
        facts = [f"{load.mass:g} kg at {_point(centre)}", *["A point mass"] * (not moments.any())]
        names = {"name": f"payload of {placed.name}", "kind": "payload", "facts": facts}
        found.append(names | {"body": load.body, "centre": centre.tolist(), "size": size.tolist()})
    return found


def elements(assembly: Assembly) -> list[dict[str, Any]]:
    names = {index: name for name, index in assembly.index.items()}
    found = []
    for element in drawn_elements(assembly):
        given, (start, end) = element.given, element.points
        kind = "actuator" if isinstance(given, Actuator) else str(getattr(given, "type", ""))
        is_joint = any(k.locked for k in element.characteristics)
        has_length = bool((start != end).any())
        place = f"from {_point(start)} to {_point(end)}" if has_length else f"at {_point(start)}"
        between = " and ".join(names[body] for body in element.bodies)
        found.append(
            {
                "name": label(element),
                "kind": kind.replace("_", " ") + " joint" * (is_joint and kind != "rod"),
                "facts": [f"Between {between}, {place}", *_laws(element.characteristics)],
                "bodies": element.bodies,
                "points": element.points.tolist(),
                "symbol": _symbol(element, kind, has_length, is_joint),
                "upper": _upper_end(assembly, element),
            }
        )
    return found


def scaled(shapes: Array, drawn: list[dict[str, Any]]) -> Any:
    """Each complex column, so that its largest motion is plain to see and peaks at phase 0."""
    reach, owner = np.ones(len(shapes)), np.zeros(len(shapes), int)
    for index, body in enumerate(drawn):
        half = np.array(body["size"]) / 2
        turning = [np.hypot(*np.delete(half, axis)) for axis in range(3)]
        reach[6 * index + 3 : 6 * index + 6] = np.maximum(turning, _LEAST_REACH)
        owner[6 * index : 6 * index + 6] = index
        if body["twist"] is not None:
            reach[body["twist"]], owner[body["twist"]] = _LEAST_REACH, index
        for mode in body["bending"]:
            size = (np.abs(mode["shape"]) * [1, 1, 1, turning[0], 0, 0]).max()
            reach[mode["coordinate"]], owner[mode["coordinate"]] = size, index
    motion = reach[:, None] * np.abs(shapes)
    by_body = np.zeros((len(drawn), shapes.shape[1]))
    np.add.at(by_body, owner, motion**2)
    largest = shapes[motion.argmax(axis=0), np.arange(shapes.shape[1])]
    size = np.sqrt(by_body.max(axis=0))
    return _SWING * shapes * np.exp(-1j * np.angle(largest)) / np.where(size > 0, size, 1.0)


def _bending(assembly: Assembly, body: int, length: float) -> list[dict[str, Any]]:
    """Each flexible mode's six coordinates of the body's sections, evenly along its length."""
    first, centre = 6 * len(assembly.bodies), assembly.bodies[body].centre
    own = [n for n, (owner, _) in enumerate(assembly.modes, first) if owner == body]
    sections = [
        [
            assembly.motion(body, centre + x * np.eye(3)[0], axis, turning)
            for turning in (False, True)
            for axis in np.eye(3)
        ]
        for x in np.linspace(-length / 2, length / 2, _STATIONS)
    ]
    return [{"coordinate": n, "shape": [[m[n] for m in row] for row in sections]} for n in own]


def _symbol(element: PlacedElement, kind: str, has_length: bool, is_joint: bool) -> str:
    if has_length:
        return {"spring": "coil", "damper": "damper"}.get(kind, "bar")
    if is_joint:
        return "ring"
    if kind in ("bushing", "air_spring"):
        upright = any(k.axis == "z" and (k.stiffness or k.curve) for k in element.characteristics)
        return "upright coil" if upright else "square"
    return "diamond" if any(k.stick_stiffness for k in element.characteristics) else "triangle"


def _upper_end(assembly: Assembly, element: PlacedElement) -> int:
    """Which of its two bodies an upright coil is drawn as carrying."""
    first, second = (
        (body != TRACK, body not in assembly.wheelsets, assembly.bodies[body].centre[2])
        for body in element.bodies
    )
    return int(second > first)


def _laws(characteristics: list[Characteristic]) -> list[str]:
    if locked := sum(k.locked for k in characteristics):
        return [f"Fixes {locked} motion{'s' * (locked > 1)}"]
    lines = []
    for k in characteristics:
        turns = k.measure in (TURN, TILT)
        spring, damper = ("N m/rad", "N m s/rad") if turns else ("N/m", "N s/m")
        words = [
            with_prefix(value, unit)
            for value, unit in (
                (k.stiffness_at_rest, spring),
                (k.damping_at_rest, damper),
                (k.series_stiffness, f"{spring} in series"),
            )
            if value
        ]
        words += ["nonlinear"] * bool(k.curve or k.damping_curve)
        words += ["friction"] * bool(k.stick_stiffness)
        if words:
            lines.append(f"{'Along it' if k.measure == LINE else k.axis}: {', '.join(words)}")
    return lines


def _point(point: Array) -> str:
    return f"[{', '.join(f'{round(value, 4) + 0.0:g}' for value in point)}] m"
