"""The vehicle's kernels, bound to one component's buffers."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cosim import RunError, warn
from cosim.component import Array, State
from cosim.errors import OutOfRange
from cosim.jit.kernels import Record, bind
from cosim.jit.pointers import CompiledStep
from cosim_rail.numerics import alpha
from cosim_rail.numerics.sparse import new_factors, solve_sparse
from cosim_rail.ports import (
    AXLE_MOBILITY,
    WheelPort,
    WheelsetPort,
    port_arrays,
)
from cosim_rail.vehicle.building import Builder, nominal_position
from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.dynamics import stepping
from cosim_rail.vehicle.dynamics.forces import tune_dampers
from cosim_rail.vehicle.dynamics.model import (
    TORSION,
    VALUE,
    Commands,
    Model,
    X,
    Y,
    new_state,
    new_work,
)
from cosim_rail.vehicle.dynamics.readings import Readings
from cosim_rail.vehicle.dynamics.wheel_frames import (
    publish_wheels,
    response_at_wheels,
    wheel_shapes,
)
from cosim_rail.vehicle.plausibility.loading import is_held_from_outside
from cosim_rail.vehicle.settings import VehicleSettings
from cosim_rail.vehicle.standing import Standing
from cosim_rail.vehicle.start.settling import Settling
from cosim_rail.vehicle.start.statics import Statics
from cosim_rail.vehicle.start.targets import Targets

_MAX_LINEARISATIONS = 6


class Solver:
    def __init__(
        self, assembly: Assembly, settings: VehicleSettings, buffers: Mapping[str, Array]
    ) -> None:
        self._assembly, self._start = assembly, settings.start
        if not (assembly.stands_as_drawn or is_held_from_outside(assembly)):
            # The start's own search would accept a balance that is unstable.
            standing = Standing(settings)
            standing.warn_of_doubts(standing.solve())
        self._builder = Builder(assembly, settings)
        self.model = model = self._builder.model
        self.state = state = new_state(model, Commands(*(buffers[n] for n in Commands._fields)))
        self.work = work = new_work(model, state)
        self.factors = factors = new_factors(len(work.residual))
        self._port = port = port_arrays(WheelsetPort, buffers)
        self._wheel_port = wheel_port = port_arrays(WheelPort, buffers)
        self._wheels = wheels = wheel_shapes(model)
        port.radius[:] = [assembly.bodies[index].body.wheel_radius for index in assembly.wheelsets]
        position = state.trial.position[: len(assembly.bodies)]
        position[:] = nominal_position(assembly, settings.start.distance)
        position[:, Y] += settings.start.y
        tune_dampers(model.characteristics, state.damper_filters, step=0.0)
        statics = Statics(model, state, work, radius=port.radius, diverged=self._diverged)
        targets = Targets(model, state, statics, port=port, wheel_port=wheel_port)
        self.settling = Settling(targets, names=[placed.name for placed in assembly.bodies])
        self._rounds = self.settling.rounds(settings.start.y, settings.start.yaw)
        self._runs_backward = bool(model.speed_profile[:, VALUE].min() < 0)
        readings = Readings(*(np.atleast_1d(buffers[name]) for name in Readings._fields))
        parts = model, state, work, factors, port, wheels, wheel_port, readings
        self.step = CompiledStep(stepping.advance, *parts, recover=self._recover)
        self._predict = bind(stepping.predict, model, state, work, factors)
        self._solve = bind(solve_sparse, factors, work.residual)
        self._publish = bind(stepping.publish, model, state, port)
        self._transposed = np.zeros((len(work.residual),) * 2)
        self._differentiate = bind(stepping.differentiate, model, state, work, self._transposed)
        self._coupled = neighbours(model, len(work.residual))

    def arrays(self) -> State:
        """Views of the state, with the names and shapes that checkpoints hold.

        The factors are stored apart. `rear_end` is not stored, as it only keeps a warning from
        coming twice.
        """
        state = self.state
        arrays: State = {}
        for prefix, motion in (("now", state.now), ("trial", state.trial)):
            arrays |= {
                f"{prefix}.position": motion.position,
                f"{prefix}.velocity": motion.velocity,
                f"{prefix}.acceleration": motion.acceleration,
                f"{prefix}.auxiliary": motion.auxiliary,
                f"{prefix}.laws": _as_floats(motion.characteristics),
                f"{prefix}.memory": motion.memory,
            }
        return arrays | {
            "clock": _as_floats(state.clock)[0],
            "load": state.load,
            "damper_filters": _as_floats(state.damper_filters),
            "drive_start": state.drive["start"],
        }

    def settle(self) -> None:
        next(self._rounds, None)
        self.catch_up()

    def start(self) -> None:
        self._rounds.close()
        now, index = self.state.now, self._assembly.index
        for array, changes in (
            (now.position, self._start.displacement),
            (now.velocity, self._start.velocity),
        ):
            for name, change in changes.items():
                array[index[name]] += [value for _, value in change]
        self.catch_up()

    def catch_up(self) -> None:
        self.step(0.0, 0.0)

    def _recover(self, status: int, time: float, step: float) -> None:
        if status == stepping.OFF_THE_END:
            raise OutOfRange(
                "the leading wheelset has passed the end of the track at "
                f"{self.model.drive['line_end'][0]:.1f} m. "
                "Lengthen the alignment, or shorten time.stop."
            )
        if status == stepping.OFF_THE_START:
            self._pass_the_start()
            self.step(time, step)
            return
        tune_dampers(self.model.characteristics, self.state.damper_filters, step)
        self.state.clock["factored_step"] = step
        for _ in range(_MAX_LINEARISATIONS):
            self._linearise(step)
            if self._predict():
                self._publish()
                if len(self._wheel_port.position):
                    publish_wheels(
                        self._wheels, self.state.trial, self._port.load, self._wheel_port
                    )
                return
        raise self._diverged()

    def _pass_the_start(self) -> None:
        passed, fix = "the last wheelset has passed the start of the track", "Raise start.distance"
        if self._runs_backward:
            raise OutOfRange(f"{passed}. {fix}, or shorten time.stop.")
        warn(f"{passed}, and rolls back on a straight with the first gradient and cant. {fix}.")
        self.state.drive["rear_end"] = -np.inf

    def _linearise(self, step: float) -> None:
        """Factor the iteration matrix, and publish the response that it implies."""
        port, wheels, transposed = self._port, self._wheels, self._transposed
        self._differentiate()
        if not np.isfinite(transposed).all():
            raise self._diverged()
        try:
            self.factors.factor(transposed.T * self._coupled)
        except RuntimeError:
            raise RunError("the joints have locked the vehicle. Free one of them.") from None

        response = step * np.array([self._acceleration_per_load(own) for own in wheels.coordinates])
        mobility, compliance = alpha.VELOCITY_GAIN * response, alpha.POSITION_GAIN * step * response
        port.mobility[:] = mobility[:, :TORSION, :TORSION]
        port.compliance[:] = compliance[:, :TORSION, :TORSION]
        port.twist[:, AXLE_MOBILITY] = mobility[:, TORSION, TORSION]
        if len(self._wheel_port.mobility):
            self._wheel_port.mobility[:] = response_at_wheels(wheels, mobility)
            self._wheel_port.compliance[:] = response_at_wheels(wheels, compliance)

    def _acceleration_per_load(self, coordinates: NDArray[np.int64]) -> Array:
        """These coordinates' block of the inverse iteration matrix, with zeros for those of -1."""
        residual, present = self.work.residual, np.flatnonzero(coordinates >= 0)
        block = np.zeros((len(coordinates),) * 2)
        for column in present:
            residual[:] = np.arange(len(residual)) == coordinates[column]
            self._solve()
            block[present, column] = residual[coordinates[present]]
        return block

    def _diverged(self) -> RunError:
        for function in self._builder.user_functions:
            if function.error or not np.isfinite(self.work.user_arguments["force"]).all():
                return RunError(
                    f"{function.name} failed: "
                    f"{function.error or 'its force is not finite, or an index is wrong.'}"
                )
        now, count = self.state.now, len(self._assembly.bodies)
        worst = int(np.nan_to_num(np.abs(now.acceleration[:count])).max(axis=1).argmax())
        return RunError(
            f"the equations of motion diverged at {now.position[worst, X]:.2f} m, most of all for "
            f'"{self._assembly.bodies[worst].name}". Try a smaller time.step.'
        )


def _as_floats(records: Record) -> Array:
    """A view with a row for each record and a column for each field."""
    floats: Array = np.asarray(records).view(np.float64)
    return floats.reshape(len(records), len(records.dtype))


def neighbours(model: Model, size: int) -> NDArray[np.bool_]:
    """Which coordinates can act on which. It keeps rounding noise out of a sparse matrix."""
    rows, count = np.eye(size // 6, dtype=bool), len(model.bodies)
    for element in model.elements:
        own = model.characteristics[element["characteristics"] : element["characteristics_end"]]
        coordinates = list(own["constraint"])
        for start, end in zip(own["mode_shares"], own["mode_shares_end"], strict=True):
            coordinates += list(model.mode_shares["coordinate"][start:end])
        touched = [body for body in (element["first"], element["second"]) if body < count]
        touched += [coordinate // 6 for coordinate in coordinates if coordinate >= 0]
        rows[np.ix_(touched, touched)] = True
    for own in model.coupled_inertias:
        modes = model.laden_modes["coordinate"][own["modes"] : own["modes_end"]]
        touched = [own["body"], *modes // 6]
        rows[np.ix_(touched, touched)] = True
    return np.kron(rows, np.ones((6, 6))).astype(bool)
