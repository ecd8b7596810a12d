"""A report or an export takes the place of no file but an earlier one of the same audit."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError

_LONGEST_FIRST_LINE = 2**24
_HEAD = re.compile(rb"<th>Ledger head</th><td>([0-9a-f]{64})<")
_TITLE = re.compile(rb"<title>Audit report( without values)?: ")
_PAGE_TOP = 2000  # bytes, which hold the title


def check_export_path(audit: StoredAudit, path: Path) -> None:
    def is_own(file: BinaryIO) -> bool:
        """In JSON Lines and in CSV, the second line is the first entry, with its hash."""
        file.readline(_LONGEST_FIRST_LINE)
        with audit.reading() as transaction:
            start = transaction.ledger.first().hash
        found = f'"hash":"{start}"|[,\t]"?{start}"?[,\t]'
        return bool(re.search(found.encode(), file.readline()))

    _check(path, is_own, f"an export of the audit {audit.plan.name!r}")


def check_report_path(audit: StoredAudit, path: Path, *, with_values: bool) -> None:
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

    _check(path, is_own, f"a report of the audit {audit.plan.name!r}")


def _check(path: Path, is_own: Callable[[BinaryIO], bool], what: str) -> None:
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if not is_own(file):
                raise InputError(
                    f"{path} exists, and is not {what}. Choose another name, or give --force."
                )
