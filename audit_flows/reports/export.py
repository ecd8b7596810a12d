"""The export: JSON Lines that hold all an outsider needs. docs/formats.md describes it."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from audit_flows.audit.audit import Audit, books_of
from audit_flows.audit.books import Books, Session
from audit_flows.audit.findings import result_of
from audit_flows.ledger import canonical, draws_in
from audit_flows.populations.listed import LISTED
from audit_flows.populations.manifest import Cards
from audit_flows.results.result import AuditResult
from audit_flows.tables.writing import replacing, write_csv
from audit_flows.values import value_words

FORMAT = "audit-flows export"
VERSION = 1
STATED = (
    *("outcome", "decided_at", "winner", "observed", "drawn", "pending", "missing"),
    *("estimate", "lower", "upper", "p_value", "head"),
)
"""The result's fields that an export states, and that verifying works out again."""


def export(audit: Audit, path: Path, *, with_columns: bool = False) -> AuditResult:
    books = books_of(audit)
    audit.result()  # notes a deadline that has passed
    with (
        books.reading() as session,
        replacing(path) as partial,
        partial.open("w", encoding="ascii", newline="\n") as file,
    ):
        result = result_of(session.state)
        file.writelines(f"{canonical(line)}\n" for line in _lines(books, session, with_columns))
        file.write(f"{canonical({'result': result.model_dump(include=set(STATED))})}\n")
    return result


def export_csv(audit: Audit, path: Path) -> AuditResult:
    """The ledger for a spreadsheet. It cannot be verified: cells are guarded against formulas."""

    def rows(session: Session) -> Iterator[list[Any]]:
        yield ["seq", "at", "kind", "draw", "id", "value", "details", "hash"]
        for seq, at, kind, draw, item, data, digest in session.ledger.entries():
            value = data.pop("value", "")
            if value is None or isinstance(value, list):
                value = value_words(audit.plan, value)
            yield [seq, at, kind, draw, item, value, canonical(data) if data else "", digest]

    with books_of(audit).reading() as session:
        write_csv(path, rows(session))
        return result_of(session.state)


def _lines(books: Books, session: Session, with_columns: bool) -> Iterator[dict[str, Any]]:
    summary, spec = books.population.summary, books.population.spec
    population: dict[str, Any] = {"kind": summary.kind}
    if summary.kind == LISTED:
        key = spec["id_column"]
        population["id_column"] = None if key is None else summary.columns[key]
    elif summary.kind != Cards.kind:  # a manifest's description holds its other columns
        population["spec"] = spec
    yield {"format": FORMAT, "version": VERSION, "population": population}
    for entry in session.ledger.entries():
        yield entry._asdict()
    draws = draws_in(session.ledger.by_draw()) if with_columns else iter(())
    while items := books.items(session, islice(draws, 2000)):
        yield from ({"row": {"draw": item.draw, "fields": dict(item)}} for item in items)
