"""Values of a vehicle that are legal, but more likely a slip of unit, axis or order.

Each limit lies between what real vehicles have, from a roller rig to heavy haul, and what the slip
makes of that. Lower limits are ratios, so that they hold at any scale.
"""
