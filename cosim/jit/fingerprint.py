"""A digest of all that decides a kernel's machine code, so that the cache is never stale.

numba freezes into a kernel every function and constant that it names. The digest follows the same
names, however they were imported. Copies of a tree share a cache, and comments do not count.
"""

import hashlib
import sys
from collections.abc import Iterator
from dis import opmap
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types
from numba.core.typing.templates import builtin_registry

# Their versions stand for their code.
_VERSIONED = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}


class Fingerprints:
    """One walk. It keeps what it has seen alive, since it knows objects by their address."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[Any, str]] = {}

    def of(self, value: Any) -> str:
        if isinstance(value, int | float | complex | str | bytes | None | np.dtype):
            return repr(value)
        if frozen := getattr(value, "__dict__", {}).get("frozen_fingerprint"):
            return str(frozen)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "recursion"
            text = "\n".join(self._parts(value))
            self._seen[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterator[str]:
        yield type(value).__qualname__
        if isinstance(value, np.ndarray | np.generic):
            yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, tuple | list):
            yield from (*getattr(value, "_fields", ()), *map(self.of, value))
        elif isinstance(value, frozenset | set):
            yield from sorted(map(self.of, value))
        elif isinstance(value, dict):
            yield from map(self.of, value.items())
        elif isinstance(value, CodeType):
            yield from self._code(value)
        elif isinstance(value, FunctionType):
            yield from (*self._function(value), *self._overloads(value))
        elif isinstance(value, types.Type):
            yield from self._numba_type(value)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, Enum):
            yield self.of(value.value)
        elif hasattr(value, "py_func"):  # a kernel, or a function under numba.njit
            yield from self._function(value.py_func)
            yield self.of(getattr(value, "targetoptions", None))
        elif inner := getattr(value, "_defn", None) or getattr(value, "__wrapped__", None):
            # An intrinsic relies on what its module registers with numba.
            yield from (self.of(inner), _source(inner.__module__))
        else:
            yield str(getattr(value, "__name__", ""))

    def _code(self, code: CodeType) -> Iterator[str]:
        yield f"{code.co_code.hex()} {code.co_exceptiontable.hex()} {code.co_names}"
        yield f"{code.co_varnames} {code.co_argcount}"
        if opmap["RAISE_VARARGS"] in code.co_code[::2]:  # its file and line are compiled in
            yield f"{code.co_filename} {list(code.co_lines())}"
        loads_first = (opmap["LOAD_CONST"], 0) in zip(
            code.co_code[::2], code.co_code[1::2], strict=True
        )
        documented = bool(code.co_consts) and isinstance(code.co_consts[0], str) and not loads_first
        yield from map(self.of, code.co_consts[documented:])

    def _function(self, function: FunctionType) -> Iterator[str]:
        yield f"{function.__module__}.{function.__qualname__}"
        if _is_versioned(function.__module__):
            return
        yield from map(self.of, (function.__code__, function.__defaults__, function.__kwdefaults__))
        names = sorted(_names(function.__code__))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        pending = [*cells, *(function.__globals__[n] for n in names if n in function.__globals__)]
        modules: set[ModuleType] = set()
        while pending:
            if not isinstance(named := pending.pop(), ModuleType):
                yield self.of(named)
            elif named not in modules:
                modules.add(named)
                yield named.__name__
                if not _is_versioned(named.__name__):
                    pending += [vars(named)[name] for name in names if name in vars(named)]

    def _overloads(self, function: FunctionType) -> Iterator[str]:
        """A kernel can call a plain function only through these."""
        for overloaded, kind in (
            [] if _is_versioned(function.__module__) else builtin_registry.globals
        ):
            for template in getattr(kind, "templates", ()) if overloaded is function else ():
                yield self.of(getattr(template, "_overload_func", None))

    def _numba_type(self, kind: Any) -> Iterator[str]:
        """Its name leaves out the fields of named tuples."""
        yield from (str(kind), *getattr(kind, "fields", ()))
        if isinstance(kind, types.BaseTuple):
            yield from map(self.of, kind.types)
        elif isinstance(kind, types.CPointer):
            yield self.of(kind.dtype)
        elif isinstance(kind, types.Dispatcher):
            yield self.of(kind.dispatcher)

    def _class(self, kind: Any) -> Iterator[str]:
        yield f"{kind.__module__}.{kind.__qualname__}"
        if hasattr(kind, "_fields"):
            yield from (*kind._fields, self.of(kind._field_defaults))
        elif issubclass(kind, Enum):
            yield self.of(dict(kind.__members__))
        elif not (issubclass(kind, Exception) or _is_versioned(kind.__module__)):
            yield _source(kind.__module__)


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that `code` and its inner functions mention."""
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _is_versioned(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _VERSIONED


@cache
def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    if _is_versioned(module) or not file:
        return module
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
