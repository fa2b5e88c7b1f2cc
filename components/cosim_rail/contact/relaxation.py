"""Finds the pose at which the searched geometry and the solved motion agree.

Where the contact point races across nearly conformal profiles, searching again at the solved pose
overshoots. Two poses on either side then bracket the answer (the Illinois form of false position).
"""

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.numerics.linear import copy, inner

# A trial is the searched pose, its change to the solved one, and y and z of that at each wheel.
_POSE, _CHANGE, _MISS, TRIAL_SIZE = 0, 12, 24, 28
_LATEST, _PREVIOUS, _OPPOSITE = range(3)
# If both wheels overshoot, one bracket is not enough. Ever smaller steps then get there.
BOLD_SEARCHES, _CAUTION = 20, 4.0
_LONGEST_MOVE = 1e-3


@kernel
def measure_miss(
    searched: Array, solved: Array, radius: float, rail_centre: float, trials: Array
) -> float:
    """How far the wheels ended up from where they were searched, relative to their rails."""
    latest, worst = trials[_LATEST], 0.0
    change = latest[_CHANGE:_MISS]
    for i in range(12):
        latest[_POSE + i], change[i] = searched[i], solved[i] - searched[i]
    for side in range(2):
        rail, lever = 6 + 3 * side, (1 - 2 * side) * rail_centre
        latest[_MISS + 2 * side] = y = change[1] + radius * change[3] - change[rail]
        latest[_MISS + 2 * side + 1] = z = change[2] + lever * change[3] - change[rail + 1]
        worst = max(worst, y * y + z * z)
    return float(worst**0.5)


@kernel
def next_pose(trials: Array, search: int, searched: Array) -> None:
    latest, previous, opposite = trials[_LATEST], trials[_PREVIOUS], trials[_OPPOSITE]
    miss = latest[_MISS:]
    # A wheel that has found no rail would fall right through it.
    reach = min(1.0, _LONGEST_MOVE / inner(miss, miss) ** 0.5)
    for i in range(_CHANGE, TRIAL_SIZE):
        latest[i] *= reach
    if search >= BOLD_SEARCHES:
        for i in range(12):
            searched[i] = latest[i] + _CAUTION / search * latest[_CHANGE + i]
        return
    if search == 0:
        opposite[:] = 0.0
    elif inner(miss, previous[_MISS:]) < 0.0:
        copy(previous, opposite)
    else:
        for i in range(_CHANGE, TRIAL_SIZE):
            opposite[i] *= 0.5
    own, mixed = inner(miss, miss), inner(miss, opposite[_MISS:])
    other = inner(opposite[_MISS:], opposite[_MISS:])
    share = (own - mixed) / (own - 2.0 * mixed + other) if mixed < -1e-3 * own else 0.0
    for i in range(12):
        here, there = latest[i] + latest[_CHANGE + i], opposite[i] + opposite[_CHANGE + i]
        searched[i] = here + share * (there - here)
    copy(latest, previous)
