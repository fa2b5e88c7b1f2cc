"""Checks that an assembly can stand, and preloads it so that it stands as drawn on level track."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cosim import SettingError
from cosim.component import Array
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.assembly import Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import Characteristic, inflated
from cosim_rail.vehicle.description.element_keys import (
    AirSpring,
    AntiRollBar,
    Bushing,
    Link,
    PythonElement,
)
from cosim_rail.vehicle.description.friction import friction_law
from cosim_rail.vehicle.description.payload import placed_payloads
from cosim_rail.vehicle.description.payload_keys import Payload
from cosim_rail.vehicle.description.vehicle_file import VehicleFile

# Puts the constraints' rows on the scale of the springs'.
_JOINT_SCALE = 1e6
# Of its stiffness: enough for an open stop to carry what nothing else can, and no more.
_STOP_SHARE = 1e-5
# Times its stiffness, for a spring that keeps its height.
_LEVELLED = 1e4
# In N. Most characteristics carry nothing, and rounding leaves them this much at most.
_TRACE = 1e-3


def assemble(
    file: VehicleFile, payload: Mapping[str, Payload | list[Payload]] | None = None
) -> Assembly:
    assembly = Assembly(file)
    for element in assembly.elements:
        _state_preloads(assembly, element)
    characteristics = [
        (element, characteristic)
        for element in assembly.elements
        for characteristic in element.characteristics
    ]
    rows = gradients(assembly)
    _refuse_redundant(
        [pair for pair in characteristics if pair[1].locked],
        rows[[characteristic.locked for _, characteristic in characteristics]],
    )
    air = [
        (e.characteristics[0], e.given) for e in assembly.elements if isinstance(e.given, AirSpring)
    ]
    for _ in range(8 if air else 1):
        _preload(assembly, [characteristic for _, characteristic in characteristics], rows)
        for characteristic, spring in air:
            inflated(characteristic, spring)
    assembly.payloads = list(placed_payloads(assembly, payload or {}))
    if air and assembly.payloads:
        _level(assembly, air, [characteristic for _, characteristic in characteristics], rows)
    for element in assembly.elements:
        friction_law(assembly, element)
    return assembly


def gradients(assembly: Assembly) -> Array:
    """A row for each characteristic and a column for each coordinate of the bodies and modes."""
    found = [
        assembly.gradient(e, characteristic)
        for e in assembly.elements
        for characteristic in e.characteristics
    ]
    rows = np.zeros((len(found), 6 * len(assembly.bodies) + len(assembly.modes)))
    for row, entries in zip(rows, found, strict=True):
        row[list(entries)] = list(entries.values())
    return rows


def _refuse_redundant(constraints: list[tuple[PlacedElement, Characteristic]], rows: Array) -> None:
    if not constraints:
        return
    new = np.pad(np.abs(np.diagonal(np.linalg.qr(rows.T, mode="r"))), (0, len(rows)))
    for (element, _), size in zip(constraints, new, strict=False):
        if size < 1e-9:
            raise SettingError(
                f'the joint "{element.name}" is redundant: it fixes a motion that is already '
                "fixed. Use a freer joint, such as a spherical one or a rod, or a bushing.",
                *element.key,
            )


def _state_preloads(assembly: Assembly, element: PlacedElement) -> None:
    given, first = element.given, element.characteristics[:1]
    loads: list[tuple[Characteristic, float | None]] = []
    if isinstance(given, Link) and given.free_length:
        first[0].count_from(math.dist(*element.points) - given.free_length)
    elif isinstance(given, Link | AntiRollBar | AirSpring):
        loads = [(first[0], given.preload)]
    elif isinstance(given, Bushing):
        loads = [(k, getattr(given.preload, k.axis)) for k in element.characteristics]
    for characteristic, load in loads:
        if load is not None:
            characteristic.preload = load * assembly.pushing_sign(element, characteristic)
            characteristic.is_stated = True


def own_weights(assembly: Assembly) -> Array:
    """The force on each of the bodies' coordinates, without payloads."""
    weight = np.zeros(6 * len(assembly.bodies))
    weight[2::6] = [-GRAVITY * placed.body.mass - placed.body.load for placed in assembly.bodies]
    return weight


def payload_weights(assembly: Assembly) -> Array:
    weight = np.zeros((len(assembly.bodies), 6))
    for payload in assembly.payloads:
        force = np.array([0.0, 0.0, -GRAVITY * payload.mass])
        weight[payload.body] += [*force, *np.cross(payload.lever, force)]
    return weight.ravel()


