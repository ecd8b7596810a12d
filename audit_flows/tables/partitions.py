"""Hive partitions: folders such as `day=2026-01-01`, which stand for columns."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any
from urllib.parse import unquote

from audit_flows.errors import InputError
from audit_flows.tables.table import check_columns, listing

_BLANKS = ("__HIVE_DEFAULT_PARTITION__", "")
_WHOLE = re.compile(r"0|-?[1-9][0-9]*")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)\.(0|[0-9]*[1-9])")


def partition_cells(name: str, paths: Sequence[str]) -> dict[str, list[Any]]:
    """For each column that the folders name, its cell for each file."""
    found = [_pairs(path) for path in paths]
    keys = [key for key, _ in found[0]]
    check_columns(f"{name}, the folders of {paths[0]!r}", keys)
    for path, pairs in zip(paths, found, strict=True):
        if sorted(own := [key for key, _ in pairs]) != sorted(keys):
            raise InputError(
                f"{name}: {paths[0]!r} is partitioned by {listing(keys) or 'nothing'}, and "
                f"{path!r} by {listing(own) or 'nothing'}. Move one away, or give a glob that "
                "matches only the table's files."
            )
    return {key: _typed([dict(pairs)[key] for pairs in found]) for key in keys}


def _pairs(path: str) -> list[tuple[str, str]]:
    levels = (level.partition("=") for level in path.split("/")[:-1])
    return [(unquote(key), unquote(text)) for key, equals, text in levels if key and equals]


def _typed(texts: list[str]) -> list[Any]:
    convert = _converter(set(texts).difference(_BLANKS))
    return [None if text in _BLANKS else convert(text) for text in texts]


def _converter(texts: Collection[str]) -> Callable[[str], Any]:
    """Numbers only where no digit is lost, so 007 and 4.10 stay text."""
    if all(map(_WHOLE.fullmatch, texts)):
        return int
    if all(_WHOLE.fullmatch(it) or _DECIMAL.fullmatch(it) for it in texts):
        exact = all(repr(float(it)) in (it, f"{it}.0") for it in texts)
        return float if exact and len(set(map(float, texts))) == len(texts) else str
    if all(it.lower() in ("true", "false") for it in texts):
        return lambda text: text.lower() == "true"
    return str
