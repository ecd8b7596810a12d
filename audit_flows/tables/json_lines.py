"""JSON Lines: an object on each line."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.encoding import examine
from audit_flows.tables.objects import from_mappings
from audit_flows.tables.table import Table, TableFile


def read_json_lines(file: TableFile) -> Table:
    path = Path(file.path)
    return from_mappings(str(path), _objects(path, examine(path, file.encoding).encoding))


def _objects(path: Path, encoding: str) -> Iterator[tuple[int, Any]]:
    with path.open(encoding=encoding) as lines:
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            try:
                found = json.loads(line)
            except (ValueError, RecursionError) as error:
                raise InputError(
                    f"{path}, row {number} is not JSON ({getattr(error, 'msg', error)}). Write one "
                    'object on each line, like {"id": "a1", "amount": 5}.'
                ) from None
            yield number, found
