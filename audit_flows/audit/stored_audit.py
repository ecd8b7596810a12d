"""An audit in its store. The package uses this class; users get its wrapper, `Audit`."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from audit_flows.audit import budgets, corrections, finishing, seeds, sign_off, treatments
from audit_flows.audit.batch_size import automatic_batch
from audit_flows.audit.draws import Drawer
from audit_flows.audit.earlier.reuse import known_since, reuse
from audit_flows.audit.findings.outlook import outlook_of
from audit_flows.audit.findings.result import result_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.item import Item
from audit_flows.audit.loading import state_of, with_seed
from audit_flows.audit.notes import NotesByItem, add_notes
from audit_flows.audit.pending import first_draws
from audit_flows.audit.standing import is_unfinished
from audit_flows.audit.state import State
from audit_flows.audit.summary import Summary
from audit_flows.audit.transaction import Transaction
from audit_flows.checks.field_types import check_count
from audit_flows.errors import AuditWarning, InputError
from audit_flows.ledger import Draw, Recorder, current_user
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.history import History
from audit_flows.results.result import AuditResult
from audit_flows.store.database import Store
from audit_flows.store.ledgers import Ledger, find_audit
from audit_flows.store.location import StoreLike
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.cells import id_text, plain
from audit_flows.values.noted import without_notes
from audit_flows.values.values import NOT_READY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CHECKS_SUMMED_UP = 20  # a result with more is too slow to work out just for its summary


class StoredAudit:
    """Each method is one transaction. `reading` and `writing` open one for anything else."""

    def __init__(self, store: Store, name: str) -> None:
        self.store = store
        self.id = find_audit(store, name)
        self._recorded: AuditResult | None = None
        with store.reading() as connection:
            self._frozen = FrozenPlan.from_data(Ledger(connection, self.id).first().data)

    @classmethod
    def start(cls, plan: AuditPlan, store: StoreLike = None) -> Self:
        # Imported here, since it brings in every reader of files.
        from audit_flows.audit.start import check_same, start_unless_started

        opened = Store(store)
        is_new = start_unless_started(opened, plan)
        audit = cls(opened, plan.name)
        with audit.writing() if is_new else audit.reading() as transaction:  # for its summary
            check_same(plan, transaction.state.frozen.plan, transaction.state.budgets)
        if plan.seed_later and plan.seed:  # a form has only the plan, so it sets the seed here
            audit.set_seed(plan.seed)
        elif is_new:
            audit._reuse_at_once()
        return audit

    @classmethod
    def open(cls, name: str, store: StoreLike = None) -> Self:
        return cls(Store(store), name)

    @property
    def frozen(self) -> FrozenPlan:
        if self._frozen.awaits_seed:  # another process may have set the seed since
            with self.store.reading() as connection:
                self._look_for_seed(Ledger(connection, self.id))
        return self._frozen

    @property
    def plan(self) -> AuditPlan:
        return self.frozen.plan

    @cached_property
    def population(self) -> StoredPopulation:
        with self.store.reading() as connection:
            Ledger(connection, self.id).first()  # a deleted audit's may be gone, or be another
            return StoredPopulation(connection, self._frozen.plan.population)

    @property
    def archived(self) -> bool:
        with self.reading() as transaction:
            return transaction.ledger.archived()

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        with self.store.reading() as connection:
            yield self.transaction(Ledger(connection, self.id), lock=False)

    @contextmanager
    def locked(self) -> Iterator[Transaction]:
        """Lock out other writers, for a change to something other than the ledger."""
        with self.store.writing() as connection:
            yield self.transaction(Ledger(connection, self.id), lock=True)

    @contextmanager
    def writing(self, *, even_if_archived: bool = False) -> Iterator[Transaction]:
        """Open a transaction that locks out other writers. An exception undoes all its writes."""
        with self.locked() as transaction:
            state, ledger, before = transaction.state, transaction.ledger, transaction.state.head
            yield transaction
            if state.head != before and not even_if_archived and ledger.archived(migrated=True):
                raise self._archived_error()
            outlook_of(state, ledger.draws_from)  # so that no reader has to
            ledger.save_cache(state.cache(), _summary(transaction, self._recorded))
            if not is_unfinished(state):
                ledger.forget_last_run()

    def refuse_archived_work(self) -> None:
        """For a run to call before it measures anything that it could not record."""
        with self.reading() as transaction:
            state = transaction.state
            if (state.outcome == "open" or state.pending) and transaction.ledger.archived():
                raise self._archived_error()

    def set_seed(self, seed: str, *, who: str | None = None) -> AuditResult:
        is_new = self.frozen.awaits_seed
        with self.writing() as transaction:
            seeds.set_seed(transaction, seed, who)
        if is_new:
            seeds.warn_of_shared_seed(self.store, self.plan)
            self._reuse_at_once()
        return self.result()

    def draw(self, n: int, *, past_verdict: bool = False, by_hand: bool = False) -> list[Item]:
        """Draw up to `n` items. With `by_hand`, a rollout's are for the caller to treat."""
        check_count("The number of items to draw", n, least=0)
        seeds.require_seed(self.frozen)
        drawer = self.drawer
        with self.writing() as transaction:
            state = transaction.state
            if state.finishing or state.guardrails or (state.decided and not past_verdict):
                return []
            if state.settled_by_totals:
                return []
            items = drawer.draw(transaction, n, past_verdict)
            if by_hand and state.is_rollout:
                return treatments.drawn_by_hand(transaction, items)
            return items

    def draw_sized(self, sizes: Mapping[str, int], *, past_verdict: bool = False) -> list[Item]:
        """Draw a round in which each of the named checks gets so many more items."""
        seeds.require_seed(self.frozen)
        drawer = self.drawer
        with self.writing() as transaction:
            return drawer.draw_sized(transaction, sizes, past_verdict)

    def finish(self, n: int | None, *, by_hand: bool = False, who: str | None = None) -> list[Item]:
        """The next items that a confirmed rollout must treat. `by_hand` hands each out once."""
        n = self.frozen.drawable if n is None else n
        check_count("The number of items to treat", n, least=0)
        seeds.require_seed(self.frozen)
        drawer = self.drawer
        with self.writing() as transaction:
            finishing.begin_finishing(transaction, who)
            if transaction.state.room:
                self.population.require_whole(transaction.ledger.connection, "finishing a rollout")
            items = self.items(
                transaction, first_draws(self._frozen, finishing.untreated(transaction), n)
            )
            while len(items) < n and transaction.state.room:  # a drawn item may be absent
                items += drawer.draw(transaction, n - len(items), past_verdict=True)
            return treatments.hand_out(transaction, items, who) if by_hand else items

    def next_batch(self) -> int:
        drawer = None if self.frozen.awaits_seed else self.drawer
        with self.reading() as transaction:
            draws = automatic_batch(transaction.state)
            return drawer.to_inspect(transaction, draws) if drawer else draws

    def pending(self, *steps: str | None, first: int | None = None) -> list[Item]:
        """The items with no value yet. With `steps`, only items at one of those treatment steps."""
        self._reuse_values_since()
        with self.reading() as transaction:
            draws = (d for d in transaction.pending() if not steps or d.treatment in steps)
            some = draws if first is None else first_draws(self._frozen, draws, first)
            return self.items(transaction, some)

    def interrupted(self) -> list[Item]:
        """Items whose treatment was interrupted. They must be settled before more are treated."""
        with self.reading() as transaction:
            state = transaction.state
            draws = transaction.draws_of(state.unsettled).values()
            return self.items(transaction, (d for d in draws if state.finishing or state.wanted(d)))

    def handed_out(self) -> list[Item]:
        """Handed-out items, to reprint: those pending or, once finishing, all since it began."""
        with self.reading() as transaction:
            state = transaction.state
            stopped = state.guardrails or (state.finishing and state.outcome != "confirmed")
            if stopped or not state.is_rollout:
                return []
            waiting = (draw for draw in transaction.pending() if draw.treatment == "handed")
            draws = finishing.handed_out(transaction) if state.finishing else waiting
            return self.items(transaction, draws)

    def items(self, transaction: Transaction, draws: Iterable[Draw]) -> list[Item]:
        state, listed = transaction.state, list(draws)
        connection = transaction.ledger.connection
        rows = self.population.rows(connection, [d.number for d in listed])
        return [
            state.item(draw, self.population.item_fields(connection, row), state.wanted(draw))
            for draw, row in zip(listed, rows, strict=True)
        ]

    def record(
        self,
        values: Mapping[Any, Any],
        by: Recorder,
        *,
        notes: NotesByItem | None = None,
        interim: bool = False,
        disputing: bool = False,
    ) -> AuditResult:
        """An `interim` result is quicker: it does not read values that wait for an earlier one."""
        given: dict[str, Any] = {}
        rules = self._frozen.values
        all_notes = {item_id: list(own) for item_id, own in (notes or {}).items()}
        for key, noted in values.items():
            item_id = id_text(plain(key))
            try:
                value, own = without_notes(rules, noted)
            except InputError as error:
                raise InputError(f"Item {item_id!r}: {error}") from None
            if own:
                all_notes[item_id] = [*own, *all_notes.get(item_id, ())]
            if value is NOT_READY:
                continue
            if item_id in given and rules.parse(given[item_id], ()) != rules.parse(value, ()):
                raise InputError(f"Item {item_id!r} is given two values; give it one.")
            given[item_id] = value
        with self.writing() as transaction:
            transaction.record(given, by, disputing=disputing)
            add_notes(transaction, all_notes, by)
            result = result_of(transaction.state) if interim else transaction.result()
            # Only a verdict's words depend on the values that an interim result leaves unread.
            self._recorded = None if interim and result.outcome != "open" else result
            return result

    def correct(
        self, item_id: object, value: Any, *, reason: str, who: str | None = None
    ) -> AuditResult:
        with self.writing() as transaction:
            corrections.correct(transaction, id_text(plain(item_id)), value, reason, who)
            result, room = transaction.result(), transaction.state.room
        if result.outcome == "open" and room:
            try:
                with self.store.reading() as connection:
                    self.population.require_whole(connection, "going on")
            except InputError as error:  # refusing the correction would leave a wrong verdict
                said = f"The correction is recorded, and the audit is open. {error}"
                warnings.warn(said, AuditWarning, stacklevel=3)
        return result

    def extend(self, *, who: str | None = None, **totals: Any) -> AuditResult:
        population = self.population
        with self.writing() as transaction:
            budgets.extend(transaction, {k: v for k, v in totals.items() if v is not None}, who)
            if transaction.state.room:
                population.require_whole(transaction.ledger.connection, "extending an audit")
            return transaction.result()

    def settle(self, item_id: object, *, treated: bool, who: str | None = None) -> AuditResult:
        with self.writing() as transaction:
            treatments.settle(transaction, id_text(plain(item_id)), treated, who)
            return transaction.result()

    def sign_off(self, who: str | None = None, head: str | None = None) -> AuditResult:
        name = sign_off.reviewer_name(current_user() if who is None else who)
        with self.writing() as transaction:
            sign_off.sign_off(transaction, name, head)
            result = transaction.result()
        for caution in sign_off.sign_off_cautions(result, name):
            warnings.warn(caution, AuditWarning, stacklevel=3)
        return result

    def amend_title(self, lines: Mapping[str, str | None], who: str | None = None) -> AuditResult:
        with self.writing() as transaction:
            sign_off.amend_title(transaction, lines, who)
            return transaction.result()

    def result(self) -> AuditResult:
        with self.reading() as transaction:
            if not ends_by_deadline(transaction.state):
                return transaction.result()
        # The outcome follows the ledger, never the clock.
        with self.writing(even_if_archived=True) as transaction:
            transaction.halt_if_overdue()
            return transaction.result()

    def histories(self, check: str | None = None, *, outline: bool = False) -> list[History]:
        """The history of one check or group, or of all. An `outline` has just a chart's points."""
        with self.reading() as transaction:
            frozen = transaction.state.frozen
            wanted = range(len(frozen.checks)) if check is None else [frozen.check_named(check)]
            return transaction.histories(wanted, outline)

    def chart(self, check: str | None = None) -> "Figure":
        from audit_flows.results import chart, checks_chart  # matplotlib is slow to import

        if self.frozen.several and check is None:
            return checks_chart.checks_chart(self.result())
        [history] = self.histories(check, outline=True)
        return chart.interval_chart(history)

    def transaction(self, ledger: Ledger, *, lock: bool) -> Transaction:
        """The audit within a transaction that is open already."""
        cache = ledger.cache(lock=lock)
        self._look_for_seed(ledger)
        return Transaction(ledger, state_of(self._frozen, ledger, cache))

    @cached_property
    def drawer(self) -> Drawer:
        return Drawer(self.frozen, self.population)

    def _reuse_at_once(self) -> None:
        """So that a new audit shows what earlier ones have found, before anyone asks for items."""
        if self.frozen.earlier and not self.frozen.awaits_seed:
            self.draw(0)

    def _reuse_values_since(self) -> None:
        if not self._frozen.earlier:
            return
        with self.reading() as transaction:
            if not known_since(transaction)[0] or transaction.ledger.archived():
                return
        with self.writing() as transaction:
            reuse(transaction, *known_since(transaction))

    def _look_for_seed(self, ledger: Ledger) -> None:
        self._frozen = with_seed(self._frozen, ledger)

    def _archived_error(self) -> InputError:
        return InputError(
            f"The audit {self._frozen.plan.name!r} is archived, so nothing can be added to it. "
            "Bring it back with `audit-flows archive --undo`, Audit.unarchive or the form."
        )


def ends_by_deadline(state: State) -> bool:
    """Whether an open audit's deadline has passed, without the ledger saying so yet."""
    return state.outcome == "open" and state.overdue(datetime.now(UTC))


def _summary(transaction: Transaction, result: AuditResult | None) -> str | None:
    """`result` is used if it is still current. None leaves it for the list to work out."""
    state = transaction.state
    if result is None or result.head != state.head:
        if len(state.checks) > _MOST_CHECKS_SUMMED_UP:
            return None
        result = result_of(state) if state.outcome == "open" else transaction.result()
    return Summary.of(state, result).saved()
