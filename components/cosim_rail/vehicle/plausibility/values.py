"""Slips that show in one body or element, whatever it is joined to."""

import math
from collections.abc import Iterator

import numpy as np

from cosim import Settings
from cosim.warning import Key
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.element_keys import AirSpring, Point, Rubbing
from cosim_rail.vehicle.description.vehicle_file import Body, VehicleFile
from cosim_rail.vehicle.plausibility.slips import Slip, unit_hint

# Densities in kg/m3, of the box with a body's mass and inertia. Real ones lie between 10 for a long
# empty wagon and steel's 7850. Inertia in t m2 multiplies them by 3e4. A mass in tonnes divides
# them by 3e7, and both slips together by 1000.
_DENSEST = 3e5  # leaves room for a bogie frame that is given half a car body's mass
_LIGHTEST, _LIGHTEST_WHEELSET, _MASS_ALONE_IN_TONNES = 1.2, 20.0, 1e-3
# Published tables round each moment on its own, so flat bodies break the rule by a few percent.
_LARGEST_MOMENT = 1.2
# Radii of gyration over the wheel's radius. Wheelsets have 0.5 to 0.7 in spin and 1.2 to 2 in roll.
_LEAST_SPIN_GYRATION, _LEAST_ROLL_GYRATION = 0.37, 1.1
# A number of kN or tonnes, read as newtons, is below this share of the body's own weight.
_LEAST_LOAD = 0.03
# In Hz. An axle twists at 50 to 100, and at 2 to 3 with its stiffness in kN m/rad.
_LEAST_TWIST_FREQUENCY = 5.0
# In metres, and each beyond any vehicle: twice the tallest loading gauge, twice the longest car,
# twice the largest driving wheel, and several times the travel of a suspension or a drawgear.
_HIGHEST, _LONGEST, _LARGEST_RADIUS, _LONGEST_TRAVEL = 15.0, 100.0, 2.5, 0.9
# In m2 and m3. Bellows have up to 0.5 m2, and reservoirs up to 0.2 m3.
_LARGEST_AIR_SPRING = 2.0
# A factor either way from the modal mass of a uniform body. Heavy equipment, and walls that move
# more than the axis, account for a few times. A shape scaled the other way is off by thousands.
_MODAL_MASS_MARGIN = 10.0


def slips_in_values(file: VehicleFile, key: Key = ()) -> Iterator[Slip]:
    for name, body in file.bodies.items():
        yield from _body(body, (*key, "bodies", name))
    for group in ("elements", "joints", "sensors", "actuators"):
        for name, element in getattr(file, group).items():
            yield from _element(element, (*key, group, name))
    for name, placement in file.place.items():
        for inner, coupler in placement.couplers.items():
            yield from _element(coupler, (*key, "place", name, "couplers", inner))
    for name, part in file.parts.items():
        yield from slips_in_values(part, (*key, "parts", name))


def _body(body: Body, key: Key) -> Iterator[Slip]:
    if not body.wheel_radius:
        yield from _point(body.at, (*key, "at"))
    for index, mode in enumerate(body.modes[:1]):
        if (length := mode.x[-1] - mode.x[0]) > _LONGEST:
            hint = "Bare numbers are in metres: give the stations a unit, such as mm."
            yield Slip("mm", (*key, "modes", index, "x"), f"they span {length:g} m. {hint}")
    # All that follows is measured against mass and inertia.
    if slip := _density(body, key) or _moments(body, key):
        yield slip
        return
    if 0 < abs(body.load) < _LEAST_LOAD * GRAVITY * body.mass:
        share = 100 * abs(body.load) / (GRAVITY * body.mass)
        hint = f"{unit_hint(body.load, 'N', 'kN')} A tonne weighs 9.81 kN."
        yield Slip("kN", (*key, "load"), f"it is only {share:.2g} % of the body's weight. {hint}")
    yield from _wheelset(body, key)
    yield from _modal_masses(body, key)


def _modal_masses(body: Body, key: Key) -> Iterator[Slip]:
    """A uniform body has mass * mean(y^2 + z^2) + roll inertia * mean(roll^2)."""
    for index, mode in enumerate(body.modes):
        shapes = (body.mass, mode.y), (body.mass, mode.z), (body.inertia[0], mode.roll)
        uniform = sum(inertia * _mean_square(mode.x, shape) for inertia, shape in shapes if shape)
        if uniform and not 1 / _MODAL_MASS_MARGIN < mode.modal_mass / uniform < _MODAL_MASS_MARGIN:
            rounded = float(f"{uniform:.2g}")
            message = (
                f"the mode at {mode.frequency:g} Hz has a modal mass of {mode.modal_mass:g} kg, "
                f'but its shape on this body gives about {rounded:g} kg. Give "modal_mass" for '
                "the shape as it is scaled: the default of 1 kg suits one normalised to the mass."
            )
            yield Slip("modal mass", (*key, "modes", index, "modal_mass"), message)


def _mean_square(stations: list[float], shape: list[float]) -> float:
    """Of the spline that the vehicle uses, since a few stations alone give a poor mean."""
    from scipy.interpolate import CubicSpline

    return float(
        np.mean(CubicSpline(stations, shape)(np.linspace(stations[0], stations[-1], 500)) ** 2)
    )


