"""A modelDescription.xml as tools write it, brought into the form that FMPy reads correctly.

What has one reading is mended, although the schema forbids it. The rest is a `ValueError`.
"""

import re
from typing import Any

from lxml import etree

from cosim.files.archive import MAX_DESCRIPTION_BYTES
from cosim.files.xml import Element, parse_xml
from cosim.warning import warn

_TYPES_2 = ("Real", "Integer", "Boolean", "String", "Enumeration")
_TYPES_3 = re.compile(r"Float(32|64)|U?Int(8|16|32|64)|Boolean|String|Binary|Enumeration|Clock")
_PARAMETERS = ("parameter", "calculatedParameter", "structuralParameter")
_WORDS = {
    "causality": (*_PARAMETERS, "input", "output", "local", "independent"),
    "variability": ("constant", "fixed", "tunable", "discrete", "continuous"),
    "initial": ("exact", "approx", "calculated"),
}
_TYPE_KEYS = ("quantity", "unit", "displayUnit", "relativeQuantity", "min", "max", "nominal")


def parse_description(data: bytes) -> Element:
    """The root element, whatever the file's encoding."""
    root = parse_xml(data, MAX_DESCRIPTION_BYTES)
    etree.cleanup_namespaces(root)
    return root


def mend(root: Element) -> None:
    """In place. It takes out the definitions of units, so read those first."""
    version = root.get("fmiVersion", "").strip()
    if root.tag != "fmiModelDescription" or not version:
        raise ValueError("it has no fmiModelDescription element with an fmiVersion")
    if version[0] not in "23":
        return
    root.set("fmiVersion", f"{version[0]}.0")
    for interface in root.iterchildren("CoSimulation", "ModelExchange"):
        if not re.fullmatch(r"[^/\\]+", interface.get("modelIdentifier", "")):
            raise _fault(interface, f"{interface.tag} needs a plain name as its modelIdentifier")
        for key, text in interface.items():
            if key != "modelIdentifier" and text.strip().lower() in ("true", "false", "1", "0"):
                interface.set(key, text.strip().lower())
    token = "guid" if version[0] == "2" else "instantiationToken"
    root.set(token, root.get(token, ""))
    for definitions in root.findall("UnitDefinitions"):
        root.remove(definitions)
    if (listed := root.find("ModelVariables")) is None:
        raise ValueError("it has no ModelVariables")
    types = _mend_types(root)
    for variable in listed:
        _mend_variable(variable, types, version[0] == "2")
    _check_dimensions(listed)
    if root.get("numberOfEventIndicators") is not None:
        _whole(root, "numberOfEventIndicators")
    if version[0] == "2":
        _mend_structure(root, "index", set(range(1, len(listed) + 1)))
    else:
        _mend_structure(root, "valueReference", {int(v.get("valueReference")) for v in listed})


def complete(model: Any, root: Element) -> None:
    """Add what FMPy leaves out: limits of unsigned numbers, and the starts of arrays of text."""
    elements = {element.get("name"): element for element in root.find("ModelVariables")}
    for variable, element in zip(model.modelVariables, root.find("ModelVariables"), strict=False):
        variable.sourceline = element.sourceline
    for variable in model.modelVariables:
        element = elements.get((variable.alias or variable).name)
        if element is None:
            continue
        if variable.type.startswith("UInt"):
            variable.min, variable.max = element.get("min"), element.get("max")
        if variable.type in ("String", "Binary"):
            starts = [start.get("value", "") for start in element.iterchildren("Start")]
            variable.start = starts or element.get("start", variable.start)


def _mend_types(root: Element) -> set[str]:
    names = set()
    for declared in root.findall("TypeDefinitions/*"):
        is_simple = declared.tag == "SimpleType"
        typed = next(declared.iterchildren(*_TYPES_2), None) if is_simple else declared
        if typed is None or typed.tag == "ClockType" or not declared.get("name"):
            declared.getparent().remove(declared)
            continue
        if is_simple:
            declared[:] = [typed]
        _keep(typed, _TYPE_KEYS if is_simple else ("name", *_TYPE_KEYS))
        for item in typed.iterchildren("Item"):
            _keep(item, ("name", "value"))
            item.set("name", item.get("name", ""))
        if not all(
            re.fullmatch(r"\s*[-+]?\d+\s*", item.get("value", "")) for item in typed.findall("Item")
        ):
            typed[:] = []  # its variables still take numbers
        names.add(declared.get("name"))
    return names


