"""The text of a kernel, as a syntax tree with the lines of its file."""

import ast
import linecache
from functools import cache
from typing import Any


def definition_of(function: Any) -> ast.FunctionDef | None:
    """None for a lambda, and for a function that was typed at a prompt. Do not change the tree."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    return _definitions(text).get((code.co_name, code.co_firstlineno))


@cache
def _definitions(text: str) -> dict[tuple[str, int], ast.FunctionDef]:
    try:
        nodes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef)]
    except SyntaxError:  # it has been edited since the import
        return {}
    return {(n.name, min([n.lineno, *(d.lineno for d in n.decorator_list)])): n for n in nodes}
