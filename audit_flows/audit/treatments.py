"""A rollout's treatments. Each is in the ledger before it starts, so that none is ever repeated."""

from audit_flows.audit.amending import current_user
from audit_flows.audit.books import Books, Session
from audit_flows.audit.item import Item
from audit_flows.errors import InputError
from audit_flows.ledger import Event


def pending_at(books: Books, *steps: str | None) -> list[Item]:
    """The items with no value yet whose treatment has reached one of these steps."""
    with books.reading() as session:
        draws = (d for d in session.uncounted() if not d.recorded and d.treatment in steps)
        return books.items(session, draws)


def begin(books: Books, item: Item, past_verdict: bool) -> bool:
    """Whether the item is to be treated now. A verdict or its value may have come in meanwhile."""
    with books.writing() as session:
        decided = session.state.monitor.verdict and not past_verdict
        draw = session.draws_of([item.id])[item.id]
        if decided or draw.recorded or draw.treatment == "done":
            return False
        session.append([Event("treatment", item.draw, item.id, {"step": "begun"})])
        return True


def finish(books: Books, item: Item) -> None:
    with books.writing() as session:
        if session.draws_of([item.id])[item.id].treatment != "done":
            session.append([Event("treatment", item.draw, item.id, {"step": "done"})])


def settle(session: Session, item_id: str, treated: bool, who: str | None) -> None:
    draw = session.draws_of([item_id])[item_id]
    if draw.treatment != "begun":
        raise InputError(
            f"Item {item_id!r} has no interrupted treatment to settle; `status` lists any that do."
        )
    data = {"step": "done" if treated else "undone", "who": who or current_user()}
    session.append([Event("treatment", draw.draw, item_id, data)])
