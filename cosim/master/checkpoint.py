"""Checkpoints: all that a run needs to go on, in one msgpack file beside its result."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

import msgpack

from cosim.component import State
from cosim.errors import InputError, RunError
from cosim.files.archive import file_digest
from cosim.files.packed import is_packed, unpack
from cosim.master.algorithms import Controlled, Explicit
from cosim.master.system import System
from cosim.scenario.loader import Scenario
from cosim.transport.protocol import pack_state, unpack_state

FORMAT = 1
Saved = dict[str, State]
"""By component name. "coupling" holds the master's own state, and "scenario" the writer's."""

# These leave the numbers alone, so a run may resume on other machines.
_FREE_TO_CHANGE = re.compile(
    r"\.(security|checkpoint|report|coupling\.pace|components\.[^.]+\.(at|timeout|wait|worker_key))"
)
_KEPT_FIELDS = {
    "clock": ("count", "part", "parts", "level", "taken", "now"),
    "seats": ("known", "since", "times"),
    "signals": ("peak", "squares"),
}


def path_beside(result: Path) -> Path:
    return result.with_name(f"{result.name}.checkpoint")


def master_arrays(system: System, algorithm: Explicit | Controlled) -> State:
    board = system.board
    fields = {
        f"{table}.{field}": getattr(board, table)[field]
        for table, names in _KEPT_FIELDS.items()
        for field in names
    }
    return fields | {"samples": board.samples} | algorithm.arrays()


def write(path: Path, scenario: Scenario, saved: Saved) -> None:
    """Replace the checkpoint, so that the old or the new one is whole whatever happens."""
    body = msgpack.packb({name: pack_state(state) for name, state in saved.items()})
    content = {"format": FORMAT, "scenario": _essence(scenario), "states": body}
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(msgpack.packb(content | {"sha256": hashlib.sha256(body).hexdigest()}))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise RunError(f"{path} cannot be written: {error.strerror}.") from None


def read(path: Path, scenario: Scenario) -> Saved:
    again = "Run without --resume to start again."
    try:
        content = msgpack.unpackb(path.read_bytes())
        if content["format"] > FORMAT:
            raise InputError(f"{path}: has format {content['format']}. Upgrade railcosim.")
        if hashlib.sha256(content["states"]).hexdigest() != content["sha256"]:
            raise ValueError
        stored, states = content["scenario"], msgpack.unpackb(content["states"])
    except (OSError, KeyError, TypeError, ValueError):
        raise InputError(f"{path}: not a checkpoint, or damaged. {again}") from None
    if key := _first_difference(json.loads(stored), json.loads(_essence(scenario))):
        raise InputError(
            f"{path}: belongs to a run in which {key[1:]} was different. Change it back. {again}"
        )
    return {name: unpack_state(state) for name, state in states.items()}


def differs(stored: dict[str, Any], scenario: Scenario) -> bool:
    """Whether a result's stored scenario gives other numbers than `scenario`."""
    return bool(_first_difference(stored, json.loads(json.dumps(scenario.resolved()))))


def _essence(scenario: Scenario) -> str:
    """The scenario with each file's content in place of its path."""
    files: list[Path] = []
    return json.dumps(scenario.resolved(files) | {"file": [file_digest(file) for file in files]})


def _first_difference(stored: object, given: object, path: str = "") -> str:
    """The dotted path of a changed value. Keys that a later release has added do not count."""
    if isinstance(stored, list) and is_packed(given):  # as an earlier release stored it
        return "" if stored == unpack(str(given)).tolist() else path
    if isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        stored, given = dict(enumerate(stored)), dict(enumerate(given))
    if _FREE_TO_CHANGE.fullmatch(path):
        return ""
    if not (isinstance(stored, dict) and isinstance(given, dict)):
        return "" if stored == given else path
    if path == ".components" and list(stored) != list(given):
        return path
    if path == ".time":  # runs started at 0 before there was a key for it
        stored = {"start": 0.0} | stored
    found = (_first_difference(v, given.get(key), f"{path}.{key}") for key, v in stored.items())
    return next(filter(None, found), "")
