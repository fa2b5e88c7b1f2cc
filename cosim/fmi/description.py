"""What an FMU says about itself, in the master's terms."""

import io
import json
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cosim import strings
from cosim.component import Variable
from cosim.errors import SettingError, suggest
from cosim.files.archive import Archive
from cosim.fmi.values import FLOATS, TEXTS, Port, default_values, parse_start
from cosim.units import BASE_UNITS, base_powers, is_spelt_in_si, si_equivalent, si_symbol

MANIFEST = "resources/railcosim.json"
"""In our own FMUs. It keeps the arrays, ports and lagged outputs that FMI cannot express."""
MAX_VALUES = 10_000_000


@dataclass(frozen=True)
class Description:
    archive: Archive
    model: Any
    """FMPy's model description."""
    interface: Any
    exchanges_model: bool
    starts: list[tuple[Port, list[Any]]]
    inputs: list[Port]
    outputs: list[Port]
    variables: list[Variable]
    ours: bool

    @property
    def version(self) -> int:
        return int(self.model.fmiVersion[0])


def describe_fmu(
    path: Path, interface: str | None, start: Mapping[str, Any], expose: Sequence[str]
) -> Description:
    try:
        archive = Archive(path)
        model = _read_model(archive)
    except ValueError as error:
        raise SettingError(str(error), "path") from None
    offered = {"co_simulation": model.coSimulation, "model_exchange": model.modelExchange}
    interface = interface or next((name for name in offered if offered[name]), "co_simulation")
    if not offered[interface]:
        kind = interface.replace("co_", "co-").replace("_", " ")
        raise SettingError(f"{path} does not offer {kind}. Export it for that.", "interface")
    catalogue = _Catalogue(model, start)
    starts = [(catalogue.settable(name), name) for name in start]
    values = [(port, _start(port, name, start[name])) for port, name in starts]
    chosen = [catalogue.exposed(name, index) for index, name in enumerate(expose)]
    chosen = list(dict.fromkeys([*catalogue.inputs_and_outputs(), *chosen]))
    ports = [catalogue.port(variable) for variable in chosen]
    if sum(port.size for port in ports) > MAX_VALUES:
        raise SettingError(f"its variables hold more than {MAX_VALUES} values.", "path")
    given = {port.variable: items for port, items in values}
    variables = [catalogue.signal(port, given.get(port.variable)) for port in ports]
    inputs = [port for port, v in zip(ports, variables, strict=True) if v.causality == "input"]
    outputs = [port for port, v in zip(ports, variables, strict=True) if v.causality == "output"]
    if ours := MANIFEST in archive.names and not expose:
        variables = _regrouped(json.loads(archive.read(MANIFEST)), variables)
    exchanges_model = interface == "model_exchange"
    return Description(
        archive,
        model,
        offered[interface],
        exchanges_model,
        values,
        inputs,
        outputs,
        variables,
        ours,
    )


def _read_model(archive: Archive) -> Any:
    from fmpy import read_model_description

    # FMPy gets only what has passed the archive's limits.
    with zipfile.ZipFile(checked := io.BytesIO(), "w") as copy:
        for name in ("modelDescription.xml", "sources/buildDescription.xml"):
            if name in archive.names or "/" not in name:
                copy.writestr(name, archive.read(name))
    try:
        model = read_model_description(checked, validate=False)
    except Exception as error:  # FMPy raises many kinds
        raise ValueError(
            f"the modelDescription.xml of {archive.path} cannot be read: {error}. Export it again."
        ) from None
    if model.fmiVersion[0] not in "23":
        raise ValueError(f"{archive.path} is FMI {model.fmiVersion}. Export it as FMI 2 or 3.")
    for variable in model.modelVariables:
        if variable.type == "Clock" and variable.causality == "input":
            raise ValueError(
                f'{archive.path} needs its clock "{variable.name}" to be ticked from outside. '
                "Export it with internal clocks."
            )
    return model


def _is_unknown(unit: str) -> bool:
    return not is_spelt_in_si(unit) and base_powers(unit) is None


def _start(port: Port, name: str, value: Any) -> list[Any]:
    try:
        return parse_start(port, value)
    except ValueError as error:
        raise SettingError(str(error), "start", name) from None


