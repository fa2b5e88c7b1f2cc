"""Warnings about a contact's keys that depend on the vehicle, the line and the step."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cosim import warn
from cosim.component import STEP
from cosim_rail import ports
from cosim_rail.contact.profile_keys import RailStretch
from cosim_rail.contact.settings import FineStep, WheelDefect
from cosim_rail.geometry.line.alignment import line_length
from cosim_rail.geometry.line.places import counting
from cosim_rail.geometry.resolution import IMPACT_STEP, STEPS_PER_WAVE, round_step
from cosim_rail.geometry.turnouts.parts import Crossing, TurnoutPart

# In m/s. At walking pace a wheel rolls onto a crossing's nose with no impact.
_SLOW = 1.0


def warn_of_long_steps(
    defects: Sequence[WheelDefect],
    turnouts: Sequence[TurnoutPart],
    fine_steps: Sequence[FineStep],
    announced: Mapping[str, Any],
) -> None:
    if not (speed := announced.get(ports.SPEED)):
        return
    step = announced[STEP]
    for index, defect in enumerate(defects):
        circumference = 2 * math.pi * announced[ports.WHEEL_RADII][defect.wheelset]
        wave = defect.length if defect.type == "flat" else circumference / defect.order
        longest = (wave or 0.0) / (STEPS_PER_WAVE * speed)
        if min([step, *(fine.step for fine in fine_steps)]) > longest:
            warn(
                f"a step of {1e3 * step:g} ms is too long for this defect at {speed:.3g} m/s, so "
                f"its peak force will be wrong. Set time.step to {round_step(longest)}.",
                *("wheel_defects", index),
            )
    for index, part in enumerate(turnouts):
        if not isinstance(part, Crossing) or speed < _SLOW:
            continue
        nose = part.at + part.flangeway / part.angle
        near = [f.step for f in fine_steps if f.at < nose + 1.0 and nose < f.at + f.length]
        if nose <= announced[ports.REACH] and min([step, *near]) > IMPACT_STEP:
            warn(
                "the step is too long for the impact on this crossing's nose, so its peak force "
                f"will be too low. Add fine_steps: [{{at: {part.at:g} m, length: 2 m, step: "
                "0.05 ms}].",
                *("turnouts", index),
            )


def warn_of_short_ramps(
    stretches: Sequence[RailStretch], fine_steps: Sequence[FineStep], announced: Mapping[str, Any]
) -> None:
    if not (speed := announced.get(ports.SPEED)):
        return
    for index, stretch in enumerate(stretches):
        for start in (stretch.span[0], stretch.at + stretch.length):
            end = start + stretch.ramp
            fine = [f.step for f in fine_steps if f.at <= start and end <= f.at + f.length]
            step = min([announced[STEP], *fine])
            reached = announced.get(ports.REAR, 0.0) < end and start < announced[ports.REACH]
            # A ramp is half a wave.
            if reached and stretch.ramp < (least := STEPS_PER_WAVE / 2 * speed * step):
                warn(
                    f"a wheel passes it in {stretch.ramp / (speed * step):.1f} steps at "
                    f"{speed:.3g} m/s, so the forces there will be wrong. Make it over "
                    f"{least:.2f} m long, or shorten time.step.",
                    *("rail_profiles", index, "ramp"),
                )
                break


def warn_if_off_the_line(
    places: Mapping[tuple[str | int, ...], tuple[float, float, float]], announced: Mapping[str, Any]
) -> None:
    """`places` holds each item's `at` and its first and last distance, by its key."""
    if line := announced.get(ports.VEHICLE_LINE) or announced.get(ports.TRACK_LINE):
        end = line_length(line[1])
        for key, (at, first, last) in places.items():
            if first > end or last < 0:
                hint = counting(ports.stated_lines(announced))[0].hint(at)
                hint = hint or " Distances count from the line's start."
                warn(
                    f"{first:g} m is off the line, which runs from 0 to {end:g} m, so this has no "
                    f"effect.{hint}",
                    *key,
                )
