"""The flexible track's kernels, bound to one component's buffers."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from cosim import RunError
from cosim.compiled import bind
from cosim.component import Array, State
from cosim_rail.numerics import alpha
from cosim_rail.ports import RailPort
from cosim_rail.track import probes, stepping
from cosim_rail.track.line import Line
from cosim_rail.track.model import build_model, condense, new_state
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.window import assemble

# Long enough for the slowest track mode, near 50 Hz, to die away.
_RUN_IN_STEPS, _RUN_IN_STEP = 100, 1e-3


def window_columns(line: Line, distance: Array) -> int:
    """The columns that hold wheelsets at `distance`, with the margin before and behind."""
    if line.corunning:
        return len(distance) + 2
    return math.ceil((np.ptp(distance) + 2 * line.margin) / line.spacing) + 2


class Solver:
    def __init__(
        self, settings: TrackSettings, line: Line, port: RailPort, outputs: Mapping[str, Array]
    ) -> None:
        self._line, self._port = line, port
        self.columns = window_columns(line, port.travel[:, 0])
        self.model = build_model(line, self.columns)
        self.state, self.work = new_state(self.model, len(port.travel))
        self._gains = self.model.condensed.gains
        self._parts = parts = self.model, self.state, self.work
        self._correct = bind(stepping.correct, *parts, port, outputs["rail_z"])
        self._predict = bind(stepping.predict, *parts, port)
        self._publish = bind(stepping.publish, *parts, port)
        self._read: Callable[[], None] | None = None
        self._refine: Callable[[], bool] | None = None
        if settings.probes:
            places = probes.build_probes(settings, line, self.model, outputs)
            self._read = bind(probes.read, *parts, places)
        if settings.method == "ancf" and settings.ancf.nonlinear:
            from cosim_rail.track.ancf.nonlinear import build_rails, refine

            rails = build_rails(settings.rail, line, self.model, self.work)
            self._refine = bind(refine, *parts, rails)

    def arrays(self) -> State:
        """All that a step changes, apart from what `restored` rebuilds."""
        work = {name: getattr(self.work, name) for name in ("lag", "column", "shape", "residual")}
        return self.state._asdict() | work | {"gains": self._gains}

    def restored(self) -> None:
        """Rebuild the matrices after the arrays were overwritten."""
        mass, damping, stiffness, step = self._gains
        condense(self.model, self._line, (mass, damping, stiffness), step)
        assemble(self.model, self.state)

    def settle(self) -> None:
        """Roll the present loads up to where they stand, so the track starts in steady motion."""
        port, rolling = self._port, RailPort(*map(np.zeros_like, self._port))
        roll = bind(stepping.predict, *self._parts, rolling)
        steps = _RUN_IN_STEPS if port.travel[:, 1].any() else 0
        rolling.travel[:] = port.travel
        rolling.travel[:, 0] -= steps * _RUN_IN_STEP * port.travel[:, 1]
        for field in (*self.state[:5], self.work.lag):
            field[:] = 0
        self.state.load[:] = port.load
        self._set_step(0.0)
        self._solve(roll)
        stepping.publish(*self._parts, rolling)
        self.state.acceleration[:] = self.state.auxiliary[:] = 0.0
        self._set_step(_RUN_IN_STEP)
        for _ in range(steps):
            self._solve(roll)
            rolling.travel[:, 0] = self.state.distance
        self._publish()
        port.compliance[:], port.mobility[:], self.state.first[1] = rolling.compliance, 0.0, 0
        self.catch_up()

    def step(self, step: float) -> None:
        """Finish the last step under the solved load, then predict the next with that load held."""
        self.catch_up()
        if step != self._gains[3]:
            self._set_step(step)
        self._solve(self._predict)
        self._publish()

    def catch_up(self) -> None:
        self._correct()
        if self._read:
            self._read()

    def _set_step(self, step: float) -> None:
        """A step of zero has no mass or damping, and gives the static solution."""
        moving = 1.0, alpha.VELOCITY_GAIN * step, alpha.POSITION_GAIN * step**2, step
        self._gains[:] = moving if step else (0.0, 0.0, 1.0, 0.0)
        self.restored()

    def _solve(self, predict: Callable[[], bool]) -> None:
        if not predict():
            raise RunError("the wheelsets have spread beyond the window of live track.")
        if self._refine and not self._refine():
            raise RunError(
                f"the nonlinear rail did not converge near {self.state.distance[0]:.2f} m. "
                "Its sections have turned too far: set ancf.nonlinear to false."
            )
