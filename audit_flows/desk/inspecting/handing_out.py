"""Giving each person an item of their own: the earliest draw that they can do, or a new one."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice

from audit_flows.audit.item import Item
from audit_flows.audit.readings import open_to
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.transaction import Transaction
from audit_flows.audit.treatments import can_be_measured
from audit_flows.checks.coverage import Subset
from audit_flows.desk.problems import RefusalError
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, draws_in, timestamp
from audit_flows.store.holds import Hold, Holds
from audit_flows.store.people import Person
from audit_flows.worksheets.writing import check_shown

_LEAST_AHEAD, _AHEAD_FOR_EACH, _AHEAD_SHARE = 25, 3, 0.1
_AT_ONCE = 50


class Queue:
    """An audit's items as one person may have them, within one transaction."""

    def __init__(self, audit: StoredAudit, transaction: Transaction, person: Person) -> None:
        self._audit, self._transaction, self._person = audit, transaction, person
        self.holds = Holds(transaction.ledger.connection, audit.id)

    def held(self) -> Draw | None:
        """The item that they hold, if it still needs them."""
        own = (it for it in self.holds.current() if it.person == self._person.key)
        draws = (self._draw(it.draw) for it in own if not it.on_sheet)
        return next(filter(self._needs_them, draws), None)

    def put_off(self) -> list[Draw]:
        """The items that they left for later, and that still need them."""
        first = self._transaction.state.first_pending
        later = sorted(it for it in self.holds.marked(self._person.key, "later") if it >= first)
        return list(filter(self._needs_them, map(self._draw, later)))

    def hand_out(self, hold: timedelta, asked_for: int | None = None) -> Draw | None:
        """They keep an item that they hold, unless they ask for one that they put off."""
        key, held = self._person.key, self.held()
        others = [it for it in self.holds.current() if it.on_sheet or it.person != key]
        taken, later = {it.draw for it in others}, {it.draw: it for it in self.put_off()}
        draw = later.get(asked_for or 0) if asked_for not in taken else None
        if asked_for and not draw:  # they may have its paper in hand, and answer for another
            raise RefusalError("That item is with someone else now, or is no longer needed.", 409)
        passed = taken | later.keys()
        if not (draw or held) and (begun := self._begun_by(others)):
            draw = self._next(passed | begun, others)
        draw = draw or held or self._next(passed, others)
        self.holds.release(key)
        if draw:
            self.holds.take([Hold(draw.draw, key, False, timestamp(datetime.now(UTC) + hold))])
            if self.holds.status(key, draw.draw) is None:
                self.holds.mark(key, draw.draw, "shown")
        return draw

    def _begun_by(self, others: list[Hold]) -> set[int]:
        """The rest of the clusters that others are at work on. They are shared as a last resort."""
        frozen = self._transaction.state.frozen
        held = () if frozen.singly else (self._draw(it.draw) for it in others if not it.on_sheet)
        return {it.draw + n for it in held for n in range(1, frozen.to_follow(it.pick) + 1)}

    def _next(self, passed: Collection[int], others: list[Hold]) -> Draw | None:
        transaction, state = self._transaction, self._transaction.state
        if draw := next(
            self._theirs(it for it in transaction.pending() if it.draw not in passed), None
        ):
            return draw
        earliest = next(transaction.pending(), None)
        first = earliest.draw if earliest else state.drawn + 1
        while may_draw(state) and state.drawn + 1 - first < _most_ahead(state, others):
            before = state.drawn
            self._audit.drawer.draw(transaction, 1, past_verdict=False)
            if state.drawn == before:
                break
            if draw := next(self._theirs(transaction.ledger.draws_from(before + 1)), None):
                return draw
            first = first if state.pending else state.drawn + 1  # the item was known to be absent
        return None

    def _theirs(self, draws: Iterator[Draw]) -> Iterator[Draw]:
        needing = filter(self._needs_them, draws)
        if not self._person.cells:
            yield from needing
        while some := list(islice(needing, _AT_ONCE)):
            items = self._audit.items(self._transaction, some)
            yield from (draw for draw, it in zip(some, items, strict=True) if self._is_theirs(it))

    def _is_theirs(self, item: Item) -> bool:
        return Subset(self._person.cells, labels_only=True).holds(item)

    def _needs_them(self, draw: Draw) -> bool:
        state = self._transaction.state
        enrolled = can_be_measured(state, draw)
        return enrolled and not state.decided and bool(open_to(state, draw, self._person.name))

    def _draw(self, number: int) -> Draw:
        return next(draws_in(self._transaction.ledger.of_draw(number)))


def hand_out(
    audit: StoredAudit, person: Person, hold: timedelta, asked_for: int | None = None
) -> None:
    if refusal(audit, person):
        return
    audit.drawer  # noqa: B018 - it reads the population, which is best done before the lock
    with audit.writing() as transaction:
        if not transaction.ledger.archived(migrated=True):
            Queue(audit, transaction, person).hand_out(hold, asked_for)


def refusal(audit: StoredAudit, person: Person) -> str | None:
    """Why the person can have none of this audit's items, whatever its values."""
    if audit.frozen.awaits_seed:
        return "This audit has no seed yet, so no item can be drawn."
    for column in person.cells:
        try:
            check_shown(audit, column, predictions=False)
        except InputError:
            return f"You are kept to certain items by {column!r}, which this audit does not show."
    return None


def may_draw(state: State) -> bool:
    """A rollout's items must be treated first, so only its waves draw them."""
    return bool(state.room) and not (state.decided or state.is_rollout)


def _most_ahead(state: State, others: list[Hold]) -> float:
    """No value counts until all earlier ones do, so any drawn far ahead may be past the verdict."""
    on_sheets = sum(it.on_sheet for it in others)
    present = len(others) - on_sheets + 1
    return max(_LEAST_AHEAD, _AHEAD_FOR_EACH * present, _AHEAD_SHARE * state.drawn) + 2 * on_sheets
