"""The keys that name a line's file, and settle what the file leaves open."""

from typing import Literal

from cosim.files.tables import TableFile
from cosim_rail.geometry.line.design import Pivot

METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}


class AlignmentFile(TableFile):
    name: str | int | None = None
    """Of one alignment in a file that has several, or its number from 1."""
    profile: str | int | None = None
    """LandXML: the name of a vertical profile, its number from 1, or `none`."""
    cant: str | int | None = None
    """LandXML: the name of a cant, its number from 1, or `none`."""
    stationing: Literal["internal", "equated"] | None = None
    """LandXML: whether the stations of profile and cant ignore the station equations or obey."""
    height_unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    """LandXML: the unit of the vertical profile's heights."""
    cant_unit: Literal["mm", "cm", "m", "in", "ft"] | None = None
    """In place of the one that the file states."""
    cant_sign: Literal["outer_rail", "right_rail", "left_rail"] | None = None
    """The rail that is the higher where the file's cant is positive."""
    rotation_point: Pivot | None = None
    """What keeps its height under cant, in place of what the file states."""
    travel: Literal["rising", "falling"] | None = None
    """Table whose chainage falls: the way to run, in which left, right and uphill are seen."""
