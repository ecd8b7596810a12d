"""A temporary file of plain Python values, so that a source is read once and memory stays flat."""

import marshal
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from audit_flows.tables.disk import writing_temporarily

_HEADER = 8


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
