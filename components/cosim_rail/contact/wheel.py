"""One wheel at a given pose: search, normal law, and the placing of its patches."""

from cosim.component import Array
from cosim_rail.contact.creepage import centre_of_load, load_rows
from cosim_rail.contact.ellipse import fit_ellipse
from cosim_rail.contact.model import Laws
from cosim_rail.contact.pose import Pose
from cosim_rail.contact.search import find_patches
from cosim_rail.contact.surfaces import Surfaces
from cosim_rail.numerics.compiled import Record, kernel
from cosim_rail.numerics.pointers import call_at


@kernel
def press(
    surfaces: Surfaces,
    laws: Laws,
    pose: Pose,
    wheel: int,
    scratch: Array,
    patches: Record,
    links: Record,
) -> int:
    """Fill in the wheel's patches up to their creepage, and return their number."""
    found = find_patches(surfaces, pose, laws.valley, scratch, patches)
    for index in range(found):
        patch, link = patches[index], links[index]
        patch.wheel, patch.friction = wheel, laws.friction
        call_at(laws.normal, (patch, laws.material[0], laws.normal_data))
        centre = patch.y[0]
        fit_ellipse(patch, laws.material[0])
        y, radius, angle = centre_of_load(surfaces, pose, patch, scratch[0], centre - patch.y[0])
        link.place[0], link.place[1], link.place[2] = y, radius, angle
        _, link.place[3], link.place[4] = load_rows(pose, y, radius, angle, link.rows)
    return found


@kernel
def rub(laws: Laws, patch: Record) -> tuple[float, float]:
    """The tangential law's two forces for the patch's creepage."""
    call_at(laws.tangential, (patch, laws.material[0], laws.tangential_data))
    return patch.traction[0], patch.traction[1]
