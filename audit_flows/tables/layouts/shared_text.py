"""How much text an xlsx file's cells come to. Any number of them may point to one long text."""

import re
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

SHORT = 256
"""A text up to this long costs little more than the cell that points to it."""
_END = re.compile(rb"</(?:\w+:)?si>")
_POINTER = re.compile(rb"""\st\s*=\s*["']s["'](?:[^<>]*+><(?:\w+:)?v>([0-9]{1,12})</)?""")


def has_long_text(xml: IO[bytes]) -> bool:
    """A search, in a tenth of the time of a parse. It may take markup for text."""
    rest = b""
    while block := xml.read(1 << 20):
        *texts, rest = _END.split(rest + block)
        if b"<!" in block or max(map(len, [*texts, rest])) > 2 * SHORT:
            return True
    return False


def long_texts(xml: IO[bytes]) -> dict[int, int]:
    """The length of each long text, by its number."""
    lengths = [0]

    def text(part: str) -> None:
        lengths[-1] += len(part)

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    parser = expat.ParserCreate()
    parser.CharacterDataHandler, parser.EndElementHandler = text, end
    parser.ParseFile(xml)
    return {number: length for number, length in enumerate(lengths) if length > SHORT}


def pointed_to(sheet: IO[bytes], lengths: dict[int, int]) -> int:
    """A cell that is written in an unusual way counts as the longest text."""
    longest = max(lengths.values())
    return sum(lengths.get(int(it), 0) if it else longest for it in _pointers(sheet))


def _pointers(sheet: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while block := sheet.read(1 << 20):
        text, end, rest = (rest + block).rpartition(b"c>")
        if len(rest) > 1 << 22:
            text, rest = text + end + rest, b""
        yield from _POINTER.findall(text)
    yield from _POINTER.findall(rest)
