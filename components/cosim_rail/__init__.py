"""Railway components for cosim: `rail.vehicle`, `rail.track` and `rail.contact`, and analyses."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cosim_rail.analysis.line_page import line

__all__ = [
    "line",
]

# Imported on first use, so that a worker loads only its own component.
_HOMES = {
    "line": "analysis.line_page",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cosim_rail' has no attribute {name!r}")
        return getattr(import_module(f"cosim_rail.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
