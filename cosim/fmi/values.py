"""An FMU's variables of every type, as floats in SI on the master's side."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cosim import strings
from cosim.component import Array
from cosim.errors import suggest
from cosim.units import stated_unit, to_si
from cosim.warning import warn

DOUBLES = ("Real", "Float64")
FLOATS = (*DOUBLES, "Float32")
TEXTS = ("String", "Binary")
_SWITCHES = {"true": True, "false": False, "1": True, "0": False}


class Port(NamedTuple):
    """`gain` times the FMU's value plus `offset` is in `unit`. Binary data is hexadecimal text."""

    variable: Any
    shape: tuple[int, ...]
    unit: str
    gain: float
    offset: float

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def width(self) -> int:
        """The floats that it takes on the board."""
        return self.size * (strings.WORDS if self.variable.type in TEXTS else 1)

    @property
    def continuous(self) -> bool:
        return self.variable.type in FLOATS and self.variable.variability in ("continuous", None)

    def to_board(self, values: Sequence[Any]) -> Array:
        if self.variable.type not in TEXTS:
            return np.asarray(self.gain * np.array(values, float) + self.offset)
        texts = [value.hex() if isinstance(value, bytes) else value for value in values]
        return np.concatenate([[], *map(strings.pack, texts)])

    def from_board(self, values: Array) -> list[Any]:
        kind = self.variable.type
        if kind in TEXTS:
            texts = [strings.unpack(words) for words in values.reshape(-1, strings.WORDS)]
            return [bytes.fromhex(text) if kind == "Binary" else text for text in texts]
        if kind in FLOATS:
            return list((values - self.offset) / self.gain)
        if kind == "Boolean":
            return [bool(value) for value in values]
        return [_in_range(self, round(value)) for value in values]


def default_values(port: Port) -> list[Any]:
    """The start values in the model description. One stands for all if the array has grown."""
    kind, start = port.variable.type, port.variable.start
    if kind in TEXTS:
        return [start or ""] * port.size
    words = str(start or "0").split()
    values = [float(_SWITCHES.get(word, word)) for word in words]
    return values if len(values) == port.size else values[:1] * port.size


def parse_start(port: Port, value: Any) -> list[Any]:
    """A start value from a scenario, in the FMU's own type and unit."""
    items = _flattened(value)
    if len(items) != port.size and (isinstance(value, list) or not port.shape):
        raise ValueError(f"expected {port.size} values, but there are {len(items)}.")
    return [_parse_one(port, item) for item in items] * (port.size // max(1, len(items)))


def _flattened(value: Any) -> list[Any]:
    return [x for item in value for x in _flattened(item)] if isinstance(value, list) else [value]


def _parse_one(port: Port, value: Any) -> Any:
    kind = port.variable.type
    if isinstance(value, dict) or value is None:
        raise ValueError(f"expected a value of the type {kind}.")
    if kind == "String":
        return str(value).lower() if isinstance(value, bool) else str(value)
    if kind == "Binary":
        with suppress(ValueError):
            return bytes.fromhex(str(value))
        raise ValueError('expected hexadecimal digits in quotes, as in "c0ffee".')
    if kind == "Boolean":
        if str(value).lower() not in _SWITCHES:
            raise ValueError("expected true or false.")
        return _SWITCHES[str(value).lower()]
    if kind in FLOATS:
        return _in_range(port, _number(port, value))
    if kind == "Enumeration":
        items = {item.name: int(item.value) for item in port.variable.declaredType.items}
        for name, number in items.items():
            if str(value) in (name, str(number)):
                return number
        raise ValueError(f'unknown choice "{value}". {suggest(str(value), items)}')
    with suppress(ValueError):
        value = int(value) if isinstance(value, str) or value % 1 == 0 else value
    if type(value) is not int:
        raise ValueError("expected a whole number.")
    return _in_range(port, value)


def _number(port: Port, value: Any) -> float:
    own = port.variable.unit or getattr(port.variable.declaredType, "unit", None)
    if stated_unit(value) in ("fmu", own):
        return to_si(value.strip().removesuffix(stated_unit(value)), "1")
    if not port.unit and stated_unit(value):
        raise ValueError("the FMU gives this variable no unit. Write a bare number.")
    number = to_si(value, port.unit or "1")
    if number and not stated_unit(value) and (port.gain, port.offset) != (1, 0):
        warn(
            f'The start value {value} of "{port.variable.name}" is read in {port.unit}, although '
            f"the FMU counts in {own}."
        )
    return (number - port.offset) / port.gain


def _in_range(port: Port, value: float) -> float:
    variable, least, most = port.variable, -math.inf, math.inf
    if variable.type not in FLOATS:
        kind = {"Integer": "Int32", "Enumeration": "Int64"}.get(variable.type, variable.type)
        least, most = np.iinfo(kind.lower()).min, np.iinfo(kind.lower()).max
    for source in filter(None, (variable.declaredType, variable)):
        least = float(source.min) if source.min else least
        most = float(source.max) if source.max else most
    if not least <= value <= most:
        raise ValueError(f'"{variable.name}" must be from {least:g} to {most:g}, but is {value:g}.')
    return value
