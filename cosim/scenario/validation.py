"""Turns a tree into settings, and a wrong value into one message with its file and line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from cosim.confinement import named_file
from cosim.errors import InputError, SettingError, suggest
from cosim.files.document import Node, read_yaml
from cosim.settings import Settings

AnySettings = TypeVar("AnySettings", bound=Settings)

_GROUP = "expected a group of keys, as in {{key: value}}."
_LIST = "expected a list, as in [a, b]."
_MESSAGES = {
    "missing": "this key is required. Add it.",
    "greater_than": "must be greater than {gt:g}, but is {input}.",
    "greater_than_equal": "must be at least {ge:g}, but is {input}.",
    "less_than": "must be less than {lt:g}, but is {input}.",
    "less_than_equal": "must be at most {le:g}, but is {input}.",
    "model_type": _GROUP,
    "model_attributes_type": _GROUP,
    "dict_type": _GROUP,
    "list_type": _LIST,
    "tuple_type": _LIST,
    "too_short": "needs at least {min_length} entries.",
    "too_long": "takes at most {max_length} entries.",
    "union_tag_not_found": "the key {discriminator} is required. Add it.",
}


def located(node: Node, key: Sequence[str | int], message: str, prefix: str = "") -> InputError:
    """An error for the value at `key` below `node`, whose own dotted path is `prefix`."""
    path = [prefix] if prefix else []
    for part in key:
        child = node.child(part)
        # Pydantic puts the tag of a union in the path; the file has no such key.
        tag = node.child("type")
        if child or not (tag and tag.value == part):
            path.append(str(part))
        node = child or node
    return InputError(": ".join(filter(None, [node.place, ".".join(path), message])))


def validate(model: type[AnySettings], node: Node, prefix: str = "") -> AnySettings:
    """The settings in `node`, or an `InputError` for the first wrong one."""
    try:
        return model.model_validate(node.plain())
    except ValidationError as failure:
        key, message = _explain(failure.errors()[0])
        raise located(node, key, message, prefix) from None


def preset_or_file(model: type[AnySettings], name: str, presets: Path) -> AnySettings:
    """Settings from the YAML file `name`, or from the one of that name in the folder `presets`."""
    shipped = {path.stem.lower(): path for path in presets.glob("*.yaml")}
    path = shipped.get(name.lower()) or named_file(name)
    if not path.is_file():
        if path.suffix:
            raise ValueError(f"there is no file {path}. Paths are relative to the naming file.")
        stems = [path.stem for path in shipped.values()]
        raise ValueError(f'"{name}" is neither shipped nor a file. {suggest(name, stems)}')
    return validate(model, read_yaml(path))


def _explain(error: Any) -> tuple[tuple[str | int, ...], str]:
    key, kind, context = error["loc"], error["type"], error.get("ctx", {})
    if isinstance(cause := context.get("error"), ValueError):
        return key + (cause.key if isinstance(cause, SettingError) else ()), str(cause)
    if kind in ("literal_error", "union_tag_invalid"):
        given = str(context.get("tag", error["input"]))
        listed = context.get("expected") or context["expected_tags"]
        choices = [word.strip("' ") for word in listed.replace(" or ", ", ").split(",")]
        key += ("type",) if kind == "union_tag_invalid" else ()
        return key, f'unknown choice "{given[:60]}". {suggest(given[:60], choices)}'
    if kind in _MESSAGES:
        return key, _MESSAGES[kind].format(input=error["input"], **context)
    return key, error["msg"].replace("Input should be", "expected").split(", unable")[0] + "."
