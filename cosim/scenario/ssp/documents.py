"""The XML files of an SSP system: where they lie, and their attributes as values."""

import math
import re
import shutil
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote
from urllib.request import url2pathname

from cosim.cache import cache_folder
from cosim.errors import InputError, suggest
from cosim.files.archive import MAX_DESCRIPTION_BYTES, Archive, file_digest
from cosim.files.unit_definitions import OwnUnit, own_unit
from cosim.files.xml import Element, read_xml
from cosim.scenario.ssp.vocabulary import strangers
from cosim.warning import warn

DEFAULT_VARIANT = "SystemStructure.ssd"
SWITCHES = {"true": 1, "false": 0, "1": 1, "0": 0}


class Document:
    """A .ssd, .ssv, .ssm or .ssb file whose root is `tag`. `label` names it in messages."""

    def __init__(self, file: Path, label: str, tag: str) -> None:
        self.file, self.label = file, label
        try:
            self.root = read_xml(file, MAX_DESCRIPTION_BYTES)
        except InputError as error:
            raise InputError(str(error).replace(str(file), label, 1)) from None
        if self.root.tag != tag:
            raise self.error(
                self.root, f"holds {self.root.tag}, not {tag}. Check that it is the right file."
            )
        for element, remark, matters in strangers(self.root):
            if matters:
                raise self.error(element, remark)
            self.warn(element, remark)

    def place(self, element: Element) -> str:
        return f"{self.label}:{element.sourceline}"

    def error(self, element: Element, message: str) -> InputError:
        return InputError(f"{self.place(element)}: {message}")

    def warn(self, element: Element, message: str) -> None:
        warn(f"{self.place(element)}: {message}")

    def text(self, element: Element, key: str) -> str:
        if not (text := element.get(key)):
            raise self.error(element, f'{element.tag} needs the attribute "{key}".')
        return str(text)

    def number(self, element: Element, key: str, default: float) -> float:
        text = element.get(key)
        return default if text is None else self.as_number(element, text)

    def as_number(self, element: Element, text: str) -> float:
        with suppress(ValueError):
            if math.isfinite(number := float(text)) and "_" not in text:
                return number
        raise self.error(
            element, f'"{text[:60]}" is not a finite number. Write it as in 1.5 or 2e-3.'
        )

    def as_whole(self, element: Element, text: str) -> int:
        if not re.fullmatch(r"[-+]?\d{1,20}(\.0*)?", text.strip()):
            raise self.error(element, f'"{text[:60]}" is not a whole number.')
        return int(text.partition(".")[0])

    def as_switch(self, element: Element, text: str) -> int:
        if (word := text.strip().lower()) not in SWITCHES:
            raise self.error(element, f'"{text[:60]}" is neither true nor false.')
        return SWITCHES[word]

    def require_type(self, element: Element, supported: str) -> None:
        if (kind := element.get("type") or supported) != supported:
            raise self.error(
                element, f'{element.tag} of the type "{kind}" is not supported. Use {supported}.'
            )

    def unit(self, typed: Element) -> OwnUnit:
        """The unit that `typed` names, by the nearest definition around it."""
        name = (typed.get("unit") or "").strip()
        definition = self._definition(typed, "Units", name)
        try:
            return own_unit(name, definition)
        except ValueError as error:
            raise self.error(definition, f"{error}. Correct it.") from None

    def defines_unit(self, typed: Element) -> bool:
        return self._definition(typed, "Units", typed.get("unit", "").strip()) is not None

    def items(self, typed: Element) -> dict[str, int]:
        """Those of the enumeration that `typed` names."""
        definition = self._definition(typed, "Enumerations", typed.get("name", ""))
        return {
            self.text(item, "name"): self.as_whole(item, self.text(item, "value"))
            for item in ([] if definition is None else definition.findall("Item"))
        }

    def _definition(self, element: Element, group: str, name: str) -> Element | None:
        scopes = (self._definitions.get((outer, group, name)) for outer in element.iterancestors())
        return next((found for found in scopes if found is not None), None)

    @cached_property
    def _definitions(self) -> dict[tuple[Element, str, str], Element]:
        return {
            (group.getparent(), group.tag, entry.get("name", "").strip()): entry
            for group in self.root.iter("Units", "Enumerations")
            for entry in group
        }

    def source(self, element: Element, base: tuple[Path, str] | None = None) -> tuple[Path, str]:
        """The file that `element` refers to, and its label. `base` is a folder and its label."""
        uri = self.text(element, "source").strip().partition("#")[0].replace("\\", "/")
        if re.match(r"(?!file:)[A-Za-z][\w+.-]+:", uri):
            raise self.error(
                element, f'the source "{uri}" is not a file. Put a copy beside the system.'
            )
        name = unquote(uri)
        if uri.startswith("file:"):
            name = url2pathname(re.sub(r"^file:(//(localhost)?)?", "", uri))
        folder, prefix = base or (self.file.parent, self._folder_label)
        for candidate in (name, uri):  # some tools do not escape a per cent sign
            with suppress(OSError):
                if (folder / candidate).is_file():
                    return folder / candidate, prefix * (not Path(name).is_absolute()) + candidate
        raise self.error(element, f'"{name}" is missing. Export the system with all its files.')

    @property
    def _folder_label(self) -> str:
        if self.label.endswith(self.file.name):
            return self.label.removesuffix(self.file.name)
        return f"{self.label}#"

    def content(
        self, element: Element, inline: str, tag: str, base: tuple[Path, str] | None = None
    ) -> tuple["Document", Element]:
        """The `tag` in the file that `element` refers to, or else the one at the path `inline`."""
        found = element.findall(inline)
        if len(found) + bool(element.get("source")) != 1:
            raise self.error(element, f"{element.tag} needs either a source or one {tag} in it.")
        if found:
            return self, found[0]
        other = Document(*self.source(element, base), tag)
        return other, other.root


