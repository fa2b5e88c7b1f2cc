"""Imports the user's modules as they are now, and from beside the file that names them.

Python alone would keep the first module of a name, and trusts a .pyc of the same second and size.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from cosim.module_search import Module, file_in, import_path, is_installed, reachable

_imported: dict[str, dict[str, Module]] = {}
"""By each named module, all that it reached when it was imported."""
_collected: ContextVar[dict[str, Module] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting_modules() -> Iterator[dict[str, Module]]:
    """Gives the user's modules that are named meanwhile, with their imports, by module name."""
    modules: dict[str, Module] = {}
    token = _collected.set(modules)
    try:
        yield modules
    finally:
        _collected.reset(token)


def import_current(name: str, beside: Path | None) -> ModuleType:
    modules = reachable(name, beside)
    _collect(modules)
    for inner, module in modules.items():
        prefer(module.root, inner)
    _forget_outdated(modules)
    _imported[name] = modules
    if name not in sys.modules:
        invalidate_caches()
    if modules and _FINDER not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _FINDER)
    path_before = list(sys.path)
    imported = import_module(name)
    if sys.path != path_before:  # it has added a folder of its own
        _imported[name] = reachable(name, beside) | modules
        _collect(_imported[name])
    return imported


def prefer(root: Path, name: str) -> None:
    """Have `name` found in `root` and in no other of the user's folders, by workers too."""
    roots, top = import_path(), name.partition(".")[0]
    if root not in roots:
        sys.path.append(str(root))
    for index, other in enumerate(roots):
        if other == root:
            return
        if file_in(other, top) or file_in(other, name):
            if not is_installed(other):
                sys.path[index:] = [str(root), *(e for e in sys.path[index:] if e != str(root))]
            return


def named_so_far() -> dict[str, dict[str, Module]]:
    return dict(_imported)


def _collect(modules: dict[str, Module]) -> None:
    collected = _collected.get()
    if collected is None:
        return
    for name, module in modules.items():
        first = collected.setdefault(name, module)
        if first.path != module.path and first.digest() != module.digest():
            raise ImportError(f"{first.path} and {module.path} have the same name. Rename one")


def _forget_outdated(modules: dict[str, Module]) -> None:
    outdated = {
        name
        for name, module in modules.items()
        if any(earlier.get(name, module) != module for earlier in _imported.values())
        or _is_another_file(name, module)
    }
    if not outdated:
        return
    names = set(modules)
    for named, earlier in list(_imported.items()):
        if outdated & set(earlier):  # it may hold values from an outdated one
            names |= set(_imported.pop(named))
    packages = {name.partition(".")[0] for name in names}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in packages and not _is_library(module):
            del sys.modules[name]


def _is_another_file(name: str, module: Module) -> bool:
    file = getattr(sys.modules.get(name), "__file__", None)
    return file is not None and Path(file).resolve() != module.path.resolve()


def _is_library(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    if not file:
        return False
    path = Path(file).resolve()
    depth = module.__name__.count(".") + (path.stem == "__init__")
    return is_installed(path.parents[min(depth, len(path.parents) - 1)])


class _SourceLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _SourceFinder:
    """Has the user's modules compiled from their source each time."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not any(name in modules for modules in list(_imported.values())):
            return None
        spec = PathFinder.find_spec(name, path, target)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.loader.path)
        return spec


_FINDER = _SourceFinder()
