"""Which lines of a table are its titles, its header, its rows and its closing notes."""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cosim.errors import InputError
from cosim.files.cells import BETWEEN_CELLS, Grid, is_plain_number, quantity
from cosim.files.headers import Header, header_of
from cosim.files.lines import Lines
from cosim.files.separators import (
    SPACE,
    is_comment,
    rejoined,
    split,
    uncommented,
)
from cosim.files.table_start import Start, numeric_columns, start_of_numbers, start_of_words
from cosim.warning import warn

MAX_CELLS = 100_000_000

_CLOSING_LINES = 10
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;,| ])"?', re.I)


class Layout(NamedTuple):
    header: Header
    header_line: int
    grid: Grid
    lines: np.ndarray


def lay_out(
    lines: Lines,
    source: str,
    separator: str = "",
    words: bool = False,
    middle: Iterable[Lines] = (),
) -> Layout:
    """A table of `words` needs a header, but no numbers. `middle` lies within `lines`."""
    (texts, numbers), filled = lines, lines.filled(source)
    if filled and (declared := _DECLARED_SEPARATOR.fullmatch(texts[filled[0]])):
        separator, filled = separator or declared[1], filled[1:]
    content = [i for i in filled if texts[i][0].isdigit() or not is_comment(texts[i])]
    start: Start | None
    if words:
        header_in_comment = filled[: filled.index(content[0])][-1:] if content else []
        start = start_of_words(texts, content, separator) or start_of_words(
            texts, header_in_comment + content, separator
        )
        if not start:
            raise InputError(f"{source}:1: needs a header row of names, and rows below it.")
    else:
        start = start_of_numbers(texts, filled, content, separator, source)
    repeated = {texts[index] for index in start.heading}
    rows = [i for i in content if i >= start.first_row and texts[i] not in repeated]
    if not words:
        _drop_closing_notes(texts, rows, start, numbers, source)
        _warn_of_numbers_above(texts, content, len(rows), start, numbers, source)
    if not rows:
        raise InputError(f"{source}: has a header but no rows. Add some.")
    heading = [split(uncommented(texts[index]), start.separator) for index in start.heading]
    joined = [rejoined(texts[index], start.separator) for index in rows]
    if margin := 0 if middle else _empty_margin(joined, heading):
        joined = [text.split(BETWEEN_CELLS, margin)[-1] for text in joined]
        heading = [cells[margin:] for cells in heading]
    if numbers[rows[-1]] * joined[0].count(BETWEEN_CELLS) > MAX_CELLS:
        raise InputError(f"{source}: has over {MAX_CELLS:,} cells. Delete the unused columns.")
    ends = Lines(joined, [numbers[index] for index in rows])
    inner = (_rows_of(block, start.separator, repeated, source) for block in middle)
    line = numbers[start.heading[0]] if heading else max(1, ends.numbers[0] - 1)
    layout = Layout(header_of(*heading), line, *_grid(ends, inner))
    _check_widths(layout, start, source)
    return layout


def _rows_of(block: Lines, separator: str, headers: set[str], source: str) -> Lines:
    texts = block.texts
    rows = [
        index
        for index in block.filled(source)
        if texts[index][0].isdigit() or not (is_comment(texts[index]) or texts[index] in headers)
    ]
    return Lines([rejoined(texts[i], separator) for i in rows], [block.numbers[i] for i in rows])


def _grid(ends: Lines, inner: Iterable[Lines]) -> tuple[Grid, np.ndarray]:
    """All rows in the file's order, and their lines."""
    numbers: list[np.ndarray] = []

    def blocks() -> Iterator[list[str]]:
        done = 0
        for block in filter(lambda block: block.texts, inner):
            before = bisect(ends.numbers, block.numbers[0])
            numbers.append(np.array([*ends.numbers[done:before], *block.numbers]))
            yield ends.texts[done:before] + block.texts
            done = before
        numbers.append(np.array(ends.numbers[done:], int))
        yield ends.texts[done:]

    return Grid(blocks()), np.concatenate(numbers)


def _drop_closing_notes(
    texts: list[str], rows: list[int], start: Start, numbers: Sequence[int], source: str
) -> None:
    def is_note(index: int) -> bool:
        cells = split(texts[index], start.separator)
        lead = "".join(cells[start.numeric[0] :][:1])
        is_word = not quantity(lead) and not any(map(str.isdigit, lead[:2]))
        return is_word or (not lead and not numeric_columns(cells))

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
    start: Start,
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


def _check_widths(layout: Layout, start: Start, source: str) -> None:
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
