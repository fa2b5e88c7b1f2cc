"""Validated, unit-converted settings of components and files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic_core import CoreSchema, core_schema

from cosim.errors import SettingError, suggest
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
        return data


@dataclass(frozen=True)
class Unit:
    """Marks a float that may be written with any unit: `Annotated[float, Unit("N/m")]`."""

    symbol: str

    def __get_pydantic_core_schema__(self, source: Any, build: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: to_si(value, self.symbol), build(source)
        )


class Text(str):
    """A string from a file. It remembers the folder, so that it can serve as a relative path."""

    folder = Path()


def named_file(name: str) -> Path:
    """The path that `name` stands for, relative to the file that holds it."""
    return (name.folder if isinstance(name, Text) else Path()) / Path(name).expanduser()
