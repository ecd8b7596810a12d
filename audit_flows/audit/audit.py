"""The audit that users drive, with or without Prefect."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Self

from audit_flows.audit import amending, treatments
from audit_flows.audit.books import Books, Session
from audit_flows.audit.drawing import Drawer
from audit_flows.audit.findings import result_of
from audit_flows.audit.history import history_of, outline_of
from audit_flows.audit.item import Item
from audit_flows.audit.registering import StoreLike
from audit_flows.audit.starting import check_same, start_unless_started
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, Event
from audit_flows.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.store.database import Store
from audit_flows.tables.cells import id_text, plain
from audit_flows.values import NOT_READY, Recorded, from_recorded, to_recorded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Audit:
    """Get one with `Audit.start` or `Audit.open`. Every call is one transaction on the store."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._drawer: Drawer | None = None

    @classmethod
    def start(cls, plan: AuditPlan, store: StoreLike = None) -> Self:
        """Freeze the plan and begin its audit, or resume the audit if the plan is the same."""
        opened = Store(store)
        start_unless_started(opened, plan)
        books = Books(opened, plan.name)
        with books.reading() as session:
            check_same(plan, books.terms.plan, session.state.limits)
        return cls(books)

    @classmethod
    def open(cls, name: str, store: StoreLike = None) -> Self:
        return cls(Books(Store(store), name))

    @property
    def plan(self) -> AuditPlan:
        """The plan as it was frozen, with its seed."""
        return self._books.terms.plan

    def draw(self, n: int, *, past_verdict: bool = False) -> list[Item]:
        """Draw up to `n` new items, committed before they are returned.

        There are fewer when a budget or the population runs out, and none after a verdict unless
        `past_verdict` asks for them. An item known to be absent is recorded missing, not returned.
        """
        check_count("The number of items to draw", n, least=0)
        terms = self._books.terms
        drawer = self._drawer = self._drawer or Drawer(terms, self._books.population)
        with self._books.writing() as session:
            state = session.state
            if state.monitor.verdict and not past_verdict:
                return []
            session.halt_if_overdue()
            wanted = min(n, state.room)
            draws = drawer.next_draws(session.ledger, state, wanted) if wanted else []
            first = state.drawn + 1
            session.append([event for event, _ in draws])
            if absent := [row.id for _, row in draws if row.absent]:
                session.record(self._newly_recorded(session, dict.fromkeys(absent)))
            if len(draws) < wanted:
                session.append([Event("halt", None, None, {"limit": "cost_budget"})])
        return [
            Item(row.id, draw, terms.key(draw), row.fields)
            for draw, (_, row) in enumerate(draws, first)
            if not row.absent
        ]

    def pending(self) -> list[Item]:
        """The drawn items that have no value yet, in draw order."""
        with self._books.reading() as session:
            return self._books.items(session, (d for d in session.uncounted() if not d.recorded))

    def record(self, values: Mapping[Any, Any]) -> AuditResult:
        """Record values by item id, all or nothing.

        The same value again is a no-op, and another is an error. NOT_READY leaves a draw pending.
        """
        checked: dict[str, Recorded] = {}
        for key, value in values.items():
            if value is not NOT_READY:
                item_id, recorded = self._checked(key, value)
                if checked.setdefault(item_id, recorded) != recorded:
                    raise InputError(f"Item {item_id!r} is given two values; give it one.")
        with self._books.writing() as session:
            session.record(self._newly_recorded(session, checked))
            return result_of(session.state)

    def correct(
        self, item_id: object, value: Any, *, reason: str, who: str | None = None
    ) -> AuditResult:
        """Replace a recorded value, keeping the old one in the ledger, and recompute everything."""
        checked_id, recorded = self._checked(item_id, value)
        with self._books.writing() as session:
            amending.correct(session, checked_id, recorded, reason, who)
            return result_of(session.state)

    def extend(
        self,
        budget: int | None = None,
        *,
        cost_budget: float | None = None,
        deadline: datetime | str | None = None,
    ) -> AuditResult:
        """Raise a limit to a new total. The guarantee holds however often this is done."""
        limits = {"budget": budget, "cost_budget": cost_budget, "deadline": deadline}
        with self._books.writing() as session:
            amending.extend(session, {k: v for k, v in limits.items() if v is not None})
            return result_of(session.state)

    def settle(self, item_id: object, *, treated: bool, who: str | None = None) -> AuditResult:
        """Say whether a rollout's interrupted treatment took effect. If not, it is tried again."""
        with self._books.writing() as session:
            treatments.settle(session, id_text(plain(item_id)), treated, who)
            return result_of(session.state)

    def result(self) -> AuditResult:
        with self._books.reading() as session:
            if session.state.outcome != "open" or not session.state.overdue(datetime.now(UTC)):
                return result_of(session.state)
        with self._books.writing() as session:  # the outcome follows the ledger, never the clock
            session.halt_if_overdue()
            return result_of(session.state)

    def history(self) -> list[dict[str, Any]]:
        """A row for each counted value, with the statistics after it: fit for a DataFrame."""
        with self._books.reading() as session:
            return history_of(session).rows()

    def plot(self) -> "Figure":
        """The interval against items, with the threshold and the deciding point."""
        from audit_flows.results.chart import interval_chart  # matplotlib is slow to import

        with self._books.reading() as session:
            return interval_chart(outline_of(session))

    def __repr__(self) -> str:
        return f"Audit({self.plan.name!r}, store={self._books.store.label!r})"

    def _checked(self, key: object, value: object) -> tuple[str, Recorded]:
        item_id = id_text(plain(key))
        try:
            return item_id, to_recorded(self.plan, value)
        except InputError as error:
            raise InputError(f"Item {item_id!r}: {error}") from None

    def _newly_recorded(self, session: Session, values: dict[str, Recorded]) -> list[Draw]:
        draws = []
        for draw in sorted(session.draws_of(list(values)).values()):
            value = values[draw.item]
            if not draw.recorded:
                draws.append(draw._replace(recorded=True, value=value))
            elif draw.value != value:
                raise InputError(
                    f"Item {draw.item!r} already has the value "
                    f"{from_recorded(self.plan, draw.value)!r}, not "
                    f"{from_recorded(self.plan, value)!r}; change it with `correct`."
                )
        return draws


def books_of(audit: Audit) -> Books:
    """The package's own way in to an audit's ledger."""
    return audit._books


def check_count(what: str, number: object, *, least: int = 1) -> None:
    if isinstance(number, bool) or not hasattr(number, "__index__") or number.__index__() < least:
        raise InputError(f"{what} is {number!r}; give a whole number of {least} or more.")
