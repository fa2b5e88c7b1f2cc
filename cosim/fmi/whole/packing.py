"""A scenario's keys and files as they travel in an FMU.

The keys keep their parameters and their lines, so that a changed parameter is checked as in the
original. Each folder becomes `files/NUMBER`, and a table says which file each name stands for.
"""

from pathlib import Path
from typing import Any

from cosim.files.document import Node, parse_yaml
from cosim.fmi import folders
from cosim.sandbox import KnownFiles, Text


class Packer:
    def __init__(self) -> None:
        self._folders = {Path(): 0}
        self.files: dict[str, Path] = {}
        """By their path in the archive."""

    def keys(self, node: Node) -> list[Any]:
        """Each node as its place, its kind and its content."""
        value, place = node.value, Path(node.place).name
        if isinstance(value, dict):
            return [place, "group", {key: self.keys(child) for key, child in value.items()}]
        if isinstance(value, list):
            return [place, "list", [self.keys(child) for child in value]]
        if isinstance(value, Text):
            return [place, "text", [self._number(value.folder), value]]
        if isinstance(value, float) and str(value) != repr(value):  # 50e3 may name a rail
            return [place, "spelt", str(value)]
        return [place, "plain", value]

    def names(self, known: KnownFiles) -> list[tuple[int, str, str]]:
        """Rows of the folder that holds a name, the name, and its file below `files`."""
        rows = []
        for (folder, name), path in known.items():
            if folders.is_unpacked_fmu(path):
                path = folders.packed(path)
            if path.is_file():
                inner = f"{self._number(path.parent)}/{path.name}"
                self.files[f"resources/files/{inner}"] = path
                rows.append((self._number(folder), name, inner))
        return rows

    def _number(self, folder: Path) -> int:
        return self._folders.setdefault(folder, len(self._folders))


def unpack_keys(packed: list[Any], files: Path) -> Node:
    place, kind, content = packed
    match kind:
        case "group":
            return Node({key: unpack_keys(child, files) for key, child in content.items()}, place)
        case "list":
            return Node([unpack_keys(child, files) for child in content], place)
        case "text":
            text = Text(content[1])
            text.folder = files / str(content[0])
            return Node(text, place)
        case "spelt":
            return Node(parse_yaml(content, place, files).value, place)
    return Node(content, place)


def unpack_names(rows: list[list[Any]], files: Path) -> KnownFiles:
    known = {(files / str(folder), name): files / inner for folder, name, inner in rows}
    # A name that has lost its file's folder counts from the working folder, which is number 0.
    return known | {(Path(), name): files / inner for folder, name, inner in rows if folder == 0}
