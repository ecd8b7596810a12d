"""A county's file that is given twice, under two names."""

import re
from collections.abc import Sequence, Set
from hashlib import file_digest
from pathlib import Path

from audit_flows.errors import InputError
from audit_flows.tables.bundles import Member
from audit_flows.tables.earlier_rules import by_earlier_rules

_COPY = re.compile(r"^copy (\d+ )?of |( copy)? \d{1,2}$| copy$")
_TELLING_BYTES = 500
"""Shorter files can be the same by chance."""


def refuse_copies(members: Sequence[Member], counties: Set[str]) -> None:
    """Only files whose names gave some of these `counties` matter. In others, ids would repeat."""
    named = {it.county.casefold(): Path(it.file.path) for it in members if it.county in counties}
    if len(named) < 2 or by_earlier_rules():
        return
    for county, path in named.items():
        if (first := named.get(_COPY.sub("", county), path)) != path:
            raise InputError(
                f"{path} is named like a copy of {first}, so its cards may count twice. Remove "
                "one. If they hold different cards, give each a name or number of its own."
            )
    by_size: dict[int, list[Path]] = {}
    for path in filter(Path.is_file, named.values()):
        by_size.setdefault(path.stat().st_size, []).append(path)
    seen: dict[bytes, Path] = {}
    for size, paths in by_size.items():
        for path in paths if size >= _TELLING_BYTES and len(paths) > 1 else ():
            with path.open("rb") as stream:
                first = seen.setdefault(file_digest(stream, "sha256").digest(), path)
            if first != path:
                raise InputError(
                    f"{path} is the same as {first}, so its cards would count twice. Remove one. "
                    "If they are of two counties, give one a column 'County'."
                )
