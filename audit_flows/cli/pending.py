"""Notices of drawn items that still have no value, and of how to list them again."""

import shlex
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.output import complain
from audit_flows.figures.formatting import count
from audit_flows.results.result import AuditResult


def reprint_command(audit: StoredAudit, store: str | None, out: str = "FILE") -> str:
    where = ", and the same --store" if store else ""
    return f"`audit-flows draw {shlex.quote(audit.plan.name)} --pending --out {out}`{where}"


def notice_earlier_draws(
    audit: StoredAudit, new: Sequence[Item], replaced: Sequence[Path], store: str | None
) -> None:
    if not new:
        return
    first = min(item.draw for item in new)
    with audit.reading() as transaction:
        earlier = sum(1 for _ in takewhile(lambda it: it.draw < first, transaction.pending()))
    if earlier:
        items = "1 item drawn earlier still awaits"
        if earlier > 1:
            items = f"{count(earlier)} items drawn earlier still await"
        gone = f" This replaced {', '.join(map(str, replaced))}." if replaced else ""
        complain(
            f"Notice: Only the new items are listed, and {items} a value.{gone} List all that "
            f"are pending with {reprint_command(audit, store)}."
        )


def notice_waiting_values(audit: StoredAudit, result: AuditResult, store: str | None) -> None:
    uncounted = any(
        it.outcome == "open" and it.pending and it.drawn - it.pending > it.observed
        for it in result.checks.values() or [result]
    )
    if uncounted and _has_value_after_pending(audit):
        complain(
            "Notice: Values count in the order drawn, so some wait behind earlier items that have "
            f"none yet. List those with {reprint_command(audit, store)}."
        )


def _has_value_after_pending(audit: StoredAudit) -> bool:
    """A value may also wait for items that are not drawn yet, which no reprint would list."""
    with audit.reading() as transaction:
        first = next(transaction.pending(), None)
        if first is None:
            return False
        return any(draw.values for draw in transaction.ledger.draws_from(first.draw + 1))
