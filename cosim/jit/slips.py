"""Short messages, with the file, the line and the fix, for a kernel that cannot be used."""

import ast
import inspect
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError, suggest
from cosim.jit.source import definition_of

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# numba names a place in these two ways, the innermost first.
_PLACE = re.compile(
    r'File "([^"\n]+)", line (\d+)|(?:During: .* at|Raised from) (.+?) \((\d+)\)\.?\s*$',
    re.MULTILINE,
)
_ALLOCATES = re.compile(r"NRT required|_ol_array_allocate|_allocate|Only accept returning of array")
_NO_FIELD = re.compile(
    r"(?:Field|Unknown attribute) '(\w+)' (?:was not found in (.*)|of type (.*))"
)
_HEADING = re.compile(r"Failed in \w+ mode|During:|File \"")
_LONGEST_CAUSE = 160
NO_SETTINGS = "no_settings"
"""The one field of a record that would otherwise have none."""


def require_kernel(function: Any, count: int) -> None:
    """Raise `InputError` unless `function` is a kernel that takes `count` arguments."""
    plain = getattr(function, "py_func", function)
    if not inspect.isfunction(plain):
        raise InputError(
            f"{function!r:.60} is not a kernel. Name a function with @cosim.kernel above it."
        )
    if not getattr(function, "is_kernel", False):
        fix = "Write @cosim.kernel above it"
        if plain is not function:
            fix = "Write @cosim.kernel in place of numba's decorator"
        raise InputError(f"{_start_of(plain)}: {plain.__name__} is not a kernel. {fix}.")
    names = list(inspect.signature(plain).parameters)
    if len(names) != count:
        raise InputError(
            f"{_start_of(plain)}: {plain.__name__}({', '.join(names)}) has {len(names)} "
            f"argument{'s' * (len(names) != 1)}, but is called with {count}. Give it {count}."
        )


def wrong_result(function: Any, wants_status: bool) -> InputError:
    name = function.__name__
    if wants_status:
        return InputError(
            f"{_start_of(function)}: {name} must return a whole number on every path. "
            'End it with "return 0".'
        )
    definition = definition_of(function)
    nodes = ast.walk(definition) if definition else ()
    lines = [node.lineno for node in nodes if isinstance(node, ast.Return) and node.value]
    place = _place(function.__code__.co_filename, min(lines)) if lines else _start_of(function)
    return InputError(
        f"{place}: {name} returns a value, which nothing would read. "
        "Write the result into its arguments, and return nothing."
    )


