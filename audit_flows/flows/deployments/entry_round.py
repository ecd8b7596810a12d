"""One round of manual entry: the items that a form asks about, and recording its answers.

The server keeps both with the run, so the answers outlast a run that stops before it records them.
"""

from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from itertools import count
from typing import Any, Self, cast
from uuid import UUID

from prefect.input import create_flow_run_input, keyset_from_paused_state, read_flow_run_input
from prefect.states import Suspended

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.flows.deployments.entry_form import EntryForm
from audit_flows.flows.ui.series_labels import series_labels
from audit_flows.labels import SOLE_VALUE
from audit_flows.store.database import Store
from audit_flows.values.values import NOT_READY
from audit_flows.values.wording import as_people_write
from audit_flows.worksheets.units import Units
from audit_flows.worksheets.writing import as_shown


class EntryRound:
    def __init__(self, run: UUID, number: int, asked: Mapping[str, Any]) -> None:
        self.run, self.number, self._asked = run, number, asked
        self.start: int = asked["start"]
        """How many items had been drawn when the run began."""
        self.labels: dict[str, str] = asked.get("labels", {})
        """What the run would put on its audit's events."""

    @classmethod
    def begin(
        cls, run: UUID, number: int, audit: StoredAudit, start: int, items: Sequence[Item]
    ) -> Self:
        asked = {"audit": audit.plan.name, "store": _digest(audit.store.label), "start": start}
        asked |= {"items": [it.id for it in items], "wanted": [list(it.wanted) for it in items]}
        asked |= {"labels": series_labels(audit.plan.name)}
        create_flow_run_input(f"audit-round-{number}", asked, flow_run_id=run)
        return cls(run, number, asked)

    @classmethod
    def latest(cls, run: UUID) -> Self | None:
        found = None
        for number in count():
            if not (asked := _saved(f"audit-round-{number}", run)):
                break
            found = cls(run, number, asked)
        return found

    def is_of(self, audit: StoredAudit) -> bool:
        named = self._asked["audit"], self._asked.get("store")
        return named == (audit.plan.name, _digest(audit.store.label))

    def audit_in(self, store: Store) -> StoredAudit | None:
        """None if the round is about another store, as two that share a server may have."""
        ours = self._asked.get("store") == _digest(store.label)
        return StoredAudit(store, self._asked["audit"]) if ours else None

    def form(self, audit: StoredAudit, show_predictions: bool = False) -> tuple[EntryForm, str]:
        """The form, and the key under which the run suspends with it."""
        ids = self._asked["items"]
        wanted = self._asked.get("wanted") or [[SOLE_VALUE]] * len(ids)
        with audit.reading() as transaction:
            draws = transaction.draws_of(ids)
            items = audit.items(transaction, (draws[item_id] for item_id in ids))
        items = [
            Item(it.id, it.draw, it.key, it, tuple(w)) for it, w in zip(items, wanted, strict=True)
        ]
        items = as_shown(audit, items, show_predictions)
        key = f"audit-{_digest(' '.join(item.key for item in items))}-{self.number}"
        return EntryForm(audit.frozen, items), key

    def answers(self, key: str) -> dict[str, Any] | None:
        """What the server took when someone pressed Resume, if anyone has."""
        keys = keyset_from_paused_state(Suspended(pause_key=key))
        return _saved(keys["response"], self.run)

    def record(
        self,
        audit: StoredAudit,
        form: EntryForm,
        answers: Mapping[str, Any],
        say: Callable[[str], None],
    ) -> tuple[int, list[str]]:
        """How many answers were taken, and what is wrong with the others. It may be repeated."""
        rules, units = audit.frozen.values, Units(audit, say)
        by = {"form": str(self.number + 1), "run": str(self.run)}
        with audit.reading() as transaction:
            draws = transaction.draws_of(self._asked["items"])
        taken, problems = 0, []
        for item, name in form.asked():
            try:
                value = units.without(name, form.typed(item, name, answers), draws[item.id])
                if value is not NOT_READY:
                    given = rules.given({}) | {name: value} if rules.named else value
                    audit.record({item.id: given}, by, disputing=True)
                    taken += 1
            except InputError as error:
                title = f"{item.id}: {name}" if rules.named else item.id
                problem = str(error).removeprefix(f"Item {item.id!r}: ")
                problem = problem.removeprefix(f"value {name!r}: ")
                problem = as_people_write(
                    problem.replace("or MISSING if", 'or tick "not found" if')
                )
                problems.append(f"Item {title!r}: {problem}")
                say(f"Not recorded. {problems[-1]}")
        return taken, problems


def _saved(key: str, run: UUID) -> dict[str, Any] | None:
    return cast(dict[str, Any] | None, read_flow_run_input(key, run))


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:16]
