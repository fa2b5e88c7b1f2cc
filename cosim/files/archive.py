"""Zip archives from other people, such as FMUs."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

MAX_UNPACKED_BYTES = 2_000_000_000
MAX_ENTRIES = 50_000
MAX_DESCRIPTION_BYTES = 200_000_000


class Archive:
    """Every fault is a `ValueError`. The zip reader never yields more than an entry declares."""

    def __init__(self, path: Path, max_bytes: int = MAX_UNPACKED_BYTES) -> None:
        self.path = path
        with self._open() as archive:
            entries = archive.infolist()
        size = sum(entry.file_size for entry in entries)
        if len(entries) > MAX_ENTRIES or size > max_bytes:
            raise ValueError(
                f"{path} unpacks to {len(entries)} files and {size / 1e9:.1f} GB, over the limit "
                f"of {MAX_ENTRIES} files and {max_bytes / 1e9:g} GB."
            )
        self._entries: dict[str, zipfile.ZipInfo] = {}
        for entry in entries:
            # Windows' rules are the stricter, and some exporters do write backslashes.
            name = PureWindowsPath(entry.filename)
            if name.anchor or ".." in name.parts:
                raise ValueError(
                    f'{path} holds "{entry.filename}", which would land outside its folder. '
                    "Do not trust this file."
                )
            if not entry.filename.endswith(("/", "\\")):
                self._entries[name.as_posix()] = entry
        self.names = list(self._entries)

    def read(self, name: str) -> bytes:
        if name not in self._entries:
            raise ValueError(f"{self.path} holds no {name}. Check that it is the right file.")
        if self._entries[name].file_size > MAX_DESCRIPTION_BYTES:
            limit = f"{MAX_DESCRIPTION_BYTES / 1e6:g} MB"
            raise ValueError(f"{name} in {self.path} is over the limit of {limit}.")
        with self._open() as archive:
            return archive.read(self._entries[name])

    def verify(self) -> None:
        with self._open() as archive:
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"wrong checksum of {damaged}")

    def lies_in(self, folder: Path) -> bool:
        """Whether every file is there, at its full size."""
        try:
            return all((folder / n).stat().st_size == e.file_size for n, e in self._entries.items())
        except OSError:
            return False

    def unpack(self, folder: Path) -> None:
        with self._open() as archive:
            for name, entry in self._entries.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, (folder / name).open("wb") as target:
                    while piece := source.read(1 << 20):
                        target.write(piece)
                (folder / name).chmod(0o700)

    @contextmanager
    def _open(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self.path) as archive:
                yield archive
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
            raise ValueError(
                f"{self.path} is not a zip archive, or is damaged ({error}). Export it again."
            ) from None
        except OSError as error:
            raise ValueError(
                f"{self.path} cannot be unpacked: {error.strerror or error}."
            ) from None


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
