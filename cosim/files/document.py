"""YAML as a tree that knows where each value came from."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from inspect import isfunction
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from cosim.errors import InputError
from cosim.files.text import read_text
from cosim.sandbox import Text, note_file

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
MAX_VALUES = 200_000

# `60E1` is a rail and `1:40` a slope, so both stay text; a numeric key converts text itself.
_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,18})")
_FLOAT = re.compile(r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+e[-+]?\d+|\d+E[-+]\d+)")
_NAME_OR_FLOAT = re.compile(r"[1-9]\de[1-9]")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


class _SpeltNumber(float):
    """`50e3` is a number and a rail's name, so tables and messages show it as it was written."""

    spelling = ""

    def __str__(self) -> str:
        return self.spelling


@dataclass
class Node:
    """A scalar, a list of nodes or a dict of nodes, and its place as `file:line`."""

    value: Any
    place: str

    def children(self) -> list["Node"]:
        if isinstance(self.value, dict):
            return list(self.value.values())
        return self.value if isinstance(self.value, list) else []

    def plain(self) -> Any:
        """The same tree of ordinary Python values."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(key)
        if isinstance(self.value, list) and str(key).isdecimal() and int(key) < len(self.value):
            return self.children()[int(key)]
        return None


def from_python(value: Any, place: str, folder: Path = Path()) -> Node:
    """A tree for a value that a program supplied. Its paths are relative to `folder`."""
    if isinstance(value, type) or isfunction(getattr(value, "py_func", value)):
        value = f"{value.__module__}:{value.__name__}"
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return Node({str(k): from_python(item, place, folder) for k, item in value.items()}, place)
    if isinstance(value, list | tuple):
        return Node([from_python(item, place, folder) for item in value], place)
    if isinstance(value, str | Path) and not isinstance(value, Text):
        value = Text(value)
        value.folder = folder
    return Node(value, place)


def read_yaml(path: Path) -> Node:
    """The tree of a YAML file."""
    return parse_yaml(read_text(note_file(path), MAX_BYTES), str(path), path.parent)


def parse_yaml(text: str, source: str, folder: Path, *, numbered: bool = True) -> Node:
    """The tree of `text`. `source` names it in messages; its paths are relative to `folder`."""
    builder = _TreeBuilder(folder)
    if "\t" in text:
        text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))

    def place(line: int) -> str:
        return f"{source}:{line + 1}" if numbered else source

    try:
        for event in _events(text):
            builder.take(event, place(event.start_mark.line))
    except MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        fix = "Use spaces, not tabs." if "\\t" in str(error.problem) else _SYNTAX_FIX
        raise InputError(f"{place(line)}: not valid YAML: {error.problem}. {fix}") from None
    except YAMLError as error:
        problem = str(error).splitlines()[0]
        raise InputError(f"{source}: not valid YAML: {problem}. Correct it.") from None
    root = builder.root or Node(None, place(0))
    check_size(root)
    return root


def _events(text: str) -> Iterator[Any]:
    """Parsed as they are taken, so that limits refuse early. A sweep rereads the same texts."""
    if text in _PARSED:
        yield from _PARSED[text]
        return
    events = []
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            events.append(event)
            yield event
    except AssertionError:
        raise YAMLError("only YAML 1.1 and 1.2 are known") from None
    except (ValueError, OverflowError):
        raise YAMLError("an escape such as \\U names no character") from None
    if len(text) < 50_000 and len(_PARSED) < 100:
        _PARSED[text] = events


_PARSED: dict[str, list[Any]] = {}
_SYNTAX_FIX = "Check the indentation, colons and brackets here and just above."


def check_size(root: Node) -> None:
    """Refuse a tree that aliases or parameters have blown up."""
    pending, count = [(root, 0)], 0
    while pending:
        node, depth = pending.pop()
        count += len(node.children())
        if count > MAX_VALUES:
            raise InputError(f"{node.place}: expands to more than {MAX_VALUES} values.")
        if depth > MAX_DEPTH:
            raise InputError(f"{node.place}: nested deeper than {MAX_DEPTH} levels.")
        pending += [(child, depth + 1) for child in node.children()]


class _TreeBuilder:
    """Builds nodes from parser events, so that limits apply before anything is expanded."""

    def __init__(self, folder: Path) -> None:
        self.root: Node | None = None
        self._folder = folder
        self._open: list[Node] = []
        self._key: Node | None = None
        self._anchors: dict[str, Node] = {}

    def take(self, event: Any, place: str) -> None:
        if isinstance(event, events.CollectionEndEvent):
            self._merge(self._open.pop())
        elif isinstance(event, events.AliasEvent):
            target = self._anchors.get(event.anchor)
            if target is None or any(target is node for node in self._open):
                raise InputError(f"{place}: define &{event.anchor} completely before using it.")
            self._attach(Node(target.value, place))
        elif isinstance(event, events.ScalarEvent):
            self._attach(Node(self._scalar(event), place), event.anchor)
        elif isinstance(event, events.CollectionStartEvent):
            node = Node({} if isinstance(event, events.MappingStartEvent) else [], place)
            self._attach(node, event.anchor)
            self._open.append(node)
            if len(self._open) > MAX_DEPTH:
                raise InputError(f"{place}: nested deeper than {MAX_DEPTH} levels.")

    def _expects_key(self) -> bool:
        return bool(self._open) and isinstance(self._open[-1].value, dict) and self._key is None

    def _scalar(self, event: Any) -> Any:
        word = event.value
        if not event.style and not self._expects_key():
            if word.lower() in _WORDS:
                return _WORDS[word.lower()]
            if _INTEGER.fullmatch(word):
                return int(word)
            if _NAME_OR_FLOAT.fullmatch(word):
                number = _SpeltNumber(word)
                number.spelling = word
                return number
            if _FLOAT.fullmatch(word):
                return float(word)
        text = Text(word)
        text.folder = self._folder
        return text

    def _attach(self, node: Node, anchor: str | None = None) -> None:
        if anchor:
            self._anchors[anchor] = node
        if not self._open:
            if self.root is not None and node.value is not None:
                raise InputError(f'{node.place}: a second document starts here. Remove the "---".')
            self.root = self.root or node
        elif self._expects_key():
            if not isinstance(node.value, str):
                raise InputError(f"{node.place}: a key must be a plain name.")
            if node.value in self._open[-1].value:
                raise InputError(f'{node.place}: "{node.value}" is given twice. Remove one.')
            self._key = node
        elif self._key is not None:
            node.place = self._key.place
            self._open[-1].value[str(self._key.value)] = node
            self._key = None
        else:
            self._open[-1].value.append(node)

    @staticmethod
    def _merge(node: Node) -> None:
        if not isinstance(node.value, dict) or "<<" not in node.value:
            return
        merged = node.value.pop("<<")
        for source in merged.value if isinstance(merged.value, list) else [merged]:
            if not isinstance(source.value, dict):
                raise InputError(f'{source.place}: "<<" takes a group of keys.')
            node.value = source.value | node.value
