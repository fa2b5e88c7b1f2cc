"""Views of structured arrays whose fields are attributes, as they are in compiled code.

`numpy.recarray` would hide the fields that are named like its own attributes, such as `size`.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np


class _View:
    __slots__ = ("_numpy",)

    def __init__(self, value: Any) -> None:
        self._numpy = value

    def __getitem__(self, key: Any) -> Any:
        return with_attributes(self._numpy[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._numpy[key] = as_numpy(value)


class _Record(_View):
    __slots__ = ()

    def __repr__(self) -> str:
        with np.printoptions(threshold=8):
            fields = (f"{name}={self[name]}" for name in self._numpy.dtype.names)
            return f"Record({', '.join(fields)})"


class _Records(_View):
    __slots__ = ()

    def __len__(self) -> int:
        return len(self._numpy)

    def __iter__(self) -> Iterator[Any]:
        return map(with_attributes, self._numpy)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numpy, name)

    def __repr__(self) -> str:
        return f"<{len(self)} records of {', '.join(self._numpy.dtype.names)}>"


@cache
def _view_type(base: type[_View], kind: np.dtype[Any]) -> Any:
    def field(name: str) -> property:
        def read(view: _View) -> Any:
            return view._numpy[name]

        def read_converted(view: _View) -> Any:
            return with_attributes(view._numpy[name])

        def write(view: _View, value: Any) -> None:
            view[name] = value

        return property(
            read if kind[name].base in (np.float64, np.int64) else read_converted, write
        )

    fields = {name: field(name) for name in kind.names or ()}
    return type(base.__name__.lstrip("_"), (base,), {"__slots__": (), **fields})


def with_attributes(value: Any) -> Any:
    """`value` as a kernel sees it. It is the same object if there is no record in it."""
    if isinstance(value, np.void | np.ndarray) and value.dtype.names:
        return _view_type(_Record if isinstance(value, np.void) else _Records, value.dtype)(value)
    if isinstance(value, np.bool_ | np.integer):
        return value.item()
    return _each(with_attributes, value) if isinstance(value, tuple) else value


def as_numpy(value: Any) -> Any:
    """What Python gets for a kernel's `value`."""
    if isinstance(value, _View):
        return value._numpy
    if isinstance(value, np.bool_ | np.number):
        return value.item()
    return _each(as_numpy, value) if isinstance(value, tuple) else value


def _each(convert: Any, members: tuple[Any, ...]) -> Any:
    converted = [convert(member) for member in members]
    if all(new is old for new, old in zip(converted, members, strict=True)):
        return members
    return getattr(members, "_make", tuple)(converted)
