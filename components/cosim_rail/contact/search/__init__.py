"""Searches. Each finds how deep the wheel's strips lie in the rail, along the wheel's normal."""

from cosim_rail.contact.interface import Search
from cosim_rail.methods import MethodKind, Shipped

SEARCHES = {
    "strips": Shipped(f"{__name__}.strips:measure"),
    "minimum_distance": Shipped(f"{__name__}.minimum_distance:measure"),
    "table": Shipped(f"{__name__}.table:measure"),
    "knife_edge": Shipped(f"{__name__}.knife_edge:measure"),
}
KIND = MethodKind(Search.title, "cosim_rail.search", SEARCHES, Search.adopt)


def follows_turnouts(choice: str) -> bool:
    """The two shipped ones are named here, so that checking a turnout loads no compiler."""
    return choice in ("strips", "minimum_distance") or KIND.load(choice)[0].follows_turnouts
