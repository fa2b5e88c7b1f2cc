"""XML with line numbers, and without entities or network access."""

from typing import Any

from lxml import etree

from cosim.errors import InputError

Element = Any


def parse_xml(data: bytes, source: str) -> Element:
    """The root element, with the namespaces taken off all tags."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(data.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{source}:{error.lineno}: not valid XML: {error.msg}. Export the file again."
        ) from None
    for element in root.iter(etree.Element):
        element.tag = etree.QName(element).localname
    return root