def _regrouped(manifest: dict[str, Any], plain: list[Variable]) -> list[Variable]:
    """The exported component's own variables, with the start values that `plain` has."""
    inputs = [variable for variable in plain if variable.causality == "input"]
    starts = np.concatenate([[], *(np.broadcast_to(v.start, v.size) for v in inputs)]).tolist()
    variables = []
    for fields in manifest["component"]["variables"]:
        fields = fields | {"shape": tuple(fields["shape"])}
        if fields["causality"] == "input":
            size = math.prod(fields["shape"])
            fields, starts = fields | {"start": starts[:size], "optional": True}, starts[size:]
        variables.append(Variable(**fields))
    return variables


class _Catalogue:
    def __init__(self, model: Any, start: Mapping[str, Any]) -> None:
        self._model = model
        self._units = {unit.name: unit.baseUnit for unit in model.unitDefinitions}
        self._by_name = {
            named.name: variable
            for variable in model.modelVariables
            for named in (variable, *variable.aliases)
            if variable.type != "Clock"
        }
        self._dependencies = {unknown.variable: unknown.dependencies for unknown in model.outputs}
        self._has_inputs = any(v.causality == "input" for v in model.modelVariables)
        self._sizes: dict[Any, int] = {}
        for name, value in start.items():
            if getattr(self._by_name.get(name), "causality", "") == "structuralParameter":
                port = self.port(self._by_name[name])
                self._sizes[port.variable] = _start(port, name, value)[0]

    def inputs_and_outputs(self) -> list[Any]:
        return [v for v in self._by_name.values() if v.causality in ("input", "output")]

    def settable(self, name: str) -> Port:
        names = [
            name
            for name, v in self._by_name.items()
            if v.start is not None or v.causality in ("input", "parameter")
            if v.variability != "constant" and v.initial != "calculated"
        ]
        if name not in names:
            problem = (
                "the FMU computes this itself" if name in self._by_name else "no such variable"
            )
            raise SettingError(f"{problem}. {suggest(name, names)}", "start", name)
        return self.port(self._by_name[name])

    def exposed(self, name: str, index: int) -> Any:
        if name not in self._by_name:
            hint = suggest(name, self._by_name)
            raise SettingError(f'no variable is called "{name}". {hint}', "expose", index)
        return self._by_name[name]

    def port(self, variable: Any) -> Port:
        shape = tuple(
            int(d.start if d.variable is None else self._sizes.get(d.variable, d.variable.start))
            for d in variable.dimensions
        )
        declared = variable.declaredType
        stated = variable.unit or getattr(declared, "unit", None) or ""
        unit, gain, offset = si_equivalent(stated) if variable.type in FLOATS else ("", 1.0, 0.0)
        if base := self._units.get(stated) if variable.type in FLOATS else None:
            powers = {name: float(getattr(base, name)) for name in BASE_UNITS}
            scale = float(base.factor), float(base.offset)
            # Some tools write an empty definition for a unit that they do not know.
            if scale != (1, 0) or (any(powers.values()) and _is_unknown(stated)):
                unit, gain, offset = si_symbol(powers), *scale
        if "true" in (
            str(v).lower()
            for v in (variable.relativeQuantity, getattr(declared, "relativeQuantity", ""))
        ):
            offset = 0.0
        return Port(variable, shape, unit, gain, offset)

    def signal(self, port: Port, given: list[Any] | None) -> Variable:
        variable, text = port.variable, port.variable.type in TEXTS
        tunable = variable.causality == "parameter" and variable.variability == "tunable"
        common: dict[str, Any] = {
            "unit": port.unit,
            "shape": (*port.shape, *[strings.WORDS] * text),
            "description": variable.description or "",
            "smooth": port.continuous,
            "text": text,
        }
        if variable.causality == "input" or tunable:
            start = port.to_board(given or default_values(port)).tolist()
            return Variable(variable.name, "input", start=start, optional=True, **common)
        # By the standard, an output that lists no dependencies may depend on everything.
        needs = self._dependencies.get(variable, None if variable.causality == "output" else [])
        direct = self._has_inputs if needs is None else any(v.causality == "input" for v in needs)
        return Variable(variable.name, "output", feedthrough=direct, **common)
