"""FMUs that object to every call that the standard forbids. fmus/strict.h has their model."""

import tempfile
import zipfile
from functools import cache
from pathlib import Path

from cosim.fmi.compiler import binary_name, compile_library
from fmu_builds import SOURCES

ABLE = "varies rolls_back serializes interpolates events"
# In the order of their value references: name, causality, variability, start.
VARIABLES = [
    ("time", "independent", "continuous", None),
    ("u", "input", "continuous", 0),
    ("y", "output", "continuous", None),
    ("x", "output", "continuous", 0),
    ("der_x", "local", "continuous", None),
    ("rate", "parameter", "fixed", 2),
    ("gain", "parameter", "tunable", 1),
    ("late", "parameter", "fixed", 0),
    ("feed", "parameter", "fixed", 0),
    ("period", "parameter", "fixed", 0),
    ("z", "output", "continuous", None),
    ("constant", "local", "constant", 1),
    ("inner", "local", "continuous", None),
    ("n", "input", "discrete", 0),
    ("m", "output", "discrete", None),
    ("ticks", "output", "discrete", None),
    ("size", "structuralParameter", "fixed", 2),
    ("v", "input", "continuous", "0 0"),
    ("w", "output", "continuous", None),
]
REFERENCE = {row[0]: number for number, row in enumerate(VARIABLES)}
_NEEDS = {"y": ["u"], "x": [], "z": [], "m": ["n"], "ticks": [], "w": ["v"]}


def strict(version, quirks="", able=ABLE, attributes=""):
    """An FMU in the current folder, for both interfaces. It declares the words of `able`.

    The quirks: it `needs_stop`; `commits` a step only if that is final; has an `infinite` z;
    `discards` steps over 0.03 s; `stops` at 0.55 s; `fails` or is `fatal` after 0.45 s; is `silent`
    about time events but for their time; `refuses_mode` or `refuses_update` in event mode; or
    `refuses_plain` co-simulation without it; or has `clocked` ticks.
    """
    path = Path(f"strict{version} {quirks} {able}.fmu")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", description(version, quirks, able, attributes))
        archive.writestr(binary_name(version, "strict"), _library(version))
    return path


def description(version, quirks="", able=ABLE, attributes=""):
    state = "FMUstate" if version == 2 else "FMUState"
    both = {"rolls_back": f"canGetAndSet{state}", "serializes": f"canSerialize{state}"}
    stepping = {"varies": "canHandleVariableCommunicationStepSize"} | (
        {"interpolates": "canInterpolateInputs"} if version == 2 else {"events": "hasEventMode"}
    )

    def flags(names):
        return " ".join(f'{name}="true"' for word, name in names.items() if word in able)

    rows = VARIABLES[: REFERENCE["size"] if version == 2 else None]
    variables = "".join(_variable(version, *row) for row in rows)
    if "clocked" in quirks:
        variables = variables.replace('name="ticks"', 'name="ticks" clocks="99"')
        variables += '<Clock name="tick" valueReference="99" causality="output" '
        variables += 'intervalVariability="triggered"/>'
    token = "guid" if version == 2 else "instantiationToken"
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="strict"
    {token}="{able} {quirks}">
    <ModelExchange modelIdentifier="strict" {flags(both)}></ModelExchange>
    <CoSimulation modelIdentifier="strict" {flags(both | stepping)} {attributes}></CoSimulation>
    <ModelVariables>{variables}</ModelVariables>
    <ModelStructure>{_structure(version)}</ModelStructure></fmiModelDescription>"""


def _variable(version, name, causality, variability, start):
    keys = f'name="{name}" valueReference="{REFERENCE[name]}" causality="{causality}" '
    keys += f'variability="{variability}"' + ' initial="exact"' * (name == "x")
    typed = "" if start is None else f'start="{start}"'
    typed += f' derivative="{REFERENCE["x"] + (version == 2)}"' * (name == "der_x")
    whole = variability == "discrete"
    if version == 2:
        return (
            f"<ScalarVariable {keys}><{'Integer' if whole else 'Real'} {typed}/></ScalarVariable>"
        )
    kind = "UInt64" if name == "size" else "Int32" if whole else "Float64"
    shape = f'<Dimension valueReference="{REFERENCE["size"]}"/>' * (name in ("v", "w"))
    return f"<{kind} {keys} {typed}>{shape}</{kind}>"


def _structure(version):
    def unknown(tag, name):
        needs = " ".join(str(REFERENCE[n] + (version == 2)) for n in _NEEDS.get(name, ["u"]))
        if version == 2:
            return f'<Unknown index="{REFERENCE[name] + 1}" dependencies="{needs}"/>'
        return f'<{tag} valueReference="{REFERENCE[name]}" dependencies="{needs}"/>'

    outputs = "".join(unknown("Output", name) for name in _NEEDS if version == 3 or name != "w")
    rates = unknown("ContinuousStateDerivative", "der_x")
    if version == 2:
        return f"<Outputs>{outputs}</Outputs><Derivatives>{rates}</Derivatives>"
    return outputs + rates


@cache
def _library(version):
    with tempfile.TemporaryDirectory() as folder:
        compile_library(version, [SOURCES / f"strict{version}.c"], [], path := Path(folder, "s.so"))
        return path.read_bytes()
