"""A likely slip, and how several of them become few warnings."""

from collections.abc import Iterable
from typing import NamedTuple

from cosim import warn
from cosim.warning import Key

_GROUPS = ("bodies", "elements", "joints", "sensors", "actuators", "place", "couplers")
_MOST_NAMED = 5


class Slip(NamedTuple):
    habit: str
    """Such as "mm". One habit spoils many values, which then share a warning."""
    key: Key
    message: str


def warn_of(slips: Iterable[Slip]) -> None:
    """Warn at the first slip of each habit, and name the others there."""
    habits: dict[str, dict[Key, Slip]] = {}
    for slip in slips:
        habits.setdefault(slip.habit, {}).setdefault(slip.key, slip)
    for first, *others in (found.values() for found in habits.values()):
        names = list(dict.fromkeys(_short_name(slip.key) for slip in others))
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        also = f" Check {', '.join(names[:_MOST_NAMED])}{more} too." * bool(names)
        warn(first.message + also, *first.key)


def unit_hint(value: float, read: str, meant: str) -> str:
    return f'A bare number is in {read}: write "{value:g} {meant}" if you meant that.'


def _short_name(key: Key) -> str:
    """Without the parts around it, so that a file words it as the vehicle that uses it does."""
    start = max((index + 1 for index, word in enumerate(key[:-2]) if word in _GROUPS), default=0)
    return ".".join(map(str, key[start:]))
