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
from cosim_rail.track.window import assemble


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
        condense(self.model, line, (0.0, 0.0, 1.0), 0.0)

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
        """A step without mass or damping is the static solution."""
        self.catch_up()
        self._step()
        self.state.acceleration[:] = self.state.auxiliary[:] = 0.0

    def step(self, step: float) -> None:
        """Finish the last step under the solved load, then predict the next with that load held."""
        self.catch_up()
        if step != self._gains[3]:
            if self._gains[3] == 0:
                self.state.acceleration[:] = self.state.auxiliary[:] = 0.0
            self._gains[:] = 1.0, alpha.VELOCITY_GAIN * step, alpha.POSITION_GAIN * step**2, step
            self.restored()
        self._step()

    def _step(self) -> None:
        if not self._predict():
            raise RunError("the wheelsets have spread beyond the window of live track.")
