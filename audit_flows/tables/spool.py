"""A temporary file of plain Python values, so that a source is read once and memory stays flat."""

import marshal
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from audit_flows.tables.disk import writing_temporarily
from audit_flows.tables.table import Chunk

_HEADER = 8
_BETWEEN = "\0"


class Spool:
    def __init__(self) -> None:
        with writing_temporarily():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it

    def append(self, value: Any) -> None:
        data = marshal.dumps(value, 2)  # later versions spend their time finding shared objects
        with writing_temporarily():
            self._file.seek(0, 2)
            self._file.write(len(data).to_bytes(_HEADER))
            self._file.write(data)
            self._file.flush()

    def __iter__(self) -> Iterator[Any]:
        position = 0
        while True:
            self._file.seek(position)
            if not (header := self._file.read(_HEADER)):
                return
            data = self._file.read(int.from_bytes(header))
            position += _HEADER + len(data)
            yield marshal.loads(data)

    def close(self) -> None:
        with suppress(OSError):  # it tries again to write what a full disk refused
            self._file.close()


class ChunkSpool:
    """A column of text is written as one string, in half the time that its cells would take."""

    def __init__(self) -> None:
        self._spool = Spool()

    def append(self, chunk: Chunk) -> None:
        self._spool.append((list(chunk.rows), list(map(_joined, chunk.columns))))

    def __iter__(self) -> Iterator[Chunk]:
        for rows, columns in self._spool:
            yield Chunk(rows, [it.split(_BETWEEN) if type(it) is str else it for it in columns])

    def close(self) -> None:
        self._spool.close()


def _joined(cells: list[Any]) -> str | list[Any]:
    """The cells as they are, unless splitting the string would give exactly them again."""
    try:
        joined = _BETWEEN.join(cells)
    except TypeError:
        return cells
    return joined if joined.count(_BETWEEN) == len(cells) - 1 else cells
