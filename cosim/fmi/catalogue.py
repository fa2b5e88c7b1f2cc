"""An FMU's variables by name: which may be set, their shapes, and what they depend on."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from cosim import strings
from cosim.errors import SettingError, suggest
from cosim.files.unit_definitions import ForeignVariable, OwnUnit
from cosim.fmi.values import TEXTS, Port, default_values, parse_start
from cosim.warning import warn

MAX_VALUES = 10_000_000
Storage = tuple[str, int]


def storage(variable: Any) -> Storage:
    """Aliases share it. FMI 2 counts its value references for each type."""
    return variable.type.replace("Enumeration", "Integer"), variable.valueReference


def is_input(variable: Any) -> bool:
    tunable = variable.causality == "parameter" and variable.variability == "tunable"
    return bool(variable.causality == "input" or tunable)


class Catalogue:
    def __init__(self, model: Any, units: Mapping[str, OwnUnit], start: Mapping[str, Any]) -> None:
        self._units = units
        self._by_name: dict[str, Any] = {}
        for variable in model.modelVariables:
            if variable.type != "Clock":
                self._enter(variable)
            if variable.causality == "independent":
                _check_time(variable.name, units.get(variable.name, OwnUnit()))
        self._dependencies = {storage(u.variable): u.dependencies for u in model.outputs}
        self._sizes: dict[Storage, int] = {}
        for name, value in start.items():
            if getattr(self._by_name.get(name), "causality", "") == "structuralParameter":
                port, items = self._start(name, value)
                self._sizes |= {storage(port.variable): item for item in items[:1]}

    def starts(self, start: Mapping[str, Any], negated: set[str]) -> list[tuple[Port, list[Any]]]:
        """`negated` names the negated aliases of FMI 1.0."""
        found: dict[Storage, tuple[Port, list[Any]]] = {}
        for name, value in start.items():
            port, items = self._start(name, value)
            first, earlier = found.setdefault(storage(port.variable), (port, items))
            if (name in negated) != (first.variable.name in negated):
                items = [not item if isinstance(item, bool) else -item for item in items]
            if earlier != items:
                other = first.variable.name
                raise SettingError(
                    f'this is another name for "{other}", which has a different value. Remove one.',
                    "start",
                    name,
                )
        return list(found.values())

    def feed(self, names: Iterable[str]) -> None:
        """Make inputs of parameters. They stay fixed, so only initialisation can set them."""
        parameters = {n: v for n, v in self._by_name.items() if v.causality == "parameter"}
        for index, name in enumerate(names):
            if name not in parameters:
                hint = suggest(name, parameters)
                raise SettingError(f'no parameter is called "{name}". {hint}', "feed", index)
            parameters[name].causality = "input"

    def offered(self, expose: Iterable[str]) -> dict[Port, list[str]]:
        """The inputs and outputs, each with its other names.

        An input is offered once, or its alias would overwrite it with the start value.
        """
        chosen = [v for v in self._by_name.values() if v.causality in ("input", "output")]
        for index, name in enumerate(expose):
            if name not in self._by_name:
                hint = suggest(name, self._by_name)
                raise SettingError(f'no variable is called "{name}". {hint}', "expose", index)
            chosen.append(self._by_name[name])
        groups: dict[object, list[Any]] = {}
        for variable in dict.fromkeys(chosen):
            key = storage(variable) if is_input(variable) else variable
            groups.setdefault(key, []).append(variable)
        return {self._port(first): [v.name for v in rest] for first, *rest in groups.values()}

    def signal(
        self, port: Port, aliases: list[str], given: list[Any] | None, inputs: set[Storage]
    ) -> ForeignVariable:
        variable, text = port.variable, port.variable.type in TEXTS
        common: dict[str, Any] = {
            "unit": port.unit,
            "own": port.own,
            "aliases": tuple(aliases),
            "shape": (*port.shape, *[strings.WORDS] * text),
            "description": variable.description or "",
            "smooth": port.continuous,
            "text": text,
        }
        if not is_input(variable):
            direct = self._feeds_through(variable, inputs)
            return ForeignVariable(variable.name, "output", feedthrough=direct, **common)
        try:
            start = port.to_board(given or default_values(port)).tolist()
        except ValueError as error:
            key = ("start", variable.name) if given else ("path",)
            raise SettingError(str(error), *key) from None
        return ForeignVariable(variable.name, "input", start=start, optional=True, **common)

    def _feeds_through(self, variable: Any, inputs: set[Storage]) -> bool:
        if variable.variability == "constant":
            return False
        if storage(variable) in inputs:
            return True
        # By the standard, an output that lists no dependencies may depend on everything.
        unlisted: list[Any] | None = None if variable.causality == "output" else []
        needs = self._dependencies.get(storage(variable), unlisted)
        return bool(inputs) if needs is None else any(storage(v) in inputs for v in needs)

    def _enter(self, variable: Any) -> None:
        """Of two variables with one name, an input or output comes first, then the later one."""
        other = self._by_name.setdefault(variable.name, variable)
        ranked = sorted([other, variable], key=lambda v: v.causality in ("input", "output"))
        self._by_name[variable.name] = kept = ranked[-1]
        if storage(other) != storage(variable):
            warn(
                f'The FMU has two variables called "{variable.name}". The name stands for the one '
                f"in line {kept.sourceline} of its modelDescription.xml. Rename the other.",
                "path",
            )

    def _start(self, name: str, value: Any) -> tuple[Port, list[Any]]:
        variable = self._by_name.get(name)
        if variable is None or not _is_settable(variable):
            problem = "no such variable"
            if variable is not None:
                is_constant = variable.variability == "constant"
                problem = "this is a constant" if is_constant else "the FMU computes this itself"
            names = [name for name, v in self._by_name.items() if _is_settable(v)]
            raise SettingError(f"{problem}. {suggest(name, names)}", "start", name)
        if variable.initial == "approx":
            warn("the FMU takes this only as a first guess, and computes the value.", "start", name)
        port = self._port(variable)
        try:
            return port, parse_start(port, value)
        except ValueError as error:
            raise SettingError(str(error), "start", name) from None

    def _port(self, variable: Any) -> Port:
        shape = tuple(
            int(self._sizes.get(storage(d.variable), d.variable.start) if d.variable else d.start)
            for d in variable.dimensions
        )
        if min(shape, default=0) < 0 or math.prod(n or 1 for n in shape) > MAX_VALUES:
            raise SettingError(
                f'"{variable.name}" has the shape {list(shape)}, but an array holds from 0 to '
                f"{MAX_VALUES} values.",
                "path",
            )
        return Port(variable, shape, self._units.get(variable.name, OwnUnit()))


def _check_time(name: str, own: OwnUnit) -> None:
    if own.scaled or own.si not in ("", "s", "sec", "second", "seconds"):
        warn(
            f'The FMU advances "{name}" in "{own.name}", but it is given the time in seconds, '
            "unconverted. Export it with the time in s.",
            "path",
        )


def _is_settable(variable: Any) -> bool:
    if variable.variability == "constant" or variable.causality == "independent":
        return False
    if variable.causality == "input":
        return True
    has_start = variable.start is not None or variable.causality == "parameter"
    return bool(has_start and variable.initial != "calculated")
