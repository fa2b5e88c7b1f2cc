"""The lines of a table. Millions are taken a block at a time, so that memory stays small."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cosim.errors import InputError
from cosim.files.separators import join_broken_cells

MAX_LINE_LENGTH = 100_000

_BLOCK = 1_000_000
_BLANK = re.compile(r'[\s;,|"]*')
_RULE = re.compile(r"```\w*|[\s;,|+:]*+[-=_*]{4}[-=_*\s;,|+:]*|[\s|]*+(?::?-{3}:?[\s|]*+){2,}")


class Lines(NamedTuple):
    texts: list[str]
    numbers: Sequence[int]

    def filled(self, source: str) -> list[int]:
        """The indices of those that are neither blank nor a ruled line."""
        if max(map(len, self.texts), default=0) > MAX_LINE_LENGTH:
            line = next(n for t, n in zip(*self, strict=True) if len(t) > MAX_LINE_LENGTH)
            raise InputError(f"{source}:{line}: longer than {MAX_LINE_LENGTH} characters.")
        return [
            index
            for index, text in enumerate(self.texts)
            if text[:1].isdigit() or not (_BLANK.fullmatch(text) or _RULE.fullmatch(text))
        ]


def ends_and_middle(text: str) -> tuple[Lines, Iterable[Lines]]:
    """The lines at both ends, which show the layout, and the blocks between them."""
    first, last = text.find("\n", _BLOCK), text.rfind("\n", 0, max(len(text) - _BLOCK, 0))
    if not 0 < first < last:
        return _lines(text, 1), ()
    head, tail = _lines(text[:first], 1), _lines(text[last + 1 :], text.count("\n", 0, last) + 2)
    ends = Lines(head.texts + tail.texts, [*head.numbers, *tail.numbers])
    return ends, _blocks(text, first + 1, last, len(head.texts) + 1)


def _blocks(text: str, start: int, stop: int, number: int) -> Iterator[Lines]:
    while start <= stop:
        end = text.find("\n", min(start + _BLOCK, stop))
        yield (block := _lines(text[start:end], number))
        start, number = end + 1, number + len(block.texts)


def _lines(text: str, first_number: int) -> Lines:
    texts = text.split("\n")
    if '"' in text:
        join_broken_cells(texts)
    return Lines(texts, range(first_number, first_number + len(texts)))
