"""The scenario inside an exported FMU. It answers the messages that one component does."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from cosim.component import Array
from cosim.errors import InputError, RunError, StopRun
from cosim.fmi.exported import Guest
from cosim.fmi.whole import FORMAT
from cosim.fmi.whole.packing import unpack_keys, unpack_names
from cosim.fmi.whole.parameters import override
from cosim.fmi.whole.signals import Signals, signals_of
from cosim.master.hosted import HostedRun
from cosim.master.order import foreseen_warnings
from cosim.sandbox import knowing_files, look_for_code_in
from cosim.scenario.loader import Scenario, load_scenario
from cosim.transport.host import start_values
from cosim.transport.protocol import pack_state, unpack_state
from cosim.warning import Warnings, listening, show, warn

# Hosts that count in single precision or whole nanoseconds miss their own last step's end.
_SAME_TIME = 1e-6


class ScenarioGuest(Guest):
    """The scenario starts at the host's start time, whatever that is."""

    def __init__(self, resources: Path, manifest: dict[str, Any]) -> None:
        super().__init__(resources)
        self._manifest, self._files = manifest, resources / "files"
        self._inputs, self._outputs = self._buffers
        self._default_inputs = self._inputs.copy()
        self._loaded: tuple[list[float], Scenario, Signals] | None = None
        self._run: HostedRun | None = None
        self._cleanup = ExitStack()
        self._started_with: list[float] = []
        """The parameters and inputs."""
        self._origin, self._failed = 0.0, False
        look_for_code_in(resources / "modules")

    def drop_component(self) -> None:
        self._run, self._failed = None, False
        self._cleanup.close()

    def _serve(self, code: str, time: float, step: float, given: bytes) -> bytes:
        match code:
            case "S":
                self._step(time, step)
            case "R":
                self.drop_component()
                self.values[:], self._time = self._starts, 0.0
            case "B":
                self._time = self._origin = time
            case "I" | "X":
                run = self._run_from([*self._settings.tolist(), *self._inputs.tolist()])
                self._outputs[:] = run.outputs
            case "T" if self._run:
                self._run.advise(at_end=True)
            case "G":
                return self._state()
            case "P":
                self._return_to(given)
        return b""

    def _step(self, time: float, step: float) -> None:
        if self._run is None or self._failed:
            raise RunError("the FMU is not initialised, or has failed. Reset it, or set a state.")
        if not 0 <= step < math.inf:
            raise RunError(f"the step must be positive, but is {step:g} s.")
        if not math.isclose(time, self._time, rel_tol=_SAME_TIME, abs_tol=_SAME_TIME):
            raise RunError(
                f"the step starts at {time:.9g} s, but the FMU stands at {self._time:.9g} s. "
                "Go on from there, or set a saved state first."
            )
        self._require_finite_inputs()
        self._failed = True
        try:
            self._run.advance(time + step - self._origin, self._inputs)
        except StopRun as stop:
            self._outputs[:], self._failed = self._run.outputs, False
            reached = min(max(time, stop.time + self._origin), time + step)
            raise StopRun(reached, f"The run ended at t = {reached:.6g} s: {stop}") from None
        self._outputs[:], self._time, self._failed = self._run.outputs, time + step, False

    def _require_finite_inputs(self) -> None:
        if self._loaded and not np.isfinite(self._inputs).all():
            names = [v.name for v in self._loaded[2].inputs.values() for _ in range(v.size)]
            raise RunError(f"the input {names[np.isfinite(self._inputs).argmin()]} is not finite.")

    def _run_from(self, values: list[float]) -> HostedRun:
        """The run that starts from these parameters and inputs."""
        if self._run and values == self._started_with:
            return self._run
        self.drop_component()
        self._cleanup.enter_context(listening(Warnings(show).hear))
        self._cleanup.enter_context(
            knowing_files(unpack_names(self._manifest["files"], self._files))
        )
        settings, inputs = values[: len(self._settings)], np.array(values[len(self._settings) :])
        if self._loaded is None or self._loaded[0] != settings:
            scenario = self._load(settings)
            self._loaded = settings, scenario, self._same_signals(scenario)
        _, scenario, signals = self._loaded
        for warning in foreseen_warnings(scenario):
            warn(warning)
        self._require_finite_inputs()
        self._follow_start_values(signals, inputs)
        try:
            self._run = HostedRun(
                scenario, list(signals.inputs), list(signals.outputs), inputs, self._cleanup
            )
        except RunError as error:
            raise RunError(f"The run could not start: {error}") from error
        self._started_with = [*settings, *inputs.tolist()]
        return self._run

    def _follow_start_values(self, signals: Signals, inputs: Array) -> None:
        """A parameter may give the start value of an input that the host has left alone."""
        untouched = inputs == self._default_inputs
        inputs[untouched] = start_values(signals.variables, "input")[untouched]
        self._inputs[untouched] = inputs[untouched]

    def _load(self, settings: list[float]) -> Scenario:
        changes = {
            key: override(value, self._manifest["units"][key])
            for (key, start), value in zip(self._parameters.items(), settings, strict=True)
            if value != start
        }
        root = unpack_keys(self._manifest["scenario"], self._files)

        def load(more: dict[str, float]) -> Scenario:
            folder = self._resources / "modules"
            return load_scenario(root, changes | more, open_inputs=True, folder=folder)

        try:
            return load({})
        except InputError as error:
            # The host decides how long the run is, so a line that ends early is no fault yet.
            start, step = self._manifest["first_step"]
            scenario = load({"time.stop": start + step})
            warn(f"The run cannot reach the scenario's time.stop. {error}")
            return scenario

    def _same_signals(self, scenario: Scenario) -> Signals:
        signals = signals_of(scenario)
        exported = [(v["name"], tuple(v["shape"])) for v in self._description["variables"]]
        present = [(variable.name, variable.shape) for variable in signals.variables]
        if present != exported:
            name = min(set(present) ^ set(exported), default=present[0])[0]
            raise InputError(
                f"these parameters change the FMU's variables, such as {name}. "
                "Export it again, with --set."
            )
        return signals

    def _state(self) -> bytes:
        if self._failed:
            raise RunError("the FMU has failed, so it has no state to save.")
        saved = self._run.get_state() if self._run else {}
        packed = {name: pack_state(state) for name, state in saved.items()}
        head = [FORMAT, self._time, self._origin, self._started_with, self.values.tobytes()]
        return bytes(msgpack.packb([*head, packed]))

    def _return_to(self, given: bytes) -> None:
        try:
            number, time, origin, started_with, values, packed = msgpack.unpackb(given)
            if number != FORMAT or len(values) != self.values.nbytes:
                raise ValueError
        except (ValueError, TypeError):
            raise RunError("that is not a state of this FMU, or it is damaged.") from None
        if packed:
            self._run_from(started_with).set_state({n: unpack_state(s) for n, s in packed.items()})
        else:
            self.drop_component()
        self.values[:] = np.frombuffer(values)
        self._time, self._origin, self._failed = time, origin, False
