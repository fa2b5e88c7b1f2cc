"""The names of units that have one meaning, whichever tool wrote them."""

import re

from cosim.units import BASE_UNITS, base_powers, conversion, si_symbol

Meaning = tuple[dict[str, float], float, float]
"""The powers of the base units, and the gain and offset to their product."""

_SHORT_AND_PLAIN = re.compile(
    r"[GMkmuµμ]?(N|Nm|Ns|Pa|J|W|Wh|V|A|Ah|Hz|[Oo]hm|Ω|Wb|rad|mol|bar)|[kdcmuµμ]?m|[muµμn]?s"
    r"|[kmuµμ]g|[muµμnp]F|[muµμ][HT]|[dcm]?[lL]|hPa|K|cd|sec|min|h|hr|hour|day|[%‰]|ppm"
    r"|deg|°|rev|rpm|(deg|°)[CF]|in|inch|ft|foot|feet|mi|mile|mph|kph|lbf|kgf|psi|atm|volt|watt"
    r"|t|daN|daNm|yd|cP|cSt|[kM]?VA"
)
_LONG_BUT_UNCLEAR = re.compile(r"gallon|pound$|ounce|horsepower|decibel|month|_ton|count|cycle")
_UNCLEAR_PRODUCT = re.compile(r"\bms(\^|\*\*)?[-⁻]|Nm\^?[3³]")
"""Metres per second as `ms-1`, and the normal cubic metre."""
_GRAMS_PER = re.compile(r"^g(?=/([cd]?m\^?[3³]|[lL]|mol|kg|kWh)$)")
_SPELLINGS = {"RPM": "rpm", "r/min": "rpm", "U/min": "rpm", "Ohm": "ohm"}

_SI_POWERS: dict[str, dict[str, float]] = {
    **{name: {name: 1} for name in BASE_UNITS},
    "N": {"kg": 1, "m": 1, "s": -2},
    "Pa": {"kg": 1, "m": -1, "s": -2},
    "J": {"kg": 1, "m": 2, "s": -2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "V": {"kg": 1, "m": 2, "s": -3, "A": -1},
    "1": {},
}


def meaning_of_name(name: str) -> Meaning | None:
    """None for an unknown name, and for one such as `g`: a gram, or the acceleration of gravity."""
    if (powers := _plain_si_powers(name)) is not None:
        return powers, 1.0, 0.0
    name = _SPELLINGS.get(name, name)
    words = re.findall(r"°?[^\W\d²³¹]+|[%‰°]", _GRAMS_PER.sub("kg", name))
    if _UNCLEAR_PRODUCT.search(name) or not all(map(_has_one_meaning, words)):
        return None
    if (powers := base_powers(name)) is None:
        return None
    try:
        return powers, *conversion(name, si_symbol(powers))
    except ValueError:
        return None


def _has_one_meaning(word: str) -> bool:
    """Nearly any two or three letters are some prefix with some unit, so short words are listed."""
    if len(word) > 4:
        return not _LONG_BUT_UNCLEAR.search(word)
    return bool(_SHORT_AND_PLAIN.fullmatch(word))


def _plain_si_powers(name: str) -> dict[str, float] | None:
    """Spares most FMUs the half second that pint takes to load."""
    powers: dict[str, float] = {}
    above, *below = name.split("/")
    for sign, factors in [(1, re.split(r"[ .*]", above)), (-1, below)]:
        for factor in factors:
            match = re.fullmatch(r"([A-Za-z]+|1)\^?(-?\d)?", factor)
            if not match or match[1] not in _SI_POWERS:
                return None
            for base, power in _SI_POWERS[match[1]].items():
                powers[base] = powers.get(base, 0) + sign * power * int(match[2] or 1)
    return {base: power for base, power in powers.items() if power}
