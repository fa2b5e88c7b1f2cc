"""A scenario's start value, in the unit that the FMU counts in."""

import math
from contextlib import suppress
from typing import Any

from cosim.files.unit_definitions import DisplayUnit, OwnUnit
from cosim.unit_names import meaning_of_name
from cosim.units import angle_power, conversion, stated_unit, to_si
from cosim.warning import warn


def in_own_unit(name: str, own: OwnUnit, value: Any) -> float:
    """A bare number is in SI, and `7 fmu` is in `own`. Raises `ValueError`."""
    if not (stated := stated_unit(value)):
        return _bare(name, own, value)
    number = to_si(value.strip().removesuffix(stated), "1")
    if stated in ("fmu", own.name):
        return number
    if display := own.displays.get(stated):
        return _displayed(name, own, number, stated, display)
    if not own.si:
        raise ValueError("the FMU gives this variable no unit. Write a bare number.")
    to_si(value, own.si)  # for its refusals
    converted = _converted(own, number, stated)
    turns = own.si == "1/s" and angle_power(stated) and "rad" not in stated
    if own.opaque or turns:
        warn(
            f'"{own.name}" has more than one meaning, and {value} is taken as {converted:g} '
            f'{own.name}. Write the value in "{own.name}" to be sure.',
            "start",
            name,
        )
    return converted


def _converted(own: OwnUnit, number: float, stated: str) -> float:
    gain, offset = conversion(stated, own.si)
    return (gain * number + (0.0 if own.relative else offset) - own.offset) / own.gain


def _bare(name: str, own: OwnUnit, value: Any) -> float:
    number = to_si(value, "1" if own.opaque else own.si or "1")
    if own.offset or (number and own.scaled):
        warn(
            f'The start value {value} of "{name}" is read in {own.si}, although '
            f"the FMU counts in {own.name}."
        )
    elif number and own.looks_scaled:
        warn(
            f'The start value {value} of "{name}" is read in "{own.name}" and not in SI, since '
            f'the FMU does not define that unit. Write "{value} {own.name}" if that is meant.'
        )
    return (number - own.offset) / own.gain


def _displayed(name: str, own: OwnUnit, number: float, stated: str, display: DisplayUnit) -> float:
    if display.inverse and not number:
        raise ValueError(f'"{stated}" is an inverse unit, so the value cannot be 0.')
    offset = 0.0 if own.relative else display.offset
    value = display.factor / number if display.inverse else (number - offset) / display.factor
    if display.inverse or own.opaque or own.doubt or meaning_of_name(stated) is None:
        return value
    # The FMU never computes with a display unit, so a wrong one must not change what "90 deg" is.
    with suppress(ValueError):
        named = _converted(own, number, stated)
        if math.isclose(named, value, rel_tol=1e-3, abs_tol=1e-9):
            return named
        if angle_power(stated) == angle_power(own.si):
            said = f'the FMU defines its display unit "{stated}" wrongly. The usual one is used.'
            warn(said, "start", name)
            return named
    return value
