"""Correcting an item's values, settling those in question, and adding a note."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from starlette.responses import Response

from audit_flows.audit import corrections
from audit_flows.audit.disputes import as_entered
from audit_flows.audit.notes import add_note
from audit_flows.audit.readings import settle_readings
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.desk.controls.answers import Answers
from audit_flows.desk.managing.common import home, require_unchanged
from audit_flows.desk.managing.item_history import correctable_names, item_digest, unsettled_names
from audit_flows.desk.managing.items import draw_in_address
from audit_flows.desk.managing.view import View
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit
from audit_flows.figures.formatting import outcome_words
from audit_flows.ledger import Draw
from audit_flows.values.values import Recorded

_Values = Mapping[str, Recorded]


def correct_item(visit: Visit) -> Response:
    state, draw = _as_shown(visit)
    answers, names = Answers(visit, draw), correctable_names(state, draw)
    new = {k: it for k, it in answers.values.items() if k in names and it != draw.values[k]}
    if not new and not answers.problems:
        raise RefusalError("No value differs from the one recorded, so nothing was corrected.")
    reason = _reason(visit, "Say why the value changes.")
    answers.checked(needed=(), known=answers.values.keys() - new.keys())
    said = [f"Corrected to {_in_words(state, new)}.", *answers.notices]
    if blank := [name for name in names if name not in answers.values]:
        said.append(f"Left blank, and so unchanged: {', '.join(blank)}.")
    with _changing(visit, said) as transaction:
        _correct(visit, transaction, draw, new, reason)
    return visit.go(_page_of(visit, draw), *said)


def settle_item(visit: Visit) -> Response:
    """A value that is left blank stays unsettled."""
    state, draw = _as_shown(visit)
    answers, names = Answers(visit, draw), unsettled_names(state, draw)
    if not names:
        raise RefusalError("Nothing about this item is left to settle.", 409)
    values = {name: it for name, it in answers.values.items() if name in names}
    if not values:
        answers.checked(needed=names)
    reason = _reason(visit, "Say what decided it.")
    answers.checked(needed=())
    disputed = {name: it for name, it in values.items() if name in draw.values}
    said = [f"Settled as {_in_words(state, values)}.", *answers.notices]
    with _changing(visit, said) as transaction:
        if disputed:
            _correct(visit, transaction, draw, disputed, reason)
        if read := {name: it for name, it in values.items() if name not in disputed}:
            settle_readings(transaction, draw.item, read, visit.person.name, reason)
    return visit.go(_page_of(visit, draw), *said)


def note_item(visit: Visit) -> Response:
    if not (text := visit.text("note").strip()):
        raise RefusalError({"note": "Type the note."})
    with beside("note"), visit.audit.writing() as transaction:
        draw = draw_in_address(visit, transaction)
        add_note(transaction, draw, text, {"who": visit.person.name})
    return visit.go(_page_of(visit, draw), "The note is recorded.")


def _as_shown(visit: Visit) -> tuple[State, Draw]:
    with visit.audit.reading() as transaction:
        return transaction.state, _unchanged_draw(visit, transaction)


def _unchanged_draw(visit: Visit, transaction: Transaction) -> Draw:
    draw = draw_in_address(visit, transaction)
    require_unchanged(visit, item_digest(transaction.state, draw), "This item has")
    return draw


@contextmanager
def _changing(visit: Visit, said: list[str]) -> Iterator[Transaction]:
    """Adds to `said` what the change did to the outcome.

    `StoredAudit.correct` would say some of it as a warning, which no thread can safely catch.
    """
    with visit.audit.writing() as transaction:
        state, item = transaction.state, _unchanged_draw(visit, transaction).item
        before, entries = state.outcome, state.entries
        yield transaction
        new = [it for it in transaction.ledger.about([item]) if it.seq > entries]
        changes = [it.data["outcomes"] for it in new if "outcomes" in it.data]
        if not changes and state.outcome != before:
            changes = [[outcome_words(before), outcome_words(state.outcome)]]
        said += [f"This changed the outcome from {old} to {now}." for old, now in changes]
        if state.outcome == "open" and state.room and (pruned := View(visit, transaction).pruned):
            said.append(f"The audit is open. {pruned}")


def _correct(
    visit: Visit, transaction: Transaction, draw: Draw, values: _Values, reason: str
) -> None:
    given = transaction.state.frozen.values.given(values)
    corrections.correct(transaction, draw.item, given, reason, visit.person.name)


def _reason(visit: Visit, ask: str) -> str:
    if not (reason := visit.text("reason").strip()):
        raise RefusalError({"reason": ask})
    return reason


def _in_words(state: State, values: _Values) -> str:
    rules = state.frozen.values
    return rules.words(as_entered(rules, values))


def _page_of(visit: Visit, draw: Draw) -> str:
    return f"{home(visit)}/items/{draw.draw}"
