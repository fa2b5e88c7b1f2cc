"""Co-simulation: run a scenario, load a result, write a component."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cosim.component import Abilities, Component, Total, Variable
    from cosim.errors import InputError, RunError, SettingError, StopRun
    from cosim.jit.kernels import kernel
    from cosim.master.run import run
    from cosim.results.reader import Result, load
    from cosim.results.table import DataTable
    from cosim.scenario.loader import read_scenario
    from cosim.settings import File, Settings, Unit
    from cosim.sweep.run import sweep
    from cosim.warning import warn

__all__ = [
    "Abilities",
    "Component",
    "DataTable",
    "File",
    "InputError",
    "Result",
    "RunError",
    "SettingError",
    "Settings",
    "StopRun",
    "Total",
    "Unit",
    "Variable",
    "kernel",
    "load",
    "read_scenario",
    "run",
    "sweep",
    "warn",
]

# Imported on first use, so that `cosim --help` and the workers load only what they need.
_HOMES = {
    "Abilities": "component",
    "Component": "component",
    "Total": "component",
    "Variable": "component",
    "InputError": "errors",
    "RunError": "errors",
    "SettingError": "errors",
    "StopRun": "errors",
    "kernel": "jit.kernels",
    "run": "master.run",
    "read_scenario": "scenario.loader",
    "File": "settings",
    "Result": "results.reader",
    "load": "results.reader",
    "DataTable": "results.table",
    "Settings": "settings",
    "Unit": "settings",
    "warn": "warning",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "sweep":
            return import_module("cosim.sweep")
        if name not in _HOMES:
            raise AttributeError(f"module 'cosim' has no attribute {name!r}")
        return getattr(import_module(f"cosim.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
