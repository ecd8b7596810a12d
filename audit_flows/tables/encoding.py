"""Working out how a text file is encoded."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from audit_flows.errors import InputError

_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has an accent here and there. Runs of high bytes mean another alphabet, and valid
# UTF-8 beside invalid means two files were joined.
_NOT_WESTERN = re.compile(
    rb"[\xa1-\xff]{4}|[\xc2\xc3][\x80-\x9f\xa1-\xbf]|\xe2\x80[\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]"
    rb"|(?:[\x82-\x84\x88-\x8c\x8e\x98-\x9f][\x40-\xfc]){3}"  # Shift JIS
)


class Text(NamedTuple):
    encoding: str
    lines: int
    guessed: bool = False


def examine(path: Path, encoding: str | None) -> Text:
    """Find the encoding and decode the whole file once, so that no later read can fail."""
    marked = _known(encoding) if encoding else _marked(path)
    try:
        return Text(marked or "utf-8", _count_lines(path, marked or "utf-8"))
    except _UndecodableError as error:
        if marked or any(_NOT_WESTERN.search(block) for block in _blocks(path)):
            raise InputError(
                f"{path}, row {error.line}: this is not {marked or 'UTF-8 or Windows-1252'} text. "
                "Name the encoding with --encoding, or save the file as UTF-8."
            ) from None
    return Text("cp1252", _count_lines(path, "cp1252"), guessed=True)


def unicode_encoding(path: Path) -> str:
    """For formats that are Unicode by definition, where a guess could change a seed or a hash."""
    with suppress(InputError):
        if not (text := examine(path, None)).guessed:
            return text.encoding
    raise InputError(f"{path} is not Unicode text; check the path, or save the file as UTF-8.")


class _UndecodableError(Exception):
    def __init__(self, line: int) -> None:
        self.line = line


def _known(encoding: str) -> str:
    try:
        "".encode(encoding)
    except LookupError:
        raise InputError(
            f"There is no encoding {encoding!r}; try utf-8, utf-16, cp1252 or cp1251."
        ) from None
    name = codecs.lookup(encoding).name
    return "utf-8-sig" if name == "utf-8" else name


def _marked(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(_BLOCK), b"")
    yield b""


def _count_lines(path: Path, encoding: str) -> int:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines = 0
    for block in _blocks(path):
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError as error:
            start = error.start if isinstance(error, UnicodeDecodeError) else 0
            if b"\0" not in block or encoding.startswith(("utf-16", "utf-32")):
                raise _UndecodableError(lines + block.count(b"\n", 0, start) + 1) from None
            text = "\0"
        if "\0" in text:
            row = lines + text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{path} is not a text file: row {row} holds a zero byte. Remove it, or give CSV, "
                "TSV, xlsx, JSON Lines or Parquet."
            )
        lines += text.count("\n") or text.count("\r")
    return lines
