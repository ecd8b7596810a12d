"""The page with one item, and what it loads."""

from typing import Any

from starlette.responses import FileResponse, JSONResponse, Response

from audit_flows.audit.readings import open_to
from audit_flows.audit.transaction import Transaction
from audit_flows.desk.access.tokens import digest_of
from audit_flows.desk.controls.answers import Answers
from audit_flows.desk.controls.controls import controls_for, field_of, is_unexplained
from audit_flows.desk.inspecting.handing_out import Queue, refusal
from audit_flows.desk.inspecting.shown_item import (
    PICTURE_TYPES,
    ShownItem,
    draw_in,
    handed_entries,
    shown_item,
    value_words,
)
from audit_flows.desk.problems import not_found
from audit_flows.desk.visit import Visit

_MOST_COUNTED = 1000


def inspect(visit: Visit) -> Response:
    audit, key, refused = visit.audit, visit.person.key, refusal(visit.audit, visit.person)
    with audit.reading() as transaction:
        state, queue = transaction.state, Queue(audit, transaction, visit.person)
        closed = state.outcome != "open" or transaction.ledger.archived(migrated=True)
        done = len(queue.holds.marked(key, "entered", _MOST_COUNTED))
        shared: dict[str, Any] = about_audit(visit, transaction) | {
            "done": f"{done:,}{'+' * (done == _MOST_COUNTED)}",
            "put_off": [(it.draw, it.item) for it in queue.put_off()],
            "saved": _saved(visit, transaction, queue),
        }
        if refused or (draw := queue.held()) is None:
            asked = "after" in visit.request.query_params
            return visit.page(
                "inspecting/no_item.html", **shared, refused=refused, closed=closed, asked=asked
            )
        item = shown_item(visit, transaction, transaction.ledger.of_draw(draw.draw))
        offered = state.frozen.values.offered(open_to(state, draw, visit.person.name))
    controls = controls_for(audit.frozen, (it for it in offered if it not in item.entered))
    return visit.page("inspecting/item.html", **shared, item=item, controls=controls)


def about_audit(visit: Visit, transaction: Transaction) -> dict[str, Any]:
    """All that an inspector's pages are told of the audit itself."""
    frozen, instructions = visit.audit.frozen, transaction.state.inspection.instructions
    named = frozen.values.named  # a sole value's description is its control's title
    return {
        "name": frozen.plan.name,
        "path": f"/audits/{visit.audit.id}",
        "instructions": [it for it in (named and frozen.plan.description, instructions) if it],
        "instructed": digest_of(instructions),
        "unexplained": is_unexplained(transaction.state),
    }


def picture(visit: Visit) -> Response:
    number = visit.number("draw")
    with visit.audit.reading() as transaction:
        if visit.person.role == "manager":
            entries = transaction.ledger.of_draw(number)
        else:
            entries = handed_entries(visit, transaction, number)
        if not entries or (path := shown_item(visit, transaction, entries).picture) is None:
            raise not_found()
    return FileResponse(path, media_type=PICTURE_TYPES[path.suffix.lower()])


def echo(visit: Visit) -> Response:
    """How each number that is being typed would be understood. It records nothing."""
    rules = visit.audit.frozen.values
    with visit.audit.reading() as transaction:
        draw = draw_in(handed_entries(visit, transaction, visit.number("draw")))
    answers = Answers(visit, draw)
    understood = {
        field_of(rules, name): f"Understood as {value_words(rules, name, value)}"
        for name, value in answers.values.items()
        if rules.types[name].numeric
    }
    return JSONResponse(understood | answers.problems)


def _saved(visit: Visit, transaction: Transaction, queue: Queue) -> ShownItem | None:
    """The last item, read back from the ledger, so that the page says only what is there."""
    number = visit.query_number("after")
    if not number or queue.holds.status(visit.person.key, number) is None:
        return None
    return shown_item(visit, transaction, transaction.ledger.of_draw(number))
