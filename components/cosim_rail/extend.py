"""All that a search, a contact law, a wear law or a track method of your own needs.

See docs/extending.md.
"""

from cosim_rail.analysis.properties import check_method
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.interface import contact_search, normal_law, tangential_law
from cosim_rail.contact.normal.curvature import equivalent_gap
from cosim_rail.contact.normal.hertz import fill_ellipse
from cosim_rail.contact.patch import Fields
from cosim_rail.contact.search.overlap import CLEAR, normal_share, overlap, strip_point
from cosim_rail.contact.wear.interface import wear_law
from cosim_rail.track.element import Element, beam_element
from cosim_rail.track.method import track_method

__all__ = [
    "CLEAR",
    "Element",
    "Fields",
    "beam_element",
    "check_method",
    "contact_search",
    "equivalent_gap",
    "fill_ellipse",
    "hertz_coefficients",
    "normal_law",
    "normal_share",
    "overlap",
    "strip_point",
    "tangential_law",
    "track_method",
    "wear_law",
]
