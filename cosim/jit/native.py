"""The backend in normal use. It extends numba's internals, which `self_test` checks first.

It compiles a kernel once for all its callers, keeps the machine code in a cache that is never
stale, and calls from one component's kernel to another's without Python.
"""

import hashlib
import pickle
import struct
import sys
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, cgutils, codegen, compiler, errors, serialize, types
from numba.extending import intrinsic

from cosim.cache import recall, remember
from cosim.jit import llvm_calls, llvm_lanes, slips
from cosim.jit.backend import OPTIONS, Step
from cosim.jit.fingerprint import Fingerprints

# As in numba, a kernel's constants count as they were when this process first used it.
_FIRST_SEEN = Fingerprints()


class Part(codegen.JITCodeLibrary):  # type: ignore[misc]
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


class Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel that Python calls. It keeps its parts to itself.

    Shared parts would be optimised differently in each kernel, and the first one loaded would win.
    The last digits of a result would then depend on what else the process has compiled.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class Cache(caching.NullCache):  # type: ignore[misc]
    """One file for each kernel and signature, named after all that decides its machine code.

    numba's own cache watches only the kernel's file, and two processes can mix up its index.
    """

    def __init__(self, owner: "Kernel") -> None:
        self._owner = owner

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._name(_FIRST_SEEN, signature, context.codegen())
        if not (content := self._owner.recall(name)):
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        name = self._name(Fingerprints(), signature, compiled.codegen)
        self._owner.remember(name, serialize.dumps(compiled._reduce()))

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


_PART, _WHOLE = _pipeline(Part), _pipeline(Whole)
# Without the runtime there is no reference counting, and allocating is a compile error.
_OPTIONS = OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
_COMPILE_ERRORS = errors.NumbaError, errors.UnsupportedBytecodeError


class Kernel:
    """Python gets `whole`, and other kernels get `_numba_type_`. Both are made when first used."""

    recall: Callable[[str], bytes | None] = staticmethod(recall)
    remember: Callable[[str, bytes], None] = staticmethod(remember)

    def __init__(self, function: Any, options: dict[str, bool]) -> None:
        update_wrapper(self, function)
        self.py_func, self.targetoptions = function, _OPTIONS | options

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.whole(*arguments)
        except _COMPILE_ERRORS as error:
            raise slips.not_compiled(self.py_func, error, arguments) from None

    @cached_property
    def whole(self) -> Any:
        source, digest = self.py_func, _FIRST_SEEN.of(self)
        function = FunctionType(
            source.__code__, source.__globals__, None, source.__defaults__, source.__closure__
        )
        # The linker knows a kernel by its name, and one process may load two versions of it.
        function.__qualname__ = f"{source.__qualname__}_{digest[:12]}"
        dispatcher = numba.njit(pipeline_class=_WHOLE, **self.targetoptions)(function)
        dispatcher._cache = Cache(self)
        return dispatcher

    @cached_property
    def _numba_type_(self) -> Any:
        # It is about to be compiled, and will keep the constants that it has now.
        self.frozen_fingerprint = Fingerprints().of(self)
        self._part = numba.njit(
            no_cpython_wrapper=True, pipeline_class=_PART, **self.targetoptions
        )(self.py_func)
        return numba.types.Dispatcher(self._part)


def kernel(function: Any, options: dict[str, bool]) -> Any:
    return Kernel(function, options)


def bind(function: Any, arguments: tuple[Any, ...], floats: int) -> Any:
    """The call skips numba's dispatch, which would look up the type of every array each time."""
    with slips.explained(function, arguments):
        signature = (*map(numba.typeof, arguments), *[numba.float64] * floats)
        return partial(function.whole.compile(signature), *arguments)


def address_of(function: Any, arguments: tuple[Any, ...]) -> int:
    with slips.explained(function, arguments):
        return _address(function, tuple(map(numba.typeof, arguments)), types.none)


def step(function: Any, parts: tuple[Any, ...]) -> Step:
    with slips.explained(function, parts):
        signature = types.CPointer(numba.typeof(parts)), types.float64, types.float64
        address = _address(function, signature, types.int64)
    packed = np.frombuffer(_pack(parts), np.int64).copy()  # it points into the arrays of `parts`
    entry = address, packed.ctypes.data
    return Step(entry, bind(_INVOKE, entry, floats=2), (packed, parts))


def _address(function: Any, signature: tuple[Any, ...], returned: Any) -> int:
    function.whole.compile(signature)
    compiled = function.whole.overloads[signature]
    if types.unliteral(compiled.signature.return_type) != returned:
        raise slips.wrong_result(function.py_func, wants_status=returned != types.none)
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _kernel_caller(returned: Any) -> Any:
    def typed(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kinds, convention = tuple(arguments), context.call_conv
            pointer = convention.get_function_type(returned, kinds).as_pointer()
            unpacked = cgutils.unpack_tuple(builder, values[1])
            callee = builder.inttoptr(values[0], pointer)
            status, result = convention.call_function(builder, callee, returned, kinds, unpacked)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        return returned(address, arguments), generate

    return intrinsic(typed)


call_at: Callable[[int, tuple[Any, ...]], None] = _kernel_caller(types.none)
call_step: Callable[[int, tuple[int, float, float]], int] = _kernel_caller(types.int64)
call_c, lanes = llvm_calls.call_c, llvm_lanes


def _invoke(function: int, parts: int, time: float, step: float) -> int:
    return call_step(function, (parts, time, step))


_INVOKE = Kernel(_invoke, {})


def _pack(value: Any) -> bytes:
    """`value` as numba lays it out in memory."""
    if isinstance(value, tuple):
        return b"".join(map(_pack, value))
    if isinstance(value, np.ndarray):
        words = 0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        return struct.pack(f"{len(words)}q", *words)
    return struct.pack({types.int64: "q", types.float64: "d"}[numba.typeof(value)], value)
