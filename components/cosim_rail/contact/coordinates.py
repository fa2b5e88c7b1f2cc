"""The coordinates of one wheel on its rail.

A wheel has the six of its frame, as in `ports.WheelPort`, and its rail has y, z and roll at the
middle of its top. Positions, velocities and loads all come in this order. A wheelset's are those
of its left side and then those of its right.
"""

X, Y, Z, ROLL, SPIN, YAW, RAIL_Y, RAIL_Z, RAIL_ROLL = range(9)
WHEEL, RAIL = 6, 3
SIDE = WHEEL + RAIL
BOTH = 2 * SIDE
