"""FMUs built from the C files in fmus/."""

import zipfile
from pathlib import Path

from cosim.fmi.compiler import binary_name, compile_library

SOURCES = Path(__file__).parent / "fmus"
ECHOES = {
    **{"Int8": -128, "UInt8": 255, "Int16": -300, "UInt16": 65535, "Int32": -70000},
    **{"UInt32": 4_000_000_000, "Int64": -(2**53), "UInt64": 2**53, "Boolean": True},
    **{"Float32": 0.5, "String": "Größe ✓", "Binary": "00c0ffee"},
}


def _probe3_description():
    def pair(kind, number, keys=""):
        start = ['start="0"/>', f'><Start value=""/></{kind}>'][kind in ("String", "Binary")]
        common = f'variability="discrete" {keys}'
        return (
            f'<{kind} name="in_{kind}" valueReference="{number}" causality="input" {common} {start}'
            f'<{kind} name="out_{kind}" valueReference="{number + 1}" causality="output" {common}/>'
        )

    sized = '><Dimension valueReference="1"/></Float64>'
    return f"""<fmiModelDescription fmiVersion="3.0" modelName="probe3" instantiationToken="1">
    <CoSimulation modelIdentifier="probe3" canHandleVariableCommunicationStepSize="true"
        hasEventMode="true" mightReturnEarlyFromDoStep="true"/>
    <TypeDefinitions><EnumerationType name="Gear">
        <Item name="idle" value="0"/><Item name="reverse" value="3"/>
    </EnumerationType></TypeDefinitions><ModelVariables>
    <UInt64 name="n" valueReference="1" causality="structuralParameter" variability="fixed"
        start="2"/>
    <Float64 name="rate" valueReference="2" causality="input" start="0 0" {sized}
    <Float64 name="sum" valueReference="3" causality="output" {sized}
    <Float64 name="events" valueReference="4" causality="output" variability="discrete"/>
    <Float64 name="stop_at" valueReference="5" causality="parameter" variability="fixed"
        start="1e9"/>
    {"".join(pair(kind, 10 + 2 * n) for n, kind in enumerate(ECHOES))}
    {pair("Enumeration", 50, 'declaredType="Gear"')}
    </ModelVariables><ModelStructure/></fmiModelDescription>"""


def build(name, folder):
    version, library = int(name[-1]), folder / f"{name}.so"
    compile_library(version, [SOURCES / f"{name}.c"], [], library)
    description = _probe3_description() if version == 3 else (SOURCES / "probe2.xml").read_text()
    with zipfile.ZipFile(path := folder / f"{name}.fmu", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", description)
        archive.write(library, binary_name(version, name))
    return path


def altered(path, change):
    """A copy in the current folder, with `change` applied to the dict of its files."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(copy := Path("altered.fmu"), "w") as archive:
        for name, content in change(files).items():
            archive.writestr(name, content)
    return copy


def fmu(path, expose=(), **start):
    return {"type": "fmu", "path": str(path), "start": start, "expose": list(expose)}
