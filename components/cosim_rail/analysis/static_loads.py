"""The wheel loads at rest on level track, which a run may never show."""

from weakref import WeakKeyDictionary

import numpy as np

from cosim import RunError
from cosim.component import Array
from cosim.warning import listening
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.vehicle.description.preload import assemble, wheelset_loads
from cosim_rail.vehicle.settings import VehicleSettings

# Cant and curving change the sum of Q by a few per cent. More is a load from outside, as in a rig.
_SAME_WEIGHT = 0.1
_known: WeakKeyDictionary[RunSignals, Array] = WeakKeyDictionary()


def static_wheel_loads(run: RunSignals) -> tuple[Array, str]:
    """Half of each axle load with the payload, as [wheelset, 1], and where it is from."""
    carried = np.median(run.raw("Q").sum(axis=2), axis=0)
    if run not in _known:
        with listening(lambda doubt: None):
            _known[run] = _axle_loads(run)
    loads = _known[run]
    fits = len(loads) == len(carried) and (loads > 0).all()
    if fits and carried.sum() < (1 + _SAME_WEIGHT) * loads.sum():
        return loads[:, None] / 2, "static load from the masses"
    # At least 1 N, so that a wheelset which hardly ever touches counts as unloaded.
    return np.maximum(carried[:, None] / 2, 1.0), "the run's median as static load"


def _axle_loads(run: RunSignals) -> Array:
    """Empty if they are not known."""
    if not run.model:
        return np.zeros(0)
    keys = run.settings("rail.vehicle")
    if not keys.get("payload") and (assembly := assemble(run.model)).stands_as_drawn:
        return wheelset_loads(assembly)[0]
    # Imported here, since it loads the compiler.
    from cosim_rail.vehicle.standing import Standing

    given = {name: keys[name] for name in ("model", "payload") if name in keys}
    try:
        standing = Standing(VehicleSettings.model_validate(given | {"speed": 0.0}))
        return np.asarray(standing.solve(may_lift=False).wheel_loads.sum(axis=1))
    except (ValueError, RunError):
        return np.zeros(0)
