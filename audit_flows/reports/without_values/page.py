"""The page. Its template is given only text and counts, never a result or a ledger's entry."""

import sys
from collections import Counter

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.other_audits import other_audits, repeat_notice
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count
from audit_flows.kinds.table import check_words, words_of
from audit_flows.ledger import Kind, timestamp
from audit_flows.reports.assertions import assertions_in
from audit_flows.reports.excerpts import Excerpt
from audit_flows.reports.plan_rows import plan_rows, seed_rows
from audit_flows.reports.rendering import rendered
from audit_flows.reports.without_values.checks import FEWEST, check_lines, counts_in
from audit_flows.results.result import AuditResult
from audit_flows.words.words import Line

_DRAWS = 20_000
_COUNTED: dict[Kind, str] = {
    "correction": "Corrections",
    "dispute": "Disputes",
    "note": "Notes on items",
    "extend": "Budgets raised",
}


def has_claim(frozen: FrozenPlan) -> bool:
    return any(check.question.answers for check in frozen.checks)


def report_without_values(audit: StoredAudit, *, with_seed: bool = True, full: bool = False) -> str:
    """With `full`, it lists every draw, however many."""
    if not has_claim(audit.frozen):
        raise InputError(
            f"The audit {audit.plan.name!r} has no claim. A report without values gives verdicts "
            "and no estimates, so it would say nothing. Ask for the ordinary report."
        )
    audit.result()  # notes a deadline that has passed
    with audit.reading() as transaction:
        state, ledger, result = transaction.state, transaction.ledger, transaction.result()
        frozen, plan = state.frozen, state.frozen.plan
        counts = {it.check.name: it for it in counts_in(frozen, ledger.draws_from())}
        ids = ((it.draw, it.item) for it in ledger.entries("draw"))
        draws = Excerpt.of(ids, sys.maxsize if full else _DRAWS)
        start, seeding = ledger.first(), ledger.first_of("seed") if plan.seed_later else None
        activity = _activity(transaction, result)

    checks = list(result.checks.values()) or [result]
    question = frozen.said_back.lines("")
    return rendered(
        "without_values.html",
        name=plan.name,
        head=result.head,
        title=state.review.title,
        reviews=[(it.who, it.at, it.current) for it in state.review.signatures],
        started=start.at,
        written=timestamp(),
        style="doubted" if result.doubts else result.outcome,
        outcome=words_of(result).outcome(),
        doubts=len(result.doubts),
        changed=state.changed,
        repeats=repeat_notice(other_audits(audit)),
        caveats=list(dict.fromkeys(filter(None, (check_words(it).caveat for it in checks)))),
        question=[(label, text) for label, text in question.items() if text],
        checks=[(it.name, check_lines(it, counts[it.name])) for it in checks],
        assertions=assertions_in(result),
        fewest=FEWEST,
        activity=activity,
        plan=plan_rows(plan, frozen.several),
        seed=seed_rows(plan, start, seeding, with_seed),
        fingerprint=frozen.fingerprint,
        draws=draws,
    )


def _activity(transaction: Transaction, result: AuditResult) -> list[Line]:
    entries = Counter(it.kind for it in transaction.ledger.entries())
    numbers = {
        "Items drawn": result.drawn,
        "Awaiting a value": result.pending,
        **{label: entries[kind] for kind, label in _COUNTED.items()},
        **({"Hand counts entered": entries["hand_count"]} if entries["hand_count"] else {}),
        "Items still in dispute": len(transaction.state.disputes),
    }
    return [(label, count(number)) for label, number in numbers.items()]
