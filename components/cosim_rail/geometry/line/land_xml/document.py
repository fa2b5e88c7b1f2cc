"""The numbers, points and units of a LandXML file, however they are spelt."""

import math
import re
from functools import cached_property
from pathlib import Path

from cosim.errors import suggest
from cosim.files.tables import MAX_BYTES
from cosim.files.xml import Element, read_xml
from cosim_rail.geometry.line.design import DesignedLine, Point

_METRES = {
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "meter": 1.0,
    "kilometer": 1e3,
    "inch": 0.0254,
    "foot": 0.3048,
    "internationalfoot": 0.3048,
    "ussurveyfoot": 1200 / 3937,
    "mile": 1609.344,
}
_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d+)(e[-+]?\d+)?")
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞|1\.#inf\d*)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_LARGEST = 1e10
_MOST_REFERENCES = 8


def children(element: Element, *path: str) -> list[Element]:
    """Those at the end of a path of tags, in any letter case."""
    found = [element]
    for tag in path:
        found = [child for parent in found for child in parent if is_a(child, tag)]
    return found


def is_a(element: Element, *tags: str) -> bool:
    return any(element.tag.lower() == tag.lower() for tag in tags)


def attribute(element: Element, key: str) -> str:
    """Empty if it is left out."""
    value = element.get(key)
    if value is None:
        value = next((text for name, text in element.items() if name.lower() == key.lower()), "")
    return str(value).strip()


class Document:
    def __init__(self, path: Path) -> None:
        self.root = read_xml(path, MAX_BYTES)
        self._file = DesignedLine(path, ())
        self.alignments = [e for e in self.root.iter() if e.tag.lower() == "alignment"]
        if not self.alignments:
            raise self.error(
                self.root,
                f"this <{self.root.tag}> file has no Alignment. Export the line as LandXML.",
            )
        systems = [system for units in children(self.root, "Units") for system in units]
        self._units = systems[0] if systems else self.root
        self.metres = self._unit("linearUnit") or self._assumed_unit()
        self.is_imperial = not math.log10(self.metres).is_integer()

    def error(self, element: Element, message: str) -> Exception:
        return self._file.error(element.sourceline, message)

    def warn(self, element: Element, message: str) -> None:
        self._file.warn(element.sourceline, message)

    def height_unit(self) -> float:
        """The schema's `elevationUnit` is for attributes, and is metres by default even in feet."""
        if not math.isclose(self._unit("elevationUnit") or self.metres, self.metres, rel_tol=1e-5):
            linear, elevation = (attribute(self._units, k) for k in ("linearUnit", "elevationUnit"))
            self.warn(
                self._units,
                f"the profile's heights are taken in the linearUnit, {linear}, and not in the "
                f'elevationUnit, {elevation}. State their unit with "height_unit".',
            )
        return self.metres

    def number(self, element: Element, key: str, infinite: bool = False) -> float | None:
        text = attribute(element, key)
        return self._parse(element, f'"{key}"', text, infinite) if text else None

    def length(self, element: Element, key: str, infinite: bool = False) -> float | None:
        number = self.number(element, key, infinite)
        return None if number is None else self.metres * number

    def required(self, element: Element, key: str) -> float:
        """In the file's own unit."""
        if (number := self.number(element, key)) is None:
            raise self.error(element, f'{element.tag} needs a number as "{key}". Add it.')
        return number

    def pair(self, element: Element, most: int = 2) -> tuple[float, float]:
        """The first two of up to `most` numbers in the text, in the file's own unit."""
        text = (element.text or "").strip()
        words = text.replace(";", " ").split()
        if len(words) == 1 or re.search(r",\s|\s,", text):
            words = text.replace(",", " ").split()
        if not 2 <= len(words) <= most:
            raise self.error(
                element, f'{element.tag} needs a pair of numbers, not "{text[:40]}". Correct it.'
            )
        first, second = (self._parse(element, "its text", word) for word in words[:2])
        return first, second

    def point(self, owner: Element, tag: str) -> Point | None:
        """LandXML has the northing first."""
        for element in children(owner, tag)[:1]:
            for _ in range(_MOST_REFERENCES):
                if (element.text or "").strip():
                    northing, easting = self.pair(element, 3)
                    return self.metres * easting, self.metres * northing
                if not (name := attribute(element, "pntRef")):
                    return None
                if name not in self._named_points:
                    self.warn(owner, f'there is no CgPoint "{name[:40]}", so it is left out.')
                    return None
                element = self._named_points[name]
            raise self.error(owner, f"the pntRef of its {tag} leads to no coordinates. Add them.")
        return None

    def choose(self, found: list[Element], wanted: str | int, key: str) -> Element:
        """By name, or else by number from 1."""
        names, text = [attribute(element, "name") for element in found], str(wanted).strip()
        for spelling in (str, str.casefold):
            rows = [row for row, name in enumerate(names) if spelling(name) == spelling(text)]
            if len(rows) == 1:
                return found[rows[0]]
            if rows:
                numbers = " or ".join(f'"{key}: {row + 1}"' for row in rows[:10])
                raise self.error(found[rows[1]], f'several are called "{text}". Write {numbers}.')
        if text.isdecimal() and 1 <= float(text) <= len(found):
            return found[int(text) - 1]
        raise self._file.error(0, f'it has no "{text}" for "{key}". {suggest(text, names)}')

    @cached_property
    def _named_points(self) -> dict[str, Element]:
        return {attribute(e, "name"): e for e in self.root.iter() if e.tag.lower() == "cgpoint"}

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Whether some number has a comma that cannot mark thousands."""
        return any(
            "," in word and _NUMBER.fullmatch(word) and not _THOUSANDS.fullmatch(word)
            for alignment in self.alignments
            for element in alignment.iter()
            for text in (element.text or "", *element.values())
            for word in text.split()
        )

    def _parse(self, element: Element, where: str, text: str, infinite: bool = False) -> float:
        word = text.lower().replace("\N{MINUS SIGN}", "-")
        if infinite and _INFINITE.fullmatch(word):
            return math.inf
        found = f'{element.tag} has "{text[:40]}" in {where}'
        if len(word) > 400 or not _NUMBER.fullmatch(word):
            raise self.error(element, f"{found}, which is no number. Correct it.")
        if _THOUSANDS.fullmatch(word) and not self._has_decimal_commas:
            raise self.error(element, f"{found}, where the comma may mark thousands. Use a point.")
        if abs(number := float(word.replace(",", "."))) < _LARGEST:
            return number
        if infinite:
            return math.inf
        raise self.error(element, f"{found}, which is too large. Correct it.")

    def _unit(self, key: str) -> float | None:
        if not (stated := attribute(self._units, key)):
            return None
        name = re.sub(r"[\s_]|s$", "", stated.lower()).replace("metre", "meter")
        name = {"m": "meter", "mm": "millimeter", "ft": "foot"}.get(name, name)
        if (metres := _METRES.get(name.replace("feet", "foot"))) or key != "linearUnit":
            return metres
        raise self.error(self._units, f'unknown unit "{stated[:40]}". Export it in metres.')

    def _assumed_unit(self) -> float:
        name = "foot" if is_a(self._units, "Imperial") else "meter"
        self.warn(self._units, f'no linearUnit is stated, so "{name}" is taken. Add it to Units.')
        return _METRES[name]
