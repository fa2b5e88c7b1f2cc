"""Slips in payloads and stated preloads, and loads that were meant to be payloads."""

from collections.abc import Iterator

import numpy as np

from cosim import SettingError
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.assembly import TRACK, Assembly, PlacedPayload
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT
from cosim_rail.vehicle.description.payload import rigid_inertias
from cosim_rail.vehicle.description.preload import (
    gradients,
    own_weights,
    share,
    sprung_coordinates,
    wheelset_loads,
)
from cosim_rail.vehicle.plausibility.slips import Slip, unit_hint

# In kg, and over the body's mass. No wagon takes more tonnes, and so few kg change nothing.
_MOST_TONNES, _LEAST_SHARE = 150.0, 0.02
# In metres, for a payload's centre. An upper container has it at 4.6, and a well wagon's floor is
# at 0.25. No loading gauge is wider than twice 1.9, and bodies overhang their supports by 4.
_HIGHEST, _LOWEST, _WIDEST, _OVERHANG = 5.0, 0.2, 1.9, 5.0
# In metres. A tonne of steel has a radius of gyration of 0.2, and a 32nd of a wagon load's is less.
_LEAST_GYRATION, _LARGEST_MOMENT = 0.15, 1.2
# In kg. The heaviest railways carry 40 to 45 t on an axle.
_HEAVIEST_AXLE = 46e3
# Of its axle's mean or of its own tare load, whichever is more. Twist would take the rest.
LEAST_WHEEL_LOAD = 0.4
# In N, and over the lighter body's weight. A number of kN is below both.
_MOST_KILONEWTONS, _LEAST_PRELOAD = 500.0, 0.03
# In metres: a spring's deflection that no drawing would leave out.
_FAR = 0.1
# A car body is held over this length in metres at least, and a bogie frame over less.
_CAR_BODY = 4.5
# A measured curve may end a little steeper on either side.
_STIFFER = 1.2


def require_support(assembly: Assembly, half_spacing: float) -> None:
    """The whole vehicle's centre of mass must lie within its wheels, unless a rig holds it."""
    if not assembly.payloads or is_held_from_outside(assembly):
        return
    weights, moment = [], np.zeros(3)
    for placed, inertia in zip(assembly.bodies, rigid_inertias(assembly), strict=True):
        weights.append(inertia.mass + placed.body.load / GRAVITY)
        moment += weights[-1] * placed.centre + inertia.first_moment
    x, y, _ = moment / sum(weights)
    front, rear = (assembly.bodies[assembly.wheelsets[end]].centre[0] for end in (0, -1))
    beyond = max(x - front, rear - x)
    if abs(y) > half_spacing or beyond > 1e-6:
        axis = int(abs(y) > half_spacing)
        where = f"{abs(y):.3g} m beside the middle" if axis else f"{beyond:.3g} m beyond its axles"
        worst = max(assembly.payloads, key=lambda p: p.mass * abs(p.lever[axis]))
        raise SettingError(
            f"the vehicle cannot stand: its centre of mass is then {where}, so it tips over. Give "
            '[x, y, z] in m as the body\'s own "at" has it, with y to the left and z up.',
            *worst.key,
            "at",
        )


def is_held_from_outside(assembly: Assembly) -> bool:
    """By a rig or a controller, so that it need not stand on its own."""
    return bool(assembly.actuators) or any(
        TRACK in e.bodies and not isinstance(e.given, keys.Sensor) for e in assembly.elements
    )


def slips_in_payloads(assembly: Assembly, half_spacing: float) -> list[Slip]:
    slips = [slip for payload in assembly.payloads for slip in _payload(assembly, payload)]
    return slips or list(_wheel_loads(assembly, half_spacing) if assembly.payloads else ())


def _payload(assembly: Assembly, payload: PlacedPayload) -> Iterator[Slip]:
    placed, key, mass = assembly.bodies[payload.body], payload.key, payload.mass
    if mass <= min(_MOST_TONNES, _LEAST_SHARE * placed.body.mass):
        found = f"{mass:g} kg is next to nothing on this body."
        yield Slip("t", (*key, "mass"), f"{found} {unit_hint(mass, 'kg', 't')}")
        return
    x, y, z = placed.centre + payload.lever
    held = [
        e.points[e.bodies.index(payload.body), 0]
        for e in assembly.elements
        if payload.body in e.bodies
    ]
    beyond = max(x - max(held, default=x), min(held, default=x) - x)
    if payload.lever[2] and z > _HIGHEST:
        found = f"its centre is {z:g} m above the rails, which is beyond any loading gauge."
        yield Slip("mm", (*key, "at"), f"{found} {unit_hint(z, 'm', 'mm')}")
    elif payload.lever[2] and z < _LOWEST:
        found = f"its centre is at a height of {z:g} m, which is below any floor."
        hint = "z counts up from the top of rail, not from the body's centre."
        yield Slip("z down", (*key, "at"), f"{found} {hint}")
    elif payload.lever[1] and abs(y) > _WIDEST:
        found = f"its centre is {abs(y):g} m beside the middle, which is beyond any loading gauge."
        yield Slip("y up", (*key, "at"), f"{found} A point is [x, y, z] in m, with z up.")
    elif payload.lever[0] and beyond > _OVERHANG:
        found = f'its centre is {beyond:.3g} m beyond the last element of "{placed.name}".'
        hint = f"Give x as that body has it, whose own centre is at {placed.body.at[0]:g}."
        yield Slip("x", (*key, "at"), f"{found} {hint}")
    moments = np.diag(payload.inertia)
    if mass > 1e3 and 0 < (radius := np.sqrt(moments.max() / mass)) < _LEAST_GYRATION:
        found = f"its radius of gyration is only {radius:.2g} m."
        yield Slip("t m2", (*key, "inertia"), f"{found} {unit_hint(moments[0], 'kg m2', 't m2')}")
    elif moments.max() > _LARGEST_MOMENT * (moments.sum() - moments.max()):
        message = "no load has one moment above the sum of the other two. Check the digits."
        yield Slip("digit", (*key, "inertia"), message)


