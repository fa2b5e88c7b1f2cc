"""Equilibrium at the start, by Newton's method on the contact's answers.

A rolling vehicle ends in steady running. One that stands stays centred between the rails, and its
wheelsets creep sideways as fast as the balance of forces needs. So does one that a straight's
unevenness would send to its flanges if that stayed the same for ever.
"""

import numpy as np

from cosim import RunError, warn
from cosim.component import Array
from cosim_rail.geometry.line.frames import frame, turning
from cosim_rail.vehicle.dynamics.model import (
    ROLL,
    SPIN,
    TORSION,
    YAW,
    X,
    Y,
    Z,
)
from cosim_rail.vehicle.start.following import follow_rails
from cosim_rail.vehicle.start.statics import UNKNOWNS, NoEquilibrium
from cosim_rail.vehicle.start.targets import CALM, Rounds, Targets

_MAX_ITERATIONS = 50
# Of the master's 1000 rounds. The rest are for a start with the wheelsets held.
_ROUNDS_FOR_BALANCE = 700
# Shares of the axle load. The strips' ripple can deny the first; the second must then do.
_EXACT, _CLOSE = 2e-5, 1e-3
# The motion of the rails changes the creep, and so the place on the profiles that it was measured
# for. Below this change of load, it still fits.
_STILL_FITS, _MAX_PASSES = 0.05, 3
# Wheelsets whose roll differs by more, in rad, stand on uneven track.
_LEVEL = 5e-5
# On uneven straight track, steady running is near the middle and soon found, or it means nothing.
# Over the wheel's radius, half the flange's play; and in iterations.
_ASTRAY, _QUICK = 0.007, 10
# The longest lateral move in one iteration, over the wheel's radius: a third of the flange's play.
_REACH = 0.005
# Below this, a move that finds no equilibrium is not shortened again.
_LEAST_REACH = 0.01 * _REACH
# Springs that shorten a move, in axle loads for each wheel's radius: from a rail's lateral
# stiffness down to less than that from gravity.
_RESTRAINTS = (*np.geomspace(300, 0.03, 9), 0.0)

_TRANSIENT = "so the first seconds are a transient. Start on smooth, level and straight track."


