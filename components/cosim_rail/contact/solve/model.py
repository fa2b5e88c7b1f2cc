"""The contact as the kernels see it: a constant model, and workspace for one wheelset."""

from importlib import import_module
from types import ModuleType
from typing import Literal, NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record
from cosim.jit.pointers import address_of
from cosim_rail.contact.ellipse import material_record
from cosim_rail.contact.patch import MAX_PATCHES, PATCH
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces, build_surfaces
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.solve.relaxation import HISTORY_SIZE, TRIAL_SIZE, TRIALS
from cosim_rail.geometry.profiles.shapes import with_flange_back

_SLOTS = 3 * MAX_PATCHES

LINK = np.dtype(
    [
        ("rows", "f8", (5, 12)),  # see `creepage.load_rows`
        ("place", "f8", 5),  # y on the axle, radius, angle, and y and z on the rail
        ("free", "f8", 5),  # approach, then the four slips, if all patches carried nothing
        ("response", "f8", (4, 3 * _SLOTS)),  # of approach and three slips to each unknown
        ("tangent", "f8", (2, 2)),  # of traction per creepage
        ("derivative", "f8", (3, 4)),  # of the three forces per approach and slip
        ("slot", "i8"),  # of the body that it lies on
        ("moment", "f8"),
        ("rolling", "f8"),  # speed; negative backward
        ("growth", "f8"),  # the solved approach over the searched one
    ]
)


class Laws(NamedTuple):
    material: Record
    search: int
    normal: int
    normal_data: Array
    valley: tuple[float, float]
    tangential: int
    tangential_data: Array
    shear_yield: float


class Model(NamedTuple):
    surfaces: tuple[Surfaces, Surfaces]
    laws: Laws


class Work(NamedTuple):
    patches: Record
    links: Record
    strips: Array
    """Scratch for the search."""
    motion: Array
    """Rows of twelve, for the wheelset and both rails. See `motion`."""
    trials: Array
    """See `relaxation`."""
    unknowns: Array
    jacobian: Array
    resting: Array
    """Each wheelset's last searched pose. The static rounds start from it."""
    resting_miss: Array
    """How far from that pose it ended up."""
    last_loads: Array
    """[wheel, strip], for a normal law that starts from them."""
    last_tangents: Array
    """See `newton`."""
    last_depths: Array
    """See `last_depth`."""
    miss_history: Array
    """See `relaxation.chatter`. Only these last four outlast a step."""


def build_model(
    settings: ContactLaws, wheelsets: int, flange_backs: bool = False
) -> tuple[Model, Work]:
    search, normal, tangential = (stage(settings, n) for n in ("search", "normal", "tangential"))
    left, right = (_surfaces(settings, side, search, flange_backs) for side in ("left", "right"))
    strips = max(left.strips.shape[1], right.strips.shape[1])
    work = Work(
        np.zeros(_SLOTS, PATCH),
        np.zeros(_SLOTS, LINK),
        np.zeros((3, strips + 16)),
        np.zeros((8, 12)),
        np.zeros((TRIALS, TRIAL_SIZE)),
        np.zeros((4, 3 * _SLOTS)),
        np.zeros((3 * _SLOTS, 3 * _SLOTS)),
        np.zeros((wheelsets, 12)),
        np.zeros(wheelsets),
        np.zeros((2 * wheelsets, strips * hasattr(normal, "WARM_START"))),
        np.zeros((2 * wheelsets, 4, 6)),
        np.zeros((wheelsets, 2, 2)),
        np.zeros((wheelsets, 2, HISTORY_SIZE)),
    )
    material = material_record(settings.material.shear_modulus, settings.material.poisson)
    example, level = (work.patches[0], material[0], np.zeros(0)), ((0.0, 0.0, 0.0),) * 3
    laws = Laws(
        material,
        address_of(search.measure, left, Pose(1.0, 1.0, level, level, level[0]), np.zeros(0)),
        address_of(normal.solve, *example),
        _data(normal, settings),
        normal.VALLEY,
        address_of(tangential.solve, *example),
        _data(tangential, settings),
        settings.material.shear_yield,
    )
    return Model((left, right), laws), work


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
