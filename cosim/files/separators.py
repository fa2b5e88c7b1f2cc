"""What separates the cells in the lines of a text file."""

import csv
import re
from collections import Counter

from cosim.files.cells import BETWEEN_CELLS, is_missing, is_plain_number, quantity

SPACE = " "
SEPARATORS = ("\t", ";", ",", "|", SPACE)
"""`BETWEEN_CELLS` serves for a spreadsheet, and for a text with one column."""

_COMMENT_STARTS = ("#", "!", "%", "//")
_REMARK = re.compile(r"\s[#!](?:\s|$)")
_FIRST_CELL = re.compile(r"[^\s;,|\x1f]*")
_UNIT_OF_CELL = r"[kcmuµ]?m|ft|in|[kM]?N|m?s|m?rad|deg|km/h|m/s|1/k?m|[%‰°]"
_SPACED_CELL = re.compile(
    rf'"[^"]*"|[-+.,\d]++\s(?:{_UNIT_OF_CELL})(?!\S)|[^\s\[(]++\s*+(?:\[[^][]*]|\([^()]*\))(?!\S)|\S+'
)
_ONLY_NUMBERS = re.compile(r"[-+.,\deE\s]*")
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|])"(?:[^"]|"")*+$')
_LINES_OF_A_CELL = 20


def is_comment(text: str) -> bool:
    """A spreadsheet's error, such as #N/A, starts a row and no comment."""
    text = text.lstrip(SPACE + "\t")
    if not text.startswith(_COMMENT_STARTS):
        return False
    first = _FIRST_CELL.findall(text[:40])[0]
    return not is_missing(first) or (not first.strip("#") and not _has_digits(text[len(first) :]))


def uncommented(text: str) -> str:
    return text.lstrip("#!%/ \t") if is_comment(text) else text


def split(text: str, separator: str) -> list[str]:
    """The cells, without the empty ones at the end."""
    cells = [cell.strip() for cell in rejoined(text, separator).split(BETWEEN_CELLS)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def rejoined(text: str, separator: str) -> str:
    """The line with `BETWEEN_CELLS` for its separators, and without quotes or a closing remark."""
    if separator == BETWEEN_CELLS:
        return text
    if '"' not in text and ("#" in text or "!" in text):
        text = _REMARK.split(text, 1)[0]
    if separator == SPACE:
        text = text.rstrip(";, \t")
        if _ONLY_NUMBERS.fullmatch(text):
            return BETWEEN_CELLS.join(text.split())
        return BETWEEN_CELLS.join(cell.strip('"') for cell in _SPACED_CELL.findall(text))
    if separator == ",":
        text = text.rstrip("; ")
    if '"' in text:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        return BETWEEN_CELLS.join(cells)
    return text.replace(separator, BETWEEN_CELLS)


def join_broken_cells(lines: list[str]) -> None:
    """A quoted cell may hold line breaks. Its further lines are left blank, to keep the count."""
    odd = [index for index, text in enumerate(lines) if text.count('"') % 2]
    while len(odd) > 1:
        last = odd.pop()
        first = odd[-1]
        if last - first <= _LINES_OF_A_CELL and _OPEN_QUOTE.search(lines[first]):
            # A stray quote must not swallow the rows of numbers that follow it.
            inner = lines[first + 1 : last + 1]
            if not any(_has_digits(text.partition('"')[0][:1]) for text in inner):
                lines[first : last + 1] = [SPACE.join(lines[first : last + 1])] + [""] * len(inner)
                odd.pop()


def separator_of_numbers(sample: list[str]) -> str:
    """The one under which most of the text reads as numbers."""

    def plausibility(separator: str) -> tuple[int, bool, int]:
        rows = [split(text, separator) for text in sample if separator in text.strip(SPACE)]
        numbers = [cell for row in rows for cell in row if cell and quantity(cell)]
        widths = Counter(len(row) for row in rows if any(map(is_plain_number, row)))
        words = {len(row) for row in rows if row and not any(map(_has_digits, row))}
        digits = sum(character.isdigit() for cell in numbers for character in cell)
        # A decimal comma that was taken for a separator leaves whole numbers, and more of them.
        return digits, any(w in words for w, _ in widths.most_common(1)), -len(numbers)

    bare = [
        text.strip() for text in sample if _ONLY_NUMBERS.fullmatch(text) and len(text.split()) > 1
    ]
    with_tabs = {"\t" in text for text in bare}
    best = max(SEPARATORS, key=plausibility)
    if best == "\t" and len(with_tabs) == 2 and len({len(text.split()) for text in bare}) == 1:
        return SPACE  # rows that look alike in an editor
    return best


def _has_digits(text: str) -> bool:
    return text.lstrip(" \t;,|\x1f+-")[:1].isdigit()
