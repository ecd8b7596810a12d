"""The export: JSON Lines that hold all an outsider needs. See docs/reference/formats.md."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.transaction import Transaction
from audit_flows.canonical import canonical
from audit_flows.figures.result_fields import rests_on_totals
from audit_flows.ledger import Kind, note_in
from audit_flows.populations.batches import Batches
from audit_flows.populations.coded import CODED
from audit_flows.populations.listed import LISTED
from audit_flows.populations.manifest import Cards
from audit_flows.results.result import AuditResult
from audit_flows.tables.writing import replacing, write_csv

FORMAT = "audit-flows export"
VERSION, PLAIN_VERSION = 5, 3
NEW_IN_VERSION: dict[Kind, int] = {
    **dict.fromkeys(("note", "title", "sign_off", "inspection", "reading"), 4),
    **dict.fromkeys(("round", "hand_count"), 5),
}
"""An export has the first version that has all its entries, so earlier releases can verify it."""
PRIVATE_SPECS = (Cards.kind, CODED, Batches.kind)
"""The kinds of population whose spec is not exported, because it holds their other columns."""
STATED = (
    *("outcome", "decided_at", "winner", "observed", "drawn", "pending", "missing"),
    *("estimate", "lower", "upper", "p_value", "head"),
)
"""The result's fields that an export states, and that verifying works out again."""


def stated_result(result: AuditResult) -> dict[str, Any]:
    stated = result.model_dump(mode="json", include=set(STATED))
    stated |= {"approximate": True} if result.approximate else {}
    stated |= {"came_later": True} if result.came_later else {}
    stated |= {} if result.clipped is None else {"clipped": result.clipped}
    stated |= {"not_applicable": result.not_applicable} if result.not_applicable else {}
    stated |= {"by_hand_count": True} if rests_on_totals(result) else {}
    each = {name: stated_result(check) for name, check in result.checks.items()}
    for check in each.values():
        del check["head"]
    return stated | {"checks": each} if each else stated


def export(audit: StoredAudit, path: Path, *, with_columns: bool = False) -> AuditResult:
    audit.result()  # notes a deadline that has passed
    with (
        audit.reading() as transaction,
        replacing(path) as partial,
        partial.open("w", encoding="ascii", newline="\n") as file,
    ):
        result = transaction.result()
        file.writelines(f"{canonical(line)}\n" for line in _lines(audit, transaction, with_columns))
        file.write(f"{canonical({'result': stated_result(result)})}\n")
    return result


def export_csv(audit: StoredAudit, path: Path) -> AuditResult:
    """The ledger for a spreadsheet. It cannot be verified: cells are guarded against formulas."""

    def rows(transaction: Transaction) -> Iterator[list[Any]]:
        yield ["seq", "at", "kind", "draw", "id", "value", "details", "hash", "note"]
        for entry in transaction.ledger.entries():
            seq, at, kind, draw, item, data, digest = entry
            note = note_in(entry).words() if kind == "note" else ""
            value = data.pop("value", "")
            if value is None or isinstance(value, list | dict):
                value = transaction.state.frozen.values.words(value)
            yield [seq, at, kind, draw, item, value, canonical(data) if data else "", digest, note]

    audit.result()  # notes a deadline that has passed
    with audit.reading() as transaction:
        write_csv(path, rows(transaction))
        return transaction.result()


def _lines(
    audit: StoredAudit, transaction: Transaction, with_columns: bool
) -> Iterator[dict[str, Any]]:
    summary, spec = audit.population.summary, audit.population.spec
    population: dict[str, Any] = {"kind": summary.kind}
    if summary.kind == LISTED:
        key = spec["id_column"]
        population["id_column"] = None if key is None else summary.columns[key]
    elif summary.kind not in PRIVATE_SPECS:
        population["spec"] = spec
    needed = [it for kind, it in NEW_IN_VERSION.items() if transaction.ledger.first_of(kind)]
    version = max([PLAIN_VERSION + transaction.state.has_left_out, *needed])
    yield {"format": FORMAT, "version": version, "population": population}
    for entry in transaction.ledger.entries():
        yield entry._asdict()
    draws = transaction.ledger.draws_from() if with_columns else iter(())
    while some := list(islice(draws, 2000)):
        # The stored rows, and not the items: a file's item names the folder that it is in.
        rows = audit.population.rows(transaction.ledger.connection, [it.number for it in some])
        for draw, row in zip(some, rows, strict=True):
            yield {"row": {"draw": draw.draw, "fields": row.fields}}
