"""`cosim export-fmu` without a component: the whole scenario as one FMU."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cosim.component import Abilities, Variable
from cosim.errors import InputError
from cosim.files.document import Node
from cosim.fmi.export import check_destination, write_fmu
from cosim.fmi.whole import FORMAT
from cosim.fmi.whole.packing import Packer
from cosim.fmi.whole.parameters import Parameter, parameters_of
from cosim.fmi.whole.signals import signals_of
from cosim.master.order import foreseen_warnings
from cosim.sandbox import KnownFiles, knowing_files
from cosim.scenario.loader import Scenario, load_scenario, scenario_tree
from cosim.scenario.parameters import with_overrides
from cosim.scenario.schema import ADDRESS
from cosim.warning import warn


def export_scenario(
    path: Path, overrides: Mapping[str, Any], fmi: int, out: Path
) -> dict[str, list[Variable]]:
    """Returns the FMU's variables by their causality."""
    check_destination(out)

    def load(source: Path | Node, changes: Mapping[str, Any]) -> Scenario:
        return load_scenario(source, changes, open_inputs=True, folder=path.parent)

    remote = _remote_keys(scenario := load(path, overrides))
    root = with_overrides(scenario_tree(path, Path()), {**overrides, **remote})
    known: KnownFiles = {}
    with knowing_files(known):
        scenario = load(root, {})
    signals = signals_of(scenario)
    if not signals.outputs:
        raise InputError(f"{path}: the FMU would have no outputs. Name some in record.signals.")
    for warning in foreseen_warnings(scenario):
        warn(warning)
    if signals.strings:
        warn(f"An FMU of ours has no strings, so it lacks {', '.join(map(str, signals.strings))}.")
    parameters = parameters_of(root, lambda changes: load(root, changes))
    taken = {variable.name.partition("[")[0] for variable in signals.variables}
    groups = {
        "parameter": [_variable(parameter, taken) for parameter in parameters],
        "input": list(signals.inputs.values()),
        "output": list(signals.outputs.values()),
    }
    packer = Packer()
    manifest = {
        "format": FORMAT,
        "component": {"variables": [asdict(variable) for variable in signals.variables]},
        "parameters": {parameter.key: parameter.start for parameter in parameters},
        "units": {parameter.key: parameter.written_unit for parameter in parameters},
        "scenario": packer.keys(root),
        "first_step": [scenario.time.start, scenario.time.step],
        "files": packer.names(known),
    }
    saves = all(member.abilities.saves_state for member in scenario.members.values())
    abilities = Abilities(rolls_back=saves, saves_state=saves)
    write_fmu(out, fmi, manifest, groups, abilities, scenario.time, packer.files)
    return groups


def _remote_keys(scenario: Scenario) -> dict[str, None]:
    """All runs inside the FMU, and the keys to a network must not travel with it."""
    keys = ["security"] if scenario.file.security else []
    for name, member in scenario.members.items():
        if ADDRESS.fullmatch(member.hosting.at or ""):
            warn(f"In the FMU, {name} runs with the others and not at {member.hosting.at}.")
            keys.append(f"components.{name}.at")
        if member.hosting.worker_key:
            keys.append(f"components.{name}.worker_key")
    return dict.fromkeys(keys)


def _variable(parameter: Parameter, taken: set[str]) -> Variable:
    name = "parameters." * (parameter.name.partition("[")[0] in taken) + parameter.name
    return Variable(name, "input", parameter.unit, (), parameter.key, start=parameter.start)
