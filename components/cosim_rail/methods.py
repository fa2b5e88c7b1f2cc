"""Methods that a scenario chooses by name: contact searches and laws, and models of the track.

A method is named as a component is, and brings its own settings:

    tangential: fastsim                            # a shipped word, or that of an entry point
    tangential: "my_law:solve"                     # module:name, installed or beside the scenario
    tangential: {type: "my_law:solve", gap: 3 mm}  # any of them, with settings

A group of keys derives from `ChoosesMethods`, declares `tangential: Annotated[str, KIND]`, and
gives the method and its settings through `chosen("tangential")`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pkgutil import resolve_name
from typing import Any, NamedTuple, Self

from pydantic import SerializationInfo, model_validator
from pydantic_core import CoreSchema, core_schema

from cosim.errors import SettingError, suggest
from cosim.sandbox import code_beside
from cosim.settings import Settings


class Shipped(NamedTuple):
    """A row in the table of a kind. With it, checking a scenario need not import the method."""

    code: str
    """module:name"""
    settings: type[Settings] = Settings


class Choice(str):
    """The name of a method, with what was found for it while the file was read."""

    method: Any = None
    """None for a shipped one, which is imported only to run."""
    settings: Settings | None = None

    def __eq__(self, other: object) -> bool:
        same_keys = not isinstance(other, Choice) or self.settings == other.settings
        return str.__eq__(self, other) is True and same_keys

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return str.__hash__(self)


@dataclass(frozen=True, eq=False)
class MethodKind:
    """One place where methods can be exchanged. As an annotation, it reads and dumps the choice."""

    title: str
    """Such as "tangential law"."""
    group: str
    """Of the entry points."""
    shipped: Mapping[str, Shipped]
    adopt: Callable[[Any], Any]
    """Turns what a name stands for into a method, whose attribute `settings` is a class of
    `Settings`. If that cannot be, it raises a `ValueError` that reads on from the name."""

    @property
    def choices(self) -> list[str]:
        """The shipped words, then those of installed packages."""
        return list({**self.shipped, **_installed(self.group)})

    def choose(self, given: Any) -> Choice:
        """From a name, or from a group of `type` and the method's own keys."""
        if isinstance(given, Choice):
            return given
        if not isinstance(given, dict):
            return self._with_settings(self._find(given), {})
        if "type" not in given:
            raise SettingError(f"name the {self.title} here, or write module:name.", "type")
        try:
            choice = self._find(given["type"])
        except ValueError as error:
            raise SettingError(str(error), "type") from None
        return self._with_settings(choice, {k: v for k, v in given.items() if k != "type"})

    def load(self, given: Any) -> tuple[Any, Settings]:
        """The method and its settings, for anything that `choose` takes."""
        choice = self.choose(given)
        method = choice.method or self.adopt(resolve_name(self.shipped[choice].code))
        return method, choice.settings or method.settings()

    def _find(self, name: Any) -> Choice:
        if isinstance(name, str) and ":" in name:
            return self._adopted(name, code_beside(name))
        word = str(name).lower()
        if word in self.shipped:
            return Choice(word)
        for known, entry in _installed(self.group).items():
            if known.lower() == word:
                return self._adopted(known, _load_entry(entry))
        hint = suggest(str(name)[:60], self.choices)
        own = "" if hint.endswith("?") else f" For a {self.title} of your own, write module:name."
        raise ValueError(f'unknown choice "{str(name)[:60]}". {hint}{own}')

    def _adopted(self, name: str, found: Any) -> Choice:
        choice = Choice(name)
        try:
            choice.method = self.adopt(found)
        except ValueError as error:
            raise ValueError(f'"{name}" {error}') from None
        model = choice.method.settings
        if not (isinstance(model, type) and issubclass(model, Settings)):
            raise ValueError(f'the settings of "{name}" must be a subclass of cosim.Settings.')
        if "type" in model.model_fields:
            raise ValueError(f'"{name}" has a setting called "type", which names it. Rename that.')
        return choice

    def _with_settings(self, choice: Choice, keys: dict[str, Any]) -> Choice:
        model = choice.method.settings if choice.method else self.shipped[choice].settings
        if model.model_fields:
            choice.settings = model.model_validate(keys)
        elif keys:
            raise SettingError(f'"{choice}" has no settings. Remove this.', next(iter(keys)))
        return choice

    def __get_pydantic_core_schema__(self, source: Any, build: Any) -> CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(_dump, info_arg=True)
        return core_schema.no_info_plain_validator_function(self.choose, serialization=dump)

    def __get_pydantic_json_schema__(self, core: CoreSchema, build: Any) -> Any:
        names = [{"enum": self.choices}, {"type": "string", "pattern": r"^\$|:"}]
        group = {"type": "object", "properties": {"type": {"anyOf": names}}, "required": ["type"]}
        return {"anyOf": [*names, group], "$comment": "choices"}


class ChoosesMethods(Settings):
    """Keys of which some name methods.

    Where another key has the name of a shipped word, as `polach` has, it holds that method's
    settings, in whichever form they were written. Earlier releases read only that form.
    """

    def chosen(self, key: str) -> tuple[Any, Any]:
        """The method that `key` names, and its settings."""
        marks = type(self).model_fields[key].metadata
        kind = next(mark for mark in marks if isinstance(mark, MethodKind))
        choice = getattr(self, key)
        method, settings = kind.load(choice)
        return method, getattr(self, choice) if self._has_group_for(kind, choice) else settings

    def _has_group_for(self, kind: MethodKind, word: str) -> bool:
        return word in kind.shipped and word in type(self).model_fields

    @model_validator(mode="after")
    def _move_settings_beside(self) -> Self:
        for key, field in type(self).model_fields.items():
            kind = next((mark for mark in field.metadata if isinstance(mark, MethodKind)), None)
            choice = getattr(self, key)
            if kind and isinstance(choice, Choice) and self._has_group_for(kind, choice):
                word = str(choice)
                merged = _merged(getattr(self, word), choice.settings, key, word)
                vars(self).update({key: word, word: merged})
        return self


def _merged(beside: Settings, within: Settings | None, key: str, word: str) -> Settings:
    if within is None or not within.model_fields_set:
        return beside
    for name in sorted(beside.model_fields_set & within.model_fields_set):
        if getattr(beside, name) != getattr(within, name):
            raise SettingError(f"{word}.{name} gives another value. Remove one.", key, name)
    stated = {n: getattr(group, n) for group in (beside, within) for n in group.model_fields_set}
    return type(beside).model_validate(stated)


def _dump(choice: str, info: SerializationInfo) -> str | dict[str, Any]:
    if not isinstance(choice, Choice) or choice.settings is None:
        return str(choice)
    return {"type": str(choice)} | choice.settings.model_dump(
        mode=info.mode,
        by_alias=info.by_alias,
        context=info.context,
        exclude_defaults=info.exclude_defaults,
    )


@cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=group)}


def _load_entry(entry: EntryPoint) -> Any:
    try:
        return entry.load()
    except Exception as error:  # importing runs the package's code
        raise ValueError(
            f'cannot load "{entry.name}" from {entry.value}: {error}. Repair that package.'
        ) from None
