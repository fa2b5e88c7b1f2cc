"""XML with line numbers, within limits, and without access to other files or the network."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from lxml import etree

from cosim.errors import InputError
from cosim.files.text import read_text

Element = Any

MAX_ELEMENTS = 3_000_000
MAX_DEPTH = 256
"""The parser's own limit."""
MAX_ENTITY_LENGTH = 1000

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]{0,200}\?>", re.IGNORECASE)
_ENCODING = re.compile(r"""encoding\s*=\s*["']([\w.-]+)""")
_TEXT = rf"(?:[^<&%\"']|&#x?\w+;){{0,{MAX_ENTITY_LENGTH}}}"
_OTHER_THAN_TEXT = re.compile(rf"""<!ENTITY(?!\s+[\w.:-]{{1,100}}\s+["']{_TEXT}["']\s*>)""")
_LIMITS = {
    "excessive depth": f"elements are nested deeper than the limit of {MAX_DEPTH}",
    "amplification": "its entities expand to more than five times its size, which is the limit",
    "xml_parse_huge": "a name or a text is longer than the limit of 10 MB",
}


def read_xml(path: Path, max_bytes: int) -> Element:
    """The root element, with the namespaces taken off all tags."""
    text = _without_declaration(path, read_text(path, max_bytes))
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(
            f"{path}: has more elements than the limit of {MAX_ELEMENTS:,}. Export less of it."
        )
    if found := _OTHER_THAN_TEXT.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{path}:{line}: an entity may hold only plain text of up to {MAX_ENTITY_LENGTH} "
            "characters, and no file or other entity. Write it out in place."
        )
    parser = etree.XMLParser(
        resolve_entities="internal", no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        said = str(error.msg)
        limit = next((words for sign, words in _LIMITS.items() if sign in said.lower()), None)
        cause = limit or f"not valid XML: {said[:200]}"
        raise InputError(f"{path}:{error.lineno}: {cause}. Export it again.") from None
    for element in root.iter(etree.Element):
        element.tag = element.tag.rpartition("}")[2].rpartition(":")[2]
    return root


def parse_xml(data: bytes, max_bytes: int) -> Element:
    """As `read_xml`, for a file from an archive. Raises `ValueError`."""
    with tempfile.TemporaryDirectory() as folder:
        is_wide = b"\0" in data[:4]
        (file := Path(folder, "file")).write_bytes(data if is_wide else data.rstrip(b"\0\x1a"))
        try:
            return read_xml(file, max_bytes)
        except InputError as error:
            said = str(error).removeprefix(f"{file}:").removesuffix(" Export it again.")
            raise ValueError(re.sub(r"^(?=\d)", "line ", said).strip(" .")) from None


def _without_declaration(path: Path, text: str) -> str:
    """Editors change the encoding and leave the declaration, so it counts only if UTF-8 fails."""
    if not (declaration := _DECLARATION.match(text)):
        return text
    encoding = _ENCODING.search(declaration[0])
    if encoding and not text.isascii() and not encoding[1].lower().startswith("utf"):
        data = path.read_bytes()
        try:
            data.decode()
        except UnicodeDecodeError:
            with suppress(LookupError, ValueError):
                declared = re.sub(r"\r\n?", "\n", data.decode(encoding[1])).replace("\xa0", " ")
                text = declared if declared.startswith(declaration[0]) else text
    return "\n" * declaration[0].count("\n") + text[declaration.end() :]
