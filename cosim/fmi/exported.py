"""The component inside an exported FMU, which answers shim/link.c.

Exported FMUs stay in use, so the messages and the manifest of format 1 never change.
"""

import json
import logging
import os
import struct
from pathlib import Path
from typing import Any, BinaryIO

import msgpack
import numpy as np

from cosim.component import Component, State, Variable
from cosim.errors import RunError, StopRun
from cosim.transport.host import Host, explain, new_buffers
from cosim.transport.protocol import pack_state, unpack_state

FORMAT = 1
GREETING = "railcosim FMU 1\n"
_REQUEST, _REPLY = struct.Struct("=QQdd"), struct.Struct("=QQQd")
_OK, _WARNING, _STOP, _FAILED = range(4)
_MEMORY = "memory."
_MAY_BE_THE_HOST = (
    "If the scenario runs in railcosim, the cause is the host's order of calls. Export the whole "
    'scenario as one FMU, with "cosim export-fmu SCENARIO.yaml".'
)


class Guest(logging.Handler):
    """`values` holds the parameters, the inputs and the outputs. It also collects the log."""

    def __init__(self, resources: Path) -> None:
        super().__init__()
        manifest = json.loads((resources / "railcosim.json").read_text(encoding="utf-8"))
        self._description, self._parameters = manifest["component"], manifest["parameters"]
        self._resources = resources
        variables = [Variable(**fields) for fields in self._description["variables"]]
        parts = np.array([*self._parameters.values()], float), *new_buffers(variables, 0)
        self._starts = np.concatenate(parts)
        self.values = self._starts.copy()
        self._settings, *self._buffers = np.split(self.values, np.cumsum([*map(len, parts[:2])]))
        self._host: Host | None = None
        self._built_with: list[float] = []
        self._stepping = False
        self._memory: State = {}
        """Of `Component.check_host`."""
        self._time = 0.0
        self._records: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        self._records.append(record)

    def answer(self, code: str, time: float, step: float, given: bytes) -> bytes:
        status, state, last_words = _OK, b"", []
        try:
            state = self._serve(code, time, step, given)
        except StopRun as stop:
            status, self._time, last_words = _STOP, stop.time, [str(stop)]
        except Exception as error:
            status, last_words = _FAILED, [explain(error)]
        status = status or any(record.levelno >= logging.WARNING for record in self._records)
        text = "\n".join([record.getMessage() for record in self._records] + last_words).encode()
        self._records.clear()
        header = _REPLY.pack(status, len(state), len(text), self._time)
        return b"".join([header, self.values.data, state, text])

    def drop_component(self) -> None:
        host, self._host, self._stepping, self._memory = self._host, None, False, {}
        if host:
            host.component.terminate()

    def _serve(self, code: str, time: float, step: float, given: bytes) -> bytes:
        match code:
            case "R":
                self.drop_component()
                self._time, self.values[:] = 0.0, self._starts
            case "B":
                self._time = time
            case "I":
                self._settle()
            case "X":
                if self._host is None:
                    self._settle()
                self._check_inputs(0.0)
                self._built().calls["start"](self._time, 0.0)
                self._stepping = True
            case "S":
                self._check_inputs(step)
                self._built().calls["step"](time, step)
                self._time = time + step
                if not np.isfinite(self._buffers[1]).all():
                    raise RunError("an output is not finite. Try a smaller step.")
            case "T":
                self._built().calls["catch_up"](self._time, 0.0)
            case "G":
                return bytes(msgpack.packb([self._time, self.values.tobytes(), self._get_state()]))
            case "P":
                self._set_state(*msgpack.unpackb(given))
        return b""

    def _check_inputs(self, step: float) -> None:
        if not (finite := np.isfinite(self._buffers[0])).all():
            variables = [Variable(**fields) for fields in self._description["variables"]]
            names = [v.name for v in variables if v.causality == "input" for _ in range(v.size)]
            raise RunError(f"the input {names[finite.argmin()]} is not finite.")
        self._built().component.check_host(step, self._memory)

    def _settle(self) -> None:
        component = self._built().component
        try:
            self._built().calls["settle"](self._time, 0.0)
        except RunError as error:
            if type(component).check_host is Component.check_host:
                raise
            raise RunError(f"{error} {_MAY_BE_THE_HOST}") from None

    def _get_state(self) -> dict[str, Any] | None:
        """Before the start, the values are all there is: settling begins anew from them."""
        if not (self._host and self._stepping):
            return None
        if not self._host.component.abilities.saves_state:
            raise RunError("this FMU cannot save its state.")
        memory = {_MEMORY + name: array for name, array in self._memory.items()}
        return pack_state(self._host.get_state() | memory)

    def _set_state(self, time: float, values: bytes, state: dict[str, Any] | None) -> None:
        if len(values) != self.values.nbytes:
            raise RunError("this state comes from another FMU.")
        self._time, self.values[:] = time, np.frombuffer(values)
        if state is None or not self._stepping or self._built_with != self._settings.tolist():
            self.drop_component()
        if state is None:
            return
        for method in () if self._stepping else ("settle", "start"):
            self._built().calls[method](time, 0.0)
        arrays, self._stepping = unpack_state(state), True
        self._built().set_state(arrays)
        self._memory = {
            name.removeprefix(_MEMORY): array
            for name, array in arrays.items()
            if name.startswith(_MEMORY)
        }

    def _built(self) -> Host:
        if self._host is None or self._built_with != self._settings.tolist():
            if self._stepping:  # the library of an older FMU lets this through
                raise RunError("a fixed parameter cannot be changed after initialization.")
            self.drop_component()
            self._built_with = self._settings.tolist()
            changed = dict(zip(self._parameters, self._built_with, strict=True))
            description = self._description | {"settings": self._description["settings"] | changed}
            self._host = Host(
                description, self._resources / "modules", (self._buffers[0], self._buffers[1])
            )
        return self._host


def serve(guest: Guest, resources: Path, requests: BinaryIO, replies: BinaryIO) -> None:
    if (resources / "files").is_dir():
        os.chdir(resources / "files")
    logging.getLogger("cosim").addHandler(guest)
    logging.getLogger("cosim").setLevel(logging.INFO)
    replies.write(GREETING.encode())
    replies.flush()
    while len(header := requests.read(_REQUEST.size)) == _REQUEST.size:
        code, size, time, step = _REQUEST.unpack(header)
        guest.values[:] = np.frombuffer(requests.read(guest.values.nbytes))
        replies.write(guest.answer(chr(code), time, step, requests.read(size)))
        replies.flush()
    guest.drop_component()
