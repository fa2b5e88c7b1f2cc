"""Slips that show at the wheelsets: in where they are held, and in what they carry."""

from collections.abc import Iterator

import numpy as np

from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description.assembly import Assembly, PlacedBody
from cosim_rail.vehicle.description.characteristics import TURN
from cosim_rail.vehicle.description.element_keys import Sensor
from cosim_rail.vehicle.description.preload import wheelset_loads
from cosim_rail.vehicle.plausibility.slips import Slip

# In metres from the axle. Trailing arms have 0.5, and steering arms half a bogie's wheelbase.
_LONGEST_ARM = 2.0
# In kg. Heavy haul has 40 t or a little more, and a mass in newtons gives most vehicles over 80 t.
_HEAVIEST_AXLE = 60e3
# In metres from the centre line. There a wheel lifts on standard gauge, and nearly on the broadest.
_WIDEST_OFFSET = 0.75


def slips_in_arms(assembly: Assembly) -> Iterator[Slip]:
    wheelsets = set(assembly.wheelsets)
    for element in assembly.elements:
        ends = [end for end, body in enumerate(element.bodies) if body in wheelsets]
        # Two wheelsets that steer each other meet half way, and a pure torque has no place.
        is_torque = all(
            characteristic.measure == TURN for characteristic in element.characteristics
        )
        if len(ends) != 1 or is_torque or isinstance(element.given, Sensor):
            continue
        wheelset = assembly.bodies[element.bodies[ends[0]]]
        if (arm := abs(element.points[ends[0], 0] - wheelset.centre[0])) > _LONGEST_ARM:
            message = (
                f"it holds a wheelset {arm:.3g} m from its axle. Give x as the bodies of the same "
                'part have it: the "x" of a placement is added to both.'
            )
            name = "ends" if getattr(element.given, "ends", None) else "at"
            yield Slip("arm", (*element.key, name), message)


def slips_in_axle_loads(assembly: Assembly) -> Iterator[Slip]:
    """The assembly must be preloaded."""
    loads, moments = wheelset_loads(assembly, laden=False)  # payloads are judged on their own
    if (tonnes := loads.max() / GRAVITY / 1e3) > _HEAVIEST_AXLE / 1e3:
        placed = max(assembly.bodies, key=_weight)
        body, found = placed.body, f"an axle then carries {tonnes:.0f} t, far beyond any railway's."
        if body.load > GRAVITY * body.mass:
            hint = "A load is a force in N: look for a digit too many, or a missing wheelset."
            yield Slip("axle load", (*placed.key, "load"), f"{found} {hint}")
        else:
            hint = f'If this is a weight in N, write "{body.mass / GRAVITY:.0f} kg".'
            yield Slip("axle load", (*placed.key, "mass"), f"{found} {hint}")
    tipping = moments[(loads > 0) & (np.abs(moments) > _WIDEST_OFFSET * loads)]
    if len(tipping):
        side = np.sign(tipping[0])
        placed = max(assembly.bodies, key=lambda p: side * p.centre[1] * _weight(p))
        x, y, z = placed.body.at
        # Otherwise the springs are lopsided, and this body is not the cause.
        if side * y > _WIDEST_OFFSET and abs(y) * _weight(placed) > abs(tipping[0]) / 2:
            message = (
                f"its centre is {abs(y):g} m beside the track's, so the vehicle tips over. A point "
                f"is [x, y, z] with z up: write [{x:g}, {z:g}, {abs(y):g}] if yours has y up."
            )
            yield Slip("y up", (*placed.key, "at"), message)


def _weight(placed: PlacedBody) -> float:
    return GRAVITY * placed.body.mass + placed.body.load
