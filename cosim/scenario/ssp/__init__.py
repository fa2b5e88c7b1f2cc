"""An SSP system (System Structure and Parameterization 1.0 and 2.0) as a scenario."""

from pathlib import Path

from cosim.files.document import Node, from_python
from cosim.scenario.ssp.documents import open_system
from cosim.scenario.ssp.experiment import osp_time_keys, time_keys
from cosim.scenario.ssp.flow import resolve_flow
from cosim.scenario.ssp.osp import ROOT, OspStructure
from cosim.scenario.ssp.structure import Structure


def read_system(path: Path) -> Node:
    """The scenario for a .ssp archive, `NAME.ssp#VARIANT.ssd`, a .ssd or an OSP .xml file."""
    document = open_system(path)
    is_osp = document.root.tag == ROOT
    structure = OspStructure(document) if is_osp else Structure(document)
    connections = resolve_flow(structure)
    components = {model.name: model.keys() for model in structure.models}
    keys = {
        "time": from_python(*(osp_time_keys if is_osp else time_keys)(document)),
        "components": Node(components, str(path)),
        "connections": Node(connections, str(path)),
    }
    return Node(keys, str(path))
