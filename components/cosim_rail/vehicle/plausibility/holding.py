"""Bodies that nothing holds. A missing stiffness has no frequency that could be judged."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cosim.component import Array
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.assembly import TRACK, Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT, Characteristic
from cosim_rail.vehicle.plausibility.slips import Slip

# Of a direction or a lever in metres: far above rounding, and far below anything that is drawn.
_NOTHING = 1e-6
# Over the lighter body's weight. A pendulum link carries much of it, and an idle link rounding.
_LEAST_TENSION = 0.01


def slips_in_holding(assembly: Assembly) -> Iterator[Slip]:
    """The assembly must be preloaded. The rails hold the wheelsets."""
    elements = defaultdict(list)
    for element in assembly.elements:
        for body in element.bodies:
            elements[body].append(element)
    held = _held_sideways(assembly, elements)
    heaviest_first = sorted(enumerate(assembly.bodies), key=lambda pair: -pair[1].body.mass)
    judged = set()
    for index, placed in heaviest_first:
        if index not in held:
            message = (
                "nothing holds it sideways to a wheelset, so it slides off in a curve. Give an "
                "element on the way a stiffness in y, or add a stop or friction."
            )
            yield Slip("sideways", placed.key, message)
        elif not (placed.body.wheel_radius or placed.key in judged):
            judged.add(placed.key)
            for axis in _free_turns(assembly, index, elements[index]):
                message = (
                    f"nothing holds it in {axis}. Give one of its elements a stiffness in {axis}, "
                    'or set its springs apart, as "both_sides" does.'
                )
                yield Slip(axis, placed.key, message)


def _held_sideways(assembly: Assembly, elements: dict[int, list[PlacedElement]]) -> set[int]:
    """Bodies that only hold each other slide off together, so this spreads from the rails."""
    held = {TRACK, *assembly.wheelsets}
    waiting = list(held)
    while waiting:
        for element in elements[waiting.pop()]:
            if (new := set(element.bodies) - held) and _holds_sideways(assembly, element):
                held |= new
                waiting += new
    return held


def _holds_sideways(assembly: Assembly, element: PlacedElement) -> bool:
    line = element.points[1] - element.points[0]
    return _is_trusted(assembly, element) or any(
        abs((line if characteristic.measure == LINE else characteristic.direction)[1]) > _NOTHING
        for characteristic in element.characteristics
        if characteristic.measure in (LINE, SHIFT) and _resists(element, characteristic)
    )


def _is_trusted(assembly: Assembly, element: PlacedElement) -> bool:
    """A joint, a user's element or a pendulum link may hold in ways that no stiffness shows."""
    mass = min(assembly.bodies[body].body.mass for body in element.bodies if body != TRACK)
    return isinstance(element.given, keys.PythonElement) or any(
        characteristic.locked
        or (
            characteristic.measure == LINE
            and characteristic.preload > _LEAST_TENSION * GRAVITY * mass
        )
        for characteristic in element.characteristics
    )


def _resists(element: PlacedElement, characteristic: Characteristic) -> bool:
    """A damper only slows a drift. An actuator's controller may stop it."""
    is_elastic = (
        characteristic.stiffness
        or characteristic.stick_stiffness
        or any(force for _, force in characteristic.curve)
    )
    return bool(is_elastic) or isinstance(element.given, keys.Actuator)


def _free_turns(assembly: Assembly, body: int, elements: list[PlacedElement]) -> Iterator[str]:
    """The turns, about any point, that stretch nothing while all other bodies stand still."""
    if any(_is_trusted(assembly, element) for element in elements):
        return
    characteristics = [
        (e, characteristic)
        for e in elements
        for characteristic in e.characteristics
        if _resists(e, characteristic)
    ]
    points = np.array([e.points[e.bodies.index(body)] for e, _ in characteristics]).reshape(-1, 3)
    levers = points - assembly.bodies[body].centre
    if not characteristics or _is_rod(levers):
        return
    gradients = [assembly.gradient(*pair) for pair in characteristics]
    rows = np.array([[found[6 * body + axis] for axis in range(6)] for found in gradients])
    _, sizes, motions = np.linalg.svd(rows)
    turns = np.abs(motions[(sizes > _NOTHING).sum() :]).max(axis=0, initial=0.0) > _NOTHING
    hangs = levers[:, 2].min() > _NOTHING  # gravity then rights it
    if turns[3] and not hangs:
        yield "roll"
    if turns[5]:
        yield "yaw"


def _is_rod(levers: Array) -> bool:
    """Held at two places in line with its centre, it may spin about that line to no effect."""
    return bool(
        np.ptp(levers, axis=0).max() > _NOTHING and np.linalg.matrix_rank(levers, _NOTHING) == 1
    )
