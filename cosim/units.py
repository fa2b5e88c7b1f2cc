"""Numbers with units, converted to SI."""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)", re.DOTALL)
_RATIO = re.compile(rf"({_NUMBER})\s*(?::|/|in)\s*({_NUMBER})")
# Names with one-digit powers only: pint would evaluate any arithmetic that it is given.
_FACTOR = r"\(?(?:[^\W\d]+|[%‰°]\w?|1(?=/))(?:(?:\^|\*\*)?-?\d)?\)?"
_UNIT = re.compile(rf"/?{_FACTOR}(?:(?:\s*+[*/.·]\s*+|\s++){_FACTOR})*")
_LONGEST_TEXT = 60
_CYCLES = re.compile(r"[mkMG]?Hz|hertz|1?/min|min(\^|\*\*)?-1")

# Pint takes half a second to load, so the everyday units bypass it.
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "u": 1e-6}
_PREFIXABLE = re.compile(r"(m|s|N|Pa|Hz|rad)($|[ /])")
_EVERYDAY = {
    ("km/h", "m/s"): 1 / 3.6,
    ("cm2", "m2"): 1e-4,
    ("cm4", "m4"): 1e-8,
    ("t", "kg"): 1e3,
    ("deg", "rad"): math.pi / 180,
    ("%", "1"): 1e-2,
    ("‰", "1"): 1e-3,
}

BASE_UNITS = ("kg", "m", "rad", "s", "A", "K", "mol", "cd")
_DERIVED = {
    "kg m/s2": "N",
    "kg m2/s2": "N m",
    "kg/m/s2": "Pa",
    "kg/s2": "N/m",
    "kg m2/s3": "W",
    "kg m2/s3/A": "V",
}
_SI_WORDS = {*BASE_UNITS, "N", "Pa", "J", "W", "V", "Hz", "Nm", "Ns", "SI"}


def to_si(value: object, unit: str) -> float:
    """`value` in `unit`. A bare number is taken as it is; `1:40` is a ratio."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a number{_in(unit)}.")
    try:
        number = _parse(value.strip(), unit) if isinstance(value, str) else float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError("expected a finite number.")
    return number


def conversion(source: str, target: str) -> tuple[float, float]:
    """The gain and offset that turn a value in `source` into one in `target`."""
    if source == target:
        return 1.0, 0.0
    if (source, target) in _EVERYDAY:
        return _EVERYDAY[source, target], 0.0
    prefix = source.removesuffix(target)
    if prefix != source and prefix in _PREFIXES and _PREFIXABLE.match(target):
        return _PREFIXES[prefix], 0.0
    return _pint_conversion(source, target)


def counts_cycles(unit: str) -> bool:
    """A frequency that is never an angular one. `1/s` may be either."""
    return bool(_CYCLES.fullmatch(unit))


def angle_power(unit: str) -> float:
    """The power of rad in `unit`."""
    if is_spelt_in_si(unit) and unit.count("rad") < 2 and not re.search(r"\(|rad[-\d^*]", unit):
        return ("rad" in unit) * (-1 if "/rad" in unit else 1)
    return (base_powers(unit) or {}).get("rad", 0)


def turn_factor(source: str, target: str) -> float:
    """Between a frequency and an angular speed, one cycle is one turn."""
    if counts_cycles(source) and angle_power(target) == 1:
        return math.tau
    return 1 / math.tau if counts_cycles(target) and angle_power(source) == 1 else 1.0


def si_equivalent(unit: str) -> tuple[str, float, float]:
    """The SI unit of the same kind, with the gain and offset to it. An unknown unit stays."""
    if is_spelt_in_si(unit):
        return unit, 1.0, 0.0
    if (powers := base_powers(unit)) is None:
        return unit, 1.0, 0.0
    symbol = si_symbol(powers)
    try:
        gain, offset = _pint_conversion(unit, symbol)
    except ValueError:
        return unit, 1.0, 0.0
    return (unit, 1.0, 0.0) if math.isclose(gain, 1) and not offset else (symbol, gain, offset)


def is_spelt_in_si(unit: str) -> bool:
    return all(word in _SI_WORDS for word in re.findall(r"[^\W\d]+|[%‰°]", unit))


def base_powers(unit: str) -> dict[str, float] | None:
    """The power of each base unit in `unit`, if that is known."""
    try:
        base = _registry().Quantity(1.0, _pint_unit(unit)).to_base_units()
    except Exception:  # pint's parser raises many kinds
        return None
    powers = {_registry().get_symbol(name): power for name, power in base.unit_items()}
    return powers if set(powers) <= set(BASE_UNITS) else None


def si_symbol(powers: Mapping[str, float]) -> str:
    """The usual name of a product of base units."""

    def product(sign: int) -> list[str]:
        factors = [(name, sign * powers.get(name, 0)) for name in BASE_UNITS]
        return [name + f"{p:g}" * (p != 1) for name, p in factors if p > 0]

    symbol = "/".join([" ".join(product(1)) or "1", *product(-1)])
    return _DERIVED.get(symbol, symbol)


def stated_unit(value: object) -> str:
    """The unit that follows the number in `value`, if any."""
    match = _QUANTITY.fullmatch(value.strip()) if isinstance(value, str) else None
    return match[2] if match and not _RATIO.fullmatch(match[0]) else ""


def _in(unit: str) -> str:
    return "" if unit == "1" else f" in {unit} or another unit of that kind"


def _parse(text: str, unit: str) -> float:
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"expected a number{_in(unit)}, in at most {_LONGEST_TEXT} characters.")
    if (ratio := _RATIO.fullmatch(text)) and (unit in ("1", "rad") or "/" in text):
        if float(ratio[2]) == 0:
            raise ValueError(f'"{text}" divides by zero.')
        return float(ratio[1]) / float(ratio[2])
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise ValueError(f'"{text}" is not a number. Give one{_in(unit)}.')
    if match[2].startswith(","):
        raise ValueError(
            f'the comma in "{text}" could mark decimals or thousands. '
            "Use a point for decimals and nothing for thousands."
        )
    if not match[2]:
        return float(match[1])
    gain, offset = conversion(match[2], unit)
    return float(match[1]) * gain + offset


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _pint_unit(text: str) -> Any:
    if text != "1" and (len(text) > _LONGEST_TEXT or not _UNIT.fullmatch(text)):
        raise ValueError(text)
    text = re.sub(r"\brev\b", "revolution", text)
    spelt = re.sub(r"(?<=[^\W\d])(-?\d)", r"**\1", text.replace(".", "*"))
    spelt = re.sub(r"\b([kM]?N)([ms])\b", r"\1*\2", spelt)
    return _registry().parse_units(re.sub("^/", "1/", spelt))


def _pint_conversion(source: str, target: str) -> tuple[float, float]:
    wanted = "no unit" if target == "1" else f"{target} or another unit of that kind"
    try:
        units = _pint_unit(source), _pint_unit(target)
    except Exception:  # pint's parser raises many kinds
        raise ValueError(f'unknown unit "{source}". Use {wanted}.') from None
    if units[0].dimensionality != units[1].dimensionality:
        raise ValueError(f'"{source}" is the wrong kind of unit. Use {wanted}.')
    if any(re.search("decibel|neper|octave|decade", str(unit)) for unit in units):
        raise ValueError(f"a level such as dB has no fixed factor. Use {wanted}.")
    zero, one = (float(_registry().convert(x, *units)) for x in (0.0, 1.0))
    return (one - zero) * turn_factor(source, target), zero
