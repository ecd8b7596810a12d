"""The report: a workpaper on one self-contained HTML page."""

from collections.abc import Iterable, Iterator
from typing import Any

from audit_flows.audit.earlier.found_there import found_since
from audit_flows.audit.earlier.listed import earlier_lines
from audit_flows.audit.other_audits import other_audits, repeat_notice
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.transaction import Transaction
from audit_flows.kinds.table import words_of
from audit_flows.ledger import Entry, timestamp
from audit_flows.reports.assertions import assertions_in
from audit_flows.reports.conclusion import conclusion_of, other_figures
from audit_flows.reports.disputes import disputes_in
from audit_flows.reports.draw_lists import DrawLists
from audit_flows.reports.entered_counts import entered_counts
from audit_flows.reports.evidence import evidence_of, image
from audit_flows.reports.excerpts import FULL, Excerpt, Room
from audit_flows.reports.noted_items import noted_items
from audit_flows.reports.plan_rows import plan_rows, seed_rows
from audit_flows.reports.rendering import rendered
from audit_flows.results.checks_chart import checks_chart_in_parts
from audit_flows.words.audit_words import AuditWords

_DRAWS = 500  # the export has the rest
_OTHERS, _OTHERS_HEADING = 200, ("Audit", "Claim", "Outcome", "Items", "Started")
_DETAILED = 8  # checks with a chart of their own


def report_html(audit: StoredAudit, *, with_seed: bool = True, full: bool = False) -> str:
    """With `full`, it lists every exception, note, dispute and correction, however many."""
    audit.result()  # notes a deadline that has passed
    with audit.reading() as transaction:
        state, ledger, result = transaction.state, transaction.ledger, transaction.result()
        plan, words = state.frozen.plan, words_of(result)
        lists = _lists(transaction, FULL if full else Room())
        start, seeding = ledger.first(), ledger.first_of("seed") if plan.seed_later else None
        worst = words.worst_first()[:_DETAILED] if isinstance(words, AuditWords) else []
        detailed = [audit.frozen.check_named(it.result.name) for it in worst]
        histories = transaction.histories(detailed or [0], outline=True)

    others = other_audits(audit)
    return rendered(
        "report.html",
        **lists,
        name=result.name,
        head=result.head,
        result=result,
        words=words,
        review=state.review,
        conclusion=conclusion_of(state.frozen, words),
        assertions=assertions_in(result),
        figures=other_figures(words, None),
        checks_charts=list(map(image, checks_chart_in_parts(result))) if result.checks else [],
        sections=[evidence_of(it, charts=1 if result.checks else 2) for it in histories],
        plan=plan_rows(plan, audit.frozen.several),
        others=[_OTHERS_HEADING, *(it.row() for it in others[:_OTHERS])],
        more_others=len(others[_OTHERS:]),
        repeats=repeat_notice(others),
        frozen=audit.frozen,
        notices=audit.population.summary.notices,
        start=start,
        seed=seed_rows(plan, start, seeding, with_seed),
        entries=state.entries,
        written=timestamp(),
    )


def _lists(transaction: Transaction, room: Room) -> dict[str, Any]:
    state, ledger = transaction.state, transaction.ledger
    inspection = list(ledger.entries("inspection"))
    found = DrawLists(state, inspection, room)
    draws = Excerpt.of(found.gather(ledger), _DRAWS)
    readings = found.second_readings
    return {
        "draws": draws,
        "earlier": earlier_lines(state.frozen.earlier),
        "found_since": found_since(transaction),
        "remark": found.remark,
        "sample_tables": found.sample_tables.tables(room.rows),
        "noted": noted_items(ledger, found.exceptions.tables(), found.left_out.table(), room),
        "preparers": found.preparers,
        "recorders": Excerpt.of(found.recorders.items(), room.rows),
        "numbers": {name: number for number, name in enumerate(found.recorders, 1)},
        "instructions": Excerpt.of(_changes_to("instructions", inspection), room.rows // 10),
        "shares": list(_changes_to("second_share", inspection)),
        "readings": readings,
        "differences": Excerpt(readings.differences, [], readings.differing),
        "disputes": disputes_in(ledger, state.frozen.values, room.rows),
        "open_disputes": len(state.disputes),
        "corrections": Excerpt.of(ledger.entries("correction"), room.rows),
        "entered_counts": Excerpt.of(entered_counts(transaction), room.rows),
        "extensions": Excerpt.of(ledger.entries("extend"), room.rows),
    }


def _changes_to(setting: str, entries: Iterable[Entry]) -> Iterator[Entry]:
    """An `inspection` entry holds every setting, whichever of them it changed."""
    before = None
    for entry in entries:
        if (now := entry.data[setting] or None) != before:
            before = now
            yield entry
