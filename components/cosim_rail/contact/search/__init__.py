"""Searches. Each finds how deep the wheel's strips lie in the rail, along the wheel's normal.

A module's kernel `measure(surfaces, pose, depth)` fills `depth`, with a negative value where a
strip is clear. Its function `prepare(surfaces)`, if any, makes the table `surfaces.prepared`.
"""

SEARCHES = ("strips", "minimum_distance", "table", "knife_edge")
