"""The ANCF rail, linearised about its straight shape.

The element's own modules are imported on use, since checking a scenario must not load the compiler.
"""

from functools import partial
from typing import Any

import numpy as np

from cosim import SettingError, Settings
from cosim.component import Array
from cosim_rail.track.element import SAMPLES, Element, section_point
from cosim_rail.track.method import track_method
from cosim_rail.track.methods import beam
from cosim_rail.track.structure import RailSection


class Ancf(Settings):
    nonlinear: bool = False


def _check(rail: RailSection, elements: int, settings: Ancf) -> None:
    from cosim_rail.track.methods.ancf.section import fit_section

    try:
        fit_section(rail)
    except ValueError as error:
        raise SettingError(str(error), "structure", "rail") from None


def _refinement(rail: RailSection, settings: Ancf) -> Any:
    if not settings.nonlinear:
        return None
    from cosim_rail.track.methods.ancf.nonlinear import build_refinement

    return partial(build_refinement, rail=rail)


@track_method(
    settings=Ancf,
    elements=2,
    shears_as_rail=lambda settings: True,
    check=_check,
    refinement=_refinement,
)
def element(rail: RailSection, length: float, settings: Ancf) -> Element:
    from cosim_rail.track.methods.ancf.element import (
        linearised,
        mass_matrix,
        rail_elasticity,
        shape_functions,
    )
    from cosim_rail.track.methods.ancf.section import fit_section

    stiffness = linearised(rail_elasticity(rail), length)
    mass = mass_matrix(fit_section(rail), rail.density, length)
    along = np.array([shape_functions(2 * sample - 1) for sample in SAMPLES])
    top = _material_motion(rail.height - rail.centroid_height)
    surface = np.einsum("sn,ij->sinj", along, top[1:4]).reshape(len(SAMPLES), 3, 27)
    # A parabola cannot follow the kink under a wheel, so the exact beam makes up the difference.
    # At the centroid, shift and roll are uncoupled.
    to_top = section_point(rail.height - rail.centroid_height)
    to_centroid = np.linalg.inv(to_top)
    inside = to_centroid @ surface[..., 9:18]
    own = np.einsum("sij,jk,sik->si", inside, np.linalg.inv(stiffness[9:18, 9:18]), inside)
    exact = np.einsum(
        "ij,sjk,ik->si", to_centroid, beam.element(rail, length).local_flexibility, to_centroid
    )
    local = to_top * np.maximum(exact - own, 0.0)[:, None] @ to_top.T
    foot = _material_motion(-rail.centroid_height)
    return Element(
        mass=mass,
        stiffness=stiffness,
        surface=surface,
        local_flexibility=local,
        foot=foot[:4],
        tilt=foot[4],
    )


def _material_motion(height: float) -> Array:
    """x on the centre line, then y, z and roll at `height` above it, and the tilt."""
    rows = np.zeros((5, 9))
    rows[:3, :3] = np.eye(3)
    rows[1, 7] = rows[2, 8] = height
    rows[3, 5], rows[3, 7], rows[4, 6] = 0.5, -0.5, -1.0
    return rows
