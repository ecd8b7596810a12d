"""Recording answers that the server took, but whose run stopped before it could record them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.runtime import flow_run

from audit_flows.errors import InputError
from audit_flows.flows.deployments.entry_round import EntryRound
from audit_flows.store.database import Store

_TAG = "form-open"
# A paused run has no answers yet. Any other may be dead: a kill leaves it pending or running.
_STATES = [it for it in StateType if it != StateType.PAUSED]
_PAGE = 100


def tag_run(client: SyncPrefectClient, run: UUID, *, form_open: bool) -> None:
    """The tag stays on a run until its form's answers are recorded, so that it can be found."""
    tags = [tag for tag in client.read_flow_run(run).tags if tag != _TAG]
    client.update_flow_run(run, tags=[*tags, _TAG] if form_open else tags)


def record_stranded_answers(
    client: SyncPrefectClient, store: Store, say: Callable[[str], None], audit: str | None = None
) -> None:
    """Of one audit, or of all in the store. A run that is alive only records the same again."""
    for run in list(runs_with_forms(client, audit, _STATES)):
        last = EntryRound.latest(run.id)
        try:
            if not last or not (opened := last.audit_in(store)):
                continue
            form, key = last.form(opened)
            head = opened.result().head
            taken, _ = last.record(opened, form, last.answers(key) or {}, say)
        except InputError as error:  # the audit has been deleted, say
            say(f"The answers typed into the run {run.id} cannot be recorded. {error}")
        else:
            if opened.result().head != head:
                say(
                    f"Recorded {taken} answer{'s' * (taken != 1)} for the audit "
                    f"{opened.plan.name!r}, typed into the run {run.id} before it stopped. That "
                    "run need not go on; continue the audit with a new one."
                )
        if run.state and run.state.is_final():
            tag_run(client, run.id, form_open=False)


def runs_with_forms(
    client: SyncPrefectClient, audit: str | None, states: Sequence[StateType]
) -> Iterator[FlowRun]:
    tags = [_TAG, audit] if audit else [_TAG]
    wanted = FlowRunFilter.model_validate(
        {"tags": {"all_": tags}, "state": {"type": {"any_": states}}}
    )
    for offset in count(0, _PAGE):
        page = client.read_flow_runs(
            flow_run_filter=wanted, sort=FlowRunSort.START_TIME_ASC, limit=_PAGE, offset=offset
        )
        yield from (run for run in page if str(run.id) != flow_run.id)
        if len(page) < _PAGE:
            return
