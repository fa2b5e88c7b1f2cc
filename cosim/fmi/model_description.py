"""The modelDescription.xml of an exported component."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version as release
from typing import NamedTuple

import numpy as np
from lxml import etree

from cosim.component import Abilities, Variable
from cosim.files.xml import Element
from cosim.scenario.schema import Time
from cosim.units import base_powers, si_equivalent

_PART = r"[A-Za-z_]\w*(\[[\d,]+\])?"
_STRUCTURED = re.compile(rf"{_PART}(\.{_PART})*", re.ASCII)
_LAGGED = " (belongs to the start of the last step)"


class Entry(NamedTuple):
    """One FMI variable. Its value reference is its position."""

    causality: str
    variable: Variable


def entries(fmi: int, groups: Mapping[str, Sequence[Variable]]) -> list[Entry]:
    """FMI 2 has no arrays, so it gets the elements, counted from 1 as in Modelica."""
    return [
        Entry(causality, part)
        for causality, variables in groups.items()
        for variable in variables
        for part in (_elements(variable) if fmi == 2 else [variable])
        if part.size
    ]


def _elements(variable: Variable) -> Iterator[Variable]:
    starts = np.broadcast_to(variable.start, variable.size)
    for index, start in zip(np.ndindex(*map(int, variable.shape)), starts, strict=True):
        suffix = f"[{','.join(str(i + 1) for i in index)}]" if index else ""
        yield replace(variable, name=variable.name + suffix, shape=(), start=float(start))


def model_description(
    fmi: int, identifier: str, token: str, listed: list[Entry], abilities: Abilities, time: Time
) -> bytes:
    structured = all(_STRUCTURED.fullmatch(entry.variable.name) for entry in listed)
    root = etree.Element("fmiModelDescription", fmiVersion=f"{fmi}.0", modelName=identifier)
    root.set("guid" if fmi == 2 else "instantiationToken", token)
    root.set("generationTool", f"railcosim {release('railcosim')}")
    root.set("variableNamingConvention", "structured" if structured else "flat")
    state = "FMUstate" if fmi == 2 else "FMUState"
    flags = {
        "needsExecutionTool": True,
        "canHandleVariableCommunicationStepSize": abilities.varies_step,
        f"canGetAndSet{state}": abilities.saves_state,
        f"canSerialize{state}": abilities.saves_state,
    }
    _add(root, "CoSimulation", modelIdentifier=identifier, **flags)
    units = _define_units(root, [entry.variable.unit for entry in listed])
    _add(root, "DefaultExperiment", startTime=time.start, stopTime=time.stop, stepSize=time.step)
    variables = _add(root, "ModelVariables")
    for reference, entry in enumerate(listed):
        _add_variable(variables, fmi, reference, entry, entry.variable.unit in units)
    if fmi == 3:
        name = "time" if all(e.variable.name != "time" for e in listed) else "time_"
        keys = {"causality": "independent", "variability": "continuous"}
        _add(variables, "Float64", name=name, valueReference=len(listed), **keys)
    _add_structure(_add(root, "ModelStructure"), fmi, listed)
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


def _add(parent: Element, tag: str, **keys: object) -> Element:
    texts = {k: str(v).lower() if isinstance(v, bool) else str(v) for k, v in keys.items()}
    return etree.SubElement(parent, tag, texts)


def _define_units(root: Element, units: list[str]) -> set[str]:
    known = {
        u: powers for u in dict.fromkeys(units) if u and (powers := base_powers(u)) is not None
    }
    definitions = _add(root, "UnitDefinitions") if known else None
    for unit, powers in known.items():
        _, gain, offset = si_equivalent(unit)
        whole = {name: round(power) for name, power in powers.items()}
        _add(_add(definitions, "Unit", name=unit), "BaseUnit", **whole, factor=gain, offset=offset)
    return set(known)


def _add_variable(parent: Element, fmi: int, reference: int, entry: Entry, has_unit: bool) -> None:
    causality, variable = entry
    lags = variable.lagged and causality == "output"
    keys = {
        "name": variable.name,
        "valueReference": reference,
        "description": variable.description + _LAGGED * lags,
        "causality": causality,
        "variability": "fixed" if causality == "parameter" else "continuous",
    }
    typed = {"unit": variable.unit} if has_unit else {}
    if causality != "output":
        starts = np.broadcast_to(variable.start, variable.size).astype(float).tolist()
        typed["start"] = " ".join(map(repr, starts))
    if fmi == 2:
        _add(_add(parent, "ScalarVariable", **keys), "Real", **typed)
        return
    element = _add(parent, "Float64", **keys, **typed)
    for size in variable.shape:
        _add(element, "Dimension", start=size)


def _add_structure(structure: Element, fmi: int, listed: list[Entry]) -> None:
    outputs = [(n, entry.variable) for n, entry in enumerate(listed) if entry.causality == "output"]
    for tag in ("Output", "InitialUnknown") if outputs else ():
        group = _add(structure, f"{tag}s") if fmi == 2 else structure
        for reference, variable in outputs:
            needs = {} if variable.feedthrough or tag != "Output" else {"dependencies": ""}
            if fmi == 2:
                _add(group, "Unknown", index=reference + 1, **needs)
            else:
                _add(group, tag, valueReference=reference, **needs)
