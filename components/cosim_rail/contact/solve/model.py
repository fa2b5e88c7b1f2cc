"""The contact as the kernels see it: a constant model, and workspace for one wheelset."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.contact.laws import Laws, build_laws
from cosim_rail.contact.patch import MAX_PATCHES, PATCH
from cosim_rail.contact.search.surfaces import Surfaces
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.solve.relaxation import HISTORY_SIZE, TRIAL_SIZE, TRIALS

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
    laws, (left, right) = build_laws(settings, flange_backs)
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
        np.zeros((2 * wheelsets, strips * laws.warm_start)),
        np.zeros((2 * wheelsets, 4, 6)),
        np.zeros((wheelsets, 2, 2)),
        np.zeros((wheelsets, 2, HISTORY_SIZE)),
    )
    return Model((left, right), laws), work
