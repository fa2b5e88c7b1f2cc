"""A vehicle file's parameters, and the changes that are made to it where it is used."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim import SettingError
from cosim.errors import suggest
from cosim.files.document import Node, from_python, read_yaml
from cosim.scenario.parameters import declared_parameters, substituted, used_parameters
from cosim.scenario.validation import preset_path

MAX_PART_DEPTH = 8
SHIPPED = Path(__file__).parents[1] / "models"
# What an entry cannot be without. A change that lacks it is meant for an entry of the base.
_ESSENTIAL = {
    "bodies": "mass inertia at",
    "elements": "type",
    "joints": "type",
    "sensors": "measures",
    "actuators": "between",
    "place": "part",
}


def resolved_tree(name: str, changes: Mapping[str, Any]) -> Node:
    """The file's keys with each `$name` replaced. `changes` is from `parameter_changes`."""
    path = preset_path(name, SHIPPED)
    tree = read_yaml(path)
    if not isinstance(tree.value, dict):
        return tree
    own, inherited = declared_parameters(tree), _inherited(tree)
    values, used = dict(own), used_parameters(tree)
    for key, value in changes.get("parameters", {}).items():
        if key not in own and key not in inherited:
            hint = suggest(key, [*own, *inherited])
            raise SettingError(f"{path.name} has no such parameter. {hint}", "parameters", key)
        if key not in used and key not in inherited:
            raise SettingError(
                f"{path.name} declares it, but has no ${key}, so it would change nothing. "
                "Use it there, or remove this.",
                *("parameters", key),
            )
        values[key] = from_python(value, f"{path} (the value given for ${key})")
    keys = substituted(
        Node(tree.value | {"parameters": Node(values, tree.place)}, tree.place)
    ).value
    # What is not for this file itself is for its base, which refuses what it does not know.
    given = keys.pop("parameters").value
    passed = {key: given[key] for key in given if key in inherited or key not in used}
    if passed and "base" in keys:
        keys["parameters"] = Node(passed, tree.place)
    return _with_changes(Node(keys, tree.place), changes.get("parts", {}))


def parameter_changes(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters among these changes to a base, of it and of its parts; and the other keys."""
    others, found = dict(keys), {}
    if (given := others.pop("parameters", None)) is not None:
        if not isinstance(given, dict):
            raise SettingError("expected a group of keys, as in {name: value}.", "parameters")
        found["parameters"] = given
    for name, part in keys["parts"].items() if isinstance(keys.get("parts"), dict) else ():
        if isinstance(part, dict) and "base" not in part:
            inner, rest = parameter_changes(part)
            others["parts"] = others["parts"] | {name: rest}
            if inner:
                found.setdefault("parts", {})[name] = inner
    return found, others


def merged(base: Any, changes: Any, *key: str) -> Any:
    """Null removes an entry, a new type or base starts it afresh, and an index picks in a list."""
    if isinstance(base, list | tuple) and isinstance(changes, dict):
        places = {str(index): value for index, value in enumerate(base)}
        if changes and all(index.isdecimal() for index in changes):
            for index in changes.keys() - places.keys():
                raise SettingError(f"give an index from 0 to {len(base) - 1}.", *key, index)
            return [
                merged(v, changes[i], *key, i) if i in changes else v for i, v in places.items()
            ]
    if not (isinstance(base, dict) and isinstance(changes, dict)) or _starts_afresh(changes):
        return changes
    essential = _ESSENTIAL.get(key[-1], "").split() if key and base else []
    for name, value in changes.items() if essential else ():
        if name not in base and isinstance(value, dict) and not value.keys() >= {*essential}:
            raise SettingError(
                f"the base has no such entry. {suggest(name, base)} A new one needs "
                f"{', '.join(essential)}.",
                *(*key, name),
            )
    whole = base | {name: merged(base.get(name), v, *key, name) for name, v in changes.items()}
    return {name: value for name, value in whole.items() if value is not None}


def _starts_afresh(changes: dict[str, Any]) -> bool:
    return "type" in changes or isinstance(changes.get("base"), str)


def _inherited(tree: Node) -> list[str]:
    """The parameters of its base, and of that one's."""
    names: list[str] = []
    for _ in range(MAX_PART_DEPTH):
        if not ((base := tree.child("base")) and isinstance(base.value, str)):
            break
        try:
            tree = read_yaml(preset_path(base.value, SHIPPED))
        except ValueError:  # reading the base will say so, with the line
            break
        names += declared_parameters(tree)
    return names


def _with_changes(tree: Node, parts: Mapping[str, Any]) -> Node:
    """Hand parameters on to where the file uses its parts."""
    if not parts:
        return tree
    own = dict(group.value) if (group := tree.child("parts")) and group.value else {}
    for name, changes in parts.items():
        if name not in own and not tree.child("base"):
            raise SettingError(f"no such part. {suggest(name, own)}", "parts", name)
        part = own.get(name) or Node({}, tree.place)
        keys = {"base": part} if isinstance(part.value, str) else dict(part.value)
        if "parameters" in changes:
            given = from_python(changes["parameters"], part.place).value
            keys["parameters"] = Node(declared_parameters(part) | given, part.place)
        own[name] = _with_changes(Node(keys, part.place), changes.get("parts", {}))
    return Node(tree.value | {"parts": Node(own, tree.place)}, tree.place)
