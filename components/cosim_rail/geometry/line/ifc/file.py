"""The instances of an IFC file that bear on its alignments, each with its line in the file.

IfcOpenShell passes over much damage: it drops a reference that leads nowhere, and stops without a
word at a broken number. So the text is checked first, and it gets only the instances in use.
"""

import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cosim import InputError
from cosim.files.text import read_text
from cosim_rail.geometry.line.design import DesignedLine

MAX_BYTES, MAX_USED = 200_000_000, 200_000
_SCHEMA = "IFC4X3_ADD2"
_ROOTS = re.compile(r"IFCALIGNMENT\w*|IFCPROJECT|IFCREFERENT")
_RELATIONS = {
    "IFCRELNESTS": "IFCALIGNMENT",
    "IFCRELAGGREGATES": "IFCALIGNMENT",
    "IFCRELDEFINESBYPROPERTIES": "IFCREFERENT",
}
"""Each is used if it names an instance whose entity starts so."""
# What any other instance lacks is of no use here, or is missed where it is needed.
_MUST_BE_WHOLE = {*_RELATIONS, "IFCPROJECT", "IFCUNITASSIGNMENT", "IFCPROPERTYSET"}
_FOLLOWED = re.compile(
    r"IFC(UNITASSIGNMENT|SIUNIT|CONVERSIONBASEDUNIT\w*|CONTEXTDEPENDENTUNIT|MEASUREWITHUNIT"
    r"|CARTESIANPOINT|DIRECTION|(LOCAL|LINEAR|AXIS2)PLACEMENT\w*|POINTBYDISTANCEEXPRESSION"
    r"|PROPERTYSET|PROPERTYSINGLEVALUE)"
)
_STRING = re.compile(r"(?:'[^']*+')++")
_STRING_OR_COMMENT = re.compile(r"'[^']*+'|/\*(?:.*?\*/|.*)", re.DOTALL)
_INSTANCE = re.compile(r"\s*+#(\d{1,9})\s*+=\s*+(\w++)\s*+(\((?:[^';=]++|'[^']*+')*+);", re.ASCII)
_SECTION_END = re.compile(r"\s*+ENDSEC\s*+;\s*+END-ISO-10303-21[^#]*+", re.IGNORECASE)
_VALUE = r"\s*+(?:[$*']|#\d{1,9}|\.\w+\.|[-+]?\d{1,18}(?:\.\d*+(?:E[-+]?\d{1,3})?)?)\s*+"
_LIST = re.compile(rf"(?:IFC\w+\s*)?\((?:{_VALUE}(?:,{_VALUE})*+|\s*)\)", re.ASCII | re.IGNORECASE)
_REFERENCE = re.compile(r"#(\d{1,9})", re.ASCII)


class _Written(NamedTuple):
    kind: str
    arguments: str
    line: int