@contextmanager
def explained(kernel: Any, arguments: tuple[Any, ...]) -> Iterator[None]:
    """Around the compiling of `kernel`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # numba raises many kinds
        raise not_compiled(kernel.py_func, error, arguments) from None


def not_compiled(function: Any, error: Exception, arguments: tuple[Any, ...]) -> InputError:
    """numba's own report stays in the result's `__context__`."""
    text = _COLOUR.sub("", str(error))
    missing = text.strip("'") if isinstance(error, KeyError) else _NO_FIELD.search(text)
    if missing and (
        told := _misplaced(missing if isinstance(missing, str) else missing[1], function, arguments)
    ):
        return InputError(told)
    if isinstance(error, KeyError) and (use := _use_of(name := text.strip("'"), function)):
        # For a record's field, numba says no more than its name.
        return InputError(f"{use}: {_no_field(name, _record_fields(arguments))}")
    if found := re.search(r"name '(\w+)' is not defined", text):
        place = _use_of(found[1], function) or _start_of(function)
        return InputError(f"{place}: {found[1]} is not defined. Correct the name, or import it.")
    places = [
        (Path(found[1] or found[3]).resolve(), int(found[2] or found[4]))
        for found in _PLACE.finditer(text)
    ]
    places = [p for p in places if "numba" not in p[0].parts[-6:-1] and p[0].suffix == ".py"]
    own_file = Path(function.__code__.co_filename).resolve()
    own = next((_place(*p) for p in places if p[0] == own_file), _start_of(function))
    place = own
    if places and places[0][0] != own_file:
        place = f"{_place(*places[0])}, called from {own}"
    return InputError(f"{place}: {_cause(text, arguments)}")


def _cause(text: str, arguments: tuple[Any, ...]) -> str:
    if found := re.search(r"Untyped global name '(\w+)':(.*)", text):
        name = found[1]
        if name == "breakpoint":
            return "a compiled kernel cannot stop at breakpoint(). Set NUMBA_DISABLE_JIT=1."
        if "<class 'function'>" in found[2]:
            return f"{name} is a plain function. Write @cosim.kernel above it."
        return (
            f"a kernel cannot use {name}. It can use kernels, math, and constants that are "
            "numbers, tuples or numpy arrays."
        )
    if _ALLOCATES.search(text):
        return (
            "this line allocates an array or a list, which a kernel cannot do. Loop over the "
            "elements, and write each into an array that the kernel is given."
        )
    if found := _NO_FIELD.search(text):
        name, record, kind = found.groups()
        if kind and kind.startswith("Module("):
            return f"a kernel cannot use {name} of that module. If it is yours, make it a kernel."
        fields = re.findall(r"'(\w+)'", record) if record else _fields_of(kind, arguments)
        if fields:
            return _no_field(name, fields)
    if found := re.search(r"(missing a required argument: '\w+'|too many positional arg\w+)", text):
        return f"this call has the wrong number of arguments ({found[1]}). Correct it."
    lines = (line.strip() for line in text.splitlines())
    cause = next((line for line in lines if line and not _HEADING.match(line)), "")
    cause = re.split(r": %|\. Raised from", cause)[0]
    if found := re.search(r">>> (.*)", text):
        cause = f"there is no {found[1]}"
    if len(cause) > _LONGEST_CAUSE:
        cause = f"{cause[:_LONGEST_CAUSE]}..."
    return (
        f"numba cannot compile this: {cause.rstrip('.:')}. Keep to numbers, tuples, loops and the "
        "elements of arrays."
    )


def _no_field(name: str, fields: list[str]) -> str:
    return f'there is no field "{name}". {suggest(name, fields)}'


def _misplaced(name: str, function: Any, arguments: tuple[Any, ...]) -> str:
    """For a field that is asked of one of the function's own records, which lacks it."""
    given = zip(inspect.signature(function).parameters, arguments, strict=False)
    records = {key: value.dtype.names for key, value in given if isinstance(value, np.void)}
    definition = definition_of(function)
    for node in ast.walk(definition) if definition else ():
        if not (isinstance(node, ast.Attribute) and node.attr == name):
            continue
        asked = getattr(node.value, "id", "")
        if name in (fields := records.get(asked) or (name,)):
            continue
        place = _place(function.__code__.co_filename, node.lineno)
        if owners := [key for key, names in records.items() if name in (names or ())]:
            return f'{place}: "{name}" is no field of {asked}. Write {owners[0]}.{name}.'
        if fields == (NO_SETTINGS,):
            return f'{place}: {asked} is empty. Give the decorator settings= with "{name}" in them.'
        return f"{place}: {_no_field(name, list(fields))}"
    return ""


def _use_of(word: str, function: Any) -> str | None:
    """The first place with this name or attribute, in `function` or the kernels that it calls."""
    functions = [function]
    for caller in functions:
        definition, code = definition_of(caller), caller.__code__
        nodes = ast.walk(definition) if definition else ()
        if lines := [
            node.lineno
            for node in nodes
            if (isinstance(node, ast.Attribute) and node.attr == word)
            or (isinstance(node, ast.Name) and node.id == word)
        ]:
            return _place(code.co_filename, min(lines))
        named = [caller.__globals__.get(name) for name in code.co_names]
        named += [vars(m).get(n) for m in named if inspect.ismodule(m) for n in code.co_names]
        callees = (getattr(value, "py_func", None) for value in named)
        functions += [callee for callee in callees if callee and callee not in functions]
    return None


def _record_fields(value: Any) -> list[str]:
    """Of all records in `value`."""
    kind = getattr(value, "dtype", value)
    if isinstance(kind, np.dtype):
        names = kind.base.names or ()
        return [*names, *(inner for name in names for inner in _record_fields(kind.base[name]))]
    members = value if isinstance(value, tuple) else ()
    return [name for member in members for name in _record_fields(member)]


def _fields_of(kind: str, value: Any) -> list[str]:
    """Of the record or named tuple that numba calls `kind`. It may lie anywhere in `value`."""
    if re.match(r"(\w+ )*(array\()?Record\(", kind):
        return re.findall(r"(\w+)\[type=", kind)
    if not isinstance(value, tuple):
        return []
    if kind.startswith(f"{type(value).__name__}("):
        return list(getattr(value, "_fields", ()))
    return next(filter(None, (_fields_of(kind, member) for member in value)), [])


def _start_of(function: Any) -> str:
    definition, code = definition_of(function), function.__code__
    return _place(code.co_filename, definition.lineno if definition else code.co_firstlineno)


def _place(file: str | Path, line: int) -> str:
    return f"{Path(file).name}:{line}"