def _density(body: Body, key: Key) -> Slip | None:
    radii = [math.sqrt(moment / body.mass) for moment in body.inertia]
    # A cube's side is sqrt(6) times its radius of gyration.
    density = body.mass / max(6**1.5 * math.prod(radii), 1e-300)
    found = f"with a mass of {body.mass:g} kg the radius of gyration in roll is {radii[0]:.2g} m"
    if density > _DENSEST:
        hint = f"{unit_hint(body.inertia[0], 'kg m2', 't m2')} Otherwise check the mass."
        return Slip("t m2", (*key, "inertia"), f"{found}, which is far denser than steel. {hint}")
    if density < _MASS_ALONE_IN_TONNES:
        return Slip("t", (*key, "mass"), f"{found}. {unit_hint(body.mass, 'kg', 't')}")
    is_dummy = len(set(body.inertia)) == 1  # such a link between joints gets token values
    if density < (_LIGHTEST_WHEELSET if body.wheel_radius else _LIGHTEST) and not is_dummy:
        hint = f"{unit_hint(body.mass, 'kg', 't')} The inertia is then in t m2."
        return Slip("t", (*key, "mass"), f"{found}: too light for that size. {hint}")
    return None


def _moments(body: Body, key: Key) -> Slip | None:
    (roll, pitch, yaw), largest, key = body.inertia, max(body.inertia), (*key, "inertia")
    if largest > _LARGEST_MOMENT * (others := sum(body.inertia) - largest):
        message = (
            f"no body has one moment ({largest:g} kg m2) above the sum of the other two "
            f"({others:g} kg m2). Look for a digit too many or too few."
        )
        return Slip("digit", key, message)
    if body.wheel_radius and pitch > min(roll, yaw):
        message = (
            "a wheelset has its smallest moment about its axle. The order is roll, pitch, yaw: "
            f"put {min(roll, yaw):g} in the middle."
        )
        return Slip("order", key, message)
    return None


def _wheelset(body: Body, key: Key) -> Iterator[Slip]:
    if not (radius := body.wheel_radius):
        return
    roll, spin = (math.sqrt(moment / body.mass) / radius for moment in body.inertia[:2])
    if radius > _LARGEST_RADIUS:
        message = f'the wheel is {2 * radius:g} m tall. {unit_hint(radius, "m", "mm")} So for "at".'
        yield Slip("mm", (*key, "wheel_radius"), message)
    elif spin < _LEAST_SPIN_GYRATION and roll < _LEAST_ROLL_GYRATION:
        message = (
            f"{radius:g} m is large for this wheelset's inertia. If it is the diameter, write "
            f'{radius / 2:g} m here and in "at".'
        )
        yield Slip("diameter", (*key, "wheel_radius"), message)
    if body.axle and (stiffness := body.axle.stiffness):
        frequency = math.sqrt(4 * stiffness / body.inertia[1]) / (2 * math.pi)
        if frequency < _LEAST_TWIST_FREQUENCY:
            hint = unit_hint(stiffness, "N m/rad", "kN m/rad")
            message = f"the wheels twist against each other at only {frequency:.2g} Hz. {hint}"
            yield Slip("axle", (*key, "axle", "stiffness"), message)


def _point(point: Point, key: Key) -> Iterator[Slip]:
    _, y, z = point
    if max(abs(y), abs(z)) > _HIGHEST:
        far, side = (y, "beside") if abs(y) > abs(z) else (z, "above" if z > 0 else "below")
        message = f"it is {abs(far):g} m {side} the rails. {unit_hint(far, 'm', 'mm')}"
        yield Slip("mm", key, message)
    elif z < 0:
        message = (
            f"it is {-z:g} m below the rails. z counts up from the top of rail: write {-z:g} if "
            "yours counts down."
        )
        yield Slip("z down", key, message)


def _element(element: Settings, key: Key) -> Iterator[Slip]:
    given = {name: value for name, value in element if value}
    if "at" in given:
        yield from _point(given["at"], (*key, "at"))
    for end in given.get("ends", ()):
        yield from _point(end, (*key, "ends"))
    for name in ("clearance", "curve"):
        value = given.get(name)
        by_axis = dict(value) if isinstance(value, dict | Settings) else {"": value}
        for axis in ("", "x", "y", "z"):
            if (travel := _first_travel(by_axis.get(axis))) > _LONGEST_TRAVEL:
                message = f"{travel:g} m is a long way to travel. {unit_hint(travel, 'm', 'mm')}"
                yield Slip("mm", (*key, name, *filter(None, [axis])), message)
    for name in ("play", "travel", "radius") if isinstance(element, Rubbing) else ():
        if (size := given.get(name, 0.0)) > _LONGEST_TRAVEL:
            message = f"{size:g} m is far more than a bogie has. {unit_hint(size, 'm', 'mm')}"
            yield Slip("mm", (*key, name), message)
    if isinstance(element, AirSpring):
        for name, read, meant in (
            ("area", "m2", "cm2"),
            ("volume", "m3", "l"),
            ("reservoir", "m3", "l"),
        ):
            if (size := getattr(element, name)) > _LARGEST_AIR_SPRING:
                message = f"no air spring has {size:g} {read}. {unit_hint(size, read, meant)}"
                yield Slip("air", (*key, name), message)


def _first_travel(value: float | list[tuple[float, float]] | None) -> float:
    """A clearance, or the first knee of a curve. A lone row far out only states a slope."""
    if not isinstance(value, list):
        return value or 0.0
    travels = [abs(travel) for travel, _ in value if travel]
    return min(travels) if len(travels) > 1 else 0.0
