"""Finds a component class by entry point, or as `module:Class`."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from cosim.component import Component
from cosim.errors import suggest
from cosim.sandbox import named_code


@cache
def installed_types() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="cosim.components")}


def find_type(name: str, folder: Path) -> type[Component]:
    """The class for a scenario's `type`. A module may lie in `folder`, beside the scenario."""
    if ":" in name:
        found = named_code(name, folder)
    elif name in (installed := installed_types()):
        found = installed[name].load()
    else:
        raise ValueError(f'unknown component type "{name}". {suggest(name, installed)}')
    if not (isinstance(found, type) and issubclass(found, Component)):
        raise ValueError(f'"{name}" must be a subclass of cosim.Component.')
    return found


def report_libraries() -> dict[str, Any]:
    """The modules that add sections to the report. See `cosim.report`."""
    return {entry.name: entry.load() for entry in entry_points(group="cosim.reports")}
