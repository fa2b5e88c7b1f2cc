"""The component `fmu`."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from cosim.component import Abilities, Component, State, Variable
from cosim.errors import RunError, SettingError, StopRun
from cosim.files.archive import file_digest
from cosim.fmi.description import Description, describe_fmu
from cosim.fmi.folders import FmuPath, packed
from cosim.sandbox import require_allowed
from cosim.settings import Settings, Unit, added_key
from cosim.warning import warn

if TYPE_CHECKING:
    from cosim.fmi.cosimulation import CoSimulation
    from cosim.fmi.instance import Instance
    from cosim.fmi.model_exchange import ModelExchange

_MAX_RESTARTS = 20


class FmuSettings(Settings):
    path: FmuPath
    """The .fmu file, or the folder that it unpacks to."""
    start: dict[str, Any] = Field({})
    """Start values and parameters, by their names in the FMU."""
    expose: list[str] = Field([])
    """Inner variables to offer as outputs, and tunable parameters to offer as inputs."""
    feed: list[str] = added_key([])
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
    """An FMU of FMI 2 or 3, for co-simulation or model exchange, or of FMI 1.0 co-simulation."""

    Settings = FmuSettings
    settings: FmuSettings
    _folder: Path | None = None
    _instance: "Instance"
    _stepper: "CoSimulation | ModelExchange"

    def __init__(self, settings: FmuSettings) -> None:
        super().__init__(settings)
        require_allowed("this FMU", _names_of(settings.path))
        self._fmu = fmu = describe_fmu(
            packed(settings.path),
            settings.interface,
            settings.start,
            settings.expose,
            settings.feed,
        )
        self.abilities = _abilities(fmu)
        self._running = self._loaded = False
        self._events, self._restarts, self._detour = True, 0, ""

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
        try:
            self._load()
        except RunError as error:
            self._try_without_events(error)

    def _load(self) -> None:
        """A new instance, in initialisation mode."""
        # Imported here, so that checking a scenario does not load the compiler.
        from cosim.fmi.binaries import unpack
        from cosim.fmi.instance import Instance
        from cosim.fmi.transfer import Transfer
        from cosim.fmi.version1 import Version1Instance

        self.terminate()
        fmu, settings = self._fmu, self.settings
        self._folder = Path(tempfile.mkdtemp(prefix="cosim-fmu-"))
        try:
            library = unpack(fmu, self._folder)
        except ValueError as error:
            raise RunError(str(error)) from None
        self._instance = instance = (Version1Instance if fmu.version == 1 else Instance)(
            fmu, self._folder, library, self.name, settings.debug, self.span, self._events
        )
        self._loaded, self._slot = True, instance.new_slot()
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

    def _try_without_events(self, refusal: RunError) -> None:
        """For an FMU that refuses the event mode that it declares. Otherwise, raises `refusal`."""
        fmu, declared = self._fmu, self.abilities
        if fmu.exchanges_model or not (self._events and fmu.interface.hasEventMode):
            raise refusal
        self._events = False
        ways = {"runs without it, and handles its events itself": fmu}
        if fmu.model.modelExchange and self.settings.interface is None:
            other = replace(fmu, interface=fmu.model.modelExchange, exchanges_model=True)
            can = _abilities(other)
            if can.rolls_back >= declared.rolls_back and can.saves_state >= declared.saves_state:
                ways["runs by model exchange. State interface: model_exchange"] = other
        for way, self._fmu in ways.items():
            with suppress(RunError):
                self._load()
                self.abilities = _abilities(self._fmu)
                self._detour = way
                return
        raise refusal

    def settle(self, time: float) -> None:
        if not self._running:
            self._initialize_version1()
            with self._instance.checked():
                self._transfer.put_initial()
                self._transfer.fetch_initial()
        elif self._takes_late_inputs() and (
            self.settings.expose
            or self.settings.feed
            or any(v.feedthrough for v in self._fmu.variables)
        ):
            self._settle_again()

    def _initialize_version1(self) -> None:
        """FMI 1.0 initialises in one call, so other initial inputs take a new instance."""
        if self._fmu.version != 1:
            return
        if self._instance.fmu.running and self._transfer.moved():
            self._load()
        if not self._instance.fmu.running:
            with self._instance.checked():
                self._transfer.put_initial()
                self._instance.fmu.exitInitializationMode()

    def _takes_late_inputs(self) -> bool:
        # To a railway component, one more round of settling is one more step of Newton's method.
        return self._transfer.moved() and not any(v.lagged for v in self._fmu.variables)

    def _settle_again(self) -> None:
        """Between steps no get may follow a set, so it takes an event or a new initialisation."""
        fixed = any(port.variable.variability == "fixed" for port, _ in self._transfer.changed())
        if self._instance.handles_events and not fixed:
            with self._starting():
                self._instance.fmu.enterEventMode()
                self._transfer.put_initial()
                self._stepper.start()
        elif self._restarts < _MAX_RESTARTS:
            self._restarts += 1
            self._load()
            self.start()
        else:
            warn(
                f"{self.name}: its inputs do not settle, so its first row may not agree with them."
            )

    def start(self) -> None:
        try:
            self._exit_initialization()
        except RunError as error:
            self._try_without_events(error)
            self._exit_initialization()
        if way := self._detour:
            self._detour = ""
            warn(f"{self.name}: the FMU declares an event mode but fails with it, so it {way}.")

    def _exit_initialization(self) -> None:
        self._initialize_version1()
        with self._starting():
            if self._takes_late_inputs():  # from sources that know their outputs only now
                self._transfer.put_initial()
            self._instance.fmu.exitInitializationMode()
            self._running = True
            self._stepper.start()

    @contextmanager
    def _starting(self) -> Iterator[None]:
        with self._instance.checked():
            try:
                yield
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
        self._mark()

    def restore(self) -> None:
        self._instance.restore(self._slot)
        self._set_beside(self._saved)
        self._mark()

    def _mark(self) -> None:
        if mark := getattr(self._stepper, "mark", None):
            mark()

    def terminate(self) -> None:
        try:
            if self._running and not self._instance.failed:
                with self._instance.checked():
                    self._instance.fmu.terminate()
        finally:
            if self._loaded:
                self._instance.free()
            self._running = self._loaded = False
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)

    def _beside(self) -> State:
        """Our own share of the state."""
        next_event = np.array(self._instance.next_event)
        return {"given": self._transfer.given.copy(), "next_event": next_event}

    def _set_beside(self, state: State) -> None:
        self._transfer.given[:] = state["given"]
        self._instance.next_event = float(state["next_event"])


def _abilities(fmu: Description) -> Abilities:
    can = fmu.interface
    return Abilities(
        varies_step=fmu.exchanges_model or can.canHandleVariableCommunicationStepSize,
        rolls_back=can.canGetAndSetFMUstate,
        saves_state=can.canGetAndSetFMUstate and can.canSerializeFMUstate,
        interpolates=fmu.exchanges_model or can.canInterpolateInputs,
    )


def _names_of(path: Path) -> Iterator[str]:
    yield "fmu"
    yield file_digest(packed(path))
