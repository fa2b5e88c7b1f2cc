"""The elements and attributes that SSP has, so that no other is skipped without a word."""

from collections.abc import Iterator

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim.units import BASE_UNITS

FLOATS = ("Real", "Float64", "Float32")
WHOLES = ("Integer", *(f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)))
TYPES = (*FLOATS, *WHOLES, "Boolean", "String", "Enumeration", "Binary")
MAPPINGS = tuple(f"{kind}MappingTransformation" for kind in ("Boolean", "Integer", "Enumeration"))
TRANSFORMATIONS = ("LinearTransformation", *MAPPINGS)

_ELEMENT = "Connectors ParameterBindings"
_TYPED, _TRANSFORMED = " ".join([*TYPES, "Dimension"]), " ".join(TRANSFORMATIONS)
# The attributes and the children of each element whose content is read.
_KNOWN = {
    "SystemStructureDescription": ("", "System Enumerations Units DefaultExperiment"),
    "DefaultExperiment": ("startTime stopTime stepSize tolerance", ""),
    "System": ("", f"{_ELEMENT} Elements Connections SignalDictionaries Units Enumerations"),
    "Elements": ("", "Component System SignalDictionaryReference"),
    "Component": ("type source implementation", _ELEMENT),
    "SignalDictionaryReference": ("dictionary", "Connectors"),
    "Connectors": ("", "Connector"),
    "Connector": ("kind type", f"{_TYPED} Clock"),
    "Connections": ("", "Connection"),
    "Connection": (
        "startElement startConnector startIndices endElement endConnector endIndices "
        "suppressUnitConversion",
        _TRANSFORMED,
    ),
    "LinearTransformation": ("factor offset", ""),
    **dict.fromkeys(MAPPINGS, ("", "MapEntry")),
    "ParameterBindings": ("", "ParameterBinding"),
    "ParameterBinding": ("type source sourceBase prefix", "ParameterValues ParameterMapping"),
    "ParameterValues": ("", "ParameterSet"),
    "ParameterSet": ("", "Parameters Parameter Enumerations Units"),
    "Parameters": ("", "Parameter"),
    "Parameter": ("", _TYPED),
    **dict.fromkeys(FLOATS, ("value unit", "")),
    "ParameterMapping": ("type source sourceBase", "ParameterMapping MappingEntry"),
    "MappingEntry": ("source target suppressUnitConversion", _TRANSFORMED),
    "Units": ("", "Unit"),
    "Unit": ("", "BaseUnit DisplayUnit"),
    "BaseUnit": (" ".join([*BASE_UNITS, "factor", "offset"]), ""),
    "OspSystemStructure": (
        "",
        "StartTime EndTime BaseStepSize Algorithm Simulators Functions Connections "
        "EccoConfiguration",
    ),
    "Simulators": ("", "Simulator"),
    "Simulator": ("source stepSize", "InitialValues"),
    "InitialValues": ("", "InitialValue"),
    "Functions": ("", "LinearTransformation"),
    "VariableConnection": ("powerBond", "Variable"),
    "VariableGroupConnection": ("powerBond", "VariableGroup"),
    "SignalConnection": ("", "Variable Signal"),
}
_DESCRIPTIVE = (
    "id name description version author fileversion copyright license generationTool "
    "generationDateAndTime"
)
_DECORATIVE = "Annotations MetaData Signature GraphicalElements SimulationInformation"
# Tools add their own things to these. Anywhere else, a stranger stands for a lost number.
_TOLERANT = ("SystemStructureDescription", "System", "Component", "Connector", "ParameterSet")


def strangers(element: Element) -> Iterator[tuple[Element, str, bool]]:
    """Each element with something unknown, what to say, and whether the numbers depend on it."""
    if element.tag not in _KNOWN:
        return
    attributes, children = (names.split() for names in _KNOWN[element.tag])
    if element.tag == "Connections" and element.getparent().tag == "OspSystemStructure":
        children = ["VariableConnection", "VariableGroupConnection", "SignalConnection"]
    for key in element.attrib:
        if key not in attributes and key not in _DESCRIPTIVE.split() and "{" not in key:
            yield element, *_remark(f'the attribute "{key}"', key, element.tag, attributes)
    for child in element.iterchildren("*"):
        if child.tag in children:
            yield from strangers(child)
        elif child.tag not in _DECORATIVE.split() and not child.tag.endswith("Geometry"):
            yield child, *_remark(child.tag, child.tag, element.tag, children)


def _remark(what: str, word: str, parent: str, known: list[str]) -> tuple[str, bool]:
    hint = suggest(word, known) if known else "Remove it."
    if parent in _TOLERANT and not hint.startswith("Did you mean"):
        return f"{what} in {parent} is no part of SSP, and is left out.", False
    return f"{what} in {parent} is not supported. {hint}", True
