"""Timoshenko beam elements with torsion. A node has y, z, roll, pitch and yaw at the centroid.

Each plane of bending is that of `timoshenko.py`. The roll is linear along the element, with the
torque G J roll' and the inertia density (I_y + I_z) per length.
"""

import numpy as np

from cosim_rail.track.element import SAMPLES, Element, beam_element
from cosim_rail.track.method import track_method
from cosim_rail.track.structure import RailSection
from cosim_rail.track.timoshenko import Plane

NODE = "y", "z", "roll", "pitch", "yaw"
_Y, _Z, _ROLL, _PITCH, _YAW = range(5)


@track_method(elements=4, shears_as_rail=lambda settings: True)
def element(rail: RailSection, length: float) -> Element:
    mass, stiffness = np.zeros((2, 10, 10))
    shapes, local = np.zeros((len(SAMPLES), 3, 10)), np.zeros((len(SAMPLES), 3, 3))
    lateral = Plane(rail, rail.lateral_inertia, rail.lateral_shear_factor)
    vertical = Plane(rail, rail.vertical_inertia, rail.vertical_shear_factor)
    # A positive pitch tips the rail down, against the sense of its slope.
    for plane, shift, turn, sense in ((lateral, _Y, _YAW, 1), (vertical, _Z, _PITCH, -1)):
        where, signs = [shift, turn, shift + 5, turn + 5], np.array([1, sense, 1, sense])
        mass[np.ix_(where, where)] = plane.mass(length) * np.outer(signs, signs)
        stiffness[np.ix_(where, where)] = plane.stiffness(length) * np.outer(signs, signs)
        shapes[:, shift, where] = plane.shapes(length, SAMPLES)[0] * signs
        local[:, shift, shift] = plane.held_flexibility(length)
    where, torsion = [_ROLL, _ROLL + 5], rail.shear_modulus * rail.torsion_constant
    polar_density = rail.density * (rail.vertical_inertia + rail.lateral_inertia)
    mass[np.ix_(where, where)] = polar_density * length / 6 * np.array([[2, 1], [1, 2]])
    stiffness[np.ix_(where, where)] = torsion / length * np.array([[1, -1], [-1, 1]])
    shapes[:, _ROLL, where] = np.column_stack([1 - SAMPLES, SAMPLES])
    local[:, _ROLL, _ROLL] = SAMPLES * (1 - SAMPLES) * length / torsion
    return beam_element(
        rail, node=NODE, mass=mass, stiffness=stiffness, shapes=shapes, local_flexibility=local
    )
