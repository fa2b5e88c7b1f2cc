"""An SSP system (System Structure and Parameterization 1.0 and 2.0) as a scenario."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from cosim.cache import cache_folder
from cosim.errors import InputError
from cosim.files.archive import MAX_DESCRIPTION_BYTES, Archive, file_digest
from cosim.files.document import Node, from_python
from cosim.files.xml import Element, read_xml

_DEFAULT_STEPS = 1000
_Connector = tuple[str, str]
"""The path of a component or system, and a connector's name."""


class _Wire(NamedTuple):
    end: _Connector
    gain: float
    offset: float
    place: str


def read_system(path: Path) -> Node:
    """The scenario for a .ssp archive or a .ssd file. SSP has no step, so it takes 1000."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the name and the folder.")
    try:
        file = _unpacked(path) / "SystemStructure.ssd" if path.suffix.lower() == ".ssp" else path
        return _Reader(file, str(path)).scenario()
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _unpacked(path: Path) -> Path:
    archive, folder = Archive(path), cache_folder() / "ssp" / file_digest(path)[:24]
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=folder.parent))
        try:
            archive.unpack(partial)
            with suppress(OSError):  # another process was quicker
                partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return folder


class _Reader:
    """Nested systems are flattened: component b of system a is called a-b."""

    def __init__(self, file: Path, source: str) -> None:
        self._folder, self._source = file.parent, source
        self._root = self._parse(file)
        self._components: dict[str, dict[str, Any]] = {}
        self._places: dict[str, str] = {}
        self._outputs: list[_Connector] = []
        self._wires: dict[_Connector, list[_Wire]] = {}

    def scenario(self) -> Node:
        if (system := self._root.find("System")) is None:
            raise ValueError("holds no System element. Check that it is the right file.")
        self._read_system(system, "")
        experiment = self._root.find("DefaultExperiment")
        times = {} if experiment is None else experiment.attrib
        if float(times.get("startTime", 0)):
            raise self._error(experiment, "a run starts at 0. Set startTime to that.")
        stop = float(times.get("stopTime", 1))
        keys = {
            "time": from_python({"stop": stop, "step": stop / _DEFAULT_STEPS}, self._source),
            "components": Node(
                {n: from_python(keys, self._places[n]) for n, keys in self._components.items()},
                self._source,
            ),
            "connections": Node(list(self._connections()), self._source),
        }
        return Node(keys, self._source)

    def _read_system(self, system: Element, path: str) -> None:
        def inner(name: str | None) -> str:
            return "-".join(filter(None, [path, re.sub(r"[^\w-]", "_", name or "")]))

        for element in system.findall("Elements/*"):
            if element.tag == "System":
                self._read_system(element, inner(element.get("name")))
            elif element.tag == "Component":
                self._read_component(element, inner(element.get("name")))
            else:
                raise self._error(element, f"{element.tag} is not supported. Connect directly.")
        for element in system.findall("Connections/Connection"):
            start, end = (
                (inner(element.get(f"{side}Element")), element.get(f"{side}Connector", ""))
                for side in ("start", "end")
            )
            self._read_connection(element, start, end)
        for full_name, value, element in self._parameters(system):
            parts = full_name.split(".")
            owners = (inner("-".join(parts[:count])) for count in range(1, len(parts)))
            for count, owner in enumerate(owners, start=1):
                if owner in self._components:
                    self._components[owner]["start"][".".join(parts[count:])] = value
                    break
            else:
                if (path, full_name) not in self._wires:
                    raise self._error(element, f'"{full_name}" belongs to no component.')
                for wire in self._reached((path, full_name)):
                    self._components[wire.end[0]]["start"][wire.end[1]] = value

    def _read_component(self, element: Element, name: str) -> None:
        if (
            element.get("type", "application/x-fmu-sharedlibrary")
            != "application/x-fmu-sharedlibrary"
        ):
            raise self._error(element, "only FMUs can be components. Replace this one.")
        start = {parameter: value for parameter, value, _ in self._parameters(element)}
        self._components[name] = {"type": "fmu", "path": self._file(element), "start": start}
        if element.get("implementation") == "ModelExchange":
            self._components[name]["interface"] = "model_exchange"
        self._places[name] = self._place(element)
        for connector in element.findall("Connectors/Connector"):
            if connector.get("kind") == "output":
                self._outputs.append((name, connector.get("name", "")))

    def _read_connection(self, element: Element, start: _Connector, end: _Connector) -> None:
        """SSP lets a connection be written from either end, so both ways are kept."""
        gain, offset = 1.0, 0.0
        for child in element:
            if child.tag == "LinearTransformation":
                gain, offset = float(child.get("factor", 1)), float(child.get("offset", 0))
            elif str(child.tag).endswith("Transformation"):
                raise self._error(child, f"{child.tag} is not supported. Map it in an FMU.")
        for one, other in ((start, end), (end, start)):
            self._wires.setdefault(one, []).append(_Wire(other, gain, offset, self._place(element)))

    def _reached(self, source: _Connector) -> Iterator[_Wire]:
        """The components' connectors that `source` leads to, through those of systems."""
        seen, pending = {source}, [_Wire(source, 1.0, 0.0, "")]
        while pending:
            so_far = pending.pop()
            for wire in self._wires.get(so_far.end, []):
                if wire.end not in seen:
                    seen.add(wire.end)
                    gain, offset = wire.gain * so_far.gain, wire.gain * so_far.offset + wire.offset
                    if wire.end[0] in self._components:
                        yield wire._replace(gain=gain, offset=offset)
                    else:
                        pending.append(wire._replace(gain=gain, offset=offset))

    def _connections(self) -> Iterator[Node]:
        for source in self._outputs:
            for wire in self._reached(source):
                keys: dict[str, Any] = {"from": ".".join(source), "to": ".".join(wire.end)}
                if (wire.gain, wire.offset) != (1, 0):
                    keys |= {"gain": wire.gain, "offset": wire.offset}
                yield from_python(keys, wire.place)

    def _parameters(self, owner: Element) -> Iterator[tuple[str, Any, Element]]:
        for binding in owner.findall("ParameterBindings/ParameterBinding"):
            values = self._parse(self._file(binding)) if binding.get("source") else binding
            if (mapping := binding.find("ParameterMapping")) is not None:
                raise self._error(
                    mapping, "ParameterMapping is not supported. Use the FMU's names."
                )
            for parameter in values.iter("Parameter"):
                name = binding.get("prefix", "") + parameter.get("name", "")
                for typed in parameter.findall("*[@value]"):
                    yield name, _value(typed), parameter

    def _file(self, element: Element) -> Path:
        return self._folder / unquote(element.get("source", "")).removeprefix("file://")

    def _parse(self, file: Path) -> Element:
        if not file.is_file():
            raise ValueError(f"{file.name} is missing. Export the system with all its files.")
        return read_xml(file, MAX_DESCRIPTION_BYTES)

    def _place(self, element: Element) -> str:
        return f"{self._source}:{element.sourceline}"

    def _error(self, element: Element, message: str) -> InputError:
        return InputError(f"{self._place(element)}: {message}")


def _value(typed: Element) -> Any:
    """A number without a unit is in the FMU's own unit, which "fmu" after it stands for."""
    text = typed.get("value")
    if typed.tag in ("Real", "Float64", "Float32"):
        values = [f"{word} {typed.get('unit') or 'fmu'}" for word in text.split()]
    elif typed.tag in ("String", "Binary", "Enumeration"):
        values = [text]
    else:
        values = text.split()
    return values[0] if len(values) == 1 else values
