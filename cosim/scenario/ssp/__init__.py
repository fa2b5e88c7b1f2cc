"""An SSP system (System Structure and Parameterization 1.0 and 2.0) as a scenario."""

from pathlib import Path

from cosim.files.document import Node, from_python
from cosim.scenario.ssp.documents import open_system
from cosim.scenario.ssp.experiment import time_keys
from cosim.scenario.ssp.flow import resolve_flow
from cosim.scenario.ssp.structure import Structure


def read_system(path: Path) -> Node:
    """The scenario for a .ssp archive, one variant as `NAME.ssp#VARIANT.ssd`, or a .ssd file."""
    document = open_system(path)
    structure = Structure(document)
    connections = resolve_flow(structure)
    components = {model.name: model.keys() for model in structure.models}
    keys = {
        "time": from_python(*time_keys(document)),
        "components": Node(components, str(path)),
        "connections": Node(connections, str(path)),
    }
    return Node(keys, str(path))
