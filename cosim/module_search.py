"""Finds the user's own modules that a module may import, by reading them and not running them.

So a module that is imported only within a step counts from the start.
"""

# ruff: noqa: PTH112, PTH113
import ast
import hashlib
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from importlib.machinery import all_suffixes
from importlib.metadata import distributions
from os.path import isdir, isfile  # unlike those of Path, they pass over a closed folder
from pathlib import Path
from typing import NamedTuple

_IMPORTING_CALLS = "import_module", "__import__", "spec_from_file_location", "run_path"


class Module(NamedTuple):
    root: Path
    """The folder on the import path."""
    file: str
    """Within `root`."""
    content: bytes

    @property
    def path(self) -> Path:
        return self.root / self.file

    def digest(self) -> str:
        """The same for a copy with the line ends of another system."""
        return hashlib.sha256(self.content.replace(b"\r\n", b"\n")).hexdigest()


def is_installed(root: Path) -> bool:
    return root.name in ("site-packages", "dist-packages", "lib-dynload") or root in _libraries()


def file_in(root: Path, name: str) -> str | None:
    """The file of the module or package `name`, within `root`."""
    stem = name.replace(".", "/")
    files = (f"{stem}{part}{suffix}" for part in ("/__init__", "") for suffix in all_suffixes())
    return next((file for file in files if isfile(root / file)), None)


def import_path() -> list[Path]:
    return [Path(entry).resolve() for entry in sys.path]


def reachable(name: str, beside: Path | None) -> dict[str, Module]:
    """`name` and all that it may import, by module name, without what is installed.

    Among the user's folders, `beside` comes first for `name`, and a module's own for its imports.
    """
    roots, pending = import_path(), [(name, beside)]
    found: dict[str, Module] = {}
    seen = {""}
    while pending:
        name, beside = pending.pop()
        if name in seen:
            continue
        seen.add(name)
        pending.append((name.rpartition(".")[0], beside))
        if module := _find(name, beside, roots):
            found[name] = module
            pending += [(imported, module.root) for imported in _imports(module)]
    return found


def _find(name: str, beside: Path | None, roots: list[Path]) -> Module | None:
    top = name.partition(".")[0]
    if top in _framework() or top in (*sys.builtin_module_names, "__main__"):
        return None
    homes = [root for root in roots if file_in(root, top)]
    homes = homes or [root for root in roots if isdir(root / top) and file_in(root, name)]
    if not homes or is_installed(homes[0]):
        return None
    root = beside if beside and beside in homes else homes[0]
    with suppress(OSError):
        if file := file_in(root, name):
            return Module(root, file, (root / file).read_bytes())
    return None


def _imports(module: Module) -> Iterator[str]:
    if not module.file.endswith(".py"):
        return
    package = module.file.split("/")[:-1]
    names, texts = _mentions(module.content)
    for imported in names:
        level = len(imported) - len(imported.lstrip("."))
        parents = package[: len(package) + 1 - level] if level else []
        full = ".".join(filter(None, [*parents, imported[level:]]))
        if full.endswith(".*") and (init := file_in(module.root, full[:-2])):
            files = (module.root / init).parent.glob("*.py") if "/__init__." in init else ()
            yield from (f"{full[:-2]}.{file.stem}" for file in files if file.stem != "__init__")
        yield full.removesuffix(".*")
    if texts is not None:  # it computes a name, which may be that of any module near it
        folders = (module.root / word for word in {*texts, *package[:1]} if word.isidentifier())
        inner = (file for folder in folders if isdir(folder) for file in folder.rglob("*.py"))
        for file in sorted({*module.root.glob("*.py"), *inner}):
            parts = file.relative_to(module.root).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


@lru_cache(maxsize=1024)
def _mentions(source: bytes) -> tuple[list[str], set[str] | None]:
    """The names that it imports. If it also computes one, the first words of its strings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):  # the import itself will say so
        return [], None
    names, computes = [], False
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            names += [start + alias.name for alias in node.names]
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            if called in _IMPORTING_CALLS:
                given = getattr(node.args[0], "value", None) if len(node.args) == 1 else None
                if isinstance(given, str) and called != "run_path":
                    names.append(given)
                else:
                    computes = True
    texts = (n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str))
    return names, {t.replace("/", ".").partition(".")[0] for t in texts} if computes else None


@cache
def _libraries() -> set[Path]:
    return {Path(folder).resolve() for folder in sysconfig.get_paths().values()}


@cache
def _framework() -> set[str]:
    """Our own packages, which may run from a working copy. The release stands for their code."""
    entries = (entry for own in distributions(name="railcosim") for entry in own.entry_points)
    return {"cosim", *(entry.module.partition(".")[0] for entry in entries)}
