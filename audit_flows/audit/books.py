"""Transactions on one audit: the ledger and the state that it folds into, always in step."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain

from audit_flows.audit.item import Item
from audit_flows.audit.state import State
from audit_flows.audit.terms import Terms
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Event, draws_in
from audit_flows.store.database import Store
from audit_flows.store.ledgers import Ledger, find_audit
from audit_flows.store.populations import StoredPopulation


class Session:
    """What one transaction sees of an audit."""

    def __init__(self, ledger: Ledger, state: State) -> None:
        self.ledger = ledger
        self.state = state

    def append(self, events: Sequence[Event]) -> None:
        """Write the events. New values go through `record`, which also counts them."""
        self.state.note(self.ledger.append(events))

    def record(self, draws: Sequence[Draw]) -> None:
        """Write these draws' values, given in draw order, and count all that now follow on."""
        state = self.state
        self.append([Event("value", d.draw, d.item, {"value": d.value}) for d in draws])
        following = [d for n, d in enumerate(draws, state.monitor.observed + 1) if d.draw == n]
        if following:
            state.count(chain(following, draws_in(self.ledger.by_draw(after=following[-1].draw))))

    def uncounted(self) -> Iterator[Draw]:
        return draws_in(self.ledger.by_draw(after=self.state.monitor.observed))

    def draws_of(self, items: Sequence[str]) -> dict[str, Draw]:
        """The draws of these items, all of which must have been drawn."""
        draws = {draw.item: draw for draw in draws_in(self.ledger.about(items))}
        for item in items:
            if item not in draws:
                raise InputError(
                    f"Item {item!r} has not been drawn in this audit; check the id against the "
                    "pending items."
                )
        return draws

    def halt_if_overdue(self) -> None:
        if self.state.overdue(datetime.now(UTC)):
            self.append([Event("halt", None, None, {"limit": "deadline"})])


class Books:
    def __init__(self, store: Store, name: str) -> None:
        self.store = store
        self.id = find_audit(store, name)
        with store.reading() as connection:
            self.terms = Terms.from_data(Ledger(connection, self.id).first().data)

    @cached_property
    def population(self) -> StoredPopulation:
        with self.store.reading() as connection:
            return StoredPopulation(connection, self.terms.plan.population)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with self.store.reading() as connection:
            yield self._session(Ledger(connection, self.id), lock=False)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One writer at a time. An exception undoes everything."""
        with self.store.writing() as connection:
            session = self._session(Ledger(connection, self.id), lock=True)
            yield session
            session.ledger.save_cache(session.state.cache())

    def items(self, session: Session, draws: Iterable[Draw]) -> list[Item]:
        wanted = list(draws)
        rows = self.population.rows(session.ledger.connection, [draw.number for draw in wanted])
        return [
            Item(draw.item, draw.draw, self.terms.key(draw.draw), row.fields)
            for draw, row in zip(wanted, rows, strict=True)
        ]

    def _session(self, ledger: Ledger, *, lock: bool) -> Session:
        state = State.from_cache(self.terms, ledger.cache(lock=lock))
        if state is None or (state.entries, state.head) != ledger.head():
            state = State.replayed(self.terms, ledger.entries(), draws_in(ledger.by_draw()))
        return Session(ledger, state)
