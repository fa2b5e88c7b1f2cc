"""Railway components for cosim: `rail.vehicle`, `rail.track` and `rail.contact`, and analyses."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cosim_rail.analysis.assess import assess
    from cosim_rail.analysis.frequencies import modes, receptance
    from cosim_rail.analysis.line_page import line
    from cosim_rail.analysis.profile_pair import conicity
    from cosim_rail.analysis.profile_reading import profile
    from cosim_rail.analysis.properties import check_method
    from cosim_rail.analysis.rigs.rotation import x_factor
    from cosim_rail.analysis.rigs.sway import sway
    from cosim_rail.analysis.rigs.twist import twist
    from cosim_rail.analysis.single_wheels import contact_study
    from cosim_rail.analysis.stability import critical_speed
    from cosim_rail.analysis.statics import statics
    from cosim_rail.analysis.surface_plot import surface
    from cosim_rail.analysis.view import view
    from cosim_rail.analysis.wear.study import wear

__all__ = [
    "assess",
    "check_method",
    "conicity",
    "contact_study",
    "critical_speed",
    "line",
    "modes",
    "profile",
    "receptance",
    "statics",
    "surface",
    "sway",
    "twist",
    "view",
    "wear",
    "x_factor",
]

# Imported on first use, so that a worker loads only its own component.
_HOMES = {
    "assess": "analysis.assess",
    "check_method": "analysis.properties",
    "conicity": "analysis.profile_pair",
    "contact_study": "analysis.single_wheels",
    "critical_speed": "analysis.stability",
    "modes": "analysis.frequencies",
    "profile": "analysis.profile_reading",
    "receptance": "analysis.frequencies",
    "statics": "analysis.statics",
    "surface": "analysis.surface_plot",
    "sway": "analysis.rigs.sway",
    "twist": "analysis.rigs.twist",
    "x_factor": "analysis.rigs.rotation",
    "line": "analysis.line_page",
    "view": "analysis.view",
    "wear": "analysis.wear.study",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cosim_rail' has no attribute {name!r}")
        return getattr(import_module(f"cosim_rail.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
