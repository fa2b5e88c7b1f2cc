"""Finds the pose at which the searched geometry and the solved motion agree.

Where the contact point races across nearly conformal profiles, searching again at the solved pose
overshoots. The next pose is then the mix of the last few whose misses cancel best (Anderson, 1965).
If the contact jumps, two poses on either side bracket the answer (the Illinois form of false
position). If both wheels jump, one bracket is not enough, and ever smaller steps get there.

On the soft springs of the static rounds the overshoot can be a hundredfold. There Newton's method
comes between the mixing and the bracket.
"""

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.coordinates import BOTH, RAIL, RAIL_ROLL, RAIL_Y, RAIL_Z, ROLL, SIDE, Y, Z
from cosim_rail.numerics.linear import copy, inner

# A trial is the searched pose, its change to the solved one, and y, z and roll of that by side.
_CHANGE, _MISS, _SIZE = BOTH, 2 * BOTH, 2 * BOTH + 2 * RAIL
# One for each direction in which two wheels can overshoot; with the rails' roll there are six.
_MEMORY, _PROBES = 4, 6
TRIALS = np.dtype(
    [
        *((name, "f8", _SIZE) for name in ("latest", "previous", "opposite", "mixed", "best")),
        ("earlier", "f8", (_MEMORY, _SIZE)),
        ("directions", "f8", (_PROBES, _SIZE)),
        # Of Newton's method: the searches into this iteration, its directions, and all searches.
        ("turn", "i8"),
        ("known", "i8"),
        ("spent", "i8"),
    ]
)
# In metres: far above the rounding of a static force, and far below a strip's ripple.
_PROBE = 1e-8
_MAX_BACKTRACKS, _MAX_NEWTON_SEARCHES = 8, 200
# Mixing needs about 5 searches and a bracket 10, so by twice that each has failed.
_MIXING_SEARCHES, BOLD_SEARCHES, _CAUTION = 12, 32, 4.0
_LONGEST_MOVE = 1e-3
# Half a rail's head: what a roll between wheel and rail moves at its edge.
_ROLL_LEVER = 0.035
# An earlier trial that adds less than this share of a new direction would only add its curvature.
_LEAST_NEWS = 0.05
# The means in a wheel's history are over about ten steps.
_FORGETTING = 0.1
# Their ratio is at most 0.32 for noise, 0.54 for a wave of 3 steps, and 1 for a wave of 2.
_SMOOTH = 0.33


@kernel
def measure_miss(
    searched: Array, solved: Array, radius: float, rail_centre: float, trials: Record
) -> float:
    """How far the wheels ended up from where they were searched, relative to their rails."""
    latest, worst = trials.latest, 0.0
    change = latest[_CHANGE:_MISS]
    for i in range(BOTH):
        latest[i], change[i] = searched[i], solved[i] - searched[i]
    for side in range(2):
        lever, own = (1 - 2 * side) * rail_centre, change[SIDE * side :]
        y = own[Y] + radius * own[ROLL] - own[RAIL_Y]
        z = own[Z] + lever * own[ROLL] - own[RAIL_Z]
        roll = _ROLL_LEVER * (own[ROLL] - own[RAIL_ROLL])
        for axis, miss in enumerate((y, z, roll)):
            latest[_MISS + RAIL * side + axis] = miss
        worst = max(worst, y * y + z * z + roll * roll)
    return float(worst**0.5)


@kernel
def chatter(trials: Record, history: Record) -> float:
    """From 0 to 1, as a wheel's first miss turns round from step to step. Also keeps that miss.

    A miss is the response to the step's change of force, so in smooth running it keeps its
    direction for many steps. Where holding the geometry is unstable, it does not.
    """
    worst = 0.0
    for side in range(2):
        miss, past = trials.latest[_MISS + RAIL * side :][:RAIL], history[side]
        past.turned += _FORGETTING * (max(-inner(miss, past.miss), 0.0) - past.turned)
        past.square += _FORGETTING * (inner(miss, miss) - past.square)
        copy(miss, past.miss)
        worst = max(worst, past.turned / (past.square + 1e-30))
    return min(max(worst / _SMOOTH - 1.0, 0.0), 1.0)


@kernel
def next_pose(trials: Record, search: int, excess: float, searched: Array) -> None:
    """`excess` is the miss over its tolerance.

    A miss that is barely too large gets a short move, so that the forces do not jump as it
    passes the tolerance.
    """
    latest, miss = trials.latest, trials.latest[_MISS:]
    # A wheel that has found no rail would fall right through it.
    reach = min(1.0, _LONGEST_MOVE / inner(miss, miss) ** 0.5)
    for i in range(_CHANGE, _SIZE):
        latest[i] *= reach
    if search < _MIXING_SEARCHES:
        _mix(trials, search, searched)
        for i in range(BOTH):
            searched[i] = latest[i] + min(2.0 * (excess - 1.0), 1.0) * (searched[i] - latest[i])
    elif search < BOLD_SEARCHES:
        _bracket(trials, search == _MIXING_SEARCHES, searched)
    else:
        for i in range(BOTH):
            searched[i] = latest[i] + _CAUTION / (search - _MIXING_SEARCHES) * latest[_CHANGE + i]


