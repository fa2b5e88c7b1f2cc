"""The chosen search and laws, compiled, and the surfaces that they work on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from cosim import InputError, Settings
from cosim.component import Array
from cosim.jit.choice import COMPILES
from cosim.jit.kernels import Record, inlined_kernel
from cosim.jit.pointers import address_of, call_at
from cosim_rail.contact import slips
from cosim_rail.contact.ellipse import material_record
from cosim_rail.contact.interface import Method, NormalLaw, Search
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces, build_surfaces
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.specimens import pressed_pose
from cosim_rail.geometry.profiles.shapes import with_flange_back


class Laws(NamedTuple):
    """Each method is an address and untyped data, so the solver is compiled once for all."""

    material: Record
    search: int
    search_data: Record
    normal: int
    normal_data: Record
    valley: tuple[float, float]
    warm_start: int
    """1 if the normal law wants the strips' last loads in `patch.load`."""
    tangential: int
    tangential_data: Record
    shear_yield: float


@inlined_kernel
def call_search(laws: Laws, surfaces: Surfaces, pose: Pose, depth: Array) -> None:
    call_at(laws.search, (surfaces, pose, depth, laws.search_data[0]))


@inlined_kernel
def call_normal_law(laws: Laws, patch: Record) -> None:
    call_at(laws.normal, (patch, laws.material[0], laws.normal_data[0]))


@inlined_kernel
def call_tangential_law(laws: Laws, patch: Record) -> None:
    call_at(laws.tangential, (patch, laws.material[0], laws.tangential_data[0]))


@dataclass(frozen=True)
class Compiled:
    """A method with its data. Python calls it with the kernel's other arguments."""

    method: Any
    address: int
    data: Record

    def __call__(self, *arguments: Any) -> None:
        self.method.kernel(*arguments, self.data[0])


def build_laws(
    settings: ContactLaws, flange_backs: bool = False
) -> tuple[Laws, tuple[Surfaces, Surfaces]]:
    """The laws, and the left and the right surfaces."""
    material = material_record(settings.material.shear_modulus, settings.material.poisson)
    chosen = settings.chosen("search")
    left, right = (surfaces_for(settings, s, *chosen, flange_backs) for s in ("left", "right"))
    search = compile_search(*chosen, left)
    normal = compile_law(*settings.chosen("normal"), material[0])
    tangential = compile_law(*settings.chosen("tangential"), material[0])
    if not (tangential.method.is_shipped or "full_slip" in tangential.method.waives):
        name = f"the tangential law {tangential.method.name}"
        slips.warn_if_too_weak(name, lambda patch: tangential(patch, material[0]), material[0])
    laws = Laws(
        material=material,
        search=search.address,
        search_data=untyped(search.data),
        normal=normal.address,
        normal_data=untyped(normal.data),
        valley=(float(normal.method.valley[0]), float(normal.method.valley[1])),
        warm_start=int(normal.method.warm_start),
        tangential=tangential.address,
        tangential_data=untyped(tangential.data),
        shear_yield=settings.material.shear_yield,
    )
    return laws, (left, right)


def surfaces_for(
    settings: ContactLaws,
    side: Literal["left", "right"],
    search: Search,
    search_settings: Settings,
    flange_back: bool = False,
) -> Surfaces:
    wheel = getattr(settings.wheel, side).outline()
    surfaces = build_surfaces(
        wheel=with_flange_back(wheel) if flange_back else wheel,
        rail=getattr(settings.rail, side).outline(),
        inclination=settings.inclination,
        gauge=settings.gauge,
        back_to_back=settings.back_to_back,
        width=settings.strip_width,
    )._replace(friction=np.array(settings.friction.rows(side)))
    return surfaces._replace(prepared=prepared_for(surfaces, search, search_settings))


def prepared_for(surfaces: Surfaces, search: Search, search_settings: Settings) -> Array:
    """The search's own table. It is empty if the search has none."""
    surfaces = surfaces._replace(prepared=np.zeros((0, 0)))
    if search.tabulate is None:
        return surfaces.prepared
    with blaming(search):
        table = np.array(search.tabulate(surfaces, search_settings), float, order="C", ndmin=2)
        if table.ndim > 2:
            raise slips.Slip("has a tabulate that gives more than two dimensions.")
    return table


def compile_search(search: Search, settings: Settings, surfaces: Surfaces) -> Compiled:
    pose = pressed_pose(surfaces, 0.0, 0.0)
    compiled = compile_method(search, settings, surfaces, pose, np.zeros(0))
    if not search.is_shipped:
        with blaming(search):
            slips.try_search(compiled, surfaces)
    return compiled


def compile_law(law: Method, settings: Settings, material: Record) -> Compiled:
    compiled = compile_method(law, settings, np.zeros(1, PATCH)[0], material)
    if not law.is_shipped:
        with blaming(law):
            if isinstance(law, NormalLaw):
                slips.try_normal_law(lambda patch: compiled(patch, material), law.warm_start)
            else:
                slips.try_tangential_law(lambda patch: compiled(patch, material), material)
    return compiled


def untyped(data: Record) -> Record:
    """Compiled code passes a record as its address, so only the callee need know its fields."""
    return data.view([("first_word", "i8")]) if COMPILES else data


def compile_method(method: Method, settings: Settings, *examples: Any) -> Compiled:
    with blaming(method):
        data = method.data(settings)
        return Compiled(method, address_of(method.kernel, *examples, data[0]), data)


@contextmanager
def blaming(method: Method) -> Iterator[None]:
    try:
        yield
    except slips.Slip as slip:
        raise InputError(f"{method.place}: the {method.title} {method.name} {slip}") from None
    except InputError:
        raise
    except Exception as error:  # from the user's code, or from compiling it
        from cosim.transport.host import explain

        raise InputError(f"the {method.title} {method.name}: {explain(error)}") from None
