"""The samples of a recording, held as one array and stored compactly."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from cosim.component import Array
from cosim.files.packed import pack, unpack
from cosim_rail.geometry.line.recording.reader import Placed, Recording
from cosim_rail.geometry.line.recording.rows import LEAST_ROWS

Row = tuple[float, ...]
_PACKED_FROM = 10_000


class Rails(Sequence[Row]):
    """Rows of y and z of the left rail, then of the right. Many are stored as packed text."""

    def __init__(self, source: Array | Recording | Placed) -> None:
        placed = source if isinstance(source, Placed) else None
        self._source = source.rails if isinstance(source, Placed) else source
        self.gaps = placed.gaps if placed else np.zeros((0, 2))
        self.assumptions = placed.assumptions if placed else []
        self.counts_stations = bool(placed and placed.counts_stations)

    @property
    def waiting(self) -> Recording | None:
        """A recording that has no rails until its line is known."""
        return self._source if isinstance(self._source, Recording) else None

    @property
    def values(self) -> Array:
        if isinstance(self._source, Recording):
            raise RuntimeError("this recording needs its line: call Measured.on_line first.")
        return self._source

    def __len__(self) -> int:
        return len(self.values)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        chosen = self.values[index].tolist()
        return list(map(tuple, chosen)) if isinstance(index, slice) else tuple(chosen)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Rails | list) and np.array_equal(self.values, np.asarray(other))
        )

    @cached_property
    def _packed(self) -> str:
        return pack(self.values)

    def _stored(self) -> Any:
        return self.values.tolist() if len(self) < _PACKED_FROM else self._packed

    @classmethod
    def _validate(cls, given: Any) -> "Rails":
        if isinstance(given, cls):
            return given
        values = unpack(given) if isinstance(given, str) else None
        try:
            values = np.array(given, float) if values is None else values
        except (TypeError, ValueError, OverflowError):
            values = np.zeros(0)
        if values.shape[1:] != (4,) or len(values) < LEAST_ROWS or not np.isfinite(values).all():
            raise ValueError(
                f"expected {LEAST_ROWS} or more rows of four finite numbers: left y, left z, "
                "right y and right z."
            )
        return cls(values)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, build: GetCoreSchemaHandler) -> CoreSchema:
        stored = core_schema.plain_serializer_function_ser_schema(cls._stored)
        return core_schema.no_info_plain_validator_function(cls._validate, serialization=stored)

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, build: GetJsonSchemaHandler) -> Any:
        return {"type": ["array", "string"], "items": {"type": "array"}}
