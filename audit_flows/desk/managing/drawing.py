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
from audit_flows.tables.table import listing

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
    """The round's form gives one number or, if it is `sized`, one for each check."""
    sizes = _sizes(visit) if "sized" in visit.request.query_params else None
    n = number_of_items(visit, "round", _LARGEST_ROUND) if sizes is None else 0
    field = "round" if sizes is None else ""
    with beside(field), visit.audit.writing() as transaction:
        refuse_archived(transaction)
        state, before = transaction.state, transaction.state.drawn
        if why := why_no_draws(state):
            raise RefusalError({field: why})
        if visit.text(SEEN) != str(before):  # a draw cannot be taken back, so none is made twice
            said = (
                f"Items have been drawn since this page was shown: {count(before)} in all, with "
                f"{count(state.pending)} pending. To draw {count(n) if n else 'as many'} more, "
                "press again."
            )
            raise RefusalError({field: said}, fill={SEEN: str(before)})
        reused_before = state.reused
        if sizes is None:
            items = draw_more(visit, transaction, n)
        else:
            items = _draw_sized(visit, transaction, sizes)
    reused = state.reused - reused_before
    new = state.drawn - before - reused
    said = f"Drew {counted(new, 'item')}; {count(state.pending)} now pending."
    if reused:
        said += f" Reused from earlier audits, besides those: {count(reused)}."
    if absent := new - len(items):
        said += f" Known to be absent, and so recorded as missing: {count(absent)}."
    if new < n or (sizes and not (new and state.room)):
        said += f" {why_no_draws(state) or 'The audit has no use for more just now.'}"
    return visit.go(home(visit), said)


def _sizes(visit: Visit) -> dict[int, int]:
    """By the checks' places, since a name may hold anything. A blank or 0 is no size."""
    fields = {index: f"size-{index}" for index in range(len(visit.audit.frozen.checks))}
    typed = {index: it for index, it in fields.items() if visit.text(it).strip() not in ("", "0")}
    if not typed:
        raise RefusalError({"": "Give a size for at least one of them."})
    return {index: number_of_items(visit, it, _LARGEST_ROUND) for index, it in typed.items()}


def _draw_sized(visit: Visit, transaction: Transaction, sizes: dict[int, int]) -> list[Item]:
    require_seed(transaction.state.frozen)
    checks = transaction.state.checks
    if ended := [checks[it].frozen.name for it in sizes if checks[it].decided]:
        said = f"The verdict on {listing(ended)} is in. Load the page again for the others' sizes."
        raise RefusalError({"": said})
    named = {checks[it].frozen.name: size for it, size in sizes.items()}
    return visit.audit.drawer.draw_sized(transaction, named, past_verdict=False)
