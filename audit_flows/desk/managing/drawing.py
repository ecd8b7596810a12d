"""Drawing a round of items for the people at the desk."""

from starlette.responses import Response

from audit_flows.audit.item import Item
from audit_flows.audit.seeds import require_seed
from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.desk.managing.common import SEEN, counted, home, number_of_items, refuse_archived
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit
from audit_flows.figures.formatting import count

_LARGEST_ROUND = 100_000


def why_no_draws(state: State) -> str | None:
    if state.is_rollout or state.finishing:
        return "A rollout's items are drawn and treated by its waves, and never here."
    if state.decided:
        return "The audit has ended, so it needs no more items."
    if state.drawn == state.frozen.available:
        return "Every item has been drawn."
    return None if state.room else "The budget allows no more draws; raise it to go on."


def draw_more(visit: Visit, transaction: Transaction, n: int) -> list[Item]:
    """Within the caller's transaction, so that nobody is handed the items meanwhile."""
    if not n or why_no_draws(transaction.state):
        return []
    require_seed(transaction.state.frozen)
    return visit.audit.drawer.draw(transaction, n, past_verdict=False)


def draw_round(visit: Visit) -> Response:
    n = number_of_items(visit, "round", _LARGEST_ROUND)
    with beside("round"), visit.audit.writing() as transaction:
        refuse_archived(transaction)
        state, before = transaction.state, transaction.state.drawn
        if why := why_no_draws(state):
            raise RefusalError({"round": why})
        if visit.text(SEEN) != str(before):  # a draw cannot be taken back, so none is made twice
            said = (
                f"Items have been drawn since this page was shown: {count(before)} in all, with "
                f"{count(state.pending)} pending. To draw {count(n)} more, press again."
            )
            raise RefusalError({"round": said}, fill={SEEN: str(before)})
        reused_before = state.reused
        items = draw_more(visit, transaction, n)
    reused = state.reused - reused_before
    new = state.drawn - before - reused
    said = f"Drew {counted(new, 'item')}; {count(state.pending)} now pending."
    if reused:
        said += f" Reused from earlier audits, besides those: {count(reused)}."
    if absent := new - len(items):
        said += f" Known to be absent, and so recorded as missing: {count(absent)}."
    if new < n:
        said += f" {why_no_draws(state) or 'The audit has no use for more just now.'}"
    return visit.go(home(visit), said)
