"""Manual entry: suspend the run with a form, and go on when a person has filled it in.

A resumed run starts again from the top. So each round's draws are saved with the run before it
suspends, and the answers are read against those, whatever has happened to the audit meanwhile.
"""

import math
from dataclasses import dataclass
from typing import Any, cast
from uuid import UUID

from prefect import get_client, get_run_logger, suspend_flow_run
from prefect.runtime import deployment, flow_run

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.estimating.drawing import estimated_round
from audit_flows.flows.deployments.entry_round import EntryRound
from audit_flows.flows.deployments.stranded_answers import record_stranded_answers, tag_run
from audit_flows.flows.runs.lifecycle import Run, run_with_lock
from audit_flows.flows.ui.desk_links import page_of
from audit_flows.flows.ui.events import emit_endings
from audit_flows.measuring.audit_loop import draw_batch, refuse_rollout
from audit_flows.results.result import AuditResult
from audit_flows.worksheets.writing import in_retrieval_order

BATCH_SIZE = 10
_MOST_UNCOUNTED_BATCHES = 3  # values behind an item left for later cannot count yet
_WAITING = "A form waits for %s. To open it, choose Resume from this run's menu, at the top right."
_FASTER = "It is faster at the desk, where several people can share the work: %s/inspect"


def require_deployment() -> None:
    if not deployment.id:
        raise InputError("Manual entry needs a deployment: use `audit-flows serve`, or worksheets.")


@dataclass
class ManualEntry:
    audit: StoredAudit
    max_items: int | None
    batch_size: int
    past_verdict: bool = False
    show_predictions: bool = False

    def run(self) -> AuditResult:
        require_deployment()
        self._run, self._number = UUID(flow_run.id), 0
        result = self.audit.result()
        self._start, self._answered = result.drawn - result.reused, True
        self._problems: list[str] = []
        # Answers are recorded before taking the lock, which another run may hold.
        if last := EntryRound.latest(self._run):
            self._start = last.start
            self._ask(last)
        with get_client(sync_client=True) as client:  # so that nobody is asked for them again
            record_stranded_answers(client, self.audit.store, _say, self.audit.plan.name)
        return run_with_lock(self.audit, self._rounds, by_people=True)

    def _rounds(self, run: Run) -> None:
        refuse_rollout(self.audit.result())
        while self._answered and (items := self._next_items()):
            items = in_retrieval_order(items)
            asking = EntryRound.begin(self._run, self._number, self.audit, self._start, items)
            result = self.audit.result()
            run.artifacts.summary(result, waiting=True)
            emit_endings(self.audit, result, checks_only=True)
            get_run_logger().info(_WAITING, f"{len(items)} item{'s' * (len(items) > 1)}")
            if page := page_of(self.audit):
                get_run_logger().info(_FASTER, page)
            self._tag(form_open=True)
            self._ask(asking)
        self._tag(form_open=False)

    def _next_items(self) -> list[Item]:
        last = math.inf if self.max_items is None else self._start + self.max_items
        while (result := self.audit.result()).outcome == "open" or self.past_verdict:
            items = self.audit.pending(first=self.batch_size)
            ahead = result.observed + _MOST_UNCOUNTED_BATCHES * self.batch_size
            room = min(last + result.reused, ahead) - result.drawn
            if len(items) < self.batch_size and room > 0:
                items += self._draw(int(min(self.batch_size - len(items), room)), bool(items))
            if items or self.audit.result().drawn == result.drawn:  # else all drawn were absent
                return items
        return []

    def _draw(self, most: int, has_pending: bool) -> list[Item]:
        """A form with room for a whole round, sized for each contest, gets that and no more.

        A shorter form needs no sizes, since a contest's cards are passed over from its verdict on.
        """
        with self.audit.reading() as transaction:
            state = transaction.state
        in_rounds = state.frozen.kinds[0].in_rounds and state.gains_by_sizes
        if in_rounds and self.batch_size > BATCH_SIZE and not self.past_verdict:
            found = estimated_round(self.audit)
            sizes, items = found.round_sizes, found.round_items or 0
            if sizes is not None and items <= most and (items or has_pending):
                if items:
                    get_run_logger().info("%s", found)
                return self.audit.draw_sized(sizes)
        return draw_batch(self.audit, most, most, self.past_verdict)

    def _ask(self, asking: EntryRound) -> None:
        """The first time, this suspends the run. After the resume it records the answers."""
        form, key = asking.form(self.audit, self.show_predictions)
        if (answers := asking.answers(key)) is None:
            model = form.model(str(self.audit.result()), self._problems)
            answers = dict(cast(Any, suspend_flow_run(wait_for_input=model, key=key)))
        taken, self._problems = asking.record(self.audit, form, answers, _say)
        self._number, self._answered = asking.number + 1, bool(taken or self._problems)

    def _tag(self, *, form_open: bool) -> None:
        with get_client(sync_client=True) as client:
            tag_run(client, self._run, form_open=form_open)


def _say(message: str) -> None:
    get_run_logger().warning("%s", message)
