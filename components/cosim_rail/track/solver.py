"""The flexible track's kernels, bound to one component's buffers."""

import math
from collections.abc import Mapping

import numpy as np

from cosim import RunError
from cosim.component import Array, State
from cosim.jit.kernels import bind
from cosim.jit.pointers import CompiledStep
from cosim_rail.numerics import alpha
from cosim_rail.ports import RailPort
from cosim_rail.track import advancing, probes, stepping
from cosim_rail.track.line import Line
from cosim_rail.track.model import build_model, condense, new_state
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.unevenness import Shape, renew
from cosim_rail.track.window import assemble

# Long enough for the slowest track mode, near 50 Hz, to die away.
_RUN_IN_STEPS, _RUN_IN_STEP = 100, 1e-3
_STATIC = 0.0, 0.0, 1.0, 0.0


def window_columns(line: Line, distance: Array) -> int:
    """The columns that hold wheelsets at `distance`, with the margin before and behind."""
    if line.corunning:
        return len(distance) + 2
    return math.ceil((np.ptp(distance) + 2 * line.margin) / line.spacing) + 2


class Solver:
    def __init__(
        self,
        settings: TrackSettings,
        line: Line,
        shape: Shape,
        port: RailPort,
        outputs: Mapping[str, Array],
    ) -> None:
        self._settings, self._line, self._shape, self._port = settings, line, shape, port
        self.columns = window_columns(line, port.travel[:, 0])
        self.model = build_model(line, self.columns)
        self.state, self.work = new_state(self.model, len(port.travel))
        self._gains = self.model.condensed.gains
        parts = self.model, self.state, self.work
        self._rolling = RailPort(*map(np.zeros_like, port))
        self._roll = bind(stepping.predict, *parts, self._rolling)
        self._publish_rolling = bind(stepping.publish, *parts, self._rolling)
        self._publish = bind(stepping.publish, *parts, port)
        self._assemble = bind(assemble, self.model, self.state)
        self._read = self._refine = None
        if settings.probes:
            self._read = CompiledStep(
                probes.read, *parts, probes.build_probes(settings, line, self.model, outputs)
            )
        if settings.method == "ancf" and settings.ancf.nonlinear:
            from cosim_rail.track.ancf.nonlinear import build_rails, refine

            self._refine = CompiledStep(
                refine, *parts, build_rails(settings.rail, line, self.model, self.work)
            )
        stages = advancing.Stages(
            *(stage.entry if stage else (0, 0) for stage in (self._read, self._refine))
        )
        self.step = CompiledStep(
            advancing.flexible,
            shape,
            port,
            *parts,
            outputs["rail_z"],
            stages,
            recover=self._recover,
        )

    def arrays(self) -> State:
        """All that a step changes, apart from what `restored` rebuilds."""
        work = {name: getattr(self.work, name) for name in ("lag", "column", "shape", "residual")}
        return self.state._asdict() | work | {"gains": self._gains}

    def restored(self) -> None:
        """Rebuild the matrices after the arrays were overwritten."""
        mass, damping, stiffness, step = self._gains
        condense(self.model, self._line, (mass, damping, stiffness), step)
        self._assemble()

    def settle(self) -> None:
        """Roll the present loads up to where they stand, so the track starts in steady motion."""
        port, rolling = self._port, self._rolling
        steps = _RUN_IN_STEPS if port.travel[:, 1].any() else 0
        rolling.travel[:] = port.travel
        rolling.travel[:, 0] -= steps * _RUN_IN_STEP * port.travel[:, 1]
        still_static = tuple(self._gains) == _STATIC and not self.state.closed.any()
        for field in (*self.state[:5], self.work.lag):
            field[:] = 0
        self.state.load[:] = port.load
        if not still_static:
            self._set_step(0.0)
        self._solve()
        self._publish_rolling()
        self.state.acceleration[:] = self.state.auxiliary[:] = 0.0
        if steps:
            self._set_step(_RUN_IN_STEP)
        for _ in range(steps):
            self._solve()
            rolling.travel[:, 0] = self.state.distance
        self._publish()
        port.compliance[:], port.mobility[:], self.state.first[1] = rolling.compliance, 0.0, 0
        self.catch_up()

    def catch_up(self) -> None:
        self.step(0.0, 0.0)

    def _recover(self, status: int, time: float, step: float) -> None:
        if status == advancing.NEEDS_MATRIX:
            self._set_step(step)
        elif status == advancing.NEEDS_SHAPE:
            renew(self._shape, self._settings, self._port.travel @ [1.0, step])
        else:
            raise self._failure(status)
        self.step(time, step)

    def _set_step(self, step: float) -> None:
        """A step of zero has no mass or damping, and gives the static solution."""
        moving = 1.0, alpha.VELOCITY_GAIN * step, alpha.POSITION_GAIN * step**2, step
        self._gains[:] = moving if step else _STATIC
        self.restored()

    def _solve(self) -> None:
        if not self._roll():
            raise self._failure(advancing.SPREAD)
        if self._refine and self._refine.attempt():
            raise self._failure(advancing.UNCONVERGED)

    def _failure(self, status: int) -> RunError:
        if status == advancing.SPREAD:
            return RunError("the wheelsets have spread beyond the window of live track.")
        return RunError(
            f"the nonlinear rail did not converge near {self.state.distance[0]:.2f} m. "
            "Its sections have turned too far: set ancf.nonlinear to false."
        )
