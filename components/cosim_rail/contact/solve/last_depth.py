"""Starts a step's search near the depth at which each wheel will end up.

The structures predict their motion with the force held, and so miss by their own response to its
change. On flexible track that is ten times the contact's response. A patch that is far from Hertz's
does not scale well over such a distance, and the error comes back larger in the next step.

With `r` the structures' compliance over the contact's, the wheel ends up `r / (1 + r)` of the way
from the predicted depth back to the last one.
"""

from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, zeros
from cosim_rail.contact.search.overlap import MAX_RAISE
from cosim_rail.contact.search.surfaces import COSINE, Surfaces
from cosim_rail.contact.solve.model import DEPTH, Work
from cosim_rail.contact.solve.records import APPROACH, FORCES, NORMAL

# The mean of the squared contact angle at which the rail yields mostly sideways.
_STEEP = 0.5**2


@kernel
def raise_rail(surfaces: Surfaces, work: Work, last: Record) -> float:
    """Add to the measured depths a rise of the rail towards the last one. Returns that rise."""
    if last.trust == 0.0:
        return 0.0
    depth, scratch = work.strips[DEPTH, : surfaces.strips.shape[1]], work.strips[DEPTH + 1]
    deepest = zeros(EIGHT) - 1.0
    for start in range(0, len(depth), 8):
        deepest = max(deepest, load(depth, min(start, len(depth) - 8), EIGHT))
    store(scratch, 0, deepest)
    found = -1.0
    for lane in range(8):
        found = max(found, scratch[lane])
    rise: float = last.trust * min(max(last.depth - found, -MAX_RAISE), MAX_RAISE)
    cosines = surfaces.strips[COSINE]
    for i in range(len(depth)):
        depth[i] += rise * cosines[i]
    return rise


@kernel
def keep_depths(work: Work, count: int, last: Record) -> None:
    """Of a solved wheelset, for each side."""
    for side in range(2):
        deepest = force = steepness = stiffness = compliance = 0.0
        for index in range(count):
            patch, link = work.patches[index], work.links[index]
            normal = link.normal_force
            if link.side == side and normal > 0.0:
                deepest = max(deepest, patch.approach * link.growth)
                force, steepness = force + normal, steepness + normal * link.angle**2
                stiffness += link.derivative[NORMAL, APPROACH]
                compliance -= normal * link.response[APPROACH, FORCES * index + NORMAL]
        ratio = stiffness * compliance / (force + 1e-30)
        upright = max(1.0 - steepness / (_STEEP * force + 1e-30), 0.0)
        last[side].depth = deepest
        last[side].trust = upright * ratio / (1.0 + ratio)
