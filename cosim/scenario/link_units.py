"""What the units at the two ends of a connection do to its value."""

import math
from typing import Any

from cosim.component import Variable
from cosim.files.unit_definitions import ForeignVariable, OwnUnit
from cosim.scenario.connections import End
from cosim.units import (
    angle_power,
    conversion,
    counts_cycles,
    si_equivalent,
    stated_unit,
    to_si,
    turn_factor,
)
from cosim.warning import warn


def link_scale(
    ends: tuple[End, End], variables: tuple[Variable, Variable], place: str, gain: Any, offset: Any
) -> tuple[float, float]:
    """The factor and shift of a link, with the user's gain and offset. Raises `ValueError`."""
    source, target = (end.whole for end in ends)
    given, wanted = map(_own, variables)
    units = given.si, wanted.si
    factor, shift, doubt = 1.0, 0.0, ""
    if not all(units):
        gain_unit = si_equivalent(stated_unit(gain))[0] or "1"
        if (unclear := given if given.name else wanted).looks_scaled:
            doubt = (
                f'nothing defines the unit "{unclear.name}", so the number passes as it is, and '
                "not in SI. Define the unit and export the FMU again, or allow for it in a gain."
            )
        elif gain is None and all(isinstance(v, ForeignVariable) for v in variables):
            doubt = _doubt_without_unit(given, wanted)
    else:
        try:
            factor, shift, doubt = _convert(given, wanted, gain)
            gain_unit = "1"
        except ValueError:
            if gain is None:
                raise ValueError(
                    f'{ends[0]} is in "{units[0]}" but {ends[1]} in "{units[1]}". '
                    "Join like with like, or give a gain."
                ) from None
            gain_unit = f"({units[1]})/({units[0]})"
            doubt = "" if stated_unit(gain) else _doubt_of_bare_gain(given, wanted)
    times = 1.0 if gain is None else to_si(gain, gain_unit)
    plus = 0.0 if offset is None else to_si(offset, units[1] or "1")
    if all(units) and gain_unit == "1" and stated_unit(offset):
        plus -= conversion(stated_unit(offset), units[1])[1]  # 5 degC more is 5 K more
    if doubt:
        warn(f"{place}: connections: {source} -> {target}: {doubt}")
    return times * factor, times * shift + plus


def unconverted_scale(
    variables: tuple[Variable, Variable], gain: Any, offset: Any
) -> tuple[float, float]:
    """As `link_scale`, for a gain and offset that act on the models' own numbers."""
    given, wanted = map(_own, variables)
    factor = wanted.gain * to_si(1 if gain is None else gain, "1") / given.gain
    return factor, wanted.gain * to_si(offset or 0, "1") + wanted.offset - factor * given.offset


def _own(variable: Variable) -> OwnUnit:
    if isinstance(variable, ForeignVariable):
        return variable.own
    return OwnUnit(variable.unit, variable.unit)


def _convert(given: OwnUnit, wanted: OwnUnit, gain: Any) -> tuple[float, float, str]:
    if given.meaning or wanted.meaning:
        factor, shift, doubt = _convert(given.meaning or given, wanted.meaning or wanted, gain)
        if before := given.meaning:
            factor, shift = factor * before.gain, factor * before.offset + shift
        if after := wanted.meaning:
            factor, shift = factor / after.gain, (shift - after.offset) / after.gain
        return factor, shift, doubt
    if given.opaque or wanted.opaque:
        return _convert_opaque(given, wanted)
    factor, shift = conversion(given.si, wanted.si)
    if (turn := turn_factor(given.si, wanted.si)) != 1:
        said = f'"{given.si}" and "{wanted.si}" differ by 2 pi, if a cycle is a turn.'
        if gain is None:
            return factor, shift, f"{said} That is assumed. Write gain: {turn:.10g} to confirm it."
        doubt = f"{said} The gain acts alone, so it must include the factor {turn:.10g}."
        is_included = math.isclose(abs(to_si(gain, "1")), turn, rel_tol=1e-3)
        return factor / turn, shift, "" if is_included else doubt
    return factor, shift, _doubt_with_units(given, wanted, factor, gain is not None)


def _convert_opaque(given: OwnUnit, wanted: OwnUnit) -> tuple[float, float, str]:
    opaque, other = (given, wanted) if given.opaque else (wanted, given)
    said = f'nothing defines the unit "{opaque.name}", so'
    fix = "If that is wrong, define the unit and export the FMU again."
    if given.name == wanted.name:
        factor = wanted.gain / given.gain
        doubt = "" if other.opaque else f"{said} it is taken to be the same at both ends. {fix}"
        return factor, wanted.offset - factor * given.offset, doubt
    try:
        factor, shift = conversion(given.si, wanted.si)
    except ValueError:
        if other.si != "1":
            raise
        return 1.0, 0.0, f"{said} it is taken as a plain number. {fix}"
    return factor, shift, f"{said} 1 {given.si} is taken as {factor + shift:g} {wanted.si}. {fix}"


def _doubt_with_units(given: OwnUnit, wanted: OwnUnit, factor: float, has_gain: bool) -> str:
    if given.relative != wanted.relative and (given.offset or wanted.offset):
        return (
            "one end is a difference (relativeQuantity) and the other is not, so the value "
            f"shifts by {given.offset or wanted.offset:g} {wanted.si}. Check that they belong "
            "together."
        )
    same = math.isclose(given.gain * factor, wanted.gain, rel_tol=1e-3)
    if given.name == wanted.name and not (same and abs(given.offset - wanted.offset) < 0.02):
        return f'the ends define "{given.name}" differently. Each is converted by its own.'
    if has_gain or given.si == wanted.si or angle_power(given.si) == angle_power(wanted.si):
        return ""
    is_rate = {given.si, wanted.si} & {"rad/s", "rad/s2", "rad.s-1", "rad.s-2"}
    if is_rate or given.scaled or wanted.scaled or counts_cycles(given.si):
        return (
            f'"{given.name}" goes into "{wanted.name}" with angles in rad, not in turns or '
            "degrees. Write gain: 1 if that is meant, or the gain that converts them."
        )
    return ""


def _doubt_of_bare_gain(given: OwnUnit, wanted: OwnUnit) -> str:
    names = {given.si, wanted.si}
    is_gravity = "g" in names and names & {"m/s2", "m/s^2", "m.s-2"}
    if is_gravity or not (given.looks_scaled or wanted.looks_scaled):
        return ""
    return (
        f'the gain is read in "{wanted.si}" per "{given.si}", and not in SI, since a unit is not '
        "defined. Write the gain with its unit, or define the unit and export the FMU again."
    )


def _doubt_without_unit(given: OwnUnit, wanted: OwnUnit) -> str:
    unit = given if given.name else wanted
    if not unit.scaled:
        return ""
    if unit is given:
        said, gain, offset = "the input", 1 / unit.gain, -unit.offset / unit.gain
    else:
        said, gain, offset = "the output", unit.gain, unit.offset
    keys = f"gain: {gain:.12g}" + f", offset: {offset:.12g}" * bool(offset)
    return (
        f'{said} has no unit, and is taken to be in "{unit.si}", not in "{unit.name}" as the other '
        f'end is. Write gain: 1 if that is meant, or {keys} for "{unit.name}".'
    )
