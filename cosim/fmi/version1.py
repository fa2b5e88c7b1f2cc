"""A loaded FMI 1.0 co-simulation FMU, behind the calls of the later versions."""

import ctypes
from collections.abc import Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from fmpy import fmi1, freeLibrary

from cosim.component import Span
from cosim.errors import RunError
from cosim.fmi.description import Description
from cosim.fmi.description_xml import parse_description
from cosim.fmi.instance import ERROR, OK, WARNING, Instance
from cosim.fmi.values import Port
from cosim.fmi.version1_description import mime_type, negated_names
from cosim.warning import warn

_PENDING = 5
_BOOLEAN, _TEXT, _DOUBLE = ctypes.c_byte, ctypes.c_char_p, ctypes.c_double
_C_TYPES: dict[str, Any] = {
    "Real": _DOUBLE,
    "Integer": ctypes.c_int,
    "Boolean": _BOOLEAN,
    "String": _TEXT,
}


class Version1Instance(Instance):
    def _open(self, fmu: Description, folder: Path, library: Path) -> Any:
        root = parse_description(fmu.archive.read("modelDescription.xml"))
        self._negated = negated_names(root)
        texts = self.name, fmu.model.guid, folder.resolve().as_uri(), mime_type(root)
        return _Slave(library, fmu.interface.modelIdentifier, texts, self.span)

    def address(self, function: str) -> int:
        return int(self.fmu.address(function))

    def sign(self, port: Port) -> int:
        return -1 if port.variable.name in self._negated else 1

    def get(self, port: Port) -> list[Any]:
        return [self._signed(port, self.fmu.get(self._type(port), port.variable.valueReference))]

    def set(self, port: Port, values: Sequence[Any]) -> None:
        self.fmu.set(self._type(port), port.variable.valueReference, self._signed(port, values[0]))

    def enter_initialization(
        self, starts: Sequence[tuple[Port, list[Any]]], tolerance: float | None
    ) -> None:
        if tolerance is not None:
            warn(f"{self.name}: FMI 1.0 takes no tolerance, so the FMU keeps its own. Remove it.")
        for port, values in starts:
            self.set(port, values)

    def failure(self, what: str, status: int | None = None) -> RunError:
        if status == _PENDING:
            with suppress(fmi1.FMICallException):
                self.fmu.call("CancelStep")
        if status is not None and status >= ERROR:
            self.fmu.running = False
        return super().failure(what.replace("fmi1", "fmi"), status)

    def free(self) -> None:
        if self.fmu.running:  # a trial initialisation, or a discarded step
            with suppress(fmi1.FMICallException):
                self.fmu.terminate()
        super().free()

    def _signed(self, port: Port, value: Any) -> Any:
        if self.sign(port) > 0:
            return value
        return not value if port.variable.type == "Boolean" else -value

    def _type(self, port: Port) -> str:
        return str(port.variable.type).replace("Enumeration", "Integer")


class _Slave:
    """Stands in for FMPy's class, several of whose functions lose the status."""

    component: int

    def __init__(self, library: Path, identifier: str, texts: Sequence[str], span: Span) -> None:
        """`texts` are the instance's name, the GUID, the folder's URI and the MIME type."""
        with chdir(library.parent):  # where a library looks for those that it needs
            self._library = ctypes.CDLL(str(library))
        self._identifier, self._span = identifier, span
        self._texts = [text.encode() for text in texts]  # an FMU may keep their addresses
        self.running = False
        if not self.address("InstantiateSlave"):
            raise OSError(f"it has no function {identifier}_fmiInstantiateSlave")

    def address(self, function: str) -> int:
        found = getattr(self._library, f"{self._identifier}_fmi{function}", None)
        return ctypes.cast(found, ctypes.c_void_p).value or 0  # type: ignore[arg-type]

    def instantiate(self, **options: Any) -> None:
        self._callbacks = given = options["callbacks"]
        callbacks = fmi1.fmi1CallbackFunctions(
            ctypes.cast(given.logger, fmi1.fmi1CallbackLoggerTYPE),
            ctypes.cast(given.allocateMemory, fmi1.fmi1CallbackAllocateMemoryTYPE),
            ctypes.cast(given.freeMemory, fmi1.fmi1CallbackFreeMemoryTYPE),
            None,  # without stepFinished, a step must be over when its call returns
        )
        types = *[_TEXT] * 4, _DOUBLE, _BOOLEAN, _BOOLEAN, fmi1.fmi1CallbackFunctions, _BOOLEAN
        create = ctypes.CFUNCTYPE(ctypes.c_void_p, *types)(self.address("InstantiateSlave"))
        self.component = create(*self._texts, 0.0, False, False, callbacks, options["loggingOn"])
        if not self.component:
            raise fmi1.FMICallException("fmiInstantiateSlave", ERROR)

    def exitInitializationMode(self) -> None:
        """The whole initialisation is this one call. No output can be read before it."""
        if not self.running:
            start, stop = self._span.start, self._span.stop
            stops = _BOOLEAN(stop is not None)
            self.call("InitializeSlave", _DOUBLE(start), stops, _DOUBLE(stop or 0.0))
            self.running = True

    def get(self, kind: str, reference: int) -> Any:
        value = _C_TYPES[kind]()
        self._exchange(f"Get{kind}", reference, value)
        if kind == "String":
            return (value.value or b"").decode(errors="replace")
        return bool(value.value) if kind == "Boolean" else value.value

    def set(self, kind: str, reference: int, value: Any) -> None:
        value = value.encode() if kind == "String" else value if kind == "Real" else int(value)
        self._exchange(f"Set{kind}", reference, _C_TYPES[kind](value))

    def terminate(self) -> None:
        self.running = False
        self.call("TerminateSlave")

    def freeInstance(self) -> None:
        if address := self.address("FreeSlaveInstance"):
            ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)(self.component)
        freeLibrary(self._library._handle)

    def call(self, function: str, *arguments: Any) -> None:
        found = getattr(self._library, f"{self._identifier}_fmi{function}", lambda *_: ERROR)
        if (status := found(ctypes.c_void_p(self.component), *arguments)) not in (OK, WARNING):
            raise fmi1.FMICallException(f"fmi{function}", status)

    def _exchange(self, function: str, reference: int, value: Any) -> None:
        references = ctypes.byref(ctypes.c_uint(reference))
        self.call(function, references, ctypes.c_size_t(1), ctypes.byref(value))
