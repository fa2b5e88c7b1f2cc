"""The window's kernels, bound to one component's buffers."""

import math
from collections.abc import Callable

import numpy as np

from cosim import RunError, component
from cosim.component import Array
from cosim.jit.kernels import bind
from cosim.jit.pointers import CompiledStep
from cosim_rail.ports import RailPort
from cosim_rail.track.bays import SleeperTrack
from cosim_rail.track.integration import RUN_IN_STEP, RUN_IN_STEPS, gains_for
from cosim_rail.track.unevenness import NEEDS_UNEVENNESS, Unevenness
from cosim_rail.track.window import stepping
from cosim_rail.track.window.assembly import assemble, condense
from cosim_rail.track.window.model import Model, build_model
from cosim_rail.track.window.state import State, Workspace, new_state, new_workspace, stored_arrays

StageBuilder = Callable[[SleeperTrack, Model, State, Workspace], CompiledStep]


def window_columns(track: SleeperTrack, distance: Array) -> int:
    """The columns that hold wheelsets at `distance`, with the margin before and behind."""
    return math.ceil((np.ptp(distance) + 2 * track.margin) / track.bays.spacing) + 2


class WindowSolver:
    def __init__(
        self,
        track: SleeperTrack,
        *,
        unevenness: Unevenness,
        renew_unevenness: Callable[[int, float, float], None],
        port: RailPort,
        rail_z: Array,
        probes: StageBuilder | None,
        refinement: StageBuilder | None,
    ) -> None:
        self._track, self._port, self._renew_unevenness = track, port, renew_unevenness
        self.columns = window_columns(track, port.travel[:, 0])
        self._model = build_model(track)
        self._state = new_state(self._model, self.columns, len(port.travel))
        self._work = new_workspace(self._model, self._state)
        self.arrays = stored_arrays(self._state)
        parts = self._model, self._state, self._work
        self._rolling = RailPort(*map(np.zeros_like, port))
        self._roll = bind(stepping.roll, *parts, self._rolling.travel)
        self._publish_rolling = bind(stepping.publish, *parts, self._rolling)
        self._publish = bind(stepping.publish, *parts, port)
        self._assemble = bind(assemble, *parts)
        self._read_probes = probes(track, *parts) if probes else None
        self._refine = refinement(track, *parts) if refinement else None
        stages = (
            stepping.Stage(*stage.entry) if stage else stepping.Stage()
            for stage in (self._read_probes, self._refine)
        )
        self.step = CompiledStep(
            stepping.advance, *parts, unevenness, port, rail_z, *stages, recover=self._recover
        )

    def settle(self) -> None:
        """Roll the present loads up to where they stand, so the track starts in steady motion."""
        state, port, rolling = self._state, self._port, self._rolling
        steps = RUN_IN_STEPS if port.travel[:, 1].any() else 0
        rolling.travel[:] = port.travel
        rolling.travel[:, 0] -= steps * RUN_IN_STEP * port.travel[:, 1]
        still_static = (state.gains == gains_for(0.0)).all() and not state.closed.any()
        for name in ("position", "velocity", "acceleration", "auxiliary", "closed", "lag"):
            self.arrays[name][:] = 0
        state.load[:] = port.load
        if not still_static:
            self._set_step(0.0)
        self._roll_on()
        self._publish_rolling()
        state.acceleration[:] = state.auxiliary[:] = 0.0
        if steps:
            self._set_step(RUN_IN_STEP)
        for _ in range(steps):
            self._roll_on()
            rolling.travel[:, 0] = state.distance
        self._publish()
        port.compliance[:], port.mobility[:] = rolling.compliance, 0.0
        state.progress["under_way"] = 0
        self.step(0.0, 0.0)

    def set_state(self, stored: component.State) -> None:
        for name, array in self.arrays.items():
            array[...] = stored[name]
        self._rebuild_matrices()

    def _recover(self, status: int, time: float, step: float) -> None:
        if status == stepping.NEEDS_MATRIX:
            self._set_step(step)
        elif status == NEEDS_UNEVENNESS:
            self._renew_unevenness(status, time, step)
        else:
            raise self._failure(status)
        self.step(time, step)

    def _set_step(self, step: float) -> None:
        self._state.gains[:] = gains_for(step)
        self._rebuild_matrices()

    def _rebuild_matrices(self) -> None:
        condense(self._model, self._track.spans, self._state.gains[0], self._work.condensed)
        self._assemble()

    def _roll_on(self) -> None:
        if not self._roll():
            raise self._failure(stepping.SPREAD)
        if self._refine and self._refine.attempt():
            raise self._failure(stepping.UNCONVERGED)

    def _failure(self, status: int) -> RunError:
        if status == stepping.SPREAD:
            return RunError("the wheelsets have spread beyond the window of live track.")
        return RunError(
            f"the nonlinear rail did not converge near {self._state.distance[0]:.2f} m. "
            "Its sections have turned too far: set ancf.nonlinear to false."
        )
