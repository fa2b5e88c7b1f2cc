"""Notices when another tool steps an exported railway component in an order that cannot work.

The evidence is in the ports as they are, so a host has nothing more to connect. A structure from
another maker may use the ports more freely than ours do, so only what cannot be right is refused.
"""

import numpy as np

from cosim import RunError
from cosim.component import Array, State
from cosim_rail.ports import RailPort, WheelsetPort

_ADVICE = (
    'Export the whole scenario as one FMU, with "cosim export-fmu SCENARIO.yaml", which runs in '
    "any host. Or step vehicle and track, pass on their outputs, and then step contact, all with "
    "the same step; and in initialization mode repeat that exchange until no output changes."
)
# In m. Below this, a lag changes little, as with held forces at a very short step.
_HARMLESS_LAG = 2e-3
# In m: a distance of some kilometres in a host's single precision.
_NOISE = 5e-4
# Of the largest load.
_SAME_LOAD = 1e-4
_LOADS_KEPT = 4
# Compliance over mobility is half the step for the trapezoidal rule, and all of it for Euler's.
_LEAST_SHARE, _MOST_SHARE = 0.4, 1.02
# In m. A rail's slope that should bring more than this in a step must show in its position.
_VISIBLE_RISE = 1e-7


def cannot_work(evidence: str) -> RunError:
    return RunError(f"the host's order of calls cannot work: {evidence}. {_ADVICE}")


def check_contact(
    wheelsets: WheelsetPort, rails: RailPort, step: float, responds: bool, memory: State
) -> None:
    """Before a step, the outputs still hold the last answer. A step of 0 is the start."""
    distance, rate = wheelsets.position[:, 0], wheelsets.line[:, 0]
    if not step:
        if not wheelsets.radius.all():
            raise cannot_work("initialization ended before the contact got the wheelsets")
        memory["start"], memory["rails"] = distance.copy(), rails.position.copy()
        return
    floor = _NOISE if responds and wheelsets.compliance.any() else _HARMLESS_LAG
    if (start := memory.pop("start", None)) is None:
        _check_move("wheelsets", distance - rails.travel[:, 0], rate, step, floor)
    elif (start == distance).all():  # else a stated displacement may have moved them as well
        _check_move("wheelsets", distance - start, rate, step, floor)
    rise = step * abs(rate).min() * abs(rails.slope).max()
    unmoved = np.array_equal(rails.position, memory.get("rails", ()))
    if unmoved and rise > _VISIBLE_RISE and step * abs(rate).min() > floor:
        raise cannot_work("the contact is stepped without the track's outputs of this step")
    memory["rails"] = rails.position.copy()
    if not responds:
        return
    compliance, mobility = wheelsets.compliance[:, 2, 2], wheelsets.mobility[:, 2, 2]
    if ((compliance > 0) & (mobility == 0)).any() and start is not None:
        raise cannot_work("the contact is stepped without the vehicle's outputs of this step")
    if ((mobility > 0) & (compliance > _MOST_SHARE * step * mobility)).all():
        raise cannot_work(f"the vehicle takes longer steps than the contact's {step:g} s")
    _check_not_shorter("vehicle", compliance, mobility, step)
    if step * abs(rate).max() < 10 * _HARMLESS_LAG:  # else the track sees it from the distances
        _check_not_shorter("track", rails.compliance[:, 1, 1], rails.mobility[:, 1, 1], step)
    _check_held("vehicle", wheelsets.held, wheelsets.load.sum(axis=1), memory)
    _check_held("track", rails.held, rails.load, memory)


def check_track(travel: Array, step: float, memory: State) -> None:
    """The contact must have answered the last step, and not yet this one."""
    distance, rate = travel.T
    if "distance" in memory:
        moved, last_step = distance - memory["distance"], float(memory["step"])
        if last_step:
            _check_move("track's wheel loads", moved, rate, last_step, _HARMLESS_LAG)
        elif (abs(moved - step * rate) < 0.25 * abs(step * rate) - _HARMLESS_LAG).all():
            raise cannot_work("the contact has taken this step before the track")
    memory["distance"], memory["step"] = distance.copy(), np.array(step)


def _check_move(what: str, moved: Array, rate: Array, step: float, floor: float) -> None:
    # The last term allows for a jolt of all wheelsets at once, at 100 m/s2.
    allowed = floor + 0.25 * abs(step * rate) + 50 * step**2
    if (abs(moved - step * rate) > allowed).all():
        raise cannot_work(
            f"the {what} have moved {moved[0]:.4g} m in a step of {step:g} s at {rate[0]:.4g} m/s, "
            "so the values are not those of this step"
        )


def _check_not_shorter(structure: str, compliance: Array, mobility: Array, step: float) -> None:
    if ((compliance > 0) & (compliance < _LEAST_SHARE * step * mobility)).all():
        raise cannot_work(f"the {structure} takes shorter steps than the contact's {step:g} s")


def _check_held(structure: str, held: Array, last: Array, memory: State) -> None:
    """A structure that predicts with an older answer than the last is a step behind."""
    older = memory.get(structure, np.zeros((0, *last.shape)))
    miss = abs(held - last).max()
    stale = held.any() and (abs(held - older).max(axis=(1, 2)) < 0.01 * miss).any()
    if stale and miss > _SAME_LOAD * abs(last).max():
        raise cannot_work(f"the {structure} has stepped without the contact's last loads")
    memory[structure] = np.concatenate([last[None], older[: _LOADS_KEPT - 1]])
