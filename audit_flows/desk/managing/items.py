"""Finding a drawn item, and its page."""

from itertools import islice

from starlette.responses import Response

from audit_flows.audit.transaction import Transaction
from audit_flows.checks.field_types import cell_text
from audit_flows.desk.controls.controls import controls_for
from audit_flows.desk.managing import item_history
from audit_flows.desk.managing.common import home
from audit_flows.desk.managing.view import viewing
from audit_flows.desk.problems import not_found
from audit_flows.desk.visit import Visit
from audit_flows.labels import label_key
from audit_flows.ledger import Draw

_MOST_FOUND = 100


def find_item(visit: Visit) -> Response:
    """Go to the item with this id, or else list those whose ids hold the text."""
    text = visit.request.query_params.get("id", "")
    with viewing(visit) as view:
        ledger, key = view.transaction.ledger, label_key(text)
        if exact := list(ledger.about([text])) or list(ledger.about([text.strip()])):
            return visit.go(f"{home(visit)}/items/{exact[0].draw}")
        alike = (it for it in ledger.draws_from() if key in label_key(it.item))
        found = list(islice(alike, _MOST_FOUND + 1))
        return view.page("find", text=text, found=found[:_MOST_FOUND], more=found[_MOST_FOUND:])


def item_page(visit: Visit) -> Response:
    with viewing(visit) as view:
        transaction, state, frozen = view.transaction, view.state, view.state.frozen
        draw = draw_in_address(visit, transaction)
        [item] = visit.audit.items(transaction, [draw])
        entries = item_history.entries_about(transaction, draw.item)
        unsettled = item_history.unsettled_names(state, draw)
        correctable = item_history.correctable_names(state, draw)
        return view.page(
            "item",
            draw=draw,
            wanted=item.wanted,
            cells=[(column, cell_text(cell)) for column, cell in item.items()],
            events=item_history.events_in(entries, frozen.values),
            answers={
                k: item_history.answers_to(k, draw, entries, frozen.values) for k in unsettled
            },
            to_settle=controls_for(frozen, unsettled),
            to_correct=controls_for(frozen, correctable, draw.values),
            seen=item_history.item_digest(state, draw),
        )


def draw_in_address(visit: Visit, transaction: Transaction) -> Draw:
    for draw in transaction.ledger.draws_from(visit.number("draw")):
        return draw
    raise not_found()
