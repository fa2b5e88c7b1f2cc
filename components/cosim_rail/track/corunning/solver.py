"""The co-running track's kernels, bound to one component's buffers."""

from collections.abc import Callable

import numpy as np

from cosim import component
from cosim.component import Array
from cosim.jit.pointers import CompiledStep
from cosim_rail.ports import RailPort
from cosim_rail.track.corunning import stepping
from cosim_rail.track.corunning.lumping import SIZE, LumpedTrack
from cosim_rail.track.integration import RUN_IN_STEP, RUN_IN_STEPS, gains_for
from cosim_rail.track.unevenness import NEEDS_UNEVENNESS, Unevenness

_MOTION = "position", "velocity", "acceleration", "auxiliary"


class CorunningSolver:
    def __init__(
        self,
        model: LumpedTrack,
        *,
        unevenness: Unevenness,
        renew_unevenness: Callable[[int, float, float], None],
        port: RailPort,
        rail_z: Array,
    ) -> None:
        self._port, self._renew_unevenness, count = port, renew_unevenness, len(port.travel)
        self._state = state = stepping.State(
            **{name: np.zeros((count, SIZE)) for name in _MOTION},
            kind=np.zeros(count, np.int64),
            load=np.zeros((count, 6)),
            gains=gains_for(0.0),
            under_way=np.zeros(1, np.int64),
        )
        work = stepping.Workspace(
            force=np.zeros((count, SIZE)),
            inverse=np.zeros((count, SIZE, SIZE)),
            inverted=np.array([(-1, 0.0)] * count, stepping.INVERTED),
        )
        self.arrays: component.State = state._asdict() | {"gains": state.gains.view(float)}
        self._rolling = RailPort(*map(np.zeros_like, port))
        self._roll = CompiledStep(stepping.roll, model, state, work, self._rolling)
        self.step = CompiledStep(
            stepping.advance, model, state, work, unevenness, port, rail_z, recover=self._recover
        )

    def settle(self) -> None:
        """Roll the present loads up to where they stand, so the track starts in steady motion."""
        state, port, rolling = self._state, self._port, self._rolling
        steps = RUN_IN_STEPS if port.travel[:, 1].any() else 0
        rolling.travel[:] = port.travel
        rolling.travel[:, 0] -= steps * RUN_IN_STEP * port.travel[:, 1]
        for name in _MOTION:
            self.arrays[name][:] = 0.0
        state.load[:], state.gains[:] = port.load, gains_for(0.0)
        self._roll(0.0, 0.0)
        port.compliance[:], port.mobility[:] = rolling.compliance, 0.0
        state.acceleration[:] = state.auxiliary[:] = 0.0
        state.gains[:] = gains_for(RUN_IN_STEP)
        for _ in range(steps):
            self._roll(0.0, RUN_IN_STEP)
        port.position[:] += rolling.position
        port.velocity[:], port.held[:], state.under_way[:] = rolling.velocity, rolling.held, 0
        self.step(0.0, 0.0)

    def set_state(self, stored: component.State) -> None:
        stored = _from_window(stored) if "first" in stored else stored
        for name, array in self.arrays.items():
            array[...] = stored[name]

    def _recover(self, status: int, time: float, step: float) -> None:
        if status == NEEDS_UNEVENNESS:
            self._renew_unevenness(status, time, step)
        else:
            self._state.gains[:] = gains_for(step)
        self.step(time, step)


def _from_window(stored: component.State) -> component.State:
    """The first release kept each wheelset's track as a column of a window, between two held."""
    _, under_way = stored["first"]
    columns = {name: stored[name][..., 1:-1].T for name in (*_MOTION, "kind")}
    return stored | columns | {"under_way": np.array([under_way])}
