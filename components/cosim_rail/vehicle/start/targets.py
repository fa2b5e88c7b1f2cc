"""The vehicle's side of the master's static rounds.

In each round it publishes a target for each wheelset, on a soft spring, and the contact answers
with the load at which the wheelset comes to rest. Shifted targets give the slopes of that answer.
"""

from collections.abc import Generator

import numpy as np

from cosim.component import Array
from cosim_rail.ports import (
    AXLE_MOBILITY,
    AXLE_RATE,
    LINE_RATE,
    WheelPort,
    WheelsetPort,
)
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.model import (
    ROLL,
    SPIN,
    TORSION,
    YAW,
    Model,
    State,
    X,
    Y,
    Z,
    body_masses,
    moving_rows,
)
from cosim_rail.vehicle.dynamics.stepping import publish
from cosim_rail.vehicle.dynamics.wheel_frames import (
    load_at_wheels,
    motion_at_wheels,
    response_at_wheels,
    wheel_shapes,
)
from cosim_rail.vehicle.start.statics import UNKNOWNS, NoEquilibrium, Response, Statics

Rounds = Generator[None, None, None]
"""Pauses each time that the port is ready for the contact."""

CALM = 0.01
"""Of the axle load. The track sees each load a round late, which below this does not matter."""
# Below this speed in m/s, creep is viscous and steers nothing.
_STANDING = 0.01
# A centred wheelset may be as far from its place as it creeps while it rolls this far, in metres.
_CREEP_LENGTH = 0.01
_MAX_RETREATS = 4


