"""Compiles the per-step kernels and keeps their cache honest."""

import hashlib
import logging
import pickle
import sys
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, codegen, compiler, event, serialize

from cosim.cache import recall, remember
from cosim.jit.fingerprint import Fingerprints

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of a structured array, or such an array. Kernels get it as a single pointer."""

# As in numba, a kernel's constants count as they were when this process first used it.
_FIRST_SEEN = Fingerprints()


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


class _Cache(caching.NullCache):  # type: ignore[misc]
    """One file for each kernel and signature, named after all that decides its machine code.

    numba's own cache watches only the kernel's file, and two processes can mix up its index.
    """

    def __init__(self, owner: "_Kernel") -> None:
        self._owner = owner

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not (content := recall(self._name(_FIRST_SEEN, signature, context.codegen()))):
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        name = self._name(Fingerprints(), signature, compiled.codegen)
        remember(name, serialize.dumps(compiled._reduce()))

    def _name(self, walk: Fingerprints, signature: Any, target: Any) -> str:
        digest = walk.of((self._owner, signature, target.magic_tuple(), _compiler_version()))
        return f"kernels/{self._owner.py_func.__name__}-{digest[:32]}"


@cache
def _compiler_version() -> tuple[Any, ...]:
    switches = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"
    versions = (package.__version__ for package in (numba, np, llvmlite))
    settings = (repr(getattr(numba.config, name, None)) for name in switches)
    return sys.version, *versions, *settings, hashlib.sha256(Path(__file__).read_bytes()).digest()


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
        self.py_func, self.targetoptions = function, _OPTIONS | options

    def __call__(self, *arguments: Any) -> Any:
        return self.whole(*arguments)

    @cached_property
    def whole(self) -> Any:
        source, digest = self.py_func, _FIRST_SEEN.of(self)
        function = FunctionType(
            source.__code__, source.__globals__, None, source.__defaults__, source.__closure__
        )
        # The linker knows a kernel by its name, and one process may load two versions of it.
        function.__qualname__ = f"{source.__qualname__}_{digest[:12]}"
        dispatcher = numba.njit(pipeline_class=_WHOLE, **self.targetoptions)(function)
        dispatcher._cache = _Cache(self)
        return dispatcher

    @cached_property
    def _numba_type_(self) -> Any:
        # It is about to be compiled, and will keep the constants that it has now.
        self.frozen_fingerprint = Fingerprints().of(self)
        self._part = numba.njit(
            no_cpython_wrapper=True, pipeline_class=_PART, **self.targetoptions
        )(self.py_func)
        return numba.types.Dispatcher(self._part)


def bind(function: Any, *arguments: Any, floats: int = 0) -> Callable[..., Any]:
    """`function` with its leading arguments fixed, leaving `floats` numbers to pass.

    The call skips numba's dispatch, which would look up the type of every array each time.
    """
    signature = (*map(numba.typeof, arguments), *[numba.float64] * floats)
    return partial(function.whole.compile(signature), *arguments)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: object) -> None:
        if not self.told:
            self.told = True
            logging.getLogger("cosim").info("Compiling the models; later runs skip this.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())
