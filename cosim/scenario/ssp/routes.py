"""Chains of connections, and the parts of arrays that they carry."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cosim.scenario.ssp.connectors import Connector, Hop
from cosim.warning import warn

MAX_HOPS = 200


class Route(NamedTuple):
    hops: tuple[Hop, ...]
    source_part: tuple[int, ...] = ()
    target_part: tuple[int, ...] = ()

    @property
    def target(self) -> Connector:
        return self.hops[-1].target


def routes_from(origin: Connector, leaving: Mapping[Connector, list[Hop]]) -> Iterator[Route]:
    """One route to each connector that `origin` feeds, directly or not."""
    pending = [Route((hop,), hop.source_part, hop.target_part) for hop in leaving[origin]][::-1]
    while pending:
        yield (route := pending.pop())
        for hop in reversed(leaving.get(route.target, [])):
            held, taken = route.target_part, hop.source_part
            if any(a != b for a, b in zip(held, taken, strict=False)):
                continue
            if hop in route.hops or len(route.hops) > MAX_HOPS:
                raise hop.error(
                    f"{hop.source} feeds itself, or lies behind over {MAX_HOPS} connections. "
                    "Remove one of them."
                )
            source_part = (*route.source_part, *taken[len(held) :])
            target_part = (*hop.target_part, *held[len(taken) :])
            pending.append(Route((*route.hops, hop), source_part, target_part))


def count_from_zero(hops: list[Hop]) -> None:
    """SSP does not say where indices start, so they count from 1 unless one of them is 0."""
    indexed = [hop for hop in hops if hop.source_part or hop.target_part]
    if not indexed or any(0 in (*hop.source_part, *hop.target_part) for hop in indexed):
        return
    if not any(
        index == size
        for hop in indexed
        for part, end in ((hop.source_part, hop.source), (hop.target_part, hop.target))
        for index, size in zip(part, end.shape, strict=False)
    ):
        warn(
            f"{indexed[0].place}: the indices could count from 0 or from 1, and 1 is taken as the "
            "first element. If they count from 0, add 1 to each."
        )
    for hop in indexed:
        hop.source_part = tuple(index - 1 for index in hop.source_part)
        hop.target_part = tuple(index - 1 for index in hop.target_part)
