"""A vehicle on a rig, which is followed through a slow motion in equilibrium.

The equations are those of a run, without inertia. Each increment starts from the last one's
friction forces, so a cycle shows the hysteresis.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from cosim import InputError, RunError, warn
from cosim.component import Array
from cosim.jit.kernels import bind
from cosim_rail.analysis.rigs.supports import HELD, Placing, Supports, Wheels
from cosim_rail.geometry.line.alignment import Section, rail_spacing
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.building import Builder, nominal_position
from cosim_rail.vehicle.component import Vehicle
from cosim_rail.vehicle.description.assembly import TRACK, Assembly
from cosim_rail.vehicle.dynamics.equations import evaluate_residual
from cosim_rail.vehicle.dynamics.forces import tune_dampers
from cosim_rail.vehicle.dynamics.model import (
    JOINT_MASS,
    SPIN,
    YAW,
    Commands,
    body_masses,
    new_state,
    new_work,
)
from cosim_rail.vehicle.settings import Drive, Start, VehicleSettings

_PROBE = 1e-7
# Of the mean wheel load, on any one coordinate.
_TOLERANCE = 1e-5
_MAX_ITERATIONS, _MAX_HALVINGS = 60, 5
# In metres or radians: about the play of a stop.
_LONGEST_MOVE = 0.02
# In 1/s2, times the masses. It keeps a motion with no stiffness in place. Where the stiffness is
# negative, as in a clearance, more of it turns a move towards the stop.
_LEAST_DRAG, _MOST_DRAG = 1e-3, 1e6
# A joint's unknown acts like the stretch of a spring with this rate in 1/s2.
_JOINT_SCALE = 1e4
# In seconds. With the dampers left out, it only tells friction that time passes.
_SLOW_STEP = 0.1


class NoEquilibrium(RunError):
    pass


class Snapshot(NamedTuple):
    unknowns: Array
    characteristics: Array
    memory: Array
    placing: Placing


class Stand:
    """It starts settled on level pads, with its payload on and its friction unloaded."""

    def __init__(self, settings: VehicleSettings, gauge: float | None) -> None:
        line = [Section(type="straight", length=1e4)]
        settings = settings.model_copy(
            update={"alignment": line, "start": Start(), "drive": Drive(coast=True), "speed": 0.0}
        )
        self.assembly = assembly = Vehicle(settings).assembly
        _require_free_standing(assembly)
        self._builder = Builder(assembly, settings)  # it keeps users' functions alive
        self._model = model = self._builder.model
        count = len(assembly.wheelsets)
        commands = Commands(np.zeros(count), np.zeros(count), np.zeros(len(assembly.actuators)))
        self._state = new_state(model, commands)
        self._work = new_work(model, self._state)
        self._evaluate = bind(evaluate_residual, model, self._state, self._work)
        self._has_friction = bool(model.characteristics["stick_stiffness"].any())

        self._moving = 6 * len(model.bodies) + len(model.oscillators)
        self._mass = np.zeros(len(self._work.residual))
        self._mass[: self._moving] = np.r_[body_masses(model).flat, model.oscillators["mass"]]
        self._on_pads = 6 * np.array(assembly.wheelsets)[:, None] + np.arange(6)
        self._free = np.setdiff1d(np.arange(len(self._mass)), self._on_pads[:, SPIN])
        self._drawn = nominal_position(assembly, 0.0)
        self._unknowns = np.zeros(len(self._mass))
        self._unknowns[: self._drawn.size] = self._drawn.flat
        self._before, self._per_second = self._unknowns.copy(), 0.0

        weight = (GRAVITY * model.bodies["mass"] + model.bodies["load"]).sum()
        self._wheel_load = float(weight) / (2 * count)
        radius = np.array([assembly.bodies[i].body.wheel_radius for i in assembly.wheelsets])
        self.supports = Supports(
            self._drawn[assembly.wheelsets], radius, rail_spacing(gauge), self._wheel_load
        )
        self.held_in_yaw: list[int] = []
        """Bodies that the rig keeps from turning."""
        self._settle()

    @property
    def positions(self) -> Array:
        """[body, coordinate]"""
        return self._unknowns[: self._drawn.size].reshape(-1, 6).copy()

    @property
    def wheelsets(self) -> Array:
        return np.asarray(self._unknowns[self._on_pads])

    @property
    def wheel_loads(self) -> Array:
        """[wheelset, side]"""
        return self.supports.wheel_loads(self.wheelsets) + 0.0

    def snapshot(self) -> Snapshot:
        now = self._state.now
        arrays = self._unknowns.copy(), now.characteristics.copy(), now.memory.copy()
        return Snapshot(*arrays, self.supports.placing)

    def restore(self, snapshot: Snapshot) -> None:
        now = self._state.now
        self._unknowns[:], now.characteristics[:], now.memory[:], self.supports.placing = snapshot
        self._before[:] = self._unknowns

    def move(self, placing: Placing, seconds: float = 0.0, halvings: int = _MAX_HALVINGS) -> None:
        """One increment. If it takes `seconds`, the dampers act."""
        start = self.snapshot()
        self._per_second = 1 / seconds if seconds else 0.0
        self._state.clock["step"] = seconds or _SLOW_STEP
        tune_dampers(self._model.characteristics, self._state.damper_filters, seconds)
        try:
            self._follow_pads(placing)
            self._balance()
        except NoEquilibrium:
            self.restore(start)
            if not halvings:
                raise
            for target in (start.placing.towards(placing, 0.5), placing):
                self.move(target, seconds / 2, halvings - 1)

    def _settle(self) -> None:
        tune_dampers(self._model.characteristics, self._state.damper_filters, 0.0)
        self._unknowns[: self._drawn.size].reshape(-1, 6)[:, 2] -= 1 / HELD
        try:
            self._balance(10 * _MAX_ITERATIONS)
        except NoEquilibrium as error:
            raise RunError(f"The vehicle does not come to rest on a level rig: {error}") from None

    def _follow_pads(self, placing: Placing) -> None:
        """A first guess, in which no wheel leaves its pad."""
        touching = self.wheel_loads > 0
        self.supports.placing = placing
        residual = self._residual(touching)
        self._unknowns += self._solve(self._factor(self._stiffness(touching), 0.1), residual)

    def _balance(self, iterations: int = _MAX_ITERATIONS) -> None:
        """Newton's method. It keeps its matrix while that serves."""
        residual, drag, factors = self._residual(), _LEAST_DRAG, None
        for _ in range(iterations):
            size = np.abs(residual).max()
            if size < _TOLERANCE * self._wheel_load:
                return self._accept()
            if factors is None:
                factors = self._factor(self._stiffness(self.wheel_loads > 0), drag)
            change = self._solve(factors, residual)
            change *= _LONGEST_MOVE / np.abs(change[: self._moving]).max(initial=_LONGEST_MOVE)
            found = self._search(change, residual)
            if found is None:
                drag, factors = min(30 * drag, _MOST_DRAG), None
                continue
            residual, drag = found, max(drag / 5, _LEAST_DRAG)
            if np.abs(residual).max() > 0.2 * size:
                factors = None
        worst = min(int(np.abs(residual[: self._drawn.size]).argmax()) // 6, len(self._drawn) - 1)
        raise NoEquilibrium(
            f'no equilibrium was found, least of all for "{self.assembly.bodies[worst].name}". '
            "It may overturn, or lack a spring or a stop."
        )

    def _search(self, change: Array, residual: Array) -> Array | None:
        """Move along `change` while the forces push that way. None if they push against it.

        A full step would jump across the narrow range in which friction sticks.
        """
        start, moving = self._unknowns.copy(), slice(self._moving)
        push, low, high, share = residual[moving] @ change[moving], 0.0, 1.0, 1.0
        for _ in range(30):
            self._unknowns[:] = start + share * change
            found = self._residual()
            left = found[moving] @ change[moving]
            if share == 1.0 and np.abs(found).max() < 0.5 * np.abs(residual).max():
                break
            if push <= 0:
                self._unknowns[:] = start
                return None
            if abs(left) < 0.3 * push or (share == 1.0 and left > 0):
                break
            low, high = (share, high) if left > 0 else (low, share)
            share = 0.5 * (low + high)
        return found

    def _accept(self) -> None:
        self._residual()
        now, trial = self._state.now, self._state.trial
        now.characteristics[:], now.memory[:] = trial.characteristics, trial.memory
        self._before[:] = self._unknowns

    def _residual(self, touching: Wheels | None = None) -> Array:
        residual = self._own_forces()
        residual[self._on_pads] += self.supports.loads(self.wheelsets, touching)
        residual[self._on_pads[:, SPIN]] = 0.0
        if not np.isfinite(residual).all():
            raise NoEquilibrium("a force is not finite. Check the vehicle's own elements.")
        return residual

    def _own_forces(self) -> Array:
        now, trial, moving = self._state.now, self._state.trial, self._moving
        trial.position.flat[:moving] = self._unknowns[:moving]
        trial.velocity.flat[:moving] = self._per_second * (self._unknowns - self._before)[:moving]
        trial.acceleration.flat[moving:] = _JOINT_SCALE * self._unknowns[moving:]
        self._evaluate()
        if self._has_friction:  # it takes the load of the last step, which here is too long ago
            now.characteristics["force"] = trial.characteristics["force"]
            self._evaluate()
        residual = self._work.residual.copy()
        for body in self.held_in_yaw:
            residual[6 * body + YAW] -= HELD * self._wheel_load * self._unknowns[6 * body + YAW]
        return residual

    def _stiffness(self, touching: Wheels) -> Array:
        base, matrix = self._own_forces(), np.zeros((len(self._mass),) * 2)
        for index in self._free:
            held = self._unknowns[index]
            self._unknowns[index] += _PROBE
            matrix[:, index] = (base - self._own_forces()) / (self._unknowns[index] - held)
            self._unknowns[index] = held
        position, pads = self.wheelsets, self._on_pads
        for axis, probe in enumerate(_PROBE * np.eye(6)):
            ahead, behind = (self.supports.loads(position + s * probe, touching) for s in (1, -1))
            matrix[pads, pads[:, [axis]]] -= (ahead - behind) / (2 * _PROBE)
        if not np.isfinite(matrix).all():
            raise NoEquilibrium("a force is not finite. Check the vehicle's own elements.")
        return matrix

    def _factor(self, stiffness: Array, drag: float) -> tuple[Array, Array]:
        # The least bit on the joints' rows keeps the matrix regular.
        matrix = stiffness + np.diag(drag * self._mass + 1e-9 * JOINT_MASS)
        factors: tuple[Array, Array] = lu_factor(matrix[np.ix_(self._free, self._free)])
        return factors

    def _solve(self, factors: tuple[Array, Array], residual: Array) -> Array:
        change = np.zeros(len(residual))
        change[self._free] = lu_solve(factors, residual[self._free])
        return change


def cycle(increments: int) -> Array:
    """Shares of the amplitude, from 0 to 1, to -1 and back to 1, which closes a loop."""
    steps = np.arange(5 * increments + 1)
    return np.interp(steps, increments * np.array([0, 1, 3, 5]), [0.0, 1.0, -1.0, 1.0])


def _require_free_standing(assembly: Assembly) -> None:
    for element in assembly.elements:
        if element.name and TRACK in element.bodies:
            raise InputError(
                f'"{element.name}" ties the vehicle to the track, and would take a share of the '
                "rig's forces. Remove it for this test."
            )
    if assembly.actuators:
        warn("The actuators give no force on a rig, since no controller runs there.")
