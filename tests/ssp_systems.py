"""SSP files from short pieces, and FMUs for them that echo what they get."""

import zipfile
from pathlib import Path

import cosim
from cosim.fmi.compiler import binary_name

UNITS = """<Unit name="m"><BaseUnit m="1"/></Unit><Unit name="K"><BaseUnit K="1"/></Unit>
<Unit name="mm"><BaseUnit m="1" factor="0.001"/></Unit><Unit name="s"><BaseUnit s="1"/></Unit>
<Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit>"""


def _variable(name, reference, causality, typed, variability="continuous"):
    return (
        f'<ScalarVariable name="{name}" valueReference="{reference}" causality="{causality}" '
        f'variability="{variability}"><{typed}/></ScalarVariable>'
    )


def _real(unit, start=None):
    return "Real" + f' unit="{unit}"' * bool(unit) + f' start="{start}"' * (start is not None)


def _echo(unit=""):
    return [_variable("u", 0, "input", _real(unit, 0)), _variable("y", 0, "output", "Real")]


def _knob(unit="", variability="fixed"):
    parameter = _variable("u", 1, "parameter", _real(unit, 1), variability)
    return [parameter, _variable("y", 1, "output", "Real")]


def _switches(kind):
    types = {"n": "Integer", "on": "Boolean", "gear": f'Enumeration declaredType="{kind}"'}
    return [
        _variable(name + suffix, reference, causality, typed + start, "discrete")
        for reference, (name, typed) in enumerate(types.items())
        for suffix, causality, start in (("", "input", ' start="0"'), ("_out", "output", ""))
    ]


MODELS = {
    "echo": _echo(),
    **{f"echo_{unit}": _echo(unit) for unit in ("m", "mm", "degC", "s")},
    "knob": _knob(),
    "knob_mm": _knob("mm"),
    "tunable": _knob(variability="tunable"),
    "five_mm": [_variable("y", 5, "output", _real("mm"))],
    "twenty": [_variable("y", 6, "output", "Real")],
    "twenty_degC": [_variable("y", 6, "output", _real("degC"))],
    "seven": [
        _variable("k", 7, "calculatedParameter", "Real", "fixed"),
        _variable("c", 5, "local", _real("mm", 5), "constant"),
        _variable("y", 9, "output", "Real"),
    ],
    "lever": _switches("Lever"),
    "drive": _switches("Drive"),
}
_TYPES = """<SimpleType name="Lever"><Enumeration><Item name="off" value="0"/>
<Item name="ahead" value="1"/></Enumeration></SimpleType><SimpleType name="Drive"><Enumeration>
<Item name="idle" value="0"/><Item name="back" value="1"/><Item name="pull" value="4"/>
</Enumeration></SimpleType>"""


def write_models(library):
    for name, variables in MODELS.items():
        outputs = [n for n, text in enumerate(variables, start=1) if '"output"' in text]
        unknowns = "".join(f'<Unknown index="{n}"/>' for n in outputs)
        with zipfile.ZipFile(f"{name}.fmu", "w") as archive:
            archive.write(library, binary_name(2, "knob2"))
            archive.writestr(
                "modelDescription.xml",
                f"""<fmiModelDescription fmiVersion="2.0" modelName="{name}" guid="1">
                <CoSimulation modelIdentifier="knob2"
                    canHandleVariableCommunicationStepSize="true"/>
                <UnitDefinitions>{UNITS}</UnitDefinitions>
                <TypeDefinitions>{_TYPES}</TypeDefinitions>
                <ModelVariables>{"".join(variables)}</ModelVariables>
                <ModelStructure><Outputs>{unknowns}</Outputs></ModelStructure>
                </fmiModelDescription>""",
            )


def tag(kind, /, *inner, **keys):
    attributes = "".join(f' {key}="{value}"' for key, value in keys.items())
    return f"<{kind}{attributes}>{''.join(inner)}</{kind}>\n"


def component(name, model, *inner, **keys):
    source = model if "." in model or "#" in model else f"{model}.fmu"
    return tag("Component", *inner, name=name, source=source, **keys)


def connectors(**kinds):
    return tag("Connectors", *(tag("Connector", name=n, kind=kind) for n, kind in kinds.items()))


def wire(start, end, *inner, **keys):
    for side, text in (("start", start), ("end", end)):
        element, _, keys[f"{side}Connector"] = text.rpartition(".")
        keys |= {f"{side}Element": element} if element else {}
    return tag("Connection", *inner, **keys)


def linear(factor=1, offset=0):
    return tag("LinearTransformation", factor=factor, offset=offset)


def table(kind, pairs):
    entries = (tag("MapEntry", source=old, target=new) for old, new in pairs.items())
    return tag(f"{kind}MappingTransformation", *entries)


def real(value, **keys):
    return tag("Real", value=value, **keys)


def parameter_set(values):
    parameters = (tag("Parameter", typed, name=name) for name, typed in values.items())
    return tag("ParameterSet", tag("Parameters", *parameters), tag("Units", UNITS))


def binding(values, *inner, **keys):
    return tag("ParameterBinding", tag("ParameterValues", parameter_set(values)), *inner, **keys)


def bindings(*inner):
    return tag("ParameterBindings", *inner)


def system(elements, wires=(), *inner, name="root", **keys):
    parts = tag("Elements", *elements), tag("Connections", *wires)
    return tag("System", *inner, *parts, name=name, **keys)


def write_system(root, *inner, name="system.ssd"):
    Path(name).write_text(tag("SystemStructureDescription", root, tag("Units", UNITS), *inner))
    return name


def run(path):
    return cosim.run(path, overrides={"time.step": 0.5}, placement="inline")


def constants(result, *names):
    """The value of each signal, which must be the same from the first row on."""
    assert all((result[name] == result[name][0]).all() for name in names)
    return [result[name][0].tolist() for name in names]
