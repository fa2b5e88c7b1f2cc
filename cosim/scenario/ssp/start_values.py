"""Turns the values that are known before the run into the models' start values."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.files.document import from_python
from cosim.scenario.ssp.connectors import Connector, Hop, linear_map, mapped
from cosim.scenario.ssp.documents import SWITCHES
from cosim.scenario.ssp.models import Model, ModelVariable
from cosim.scenario.ssp.routes import Route
from cosim.scenario.ssp.vocabulary import FLOATS
from cosim.warning import warn

MAX_VALUES = 100_000
_TEXTS = ("String", "Binary")


class StartValues:
    def __init__(self, models: dict[str, Model], bound: list[Hop]) -> None:
        self._models = models
        self._precedence = {hop: rank for rank, hop in enumerate(bound)}
        self._set: dict[Connector, tuple[Hop, NDArray[Any]]] = {}

    def take(self, routes: list[Route]) -> None:
        """A later route overrules an earlier one to the same variable."""
        for route in routes:
            if not isinstance(target := route.target, ModelVariable):
                continue
            first = route.hops[0]
            if not 0 <= math.prod(target.shape) <= MAX_VALUES:
                raise first.error(f"{target} is over the limit of {MAX_VALUES} start values.")
            earlier, before = self._set.get(target, (first, None))
            values = _placed(route, before)
            ranks = [self._precedence.get(hop, -1) for hop in (earlier, first)]
            if ranks[0] > ranks[1] and np.any(before != values):
                warn(
                    f"{earlier.place}: this value of {target} is not used, since the connection "
                    f"at {route.hops[-1].place} gives it another. Remove one of them."
                )
            self._set[target] = first, values
            # "fmu" after a number stands for the FMU's own unit.
            items = [f"{v} fmu" if target.type in FLOATS else v for v in values.flat]
            node = from_python(items if target.shape else items[0], first.place)
            self._models[target.owner].start[target.name] = node


def _placed(route: Route, before: NDArray[Any] | None) -> NDArray[Any]:
    """All values of the route's target, once the route has set its part of them."""
    first, target = route.hops[0], route.target
    given = _array(first.source, _carried(route))
    values = _array(target, _own_values(target)) if before is None else before.copy()
    try:
        given, wanted = _view(given, route.source_part), _view(values, route.target_part)
    except IndexError:
        raise route.hops[-1].error(
            f"the indices do not fit {first.source} or {target}. Check their sizes."
        ) from None
    fits = given.shape == wanted.shape or (given.ndim < 2 and given.size == wanted.size)
    if not (fits or (given.size == 1 and (not given.ndim or wanted.size == 1))):
        raise first.error(
            f"{first.source} has the shape {list(given.shape)} but {target} has "
            f"{list(wanted.shape)}. Give one value for each element."
        )
    wanted[...] = given.reshape(wanted.shape if fits else ())
    return values


def _view(array: NDArray[Any], part: tuple[int, ...]) -> NDArray[Any]:
    for index in part:
        array = array[index, ...]
    return array


def _array(connector: Connector, values: list[Any]) -> NDArray[Any]:
    array = np.array(values, object)
    if isinstance(connector, ModelVariable) and array.size != math.prod(connector.shape):
        return np.full(connector.shape, values[0] if values else 0, object)
    return array.reshape(connector.shape) if connector.shape or array.size == 1 else array


def _own_values(connector: Connector) -> list[Any]:
    """A model's start values are text until now."""
    if not isinstance(connector, ModelVariable) or connector.type in _TEXTS:
        return connector.values
    try:
        kind = float if connector.type in FLOATS else int
        return [kind(SWITCHES.get(word, word)) for word in connector.values]
    except ValueError:
        return []


def _carried(route: Route) -> list[Any]:
    first, target = route.hops[0], route.target
    source, values = first.source, _own_values(first.source)
    if source.type in _TEXTS or target.type in _TEXTS:
        if any(hop.linear or hop.table for hop in route.hops):
            raise first.error(f"the text of {source} cannot be transformed. Pass it as it is.")
        return values
    values = [mapped(route.hops, value) for value in values]
    factor, offset = linear_map(route.hops)
    if (factor, offset) != (1, 0):
        if any(hop.table for hop in route.hops):
            raise first.error(f"{source} is both mapped and scaled. Put it all into the mapping.")
        values = [factor * value + offset for value in values]
    if target.type in FLOATS:
        return [float(value) for value in values]
    return [int(value) if value % 1 == 0 else value for value in values]
