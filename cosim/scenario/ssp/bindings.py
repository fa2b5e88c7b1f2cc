"""Parameter sets and mappings: which value a binding gives to which name."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim.scenario.ssp.connectors import Connector, Hop, read_hop
from cosim.scenario.ssp.documents import Document, unpacked
from cosim.scenario.ssp.models import ModelVariable
from cosim.scenario.ssp.vocabulary import FLOATS, TYPES, WHOLES

Finder = Callable[[str], list[Connector]]
"""All connectors and variables that have a hierarchical name."""
_NAMES_SHOWN = 5


def read_bindings(document: Document, owner: Element, find: Finder) -> Iterator[Hop]:
    """A hop from each bound value to its connector. A later one overrules an earlier one."""
    for binding in owner.findall("ParameterBindings/ParameterBinding"):
        document.require_type(binding, "application/x-ssp-parameter-set")
        if not binding.get("source") and binding.find("*/*") is None:
            continue
        source, values = document.content(
            binding, "ParameterValues/ParameterSet", "ParameterSet", _base(document, binding, owner)
        )
        parameters = _parameters(source, values, binding.get("prefix", ""))
        unused: dict[str, list[str]] = {}
        named = list(_named(document, binding, owner, parameters))
        listed = {name for target, hop in named for name in (target, hop.source.name)}
        if unlisted := [f'"{name}"' for name in parameters if name not in listed and find(name)]:
            unused["the mapping does not list"] = unlisted  # some tools apply these all the same
        for name, hop in named:
            found = find(name)
            targets = [c for c in found if not isinstance(c, ModelVariable) or c.settable]
            if not targets:
                reason = "the FMU computes" if found else "no variable has the name of"
                unused.setdefault(reason, []).append(f'"{name}"')
            for target in targets:
                yield _bound(source, replace(hop, target=target), parameters[hop.source.name][1])
        for reason, names in unused.items():
            more = f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
            document.warn(
                binding,
                f"{reason} {', '.join(names[:_NAMES_SHOWN])}{more}, so the binding sets nothing "
                "there. Check the names.",
            )


def _bound(document: Document, hop: Hop, typed: Element) -> Hop:
    """A unit that a set names but does not define is its target's, if that has the name."""
    if hop.source.unit.name == hop.target.unit.name and not document.defines_unit(typed):
        hop.source = replace(hop.source, unit=hop.target.unit)
    return hop


def _base(document: Document, element: Element, owner: Element) -> tuple[Path, str] | None:
    base = element.get("sourceBase", "SSD")
    if base == "SSD" or not element.get("source"):
        return None
    if base != "component" or owner.tag != "Component":
        raise document.error(element, 'sourceBase must be "SSD", or "component" in a Component.')
    file, label = document.source(owner)
    if file.suffix.lower() == ".ssd":
        return file.parent, label.removesuffix(file.name)
    return unpacked(file), f"{label}#"


def _named(
    document: Document,
    binding: Element,
    owner: Element,
    parameters: dict[str, tuple[Hop, Element]],
) -> Iterator[tuple[str, Hop]]:
    """The name that each value goes to. A mapping drops the values that it does not list."""
    mappings = binding.findall("ParameterMapping")
    if not mappings:
        yield from ((name, hop) for name, (hop, _) in parameters.items())
        return
    if len(mappings) > 1:
        raise document.error(mappings[1], "a binding takes one ParameterMapping. Merge them.")
    document.require_type(mapping := mappings[0], "application/x-ssp-parameter-mapping")
    source, entries = document, mapping
    if mapping.find("MappingEntry") is None or mapping.get("source"):
        base = _base(document, mapping, owner)
        source, entries = document.content(mapping, "ParameterMapping", "ParameterMapping", base)
    targets = set()
    for entry in entries.findall("MappingEntry"):
        name, target = source.text(entry, "source"), source.text(entry, "target")
        if name not in parameters:
            source.warn(entry, f'the set has no "{name}" to map. {suggest(name, parameters)}')
            continue
        if target in targets:
            raise source.error(entry, f'two parameters are mapped to "{target}". Keep one.')
        targets.add(target)
        value = parameters[name][0].source
        yield target, read_hop(source, entry, value, value)


def _parameters(document: Document, values: Element, prefix: str) -> dict[str, tuple[Hop, Element]]:
    """Each value as a hop that has no target yet, with the element that gives its type."""
    parameters: dict[str, tuple[Hop, Element]] = {}
    for parameter in values.xpath("Parameters/Parameter | Parameter"):
        name = prefix + document.text(parameter, "name")
        value, typed = typed_value(document, parameter, name)
        sizes = parameter.findall("Dimension")
        value.shape = tuple(document.as_whole(d, document.text(d, "size")) for d in sizes)
        if sizes and (math.prod(value.shape) != len(value.values) or min(value.shape) < 0):
            raise document.error(
                parameter, f'"{name}" has {len(value.values)} values for {list(value.shape)}.'
            )
        earlier = parameters[name][0].source if name in parameters else value
        if (earlier.values, earlier.unit) != (value.values, value.unit):
            document.warn(parameter, f'"{name}" has two values in this set. The later one is used.')
        parameters[name] = Hop(value, value, document.place(parameter)), typed
    return parameters


def typed_value(document: Document, parent: Element, name: str) -> tuple[Connector, Element]:
    """The value in `parent`, and the element that holds it."""
    if len(types := list(parent.iterchildren(*TYPES))) != 1:
        raise document.error(parent, f'"{name}" needs one value, as in <Real value="1"/>.')
    typed = types[0]
    value = Connector("", name, "value", typed.tag, document.unit(typed), document.items(typed))
    value.values = _values(document, typed)
    return value, typed


def _values(document: Document, typed: Element) -> list[Any]:
    texts = [element.get("value") for element in (typed, *typed.findall("Value"))]
    if None in texts[1:] or (texts[0] is None) == (len(texts) == 1):
        raise document.error(typed, f'{typed.tag} needs either "value" or Value elements with it.')
    texts = [text for text in texts if text is not None]
    words = " ".join(texts).split()
    if typed.tag in FLOATS:
        return [document.as_number(typed, word) for word in words]
    if typed.tag in WHOLES:
        return [document.as_whole(typed, word) for word in words]
    if typed.tag == "Boolean":
        return [document.as_switch(typed, word) for word in words]
    return texts
