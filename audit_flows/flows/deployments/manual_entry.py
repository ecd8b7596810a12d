"""Manual entry: suspend the run with a form, and go on when a person has filled it in.

A resumed run starts again from the top. So each round's draws are saved with the run before it
suspends, and the answers are read against those, whatever has happened to the audit meanwhile.
"""

import math
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from typing import Any, cast

from prefect import get_run_logger, suspend_flow_run
from prefect.input import create_flow_run_input, read_flow_run_input
from prefect.runtime import deployment

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.flows.current_run import in_this_run
from audit_flows.flows.deployments.entry_form import EntryForm
from audit_flows.flows.runs.lifecycle import Run, run_with_lock
from audit_flows.flows.ui.events import emit_endings
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import Recorder
from audit_flows.measuring.audit_loop import draw_batch, refuse_rollout
from audit_flows.results.result import AuditResult
from audit_flows.values.values import NOT_READY
from audit_flows.worksheets.writing import as_shown, in_retrieval_order

BATCH_SIZE = 10
_MOST_UNCOUNTED_BATCHES = 3  # values behind an item left for later cannot count yet
_WAITING = "A form waits for %s. To open it, choose Resume from this run's menu, at the top right."


@dataclass
class ManualEntry:
    audit: StoredAudit
    max_items: int | None
    batch_size: int
    past_verdict: bool = False
    show_predictions: bool = False

    def run(self) -> AuditResult:
        if not deployment.id:
            raise InputError(
                "Manual entry needs a deployment: use `audit-flows serve`, or worksheets."
            )
        self._number = next(n for n in count() if not read_flow_run_input(f"audit-round-{n}"))
        self._start, self._answered = self.audit.result().drawn, True
        self._problems: list[str] = []
        if self._number:  # answers are recorded before taking the lock, which another run may hold
            asked = cast(dict[str, Any], read_flow_run_input(f"audit-round-{self._number - 1}"))
            self._start = asked["start"]
            wanted = asked.get("wanted") or [[SOLE_VALUE]] * len(asked["items"])
            self._ask(self._number - 1, asked["items"], wanted)
        return run_with_lock(self.audit, self._rounds)

    def _rounds(self, run: Run) -> None:
        refuse_rollout(self.audit.result())
        while self._answered and (items := self._next_items()):
            items = in_retrieval_order(items)
            ids, wanted = [item.id for item in items], [list(item.wanted) for item in items]
            asked = {"start": self._start, "items": ids, "wanted": wanted}
            create_flow_run_input(f"audit-round-{self._number}", asked)
            result = self.audit.result()
            run.artifacts.summary(result)
            emit_endings(self.audit, result, checks_only=True)
            get_run_logger().info(_WAITING, f"{len(ids)} item{'s' * (len(ids) > 1)}")
            self._ask(self._number, ids, wanted)
            self._number += 1

    def _next_items(self) -> list[Item]:
        last = math.inf if self.max_items is None else self._start + self.max_items
        while (result := self.audit.result()).outcome == "open" or self.past_verdict:
            items = self.audit.pending()[: self.batch_size]
            ahead = result.observed + _MOST_UNCOUNTED_BATCHES * self.batch_size
            room = min(last, ahead) - result.drawn
            if len(items) < self.batch_size and room > 0:
                items += draw_batch(
                    self.audit, self.batch_size - len(items), room, self.past_verdict
                )
            if items or self.audit.result().drawn == result.drawn:  # else all drawn were absent
                return items
        return []

    def _ask(self, number: int, ids: list[str], wanted: list[list[str]]) -> None:
        """The first time, this suspends the run. After the resume it records the answers."""
        with self.audit.reading() as transaction:
            draws = transaction.draws_of(ids)
            items = self.audit.items(transaction, (draws[item_id] for item_id in ids))
        items = [
            Item(it.id, it.draw, it.key, it, tuple(w)) for it, w in zip(items, wanted, strict=True)
        ]
        items = as_shown(self.audit, items, self.show_predictions)
        form = EntryForm(self.audit.frozen, items)
        digest = sha256(" ".join(item.key for item in items).encode()).hexdigest()[:16]
        answers = suspend_flow_run(
            wait_for_input=form.model(str(self.audit.result()), self._problems),
            key=f"audit-{digest}-{number}",
        )
        self._record(form, dict(cast(Any, answers)), in_this_run({"form": str(number + 1)}))

    def _record(self, form: EntryForm, answers: dict[str, Any], by: Recorder) -> None:
        self._problems, self._answered = [], False
        for item, name in form.asked():
            try:
                value = form.given(item, name, answers)
                self.audit.record({item.id: value}, by)
            except InputError as error:
                get_run_logger().warning("Not recorded. %s", error)
                self._problems.append(str(error))
                value = None
            self._answered = self._answered or value is not NOT_READY
