"""Compiles the per-step kernels and keeps their cache honest."""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, codegen, compiler, event

from cosim.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of a structured array, or such an array. Kernels get it as a single pointer."""

_IMPORT = re.compile(r"^from (\w+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel as a part of others. It is optimised and turned into machine code only there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        # Numba goes on to set a variable in the machine code, of which there is none.
        self._codegen = SimpleNamespace(set_env=lambda name, environment: None)
        return 0


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel that Python calls. It keeps its parts to itself.

    Shared parts would be optimised differently in each kernel, and the first one loaded would win.
    The last digits of a result would then depend on what else the process has compiled.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing all that numba could compile."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _pipeline(library: type) -> type:
    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline


_PART, _WHOLE = _pipeline(_Part), _pipeline(_Whole)
_OPTIONS = {
    # Without the runtime there is no reference counting, and allocating is a compile error.
    "_nrt": False,
    "no_cfunc_wrapper": True,
    # A worker's watchdog thread must run even if a foreign model never returns.
    "nogil": True,
    "error_model": "numpy",
    # Not "nnan" or "ninf", which would delete the checks for divergence.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def record_type(integers: str, floats: str = "", **arrays: int) -> np.dtype[np.void]:
    """A structured type from the names of its numbers, and the lengths of its arrays of floats."""
    scalars = [(name, "i8") for name in integers.split()] + [
        (name, "f8") for name in floats.split()
    ]
    return np.dtype([*scalars, *((name, "f8", (length,)) for name, length in arrays.items())])


def inlined_kernel(function: Function) -> Function:
    """A kernel for an inner loop, where passing its many arrays would cost more than its work."""
    return kernel(function, forceinline=True)


def kernel(function: Function, **options: bool) -> Function:
    """Compile `function` on first use and cache it."""
    return cast(Function, _Kernel(function, options))


class _Kernel:
    """Python gets `whole`, and other kernels get `_numba_type_`. Both are made when first used."""

    def __init__(self, function: Any, options: dict[str, bool]) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, _OPTIONS | options

    def __call__(self, *arguments: Any) -> Any:
        return self.whole(*arguments)

    @cached_property
    def whole(self) -> Any:
        # Numba watches the function's own file only, so the folder is named after the rest.
        digest = _digest(Path(self.py_func.__code__.co_filename))
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder() / digest)
        try:
            dispatcher = numba.njit(pipeline_class=_WHOLE, **self._options)(self.py_func)
            dispatcher._cache = _QuickCache(self.py_func)
            return dispatcher
        finally:
            numba.config.CACHE_DIR = previous

    @cached_property
    def _numba_type_(self) -> Any:
        self._part = numba.njit(no_cpython_wrapper=True, pipeline_class=_PART, **self._options)(
            self.py_func
        )
        return numba.types.Dispatcher(self._part)


def bind(function: Any, *arguments: Any, floats: int = 0) -> Callable[..., Any]:
    """`function` with its leading arguments fixed, leaving `floats` numbers to pass.

    The call skips numba's dispatch, which would look up the type of every array each time.
    """
    signature = (*map(numba.typeof, arguments), *[numba.float64] * floats)
    return partial(function.whole.compile(signature), *arguments)


@cache
def _digest(source: Path) -> str:
    """Of `source` and all of its package that it imports, however indirectly."""
    found, pending = {source, Path(__file__), Path(__file__).with_name("pointers.py")}, [source]
    while pending:
        new = _imports(pending.pop()) - found
        found |= new
        pending += new
    contents = [numba.__version__.encode(), *(path.read_bytes() for path in sorted(found))]
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


@cache
def _imports(source: Path) -> set[Path]:
    paths = []
    for package, inner, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        for root in (folder for folder in source.parents if folder.name == package):
            module = root.joinpath(*inner.split("."))
            paths += [module, *(module / name for name in re.findall(r"\w+", names))]
    return {file for path in paths if (file := path.with_suffix(".py")).is_file()}


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: object) -> None:
        if not self.told:
            self.told = True
            logging.getLogger("cosim").info("Compiling the models; later runs skip this.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())
