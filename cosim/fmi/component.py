"""The component `fmu`."""

import ctypes
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from cosim.component import Abilities, Component, State, Variable
from cosim.confinement import require_allowed
from cosim.errors import RunError, SettingError, StopRun
from cosim.files.archive import file_digest
from cosim.fmi.description import describe_fmu
from cosim.settings import File, Settings, Unit

if TYPE_CHECKING:
    from cosim.fmi.cosimulation import CoSimulation
    from cosim.fmi.instance import Instance
    from cosim.fmi.model_exchange import ModelExchange


class FmuSettings(Settings):
    path: File
    """The .fmu file."""
    start: dict[str, Any] = Field({})
    """Start values and parameters, by their names in the FMU."""
    expose: list[str] = Field([])
    """Inner variables to offer as outputs, and tunable parameters to offer as inputs."""
    feed: list[str] = Field([])
    """Fixed parameters to offer as inputs, for values that initialisation computes."""
    interface: Literal["co_simulation", "model_exchange"] | None = None
    """The default is co-simulation, if the FMU has it."""
    tolerance: Annotated[float, Field(gt=0, lt=1), Unit("1")] | None = None
    """Relative, for the FMU's solver or for ours."""
    retry: bool = True
    """Try a discarded step again in halves. It costs a saved state in every step."""
    debug: bool = False
    """Turn on the FMU's debug log."""


class Fmu(Component):
    """An FMU of FMI 2 or 3, for co-simulation or model exchange."""

    Settings = FmuSettings
    settings: FmuSettings
    _folder: Path | None = None
    _instance: "Instance"
    _stepper: "CoSimulation | ModelExchange"

    def __init__(self, settings: FmuSettings) -> None:
        super().__init__(settings)
        require_allowed("this FMU", _names_of(settings.path))
        self._fmu = fmu = describe_fmu(
            settings.path, settings.interface, settings.start, settings.expose, settings.feed
        )
        can = fmu.interface
        self.abilities = Abilities(
            varies_step=fmu.exchanges_model or can.canHandleVariableCommunicationStepSize,
            rolls_back=can.canGetAndSetFMUstate,
            saves_state=can.canGetAndSetFMUstate and can.canSerializeFMUstate,
            interpolates=fmu.exchanges_model or can.canInterpolateInputs,
        )
        self._running = False
        self._slot = ctypes.c_void_p()

    def variables(self) -> list[Variable]:
        return self._fmu.variables

    def check_machine(self) -> None:
        from cosim.fmi.binaries import require_runnable

        try:
            self._fmu.archive.verify()
            require_runnable(self._fmu)
        except ValueError as error:
            raise SettingError(str(error), "path") from None

    def initialize(self) -> None:
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim.fmi.binaries import unpack
        from cosim.fmi.instance import Instance
        from cosim.fmi.transfer import Transfer

        fmu, settings = self._fmu, self.settings
        self._folder = Path(tempfile.mkdtemp(prefix="cosim-fmu-"))
        try:
            library = unpack(fmu, self._folder)
        except ValueError as error:
            raise RunError(str(error)) from None
        self._instance = instance = Instance(
            fmu, self._folder, library, self.name, settings.debug, self.span
        )
        self._transfer = transfer = Transfer(fmu, instance, self.flat_inputs, self.flat_outputs)
        if fmu.exchanges_model:
            from cosim.fmi.model_exchange import ModelExchange

            self._stepper = ModelExchange(fmu, instance, transfer, settings.tolerance)
        else:
            from cosim.fmi.cosimulation import CoSimulation

            self._stepper = CoSimulation(fmu, instance, transfer, settings.retry and not fmu.ours)
        self.compiled_step = self._stepper.compiled_step
        with instance.checked():
            instance.enter_initialization(fmu.starts, settings.tolerance)

    def settle(self, time: float) -> None:
        with self._instance.checked():
            self._transfer.put_doubles()
            if not self._running:
                self._transfer.put_others(self._transfer.changed())
            self._transfer.fetch_all()

    def start(self) -> None:
        with self._instance.checked():
            self._instance.fmu.exitInitializationMode()
            self._running = True
            try:
                self._stepper.start()
            except StopRun:
                raise RunError("it asks to stop before the first step.") from None
            self._transfer.fetch_all()

    def step(self, time: float, step: float) -> None:
        if self.compiled_step:
            self.compiled_step(time, step)
            return
        for port, _ in self._transfer.changed() if self.settings.feed else []:
            if port.variable.variability == "fixed":
                raise RunError(f'"{port.variable.name}" is fixed, but what feeds it has changed.')
        with self._instance.checked():
            self._stepper.step(time, step)

    def catch_up(self) -> None:
        """Our own FMUs bring their lagged outputs up to date when they terminate."""
        if any(variable.lagged for variable in self._fmu.variables):
            with self._instance.checked():
                self._transfer.put_doubles()
                self._running = False
                self._instance.fmu.terminate()
                self._transfer.fetch_all()

    def get_state(self) -> State:
        with self._instance.checked():
            return self._beside() | {"fmu": np.frombuffer(self._instance.serialize(), np.uint8)}

    def set_state(self, state: State) -> None:
        self._instance.deserialize(state["fmu"].tobytes())
        self._set_beside(state)

    def save(self) -> None:
        self._instance.save(self._slot)
        self._saved = self._beside()

    def restore(self) -> None:
        self._instance.restore(self._slot)
        self._set_beside(self._saved)

    def terminate(self) -> None:
        try:
            if self._running and not self._instance.failed:
                with self._instance.checked():
                    self._instance.fmu.terminate()
        finally:
            if hasattr(self, "_instance"):
                self._instance.free()
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)

    def _beside(self) -> State:
        """Our own share of the state."""
        next_event = np.array(self._instance.next_event)
        return {"given": self._transfer.given.copy(), "next_event": next_event}

    def _set_beside(self, state: State) -> None:
        self._transfer.given[:] = state["given"]
        self._instance.next_event = float(state["next_event"])


def _names_of(path: Path) -> Iterator[str]:
    yield "fmu"
    yield file_digest(path)
