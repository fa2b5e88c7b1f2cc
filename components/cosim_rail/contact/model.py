"""The contact as the kernels see it: a constant model, and workspace for one wheelset."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.contact.ellipse import material_record
from cosim_rail.contact.patch import MAX_PATCHES, PATCH
from cosim_rail.contact.relaxation import TRIAL_SIZE
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.surfaces import Surfaces, build_surfaces
from cosim_rail.numerics.compiled import Record
from cosim_rail.numerics.pointers import address_of

_SLOTS = 2 * MAX_PATCHES

LINK = np.dtype(
    [
        ("rows", "f8", (5, 12)),  # see `creepage.load_rows`
        ("place", "f8", 5),  # y on the axle, radius, angle, and y and z on the rail
        ("free", "f8", 5),  # approach, then the four slips, if all patches carried nothing
        ("response", "f8", (4, 3 * _SLOTS)),  # of approach and three slips to each unknown
        ("tangent", "f8", (2, 2)),  # of traction per creepage
        ("derivative", "f8", (3, 4)),  # of the three forces per approach and slip
        ("moment", "f8"),
    ]
)


class Laws(NamedTuple):
    material: Record
    normal: int
    normal_data: Array
    valley: tuple[float, float]
    tangential: int
    tangential_data: Array
    friction: float
    damping: float


class Model(NamedTuple):
    surfaces: tuple[Surfaces, Surfaces]
    laws: Laws


class Work(NamedTuple):
    patches: Record
    links: Record
    strips: Array
    """Scratch for the search."""
    motion: Array
    """Rows of twelve, for the wheelset and both rails. See `coupling`."""
    trials: Array
    """See `relaxation`."""
    unknowns: Array
    jacobian: Array


def build_model(settings: ContactLaws) -> tuple[Model, Work]:
    surfaces = build_surfaces(
        settings.wheel.outline(),
        settings.rail.outline(),
        settings.inclination,
        settings.gauge,
        settings.back_to_back,
        settings.strip_width,
    )
    work = Work(
        np.zeros(_SLOTS, PATCH),
        np.zeros(_SLOTS, LINK),
        np.zeros((3, surfaces.strips.shape[1] + 16)),
        np.zeros((8, 12)),
        np.zeros((3, TRIAL_SIZE)),
        np.zeros((4, 3 * _SLOTS)),
        np.zeros((3 * _SLOTS, 3 * _SLOTS)),
    )
    return Model((surfaces, surfaces), build_laws(settings)), work


def build_laws(settings: ContactLaws) -> Laws:
    material = material_record(settings.material.shear_modulus, settings.material.poisson)
    normal = import_module(f"cosim_rail.contact.normal.{settings.normal}")
    tangential = import_module(f"cosim_rail.contact.tangential.{settings.tangential}")
    example = np.zeros(1, PATCH)[0], material[0], np.zeros(0)
    return Laws(
        material,
        address_of(normal.solve, *example),
        _data(normal, settings),
        normal.VALLEY,
        address_of(tangential.solve, *example),
        _data(tangential, settings),
        settings.friction,
        settings.damping,
    )


def _data(law: ModuleType, settings: ContactLaws) -> Array:
    return np.array(law.prepare(settings) if hasattr(law, "prepare") else [], float)
