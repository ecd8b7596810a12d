"""Recording a filled-in worksheet, for the command and for the desk's upload."""

from hashlib import file_digest

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.ledger import by_person
from audit_flows.results.result import AuditResult
from audit_flows.tables.locations import local_path
from audit_flows.tables.table import TableFile
from audit_flows.worksheets.reading import Filled, read_worksheet


def record_worksheet(
    audit: StoredAudit, source: TableFile, who: str | None
) -> tuple[Filled, AuditResult]:
    """All or nothing. Show the user `Filled.notices` and `Filled.words()`."""
    filled = read_worksheet(audit, source)
    with local_path(source.path).open("rb") as sheet:
        by = by_person(who) | {"sheet": file_digest(sheet, "sha256").hexdigest()}
    return filled, audit.record(filled.values, by, notes=filled.notes)
