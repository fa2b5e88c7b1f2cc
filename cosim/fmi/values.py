"""An FMU's variables of every type, as floats in SI on the master's side."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cosim import strings
from cosim.component import Array
from cosim.errors import suggest
from cosim.files.unit_definitions import OwnUnit
from cosim.fmi.start_units import in_own_unit
from cosim.units import stated_unit
from cosim.warning import warn

DOUBLES = ("Real", "Float64")
FLOATS = (*DOUBLES, "Float32")
TEXTS = ("String", "Binary")
_SWITCHES = {"true": True, "false": False, "1": True, "0": False}


class Port(NamedTuple):
    """`gain` times the FMU's value plus `offset` is in `unit`. Binary data is hexadecimal text."""

    variable: Any
    shape: tuple[int, ...]
    own: OwnUnit

    @property
    def unit(self) -> str:
        return self.own.si

    @property
    def gain(self) -> float:
        return self.own.gain

    @property
    def offset(self) -> float:
        return self.own.offset

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def width(self) -> int:
        """The floats that it takes on the bus."""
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
        if not np.isfinite(values).all():
            raise ValueError(f'"{self.variable.name}" takes whole numbers, but gets {values}.')
        if not np.allclose(values, np.round(values), rtol=0, atol=1e-6):
            warn(f'"{self.variable.name}" takes whole numbers, so what it gets is rounded.')
        return [_in_range(self, round(value)) for value in values]


def default_values(port: Port) -> list[Any]:
    """The start values in the model description. One stands for all if the array has grown."""
    kind, start, name = port.variable.type, port.variable.start, port.variable.name
    values: list[Any]
    try:
        if kind in TEXTS:
            values = start if isinstance(start, list) else [start or ""]
            values = [bytes.fromhex(text) for text in values] if kind == "Binary" else values
        else:
            words = str(start or "").lower().split() or ["0"]
            values = [float(_SWITCHES.get(word, word)) for word in words]
    except ValueError:
        raise ValueError(
            f'the FMU gives "{name}" the start value "{start}", which is no {kind}. '
            "Give it a value under start."
        ) from None
    if len(values) == port.size:
        return values
    if len(set(values)) > 1:
        warn(
            f'The FMU has {len(values)} start values for the {port.size} elements of "{name}", so '
            "all start at the first. Give them under start.",
            "path",
        )
    return values[:1] * port.size


def parse_start(port: Port, value: Any) -> list[Any]:
    """A start value from a scenario, in the FMU's own type and unit."""
    items = _flattened(value)
    if len(items) != port.size and (isinstance(value, list) or not port.shape):
        raise ValueError(f"expected {port.size} values, but there are {len(items)}.")
    is_table = isinstance(value, list) and all(isinstance(row, list) for row in value)
    if is_table and len(port.shape) > 1 and items:
        rows = port.shape[0]
        if [len(_flattened(row)) for row in value] != [port.size // rows] * rows:
            said = f"the array has the shape {list(port.shape)}, and is filled row by row"
            warn(f"{said}. Write {rows} rows of equal length.", "start", port.variable.name)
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
        return _in_range(port, in_own_unit(port.variable.name, port.own, value))
    if listed := kind == "Enumeration" and getattr(port.variable.declaredType, "items", None):
        items = {item.name: int(item.value) for item in listed}
        return _in_range(port, _choice(items, value))
    if port.own.meaning and stated_unit(value):
        value = round(in_own_unit(port.variable.name, port.own.meaning, value), 6)
    with suppress(ValueError):
        value = int(value) if isinstance(value, str) or value % 1 == 0 else value
    if type(value) is not int:
        raise ValueError("expected a whole number.")
    return _in_range(port, value)


def _choice(items: dict[str, int], value: Any) -> int:
    """A name counts before a number. YAML reads the names true and false as switches."""
    by_number = {str(number): number for number in items.values()}
    if isinstance(value, bool):
        items = items | {name.capitalize(): number for name, number in items.items()}
    choices = items | by_number if type(value) is int else by_number | items
    if str(value) not in choices:
        raise ValueError(f'unknown choice "{value}". {suggest(str(value), items)}')
    return choices[str(value)]


def _in_range(port: Port, value: float) -> float:
    variable = port.variable
    most: float = float(np.finfo(np.float32).max) if variable.type == "Float32" else math.inf
    least = -most
    if variable.type not in FLOATS:
        kind = {"Integer": "Int32", "Enumeration": "Int64"}.get(variable.type, variable.type)
        least, most = np.iinfo(kind.lower()).min, np.iinfo(kind.lower()).max
    least, most = max(least, _limit(variable, "min")), min(most, _limit(variable, "max"))
    nearest = min(max(value, least), most)
    # A limit that is given in another unit misses by the rounding of the conversion.
    if nearest != value and not (
        variable.type in FLOATS and math.isclose(nearest, value, rel_tol=1e-12)
    ):
        unit = f" {port.own.name}".rstrip()
        raise ValueError(
            f'"{variable.name}" must be from {least:g} to {most:g}{unit}, but is {value:g}{unit}.'
        )
    return nearest


def _limit(variable: Any, key: str) -> float:
    """A variable's own limit replaces that of its type."""
    for source in (variable, variable.declaredType):
        for read in (int, float):
            with suppress(ValueError):
                if not math.isnan(limit := read(getattr(source, key, None) or "")):
                    return limit
    return math.inf if key == "max" else -math.inf
