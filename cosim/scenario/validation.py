"""Turns a tree into settings, and a wrong value into one message with its file and line."""

from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from cosim.errors import InputError, SettingError, suggest
from cosim.files.document import Node, read_yaml
from cosim.sandbox import named_file
from cosim.settings import Settings
from cosim.warning import Doubt, Key, listening, warn

AnySettings = TypeVar("AnySettings", bound=Settings)

_inner_doubts: ContextVar[list[tuple[Doubt, str]] | None] = ContextVar("doubts", default=None)
_GROUP = "expected a group of keys, as in {{key: value}}."
_LIST = "expected a list, as in [a, b]."
_UNKNOWN_CHOICE = ("literal_error", "union_tag_invalid")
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
    return InputError(placed(node, key, message, prefix))


def placed(node: Node, key: Sequence[str | int], message: str, prefix: str = "") -> str:
    """`message` behind the file, line and path of that value."""
    path = [prefix] if prefix else []
    for part in key:
        child = node.child(part)
        # Pydantic puts the tag of a union in the path; the file has no such key.
        tag = node.child("type")
        if child or not (tag and tag.value == part):
            path.append(str(part))
        node = child or node
    return ": ".join(filter(None, [node.place, ".".join(path), message]))


def validate(model: type[AnySettings], node: Node, prefix: str = "") -> AnySettings:
    """The settings in `node`, or an `InputError` for the first wrong one. Warns of unlikely ones.

    A file that `node` names is validated on the way. Its doubts count only if they still hold for
    the whole, since `node` may change its values, but they then keep that file's line.
    """
    outer, inner = _inner_doubts.get(), list[tuple[Doubt, str]]()
    token = _inner_doubts.set(inner)
    try:
        settings = _in_any_letter_case(model, node.plain())
    except ValidationError as failure:
        key, message = _explain(failure.errors()[0])
        raise located(node, key, message, prefix) from None
    finally:
        _inner_doubts.reset(token)
    for doubt in _doubts(settings):
        same = (
            text
            for (message, key), text in inner
            if message == doubt.message and doubt.key[len(doubt.key) - len(key) :] == key
        )
        text = next(same, None) or placed(node, doubt.key, doubt.message, prefix)
        if outer is None:
            warn(text)
        else:
            outer.append((doubt, text))
    return settings


def _in_any_letter_case(model: type[AnySettings], data: Any) -> AnySettings:
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            if not sum(_respell(data, error) for error in failure.errors()):
                raise


def _respell(data: Any, error: Any) -> bool:
    """Put the choice that was meant, such as bushing for Bushing, into `data`."""
    if error["type"] not in _UNKNOWN_CHOICE:
        return False
    key, given, choices = _unknown_choice(error)
    meant = [choice for choice in choices if choice.lower() == given.lower() and choice != given]
    group: Any = None
    for part in key:
        members = dict(enumerate(data)) if isinstance(data, list) else data
        if isinstance(members, dict) and part in members:
            group, last, data = data, part, members[part]
    if len(meant) != 1 or group is None or data != given:
        return False
    group[last] = meant[0]
    return True


def _unknown_choice(error: Any) -> tuple[Key, str, list[str]]:
    """Its key, the word that was given, and the words that would do."""
    context = error["ctx"]
    listed = context.get("expected") or context["expected_tags"]
    choices = [word.strip("' ") for word in listed.replace(" or ", ", ").split(",")]
    key = error["loc"] + (("type",) if error["type"] == "union_tag_invalid" else ())
    return key, str(context.get("tag", error["input"])), choices


def _doubts(value: object, path: Key = ()) -> Iterator[Doubt]:
    members: Iterable[tuple[Any, Any]] = ()
    if isinstance(value, Settings):
        found: list[Doubt] = []
        with listening(found.append):
            value.check_plausibility()
        yield from (Doubt(message, path + key) for message, key in found)
        fields = type(value).model_fields.items()
        members = ((field.alias or name, getattr(value, name)) for name, field in fields)
    elif isinstance(value, dict):
        members = value.items()
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Settings):
        members = enumerate(value)
    elif isinstance(value, str) and hasattr(value, "settings"):  # a name with keys of its own
        yield from _doubts(value.settings, path)
    for key, member in members:
        yield from _doubts(member, (*path, key))


def preset_or_file(model: type[AnySettings], name: str, presets: Path) -> AnySettings:
    return validate(model, read_yaml(preset_path(name, presets)))


def preset_path(name: str, presets: Path) -> Path:
    """The YAML file `name`, or the one of that name in the folder `presets`."""
    shipped = {path.stem.lower(): path for path in presets.glob("*.yaml")}
    path = shipped.get(name.lower()) or named_file(name)
    if not path.is_file():
        if path.suffix:
            raise ValueError(f"there is no file {path}. Paths are relative to the naming file.")
        stems = [path.stem for path in shipped.values()]
        raise ValueError(f'"{name}" is neither shipped nor a file. {suggest(name, stems)}')
    return path


def _explain(error: Any) -> tuple[tuple[str | int, ...], str]:
    key, kind, context = error["loc"], error["type"], error.get("ctx", {})
    if isinstance(cause := context.get("error"), ValueError):
        return key + (cause.key if isinstance(cause, SettingError) else ()), str(cause)
    if kind in _UNKNOWN_CHOICE:
        key, given, choices = _unknown_choice(error)
        if given in choices:
            return key, f"write {given} without quotes."
        return key, f'unknown choice "{given[:60]}". {suggest(given[:60], choices)}'
    if kind in _MESSAGES:
        return key, _MESSAGES[kind].format(input=error["input"], **context)
    return key, error["msg"].replace("Input should be", "expected").split(", unable")[0] + "."
