"""Turning and mirroring, as exchanges of the wheels' places. Arrays start with [wheelset, side].

A symmetric vehicle on a route's mirror image wears as it does on the route itself with its left and
right wheels exchanged. Turned, it has its last wheelset first, and its sides exchanged too.
"""

from typing import NamedTuple

from cosim.component import Array


class Orientation(NamedTuple):
    turned: bool
    mirrored: bool

    def exchanged(self, values: Array) -> Array:
        """From the wheels to the places in which they run. The same leads back."""
        return values[:: -1 if self.turned else 1, :: -1 if self.turned != self.mirrored else 1]


def orientations(turning: bool, mirroring: bool) -> list[Orientation]:
    return [
        Orientation(turned, mirrored)
        for turned in (False, True)[: 1 + turning]
        for mirrored in (False, True)[: 1 + mirroring]
    ]