def _wheel_loads(assembly: Assembly, half_spacing: float) -> Iterator[Slip]:
    loads, moments = wheelset_loads(assembly)
    heaviest = max(assembly.payloads, key=lambda payload: payload.mass)
    if (tonnes := loads.max() / GRAVITY / 1e3) > _HEAVIEST_AXLE / 1e3:
        found = f"an axle then carries {tonnes:.0f} t, beyond any railway's."
        hint = f'If this is a weight in N, write "{heaviest.mass / GRAVITY:.0f} kg".'
        yield Slip("axle load", (*heaviest.key, "mass"), f"{found} {hint}")
    elif not is_held_from_outside(assembly):
        tare = wheelset_loads(assembly, laden=False)[0]
        lighter = loads / 2 - np.abs(moments) / (2 * half_spacing)
        shares = lighter / np.maximum(np.maximum(loads, tare) / 2, 1.0)
        if shares[worst := int(shares.argmin())] < LEAST_WHEEL_LOAD:
            lopsided = max(assembly.payloads, key=lambda p: p.mass * np.abs(p.lever[:2]).max())
            left = (
                f"keeps only about {lighter[worst] / 1e3:.3g} kN" if shares[worst] > 0 else "lifts"
            )
            message = f"a wheel of wheelset {worst} then {left}. Check its place, or centre it."
            yield Slip("unloaded", (*lopsided.key, "at"), message)


def slips_in_loads(assembly: Assembly) -> Iterator[Slip]:
    """A `load` that is preloaded away, on a car body or over a spring that has a second stage."""
    loaded = [
        (index, placed)
        for index, placed in enumerate(assembly.bodies)
        if not placed.body.wheel_radius and placed.body.load > 0.2 * GRAVITY * placed.body.mass
    ]
    for index, placed in loaded:
        own = [e for e in assembly.elements if index in e.bodies]
        staged = any(
            k.axis == "z" and not k.locked and k.largest_stiffness > 1.01 * k.stiffness_at_rest
            for element in own
            if not isinstance(element.given, keys.BumpStop)
            for k in element.characteristics
        )
        if staged or np.ptp([e.points[e.bodies.index(index), 0] for e in own]) >= _CAR_BODY:
            message = (
                "it adds no mass, and springs are preloaded for it unless they state a preload, "
                "so no second stage bears. For a cargo, give the vehicle component "
                f'"payload: {{{placed.name}: {{mass: {placed.body.load / GRAVITY:.0f} kg}}}}".'
            )
            yield Slip("load", (*placed.key, "load"), message)


def slips_in_curves(assembly: Assembly) -> Iterator[Slip]:
    """A vertical spring whose second stage is on the side to which no load ever takes it."""
    for element in assembly.elements:
        for own in element.characteristics if isinstance(element.given, keys.Bushing) else ():
            if own.axis != "z" or not own.curve or TRACK in element.bodies:
                continue
            travel, force = np.transpose(own.curve)
            ends = (np.diff(force) / np.diff(travel))[[0, -1]]
            sinking, rising = ends[::-1] if assembly.pushing_sign(element, own) > 0 else ends
            if rising > _STIFFER * max(sinking, 0.0):
                message = (
                    "it stiffens as the body rises, and not as it sinks. Travel is the second "
                    'body\'s against the first, so swap the two in "between". For a stop against '
                    "lifting, use type: bump_stop."
                )
                yield Slip("upside down", (*element.key, "curve", "z"), message)


def slips_in_preloads(assembly: Assembly) -> Iterator[Slip]:
    pairs = [(e, k) for e in assembly.elements for k in e.characteristics]
    stated = [(e, k) for e, k in pairs if k.is_stated and k.measure in (LINE, SHIFT)]
    slips = []
    for element, own in stated:
        mass = min(assembly.bodies[body].body.mass for body in element.bodies if body != TRACK)
        drawn = float(np.linalg.norm(element.points[1] - element.points[0]))
        if length := getattr(element.given, "free_length", None):
            if length > drawn + 1.0:
                found = f"it is drawn only {drawn:.3g} m long. {unit_hint(length, 'm', 'mm')}"
                slips.append(Slip("mm", (*element.key, "free_length"), found))
        elif (
            0 < (load := abs(own.preload)) < min(_MOST_KILONEWTONS, _LEAST_PRELOAD * GRAVITY * mass)
        ):
            found = f"{load:g} N is next to nothing here. {unit_hint(load, 'N', 'kN')}"
            slips.append(Slip("kN", (*element.key, "preload"), found))
    yield from slips
    if slips or not stated:
        return
    # How far each would be from its usual deflection, which is that with no preload stated.
    free, springs = sprung_coordinates(assembly), np.array([k.stiffness_at_rest for _, k in pairs])
    locked = np.array([k.locked for _, k in pairs])
    usual, _ = share(gradients(assembly)[:, free], springs, locked, own_weights(assembly)[free])
    for (element, own), force, stiffness in zip(pairs, usual, springs, strict=True):
        is_spring = own.measure in (LINE, SHIFT) and stiffness and not own.is_stated
        if is_spring and abs(own.preload) - abs(force) > _FAR * stiffness:
            message = (
                f"it gets the {abs(own.preload) / 1e3:.3g} kN that the stated preloads leave over, "
                f"as if deflected by {abs(own.preload) / stiffness:.2g} m. State its preload too, "
                "even as 0, so that the vehicle can settle."
            )
            yield Slip("left over", element.key, message)
