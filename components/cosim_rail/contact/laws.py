"""The chosen search and laws, compiled, and the surfaces that they work on."""

from importlib import import_module
from types import ModuleType
from typing import Literal, NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel
from cosim.jit.pointers import address_of, call_at
from cosim_rail.contact.ellipse import material_record
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces, build_surfaces
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles.shapes import with_flange_back


class Laws(NamedTuple):
    material: Record
    search: int
    normal: int
    normal_data: Array
    valley: tuple[float, float]
    tangential: int
    tangential_data: Array
    shear_yield: float
    warm_start: int
    """1 if the normal law wants the strips' last loads in `patch.load`."""


@inlined_kernel
def call_search(laws: Laws, surfaces: Surfaces, pose: Pose, depth: Array) -> None:
    call_at(laws.search, (surfaces, pose, depth))


@inlined_kernel
def call_normal_law(laws: Laws, patch: Record) -> None:
    call_at(laws.normal, (patch, laws.material[0], laws.normal_data))


@inlined_kernel
def call_tangential_law(laws: Laws, patch: Record) -> None:
    call_at(laws.tangential, (patch, laws.material[0], laws.tangential_data))


def build_laws(
    settings: ContactLaws, flange_backs: bool = False
) -> tuple[Laws, tuple[Surfaces, Surfaces]]:
    """The laws, and the left and the right surfaces."""
    search, normal, tangential = (stage(settings, n) for n in ("search", "normal", "tangential"))
    left, right = (_surfaces(settings, side, search, flange_backs) for side in ("left", "right"))
    material = material_record(settings.material.shear_modulus, settings.material.poisson)
    example, level = (np.zeros(1, PATCH)[0], material[0], np.zeros(0)), ((0.0, 0.0, 0.0),) * 3
    laws = Laws(
        material,
        address_of(search.measure, left, Pose(1.0, 1.0, level, level, level[0]), np.zeros(0)),
        address_of(normal.solve, *example),
        _data(normal, settings),
        normal.VALLEY,
        address_of(tangential.solve, *example),
        _data(tangential, settings),
        settings.material.shear_yield,
        int(hasattr(normal, "WARM_START")),
    )
    return laws, (left, right)


def stage(settings: ContactLaws, name: str) -> ModuleType:
    """The module of the chosen "search", "normal" or "tangential"."""
    return import_module(f"cosim_rail.contact.{name}.{getattr(settings, name)}")


def _surfaces(
    settings: ContactLaws, side: Literal["left", "right"], search: ModuleType, flange_back: bool
) -> Surfaces:
    wheel = getattr(settings.wheel, side).outline()
    surfaces = build_surfaces(
        with_flange_back(wheel) if flange_back else wheel,
        getattr(settings.rail, side).outline(),
        settings.inclination,
        settings.gauge,
        settings.back_to_back,
        settings.strip_width,
    )._replace(friction=np.array(settings.friction.rows(side)))
    if hasattr(search, "prepare"):
        return surfaces._replace(prepared=search.prepare(surfaces))
    return surfaces


def _data(law: ModuleType, settings: ContactLaws) -> Array:
    return np.array(law.prepare(settings) if hasattr(law, "prepare") else [], float)
