"""The numbers among a scenario's `parameters`, in SI."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from cosim.errors import InputError
from cosim.files.document import Node
from cosim.settings import TracedNumber
from cosim.units import base_powers, si_equivalent, stated_unit, to_si

MAX_NUMBERS = 100
"""In one list or group. A longer one is a table, and stays as it is."""


class Parameter(NamedTuple):
    key: str
    """As `--set` takes it."""
    name: str
    start: float
    unit: str
    written_unit: str
    """Follows a new value into the scenario, where a unit may carry meaning of its own."""


def override(value: float, written_unit: str) -> object:
    if written_unit:
        return f"{value!r} {written_unit}"
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def parameters_of(root: Node, load: Callable[[Mapping[str, Any]], object]) -> list[Parameter]:
    """`load` takes overrides. A bare number gets the unit of the keys that it reaches."""
    group, found = root.child("parameters"), list[Parameter]()
    for name, node in group.value.items() if group and group.value else ():
        numbers = list(_numbers(node, f"parameters.{name}", name))
        found += numbers if len(numbers) <= MAX_NUMBERS else []
    traced = {p.key: TracedNumber(p.start) for p in found if not p.unit}
    if traced:
        with suppress(InputError):
            load(traced)
    units = {key: number.units.pop() for key, number in traced.items() if len(number.units) == 1}
    return [p._replace(unit=units.get(p.key, p.unit)) for p in found]


def _numbers(node: Node, key: str, name: str) -> Iterator[Parameter]:
    value = node.value
    if isinstance(value, dict):
        for part, child in value.items():
            if "." not in part:  # a dotted path cannot reach the others
                yield from _numbers(child, f"{key}.{part}", f"{name}.{part}")
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from _numbers(child, f"{key}.{index}", f"{name}[{index + 1}]")
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield Parameter(key, name, float(value), "", "")
    elif isinstance(value, str):
        with suppress(ValueError):
            if parameter := _quantity(value, key, name):
                yield parameter


def _quantity(text: str, key: str, name: str) -> Parameter | None:
    """Text that only starts with a digit, such as the rail 60E1 or 2024.csv, is a name."""
    if not (stated := stated_unit(text)):
        is_ratio = any(mark in text for mark in (":", "/", " in "))
        return Parameter(key, name, to_si(text, "1"), "", "") if is_ratio else None
    unit = si_equivalent(stated)[0]
    if stated != "fmu" and base_powers(stated) is None:
        return None
    return Parameter(key, name, to_si(text, unit), unit, "" if unit == "1" else unit)
