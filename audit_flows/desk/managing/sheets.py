"""Worksheets to fill in away from the desk, and the holds that keep their items from others."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count

from starlette.responses import Response

from audit_flows.audit.inspection import waiting_readings
from audit_flows.audit.pending import first_draws
from audit_flows.audit.transaction import Transaction
from audit_flows.audit.treatments import can_be_measured
from audit_flows.desk.managing.common import counted, home, number_of_items, refuse_archived
from audit_flows.desk.managing.downloads import download
from audit_flows.desk.managing.drawing import draw_more, why_no_draws
from audit_flows.desk.managing.progress import Held, Progress
from audit_flows.desk.managing.uploads import MOST_BYTES, OPTIONS
from audit_flows.desk.managing.view import viewing
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit
from audit_flows.ledger import Draw, timestamp
from audit_flows.store.holds import Hold, Holds
from audit_flows.worksheets.writing import (
    as_shown,
    how_to_fill_in,
    in_retrieval_order,
    write_worksheet,
)

_LONGEST_SHEET = 10_000
_HELD_FOR = timedelta(days=1)


def sheets_page(visit: Visit) -> Response:
    with viewing(visit) as view:
        sheets = _own_sheets(visit, view.progress)
        return view.page(
            "worksheets",
            sheets=sheets,
            options=OPTIONS,
            most_bytes=MOST_BYTES,
            how=how_to_fill_in(visit.audit.frozen),
        )


def take_sheet(visit: Visit) -> Response:
    n = number_of_items(visit, "items", _LONGEST_SHEET)
    with beside("items"), visit.audit.writing() as transaction:
        refuse_archived(transaction)
        holds = Holds(transaction.ledger.connection, visit.audit.id)
        current = holds.current()
        draws = [it.draw for it in first_draws(visit.audit.frozen, _free(transaction, current), n)]
        draws += [it.draw for it in draw_more(visit, transaction, max(n - len(draws), 0))]
        until = _own_time(current)
        holds.take(Hold(draw, visit.person.key, True, until) for draw in draws)
        why = why_no_draws(transaction.state) or "The audit has no use for more just now."
    if not draws:
        raise RefusalError({"items": f"No item is free for a worksheet. {why}"})
    said = f"A worksheet of {counted(len(draws), 'item')} is ready to download below."
    return visit.go(f"{home(visit)}/worksheets", said + f" {why}" * (len(draws) < n))


def sheet_file(visit: Visit) -> Response:
    """All the items on this manager's sheets or, given the end of its hold, those of one."""
    audit, until = visit.audit, visit.request.query_params.get("until")
    with audit.reading() as transaction:
        sheets = _own_sheets(visit, Progress(audit, transaction))
        draws = [draw for it in sheets if until in (None, it.hold.until) for draw in it.draws]
        items = audit.items(transaction, draws)
    if not items:
        raise RefusalError(
            "You hold no such worksheet: its items have values, or it was released or has lapsed. "
            "Get another from the audit's page.",
            404,
        )
    items = in_retrieval_order(as_shown(audit, items))
    suffix = visit.request.url.path.rpartition(".")[2]
    ending = f"worksheet-{min(draws).draw}-{max(draws).draw}.{suffix}"
    return download(visit, ending, lambda path: write_worksheet(path, audit.frozen, items))


def release_hold(visit: Visit) -> Response:
    """A hold that was renewed since the page showed it is in use, so is left alone."""
    which = visit.text("person"), bool(visit.text("on_sheet")), visit.text("until")
    with visit.audit.locked() as transaction:
        holds = Holds(transaction.ledger.connection, visit.audit.id)
        if not (found := [it for it in holds.current() if it[1:] == which]):
            raise RefusalError("That hold has ended or changed since this page was shown.", 409)
        for hold in found:
            holds.release(hold.person, on_sheet=hold.on_sheet, draw=hold.draw)
    said = "Released, so the desk may hand the work to someone else."
    if found[0].on_sheet:
        said += " What is already filled in on the worksheet can still be uploaded."
    return visit.go(home(visit), said)


def _own_sheets(visit: Visit, progress: Progress) -> list[Held]:
    return [it for it in progress.held if it.hold.on_sheet and it.hold.person == visit.person.key]


def _free(transaction: Transaction, holds: list[Hold]) -> Iterator[Draw]:
    """An item that has a reading stays at the desk, since a sheet's value would count at once."""
    held = {it.draw for it in holds}
    for draw in transaction.pending():
        being_read = waiting_readings(draw)
        ready = can_be_measured(transaction.state, draw)
        if ready and not being_read and draw.draw not in held:
            yield draw


def _own_time(holds: list[Hold]) -> str:
    """Sheets are told apart by when their holds end."""
    end, taken = datetime.now(UTC) + _HELD_FOR, {it.until for it in holds}
    times = (timestamp(end + timedelta(seconds=more)) for more in count())
    return next(it for it in times if it not in taken)
