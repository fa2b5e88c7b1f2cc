"""The vehicle's equations with no acceleration left, against a linear stand-in for the contact.

There is one unknown for each coordinate, and it is mostly the position. A wheelset's spin and the
torsion of an axle without stiffness have their rate instead, and a joint has its force. The last
wheelset keeps its distance, and its unknown is what balances the vehicle lengthwise.
"""

from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim import RunError
from cosim.component import Array
from cosim.jit.kernels import Record, bind, kernel
from cosim_rail.vehicle.dynamics.equations import evaluate_residual
from cosim_rail.vehicle.dynamics.kinematics import follow_track
from cosim_rail.vehicle.dynamics.model import (
    JOINT_MASS,
    ROLL,
    SPIN,
    TORSION,
    VALUE,
    Model,
    State,
    Work,
    X,
    Y,
    Z,
    body_masses,
)
from cosim_rail.vehicle.dynamics.wheel_frames import wheel_shapes

UNKNOWNS = TORSION + 1
"""The number of a wheelset's unknowns, and of the loads on it."""
Flags = NDArray[np.bool_]

_PROBE = 1e-6
_MAX_ITERATIONS = 60
# In metres or radians, over which a linear suspension is still a fair guide.
_LONGEST_MOVE = 0.1
# So that their unknowns act like the stretch of a spring: 1/s2 for each.
_JOINT_SCALE, _LENGTHWISE_SCALE = 1e4, 10.0
# In 1/s2. A motion that is softer than this, with a period above 3 minutes, is left where it is.
_NO_STIFFNESS = 1e-3
# In 1/s2. In a clearance, a body's stiffness is nil or slightly negative, and Newton's method
# stalls or goes the wrong way. This much more sends it towards its stop.
_DRAG = 2.0
# In m/s2: a thousandth of gravity; and lengthwise what a sharp curve's resistance does to a wagon,
# which then takes up its coupler's slack at a few centimetres a second.
_BALANCED = (0.05, 0.01, 0.01, 0.01, 0.01, 0.01)
# In rad/s: above the bodies on their suspension, and below axle boxes on their bearings.
_FOLLOWS_BELOW = 100.0


class Lengthwise(Enum):
    """What the unknown in the place of the last wheelset's distance is."""

    DISTANCE = "that distance itself, since an element ties the vehicle to the speed profile"
    DRIVE = "the lag at which the drive holds the speed"
    ACCELERATION = "that of the whole vehicle"
    BRAKE = "the torque at which the brakes hold it"


class NoEquilibrium(Exception):
    pass


class Response(NamedTuple):
    """How the contact answers when a wheelset's target moves by `d` from where it stands.

    Its load changes by `gain @ d`, and it gets as far as `d + give * gain @ d`.
    """

    gain: Array
    give: Array
    free: Flags
    """The unknowns that may change."""


