"""Static equilibrium at the start, found together with the contact.

The wheelsets keep their distance, y and yaw. Their height, roll and spin rate give way to the
contact through the port's compliance and mobility, and all other bodies relax on top of them.
"""

import numpy as np

from cosim import RunError
from cosim.compiled import bind
from cosim.component import Array
from cosim_rail.ports import WheelsetPort
from cosim_rail.vehicle.dynamics import unbalance
from cosim_rail.vehicle.kinematics import follow_track
from cosim_rail.vehicle.model import Model, State, Work
from cosim_rail.vehicle.stepping import publish

_PROBE = 1e-6
_MAX_ITERATIONS = 50
# Far softer than the contact, so the rounds converge fast even for a wheelset without springs.
_EXTRA_STIFFNESS = 1e6
_SPIN_MOBILITY_PER_SPEED = 2e-5


class Statics:
    def __init__(self, model: Model, state: State, work: Work, port: WheelsetPort) -> None:
        self._model, self._state, self._work, self._port = model, state, work, port
        self._unbalance = bind(unbalance, model, state, work)
        self._speed = float(model.drive["speed"][0])
        self._spin_rate = np.zeros(len(model.bodies))
        self._spin_rate[model.wheelsets] = self._speed / port.radius
        self._free = np.flatnonzero(np.repeat(model.bodies["spins"] == 0, 6))
        stiffness = self._stiffness()
        self._flexibility = np.linalg.pinv(stiffness[np.ix_(self._free, self._free)], rcond=1e-10)
        for axis in (2, 3):
            own = stiffness.diagonal()[6 * model.wheelsets + axis]
            port.compliance[:, axis, axis] = 1 / (np.abs(own) + _EXTRA_STIFFNESS)
        port.mobility[:, 4, 4] = _SPIN_MOBILITY_PER_SPEED * max(self._speed, 0.1)
        self._published = False

    def settle(self) -> None:
        """Accept the contact's answer to the last round, and publish the next."""
        model, state, port = self._model, self._state, self._port
        if self._published:
            state.load[:] = port.load.sum(axis=1)
            position, velocity = self._respond(state.load - port.held)
            state.trial.position[model.wheelsets] = position
            self._spin_rate[model.wheelsets] = velocity[:, 4]
        residual = self._relax_sprung_bodies().reshape(-1, 6)
        state.now.position[:], state.now.velocity[:] = state.trial.position, state.trial.velocity
        publish(model, state, port)
        port.position[:], port.velocity[:] = self._respond(residual[model.wheelsets])
        self._published = True

    def _respond(self, load: Array) -> tuple[Array, Array]:
        port = self._port
        return (
            port.position + np.einsum("wij,wj->wi", port.compliance, load),
            port.velocity + np.einsum("wij,wj->wi", port.mobility, load),
        )

    def _residual(self) -> Array:
        model, trial = self._model, self._state.trial
        for index, spins in enumerate(model.bodies["spins"]):
            position, velocity = trial.position[index], trial.velocity[index]
            follow_track(model.line, position, spins, self._speed, self._spin_rate[index], velocity)
        self._unbalance()
        return self._work.residual.copy()

    def _stiffness(self) -> Array:
        position, base = self._state.trial.position.reshape(-1), self._residual()
        columns = []
        for index, held in enumerate(position.copy()):
            position[index] = held + _PROBE
            columns.append((base - self._residual()) / _PROBE)
            position[index] = held
        return np.array(columns).T

    def _relax_sprung_bodies(self) -> Array:
        position, free = self._state.trial.position.reshape(-1), self._free
        for iteration in range(1, _MAX_ITERATIONS + 1):
            change = self._flexibility @ self._residual()[free]
            position[free] += change
            if np.abs(change).max(initial=0.0) < 1e-10:
                return self._residual()
            if iteration % 3 == 0:  # a bump stop may have closed
                self._flexibility = np.linalg.pinv(self._stiffness()[np.ix_(free, free)], 1e-10)
        raise RunError("the suspension finds no static equilibrium. Start on straight track.")
