"""A kernel as a Python function with the same file, lines and variables.

Only the operations in which Python and compiled code differ are replaced, by those of `arithmetic`.
"""

import ast
import copy
import pdb
import sys
from functools import cached_property, update_wrapper
from types import CellType, CodeType, FunctionType, ModuleType, TracebackType
from typing import Any

import numpy as np

from cosim.jit.debugger import has_own_debugger
from cosim.jit.interpreted import arithmetic
from cosim.jit.interpreted.records import as_numpy, with_attributes
from cosim.jit.source import definition_of

_RULES = "_as_compiled"
"""The one name that a translated kernel gains."""
_OWN_MODULES = "cosim.jit.interpreted"


class Kernel:
    def __init__(self, function: Any) -> None:
        update_wrapper(self, function)
        self.py_func, self._definition = function, definition_of(function)

    def __call__(self, *arguments: Any) -> Any:
        return self.enter(*with_attributes(arguments))

    def enter(self, *arguments: Any) -> Any:
        """The call from Python, with arguments that have been through `with_attributes`."""
        try:
            with np.errstate(all="ignore"):
                return as_numpy(self.translated(*arguments))
        except Exception as error:
            _end_in_a_kernel(error.__traceback__)
            raise

    @cached_property
    def translated(self) -> Any:
        """What other kernels call. Without its source, a kernel keeps Python's arithmetic."""
        source = self.py_func
        code = (
            _translate(self._definition, source.__code__) if self._definition else source.__code__
        )
        cells = zip(source.__code__.co_freevars, source.__closure__ or (), strict=True)
        free = {name: with_attributes(cell.cell_contents) for name, cell in cells}
        closure = tuple(CellType(free.get(name, _AS_COMPILED)) for name in code.co_freevars)
        names = source.__globals__
        constants = {name: with_attributes(names[name]) for name in code.co_names if name in names}
        if any(value is not names[name] for name, value in constants.items()):
            names = names | constants
        return FunctionType(code, names, None, source.__defaults__, closure)


def _end_in_a_kernel(traceback: TracebackType | None) -> None:
    """So that an error names the kernel's line, and not the operation's."""
    last = None
    while traceback:
        if not traceback.tb_frame.f_globals.get("__name__", "").startswith(_OWN_MODULES):
            last = traceback
        traceback = traceback.tb_next
    if last:
        last.tb_next = None


def _stop_in_the_caller() -> None:
    """pdb, told not to step into the replaced operations, and to leave Ctrl-C to the run."""
    pdb.Pdb(skip=[f"{_OWN_MODULES}*"], nosigint=True).set_trace(sys._getframe(1))


class _Callees(dict[Any, Any]):
    def __missing__(self, function: Any) -> Any:
        if isinstance(function, Kernel):
            return function.translated
        # pytest puts its own `set_trace` there.
        if function is breakpoint and not has_own_debugger() and pdb.set_trace.__module__ == "pdb":
            return _stop_in_the_caller
        return function


_AS_COMPILED = ModuleType(_RULES)
vars(_AS_COMPILED).update(
    arithmetic.OPERATORS, item=arithmetic.item, callees=_Callees(arithmetic.FUNCTIONS)
)


def _translate(definition: ast.FunctionDef, original: CodeType) -> CodeType:
    inner = copy.deepcopy(definition)
    inner.body = [_Translator().visit(statement) for statement in inner.body]
    # An outer function makes the free variables free again. Its own name stays a global.
    inner.name = "<kernel>"
    module: Any = ast.parse(f"def outer({', '.join([_RULES, *original.co_freevars])}): pass")
    module.body[0].body = [inner]
    code = compile(ast.fix_missing_locations(module), original.co_filename, "exec")
    for name in ("outer", inner.name):
        code = next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == name)
    return code.replace(co_name=original.co_name, co_qualname=original.co_qualname)


def _rule(name: str) -> ast.expr:
    return ast.Attribute(ast.Name(_RULES, ast.Load()), name, ast.Load())


def _applied(name: str, at: ast.AST, *operands: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(_rule(name), list(operands), []), at)


class _Translator(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = type(node.op).__name__
        return _applied(name, node, node.left, node.right) if name in arithmetic.OPERATORS else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        """An element or a field is one of numpy's numbers, which raise nothing."""
        self.generic_visit(node)
        name = f"{type(node.op).__name__}InPlace"
        if name not in arithmetic.OPERATORS or not isinstance(node.target, ast.Name):
            return node
        value = _applied(name, node, ast.Name(node.target.id, ast.Load()), node.value)
        return ast.copy_location(ast.Assign([node.target], value), node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        """Python's truth values add up as 0 and 1, and numpy's do not."""
        self.generic_visit(node)
        return ast.copy_location(ast.UnaryOp(ast.Not(), ast.UnaryOp(ast.Not(), node)), node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        if not isinstance(node.ctx, ast.Load) or any(isinstance(i, ast.Slice) for i in indices):
            return node
        return _applied("item", node, node.value, node.slice)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        callee = ast.Subscript(_rule("callees"), node.func, ast.Load())
        node.func = ast.copy_location(callee, node.func)
        return node
