"""Checkpoints: all that a run needs to go on, in one msgpack file beside its result."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgpack

from cosim.component import State
from cosim.errors import InputError, RunError
from cosim.master.algorithms import Controlled, Explicit
from cosim.master.system import System
from cosim.results.destination import checkpoint_beside, replace_whole
from cosim.results.stored import open_result
from cosim.scenario import identity
from cosim.scenario.connections import End
from cosim.scenario.loader import Scenario
from cosim.transport.host import start_values
from cosim.transport.protocol import pack_state, unpack_state
from cosim.warning import show, warn

FORMAT = 1
Saved = dict[str, State]
"""By component name. "coupling" holds the master's own state, and "scenario" the writer's."""

_KEPT_FIELDS = {
    "clock": ("count", "part", "parts", "level", "taken", "now"),
    "seats": ("known", "since", "times"),
    "signals": ("peak", "squares"),
}


def path_beside(result: Path) -> Path:
    return checkpoint_beside(result)


def master_arrays(system: System, algorithm: Explicit | Controlled) -> State:
    bus = system.bus
    # The names are those in the file.
    tables = {"clock": bus.clock, "seats": bus.components, "signals": bus.signals}
    fields = {
        f"{table}.{field}": tables[table][field]
        for table, names in _KEPT_FIELDS.items()
        for field in names
    }
    return fields | {"samples": bus.samples} | algorithm.arrays()


def write(path: Path, scenario: Scenario, saved: Saved) -> None:
    """Replace the checkpoint, so that the old or the new one is whole whatever happens."""
    body = msgpack.packb({name: pack_state(state) for name, state in saved.items()})
    content = {"format": FORMAT, "scenario": _essence(scenario), "states": body}
    content["sha256"] = hashlib.sha256(body).hexdigest()
    try:
        replace_whole(path, msgpack.packb(content), durable=True)
    except PermissionError as error:  # on Windows, if another program has it open
        show(f"{path} cannot be replaced: {error.strerror}. The run goes on, and tries again.")
    except OSError as error:
        raise RunError(f"{path} cannot be written: {error.strerror}.") from None


def read(path: Path, scenario: Scenario) -> Saved:
    again = "Run without --resume to start again."
    try:
        content = msgpack.unpackb(path.read_bytes())
        if content["format"] > FORMAT:
            raise InputError(f"{path}: has format {content['format']}. Upgrade railcosim.")
        if hashlib.sha256(content["states"]).hexdigest() != content["sha256"]:
            raise ValueError
        stored, states = json.loads(content["scenario"]), msgpack.unpackb(content["states"])
    except (OSError, KeyError, TypeError, ValueError):
        raise InputError(f"{path}: not a checkpoint, or damaged. {again}") from None
    if what := identity.difference(stored, scenario):
        raise InputError(
            f"{path}: belongs to a run in which {what} was different. Change it back. {again}"
        )
    _warn_of_unchecked(path, stored, scenario)
    return {name: unpack_state(state) for name, state in states.items()}


def as_saved(scenario: Scenario, saved: Saved) -> Scenario:
    """A run that the first release began goes on without the port members added since."""
    members = scenario.members
    lacking = {
        End(name, variable.name)
        for name, member in members.items()
        if len(saved[name]["outputs"]) != len(start_values(member.variables, "output"))
        for variable in member.variables
        if variable.causality == "output" and variable.optional
    }
    if not lacking:
        return scenario
    lacking |= {link.target.whole for link in scenario.links if link.source.whole in lacking}
    return replace(
        scenario,
        members={
            name: replace(m, variables=[v for v in m.variables if End(name, v.name) not in lacking])
            for name, m in members.items()
        },
        links=[link for link in scenario.links if link.source.whole not in lacking],
        recorded=[end for end in scenario.recorded if end.whole not in lacking],
    )


def differs(stored: dict[str, Any], scenario: Scenario) -> bool:
    """Whether a result's stored scenario gives other numbers than `scenario`."""
    return bool(identity.difference(stored, scenario))


def require_same_result(path: Path, keys: dict[str, Any], scenario: Scenario) -> None:
    """Refuse the finished result in `path`, which holds `keys`, unless `scenario` gave it."""
    with open_result(path) as result:
        stored = keys | result.digests
    if what := identity.difference(stored, scenario):
        raise InputError(
            f"{path}: is the finished result of another run, in which {what} was different. "
            "Leave out --resume."
        )
    _warn_of_unchecked(path, stored, scenario)


def _warn_of_unchecked(path: Path, stored: dict[str, Any], scenario: Scenario) -> None:
    if names := identity.unchecked(stored, scenario):
        warn(
            f"{path}: is from an earlier release, which kept no digest of {', '.join(names)}. "
            "No change since then is assumed. If there was one, run without --resume."
        )


def _essence(scenario: Scenario) -> str:
    return json.dumps(identity.essence(scenario))
