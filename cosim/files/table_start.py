"""Finds the header of a table, and its first row."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from cosim.errors import InputError
from cosim.files.cells import BETWEEN_CELLS, is_missing, is_plain_number, quantity
from cosim.files.headers import is_unit_row
from cosim.files.separators import (
    SEPARATORS,
    SPACE,
    is_comment,
    separator_of_numbers,
    split,
    uncommented,
)

MAX_TITLE_LINES = 2000

_SAMPLE_LINES, _SAMPLE_CHARACTERS, _TITLES_ABOVE_WORDS = 300, 40_000, 10
_STATION = re.compile(r"-?[\d.,]{1,9}\+[\d.,]{1,20}")
_KEY = re.compile(r"[^\W\d].*")


class Start(NamedTuple):
    """Indices into the lines."""

    separator: str
    heading: list[int]
    """The row of names, and that of units if there is one."""
    first_row: int
    numeric: list[int]
    """The columns that usually hold numbers."""


def _sample(texts: list[str], content: list[int]) -> list[str]:
    """Lines from all over the file, so that neither a long title nor a long gap decides."""
    sample, size = [], 0
    for index in reversed(content[:: len(content) // _SAMPLE_LINES + 1]):
        sample.append(texts[index])
        if (size := size + len(texts[index])) > _SAMPLE_CHARACTERS:
            break
    return sample


def numeric_columns(cells: list[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell and quantity(cell)]


def _looks_like_a_row(text: str, separator: str) -> bool:
    """Under any separator, since a line that has another must not pass for a title."""
    for candidate in (separator, *SEPARATORS):
        cells = [cell for cell in split(text, candidate) if cell]
        if len(cells) > 1 and (count := len(numeric_columns(cells))):
            leads = is_plain_number(cells[0]) or is_missing(cells[0])
            if 2 * count + leads > len(cells) or all(c.lstrip("+-")[:1].isdigit() for c in cells):
                return True
    return False


def start_of_numbers(
    texts: list[str], filled: list[int], content: list[int], separator: str, source: str
) -> Start:
    sample = _sample(texts, content)
    separator = separator or separator_of_numbers(sample)
    patterns = Counter(
        tuple(found) for text in sample if (found := numeric_columns(split(text, separator)))
    )
    usual = max(patterns, key=lambda pattern: patterns[pattern] * len(pattern), default=())
    full = (
        index
        for index in islice(content, MAX_TITLE_LINES)
        if usual and _is_row(split(texts[index], separator), usual)
    )
    if (first := next(full, None)) is None:
        raise InputError(
            f"{source}: holds no rows of numbers in its first {MAX_TITLE_LINES} lines. "
            "Check that it is the right file."
        )
    above = filled[: filled.index(first)][-MAX_TITLE_LINES:]
    heading = _heading(texts, above, separator, usual)
    for index in above:
        if index > max(heading, default=-1) and not is_comment(texts[index]):
            under_header = heading and any(character.isdigit() for character in texts[index])
            if under_header or _looks_like_a_row(texts[index], separator):
                return Start(separator, heading, index, list(usual))
    return Start(separator, heading, first, list(usual))


def _is_row(cells: list[str], usual: Sequence[int]) -> bool:
    """It has the first of the usual numbers, most of the others, and no word in place of one."""
    present = [cells[index] for index in usual if index < len(cells) and cells[index]]
    return (
        2 * len(present) > len(usual)
        and bool(cells[usual[0]])
        and all(map(quantity, present))
        and not is_unit_row(cells)
    )


def _heading(texts: list[str], above: list[int], separator: str, usual: Sequence[int]) -> list[int]:
    """The last line of words that is as wide as the rows. One in a comment is a second choice."""
    cells = {index: split(uncommented(texts[index]), separator) for index in above}
    of_words = [
        index
        for index in above
        if is_unit_row(cells[index])
        or (
            2 * len(numeric_columns(cells[index])) < len(cells[index])
            and not any(cell[:1].isdigit() for cell in cells[index][usual[0] :][:1])
            and not any(map(_STATION.fullmatch, cells[index]))
        )
    ]
    for commented in (False, True):
        choices = [
            i for i in of_words if len(cells[i]) > 1 and (commented or not is_comment(texts[i]))
        ]
        wide = [i for i in choices if len(cells[i]) > usual[-1]]
        named = [i for i in wide if not is_unit_row(cells[i])]
        # Names such as "s" and "m" could be units, if there were names above them.
        for index in (named or wide or (choices if commented else []))[-1:]:
            following = above[above.index(index) + 1 :][:1]
            return [index, *(i for i in following if is_unit_row(cells[i]))]
    return []


def start_of_words(texts: list[str], content: list[int], separator: str) -> Start | None:
    """The header is the first line of names that is as wide as the widest rows."""
    first_lines = content[:_SAMPLE_LINES]
    for candidate in [separator] if separator else [*SEPARATORS, BETWEEN_CELLS]:
        rows = [split(uncommented(texts[index]), candidate) for index in first_lines]
        for place, names in enumerate(rows[:-1][:_TITLES_ABOVE_WORDS]):
            named = [name for name in names if name]
            usual = Counter(map(len, rows[place + 1 :])).most_common(1)[0][0]
            fits = usual == len(names) if candidate == SPACE else usual <= len(names)
            fits &= candidate in texts[first_lines[place + 1]]
            alone = candidate == BETWEEN_CELLS and usual == 1 and SPACE not in _bare(names)
            if (alone or (fits and len(named) > 1)) and all(map(_KEY.fullmatch, named)):
                if candidate == SPACE and place and len(rows[place - 1]) == 1:
                    break  # a single column of names that hold spaces
                units = len(rows) > place + 2 and (
                    is_unit_row(rows[place + 1]) or set(rows[place + 1]) <= {"", "-"}
                )
                heading = first_lines[place : place + 1 + units]
                return Start(candidate, heading, heading[-1] + 1, [])
    return None


def _bare(names: list[str]) -> str:
    return re.split(r"[\[(]", "".join(names))[0].strip()
