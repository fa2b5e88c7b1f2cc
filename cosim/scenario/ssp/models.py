"""The components of an SSP system, with the variables that they really have."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.files.archive import MAX_DESCRIPTION_BYTES, Archive
from cosim.files.document import Node, from_python
from cosim.files.unit_definitions import OwnUnit, variable_units
from cosim.files.xml import Element, parse_xml
from cosim.scenario.catalogue import find_type
from cosim.scenario.connections import End, with_index
from cosim.scenario.schema import RESERVED
from cosim.scenario.ssp.connectors import Connector
from cosim.scenario.ssp.vocabulary import TYPES
from cosim.scenario.validation import validate
from cosim.warning import warn

_LONGEST_NAME = 64
_ROLE = "causality", "variability"


@dataclass(eq=False)
class ModelVariable(Connector):
    settable: bool = False
    tunable: bool = False
    sizes: tuple["int | ModelVariable", ...] = ()
    """Its dimensions, each a number or the variable that holds one."""


class Model:
    """Collects the keys of one component of the scenario."""

    def __init__(self, name: str, place: str, keys: dict[str, Any]) -> None:
        self.name, self.place, self.settings = name, place, keys
        self.variables: dict[str, ModelVariable] = {}
        self.start: dict[str, Node] = {}
        self._whole_arrays = False

    def find(self, name: str) -> ModelVariable | None:
        return self.variables.get(name)

    def offer(self, key: str, variable: ModelVariable) -> None:
        """List a variable that is no input or output under `expose` or `feed`."""
        if variable.name not in self.settings.setdefault(key, []):
            self.settings[key].append(variable.name)

    def end(self, variable: ModelVariable, part: tuple[int, ...]) -> str:
        """How a connection of the scenario names it."""
        end = End(self.name, variable.name, part)
        if self._whole_arrays and not self.settings.keys() & {"expose", "feed"} and not part:
            end = with_index(end)
            end = end._replace(part=tuple(index - 1 for index in end.part))
        return str(end)

    def keys(self) -> Node:
        node = from_python(self.settings, self.place)
        if self.start:
            node.value["start"] = Node(self.start, self.place)
        return node


class TableModel(Model):
    """OMSimulator's table of signals, which it interpolates linearly."""

    def __init__(self, name: str, place: str, file: Path) -> None:
        super().__init__(name, place, {"type": "blocks.table", "file": file})
        kind = find_type("blocks.table", file.parent)
        table = kind(validate(kind.Settings, from_python({"file": file}, place), name))
        for output in table.variables():
            unit = OwnUnit(output.unit, output.unit)
            self.variables[output.name] = ModelVariable(name, output.name, "output", unit=unit)

    def find(self, name: str) -> ModelVariable | None:
        return self.variables.get(name.lower())


class FmuModel(Model):
    def __init__(self, name: str, place: str, file: Path, interface: str | None) -> None:
        keys = {"type": "fmu", "path": file} | ({"interface": interface} if interface else {})
        super().__init__(name, place, keys)
        try:
            archive = Archive(file)
            # Our own FMUs get their arrays back, which FMI 2 spells as scalars counted from 1.
            self._whole_arrays = "resources/railcosim.json" in archive.names
            self._read(parse_xml(archive.read("modelDescription.xml"), MAX_DESCRIPTION_BYTES))
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{place}: {file.name} cannot be read: {error}") from None

    def _read(self, root: Element) -> None:
        self.model_name, units = root.get("modelName", ""), variable_units(root)
        # FMI 1 counts its items from 1.
        enumerations = {
            kind.get("name"): {
                item.get("name"): int(item.get("value", count))
                for count, item in enumerate(kind.iter("Item"), start=1)
            }
            for kind in root.findall("TypeDefinitions/*")
        }
        by_reference, dimensions = {}, {}
        for element in root.findall("ModelVariables/*"):
            typed = next(element.iterchildren(*TYPES), element)
            name, start = element.attrib["name"], typed.get("start")
            kind = _kind(element, root.get("fmiVersion", "").startswith("1"))
            variable = ModelVariable(self.name, name, kind, typed.tag)
            variable.unit = units.get(name, OwnUnit())
            variable.items = enumerations.get(typed.get("declaredType"), {})
            variable.values = [text.get("value", "") for text in element.findall("Start")]
            if start is not None:
                variable.values = [start] if typed.tag == "String" else start.split()
            variable.tunable = element.get("variability") == "tunable"
            variable.settable = (
                bool(variable.values or kind in ("input", "parameter"))
                and element.get("variability") != "constant"
                and element.get("initial") != "calculated"
                and kind not in ("calculatedParameter", "independent")
            )
            for named in (element, *element.findall("Alias")):
                self.variables[named.attrib["name"]] = variable
            by_reference[element.get("valueReference")] = variable
            dimensions[variable] = element.findall("Dimension")
        for variable, found in dimensions.items():
            variable.sizes = tuple(
                int(d.get("start")) if d.get("start") else by_reference[d.get("valueReference")]
                for d in found
            )
        self.resize()

    def resize(self) -> None:
        """Give the arrays the shapes that the start values so far ask for."""
        for variable in self.variables.values():
            variable.shape = tuple(map(self._size, variable.sizes))

    def _size(self, size: int | ModelVariable) -> int:
        if isinstance(size, int):
            return size
        with suppress(ValueError, TypeError, IndexError):
            given = self.start.get(size.name)
            return max(0, int(given.value if given else size.values[0]))
        return 0  # the component refuses it


def component_name(wanted: str, others: list[Model]) -> str:
    """The nearest name that a scenario allows and that is free."""
    name = re.sub(r"[^\w-]", "_", wanted)
    if name in RESERVED or not re.match(r"[^\W\d]", name):
        name = f"_{name}"
    if len(name) > _LONGEST_NAME:
        name = f"_{name[6 - _LONGEST_NAME :]}"
    taken, unique, count = {model.name for model in others}, name, 1
    while unique in taken:
        unique = f"{name[: _LONGEST_NAME - 5]}_{(count := count + 1)}"
    if unique != name:
        warn(f'The component "{wanted}" is called {unique} here, since {name} is taken.')
    return unique


def _kind(variable: Element, fmi1: bool) -> str:
    causality, variability = (variable.get(k, "").strip().lower() for k in _ROLE)
    causality = re.sub("(?<=.)parameter", "Parameter", causality) or "local"
    if fmi1 and variability == "parameter":
        return "calculatedParameter" if causality == "output" else "parameter"
    if variability == "constant" and causality != "output":
        return "constant"
    return "local" if causality in ("internal", "none") else str(causality)