def _mend_variable(variable: Element, types: set[str], is_fmi2: bool) -> None:
    if not (name := variable.get("name")):
        raise _fault(variable, "a variable has no name")
    if not all(alias.get("name") for alias in variable.iterchildren("Alias")):
        raise _fault(variable, f'an alias of "{name}" has no name')
    typed = next(variable.iterchildren(*_TYPES_2), None) if is_fmi2 else variable
    if typed is None or not (is_fmi2 or _TYPES_3.fullmatch(typed.tag)):
        raise _fault(variable, f'"{name}" has no type of this FMI version')
    # Some tools write the unsigned number as a signed one.
    if not -(2**31) <= (reference := _whole(variable, "valueReference")) < 2**32:
        raise _fault(variable, f'the valueReference of "{name}" does not fit 32 bits')
    variable.set("valueReference", str(reference % 2**32))
    _mend_role(variable)
    if (declared := typed.get("declaredType")) is not None and declared not in types:
        del typed.attrib["declaredType"]
        if declared and typed.tag.startswith(("Real", "Float")) and not typed.get("unit"):
            warn(f'The FMU does not define the type "{declared}", so it has no unit.', "path")


def _check_dimensions(listed: Element) -> None:
    by_reference = {int(variable.get("valueReference")): variable for variable in listed}
    for dimension in listed.findall("*/Dimension"):
        size = dimension
        if dimension.get("start") is None:
            size = by_reference.get(_whole(dimension, "valueReference"))
        if size is None:
            raise _fault(dimension, "the valueReference of a Dimension belongs to no variable")
        _whole(size, "start")


def _mend_role(variable: Element) -> None:
    for key, words in _WORDS.items():
        if not (text := variable.attrib.pop(key, "").strip()):
            continue
        if (word := next((w for w in words if w.lower() == text.lower()), None)) is None:
            raise _fault(variable, f'"{variable.get("name")}" has the unknown {key} "{text}"')
        variable.set(key, word)
    causality = variable.get("causality", "local")
    if causality in _PARAMETERS and variable.get("variability") is None:
        variable.set("variability", "fixed")
    if variable.get("initial") is None:  # FMPy refuses to derive it for a forbidden combination
        is_given = causality in ("parameter", "structuralParameter", "input")
        is_constant = variable.get("variability") == "constant"
        variable.set("initial", "exact" if is_given or is_constant else "calculated")


def _mend_structure(root: Element, key: str, known: set[int]) -> None:
    """Without a sound list of dependencies, an output depends on everything."""

    def is_known(word: str) -> bool:
        return word.isdecimal() and int(word) in known

    for unknown in root.findall(
        "ModelStructure/*/Unknown" if key == "index" else "ModelStructure/*"
    ):
        parent = unknown.getparent()
        if not is_known(unknown.get(key, "").strip()):
            if {parent.tag, unknown.tag} & {
                "Derivatives",
                "ContinuousStateDerivative",
                "EventIndicator",
            }:
                raise _fault(unknown, f"the {key} in ModelStructure belongs to no variable")
            parent.remove(unknown)
        elif (needs := unknown.attrib.pop("dependencies", None)) is not None:
            words = needs.replace(",", " ").split()
            if all(map(is_known, words)):
                unknown.set("dependencies", " ".join(words))


def _keep(element: Element, keys: tuple[str, ...]) -> None:
    for key in set(element.attrib) - set(keys):
        del element.attrib[key]


def _whole(element: Element, key: str) -> int:
    try:
        return int(element.get(key, ""))
    except ValueError:
        raise _fault(element, f"{element.tag} needs a whole number as its {key}") from None


def _fault(element: Element, cause: str) -> ValueError:
    return ValueError(f"line {element.sourceline}: {cause}")
