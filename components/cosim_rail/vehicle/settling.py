"""Equilibrium at the start, found together with the contact in the master's rounds.

In each round the vehicle publishes a target for each wheelset, on a soft spring, and the contact
answers with the load at which the wheelset comes to rest. A few rounds with shifted targets give
the slopes of that answer, and Newton's method goes on from there. A rolling vehicle ends in steady
running. One that stands, or runs on uneven straight track, has no steady state. It stays centred
between the rails, and its wheelsets creep sideways as fast as the balance of forces needs.
"""

from collections.abc import Generator

import numpy as np

from cosim import RunError, warn
from cosim.component import Array
from cosim_rail.geometry.frames import frame, turning
from cosim_rail.ports import WheelsetPort
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.model import Model, State
from cosim_rail.vehicle.statics import (
    ROLL,
    SPIN,
    TWIST,
    YAW,
    NoEquilibrium,
    Response,
    Statics,
    X,
    Y,
    Z,
)
from cosim_rail.vehicle.stepping import publish

Rounds = Generator[None, None, None]
"""Pauses each time that the port is ready for the contact."""

_MAX_ITERATIONS, _MAX_RETREATS = 50, 4
# Shares of the axle load. The strips' ripple can deny the first; the second must then do.
_EXACT, _CLOSE = 2e-5, 1e-3
# The track sees each load a round late. Below this change, what it misses does not matter.
_CALM = 0.01
# The motion of the rails changes the creep, and so the place on the profiles that it was measured
# for. Below this change of load, it still fits.
_STILL_FITS, _MAX_PASSES = 0.05, 3
# Below this speed in m/s, creep is viscous and steers nothing.
_STANDING = 0.01
# A centred wheelset may be as far from its place as it creeps while it rolls this far, in metres.
_CREEP_LENGTH = 0.01
# Wheelsets whose roll differs by more, in rad, stand on uneven track.
_LEVEL = 5e-5
# The longest lateral move in one iteration, over the wheel's radius: a third of the flange's play.
_REACH = 0.005
# A flange guides a wheelset if this share of a push sideways goes into climbing, or is resisted.
_ON_FLANGE = 0.3
# Springs that shorten a move, in axle loads for each wheel's radius: from a rail's lateral
# stiffness down to less than that from gravity.
_RESTRAINTS = (*np.geomspace(300, 0.03, 9), 0.0)

_TRANSIENT = "so the first seconds are a transient. Start on smooth, level and straight track."


