"""An FMI 1.0 description, restated in the words of FMI 2."""

from lxml import etree

from cosim.files.xml import Element

_CAPABILITIES = ("canHandleVariableCommunicationStepSize", "canInterpolateInputs")
_TYPES = ("Real", "Integer", "Boolean", "String", "Enumeration")
_STAND_ALONE = "application/x-fmu-sharedlibrary"


def restate_version1(root: Element) -> bool:
    """In place. False, with nothing changed, for any other version."""
    if not root.get("fmiVersion", "").strip().startswith("1."):
        return False
    root.set("fmiVersion", "2.0")
    _restate_interface(root)
    for definitions in root.findall("UnitDefinitions"):  # they define only units for display
        root.remove(definitions)
    for declared in root.findall("TypeDefinitions/Type"):
        declared.tag = "SimpleType"
        for typed in declared.iterchildren(*(f"{name}Type" for name in _TYPES)):
            typed.tag = typed.tag.removesuffix("Type")
            for number, item in enumerate(typed.iterchildren("Item"), start=1):
                item.set("value", str(number))
    variables = root.findall("ModelVariables/ScalarVariable")
    for variable in variables:
        _restate_role(variable)
    _merge_input_aliases(variables)
    _list_dependencies(root, variables)
    return True


def mime_type(root: Element) -> str:
    """What fmiInstantiateSlave is told: for an FMU that drives a tool, the type of its model."""
    model = root.find("Implementation/CoSimulation_Tool/Model")
    return _STAND_ALONE if model is None else str(model.get("type", ""))


def negated_names(root: Element) -> set[str]:
    """The variables that are the opposite of the value which their reference gives."""
    return {v.get("name") for v in root.iter("ScalarVariable") if _is_negated(v)}


def _is_negated(variable: Element) -> bool:
    return bool(variable.get("alias") == "negatedAlias" and variable.find("String") is None)


def _typed(variable: Element) -> Element:
    """A variable without a type is refused later, with those of the other versions."""
    return next(variable.iterchildren(*_TYPES), variable)


def _restate_interface(root: Element) -> None:
    kind = "ModelExchange" if root.find("Implementation") is None else "CoSimulation"
    interface = etree.SubElement(root, kind, modelIdentifier=root.get("modelIdentifier", ""))
    interface.sourceline = root.sourceline
    for capabilities in root.findall("Implementation/*/Capabilities"):
        for name in _CAPABILITIES:
            interface.set(name, capabilities.get(name, "false"))
    if root.find("Implementation/CoSimulation_Tool") is not None:
        interface.set("needsExecutionTool", "true")


def _restate_role(variable: Element) -> None:
    causality, typed = variable.get("causality", "internal"), _typed(variable)
    given = "start" in typed.attrib or causality == "input"
    if variable.get("variability") == "parameter":
        variable.set("variability", "fixed")
        if causality != "output":
            causality = "parameter" if given else "calculatedParameter"
    elif variable.get("variability", "continuous") == "continuous" and typed.tag != "Real":
        variable.set("variability", "discrete")
    variable.set("causality", "local" if causality in ("internal", "none") else causality)
    variable.set("initial", "exact" if given else "calculated")


def _merge_input_aliases(variables: list[Element]) -> None:
    """The aliases of an input share its start value. One of the opposite sign cannot be set."""

    def place(variable: Element) -> tuple[str, str]:
        kind = _typed(variable).tag.replace("Enumeration", "Integer")
        return kind, variable.get("valueReference")

    inputs: dict[tuple[str, str], Element] = {}
    for variable in sorted(variables, key=lambda v: v.get("alias", "noAlias") != "noAlias"):
        if variable.get("causality") == "input":
            inputs.setdefault(place(variable), variable)
    for variable in variables:
        if (chosen := inputs.get(place(variable), variable)) is variable:
            continue
        opposed, start = _is_negated(chosen) != _is_negated(variable), _typed(variable).get("start")
        if start is not None and "start" not in _typed(chosen).attrib:
            _typed(chosen).set("start", _opposite(_typed(chosen).tag, start) if opposed else start)
        if not opposed and start is None and "start" in _typed(chosen).attrib:
            _typed(variable).set("start", _typed(chosen).get("start"))
        if opposed:
            if variable.get("causality") != "output":
                variable.set("causality", "local")
            variable.set("initial", "calculated")


def _opposite(kind: str, value: str) -> str:
    if kind == "Boolean":
        return "false" if value in ("true", "1") else "true"
    return value[1:] if value.startswith("-") else f"-{value.removeprefix('+')}"


def _list_dependencies(root: Element, variables: list[Element]) -> None:
    """An output depends on all inputs, unless it has a sound list of them."""
    numbered = [(str(number), variable) for number, variable in enumerate(variables, start=1)]
    inputs = {v.get("name"): number for number, v in numbered if v.get("causality") == "input"}
    outputs = etree.SubElement(etree.SubElement(root, "ModelStructure"), "Outputs")
    for number, variable in numbered:
        if variable.get("causality") == "output":
            unknown = etree.SubElement(outputs, "Unknown", index=number)
            names = [(name.text or "").strip() for name in variable.findall("*/Name")]
            if variable.find("DirectDependency") is not None and set(names) <= set(inputs):
                unknown.set("dependencies", " ".join(inputs[name] for name in names))