def open_system(path: Path) -> Document:
    archive, mark, variant = path.name.rpartition("#")
    if mark and archive.lower().endswith(".ssp") and not path.is_file():
        path = path.with_name(archive)
    else:
        variant = ""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the name and the folder.")
    if path.suffix.lower() == ".ssp":
        return open_package(path, str(path), variant)
    is_osp = path.suffix.lower() == ".xml"
    return Document(
        path, str(path), "OspSystemStructure" if is_osp else "SystemStructureDescription"
    )


def open_package(path: Path, label: str, variant: str) -> Document:
    folder = unpacked(path)
    if not (folder / DEFAULT_VARIANT).is_file() and len(inner := list(folder.iterdir())) == 1:
        folder = inner[0] if inner[0].is_dir() else folder  # the folder itself was zipped
    variants = sorted(file.name for file in folder.glob("*.ssd") if file.is_file())
    name = variant or (variants[0] if len(variants) == 1 else DEFAULT_VARIANT)
    if name not in variants:
        raise InputError(
            f'{label}: holds no {name}. Name a variant as in "{path.name}#NAME.ssd". '
            f"{suggest(name, variants)}"
        )
    label += f"#{name}" * (name != DEFAULT_VARIANT)
    return Document(folder / name, label, "SystemStructureDescription")


def unpacked(path: Path) -> Path:
    """The folder in the cache that holds the files of an archive."""
    try:
        archive, folder = Archive(path), cache_folder() / "ssp" / file_digest(path)[:24]
        if folder.is_dir() and not archive.lies_in(folder):
            shutil.rmtree(folder, ignore_errors=True)
        if not folder.is_dir():
            folder.parent.mkdir(parents=True, exist_ok=True)
            partial = Path(tempfile.mkdtemp(dir=folder.parent))
            try:
                archive.unpack(partial)
                with suppress(OSError):  # another process was quicker
                    partial.rename(folder)
            finally:
                shutil.rmtree(partial, ignore_errors=True)
    except ValueError as error:
        raise InputError(str(error)) from None
    return folder
