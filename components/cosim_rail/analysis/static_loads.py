"""The wheel loads at rest on level track, which a run may never show."""

import numpy as np

from cosim.component import Array
from cosim.warning import listening
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.preload import assemble, gradients
from cosim_rail.vehicle.description.vehicle_file import VehicleFile

# Cant and curving change the sum of Q by a few per cent. More is a load from outside, as in a rig.
_SAME_WEIGHT = 0.1


def static_wheel_loads(run: RunSignals) -> tuple[Array, str]:
    """Half of each axle load, as [wheelset, 1], and where it is from."""
    carried = np.median(run.raw("Q").sum(axis=2), axis=0)
    if run.model:
        loads = _axle_loads(run.model)
        fits = len(loads) == len(carried) and (loads > 0).all()
        if fits and carried.sum() < (1 + _SAME_WEIGHT) * loads.sum():
            return loads[:, None] / 2, "static load from the masses"
    # At least 1 N, so that a wheelset which hardly ever touches counts as unloaded.
    return np.maximum(carried[:, None] / 2, 1.0), "the run's median as static load"


def _axle_loads(model: VehicleFile) -> Array:
    with listening(lambda doubt: None):
        assembly = assemble(model)
    preloads = np.array(
        [characteristic.preload for e in assembly.elements for characteristic in e.characteristics]
    )
    springs = (gradients(assembly).T @ preloads)[6 * np.array(assembly.wheelsets) + 2]
    bodies = [assembly.bodies[index].body for index in assembly.wheelsets]
    return np.asarray(springs + [GRAVITY * body.mass + body.load for body in bodies])
