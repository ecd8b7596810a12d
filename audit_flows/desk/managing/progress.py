"""Where the pending items are: who holds them, who put them off, and which hold up the count."""

from itertools import takewhile
from typing import NamedTuple

from audit_flows.audit.inspection import waiting_readings
from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.transaction import Transaction
from audit_flows.checks.coverage import Subset
from audit_flows.checks.field_types import cell_text
from audit_flows.desk.access.people import may_use
from audit_flows.ledger import Draw
from audit_flows.store.holds import Hold, Holds
from audit_flows.store.people import Person, list_people

_LOOKED_AT = 2000  # pending items, beyond which only those held or put off are read


class Held(NamedTuple):
    """The item on one person's screen, or the items of one worksheet that still lack a value."""

    hold: Hold
    """That of the first item."""
    who: str
    draws: list[Draw]


class Progress:
    def __init__(self, audit: StoredAudit, transaction: Transaction) -> None:
        state, holds = transaction.state, Holds(transaction.ledger.connection, audit.id)
        people, current = list_people(audit.store), holds.current()
        later = [(it.name, draw) for it in people for draw in holds.marked(it.key, "later")]
        stuck = {it.waits_at for it in state.checks if it.recorded > it.monitor.observed}
        last = max([*(it.draw for it in current), *(it for _, it in later), *stuck], default=0)
        some = takewhile(
            lambda it: it[0] < _LOOKED_AT or it[1].draw <= last, enumerate(transaction.pending())
        )
        pending = {draw.draw: draw for _, draw in some}

        self.held = _grouped(current, pending, {it.key: it.name for it in people})
        self.later: dict[int, list[str]] = {}
        """By draw, who has put the item off."""
        for name, draw in later:
            if draw in pending:
                self.later.setdefault(draw, []).append(name)
        self.put_off = [pending[draw] for draw in sorted(self.later)]
        self.holding_up = [pending[draw] for draw in sorted(stuck & pending.keys())]
        inspectors = [
            it
            for it in people
            if it.role == "inspector" and not it.revoked_at and may_use(it, audit.plan.name)
        ]
        self.uncovered = [
            (draw, places)
            for draw, item in zip(
                self.holding_up, audit.items(transaction, self.holding_up), strict=True
            )
            if (places := _outside_everyones(inspectors, item))
        ]
        """The items that hold up the count and that no inspector may have, with where they are."""
        self.read_once = [
            draw
            for draw in pending.values()
            if draw.item not in state.inspection.differing and waiting_readings(draw)
        ]

    def whereabouts(self, draw: Draw) -> str:
        for held in self.held:
            if any(it.draw == draw.draw for it in held.draws):
                return f"{held.who} has it{' on a worksheet' * held.hold.on_sheet}"
        if draw.draw in self.later:
            return f"{' and '.join(self.later[draw.draw])} put it off for later"
        if waiting_readings(draw):
            return "it waits for two readings to agree"
        return "nobody holds it"


def _outside_everyones(inspectors: list[Person], item: Item) -> str:
    able = [it for it in inspectors if all(column in item for column in it.cells)]
    if any(Subset(it.cells, labels_only=True).holds(item) for it in able):
        return ""
    columns = dict.fromkeys(column for it in able for column in it.cells)
    return " and ".join(f"{column} {cell_text(item[column])}" for column in columns)


def _grouped(holds: list[Hold], pending: dict[int, Draw], names: dict[str, str]) -> list[Held]:
    found: dict[tuple[str, bool, str], Held] = {}
    for hold in holds:
        if hold.draw in pending:
            first = Held(hold, names.get(hold.person, hold.person), [])
            found.setdefault(hold[1:], first).draws.append(pending[hold.draw])
    return list(found.values())
