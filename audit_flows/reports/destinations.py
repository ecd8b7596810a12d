"""A file that a report or an export would replace is copied first, unless it is the same audit's.

Each function gives the copy's path, if it made one.
"""

import re
import shutil
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import BinaryIO

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.tables.disk import writing_to

_LONGEST_FIRST_LINE = 2**24
_HEAD = re.compile(rb"<th>Ledger head</th><td>([0-9a-f]{64})<")
_TITLE = re.compile(rb"<title>Audit report( without values)?: ")
_PAGE_TOP = 2000  # bytes, which hold the title


def before_export(audit: StoredAudit, path: Path) -> Path | None:
    def is_own(file: BinaryIO) -> bool:
        """In JSON Lines and in CSV, the second line is the first entry, with its hash."""
        file.readline(_LONGEST_FIRST_LINE)
        with audit.reading() as transaction:
            start = transaction.ledger.first().hash
        found = f'"hash":"{start}"|[,\t]"?{start}"?[,\t]'
        return bool(re.search(found.encode(), file.readline()))

    return _kept(path, is_own)


def before_report(audit: StoredAudit, path: Path, *, with_values: bool) -> Path | None:
    def is_own(file: BinaryIO) -> bool:
        if not (title := _TITLE.search(top := file.read(_PAGE_TOP))):
            return False
        if not (head := _HEAD.search(top + file.read())):
            return False
        with audit.reading() as transaction:
            own = head[1].decode() in (it.hash for it in transaction.ledger.entries())
        if own and title[1] and with_values:
            raise InputError(
                f"{path} is a report without values, and may be published from there. Give "
                "--no-values, choose another name, or give --force."
            )
        return own

    return _kept(path, is_own)


def _kept(path: Path, is_own: Callable[[BinaryIO], bool]) -> Path | None:
    if not path.is_file() or not path.stat().st_size:
        return None
    with path.open("rb") as file:
        if is_own(file):
            return None
    names = (
        path.with_name(f"{path.name}.old{number if number > 1 else ''}") for number in count(1)
    )
    copy = next(it for it in names if not it.exists())
    with writing_to(copy):
        shutil.copy2(path, copy)
    return copy
