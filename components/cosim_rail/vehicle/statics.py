"""Static equilibrium at the start, found together with the contact.

The wheelsets keep their distance, their yaw, and their y on the rails. Their height, roll and spin
rate give way to the contact through the port's compliance and mobility, and all other bodies relax
on top of them.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cosim import RunError
from cosim.compiled import bind, kernel
from cosim.component import Array
from cosim_rail.ports import WheelsetPort
from cosim_rail.vehicle.dynamics import unbalance
from cosim_rail.vehicle.kinematics import follow_track
from cosim_rail.vehicle.model import Model, State, Work
from cosim_rail.vehicle.stepping import publish

_PROBE = 1e-6
_MAX_ITERATIONS = 50
_JOINT_SCALE = 1e4
# Far softer than the contact, so the rounds converge fast even for a wheelset without springs.
_EXTRA_STIFFNESS = 1e6
_SPIN_MOBILITY_PER_SPEED = 2e-5


def neighbours(model: Model, size: int) -> NDArray[np.bool_]:
    """Which coordinates can act on which. It keeps rounding noise out of a sparse matrix."""
    rows, count = np.eye(size // 6, dtype=bool), len(model.bodies)
    for element in model.elements:
        laws = model.laws[element["laws"] : element["laws_end"]]
        taps = [
            tap for law in laws for tap in model.taps["coordinate"][law["taps"] : law["taps_end"]]
        ]
        touched = [body for body in (element["first"], element["second"]) if body < count]
        touched += [coordinate // 6 for coordinate in (*laws["slot"], *taps) if coordinate >= 0]
        rows[np.ix_(touched, touched)] = True
    return np.kron(rows, np.ones((6, 6))).astype(bool)


class Statics:
    def __init__(
        self,
        model: Model,
        state: State,
        work: Work,
        port: WheelsetPort,
        diverged: Callable[[], RunError],
    ) -> None:
        self._model, self._state, self._work, self._port = model, state, work, port
        self._unbalance, self._diverged = bind(unbalance, model, state, work), diverged
        self._speed, self._wheelsets = float(model.timetable[0, 1]), model.axles["body"]
        self._spin_rate = np.zeros(len(model.bodies))
        self._spin_rate[self._wheelsets] = self._speed / port.radius
        coordinates = np.arange(len(work.residual))
        self._moving = 6 * len(model.bodies) + len(model.oscillators)
        self._free = coordinates[~np.isin(coordinates // 6, self._wheelsets)]
        stiffness = self._linearise()
        for axis in (2, 3):
            own = stiffness.diagonal()[6 * self._wheelsets + axis]
            port.compliance[:, axis, axis] = 1 / (np.abs(own) + _EXTRA_STIFFNESS)
        port.mobility[:, 4, 4] = _SPIN_MOBILITY_PER_SPEED * max(self._speed, 0.1)
        self._published, self._centre = False, np.zeros_like(port.centre)

    def settle(self) -> None:
        """Accept the contact's answer to the last round, and publish the next."""
        model, state, port = self._model, self._state, self._port
        state.load[:] = 0.0
        if self._published:
            state.load[:, :6] = port.load.sum(axis=1)
            position, velocity = self._respond(state.load[:, :6] - port.held)
            state.trial.position[self._wheelsets] = position
            self._spin_rate[self._wheelsets] = velocity[:, 4]
        self._centre_on_rails()
        residual = self._relax_sprung_bodies().reshape(-1, 6)
        for now, trial in zip(state.now, state.trial, strict=True):
            now[:] = trial
        publish(model, state, port)
        port.position[:], port.velocity[:] = self._respond(residual[self._wheelsets])
        self._published = True

    def _centre_on_rails(self) -> None:
        change, self._centre = self._port.centre - self._centre, self._port.centre.copy()
        position = self._state.trial.position
        position[: len(self._model.bodies), 1] += change.mean()
        position[self._wheelsets, 1] += change - change.mean()

    def _respond(self, load: Array) -> tuple[Array, Array]:
        port = self._port
        return (
            port.position + np.einsum("wij,wj->wi", port.compliance, load),
            port.velocity + np.einsum("wij,wj->wi", port.mobility, load),
        )

    def _move(self, change: Array, coordinates: NDArray[np.intp]) -> None:
        """A joint's unknown is its force, which is scaled to look like a spring's stretch."""
        trial, forces = self._state.trial, coordinates >= self._moving
        trial.position.reshape(-1)[coordinates[~forces]] += change[~forces]
        trial.acceleration.reshape(-1)[coordinates[forces]] += _JOINT_SCALE * change[forces]

    def _residual(self) -> Array:
        _follow(self._model, self._state, self._speed, self._spin_rate)
        self._unbalance()
        if not np.isfinite(self._work.residual).all():
            raise self._diverged()
        return self._work.residual.copy()

    def _linearise(self) -> Array:
        trial, base, columns = self._state.trial, self._residual(), []
        held = trial.position.copy(), trial.acceleration.copy()
        for coordinate in range(len(base)):
            self._move(np.array([_PROBE]), np.array([coordinate]))
            columns.append((base - self._residual()) / _PROBE)
            trial.position[:], trial.acceleration[:] = held
        stiffness = np.array(columns).T
        self._flexibility = np.linalg.pinv(stiffness[np.ix_(self._free, self._free)], rcond=1e-10)
        return stiffness

    def _relax_sprung_bodies(self) -> Array:
        for iteration in range(1, _MAX_ITERATIONS + 1):
            change = self._flexibility @ self._residual()[self._free]
            self._move(change, self._free)
            if np.abs(change).max(initial=0.0) < 1e-10 + 1e-15 * self._state.trial.position.max():
                return self._residual()
            if iteration % 3 == 0:  # a bump stop may have closed
                self._linearise()
        raise RunError("the suspension finds no static equilibrium. Start on straight track.")


@kernel
def _follow(model: Model, state: State, speed: float, spin_rate: Array) -> None:
    for index in range(len(model.bodies)):
        position, velocity = state.trial.position[index], state.trial.velocity[index]
        follow_track(
            model.line, position, model.bodies[index].spins, speed, spin_rate[index], velocity
        )
