"""Finding a drawn item, and its page."""

from itertools import islice

from starlette.responses import Response

from audit_flows.audit.item import Item
from audit_flows.audit.transaction import Transaction
from audit_flows.checks.field_types import cell_text
from audit_flows.desk.controls.controls import controls_for
from audit_flows.desk.inspecting.shown_item import draw_in, shown_item
from audit_flows.desk.managing import item_history
from audit_flows.desk.managing.common import home
from audit_flows.desk.managing.view import viewing
from audit_flows.desk.problems import not_found
from audit_flows.desk.visit import Visit
from audit_flows.labels import label_key
from audit_flows.ledger import Draw
from audit_flows.worksheets.writing import as_shown

_MOST_FOUND = 100


def find_item(visit: Visit) -> Response:
    """Go to the item with this id, or else list those whose ids hold the text."""
    text = visit.request.query_params.get("id", "")
    with viewing(visit) as view:
        ledger, key = view.transaction.ledger, label_key(text)
        if exact := list(ledger.about([text])) or list(ledger.about([text.strip()])):
            return visit.go(f"{home(visit)}/items/{exact[0].draw}")
        ids = (it.item or "" for it in ledger.by_draw(kind="draw"))
        alike = list(islice((it for it in ids if key in label_key(it)), _MOST_FOUND + 1))
        found = sorted(view.transaction.draws_of(alike).values())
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
            shown=shown_item(visit, transaction, transaction.ledger.of_draw(draw.draw)),
            hidden=_hidden_cells(visit, item),
            events=item_history.events_in(entries, frozen.values),
            answers={
                k: item_history.answers_to(k, draw, entries, frozen.values) for k in unsettled
            },
            to_settle=controls_for(frozen, unsettled),
            to_correct=controls_for(frozen, correctable, draw.values),
            seen=item_history.item_digest(state, draw),
        )


def draw_in_address(visit: Visit, transaction: Transaction) -> Draw:
    if not (entries := transaction.ledger.of_draw(visit.number("draw"))):
        raise not_found()
    return draw_in(entries)


def _hidden_cells(visit: Visit, item: Item) -> list[tuple[str, str]]:
    """Those kept from inspectors. The page folds them away, for a manager who looks again."""
    [shown] = as_shown(visit.audit, [item])
    hidden = {column: cell for column, cell in item.items() if column not in [*shown]}
    return [(column, _cell_words(cell)) for column, cell in hidden.items() if cell is not None]


def _cell_words(cell: object) -> str:
    if isinstance(cell, list | tuple):
        return "; ".join(map(cell_text, cell)) or "none"
    return cell_text(cell)