def sprung_coordinates(assembly: Assembly) -> NDArray[np.intp]:
    return np.flatnonzero(~np.isin(np.arange(6 * len(assembly.bodies)) // 6, assembly.wheelsets))


def share(
    rows: Array, springs: Array, locked: NDArray[np.bool_], load: Array
) -> tuple[Array, Array]:
    """The tensions that carry the load w in linear statics, and what they leave of it.

    With G the springs' gradients, K their stiffnesses and J the joints' gradients, solve
    G' K G u + J' f = w and J u = 0. The tensions are K G u and f.
    """
    ties, size = _JOINT_SCALE * rows[locked], len(load)
    matrix = np.block(
        [[rows.T @ (springs[:, None] * rows), ties.T], [ties, np.zeros((len(ties),) * 2)]]
    )
    load = np.pad(load, (0, len(ties)))
    solution = np.linalg.lstsq(matrix, load, rcond=1e-11)[0] if len(load) else load
    forces = springs * (rows @ solution[:size])
    forces[locked] = _JOINT_SCALE * solution[size:]
    return forces, (load - matrix @ solution)[:size]


def wheelset_loads(assembly: Assembly, laden: bool = True) -> tuple[Array, Array]:
    """Each wheelset's load, and that load times its distance left of the centre line.

    Where the vehicle settles, this is an estimate from the stiffness as drawn.
    """
    left = own_weights(assembly) + laden * payload_weights(assembly)
    settles, wheelsets = not assembly.stands_as_drawn, set(assembly.wheelsets)
    for element in (e for e in assembly.elements if settles or wheelsets & set(e.bodies)):
        for own in (k for k in element.characteristics if abs(k.preload) > _TRACE):
            for coordinate, slope in assembly.gradient(element, own).items():
                if coordinate < len(left):
                    left[coordinate] -= own.preload * slope
    if settles and len(free := sprung_coordinates(assembly)):
        characteristics = [k for element in assembly.elements for k in element.characteristics]
        springs = np.array([_holding_stiffness(k) for k in characteristics])
        locked = np.array([k.locked for k in characteristics], bool)
        rows = gradients(assembly)[:, : len(left)]
        left -= rows.T @ share(rows[:, free], springs, locked, left[free])[0]
    loads, moments = -left.reshape(-1, 6)[assembly.wheelsets, 2:4].T
    return loads, moments


def _holding_stiffness(characteristic: Characteristic) -> float:
    """A body may be pushed through a clearance, onto a stop that carries nothing as drawn."""
    return characteristic.stiffness_at_rest or _STOP_SHARE * characteristic.largest_stiffness


def _preload(assembly: Assembly, characteristics: list[Characteristic], rows: Array) -> None:
    """Share the weight among springs and joints as linear statics would, with the wheelsets held.

    Stated preloads come off the weight first. The others carry the rest at their length as drawn.
    """
    free, weight = sprung_coordinates(assembly), own_weights(assembly)
    # A user's element is not known here, so it is trusted to bring its own force.
    trusted = {b for e in assembly.elements if isinstance(e.given, PythonElement) for b in e.bodies}
    locked = np.array([k.locked for k in characteristics], bool)
    springs = np.array([0.0 if k.is_stated else k.stiffness_at_rest for k in characteristics])
    rows, load = rows[:, free], weight[free]
    if len(free) and any(k.is_stated for k in characteristics):
        load = load - _carried_by_stated(characteristics, rows, load, locked | (springs > 0))
    forces, left = share(rows, springs, locked, load)
    residual = np.abs(left) * ~np.isin(free // 6, list(trusted))
    if residual.max(initial=0.0) > 1e-6 * np.abs(weight).sum():
        placed = assembly.bodies[free[residual.argmax()] // 6]
        raise SettingError(
            f'the springs cannot hold "{placed.name}" in equilibrium under gravity. '
            "Give it vertical stiffness on all sides of its centre.",
            *placed.key,
        )
    for characteristic, force in zip(characteristics, forces, strict=True):
        if not characteristic.is_stated:
            characteristic.preload = float(force)


def _carried_by_stated(
    characteristics: list[Characteristic], rows: Array, load: Array, holding: NDArray[np.bool_]
) -> Array:
    """Their preloads, and what they take up as the vehicle settles where nothing else holds it."""
    from scipy.linalg import null_space

    carried = rows.T @ [k.preload * k.is_stated for k in characteristics]
    loose = null_space(rows[holding], 1e-9) if holding.any() else np.eye(len(load))
    springs = np.array([_holding_stiffness(k) for k in characteristics])
    moving = rows @ loose
    moving[np.abs(moving) < 1e-9] = 0.0
    forces, _ = share(moving, springs, np.zeros_like(holding), loose.T @ (load - carried))
    return np.asarray(carried + rows.T @ forces)


def _level(
    assembly: Assembly,
    air: list[tuple[Characteristic, AirSpring]],
    characteristics: list[Characteristic],
    rows: Array,
) -> None:
    """Give levelled air springs the payload that they carry in linear statics, at no extension."""
    valves = {id(characteristic): spring for characteristic, spring in air if spring.levelling}
    free, locked = sprung_coordinates(assembly), np.array([k.locked for k in characteristics])
    springs = np.array(
        [k.stiffness_at_rest * (_LEVELLED if id(k) in valves else 1.0) for k in characteristics]
    )
    forces, _ = share(rows[:, free], springs, locked, payload_weights(assembly)[free])
    for characteristic, force in zip(characteristics, forces.tolist(), strict=True):
        if spring := valves.get(id(characteristic)):
            drawn = characteristic.preload
            characteristic.preload += force
            inflated(characteristic, spring)
            # Not part of the preload, from which a flexible body's deflection counts.
            characteristic.preload, characteristic.curve = drawn, [(-1.0, force), (1.0, force)]