class Targets:
    def __init__(
        self,
        model: Model,
        state: State,
        statics: Statics,
        *,
        port: WheelsetPort,
        wheel_port: WheelPort,
    ) -> None:
        self.model, self.state, self.port, self.statics = model, state, port, statics
        self._wheel_port, self._wheels = wheel_port, wheel_shapes(model)
        radius, speed, weight = port.radius, abs(statics.speed), GRAVITY * model.drive["mass"][0]
        self.axle_load = max(weight + model.bodies["load"].sum(), 0.1 * weight) / len(radius)
        self.inertia = body_masses(model)[model.axles["body"]]
        levers = np.ones((len(radius), UNKNOWNS))
        levers[:, [SPIN, TORSION]] = radius[:, None]
        levers[:, [ROLL, YAW]] = 1.6 * radius[:, None]  # where the rails are
        self.unit = self.axle_load * levers
        """What counts as one axle load on each unknown."""
        # The move of a target that gives that load. The springs are far softer than the contact,
        # and in y about as soft as a rail, so that a flange is met gently.
        self._stroke = stroke = np.zeros_like(levers)
        stroke[:, Y], stroke[:, Z], stroke[:, ROLL] = 0.02 * radius, 0.2 * radius, 0.125
        stroke[:, SPIN] = 0.5 * max(speed, 0.1) / radius
        stroke[:, TORSION] = stroke[:, SPIN] * statics.independent
        self.standing = self.centred = speed < _STANDING
        """Centred wheelsets balance their forces by creeping sideways, not by their place."""
        self._creep_rate = max(speed, _STANDING) / _CREEP_LENGTH
        self.track_rests = not self.standing
        """The track is told that the wheels stand, so that its answers show its shape alone."""
        self.rounds = 0
        self.hold()

    @property
    def give(self) -> Array:
        give: Array = self._stroke / self.unit
        give[:, Y] *= self.released
        return give

    def hold(self) -> None:
        """Fix y and yaw, and guess the gain of wheelsets that cannot sink or slip."""
        self.released, self.guessed, self.statics.creeping = False, True, np.zeros_like
        give, self.gain = self.give, np.zeros((len(self.unit), UNKNOWNS, UNKNOWNS))
        for axis in (Z, ROLL, SPIN, TORSION):
            np.divide(-1.0, give[:, axis], out=self.gain[:, axis, axis], where=give[:, axis] > 0)
        self.gain[:, X, SPIN] = -self.gain[:, SPIN, SPIN] / self.port.radius

    def release(self) -> Rounds:
        """Set y and yaw free."""
        places, axes = self.statics.wheelsets, np.arange(UNKNOWNS)
        # Creeping sideways, a wheelset also rises and rolls on its profiles.
        sway = self.give * self.gain[:, :, Y] * np.isin(axes, (Z, ROLL)) + (axes == Y)

        def creeping(wheelsets: Array) -> Array:
            rates: Array = self._creep_rate * (wheelsets - places)
            return np.asarray(rates[:, [Y]] * sway + rates * (axes == YAW))

        self.released, self.statics.creeping = True, creeping if self.centred else np.zeros_like
        yield from self.stand()

    def response(self, *also_free: int) -> Response:
        free = np.ones(self.unit.shape, bool)
        free[:, [Y, YAW]] = self.released
        free[:, list(also_free)] = True
        return Response(self.gain, self.give, free)

    def relax(self) -> None:
        self.statics.relax(self.response(), np.zeros_like(self.unit))

    def probe(self, *axes: int) -> Rounds:
        """Measure these columns of the gain, by moves that change a load by some per mille."""
        probes, direction = 0.004 * self._stroke, np.sign(self.statics.speed) or 1.0
        probes[:, Y] = 1e-4 * self.port.radius
        probes[:, YAW] = 2e-7 if self.centred else 1e-5  # creep holds a centred wheelset stiffly
        probes[:, [SPIN, YAW, TORSION]] *= direction  # so that a run backward is the mirror image
        for axis in axes:
            if probes[:, axis].any():
                yield from self.ask(probes * (np.arange(UNKNOWNS) == axis))
                if self.failed():
                    raise NoEquilibrium
                change, size = self.answer() - self.statics.loads, probes[:, axis, None]
                np.divide(change, size, out=self.gain[:, :, axis], where=size != 0)

    def stand(self, retreat: tuple[Array, Array] | None = None) -> Rounds:
        """Ask until the loads are calm. If the contact fails, go back towards `retreat`."""
        statics = self.statics
        for _ in range(_MAX_RETREATS + 1):
            before = self.answer()
            yield from self.ask()
            while self.failed() and not self.released:
                yield from self.ask(finished=True)  # the contact will say why
            if self.failed() and retreat:
                statics.values[:] = 0.5 * (statics.values + retreat[0])
                statics.loads[:] = 0.5 * (statics.loads + retreat[1])
            elif not self.failed():
                self.accept(statics.wheelsets, statics.loads)
                if np.abs((statics.loads - before) / self.unit).max() < CALM:
                    break
        if self.failed():
            raise NoEquilibrium
        self.keep()

    def ask(self, shift: Array | float = 0.0, ahead: float = 0.0, finished: bool = False) -> Rounds:
        """One round, with the targets shifted, or moved `ahead` along the line."""
        statics, port, give = self.statics, self.port, self.give
        unshifted = statics.wheelsets
        statics.wheelsets = unshifted + shift
        statics.residual()
        publish(self.model, self.state, port)
        statics.wheelsets = unshifted
        port.line[:, LINE_RATE] *= not self.track_rests
        port.position[:, X] += ahead
        port.position[:, SPIN] += ahead / port.radius
        for axis in (Y, Z, ROLL):
            port.compliance[:, axis, axis] = give[:, axis]
        port.mobility[:, Y, Y] = give[:, Y] * self._creep_rate * self.centred
        port.mobility[:, SPIN, SPIN] = give[:, SPIN]
        port.twist[:, AXLE_MOBILITY] = give[:, TORSION]
        if len(self._wheel_port.position):
            self._offer_wheels()
        # The master goes on only while an output changes. This one has no compliance to act on.
        self.rounds += not finished
        port.held[:, X] += 0.001 * self.axle_load * (self.rounds % 2)
        yield

    def _offer_wheels(self) -> None:
        """The same targets and springs, for each wheel."""
        port, wheels, offered = self.port, self._wheels, self._wheel_port
        angle = self.state.trial.position.ravel()[wheels.coordinates[:, TORSION]]
        rate = port.twist[:, AXLE_RATE]
        offered.position[:] = motion_at_wheels(wheels, np.column_stack([port.position, angle]))
        offered.velocity[:] = motion_at_wheels(wheels, np.column_stack([port.velocity, rate]))
        offered.held[:] = load_at_wheels(wheels, self.state.load)
        compliance, mobility = np.pad(
            [port.compliance, port.mobility], [(0, 0), (0, 0), (0, 1), (0, 1)]
        )
        mobility[:, TORSION, TORSION] = port.twist[:, AXLE_MOBILITY]
        offered.compliance[:] = response_at_wheels(wheels, compliance)
        offered.mobility[:] = response_at_wheels(wheels, mobility)

    def answer(self) -> Array:
        wheels = self.port.load
        return np.column_stack([wheels.sum(axis=1), wheels[:, 0, SPIN] - wheels[:, 1, SPIN]])

    def failed(self) -> bool:
        """The contact gives no load to a wheelset that it could not solve."""
        return not self.answer().any(axis=1).all()

    def accept(self, targets: Array, held: Array) -> None:
        """Put the wheelsets where the contact's answer has left them."""
        self.statics.wheelsets = targets + self.give * (self.answer() - held)
        self.statics.loads[:] = self.answer()

    def keep(self) -> None:
        """Make the present unknowns the state from which a run would start."""
        self.statics.residual()
        trial, moving = self.state.trial, moving_rows(self.model)
        trial.auxiliary[:moving] = trial.acceleration[:moving]
        for now, values in zip(self.state.now, trial, strict=True):
            now[:] = values
