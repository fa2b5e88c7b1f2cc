"""Which lines of a table are its titles, its header, its rows and its closing notes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from cosim.errors import InputError
from cosim.files.cells import BETWEEN_CELLS, Grid, is_missing, is_plain_number, quantity
from cosim.files.headers import Header, header_of, is_unit_row
from cosim.files.separators import (
    SEPARATORS,
    SPACE,
    is_comment,
    rejoined,
    separator_of_numbers,
    split,
    uncommented,
)
from cosim.warning import warn

MAX_LINE_LENGTH = 100_000
MAX_CELLS = 100_000_000
MAX_TITLE_LINES = 2000

_SAMPLE_LINES, _SAMPLE_CHARACTERS, _CLOSING_LINES = 300, 40_000, 10
_BLANK = re.compile(r'[\s;,|"]*')
_RULE = re.compile(r"```\w*|[\s;,|+:]*+[-=_*]{4}[-=_*\s;,|+:]*|[\s|]*+(?::?-{3}:?[\s|]*+){2,}")
_STATION = re.compile(r"-?[\d.,]{1,9}\+[\d.,]{1,20}")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;,| ])"?', re.I)
_KEY = re.compile(r"[^\W\d].*")


class Layout(NamedTuple):
    header: Header
    header_line: int
    grid: Grid
    lines: np.ndarray


class _Start(NamedTuple):
    """Indices into the lines."""

    separator: str
    heading: list[int]
    """The row of names, and that of units if there is one."""
    first_row: int
    numeric: list[int]
    """The columns that usually hold numbers."""


def lay_out(
    texts: list[str], numbers: Sequence[int], source: str, separator: str = "", words: bool = False
) -> Layout:
    """`numbers` are those of the lines. A table of `words` needs a header, but no numbers."""
    if max(map(len, texts), default=0) > MAX_LINE_LENGTH:
        line = next(n for n, t in zip(numbers, texts, strict=True) if len(t) > MAX_LINE_LENGTH)
        raise InputError(f"{source}:{line}: longer than {MAX_LINE_LENGTH} characters.")
    filled = [i for i, text in enumerate(texts) if text[:1].isdigit() or _has_content(text)]
    if filled and (declared := _DECLARED_SEPARATOR.fullmatch(texts[filled[0]])):
        separator, filled = separator or declared[1], filled[1:]
    content = [i for i in filled if texts[i][0].isdigit() or not is_comment(texts[i])]
    start: _Start | None
    if words:
        header_in_comment = filled[: filled.index(content[0])][-1:] if content else []
        start = _start_of_words(texts, content, separator) or _start_of_words(
            texts, header_in_comment + content, separator
        )
        if not start:
            raise InputError(f"{source}:1: needs a header row of names, and rows below it.")
    else:
        start = _start_of_numbers(texts, filled, content, separator, source)
    repeated = {texts[index] for index in start.heading}
    rows = [i for i in content if i >= start.first_row and texts[i] not in repeated]
    if not words:
        _drop_closing_notes(texts, rows, start, numbers, source)
        _warn_of_numbers_above(texts, content, len(rows), start, numbers, source)
    if not rows:
        raise InputError(f"{source}: has a header but no rows. Add some.")
    heading = [split(uncommented(texts[index]), start.separator) for index in start.heading]
    margin = _empty_margin((rejoined(texts[index], start.separator) for index in rows), heading)
    heading = [cells[margin:] for cells in heading]
    if len(rows) * len(split(texts[rows[0]], start.separator)) > MAX_CELLS:
        raise InputError(f"{source}: has over {MAX_CELLS:,} cells. Delete the unused columns.")
    joined = (rejoined(texts[i], start.separator).split(BETWEEN_CELLS, margin)[-1] for i in rows)
    lines = np.fromiter(map(numbers.__getitem__, rows), int, len(rows))
    line = numbers[start.heading[0]] if heading else max(1, int(lines[0]) - 1)
    layout = Layout(header_of(*heading), line, Grid(joined), lines)
    _check_widths(layout, start, source)
    return layout


def _has_content(text: str) -> bool:
    return not (_BLANK.fullmatch(text) or _RULE.fullmatch(text))


def _sample(texts: list[str], content: list[int]) -> list[str]:
    """Lines from all over the file, so that neither a long title nor a long gap decides."""
    sample, size = [], 0
    for index in reversed(content[:: len(content) // _SAMPLE_LINES + 1]):
        sample.append(texts[index])
        if (size := size + len(texts[index])) > _SAMPLE_CHARACTERS:
            break
    return sample


def _numeric(cells: list[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell and quantity(cell)]


def _looks_like_a_row(text: str, separator: str) -> bool:
    """Under any separator, since a line that has another must not pass for a title."""
    for candidate in (separator, *SEPARATORS):
        cells = [cell for cell in split(text, candidate) if cell]
        if len(cells) > 1 and (count := len(_numeric(cells))):
            leads = is_plain_number(cells[0]) or is_missing(cells[0])
            if 2 * count + leads > len(cells) or all(c.lstrip("+-")[:1].isdigit() for c in cells):
                return True
    return False


def _start_of_numbers(
    texts: list[str], filled: list[int], content: list[int], separator: str, source: str
) -> _Start:
    sample = _sample(texts, content)
    separator = separator or separator_of_numbers(sample)
    patterns = Counter(
        tuple(found) for text in sample if (found := _numeric(split(text, separator)))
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
                return _Start(separator, heading, index, list(usual))
    return _Start(separator, heading, first, list(usual))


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
            2 * len(_numeric(cells[index])) < len(cells[index])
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


def _start_of_words(texts: list[str], content: list[int], separator: str) -> _Start | None:
    """The header is the first line of names that is as wide as the widest rows."""
    first_lines = content[:_SAMPLE_LINES]
    for candidate in [separator] if separator else [*SEPARATORS, BETWEEN_CELLS]:
        rows = [split(uncommented(texts[index]), candidate) for index in first_lines]
        for place, names in enumerate(rows[:-1][:_CLOSING_LINES]):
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
                return _Start(candidate, heading, heading[-1] + 1, [])
    return None


def _bare(names: list[str]) -> str:
    return re.split(r"[\[(]", "".join(names))[0].strip()


def _drop_closing_notes(
    texts: list[str], rows: list[int], start: _Start, numbers: Sequence[int], source: str
) -> None:
    def is_note(index: int) -> bool:
        cells = split(texts[index], start.separator)
        lead = "".join(cells[start.numeric[0] :][:1])
        is_word = not quantity(lead) and not any(map(str.isdigit, lead[:2]))
        return is_word or (not lead and not _numeric(cells))

    count = 0
    while count < min(_CLOSING_LINES, len(rows) - 1) and is_note(rows[-1 - count]):
        count += 1
    if count:
        first = rows[-count]
        lines = "this line is" if count == 1 else f"the last {count} lines, from this one, are"
        warn(
            f'{source}:{numbers[first]}: {lines} left out as text: "{_excerpt(texts[first])}". '
            'Correct a row, or start a note with "#".'
        )
        del rows[-count:]


def _warn_of_numbers_above(
    texts: list[str],
    content: list[int],
    count: int,
    start: _Start,
    numbers: Sequence[int],
    source: str,
) -> None:
    """A title may hold numbers, and a file may start with the count of its rows."""
    for index in content[: content.index(start.first_row) if start.first_row in content else 0]:
        cells = split(texts[index], start.separator)
        if all(map(is_plain_number, cells)) and cells != [str(count)]:
            warn(
                f'{source}:{numbers[index]}: "{_excerpt(texts[index])}" is left out as a title. '
                'Complete the row and put it below the header, or start it with "#".'
            )
            return


def _excerpt(text: str) -> str:
    return text.replace(BETWEEN_CELLS, " ").strip()[:40]


def _empty_margin(rows: Iterable[str], heading: list[list[str]]) -> int:
    """How many columns at the left hold nothing."""
    margin = min(
        (next((i for i, c in enumerate(cells) if c), 0) for cells in heading[:1]), default=99
    )
    for text in rows:
        if not margin:
            break
        margin = min(margin, len(text) - len(text.lstrip(BETWEEN_CELLS)))
    return margin


def _check_widths(layout: Layout, start: _Start, source: str) -> None:
    """A cell too many or too few moves the others into the wrong columns."""
    grid, names = layout.grid, layout.header.names
    if start.separator == SPACE and names and start.numeric:
        for row in np.flatnonzero(grid.widths < min(len(names), start.numeric[-1] + 1))[:1]:
            raise InputError(
                f"{source}:{layout.lines[row]}: has {grid.widths[row]} of the {len(names)} cells. "
                "Separate them by spaces as in the other rows, and write NaN for an empty one."
            )
    if not names or start.separator == BETWEEN_CELLS:
        return
    for row in np.flatnonzero(grid.widths > len(names))[:10_000]:
        cells = grid.row(row)
        if not any(map(is_plain_number, cells[len(names) :][:1])):
            continue
        place = f"{source}:{layout.lines[row]}"
        fault = f"{place}: has {len(cells)} cells, but the header has {len(names)}."
        may_be_split = start.separator == "," and not any("." in cell for cell in cells)
        if may_be_split or len(names) not in start.numeric:
            raise InputError(f"{fault} Name each column, and use a point for decimals.")
        warn(f"{fault} The names are taken to be those of the first columns. Name them all.")
        return
