"""Finds a component class by entry point, or as `module:Class`."""

import sys
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from cosim.component import Component
from cosim.errors import suggest


def installed_types() -> dict[str, str]:
    """The `module:Class` of each installed type name."""
    return {entry.name: entry.value for entry in entry_points(group="cosim.components")}


def find_type(name: str, folder: Path) -> type[Component]:
    """The class for a scenario's `type`. A module may lie in `folder`, beside the scenario."""
    if ":" not in name:
        installed = installed_types()
        if name not in installed:
            raise ValueError(f'unknown component type "{name}". {suggest(name, installed)}')
        name = installed[name]
    elif str(folder.resolve()) not in sys.path:
        sys.path.append(str(folder.resolve()))
    module, _, attribute = name.partition(":")
    try:
        found = getattr(import_module(module), attribute)
    except Exception as error:  # importing runs the user's code
        raise ValueError(
            f'cannot load "{name}": {error}. The module must be installed or beside the scenario.'
        ) from None
    if not (isinstance(found, type) and issubclass(found, Component)):
        raise ValueError(f'"{name}" must be a subclass of cosim.Component.')
    return found
