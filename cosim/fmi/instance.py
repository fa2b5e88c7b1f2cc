"""A loaded FMU, with FMI 2 and FMI 3 behind one set of calls."""

import ctypes
import logging
import math
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from fmpy import calloc, fmi2, fmi3, free
from fmpy.fmi1 import FMICallException

from cosim.component import Span
from cosim.errors import RunError, StopRun
from cosim.fmi.description import Description
from cosim.fmi.values import Port
from cosim.warning import warn

OK, WARNING, DISCARD, ERROR, FATAL = range(5)
_STATUS_NAMES = ("ok", "warning", "discard", "error", "fatal", "pending")
_MAX_EVENT_ITERATIONS = 1000
_listeners: dict[int, "Instance"] = {}
_keys = count(1)


def _hear(key: int | None, status: int, message: bytes | None) -> None:
    # An FMU that does not hand back our key is taken for the newest.
    if instance := _listeners.get(key or 0) or next(reversed(_listeners.values()), None):
        instance.log(status, (message or b"").decode(errors="replace").strip())


# FMPy's formatting proxy holds one callback for the whole process.
_FMI2_LOGGER = fmi2.fmi2CallbackLoggerTYPE(
    lambda key, _, status, __, text: _hear(key, status, text)
)


class _Library:
    """Many FMUs leave out the functions that they do not support. Those fail only if called."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self.loaded = library

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loaded, name, lambda *_: ERROR)


def _lenient(kind: Any) -> Any:
    def load_functions(self: Any) -> None:
        library, self.dll = self.dll, _Library(self.dll)
        kind._loadFunctions(self)
        self.dll = library

    return type(kind.__name__, (kind,), {"_loadFunctions": load_functions})


class Instance:
    def __init__(
        self,
        fmu: Description,
        folder: Path,
        library: Path,
        name: str,
        debug: bool,
        span: Span,
        events: bool = True,
    ) -> None:
        self.span = span
        self.version, self.name = fmu.version, name
        self.handles_events = fmu.exchanges_model or (events and fmu.interface.hasEventMode)
        self.event_time = np.array([math.inf])
        """`next_event`, where compiled code can read it."""
        self.before_update: Callable[[], None] = lambda: None
        """Called in each round of an event, while its clocks are active."""
        self.failed = self._fatal = False
        self._variables = fmu.model.modelVariables
        self._slots: list[ctypes.c_void_p] = []
        self._errors: deque[str] = deque(maxlen=3)
        try:
            with chdir("."):  # FMPy stays in the library's folder if loading fails
                self.fmu = self._open(fmu, folder, library)
        except Exception as error:  # FMPy raises the base class
            cause = str(error).replace(f"{folder}/", "").rpartition(". ")[2]
            raise RunError(f"its library does not load on this machine: {cause}") from None
        self._key = next(_keys)
        _listeners[self._key] = self
        try:
            self.fmu.instantiate(loggingOn=debug, **self._options(fmu))
        except Exception:  # as above
            del _listeners[self._key]
            tool = fmu.model.generationTool or "the tool that exported it"
            needs = f" (it says that it needs {tool})" * fmu.interface.needsExecutionTool
            raise self.failure(f"the FMU refused to be instantiated{needs}") from None
        if self.version == 1:  # its logger hands back the instance, not a key of ours
            del _listeners[self._key]
            self._key = self.fmu.component
            _listeners[self._key] = self

    @property
    def next_event(self) -> float:
        return float(self.event_time[0])

    @next_event.setter
    def next_event(self, time: float) -> None:
        self.event_time[0] = time

    def log(self, status: int, message: str) -> None:
        message = re.sub(r"##|#([ribs]?)(\d{1,10})#", self._spell_reference, message)
        if status >= ERROR:
            self._errors.append(message)
        if status == OK:
            logging.getLogger("cosim").info("%s: %s", self.name, message)
        else:
            warn(f"{self.name}: {message}")

    def failure(self, what: str, status: int | None = None) -> RunError:
        self.failed, self._fatal = True, self._fatal or status == FATAL
        if status is not None:
            what += f' returned "{_STATUS_NAMES[status] if 0 <= status < 6 else status}"'
        return RunError(f"{what}: {' '.join(self._errors)}" if self._errors else f"{what}.")

    @contextmanager
    def checked(self) -> Iterator[None]:
        """The one place where FMPy's failures become ours."""
        try:
            yield
        except FMICallException as error:
            raise self.failure(error.function, error.status) from None

    def address(self, function: str) -> int:
        """Of a C function, named without its `fmi2` or `fmi3`. Zero if the library lacks it."""
        found = getattr(self.fmu.dll, f"fmi{self.version}{function}", None)
        return ctypes.cast(found, ctypes.c_void_p).value or 0  # type: ignore[arg-type]

    def sign(self, port: Port) -> int:
        """-1 if the C functions hold the variable's opposite, which only FMI 1.0 allows."""
        return 1

    def get(self, port: Port) -> list[Any]:
        extra = [port.size] if self.version == 3 else []
        values = getattr(self.fmu, f"get{self._type(port)}")([port.variable.valueReference], *extra)
        if port.variable.type == "String":
            return [
                v if isinstance(v, str) else (v or b"").decode(errors="replace") for v in values
            ]
        return (
            [value or b"" for value in values] if port.variable.type == "Binary" else list(values)
        )

    def set(self, port: Port, values: Sequence[Any]) -> None:
        getattr(self.fmu, f"set{self._type(port)}")([port.variable.valueReference], values)

    def enter_initialization(
        self, starts: Sequence[tuple[Port, list[Any]]], tolerance: float | None
    ) -> None:
        structural = [s for s in starts if s[0].variable.causality == "structuralParameter"]
        if structural:
            self.fmu.enterConfigurationMode()
            for port, values in structural:
                self.set(port, values)
            self.fmu.exitConfigurationMode()
        # FMI 2 takes inputs only once the initialisation has begun.
        late = [s for s in starts if self.version < 3 and s[0].variable.causality == "input"]
        for port, values in starts:
            if port.variable.causality != "structuralParameter" and (port, values) not in late:
                self.set(port, values)
        if self.version == 2:
            self.fmu.setupExperiment(tolerance, self.span.start, self.span.stop)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(tolerance, self.span.start, self.span.stop)
        for port, values in late:
            self.set(port, values)

    def iterate_events(self, time: float) -> None:
        """In event mode, update the discrete states until they rest."""
        update = self.fmu.newDiscreteStates if self.version == 2 else self.fmu.updateDiscreteStates
        for _ in range(_MAX_EVENT_ITERATIONS):
            self.before_update()
            again, terminate, _, _, timed, next_event = update()
            self.next_event = next_event if timed else math.inf
            if terminate:
                raise StopRun(time)
            if not again:
                return
        raise self.failure(f"its event did not come to rest in {_MAX_EVENT_ITERATIONS} iterations")

    def new_slot(self) -> ctypes.c_void_p:
        """A place for a state, which is freed with the instance."""
        self._slots.append(ctypes.c_void_p())
        return self._slots[-1]

    def save(self, slot: ctypes.c_void_p) -> None:
        """Into `slot`, which the FMU reuses if it is filled."""
        self._state_call("Get{}", ctypes.byref(slot))

    def restore(self, slot: ctypes.c_void_p) -> None:
        self._state_call("Set{}", slot)

    def serialize(self) -> bytes:
        self.save(slot := ctypes.c_void_p())
        data = bytes(getattr(self.fmu, f"serialize{self._state}")(slot))
        self._state_call("Free{}", ctypes.byref(slot))
        return data

    def deserialize(self, data: bytes) -> None:
        slot, name = ctypes.c_void_p(), "DeSerialize{}" if self.version == 2 else "Deserialize{}"
        self._state_call(name, data, ctypes.c_size_t(len(data)), ctypes.byref(slot))
        self.restore(slot)
        self._state_call("Free{}", ctypes.byref(slot))

    def free(self) -> None:
        """After a fatal error, the standard allows no call at all."""
        for slot in self._slots:
            if slot and not self._fatal and self.address(f"Free{self._state}"):
                with suppress(RunError):
                    self._state_call("Free{}", ctypes.byref(slot))
        if not self._fatal:
            with suppress(FMICallException):
                self.fmu.freeInstance()
        del _listeners[self._key]

    def _open(self, fmu: Description, folder: Path, library: Path) -> Any:
        kinds = [[fmi2.FMU2Slave, fmi2.FMU2Model], [fmi3.FMU3Slave, fmi3.FMU3Model]]
        return _lenient(kinds[self.version - 2][fmu.exchanges_model])(
            guid=fmu.model.guid,
            modelIdentifier=fmu.interface.modelIdentifier,
            unzipDirectory=str(folder),
            instanceName=self.name,
            libraryPath=str(library),
        )

    def _spell_reference(self, match: re.Match[str]) -> str:
        """A message may name a variable as #r12# in FMI 2, or as #12# in FMI 3."""
        if match[0] == "##":
            return "#"
        names = (
            v.name
            for v in self._variables
            if v.valueReference == int(match[2])
            if match[1] == ("" if self.version == 3 else v.type[0].lower().replace("e", "i"))
        )
        return next(names, match[0])

    @property
    def _state(self) -> str:
        return "FMUstate" if self.version == 2 else "FMUState"

    def _state_call(self, pattern: str, *arguments: Any) -> None:
        name = f"fmi{self.version}{pattern.format(self._state)}"
        if not hasattr(self.fmu.dll, name):
            raise self.failure(f"its library lacks {name}, although it declares that ability")
        if (
            status := self.fmu.dll[name](ctypes.c_void_p(self.fmu.component), *arguments)
        ) > WARNING:
            raise self.failure(name, status)

    def _type(self, port: Port) -> str:
        kind: str = port.variable.type
        return kind if kind != "Enumeration" else "Integer" if self.version == 2 else "Int64"

    def _options(self, fmu: Description) -> dict[str, Any]:
        if self.version == 3:
            options = {"logMessage": lambda _, status, __, text: _hear(self._key, status, text)}
            # The rest of a step that has returned early is a step of another length.
            varies = (
                not fmu.exchanges_model and fmu.interface.canHandleVariableCommunicationStepSize
            )
            early = {"eventModeUsed": self.handles_events, "earlyReturnAllowed": varies}
            return options if fmu.exchanges_model else {**options, **early}
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger, callbacks.componentEnvironment = _FMI2_LOGGER, self._key
        callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(calloc)
        callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(free)
        with suppress(ImportError, OSError):  # without the proxy, messages keep their % signs
            from fmpy.logging import addLoggerProxy

            addLoggerProxy(ctypes.byref(callbacks))
        return {"callbacks": callbacks}
