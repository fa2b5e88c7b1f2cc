"""Validated, unit-converted settings of components and files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainSerializer,
    SerializationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from cosim.errors import SettingError, suggest
from cosim.sandbox import named_file
from cosim.units import to_si


class Settings(BaseModel):
    """Base of every group of keys. Unknown keys are refused with a suggestion."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config["extra"] == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise SettingError(f"unknown key. {suggest(str(key), known)}", key)
            # pydantic would pass on a default such as "20 mm" as the text that it is.
            for name, field in cls.model_fields.items():
                if field.annotation is float and isinstance(field.default, str):
                    data = {field.alias or name: field.default} | data
        return data

    def check_plausibility(self) -> None:
        """Call `cosim.warn(message, *key)` for each value that is legal but likely a slip.

        It is called once all of a file is valid, on every group of keys in it.
        """

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, build: GetJsonSchemaHandler) -> Any:
        """A group that reads other forms of itself must not have those flagged by an editor."""
        schema, validators = build(core), cls.__pydantic_decorators__.model_validators.values()
        if sum(validator.info.mode == "before" for validator in validators) > 1:
            build.resolve_ref_schema(schema).pop("additionalProperties", None)
        return schema


def added_key(default: Any, **options: Any) -> Any:
    """A key that the first release lacks, and whose workers refuse. Its default is never sent."""
    return Field(default, exclude_if=lambda value: value == default, **options)


def skip_descriptions() -> None:
    """For a process that only runs: reading the keys' docstrings would slow its start."""
    Settings.model_config["use_attribute_docstrings"] = False


class TracedNumber(float):
    """A bare number that learns the units of the keys that it is given to."""

    def __init__(self, value: float) -> None:
        self.units: set[str] = set()


@dataclass(frozen=True)
class Unit:
    """Marks a float that may be written with any unit: `Annotated[float, Unit("N/m")]`."""

    symbol: str

    def __get_pydantic_core_schema__(self, source: Any, build: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._convert, build(source))

    def _convert(self, value: object) -> float:
        if isinstance(value, TracedNumber):
            value.units.add(self.symbol)
        return to_si(value, self.symbol)

    def __get_pydantic_json_schema__(self, core: CoreSchema, build: GetJsonSchemaHandler) -> Any:
        return {"type": ["number", "string"], "title": self.symbol}


def _existing_file(name: Any) -> Path:
    if not isinstance(name, str | Path):
        raise ValueError("expected the name of a file.")
    path = named_file(name if isinstance(name, str) else str(name))
    if not path.is_file():
        raise ValueError(f"there is no file {path}. Paths are relative to the naming file.")
    return path


def _file_name(path: Path, info: SerializationInfo) -> str:
    """A context is a list that collects the files to send. Each is then named by its position."""
    if info.context is None:
        return str(path.resolve())
    info.context.append(path)
    return str(len(info.context) - 1)


File = Annotated[Path, BeforeValidator(_existing_file), PlainSerializer(_file_name)]
"""A setting that names a file. The file travels with the component to a worker or into an FMU."""