class IfcFile:
    def __init__(self, path: Path) -> None:
        try:
            import ifcopenshell
        except ImportError:
            raise InputError(
                f'{path}: reading IFC needs IfcOpenShell. Run: pip install "railcosim[ifc]"'
            ) from None
        self.report = DesignedLine(path, ())
        text = _STRING_OR_COMMENT.sub(_without_comment, _text(path))
        self._is_draft = self._check_schema(text)
        self._written = dict(self._scan(text))
        schema = ifcopenshell.ifcopenshell_wrapper.schema_by_name(_SCHEMA)
        self._sizes = {e.name().upper(): e.attribute_count() for e in schema.entities()}
        data = "\n".join(self._checked(number) for number in sorted(self._used()))
        self._model = ifcopenshell.file.from_string(
            "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');"
            f"FILE_SCHEMA(('{_SCHEMA}'));ENDSEC;DATA;\n{data}\nENDSEC;END-ISO-10303-21;\n"
        )
        ifcopenshell.get_log()  # or else it grows; it names the instances that were left out

    def all(self, kind: str) -> list[Any]:
        return sorted(self._model.by_type(kind), key=lambda instance: instance.id())

    def line(self, instance: Any) -> int:
        return self._written[instance.id()].line

    def error(self, instance: Any, message: str) -> InputError:
        return self.report.error(self.line(instance), message)

    def warn(self, instance: Any, message: str) -> None:
        self.report.warn(self.line(instance), message)

    def number(self, instance: Any, name: str, default: float | None = None) -> float:
        value = getattr(instance, name)
        if value is None and default is not None:
            return default
        return self.as_number(instance, name, value)

    def as_number(self, instance: Any, name: str, value: Any) -> float:
        value = getattr(value, "wrappedValue", value)
        if type(value) not in (int, float) or not math.isfinite(value):
            raise self.error(instance, f"{instance.is_a()} needs a number as {name}. Correct it.")
        return float(value)

    def part(self, instance: Any, name: str, kind: str) -> Any:
        if not is_a(value := getattr(instance, name), kind):
            raise self.error(instance, f"{instance.is_a()} needs an {kind} as {name}. Correct it.")
        return value

    def parts(self, instance: Any, name: str) -> list[Any]:
        values = getattr(instance, name) or ()
        if not isinstance(values, tuple) or not all(hasattr(value, "is_a") for value in values):
            raise self.error(instance, f"{instance.is_a()} needs a list as {name}. Correct it.")
        return list(values)

    def is_unset(self, instance: Any, index: int) -> bool:
        """As opposed to misspelt, which IfcOpenShell also gives as None. For flat instances."""
        return self._written[instance.id()].arguments.split(",")[index].strip() == "$"

    def kinds_below(self, instance: Any, *through: str) -> list[str]:
        """Of the instances that `instance` names, or that those name which are of `through`."""
        numbers = self._references(instance.id())
        for kind in through:
            found = {number for number in numbers if self._written[number].kind == kind}
            numbers = [below for number in found for below in self._references(number)]
        return [self._written[number].kind for number in numbers]

    def _check_schema(self, text: str) -> bool:
        """Whether it is a draft of IFC 4.3."""
        stated = re.search(r"FILE_SCHEMA\s*\(\s*\(\s*'([^']{0,40})'", text, re.IGNORECASE)
        if not (stated and text.lstrip().upper().startswith("ISO-10303-21")):
            raise self.report.error(
                1, "this is no IFC file in STEP form, or its header is damaged. Export it as .ifc."
            )
        schema, line = stated[1].strip().upper(), text.count("\n", 0, stated.start()) + 1
        if not re.fullmatch(r"IFC4X3(_(ADD[12]|TC1|RC[34]))?", schema):
            raise self.report.error(line, f'the schema is "{schema}". Export the line as IFC 4.3.')
        if "RC" in schema:
            self.report.warn(
                line, f"{schema} is a draft, and is read as the final IFC 4.3. Export it as that."
            )
        return schema != _SCHEMA

    def _scan(self, text: str) -> Iterator[tuple[int, _Written]]:
        start = re.search(r"ENDSEC\s*+;\s*+DATA\s*+;", text, re.IGNORECASE)
        place, counted, line, seen = start.end() if start else 0, 0, 1, set()
        while found := _INSTANCE.match(text, place):
            line, counted = line + text.count("\n", counted, found.start(1)), found.start(1)
            if (number := int(found[1])) in seen:
                raise self.report.error(line, f"#{number} is defined twice. Export the file again.")
            seen.add(number)
            yield number, _Written(found[2].upper(), found[3], line)
            place = found.end()
        if not _SECTION_END.fullmatch(text, place):
            line = text.count("\n", 0, len(text) - len(text[place:].lstrip())) + 1
            raise self.report.error(line, "the file is damaged or cut short here. Export it again.")

    def _used(self) -> set[int]:
        roots = {n: own.kind for n, own in self._written.items() if _ROOTS.fullmatch(own.kind)}
        waiting = [*roots] + [
            number
            for number, (kind, arguments, _) in self._written.items()
            if kind in _RELATIONS
            and any(roots.get(n, "").startswith(_RELATIONS[kind]) for n in _named(arguments))
        ]
        used = set(waiting)
        while waiting and len(used) <= MAX_USED:
            for number in self._references(waiting.pop()):
                kind = self._written[number].kind
                if number not in used and kind in self._sizes and _FOLLOWED.fullmatch(kind):
                    used.add(number)
                    waiting.append(number)
        if len(used) > MAX_USED:
            raise self.report.error(
                0, f"its alignments have more than {MAX_USED} instances. Export only one of them."
            )
        return used

    def _references(self, number: int) -> list[int]:
        kind, arguments, line = self._written[number]
        named = _named(arguments)
        for other in named if kind in _MUST_BE_WHOLE else ():
            if other not in self._written:
                raise self.report.error(
                    line, f"#{number} names #{other}, which the file lacks. Export it again."
                )
            if not self._is_draft:  # which has entities that the final edition lacks
                self._size(other)
        return [other for other in named if other in self._written]

    def _size(self, number: int) -> int:
        kind, _, line = self._written[number]
        if kind not in self._sizes:
            raise self.report.error(line, f"IFC 4.3 has no {kind[:60]}. Export the file again.")
        return int(self._sizes[kind])

    def _checked(self, number: int) -> str:
        kind, arguments, line = self._written[number]
        inner = _STRING.sub("'", arguments).strip()[1:]
        for _ in range(3):
            inner = _LIST.sub("$", inner)
        size, needed = inner.count(",") + 1, self._size(number)
        if not _LIST.fullmatch(f"({inner}"):
            raise self.report.error(line, f"a value of #{number} is misspelt. Correct it.")
        # In the drafts, these ended with attributes that have been dropped since.
        may_be_longer = self._is_draft and kind in ("IFCALIGNMENT", "IFCREFERENT")
        if size != needed and not (may_be_longer and size > needed):
            raise self.report.error(
                line, f"{kind} has {size} values here, but {needed} in IFC 4.3. Export it again."
            )
        return f"#{number}={kind}{_in_standard_spelling(arguments)};"


