"""The units of FMUs and SSP systems, from their definitions or, failing those, their names."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cosim.component import Variable
from cosim.files.xml import Element
from cosim.unit_names import meaning_of_name
from cosim.units import BASE_UNITS, counts_cycles, is_spelt_in_si, si_equivalent, si_symbol

_FLOAT_TAGS = ("Real", "Float64", "Float32")
_ROUNDING = 1e-3
"""Tools write a factor such as that of a degree with as few as four digits."""


class DisplayUnit(NamedTuple):
    """It shows `factor * value + offset`, or `factor / value` if it is inverse."""

    factor: float
    offset: float
    inverse: bool


@dataclass(frozen=True)
class OwnUnit:
    """`gain` times a value in the unit `name`, plus `offset`, is that value in the unit `si`."""

    name: str = ""
    si: str = ""
    gain: float = 1.0
    offset: float = 0.0
    opaque: bool = False
    """Nothing says what it means, so `si` is only its name."""
    relative: bool = False
    """A difference, such as of two temperatures, so that no offset applies."""
    doubt: str = ""
    """What to tell a user who relies on it."""
    displays: Mapping[str, DisplayUnit] = field(default_factory=dict, compare=False)
    meaning: "OwnUnit | None" = None
    """Of a whole number's unit. The number stays whole, and only a connection converts it."""

    @property
    def scaled(self) -> bool:
        return (self.gain, self.offset) != (1, 0)

    @property
    def looks_scaled(self) -> bool:
        """It is opaque, but a reader may well take it for a multiple of SI, as `t` for 1000 kg."""
        return self.opaque and self.name != "pu" and si_equivalent(self.name)[1] != 1


@dataclass(frozen=True)
class ForeignVariable(Variable):
    """A variable of a model that counts in a unit of its own. `unit` is `own.si`."""

    own: OwnUnit = field(default_factory=OwnUnit, kw_only=True)
    aliases: tuple[str, ...] = field(default=(), kw_only=True)
    """Other names by which a connection reaches it."""


def own_unit(name: str, definition: Element | None = None) -> OwnUnit:
    """The unit `name`, by its `Unit` element of FMI or SSP if it has one. Raises `ValueError`."""
    name = name.strip()
    if not name:
        return OwnUnit()
    if definition is None:
        return _by_name(name)
    base = definition.find("BaseUnit")
    unit = _by_name(name) if base is None else _by_definition(name, base)
    return replace(unit, displays=_display_units(definition))


def variable_units(description: Element) -> dict[str, OwnUnit]:
    """The unit of each variable and alias that has one, from a modelDescription.xml's root."""
    definitions = {
        (unit.get("name") or unit.get("unit") or "").strip(): unit
        for unit in description.findall("UnitDefinitions/*")
    }
    types = {
        declared.get("name"): next(iter(declared.xpath("Real | RealType | Integer")), declared)
        for declared in description.findall("TypeDefinitions/*")
    }
    made: dict[tuple[str, bool, bool], OwnUnit] = {}
    units = {}
    for variable in description.findall("ModelVariables/*"):
        typed = next(variable.iterchildren("Real", "Integer"), variable)
        declared = types.get(typed.get("declaredType"), typed)
        name = (typed.get("unit") or declared.get("unit") or "").strip()
        if not name or not (typed.tag in _FLOAT_TAGS or "Int" in typed.tag):
            continue
        relative = _is_true(typed.get("relativeQuantity", declared.get("relativeQuantity")))
        if (key := (name, relative, typed.tag in _FLOAT_TAGS)) not in made:
            try:
                unit = own_unit(name, definitions.get(name))
            except ValueError as error:
                doubt = f"In the FMU, {error}. Only its name is used."
                unit = replace(own_unit(name), doubt=doubt)
            unit = replace(unit, offset=0.0, relative=True) if relative else unit
            made[key] = unit if key[2] else OwnUnit(name, name, doubt=unit.doubt, meaning=unit)
        for named in (variable, *variable.iterchildren("Alias")):
            units[named.get("name")] = made[key]
    return units


def _by_name(name: str) -> OwnUnit:
    if is_spelt_in_si(name) and "Nm3" not in name:
        return OwnUnit(name, "1" if name in ("-", "[-]", "[]") else name)
    if (meaning := meaning_of_name(name)) is None:
        return OwnUnit(name, name, opaque=True)
    return _in_si(name, *meaning)


def _by_definition(name: str, base: Element) -> OwnUnit:
    powers = {symbol: power for symbol in BASE_UNITS if (power := _number(name, base, symbol, 0))}
    gain, offset = _number(name, base, "factor", 1), _number(name, base, "offset", 0)
    if not powers and (gain, offset) == (1, 0):  # as tools write a unit that they do not know
        return OwnUnit(name, name, opaque=True) if name == "t" else _by_name(name)
    defined = OwnUnit(name, si_symbol(powers), gain, offset)
    if (meaning := meaning_of_name(name)) is None:
        return defined
    named = _in_si(name, *meaning)
    # Many tools leave rad out of their definitions, so its power alone is no contradiction.
    if {**powers, "rad": 0} == {**meaning[0], "rad": 0}:
        is_angular = defined.si == "rad/s"
        if is_angular and named.si == "1/s" and _agree(gain, named.gain):
            return defined
        same = _agree(gain, named.gain) and abs(offset - named.offset) < 0.02
        if same and not (is_angular and named.si == "Hz"):
            return replace(named, gain=gain, offset=offset) if named.scaled else named
        if named.si == "Hz" and _agree(gain, math.tau * named.gain):
            return replace(defined, si="rad/s")
        if named.si == "rad/s" and named.scaled and _agree(math.tau * gain, named.gain):
            return replace(defined, si="Hz")
    return replace(
        defined,
        doubt=f'The unit "{name}" is defined as {_amount(defined)}, although its name means '
        f"{_amount(named)}. The definition is used. If it is wrong, correct it and export again.",
    )


def _in_si(name: str, powers: Mapping[str, float], gain: float, offset: float) -> OwnUnit:
    if math.isclose(gain, 1) and not offset and name.isascii():
        return OwnUnit(name, name)
    return OwnUnit(name, "Hz" if counts_cycles(name) else si_symbol(powers), gain, offset)


def _display_units(definition: Element) -> dict[str, DisplayUnit]:
    shown = {}
    for display in definition.iterchildren("DisplayUnit", "DisplayUnitDefinition"):
        name = display.get("name") or display.get("displayUnit") or ""
        try:
            factor = _number(name, display, "gain" if "gain" in display.attrib else "factor", 1)
            offset = _number(name, display, "offset", 0)
        except ValueError:  # it changes no number unless a start value names it
            continue
        shown[name] = DisplayUnit(factor, offset, _is_true(display.get("inverse")))
    return shown


def _number(name: str, element: Element, key: str, default: float) -> float:
    try:
        number = float(element.get(key, default))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (default and not number):
        raise ValueError(f'the unit "{name}" cannot have {key}="{element.get(key)}"')
    return number


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_ROUNDING)


def _amount(unit: OwnUnit) -> str:
    return f"{unit.gain:g} {unit.si}" + f" from {unit.offset:g} {unit.si}" * bool(unit.offset)


def _is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")
