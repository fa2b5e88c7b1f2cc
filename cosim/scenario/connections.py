"""The lines under `connections`, as written."""

import re
from typing import Any, NamedTuple

from pydantic import Field

from cosim.files.document import Node
from cosim.scenario.validation import validate
from cosim.settings import Settings

_FORMS = 'write "a.port <-> b.port", "a.output -> b.input" or {from: a.output, to: b.input}.'


class End(NamedTuple):
    component: str
    variable: str
    part: tuple[int, ...] = ()
    """Picks a part of an array, counted from 0."""

    def __str__(self) -> str:
        return f"{self.component}.{self.variable}{list(self.part) or ''}"

    @property
    def whole(self) -> "End":
        return End(self.component, self.variable)


class Connection(NamedTuple):
    left: End
    right: End
    joins_ports: bool
    gain: Any = None
    offset: Any = None
    convert: bool = True
    mapping: tuple[tuple[float, float], ...] = ()


class ScaledConnection(Settings):
    source: str = Field(alias="from")
    to: str
    gain: Any = None
    """Applies after the units are converted. Between units of different kinds it has a unit."""
    offset: Any = None
    """Added last, in the input's unit."""
    convert: bool = True
    """False passes the number as each model counts it, whatever the units."""
    map: dict[str, int] = Field({})
    """Whole numbers to replace, each with its replacement. Others pass as they are."""


def parse_connection(line: Node) -> Connection:
    if isinstance(line.value, dict):
        keys = validate(ScaledConnection, line, "connections")
        ends = _end(keys.source), _end(keys.to)
        return Connection(*ends, False, keys.gain, keys.offset, keys.convert, _mapping(keys))
    parts = re.split("(<->|->)", line.value) if isinstance(line.value, str) else []
    if len(parts) != 3:
        raise ValueError(_FORMS)
    return Connection(_end(parts[0]), _end(parts[2]), parts[1] == "<->")


def with_index(end: End) -> End:
    """`end` with the brackets that close its name read as an index."""
    match = re.fullmatch(r"([^\[]+)((?:\[[\d, ]{1,60}\])+)", end.variable)
    if not match:
        return end
    return End(end.component, match[1], tuple(map(int, re.findall(r"\d+", match[2]))))


def _mapping(keys: ScaledConnection) -> tuple[tuple[float, float], ...]:
    if keys.map and (keys.gain is not None or keys.offset is not None):
        raise ValueError("give either a map, or a gain and an offset.")
    for value in keys.map:
        if not re.fullmatch(r"0|-?[1-9]\d{0,18}", value):
            raise ValueError(f'map: "{value}" is not a whole number. A switch is 0 or 1.')
    return tuple((float(value), float(new)) for value, new in keys.map.items())


def _end(text: str) -> End:
    component, _, variable = text.strip().partition(".")
    if not (component and variable):
        raise ValueError(_FORMS)
    return End(component, variable)
