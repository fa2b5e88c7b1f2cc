"""The model-exchange FMUs of fmus/hybrid.c."""

import zipfile

from cosim.fmi.compiler import binary_name, compile_library
from fmu_builds import SOURCES

MODELS = [
    *("ramp", "level", "clocked", "exponential", "discards", "peak", "ball", "ticks", "relay"),
    *("stiff", "window", "stepped", "quits", "input", "geared", "rescaled", "wall", "shy"),
    *("touch", "spring", "restless"),
]
_STATE = 'causality="output" initial="exact"', 'start="0"'
_COUNTER = 'causality="output" variability="discrete"', ""
_PARAMETER = 'causality="parameter" variability="fixed"', 'start="0"'
_VARIABLES = {
    **{"x": _STATE, "v": _STATE, "y": _COUNTER, "when": _COUNTER, "events": _COUNTER},
    **{"u": ('causality="input"', 'start="0"'), "model": _PARAMETER, "p": _PARAMETER},
    **{"horizon": _PARAMETER, "gear": ('causality="input" variability="discrete"', 'start="0"')},
}


def _description(version, states):
    shape = {2: "<ScalarVariable {} {}><Real {}/></ScalarVariable>", 3: "<Float64 {} {} {}/>"}
    variables = "".join(
        shape[version].format(f'name="{name}" valueReference="{number}"', *keys)
        for number, (name, keys) in enumerate(_VARIABLES.items())
    )
    if version == 2:
        head, state = 'guid="1" numberOfEventIndicators="1"', "state"
        outputs = "".join(f'<Unknown index="{n + 1}" dependencies=""/>' for n in range(5))
        rates = '<Unknown index="2"/>' * states
        structure = f"<Outputs>{outputs}</Outputs><Derivatives>{rates}</Derivatives>"
    else:
        head, state = 'instantiationToken="1"', "State"
        structure = "".join(f'<Output valueReference="{n}" dependencies=""/>' for n in range(5))
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="hybrid" {head}>
    <ModelExchange modelIdentifier="hybrid" canGetAndSetFMU{state}="true"
        canSerializeFMU{state}="true" {'needsCompletedIntegratorStep="true"' * (version == 3)}/>
    <ModelVariables>{variables}</ModelVariables><ModelStructure>{structure}</ModelStructure>
    </fmiModelDescription>"""


def build_hybrid(folder, version, states=2):
    library, flags = folder / "hybrid.so", [f"-DFMI={version}", f"-DSTATES={states}", "-O0"]
    compile_library(version, [SOURCES / "hybrid.c"], flags, library)
    with zipfile.ZipFile(path := folder / "hybrid.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", _description(version, states))
        archive.write(library, binary_name(version, "hybrid"))
    return path
