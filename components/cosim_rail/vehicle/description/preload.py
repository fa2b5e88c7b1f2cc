"""Checks that an assembly can stand, and preloads it so that it stands as drawn on level track."""

import numpy as np

from cosim import SettingError
from cosim.component import Array
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.assembly import Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import Characteristic, inflated
from cosim_rail.vehicle.description.element_keys import AirSpring, PythonElement
from cosim_rail.vehicle.description.friction import friction_law
from cosim_rail.vehicle.description.vehicle_file import VehicleFile

# Puts the constraints' rows on the scale of the springs'.
_JOINT_SCALE = 1e6


def assemble(file: VehicleFile) -> Assembly:
    assembly = Assembly(file)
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


def _preload(assembly: Assembly, characteristics: list[Characteristic], rows: Array) -> None:
    """Share the weight w among springs and joints as linear statics would, with the wheelsets held.

    With G the springs' gradients, K their stiffnesses and J the joints' gradients, solve
    G' K G u + J' f = w and J u = 0. The preloads are the tensions K G u and f.
    """
    count = len(assembly.bodies)
    free = np.flatnonzero(~np.isin(np.arange(6 * count) // 6, assembly.wheelsets))
    weight = np.zeros(6 * count)
    weight[2::6] = [-GRAVITY * placed.body.mass - placed.body.load for placed in assembly.bodies]
    # A user's element is not known here, so it is trusted to bring its own force.
    trusted = {b for e in assembly.elements if isinstance(e.given, PythonElement) for b in e.bodies}
    locked, rows = (
        np.array([characteristic.locked for characteristic in characteristics], bool),
        rows[:, free],
    )
    springs, ties = (
        np.array([characteristic.stiffness_at_rest for characteristic in characteristics]),
        _JOINT_SCALE * rows[locked],
    )
    matrix = np.block(
        [[rows.T @ (springs[:, None] * rows), ties.T], [ties, np.zeros((len(ties),) * 2)]]
    )
    load = np.pad(weight[free], (0, len(ties)))
    solution = np.linalg.lstsq(matrix, load, rcond=1e-11)[0] if len(load) else load
    residual = np.abs(load - matrix @ solution)[: len(free)] * ~np.isin(free // 6, list(trusted))
    if residual.max(initial=0.0) > 1e-6 * np.abs(weight).sum():
        placed = assembly.bodies[free[residual.argmax()] // 6]
        raise SettingError(
            f'the springs cannot hold "{placed.name}" in equilibrium under gravity. '
            "Give it vertical stiffness on all sides of its centre.",
            *placed.key,
        )
    forces = springs * (rows @ solution[: len(free)])
    forces[locked] = _JOINT_SCALE * solution[len(free) :]
    for characteristic, force in zip(characteristics, forces, strict=True):
        characteristic.preload = float(force)
