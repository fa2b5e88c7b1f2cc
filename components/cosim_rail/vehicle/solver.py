"""The vehicle's kernels, bound to one component's buffers."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cosim import RunError, warn
from cosim.component import Array, State
from cosim.errors import OutOfRange
from cosim.jit.kernels import bind
from cosim.jit.pointers import CompiledStep
from cosim_rail.numerics import alpha
from cosim_rail.numerics.sparse import new_factors, solve_sparse
from cosim_rail.ports import WheelsetPort, port_arrays
from cosim_rail.vehicle.building import Builder, nominal_position
from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.dynamics import stepping
from cosim_rail.vehicle.dynamics.forces import tune_series_dampers
from cosim_rail.vehicle.dynamics.model import Commands, Model, new_state, new_work
from cosim_rail.vehicle.dynamics.readings import Readings
from cosim_rail.vehicle.settings import VehicleSettings
from cosim_rail.vehicle.start.settling import Settling
from cosim_rail.vehicle.start.statics import Statics
from cosim_rail.vehicle.start.targets import Targets

_MAX_LINEARISATIONS = 6


class Solver:
    def __init__(
        self, assembly: Assembly, settings: VehicleSettings, buffers: Mapping[str, Array]
    ) -> None:
        self._assembly, self._start, self._builder = (
            assembly,
            settings.start,
            Builder(assembly, settings),
        )
        self.model = model = self._builder.model
        self.state = state = new_state(model, Commands(*(buffers[n] for n in Commands._fields)))
        self.work = work = new_work(model, state)
        self.factors = factors = new_factors(len(work.residual))
        self._port = port = port_arrays(WheelsetPort, buffers)
        port.radius[:] = [assembly.bodies[index].body.wheel_radius for index in assembly.wheelsets]
        position = state.trial.position[: len(assembly.bodies)]
        position[:] = nominal_position(assembly, settings.start.distance)
        position[:, 1] += settings.start.y
        model.laws["filter"][:, 2] = model.laws["damping"]  # a damper in steady motion
        statics = Statics(model, state, work, port.radius, self._diverged)
        names = [placed.name for placed in assembly.bodies]
        self.settling = Settling(Targets(model, state, port, statics), names)
        self._rounds = self.settling.rounds(settings.start.y, settings.start.yaw)
        self._runs_backward = bool(model.timetable[:, 1].min() < 0)
        readings = Readings(*(np.atleast_1d(buffers[name]) for name in Readings._fields))
        parts = model, state, work, factors, port, readings
        self.step = CompiledStep(stepping.advance, *parts, recover=self._recover)
        self._predict = bind(stepping.predict, model, state, work, factors)
        self._solve = bind(solve_sparse, factors, work.residual)
        self._publish = bind(stepping.publish, model, state, port)
        self._transposed = np.zeros((len(work.residual),) * 2)
        self._differentiate = bind(stepping.differentiate, model, state, work, self._transposed)
        self._coupled = neighbours(model, len(work.residual))

    def arrays(self) -> State:
        """All that a step changes, apart from the factors."""
        now, trial, clock, load, _ = self.state
        return {
            **{f"now.{name}": array for name, array in now._asdict().items()},
            **{f"trial.{name}": array for name, array in trial._asdict().items()},
            "clock": clock,
            "load": load,
            "damper_filters": self.model.laws["filter"],
            "drive_start": self.model.drive["start"],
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
                f"{self.model.drive['end'][0]:.1f} m. "
                "Lengthen the alignment, or shorten time.stop."
            )
        if status == stepping.OFF_THE_START:
            self._pass_the_start()
            self.step(time, step)
            return
        tune_series_dampers(self.model.laws, step)
        self.state.clock[2] = step
        for _ in range(_MAX_LINEARISATIONS):
            self._linearise(step)
            if self._predict():
                self._publish()
                return
        raise self._diverged()

    def _pass_the_start(self) -> None:
        passed, fix = "the last wheelset has passed the start of the track", "Raise start.distance"
        if self._runs_backward:
            raise OutOfRange(f"{passed}. {fix}, or shorten time.stop.")
        warn(f"{passed}, and rolls back on a straight with the first gradient and cant. {fix}.")
        self.model.drive["rear_end"] = -np.inf

    def _linearise(self, step: float) -> None:
        """Factor the iteration matrix, and publish the response that it implies."""
        port, residual, transposed = self._port, self.work.residual, self._transposed
        self._differentiate()
        if not np.isfinite(transposed).all():
            raise self._diverged()
        try:
            self.factors.factor(transposed.T * self._coupled)
        except RuntimeError:
            raise RunError("the joints have locked the vehicle. Free one of them.") from None

        def response(coordinate: int) -> Array:
            residual[:] = np.arange(len(residual)) == coordinate
            self._solve()
            return step * residual

        for wheelset, axle in enumerate(self.model.axles):
            own = slice(6 * axle["body"], 6 * axle["body"] + 6)
            block = np.transpose([response(column)[own] for column in range(own.start, own.stop)])
            port.mobility[wheelset] = alpha.VELOCITY_GAIN * block
            port.compliance[wheelset] = alpha.POSITION_GAIN * step * block
            if axle["twist"] >= 0:
                port.twist[wheelset, 2] = (
                    alpha.VELOCITY_GAIN * response(axle["twist"])[axle["twist"]]
                )

    def _diverged(self) -> RunError:
        for function in self._builder.user_functions:
            if function.error or not np.isfinite(self.work.exchange[2]).all():
                return RunError(
                    f"{function.name} failed: "
                    f"{function.error or 'its force is not finite, or an index is wrong.'}"
                )
        now, count = self.state.now, len(self._assembly.bodies)
        worst = int(np.nan_to_num(np.abs(now.acceleration[:count])).max(axis=1).argmax())
        return RunError(
            f"the equations of motion diverged at {now.position[worst, 0]:.2f} m, most of all for "
            f'"{self._assembly.bodies[worst].name}". Try a smaller time.step.'
        )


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