@kernel
def newton_pose(trials: Record, search: int, searched: Array) -> bool:
    """Set the next pose by Newton's method with backtracking, from the best trial so far.

    False before the mixing has ended, and after this method has stalled.
    """
    latest, best, mixed = trials.latest, trials.best, trials.mixed
    turn = trials.turn
    if search < _MIXING_SEARCHES:
        if search == 0 or _square(latest) < _square(best):
            copy(latest, best)
        trials.turn = trials.known = trials.spent = 0
        return False
    if trials.spent >= _MAX_NEWTON_SEARCHES:
        return False
    if 0 < turn <= _PROBES:
        trials.known += _add_direction(trials, best, trials.known, 1e-6)
    elif _square(latest) < _square(best):
        copy(latest, best)
        turn = 0
    if turn == 0:
        copy(best, mixed)
        trials.known = 0
    if turn > _PROBES + _MAX_BACKTRACKS:
        trials.spent = _MAX_NEWTON_SEARCHES
        return False
    copy(best[:_CHANGE], searched)
    if turn < _PROBES:
        side, coordinate = turn // RAIL, RAIL_Y + turn % RAIL
        lever = _ROLL_LEVER if coordinate == RAIL_ROLL else 1.0
        searched[SIDE * side + coordinate] += _PROBE / lever
    else:
        share = 0.3 ** (turn - _PROBES) * min(1.0, _LONGEST_MOVE / _move(mixed, best))
        for i in range(BOTH):
            searched[i] += share * (mixed[i] + mixed[_CHANGE + i] - best[i])
    trials.turn, trials.spent = turn + 1, trials.spent + 1
    return True


@kernel
def _square(trial: Array) -> float:
    return inner(trial[_MISS:], trial[_MISS:])


@kernel
def _move(trial: Array, start: Array) -> float:
    """The longest shift from the pose searched in `start` to that solved in `trial`."""
    longest = 1e-30
    for i in range(BOTH):
        if i % SIDE in (Y, Z, RAIL_Y, RAIL_Z):
            longest = max(longest, abs(trial[i] + trial[_CHANGE + i] - start[i]))
    return longest


@kernel
def _add_direction(trials: Record, other: Array, known: int, least_news: float) -> int:
    """Improve the mixed trial along the line from `other` to the latest, by Gram-Schmidt.

    Returns 1 if that is a new direction.
    """
    new = trials.directions[known]
    for i in range(_SIZE):
        new[i] = trials.latest[i] - other[i]
    whole = _square(new)
    for direction in range(known):
        _remove(trials.directions[direction], new)
    if _square(new) <= least_news**2 * whole:
        return 0
    _remove(new, trials.mixed)
    return 1


@kernel
def _mix(trials: Record, search: int, searched: Array) -> None:
    """Least squares, with the newest trials first."""
    latest, mixed, count = trials.latest, trials.mixed, 0
    copy(latest, mixed)
    for age in range(min(search, _MEMORY)):
        earlier = trials.earlier[(search - 1 - age) % _MEMORY]
        count += _add_direction(trials, earlier, count, _LEAST_NEWS)
    copy(latest, trials.earlier[search % _MEMORY])
    chosen = mixed if _move(mixed, latest) < _LONGEST_MOVE else latest
    for i in range(BOTH):
        searched[i] = chosen[i] + chosen[_CHANGE + i]


@kernel
def _remove(direction: Array, trial: Array) -> None:
    """Take from `trial` as much of `direction` as makes its miss least."""
    share = inner(trial[_MISS:], direction[_MISS:]) / inner(direction[_MISS:], direction[_MISS:])
    for i in range(_SIZE):
        trial[i] -= share * direction[i]


@kernel
def _bracket(trials: Record, first: bool, searched: Array) -> None:
    latest, previous, opposite = trials.latest, trials.previous, trials.opposite
    miss = latest[_MISS:]
    if first:
        opposite[:] = 0.0
    elif inner(miss, previous[_MISS:]) < 0.0:
        copy(previous, opposite)
    else:
        for i in range(_CHANGE, _SIZE):
            opposite[i] *= 0.5
    own, mixed = inner(miss, miss), inner(miss, opposite[_MISS:])
    other = inner(opposite[_MISS:], opposite[_MISS:])
    share = (own - mixed) / (own - 2.0 * mixed + other) if mixed < -1e-3 * own else 0.0
    for i in range(BOTH):
        here, there = latest[i] + latest[_CHANGE + i], opposite[i] + opposite[_CHANGE + i]
        searched[i] = here + share * (there - here)
    copy(latest, previous)
