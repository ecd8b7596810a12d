"""JSON Lines: an object on each line."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError
from audit_flows.tables.cells import TOO_DEEP
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.encoding import examine
from audit_flows.tables.objects import from_mappings
from audit_flows.tables.table import Table, TableFile


def read_json_lines(file: TableFile) -> Table:
    path = Path(file.path)
    return from_mappings(str(path), _objects(path, examine(path, file.encoding).encoding))


def _objects(path: Path, encoding: str) -> Iterator[tuple[int, Any]]:
    decode = json.JSONDecoder(object_pairs_hook=None if by_earlier_rules() else _mapping).decode
    with path.open(encoding=encoding) as lines:
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            try:
                found = decode(line)
            except RecursionError:
                raise InputError(f"{path}, row {number}: {TOO_DEEP}") from None
            except InputError as error:
                raise InputError(f"{path}, row {number}: {error}") from None
            except ValueError as error:
                raise InputError(
                    f"{path}, row {number} is not JSON ({getattr(error, 'msg', error)}). Write one "
                    'object on each line, like {"id": "a1", "amount": 5}.'
                ) from None
            yield number, found


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        for key, value in pairs:
            if value != mapping[key]:
                raise InputError(f"the key {key[:100]!r} has two values; keep one.")
    return mapping