class Settling:
    def __init__(self, targets: Targets, names: list[str]) -> None:
        self._targets, self._statics, self._names = targets, targets.statics, names
        self._middle: Array | None = None
        """Between the rails, if they are straight and uneven."""
        self.finished = False

    def rounds(self, shift: float, yaw: float) -> Rounds:
        """With a `shift` or a `yaw`, the wheelsets are held there. Never ends."""
        try:
            self._turn_with_frames(yaw)
            self._apply_brakes()
            yield from self._centre(yaw)
            yield from self._settle_or_hold(held=bool(shift or yaw))
            if (body := self._statics.loose_body) >= 0:
                warn(f'no spring or stop holds "{self._names[body]}" at first, {_TRANSIENT}')
            yield from self._follow_actuators()
        except NoEquilibrium:
            raise RunError(
                "the vehicle finds no equilibrium. It may overturn at this speed and cant, or its "
                "suspension may be unstable. Start on straight track."
            ) from None

    def _turn_with_frames(self, yaw: float) -> None:
        """Let the bodies span the wheelsets, and these stand at `yaw` to their frames."""
        targets, statics = self._targets, self._statics
        restraint = (
            0.1 * targets.unit * (np.arange(UNKNOWNS) == YAW)
        )  # for a wheelset that is free to yaw
        statics.values[statics.coordinates[:, YAW]] = 0.0
        statics.relax(targets.response(YAW), restraint)
        if yaw:
            statics.values[statics.coordinates[:, YAW]] += yaw
            targets.relax()

    def _apply_brakes(self) -> None:
        model, commands = self._targets.model, self._targets.state.commands
        torques = np.interp(0.0, *model.brake.T) * model.axles["braked"] + commands.brake
        self._statics.hold_by_brakes(np.maximum(torques, 0.0))
        self._targets.relax()

    def _centre(self, yaw: float) -> Rounds:
        """The track learns in one round where the wheelsets are, and answers in the next."""
        targets, statics, centre = self._targets, self._statics, 0.0 * self._targets.port.centre
        targets.keep()
        yield from targets.ask()
        for _ in range(_MAX_ITERATIONS):
            yield from targets.ask()
            change, centre = targets.port.centre - centre, targets.port.centre.copy()
            if not change.any():
                return
            statics.values[Y : 6 * len(targets.model.bodies) : 6] += change.mean()
            statics.values[statics.coordinates[:, Y]] += change - change.mean()
            self._turn_with_frames(yaw)

    def _settle_or_hold(self, held: bool) -> Rounds:
        """Try for steady running and for a balance between the rails, and else just hold them."""
        targets, statics = self._targets, self._statics
        yield from self._converge(False, CALM)
        start, uneven = (statics.values.copy(), statics.loads.copy()), self._is_on_uneven_straight()
        self._middle = statics.wheelsets[:, Y] if uneven else None
        ways = [True] if targets.standing else [False, True]
        for centred in [] if held else ways:
            targets.centred = centred
            try:
                yield from self._settle(free=True)
            except NoEquilibrium:
                statics.values[:], statics.loads[:] = start
                statics.velocity[:] = statics.acceleration[:] = 0.0
                targets.hold()
                continue
            if centred != ways[0] and not uneven:
                warn(f"no steady running was found. The wheelsets start centred, {_TRANSIENT}")
            return
        if not held:
            warn(f"no balance was found. The wheelsets start held in the centre, {_TRANSIENT}")
        yield from self._settle(free=False)

    def _is_on_uneven_straight(self) -> bool:
        port, line = self._targets.port, self._targets.model.line
        uneven = port.centre.any() or np.ptp(self._statics.wheelsets[:, ROLL]) > _LEVEL
        # The sine of the cant, and the curvature.
        bends = [(frame(line, at)[1][Z][Y], turning(line, at)[Z]) for at in port.position[:, X]]
        return bool(uneven and np.abs(bends).max() < 1e-6)

    def _settle(self, free: bool) -> Rounds:
        targets, statics = self._targets, self._statics
        if targets.standing:
            yield from self._converge(free, _EXACT)
            return
        targets.track_rests, steady = True, free and not targets.centred
        for _ in range(_MAX_PASSES if steady else 1):
            yield from self._converge(steady, CALM)
            before = statics.loads.copy()
            if not (yield from follow_rails(targets, rolling=free)):
                warn(f"the rails are too uneven for the wheels to follow at first, {_TRANSIENT}")
            if np.abs((statics.loads - before) / targets.unit).max() < _STILL_FITS:
                break
        targets.track_rests = False
        yield from targets.ask()
        # Uneven rails move the loads anyway, so there a small part of that is exact enough.
        inertia = np.abs(
            statics.acceleration[statics.coordinates[:, Z]] * targets.inertia[:, Z]
        ).max()
        yield from self._converge(free, _EXACT + 0.1 * inertia / targets.axle_load)

    def _converge(self, free: bool, tolerance: float) -> Rounds:
        """If `free`, y and yaw are released as soon as they are out of balance."""
        targets, statics = self._targets, self._statics
        reach, last_move, last_error = _REACH, np.zeros_like(targets.unit), np.inf
        yield from targets.stand()
        for iteration in range(_MAX_ITERATIONS):
            if targets.released and targets.rounds > _ROUNDS_FOR_BALANCE:
                break
            if self._middle is not None and not targets.centred:
                astray = np.abs(statics.wheelsets[:, Y] - self._middle) / targets.port.radius
                if astray.max() > _ASTRAY or (targets.released and iteration > _QUICK):
                    break
            stale = False
            if free and not targets.released:
                left = (statics.residual()[statics.coordinates] / targets.unit)[:, [Y, YAW]]
                if stale := np.abs(left).max() > _EXACT:
                    yield from targets.release()
            error = self._error(statics.first_move(targets.response(), 0 * last_move))
            slow = error > 0.3 * last_error
            if not stale and error < (
                max(tolerance, _CLOSE) if slow and not targets.guessed else tolerance
            ):
                return
            if stale or slow:
                targets.guessed = False
                yield from targets.probe(Z, ROLL, SPIN, TORSION, *(Y, YAW) * targets.released)
                if iteration > _MAX_ITERATIONS // 2 and error < CALM:
                    return  # an edge of the contact, which has no better side
            standing = statics.values.copy(), statics.loads.copy()
            try:
                move = statics.relax(targets.response(), self._restraint(reach))
            except NoEquilibrium:
                if not targets.released or reach < _LEAST_REACH:
                    raise
                # Within a suspension's play, stiffer springs must outweigh the contact's pull.
                statics.values[:], statics.loads[:] = standing
                reach *= 0.25
                continue
            turned = (self._sideways(move) * self._sideways(last_move)).sum(axis=1).min()
            reach = 0.5 * reach if turned < -0.1 * reach**2 else min(1.3 * reach, _REACH)
            now, before = self._sideways(move), self._sideways(last_move)
            if (now * before).sum() < -0.8 * (before**2).sum():  # it swings about the answer
                reach = min(reach, 0.5 * float(np.abs(now).max()))
            last_move, last_error = move, self._error(move)
            yield from targets.stand(standing)
        raise NoEquilibrium

    @property
    def _yaw_lever(self) -> float:
        """In wheel radii: half a bogie. A centred wheelset's yaw stands for its creepage, though,
        and one move may change that by 0.001, which is far from sliding."""
        return 400.0 if self._targets.centred else 3.0

    def _sideways(self, move: Array) -> Array:
        """Over the wheel's radius."""
        radius = self._targets.port.radius
        return np.column_stack([move[:, Y] / radius, self._yaw_lever * move[:, YAW]])

    def _error(self, move: Array) -> float:
        """The change of load that a move brings. Its length counts too, where it meets no force."""
        load = np.einsum("wij,wj->wi", self._targets.gain, move) / self._targets.unit
        return float(max(np.abs(load).max(), np.abs(self._sideways(move)).max()))

    def _restraint(self, reach: float) -> Array:
        """The softest springs on y and yaw that keep the move within `reach`."""
        targets = self._targets
        springs, radius = np.zeros_like(targets.unit), targets.port.radius
        springs[:, Y] = targets.axle_load / radius
        springs[:, YAW] = targets.axle_load * radius * self._yaw_lever**2

        def length(factor: float) -> float:
            move = self._statics.first_move(targets.response(), factor * springs)
            return float(np.abs(self._sideways(move)).max())

        if not targets.released or length(0.0) < 0.3 * reach:
            return np.zeros(springs.shape)
        # From the stiff end, since a soft spring can cancel a negative stiffness of the contact.
        chosen = _RESTRAINTS[0] * max(length(_RESTRAINTS[0]) / reach, 1.0)
        for factor in _RESTRAINTS[1:]:
            if length(factor) > reach:
                between = 0.5 * (chosen + factor)
                chosen = between if length(between) <= reach else chosen
                break
            chosen = factor
        return np.asarray(chosen * springs)

    def _follow_actuators(self) -> Rounds:
        """Leave the targets alone, so that track and contact can agree to the last digits."""
        targets, commands = self._targets, self._targets.state.commands.actuators
        while True:
            self.finished = True  # on rigid track, this round may change no output and be the last
            yield from targets.ask(finished=True)
            used, asked = commands.copy(), (self._statics.wheelsets, self._statics.loads.copy())
            while np.abs(commands - used).max(initial=0.0) <= _EXACT * targets.axle_load:
                targets.accept(*asked)
                targets.keep()
                yield
            self.finished = False
            yield from self._converge(targets.released, _EXACT)
