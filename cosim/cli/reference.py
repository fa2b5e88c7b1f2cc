"""`cosim components`: the keys and variables of the component types."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from cosim.component import Component
from cosim.errors import InputError
from cosim.results.table import aligned
from cosim.scenario.catalogue import find_type, installed_types
from cosim.settings import Settings, Unit


def list_types() -> str:
    return aligned([[name, _headline(_find(name))] for name in sorted(installed_types())])


def describe_type(name: str) -> str:
    kind = _find(name)
    keys = [["key", "unit", "default", "meaning"], *_key_rows(kind.Settings, "")]
    sections = [f"{name}: {_headline(kind)}", aligned(keys)]
    example = kind.Settings.model_config.get("json_schema_extra")
    try:
        values: Any = example["examples"] if isinstance(example, dict) else [{}]
        variables = kind(kind.Settings.model_validate(values[0])).variables()
    except ValidationError:
        return "\n\n".join([*sections, "Its variables depend on its keys."])
    rows = [
        [v.name, v.causality, v.unit, " x ".join(map(str, v.shape)), v.description]
        for v in variables
    ]
    return "\n\n".join([*sections, aligned([["variable", "kind", "unit", "shape", ""], *rows])])


def _find(name: str) -> type[Component]:
    try:
        return find_type(name, Path())
    except ValueError as error:
        raise InputError(str(error)) from None


def _headline(kind: type[Component]) -> str:
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def _parts(annotation: Any) -> Iterator[Any]:
    """The annotation and all that it is made of."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _key_rows(settings: type[Settings], prefix: str) -> Iterator[list[str]]:
    for name, field in settings.model_fields.items():
        key = prefix + (field.alias or name)
        parts = [*field.metadata, *_parts(field.annotation)]
        unit = next((part.symbol for part in parts if isinstance(part, Unit)), "")
        choices = [str(c) for part in parts if get_origin(part) is Literal for c in get_args(part)]
        choices += [word for mark in field.metadata for word in getattr(mark, "choices", ())]
        meaning = " ".join((field.description or "").split())
        listed = f" One of: {', '.join(choices)}." if choices else ""
        yield [key, unit, _default(field), (meaning + listed).strip()]
        groups = [part for part in parts if inspect.isclass(part) and issubclass(part, Settings)]
        if len(groups) == 1 and not prefix:
            yield from _key_rows(groups[0], f"{key}.")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, float):
        return f"{field.default:g}"
    return str(field.default) if isinstance(field.default, str | int) else ""
