"""What an FMU says about itself, in the master's terms."""

import io
import json
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from cosim.component import Variable
from cosim.errors import SettingError
from cosim.files.archive import Archive
from cosim.files.unit_definitions import OwnUnit, variable_units
from cosim.fmi.catalogue import MAX_VALUES, Catalogue, is_input, storage
from cosim.fmi.description_xml import complete, mend, parse_description
from cosim.fmi.values import Port
from cosim.fmi.version1_description import negated_names, restate_version1
from cosim.warning import warn

MANIFEST = "resources/railcosim.json"
"""In our own FMUs. It keeps the arrays, ports and lagged outputs that FMI cannot express."""


@dataclass(frozen=True)
class Description:
    archive: Archive
    model: Any
    """FMPy's model description."""
    interface: Any
    exchanges_model: bool
    starts: list[tuple[Port, list[Any]]]
    inputs: list[Port]
    outputs: list[Port]
    variables: list[Variable]
    ours: bool

    @property
    def version(self) -> int:
        return int(self.model.fmiVersion[0])


def describe_fmu(
    path: Path,
    interface: str | None,
    start: Mapping[str, Any],
    expose: Sequence[str],
    feed: Sequence[str] = (),
) -> Description:
    try:
        archive = Archive(path)
        model, units, negated = _read_model(archive)
    except ValueError as error:
        raise SettingError(str(error), "path") from None
    offered = {"co_simulation": model.coSimulation, "model_exchange": model.modelExchange}
    interface = interface or next((name for name in offered if offered[name]), "co_simulation")
    if not offered[interface]:
        kind = interface.replace("co_", "co-").replace("_", " ")
        raise SettingError(f"{path} does not offer {kind}. Export it for that.", "interface")
    ours = MANIFEST in archive.names and not (expose or feed)
    if ours:  # its variables keep the units of the exported component
        units = {name: OwnUnit(unit.name, unit.name) for name, unit in units.items()}
    catalogue = Catalogue(model, units, start)
    catalogue.feed(feed)
    values, aliases = catalogue.starts(start, negated), catalogue.offered(expose)
    ports = list(aliases)
    if sum(port.width for port in ports) > MAX_VALUES:
        raise SettingError(f"its variables hold more than {MAX_VALUES} values.", "path")
    for doubt in dict.fromkeys(port.own.doubt for port in [*ports, *dict(values)]):
        if doubt:
            warn(doubt, "path")
    given = {storage(port.variable): items for port, items in values}
    driven = {storage(port.variable) for port in ports if is_input(port.variable)}
    variables: list[Variable] = [
        catalogue.signal(port, aliases[port], given.get(storage(port.variable)), driven)
        for port in ports
    ]
    inputs = [port for port, v in zip(ports, variables, strict=True) if v.causality == "input"]
    outputs = [port for port, v in zip(ports, variables, strict=True) if v.causality == "output"]
    if ours:
        variables = _regrouped(json.loads(archive.read(MANIFEST)), variables)
    exchanges_model = interface == "model_exchange"
    return Description(
        archive,
        model,
        offered[interface],
        exchanges_model,
        values,
        inputs,
        outputs,
        variables,
        ours,
    )


def _read_model(archive: Archive) -> tuple[Any, dict[str, OwnUnit], set[str]]:
    from fmpy import read_model_description

    # FMPy gets only what has passed the archive's limits.
    data, build = archive.read("modelDescription.xml"), "sources/buildDescription.xml"
    try:
        is_version1 = restate_version1(root := parse_description(data))
        units = variable_units(root)
        mend(root)
        with zipfile.ZipFile(checked := io.BytesIO(), "w") as copy:
            copy.writestr("modelDescription.xml", etree.tostring(root))
            if build in archive.names:
                copy.writestr(build, archive.read(build))
        model = read_model_description(checked, validate=False)
        complete(model, root)
    except Exception as error:  # FMPy raises many kinds
        raise ValueError(
            f"the modelDescription.xml of {archive.path} cannot be read: {error}. Export it again."
        ) from None
    if is_version1:
        model.fmiVersion = "1.0"
        if model.modelExchange:
            raise ValueError(
                f"{archive.path} is FMI 1.0 for model exchange, which is not supported. Export it "
                "for co-simulation, or as FMI 2 or 3."
            )
    for variable in model.modelVariables:
        if variable.type == "Clock" and variable.causality == "input":
            raise ValueError(
                f'{archive.path} needs its clock "{variable.name}" to be ticked from outside. '
                "Export it with internal clocks."
            )
    return model, units, negated_names(root) if is_version1 else set()


def _regrouped(manifest: dict[str, Any], plain: list[Variable]) -> list[Variable]:
    """The exported component's own variables, with the start values that `plain` has."""
    inputs = [variable for variable in plain if variable.causality == "input"]
    starts = np.concatenate([[], *(np.broadcast_to(v.start, v.size) for v in inputs)]).tolist()
    variables = []
    for fields in manifest["component"]["variables"]:
        fields = fields | {"shape": tuple(fields["shape"])}
        if fields["causality"] == "input":
            size = math.prod(fields["shape"])
            fields, starts = fields | {"start": starts[:size], "optional": True}, starts[size:]
        variables.append(Variable(**fields))
    return variables
