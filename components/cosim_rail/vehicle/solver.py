"""The vehicle's kernels, bound to one component's buffers."""

from collections.abc import Mapping

import numpy as np

from cosim import RunError
from cosim.compiled import bind
from cosim.component import Array
from cosim_rail.ports import WheelsetPort
from cosim_rail.vehicle import stepping
from cosim_rail.vehicle.elements import tune_series_dampers
from cosim_rail.vehicle.model import Model, new_state, new_work
from cosim_rail.vehicle.statics import Statics

_MAX_LINEARISATIONS = 4


class Solver:
    def __init__(
        self, model: Model, position: Array, port: WheelsetPort, outputs: Mapping[str, Array]
    ) -> None:
        self.model, self.state, self.work = model, new_state(model), new_work(model)
        self._port = port
        self._readings = stepping.Readings(*(outputs[n] for n in stepping.Readings._fields))
        self._factored_step = np.zeros(1)
        self.state.trial.position[:] = position
        self._statics = Statics(model, self.state, self.work, port)
        parts = model, self.state, self.work, port
        self._advance = bind(stepping.advance, *parts, self._readings, floats=2)
        self._linearise = bind(stepping.linearise, *parts)
        self._correct = bind(stepping.correct, *parts)

    def arrays(self) -> dict[str, Array]:
        """All that a step changes."""
        now, trial, clock, load = self.state
        return {
            **{f"now.{name}": array for name, array in now._asdict().items()},
            **{f"trial.{name}": array for name, array in trial._asdict().items()},
            "clock": clock,
            "load": load,
            "factors": self.work.factors,
            "factored_step": self._factored_step,
            "damper_filters": self.model.laws["filter"],
        }

    def settle(self) -> None:
        self._statics.settle()
        stepping.read(self.model, self.state, self._readings)

    def step(self, time: float, step: float) -> None:
        if step == self._factored_step[0] and self._advance(time, step):
            return
        if step != self._factored_step[0]:
            self.catch_up()
            if self._factored_step[0] == 0:
                self.state.load[:] = self._port.load.sum(axis=1)
            tune_series_dampers(self.model.laws, step)
            self._factored_step[0] = step
        self._step_with_fresh_matrices(time, step)

    def catch_up(self) -> None:
        self._correct()
        stepping.read(self.model, self.state, self._readings)

    def _step_with_fresh_matrices(self, time: float, step: float) -> None:
        stepping.begin(self.model, self.state, time, step)
        for _ in range(_MAX_LINEARISATIONS):
            self._linearise()
            if stepping.predict(self.model, self.state, self.work):
                stepping.publish(self.model, self.state, self._port)
                return
        worst = int(np.nan_to_num(np.abs(self.state.now.acceleration)).max(axis=1).argmax())
        raise RunError(
            f"the equations of motion diverged at {self.state.now.position[worst, 0]:.2f} m, "
            f"most of all for body {worst}. Try a smaller time.step."
        )