def is_a(value: Any, kind: str) -> bool:
    return hasattr(value, "is_a") and bool(value.is_a(kind))


def _named(arguments: str) -> list[int]:
    return [int(number) for number in _REFERENCE.findall(_STRING.sub("", arguments))]


def _without_comment(found: re.Match[str]) -> str:
    return found[0] if found[0][0] == "'" else "\n" * found[0].count("\n")


def _in_standard_spelling(arguments: str) -> str:
    """Capitals, numbers with a point, and only escapes that are whole."""
    parts = arguments.split("'")
    parts[::2] = [
        re.sub(r"(?<=[(,])([-+]?\d+)(?=[,)])", r"\1.", re.sub(r"\s", "", part.upper()))
        for part in parts[::2]
    ]
    whole = (
        r"(\\X2\\(?:(?!D[89A-F])[0-9A-F]{4})+\\X0\\|\\X\\[0-9A-F]{2}|\\S\\[ -~]|\\\\)|[^ -\[\]-~]"
    )
    parts[1::2] = [re.sub(whole, _escaped, part.replace("\n", "")) for part in parts[1::2]]
    return "'".join(parts)


def _escaped(found: re.Match[str]) -> str:
    return found[1] or f"\\X2\\{min(ord(found[0]), 0xFFFD):04X}\\X0\\"


def _text(path: Path) -> str:
    if not (path.is_file() and (path.suffix.lower() == ".ifczip" or zipfile.is_zipfile(path))):
        return read_text(path, MAX_BYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".ifc") and "__MACOSX" not in member.filename
            ]
            if len(members) != 1:
                raise InputError(f"{path}: holds {len(members)} .ifc files. Pack exactly one.")
            if members[0].file_size > MAX_BYTES:
                raise InputError(f"{path}: expands past the limit of {MAX_BYTES / 1e6:g} MB.")
            if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError  # the others expand without a bound
            with archive.open(members[0]) as member:
                data = member.read(members[0].file_size + 1)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        raise InputError(
            f"{path}: is no whole zip file, or is encrypted or packed in an unusual way. Unpack it."
        ) from None
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
