"""Judges the stretches of `wear` against the run and the turnouts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cosim import SettingError, warn
from cosim_rail import ports
from cosim_rail.contact.wear.settings import Stretch, Wear


def check_stretches(
    wear: Wear, turnouts: Sequence[tuple[float, float]], announced: Mapping[str, Any]
) -> None:
    """`turnouts` holds the first and last distance of each of their bodies."""
    rear, reach = announced.get(ports.REAR, -math.inf), announced.get(ports.REACH, math.inf)
    stretches: dict[tuple[str | int, ...], Stretch]
    stretches = {("wear", "rails", n): stretch for n, stretch in enumerate(wear.rails)}
    for key, stretch in stretches.items():
        for first, last in turnouts:
            if stretch.at < last and first < stretch.at + stretch.length:
                raise SettingError(
                    f"meets a turnout, from {first:g} to {last:g} m. Only plain rails are summed, "
                    "so leave that out.",
                    *key,
                )
    if wear.wheels:
        stretches["wear", "wheels"] = wear.wheels
    for key, stretch in stretches.items():
        if stretch.at >= reach or stretch.at + stretch.length <= rear:
            warn(
                f"the wheels stay between {rear:.4g} and {reach:.4g} m, so nothing is summed here. "
                "Move the stretch, or raise time.stop.",
                *key,
                "at",
            )
