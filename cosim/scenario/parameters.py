"""`$name` parameters and `--set` overrides."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.errors import InputError, suggest
from cosim.files.document import MAX_DEPTH, Node, check_size, from_python, parse_yaml, read_yaml
from cosim.scenario.schema import ScenarioFile
from cosim.scenario.validation import AnySettings, validate

_REFERENCE = re.compile(r"(-?)\$(\w+)")
# These name a file of keys, or a shipped one, which `base` can start from.
_FILE_OF_KEYS, _KEYS_THAT_NAME_ONE = re.compile(r"(?i).*\.ya?ml"), ("model", "structure")
_CODE = re.compile(r"[^\W\d][\w.]*:[^\W\d]\w*")


def parse_overrides(assignments: Sequence[str]) -> dict[str, Node]:
    """Overrides from `KEY=VALUE` texts. Each value is YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set time.stop=5s.")
        overrides[key] = parse_yaml(value, f"--set {key}", Path(), numbered=False)
    return overrides


def read_settings(
    model: type[AnySettings], path: Path, overrides: Mapping[str, Any]
) -> AnySettings:
    """The settings in a YAML file other than a scenario. An override may name any key."""
    return validate(model, overridden(read_yaml(path), overrides))


def overridden(root: Node, overrides: Mapping[str, Any]) -> Node:
    """A tree that has no parameters, with the values at these dotted paths replaced."""
    for key, value in overrides.items():
        root = _replaced(root, key.split("."), _as_node(key, value), {})
    return root


def _as_node(key: str, value: Any) -> Node:
    return value if isinstance(value, Node) else from_python(value, f"override {key}")


def with_overrides(root: Node, overrides: Mapping[str, Any]) -> Node:
    """A scenario's tree with the overrides applied. Its parameters stay open."""
    for key, value in overrides.items():
        node = _as_node(key, value)
        root = _replaced(root, _full_path(root, key, node.place), node, declared_parameters(root))
    return root


def resolve(root: Node, overrides: Mapping[str, Any]) -> Node:
    """`root` with the overrides applied and every `$name` replaced."""
    return substituted(with_overrides(root, overrides))


def substituted(root: Node) -> Node:
    """`root` with every `$name` replaced from its own `parameters`."""
    resolved = _Substitution(declared_parameters(root)).apply(root)
    check_size(resolved)
    return resolved


def declared_parameters(root: Node) -> dict[str, Node]:
    node = root.child("parameters")
    return node.value if node and isinstance(node.value, dict) else {}


def used_parameters(node: Node) -> set[str]:
    if isinstance(node.value, str) and (found := _REFERENCE.fullmatch(node.value)):
        return {found[2]}
    return set().union(*map(used_parameters, node.children()))


def _full_path(root: Node, key: str, place: str) -> list[str]:
    path = key.split(".")
    if path[0] in declared_parameters(root):
        return ["parameters", *path]
    if len(path) == 1 and not root.child(key) and key not in ScenarioFile.model_fields:
        raise InputError(f"{place}: no such parameter. {suggest(key, declared_parameters(root))}")
    group = root.child(path[0])
    named = group.value if group and isinstance(group.value, dict) else {}
    if path[0] in ("parameters", "components") and len(path) > 1 and path[1] not in named:
        adds_component = path[0] == "components" and len(path) == 2
        if not adds_component:
            raise InputError(f'{place}: no "{path[1]}" in {path[0]}. {suggest(path[1], named)}')
    return path


def _replaced(
    node: Node, path: list[str], new: Node, parameters: dict[str, Node], key: str = ""
) -> Node:
    """A copy along `path` only, since aliases and parameters share their nodes."""
    if not path:
        return new
    if len(path) > MAX_DEPTH:
        raise InputError(f"{new.place}: nested deeper than {MAX_DEPTH} levels.")
    if isinstance(node.value, str):
        node = _Substitution(parameters).apply(node)
    if isinstance(node.value, str) and _CODE.fullmatch(node.value):  # short for {type: ...}
        node = Node({"type": node}, node.place)
    if isinstance(node.value, str) and (
        key in _KEYS_THAT_NAME_ONE or _FILE_OF_KEYS.fullmatch(node.value)
    ):
        node = Node({"base": node}, node.place)
    old = node.child(path[0])
    child = _replaced(old or Node(None, new.place), path[1:], new, parameters, path[0])
    if isinstance(node.value, list):
        if old is None:
            raise InputError(f"{new.place}: give an index from 0 to {len(node.value) - 1}.")
        index = int(path[0])
        return Node([*node.value[:index], child, *node.value[index + 1 :]], node.place)
    if node.value is not None and not isinstance(node.value, dict):
        raise InputError(f'{new.place}: "{node.value}" has no key "{path[0]}". Set it as a whole.')
    return Node((node.value or {}) | {path[0]: child}, node.place)


class _Substitution:
    def __init__(self, parameters: dict[str, Node]) -> None:
        self._parameters = parameters
        self._done: dict[str, Node] = {}

    def apply(self, node: Node, chain: tuple[str, ...] = (), depth: int = 0) -> Node:
        if depth > 2 * MAX_DEPTH:
            raise InputError(f"{node.place}: nested deeper than {MAX_DEPTH} levels.")
        if isinstance(node.value, dict):
            items = {key: self.apply(item, chain, depth + 1) for key, item in node.value.items()}
            return Node(items, node.place)
        if isinstance(node.value, list):
            return Node([self.apply(item, chain, depth + 1) for item in node.value], node.place)
        if not (isinstance(node.value, str) and (found := _REFERENCE.fullmatch(node.value))):
            return node
        minus, name = found.groups()
        if name not in self._parameters:
            hint = suggest(name, self._parameters)
            raise InputError(f'{node.place}: no parameter is called "{name}". {hint}')
        if name in chain:
            raise InputError(f'{node.place}: the parameter "{name}" is defined by itself.')
        if name not in self._done:
            self._done[name] = self.apply(self._parameters[name], (*chain, name), depth + 1)
        return _negated(self._done[name], node.place) if minus else self._done[name]


def _negated(node: Node, place: str) -> Node:
    if isinstance(node.value, int | float) and not isinstance(node.value, bool):
        return Node(-node.value, node.place)
    if isinstance(node.value, str) and (found := re.fullmatch(r"([-+]?)([\d.].*)", node.value)):
        return Node("-" * (found[1] != "-") + found[2], node.place)
    raise InputError(f"{place}: only a parameter that is one number can take a minus. Remove it.")