class Statics:
    def __init__(
        self,
        model: Model,
        state: State,
        work: Work,
        radius: Array,
        diverged: Callable[[], RunError],
    ) -> None:
        self._model, self._state, self._work, self._radius = model, state, work, radius
        self._evaluate_residual, self._diverged = (
            bind(evaluate_residual, model, state, work),
            diverged,
        )
        self.speed, size = float(model.speed_profile[0, VALUE]), len(work.residual)
        self._moving = 6 * len(model.bodies) + len(model.oscillators)
        self._mass = np.full(size, JOINT_MASS)
        self._mass[: self._moving] = np.r_[body_masses(model).flat, model.oscillators["mass"]]
        self._wheelsets, torsion = model.axles["body"], model.axles["torsion"]
        stiffness = np.r_[np.zeros(6 * len(model.bodies)), model.oscillators["stiffness"]]
        self.independent: Flags = (torsion >= 0) & (stiffness[torsion] == 0)
        self.coordinates = wheel_shapes(model).coordinates
        """Of each wheelset's unknowns; -1 for the torsion of a rigid axle."""
        self._is_rate = np.isin(
            np.arange(size), np.r_[self.coordinates[:, SPIN], torsion[self.independent]]
        )
        self._is_place = ~self._is_rate & (np.arange(size) < self._moving)
        self._is_place[self.coordinates[:, [Z, ROLL]]] = self._is_place[self.coordinates[-1, X]] = (
            False
        )
        self._is_sprung = self._is_place & (np.arange(size) < 6 * len(model.bodies))
        self._is_sprung[self.coordinates[:, Y:TORSION]] = False
        self.values = state.trial.position.ravel().copy()
        self.values[self.coordinates[:, SPIN]] = self.speed / radius
        self.loads = np.zeros(self.coordinates.shape)
        self.velocity, self.acceleration = np.zeros((2, size))
        """Beyond following the track."""
        self.creeping: Callable[[Array], Array] = np.zeros_like
        """More velocity, from the wheelsets' unknowns."""
        self.loose_body = -1
        """A body that nothing holds."""
        self._last_distance, self._drive_start = (
            self.coordinates[-1, X],
            float(state.drive["start"][0]),
        )
        self._distance, self._brakes = self.values[self._last_distance], np.zeros(len(radius))
        self.lengthwise = Lengthwise.DISTANCE
        if not model.track_attachments["follows_profile"].any():
            holds, self.values[self._last_distance] = model.drive["holds_speed"][0], 0.0
            self.lengthwise = Lengthwise.DRIVE if holds else Lengthwise.ACCELERATION
        self._stiffness: Any = None

    @property
    def wheelsets(self) -> Array:
        return np.where(self.coordinates >= 0, self.values[self.coordinates], 0.0)

    @wheelsets.setter
    def wheelsets(self, values: Array) -> None:
        self.values[self.coordinates[self.coordinates >= 0]] = values[self.coordinates >= 0]

    def hold_by_brakes(self, limits: Array) -> None:
        """Let brakes with these torques hold a standing vehicle, if they can."""
        if self.lengthwise is Lengthwise.ACCELERATION and self.speed == 0.0 and limits.any():
            mass, braking_force = self._model.drive["mass"][0], (limits / self._radius).sum()
            turning = (self._mass[self.coordinates[:, SPIN]] / self._radius**2).sum()
            if (
                abs(self.values[self._last_distance]) * _LENGTHWISE_SCALE * (mass + turning)
                <= braking_force
            ):
                self.lengthwise, self._brakes = Lengthwise.BRAKE, mass * limits / braking_force
                self._stiffness = None

    def residual(self) -> Array:
        """Put the unknowns into the trial motion, and return the forces that are left."""
        model, trial, moving = self._model, self._state.trial, self._moving
        position, velocity = trial.position.reshape(-1), trial.velocity.reshape(-1)
        acceleration = trial.acceleration.reshape(-1)
        position[:moving] = np.where(self._is_rate, 0.0, self.values)[:moving]
        acceleration[:] = self.acceleration
        acceleration[moving:] = _JOINT_SCALE * self.values[moving:]
        if self.lengthwise is not Lengthwise.DISTANCE:
            position[self._last_distance] = self._distance
            self._balance_lengthwise(self.values[self._last_distance])
        velocity[:] = 0.0
        _follow(model.line, model.bodies, trial.position, trial.velocity, self.speed)
        velocity += self.velocity + self._is_rate * self.values
        trial.velocity[self._wheelsets] += self.creeping(self.wheelsets)[:, :TORSION]
        self._state.load[:] = self.loads
        self._evaluate_residual()
        if not np.isfinite(self._work.residual).all():
            raise self._diverged()
        return self._work.residual.copy()

    def _balance_lengthwise(self, unknown: float) -> None:
        trial, scaled = self._state.trial, _LENGTHWISE_SCALE * unknown
        if self.lengthwise is Lengthwise.DRIVE:
            self._state.drive["start"] = self._drive_start + unknown
        elif self.lengthwise is Lengthwise.BRAKE:
            trial.memory[: len(self._brakes)] = scaled * self._brakes
        else:
            trial.acceleration[: len(self._model.bodies), X] += scaled
            trial.acceleration[self._wheelsets, SPIN] += scaled / self._radius

    def first_move(self, response: Response, restraint: Array) -> Array:
        """How far the wheelsets' targets would move in the first iteration of `relax`."""
        change = self._solver(response, restraint)(self.residual())
        return np.where(self.coordinates >= 0, change[self.coordinates], 0.0)

    def relax(self, response: Response, restraint: Array) -> Array:
        """Find the equilibrium, with springs of `restraint` on the targets. Returns their move."""
        start, found = (self.values.copy(), self.loads.copy()), None
        for drags in ((0.0,), (_DRAG, 0.0)):
            self.values[:], self.loads[:] = start
            moved = np.zeros(self.coordinates.shape)
            try:
                for drag in drags:
                    moved = self._iterate(response, restraint, moved, drag)
            except NoEquilibrium:
                self._stiffness = None
                continue
            loose = np.abs(
                self._restrained_residual(restraint, moved) / self._mass * self._is_sprung
            )
            loose /= np.resize(_BALANCED, len(loose))
            if loose.max() < 1.0 or self.loose_body >= 0:
                return moved
            found = found or (self.values.copy(), self.loads.copy(), moved, int(loose.argmax()))
        if found is None:
            raise NoEquilibrium
        self.values[:], self.loads[:], moved, loosest = found
        self.loose_body = loosest // 6
        return moved

    def carried_along(self, motion: Array) -> Array:
        """All coordinates' share in a quick motion of the wheelsets."""
        from scipy.sparse import diags_array

        whole, free = (
            np.zeros(len(self.values)),
            ~np.isin(np.arange(len(self.values)), self.coordinates),
        )
        whole[self.coordinates[:, :TORSION]] = motion[:, :TORSION]
        inertia = _FOLLOWS_BELOW**2 * self._mass * (np.arange(len(whole)) < self._moving)
        solve = self._least_squares(self._linearised() + diags_array(inertia), free)
        whole -= solve(self._linearised() @ whole)
        whole[self._moving :] = 0.0
        return whole

    def _iterate(self, response: Response, restraint: Array, moved: Array, drag: float) -> Array:
        """With `drag`, each move follows the forces, and it ends once that is short."""
        solve, last, fresh = self._solver(response, restraint, drag), np.inf, False
        reach, before = _LONGEST_MOVE, np.zeros(self._is_place.sum())
        for _ in range(_MAX_ITERATIONS):
            change = solve(self._restrained_residual(restraint, moved))
            size = np.abs(change).max()
            if size < 1e-9 + 1e-13 * abs(self._distance) + 1e-5 * bool(drag):
                return moved + self._move(response, change)
            if size > 0.2 * last and not fresh:  # a bump stop may have closed
                self._stiffness = None
                solve, fresh = self._solver(response, restraint, drag), True
                continue
            places = change[self._is_place]
            if places @ before < -0.25 * reach**2:  # it has crossed a clearance and hit the stop
                reach *= 0.5
            change *= reach / np.abs(places).max(initial=reach)
            moved = moved + self._move(response, change)
            last, fresh, before = size, False, change[self._is_place]
        raise NoEquilibrium

    def _restrained_residual(self, restraint: Array, moved: Array) -> Array:
        residual = self.residual()
        residual[self.coordinates[:, :TORSION]] -= (restraint * moved)[:, :TORSION]
        return residual

    def _move(self, response: Response, change: Array) -> Array:
        moved = np.where(self.coordinates >= 0, change[self.coordinates], 0.0)
        load = np.einsum("wij,wj->wi", response.gain, moved)
        self.values += change
        self.wheelsets += response.give * load
        self.loads += load
        return moved

    def _free(self, response: Response) -> Flags:
        return ~np.isin(np.arange(len(self.values)), self.coordinates[~response.free])

    def _solver(
        self, response: Response, restraint: Array, drag: float = 0.0
    ) -> Callable[[Array], Array]:
        reached = self._spread(response.give[:, :, None] * response.gain)
        pull = self._spread(restraint[:, :, None] * np.eye(UNKNOWNS) - response.gain)
        if drag:
            pull += drag * self._inertia()
        stiffness = self._linearised()
        return self._least_squares(stiffness + stiffness @ reached + pull, self._free(response))

    def _inertia(self) -> Any:
        """Lengthwise it counts from the driven body, so that the last wheelset can fall behind."""
        from scipy.sparse import diags_array

        inertia = diags_array(self._mass * self._is_sprung).tolil()
        driven, along = 6 * self._model.drive["body"][0], 6 * np.arange(len(self._model.bodies))
        if self.lengthwise is not Lengthwise.DISTANCE and driven != self._last_distance:
            inertia[along, driven] = (-self._mass[along] * (along != driven))[:, None]
        return inertia.tocsc()

    def _spread(self, blocks: Array) -> Any:
        from scipy.sparse import csc_array

        rows, columns = np.broadcast_arrays(
            self.coordinates[:, :, None], self.coordinates[:, None, :]
        )
        used, size = (rows >= 0) & (columns >= 0), len(self.values)
        return csc_array((blocks[used], (rows[used], columns[used])), (size, size))

    def _least_squares(self, matrix: Any, free: Flags) -> Callable[[Array], Array]:
        """Solves for the free unknowns, and leaves alone the motions that have no stiffness.

        With A scaled by the masses, x minimises |A x - b|^2 + d^2 |x|^2, with d = `_NO_STIFFNESS`.
        The system [[d, A], [A', -d]] gives that without squaring A's condition.
        """
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        entries, size, scale = matrix.tocoo(), len(free), free * self._mass**-0.5
        values, every = entries.data * scale[entries.row] * scale[entries.col], np.arange(2 * size)
        damping = np.repeat([_NO_STIFFNESS, -_NO_STIFFNESS], size)
        rows = np.r_[entries.row, size + entries.col, every]
        columns = np.r_[size + entries.col, entries.row, every]
        factors = splu(csc_array((np.r_[values, values, damping], (rows, columns))))
        return lambda load: scale * factors.solve(np.pad(scale * load, (0, size)))[size:]

    def _linearised(self) -> Any:
        from scipy.sparse import csc_array

        if self._stiffness is None:
            base, columns = self.residual(), []
            for index, held in enumerate(self.values.copy()):
                self.values[index] = held + _PROBE
                columns.append((base - self.residual()) / (self.values[index] - held))
                self.values[index] = held
            self._stiffness = csc_array(np.transpose(columns))
        return self._stiffness


@kernel
def _follow(line: Record, bodies: Record, position: Array, velocity: Array, speed: float) -> None:
    for index in range(len(bodies)):
        follow_track(line, position[index], bodies[index].spins, speed, 0.0, velocity[index])
