"""An FMU given as its unpacked folder. It is packed where one file is needed."""

import hashlib
import io
import os
import zipfile
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, SerializationInfo, WrapValidator

from cosim.cache import cache_folder
from cosim.files.archive import MAX_ENTRIES, MAX_UNPACKED_BYTES
from cosim.sandbox import named_file
from cosim.settings import File

_PARTS = "modelDescription.xml", "binaries", "sources", "resources", "terminalsAndIcons"


def is_unpacked_fmu(path: Path) -> bool:
    return (path / _PARTS[0]).is_file()


def fmu_files(folder: Path) -> list[Path]:
    """Only the standard's parts, so that results written beside them change nothing."""
    found = (path for part in _PARTS for path in (folder / part, *(folder / part).rglob("*")))
    return sorted(filter(Path.is_file, found), key=Path.as_posix)


def packed(path: Path) -> Path:
    """The same files always give the same bytes, which checkpoints and workers rely on."""
    if not path.is_dir():
        return path
    try:
        files = fmu_files(path)
        if len(files) > MAX_ENTRIES or sum(f.stat().st_size for f in files) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_ENTRIES} files and {MAX_UNPACKED_BYTES / 1e9:g} GB"
            raise ValueError(f"{path} is over the limit of {limit}.")
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for file in files:
                entry = zipfile.ZipInfo(file.relative_to(path).as_posix())
                entry.create_system = 3  # else it would differ on Windows
                archive.writestr(entry, file.read_bytes())
        key = hashlib.sha256(content.getbuffer()).hexdigest()[:24]
        target = cache_folder() / "packed" / key / f"{path.resolve().name}.fmu"
        if not target.is_file() or target.read_bytes() != content.getvalue():
            target.parent.mkdir(parents=True, exist_ok=True)
            (partial := target.with_suffix(f".{os.getpid()}")).write_bytes(content.getbuffer())
            partial.replace(target)
    except OSError as error:
        raise ValueError(f"{path} cannot be packed: {error.filename}: {error.strerror}.") from None
    return target


def _file_or_folder(name: Any, as_file: Any) -> Any:
    if isinstance(name, str | Path):
        path = named_file(name if isinstance(name, str) else str(name))
        if is_unpacked_fmu(path):
            return path
        if path.is_dir():
            raise ValueError(f"{path} holds no {_PARTS[0]}. Name an .fmu file, or an unpacked one.")
    return as_file(name)


def _name(path: Path, info: SerializationInfo) -> str:
    """As for `File`, a context collects the files to send."""
    if info.context is None:
        return str(path.resolve())
    info.context.append(packed(path))
    return str(len(info.context) - 1)


FmuPath = Annotated[File, WrapValidator(_file_or_folder), PlainSerializer(_name)]