class Settling:
    def __init__(
        self, model: Model, state: State, port: WheelsetPort, statics: Statics, names: list[str]
    ) -> None:
        self._model, self._state, self._port = model, state, port
        self._statics, self._names = statics, names
        radius, speed = port.radius[:, None], abs(statics.speed)
        weight = GRAVITY * model.drive["mass"][0] + model.bodies["load"].sum()
        self._axle_load = max(weight, 0.1 * GRAVITY * model.drive["mass"][0]) / len(radius)
        # The load that counts as one axle load on each unknown; the rails are 1.6 radii out.
        self._unit = self._axle_load * np.hstack(
            [radius**0, radius**0, radius**0, 1.6 * radius, radius, 1.6 * radius, radius]
        )
        # The move of a target that gives that load. The springs are far softer than the contact,
        # and in y about as soft as a rail, so that a flange is met gently.
        spin = 0.5 * max(speed, 0.1) / radius
        stroke = [0 * radius, 0.02 * radius, 0.2 * radius, 0.125 * radius**0, spin, 0 * radius]
        self._stroke = np.hstack([*stroke, spin * statics.independent[:, None]])
        self._standing, self._lateral = speed < _STANDING, False
        self._centred, self._creep_rate = self._standing, max(speed, _STANDING) / _CREEP_LENGTH
        self._gain, self._guessed = self._rigid_gain(), True
        self._track_rests = True
        """The track is told that the wheels stand, so its answers show its shape alone."""
        self._mass, self._unfinished = model.bodies["inertia"][model.axles["body"], Z], 0

    def rounds(self, shift: float, yaw: float) -> Rounds:
        """With a `shift` or a `yaw`, the wheelsets are held there. Never ends."""
        statics = self._statics
        try:
            self._fit_to_line(yaw)
            yield from self._centre(yaw)
            yield from self._settle_or_hold(held=bool(shift or yaw))
            if statics.unbalanced >= 0:
                warn(f'no spring holds "{self._names[statics.unbalanced]}" at first, {_TRANSIENT}')
            yield from self._follow_actuators()
        except NoEquilibrium:
            raise RunError(
                "the vehicle finds no equilibrium. It may overturn at this speed and cant, or its "
                "suspension may be unstable. Start on straight track."
            ) from None

    @property
    def _give(self) -> Array:
        give: Array = self._stroke / self._unit
        give[:, Y] *= self._lateral
        return give

    def _rigid_gain(self) -> Array:
        """Of a wheelset that cannot sink or slip."""
        give, gain = self._give, np.zeros((len(self._stroke), 7, 7))
        for axis in (Z, ROLL, SPIN, TWIST):
            np.divide(-1.0, give[:, axis], out=gain[:, axis, axis], where=give[:, axis] > 0)
        gain[:, X, SPIN] = -gain[:, SPIN, SPIN] / self._port.radius
        return gain

    def _response(self, *lateral: int) -> Response:
        free = np.ones(self._stroke.shape, bool)
        free[:, [Y, YAW]] = self._lateral
        free[:, list(lateral)] = True
        return Response(self._gain, self._give, free)

    def _fit_to_line(self, yaw: float) -> None:
        statics = self._statics
        self._turn_with_frames(yaw)
        brake = np.interp(0.0, *self._model.brake.T) * self._model.axles["braked"]
        statics.hold_by_brakes(np.maximum(brake + self._state.commands.brake, 0.0))
        statics.relax(self._response(), np.zeros(self._stroke.shape))

    def _turn_with_frames(self, yaw: float) -> None:
        """Let the bodies span the wheelsets, and these stand at `yaw` to their frames."""
        statics, restraint = self._statics, np.zeros(self._stroke.shape)
        restraint[:, YAW] = 0.1 * self._unit[:, YAW]  # for a wheelset that is free to yaw
        statics.values[statics.slots[:, YAW]] = 0.0
        statics.relax(self._response(YAW), restraint)
        if yaw:
            statics.values[statics.slots[:, YAW]] += yaw
            statics.relax(self._response(), 0 * restraint)

    def _centre(self, yaw: float) -> Rounds:
        """The track learns in one round where the wheelsets are, and answers in the next."""
        statics, centre = self._statics, np.zeros_like(self._port.centre)
        self._keep()
        yield from self._ask()
        for _ in range(_MAX_ITERATIONS):
            yield from self._ask()
            change, centre = self._port.centre - centre, self._port.centre.copy()
            if not change.any():
                return
            statics.values[Y : 6 * len(self._model.bodies) : 6] += change.mean()
            statics.values[statics.slots[:, Y]] += change - change.mean()
            self._turn_with_frames(yaw)

    def _settle_or_hold(self, held: bool) -> Rounds:
        """Try for steady running, then for a balance between the rails, and else just hold them."""
        statics = self._statics
        yield from self._converge(False, _CALM)
        start, distances = (statics.values.copy(), statics.loads.copy()), self._port.position[:, X]
        uneven = self._port.centre.any() or np.ptp(statics.wheelsets[:, ROLL]) > _LEVEL
        straight = all(abs(frame(self._model.line, at)[1][2][1]) < 1e-6 for at in distances)
        straight &= all(abs(turning(self._model.line, at)[2]) < 1e-6 for at in distances)
        self._centred |= bool(uneven and straight)
        while True:
            try:
                yield from self._settle(lateral=not held)
                return
            except NoEquilibrium:
                if held:
                    raise
            held = self._centred
            state = "centred and out of balance" if held else "centred"
            warn(f"no steady running was found. The wheelsets start {state}, {_TRANSIENT}")
            statics.values[:], statics.loads[:] = start
            statics.velocity[:] = statics.acceleration[:] = 0.0
            self._centred, self._lateral, statics.creeping = True, False, np.zeros_like
            self._gain, self._guessed = self._rigid_gain(), True

    def _settle(self, lateral: bool) -> Rounds:
        if self._standing:
            yield from self._converge(lateral, _EXACT)
            return
        self._track_rests = True
        for _ in range(_MAX_PASSES):
            yield from self._converge(lateral and not self._centred, _CALM)
            before = self._statics.loads.copy()
            yield from self._follow_rails(rolling=lateral)
            moved = np.abs((self._statics.loads - before) / self._unit).max()
            if self._centred or not lateral or moved < _STILL_FITS:
                break
        self._track_rests = False
        yield from self._ask()
        # Uneven rails move the loads anyway, so there a small part of that is exact enough.
        inertia = np.abs(self._statics.acceleration[self._statics.slots[:, Z]] * self._mass).max()
        yield from self._converge(lateral, _EXACT + 0.1 * inertia / self._axle_load)

    def _converge(self, lateral: bool, tolerance: float) -> Rounds:
        """With `lateral`, y and yaw are set free as soon as they are out of balance."""
        statics, reach, last_move, last_error = self._statics, _REACH, 0 * self._stroke, np.inf
        yield from self._stand()
        for iteration in range(_MAX_ITERATIONS):
            stale = False
            if lateral and not self._lateral:
                left = (statics.residual()[statics.slots] / self._unit)[:, [Y, YAW]]
                if stale := np.abs(left).max() > _EXACT:
                    yield from self._release()
            error = self._error(statics.first_move(self._response(), 0 * last_move))
            slow = error > 0.3 * last_error
            if not stale and (error < tolerance or (error < _CLOSE and slow and not self._guessed)):
                return
            if stale or slow:
                self._guessed = False
                yield from self._probe(Z, ROLL, SPIN, TWIST, *(Y, YAW) * self._lateral)
                if iteration > _MAX_ITERATIONS // 2 and error < 10 * _CLOSE:
                    return  # an edge of the contact, which has no better side
            standing = statics.values.copy(), statics.loads.copy()
            move = statics.relax(self._response(), self._restraint(reach))
            turned = (self._sideways(move) * self._sideways(last_move)).sum(axis=1).min()
            reach = 0.5 * reach if turned < -0.1 * reach**2 else min(1.3 * reach, _REACH)
            last_move, last_error = move, self._error(move)
            yield from self._stand(standing)
        raise NoEquilibrium

    def _release(self) -> Rounds:
        self._lateral, places = True, self._statics.wheelsets
        if self._centred:
            rate = np.isin(np.arange(7), (Y, YAW)) * self._creep_rate
            self._statics.creeping = lambda wheelsets: rate * (wheelsets - places)
        yield from self._stand()

    def _sideways(self, move: Array) -> Array:
        """Over the wheel's radius. The lever of yaw is half a bogie, about 3 radii."""
        return np.column_stack([move[:, Y] / self._port.radius, 3 * move[:, YAW]])

    def _error(self, move: Array) -> float:
        """The change of load that a move brings. Its length counts too, where it meets no force."""
        load = np.einsum("wij,wj->wi", self._gain, move) / self._unit
        return float(max(np.abs(load).max(), np.abs(self._sideways(move)).max()))

    def _restraint(self, reach: float) -> Array:
        """The softest springs on y and yaw that keep the move within `reach`."""
        springs, radius = np.zeros(self._stroke.shape), self._port.radius
        springs[:, Y], springs[:, YAW] = self._axle_load / radius, 9 * self._axle_load * radius

        def length(factor: float) -> float:
            move = self._statics.first_move(self._response(), factor * springs)
            return float(np.abs(self._sideways(move)).max())

        if length(0.0) < 0.3 * reach:
            return 0 * springs
        # From the stiff end, since a soft spring can cancel a negative stiffness of the contact.
        chosen = _RESTRAINTS[0] * max(length(_RESTRAINTS[0]) / reach, 1.0)
        for factor in _RESTRAINTS[1:]:
            if length(factor) > reach:
                between = 0.5 * (chosen + factor)
                chosen = between if length(between) <= reach else chosen
                break
            chosen = factor
        return np.asarray(chosen * springs)

    def _probe(self, *axes: int) -> Rounds:
        """Measure these columns of the gain, by moves that change a load by some per mille."""
        statics, probes = self._statics, 0.004 * self._stroke
        probes[:, Y] = 1e-4 * self._port.radius
        # Creep holds a centred wheelset stiffly. The sign mirrors a run backward.
        probes[:, YAW] = (2e-7 if self._centred else 1e-5) * (np.sign(statics.speed) or 1.0)
        probes[:, [SPIN, TWIST]] *= np.sign(statics.speed) or 1.0
        for axis in axes:
            if probes[:, axis].any():
                yield from self._ask(probes * (np.arange(7) == axis))
                if self._failed():
                    raise NoEquilibrium
                change, size = self._answer() - statics.loads, probes[:, axis, None]
                np.divide(change, size, out=self._gain[:, :, axis], where=size != 0)

    def _follow_rails(self, rolling: bool) -> Rounds:
        """Give the wheelsets the velocity and acceleration that the rails' shape asks of them.

        Both are differences over a length that hides the waves above the wheelset's own frequency
        on the track, since it does not follow those. With `rolling`, its wheels do not slip
        sideways; else its centre keeps its y.
        """
        statics = self._statics
        yield from self._stand()
        yield from self._probe(Z, ROLL, Y)
        flexibility = np.abs(1 / self._gain[:, Z, Z] + self._give[:, Z])
        response_time = float(np.clip(np.sqrt(self._mass * flexibility).mean(), 5e-4, 5e-3))
        near, far, changes = 0.7 * response_time, 2.5 * response_time, []
        for time in (0.0, near, -near, far, -far):
            for _ in range(2 if time else 1):  # the track learns of a move a round late
                yield from self._ask(ahead=statics.speed * time)
            changes.append(None if self._failed() else self._answer() - statics.loads)
        if any(change is None for change in changes):
            warn(f"the rails are too uneven at the start for the wheels to follow, {_TRANSIENT}")
            return
        here, ahead, behind, far_ahead, far_behind = np.array(changes)
        heading = statics.speed * statics.wheelsets[:, YAW] * (rolling and self._centred)
        velocity = self._keeping_contact(
            (ahead - behind) / (2 * near), self._port.radius * rolling, heading
        )
        depth = self._port.radius * (rolling and self._centred)
        sharp, gentle = (
            self._keeping_contact((first - 2 * here + second) / time**2, depth, 0 * heading)
            for first, second, time in ((ahead, behind, near), (far_ahead, far_behind, far))
        )
        # A kink or a short wave shows in only one of the two, so the smaller is the one to trust.
        acceleration = np.clip(sharp, np.minimum(gentle, 0.0), np.maximum(gentle, 0.0))
        acceleration[:, Y] *= depth > 0  # sideways, a rail is too soft to impose one on a flange
        # At a kink in the rail, no wheel may start by lifting off.
        inertia = self._model.bodies["inertia"][self._model.axles["body"]]
        share = np.abs(inertia * acceleration[:, :TWIST] / self._unit[:, :TWIST]).sum(axis=1)
        statics.velocity[:] = statics.carried_along(velocity)
        statics.acceleration[:] = statics.carried_along(
            acceleration / np.maximum(share / 0.3, 1.0)[:, None]
        )
        statics.relax(self._response(), np.zeros(self._stroke.shape))
        yield from self._stand()

    def _keeping_contact(self, change: Array, depth: Array, sway: Array) -> Array:
        """The sway, bounce and roll that undo a change of load which the rails' shape has caused.

        A wheelset on its flange goes sideways with the rail. Of any other, the point at
        `depth` below its centre moves sideways by `sway`.
        """
        motion, own = np.zeros_like(change), slice(Y, ROLL + 1)
        for row, gain, give, forced, lever, wanted in zip(
            motion[:, own],
            self._gain[:, own, own],
            self._give[:, own],
            change[:, own],
            depth,
            sway,
            strict=True,
        ):
            reached, offset = np.eye(3) + give[:, None] * gain, give * forced
            guided = max(abs(gain[1, 0] / gain[1, 1]), 1 - reached[0, 0]) > _ON_FLANGE
            slip = np.array([1.0, 0.0, lever]) * (0.02 if guided else 1.0)
            kept = slice(0 if guided else 1, 3)
            matrix = np.vstack([(give[:, None] * gain)[kept], slip @ reached])
            target = np.linalg.lstsq(
                matrix, -np.r_[offset[kept], slip @ offset - slip[0] * wanted]
            )[0]
            row[:] = reached @ target + offset
        return motion

    def _follow_actuators(self) -> Rounds:
        """Leave the targets alone, so that track and contact can agree to the last digits."""
        commands = self._state.commands.actuators
        while True:
            yield from self._ask(finished=True)
            used, targets = commands.copy(), (self._statics.wheelsets, self._statics.loads.copy())
            while np.abs(commands - used).max(initial=0.0) <= _EXACT * self._axle_load:
                self._accept(*targets)
                self._keep()
                yield
            yield from self._converge(self._lateral, _EXACT)

    def _stand(self, retreat: tuple[Array, Array] | None = None) -> Rounds:
        """Ask until the loads are calm. If the contact fails, go back towards `retreat`."""
        statics = self._statics
        for _ in range(_MAX_RETREATS + 1):
            before = self._answer()
            yield from self._ask()
            while self._failed() and not self._lateral:
                yield from self._ask(finished=True)  # the contact will say why
            if self._failed() and retreat:
                statics.values[:] = 0.5 * (statics.values + retreat[0])
                statics.loads[:] = 0.5 * (statics.loads + retreat[1])
            elif not self._failed():
                self._accept(statics.wheelsets, statics.loads)
                if np.abs((statics.loads - before) / self._unit).max() < _CALM:
                    break
        if self._failed():
            raise NoEquilibrium
        self._keep()

    def _ask(
        self, shift: Array | float = 0.0, ahead: float = 0.0, finished: bool = False
    ) -> Rounds:
        """One round, with the targets shifted, or moved `ahead` along the line."""
        statics, port, give = self._statics, self._port, self._give
        standing = statics.wheelsets
        statics.wheelsets = standing + shift
        statics.residual()
        publish(self._model, self._state, port)
        statics.wheelsets = standing
        port.line[:, 0] *= self._standing or not self._track_rests
        port.position[:, X] += ahead
        port.position[:, SPIN] += ahead / port.radius
        for axis in (Y, Z, ROLL):
            port.compliance[:, axis, axis] = give[:, axis]
        port.mobility[:, Y, Y] = give[:, Y] * self._creep_rate * self._centred
        port.mobility[:, SPIN, SPIN], port.twist[:, 2] = give[:, SPIN], give[:, TWIST]
        # The master goes on only while an output changes. This one has no compliance to act on.
        self._unfinished += not finished
        port.held[:, X] += 0.001 * self._axle_load * (self._unfinished % 2)
        yield

    def _answer(self) -> Array:
        wheels = self._port.load
        return np.column_stack([wheels.sum(axis=1), wheels[:, 0, SPIN] - wheels[:, 1, SPIN]])

    def _failed(self) -> bool:
        return not self._answer().any(axis=1).all()

    def _accept(self, targets: Array, held: Array) -> None:
        """Put the wheelsets where the contact's answer has left them."""
        self._statics.wheelsets = targets + self._give * (self._answer() - held)
        self._statics.loads[:] = self._answer()

    def _keep(self) -> None:
        """Make the present unknowns the state from which a run would start."""
        self._statics.residual()
        trial, moving = (
            self._state.trial,
            len(self._model.bodies) + len(self._model.oscillators) // 6,
        )
        trial.auxiliary[:moving] = trial.acceleration[:moving]
        for now, values in zip(self._state.now, trial, strict=True):
            now[:] = values
