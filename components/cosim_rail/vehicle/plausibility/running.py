"""Slips in how a vehicle is started and driven."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from cosim.warning import Key
from cosim_rail.geometry.line.alignment import bends, rail_spacing
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.plausibility.slips import Slip, unit_hint

if TYPE_CHECKING:
    from cosim_rail.vehicle.settings import VehicleSettings

# In m/s. Trains in service stay below 400 km/h.
_FASTEST = 112.0
# In m/s2. Wheels cannot pass on half of g along the rails, and across them it overturns a vehicle.
_GREATEST_ACCELERATION = 0.5 * GRAVITY
# Over the wheel's radius. A flange meets the rail after 0.03, and no suspension travels a radius.
_WIDEST_SHIFT, _LARGEST_DISPLACEMENT = 0.1, 1.0
# In radians. A wheelset in a tram's tightest curve has 0.05, and a body on its springs 0.1.
_LARGEST_YAW, _LARGEST_ANGLE = 0.09, 0.3
# Over the weight. Rolling resistance alone is 0.001, and values in kN are far below these.
_LEAST_EFFORT, _LEAST_RESISTANCE = 1e-3, 1e-4


def slips_in_speeds(settings: "VehicleSettings") -> Iterator[Slip]:
    def too_fast(key: Key, speed: float, found: str) -> Slip:
        cause = "If the run fails, this is a likelier cause than the step."
        return Slip("km/h", key, f"{found} {unit_hint(speed, 'm/s', 'km/h')} {cause}")

    rows: list[tuple[Key, float, float]] = [(("speed",), 0.0, settings.speed)]
    rows += [
        (("drive", "profile", n), *row) for n, row in enumerate(settings.drive.profile) if row[0]
    ]
    if fast := [(key, speed) for key, _, speed in rows if abs(speed) > _FASTEST]:
        for key, speed in fast:
            yield too_fast(key, speed, f"{3.6 * abs(speed):.0f} km/h is faster than trains run.")
        return
    for before, after in pairwise(rows):
        if (rate := abs(after[2] - before[2]) / (after[1] - before[1])) > _GREATEST_ACCELERATION:
            key, _, speed = max(before, after, key=lambda row: abs(row[2]))
            yield too_fast(
                key, speed, f"the speed changes by {rate:.2g} m/s2, more than wheels can grip."
            )
    if settings.alignment and settings.drive.holds_speed and not settings.drive.profile:
        curvature, cant, _ = bends(settings.alignment).reshape(-1, 3).T
        balanced = GRAVITY * cant / rail_spacing(settings.gauge)
        if (side := abs(settings.speed**2 * curvature - balanced).max()) > _GREATEST_ACCELERATION:
            found = (
                f"a curve of the line gives {side:.2g} m/s2 sideways, which overturns a vehicle."
            )
            yield too_fast(("speed",), settings.speed, found)


def slips_in_start(settings: "VehicleSettings", assembly: Assembly) -> Iterator[Slip]:
    start, radius = settings.start, _wheel_radius(assembly)
    values: list[tuple[Key, float, float]] = [
        (("y",), start.y, _WIDEST_SHIFT * radius),
        (("yaw",), start.yaw, _LARGEST_YAW),
    ]
    for name, displacement in start.displacement.items():
        for axis, value in displacement:
            limit = _LARGEST_DISPLACEMENT * radius if axis in ("x", "y", "z") else _LARGEST_ANGLE
            values.append((("displacement", name, axis), value, limit))
    for key, value, limit in values:
        if abs(value) > limit:
            read, meant = ("m", "mm") if key[-1] in ("x", "y", "z") else ("rad", "deg")
            found = f"{value:g} {read} is far more than a vehicle on its rails can move."
            yield Slip(meant, ("start", *key), f"{found} {unit_hint(value, read, meant)}")


def slips_in_drive(settings: "VehicleSettings", assembly: Assembly) -> Iterator[Slip]:
    weight = sum(GRAVITY * placed.body.mass + placed.body.load for placed in assembly.bodies)
    weight += GRAVITY * sum(payload.mass for payload in assembly.payloads)
    least_torque = _LEAST_EFFORT * weight / len(assembly.wheelsets) * _wheel_radius(assembly)
    for name in ("traction", "brake"):
        torque = max((row[1] for row in getattr(settings.drive, name)), key=abs, default=0.0)
        if 0 < abs(torque) < least_torque:
            found = f"{torque:g} N m is next to nothing for this axle load."
            yield Slip("kN m", ("drive", name), f"{found} {unit_hint(torque, 'N m', 'kN m')}")
    if 0 < (force := settings.drive.resistance[0]) < _LEAST_RESISTANCE * weight:
        found = f"{force:g} N is next to nothing for this weight."
        yield Slip("kN", ("drive", "resistance", 0), f"{found} {unit_hint(force, 'N', 'kN')}")


def _wheel_radius(assembly: Assembly) -> float:
    return assembly.bodies[assembly.wheelsets[0]].body.wheel_radius or 0.0
