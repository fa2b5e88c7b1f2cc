"""The records in which one wheelset is solved."""

import numpy as np

from cosim.jit.kernels import record_type
from cosim_rail.contact.coordinates import BOTH, SIDE
from cosim_rail.contact.patch import MAX_PATCHES

PATCHES = 3 * MAX_PATCHES
"""On one wheelset."""
NORMAL, ALONG, ACROSS, ABOUT_NORMAL, ABOUT_ACROSS = range(5)
"""A patch's directions: three of force and slip, then two of moment and turning."""
FORCES = 3
"""Unknown for each patch, in the first three directions."""
APPROACH, PARTING, SLIP_X, SLIP_Y = range(4)
"""What a patch's forces depend on: a depth, then the relative velocity in its three directions."""
PADDED = 24
"""A wheelset's coordinates, in whole vector registers."""

# How a patch is tied to its wheel and its rail.
LINK = np.dtype(
    [
        ("side", "i8"),
        ("body", "i8"),  # its place in `Nearby.bodies`
        ("rows", "f8", (5, SIDE)),  # [direction, coordinate]; see `creepage.load_rows`
        ("wheel_y", "f8"),  # from the wheelset's centre
        ("angle", "f8"),  # of contact, to the axle
        ("rail_y", "f8"),
        ("rail_z", "f8"),
        ("rolling_speed", "f8"),  # negative backward
        ("free", "f8", 4),  # approach and velocities, if all patches carried nothing
        ("response", "f8", (4, FORCES * PATCHES)),  # of those to each unknown force
        ("derivative", "f8", (FORCES, 4)),  # of its forces by those
        ("tangent", "f8", (2, 2)),  # of creep force by creepage
        # The answer.
        ("normal_force", "f8"),
        ("force_x", "f8"),
        ("force_y", "f8"),
        ("spin_moment", "f8"),
        ("growth", "f8"),  # the solved approach over the searched one
    ]
)

MOTION = np.dtype(
    [
        ("compliance", "f8", (BOTH, PADDED)),  # [load, position]
        ("mobility", "f8", (BOTH, PADDED)),  # [load, velocity]
        ("predicted_velocity", "f8", BOTH),  # under the held load
        ("unloaded", "f8", BOTH),  # the position, if the contact carried nothing
        ("unloaded_velocity", "f8", BOTH),
        ("searched", "f8", BOTH),  # the position at which the patches were found
        ("solved", "f8", BOTH),  # the position under the solved load
        ("relieved", "f8", SIDE),  # one side as searched, on a body with a mass of its own
        ("load", "f8", BOTH),
        ("displacement", "f8", PADDED),  # that a load causes
        ("velocity", "f8", PADDED),
    ]
)

NEWTON = np.dtype(
    [
        *((name, "f8", FORCES * PATCHES) for name in ("forces", "residual", "change", "trial")),
        ("jacobian", "f8", (FORCES * PATCHES,) * 2),
    ]
)

RESTING = record_type("", "miss", pose=BOTH)
"""The pose at which a wheelset was last searched, and how far from it it ended up."""
LAST_TANGENT = np.dtype([("tangent", "f8", (2, 2)), ("uses", "f8"), ("force", "f8")])
"""With how often it may still serve, and the normal force that it belongs to."""
LAST_DEPTH = record_type("", "depth trust")
MISS_HISTORY = np.dtype([("miss", "f8", 3), ("turned", "f8"), ("square", "f8")])
"""A wheel's last miss, and running means of how far it turned round and of its square."""
