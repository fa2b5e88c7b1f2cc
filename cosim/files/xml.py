"""XML with line numbers, and without entities or network access."""

import re
from pathlib import Path
from typing import Any

from lxml import etree

from cosim.errors import InputError
from cosim.files.text import read_text

Element = Any


def read_xml(path: Path, max_bytes: int) -> Element:
    """The root element, with the namespaces taken off all tags."""
    # Editors change the encoding and leave the declaration, so that is not trusted.
    text = re.sub(r"<\?xml[^>]*\?>", "", read_text(path, max_bytes), count=1)
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{path}:{error.lineno}: not valid XML: {error.msg}. Export it again."
        ) from None
    for element in root.iter(etree.Element):
        element.tag = etree.QName(element).localname
    return root
