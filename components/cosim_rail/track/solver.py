"""The flexible track's kernels, bound to one component's buffers."""

import math

import numpy as np

from cosim import RunError
from cosim.component import Array, State
from cosim_rail.numerics import alpha
from cosim_rail.numerics.compiled import bind
from cosim_rail.ports import RailPort
from cosim_rail.track import stepping
from cosim_rail.track.line import Line
from cosim_rail.track.model import build_model, condense, new_state
from cosim_rail.track.wheels import publish_motion
from cosim_rail.track.window import assemble

# Long enough for the slowest track mode, near 50 Hz, to die away.
_RUN_IN_STEPS, _RUN_IN_STEP = 100, 1e-3


def window_columns(line: Line, margin: float, distance: Array) -> int:
    """The columns that hold wheelsets at `distance`, with `margin` before and behind."""
    if line.corunning:
        return len(distance) + 2
    return math.ceil((np.ptp(distance) + 2 * margin) / line.spacing) + 2


class Solver:
    def __init__(
        self, line: Line, damping_ratio: float, margin: float, port: RailPort, rail_z: Array
    ) -> None:
        self._line = line
        self.columns = window_columns(line, margin, port.travel[:, 0])
        self.model = build_model(line, damping_ratio, margin, self.columns)
        self.state, self.work = new_state(self.model, len(port.travel))
        self._gains = self.model.condensed.gains
        parts = self.model, self.state, self.work, port
        self.catch_up = bind(stepping.correct, *parts, rail_z)
        self._predict = bind(stepping.predict, *parts)
        self._port, self._rolling = port, RailPort(*map(np.zeros_like, port))
        self._roll = bind(stepping.predict, self.model, self.state, self.work, self._rolling)

    def arrays(self) -> State:
        """All that a step changes, apart from what `restored` rebuilds."""
        work = {name: getattr(self.work, name) for name in ("column", "shape", "residual")}
        return self.state._asdict() | work | {"gains": self._gains}

    def restored(self) -> None:
        """Rebuild the matrices after the arrays were overwritten."""
        mass, damping, stiffness, step = self._gains
        condense(self.model, self._line, (mass, damping, stiffness), step)
        assemble(self.model, self.state)

    def settle(self) -> None:
        """Roll the present loads up to where they stand, so the track starts in steady motion."""
        port, rolling = self._port, self._rolling
        rolling.load[:] = self.state.load[:] = port.load
        speed = np.abs(port.travel[:, 1]).max()
        steps = _RUN_IN_STEPS if speed > 0 else 0
        rolling.travel[:] = port.travel
        rolling.travel[:, 0] -= steps * _RUN_IN_STEP * port.travel[:, 1]
        for field in self.state[:4]:
            field[:] = 0.0
        self._set_step(0.0)
        self._require(self._roll())
        port.compliance[:] = rolling.compliance
        self.state.acceleration[:] = self.state.auxiliary[:] = 0.0
        self._set_step(_RUN_IN_STEP)
        for _ in range(steps):
            self._require(self._roll())
            rolling.travel[:, 0] = self.state.distance
        self.state.first[1] = 0
        publish_motion(self.model.layout, self.state, self.work, port)
        self.catch_up()

    def step(self, step: float) -> None:
        """Finish the last step under the solved load, then predict the next with that load held."""
        self.catch_up()
        if step != self._gains[3]:
            self._set_step(step)
        self._require(self._predict())

    def _set_step(self, step: float) -> None:
        """A step of zero has no mass or damping, and gives the static solution."""
        moving = 1.0, alpha.VELOCITY_GAIN * step, alpha.POSITION_GAIN * step**2, step
        self._gains[:] = moving if step else (0.0, 0.0, 1.0, 0.0)
        self.restored()

    @staticmethod
    def _require(in_window: bool) -> None:
        if not in_window:
            raise RunError("the wheelsets have spread beyond the window of live track.")
