"""Parsing XML that comes from others."""

from xml.etree.ElementTree import Element, ParseError, fromstring


def parse_xml(data: bytes) -> Element:
    """Entities can only be declared under a DOCTYPE, so with none there are none to expand."""
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise ParseError("it has a DOCTYPE")
    try:
        return fromstring(data)
    except (LookupError, ValueError) as error:  # an encoding that is unknown
        raise ParseError(str(error)) from None
