"""What settings may reach: files by name, and Python code by name.

A served worker runs in a sandbox, because its settings come from the network.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.user_modules import import_current, named_so_far


class Text(str):
    """A string from a file. It remembers the folder, so that it can serve as a relative path."""

    folder = Path()


@dataclass(frozen=True)
class Sandbox:
    folder: Path
    """Holds the files that the master sent. No other can be named."""
    allowed: tuple[str, ...]
    """`module:name` for Python code; "fmu" for any FMU; or the SHA-256 of one."""


KnownFiles = dict[tuple[Path, str], Path]
"""By the folder of the file that holds a name, and that name."""

_known_files: ContextVar[KnownFiles | None] = ContextVar("known_files", default=None)
_files_read: ContextVar[list[Path] | None] = ContextVar("files_read", default=None)
_sandbox: Sandbox | None = None


def enter_sandbox(sandbox: Sandbox) -> None:
    """This process never leaves it."""
    global _sandbox
    _sandbox = sandbox


def require_allowed(description: str, names: Iterable[str]) -> None:
    if _sandbox and not any(name in _sandbox.allowed for name in names):
        raise ValueError(
            f'this worker may not run {description}. Its operator can permit that with "cosim '
            'serve --allow".'
        )


@contextmanager
def knowing_files(known: KnownFiles) -> Iterator[None]:
    """A name in `known` stands for the file given there. Any other that is met is added."""
    token = _known_files.set(known)
    try:
        yield
    finally:
        _known_files.reset(token)


@contextmanager
def collecting_files() -> Iterator[list[Path]]:
    """Those given to `note_file`, so that a result can say what it was made from."""
    token = _files_read.set(files := list[Path]())
    try:
        yield files
    finally:
        _files_read.reset(token)


def note_file(path: Path) -> Path:
    if (files := _files_read.get()) is not None:
        files.append(path)
    return path


def named_file(name: str) -> Path:
    """The path that `name` stands for, relative to the file that holds it."""
    if _sandbox is None:
        folder = name.folder if isinstance(name, Text) else Path()
        path = _usable(folder, name)
        known = _known_files.get()
        return note_file(path if known is None else known.setdefault((folder, str(name)), path))
    sent = {path.name: path for path in _sandbox.folder.iterdir()}
    if name not in sent:
        raise ValueError(f'this worker reads only files that its master sent, not "{name}".')
    return sent[name]


def _usable(folder: Path, name: str) -> Path:
    try:
        (path := folder / Path(name).expanduser()).exists()
    except RuntimeError:
        raise ValueError(f'"{name}" is in no known home folder. Give its full path.') from None
    except OSError as error:
        raise ValueError(f'"{name}" cannot be opened: {error.strerror}. Correct it.') from None
    return path


def look_for_code_in(folder: Path) -> Path:
    """A process in a sandbox looks in its operator's folder instead."""
    folder = Path.cwd() if _sandbox else folder.resolve()
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    return folder


def named_code(name: str, folder: Path | None) -> Any:
    """What `module:name` stands for. The module is installed, or lies in `folder`."""
    require_allowed(f'"{name}"', [name] if ":" in name else [])
    searched = look_for_code_in(folder or Path())
    module, _, attribute = name.partition(":")
    try:
        return getattr(import_current(module, searched if folder else None), attribute)
    except Exception as error:  # importing runs the user's code
        raise ValueError(
            f'cannot load "{name}": {error}. The module must be installed or beside the scenario.'
        ) from None


def code_beside(name: str) -> Any:
    """Like `named_code`, for a name in a file. The module may lie beside that file."""
    return named_code(name, name.folder if isinstance(name, Text) else None)


def users_modules() -> Iterator[tuple[str, Path]]:
    """The named modules that are not installed, and what they import from beside themselves."""
    modules = [module for named in named_so_far().values() for module in named.values()]
    files, own = {module.file: module.path for module in modules}, {m.root for m in modules}
    for name, module in list(sys.modules.items()) if own else ():
        if (file := getattr(module, "__file__", None)) and not name.startswith(("cosim", "__")):
            path = Path(file).resolve()
            depth = name.count(".") + (path.stem == "__init__")
            if (root := path.parents[min(depth, len(path.parents) - 1)]) in own:
                files.setdefault(path.relative_to(root).as_posix(), path)
    return ((inner, path) for inner, path in files.items() if path.is_file())
