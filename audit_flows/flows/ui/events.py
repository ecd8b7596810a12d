"""The Prefect events that an audit's ending sends, and each of its checks'.

An ending is noted in the store only once the server has taken its event. Until then every run,
and `serve`, sends it again under the same id.
"""

import json
import math
import time
from contextvars import copy_context
from threading import Thread
from typing import NamedTuple
from uuid import UUID, uuid5
from weakref import WeakKeyDictionary

from prefect.events import Event, Resource
from prefect.exceptions import MissingContextError
from prefect.logging import get_logger, get_run_logger
from prefect.settings import get_current_settings

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.ui.event_delivery import deliver
from audit_flows.flows.ui.series_labels import series_labels
from audit_flows.results.result import AuditResult
from audit_flows.store.ledgers import Ledger

WHOLE = ""
"""It stands for the audit itself, among the names of its checks."""
_AT_ONCE = 200
_MIDWAY_SECONDS, _AT_THE_END_SECONDS = 5, 30  # how long a run waits for a silent server
_REST_SECONDS = 60  # after trouble, checks' events wait this long, or for the run's end
_resting_until: WeakKeyDictionary[StoredAudit, float] = WeakKeyDictionary()


class _Announced(NamedTuple):
    ending: str = "open "
    turn: int = 0
    """How often the ending has changed. A correction can bring one back, as a new event."""

    @property
    def has_ended(self) -> bool:
        return not self.ending.startswith("open ")


News = dict[str, _Announced]
"""The endings that differ from those last sent, by the check's name."""


def emit_endings(audit: StoredAudit, result: AuditResult, *, checks_only: bool = False) -> None:
    """Send one event for each ending, even one reached by a worksheet between runs."""
    if checks_only and time.monotonic() < _resting_until.get(audit, -math.inf):
        return
    if not (news := news_of(audit, result, checks_only)):
        return
    sender = _Sender(audit, result, news)
    sender.start()
    if trouble := sender.wait(_MIDWAY_SECONDS if checks_only else _AT_THE_END_SECONDS):
        _resting_until[audit] = time.monotonic() + _REST_SECONDS
        _warn(f"Could not send an ending's event: {trouble}. This run or the next will try again.")


def resource_of(audit: str) -> dict[str, str]:
    """What automations match an audit's events by."""
    return {"prefect.resource.id": f"audit-flows.audit.{audit}", "prefect.resource.name": audit}


class _Sender(Thread):
    """A thread, so that a run can stop waiting. It goes on trying while the run lasts."""

    def __init__(self, audit: StoredAudit, result: AuditResult, news: News):
        super().__init__(name="audit-flows-events", daemon=True)
        self._audit, self._result, self._news = audit, result, news
        self._run_context, self._taken, self._trouble = copy_context(), 0, ""

    def run(self) -> None:
        try:
            self._run_context.run(self._send)
        except Exception as error:
            self._trouble = repr(error).partition("\\n")[0]

    def wait(self, seconds: float) -> str:
        """For as long as the server keeps taking events. Gives the trouble, if there was any."""
        while self.is_alive():
            before = self._taken
            self.join(seconds)
            if self.is_alive() and self._taken == before:
                return "the server does not answer"
        return self._trouble

    def _send(self) -> None:
        for some in _in_parts(self._news):
            send_news(self._audit, self._result, some)
            self._taken += len(some)


def send_news(audit: StoredAudit, result: AuditResult, news: News) -> None:
    """Return once the server has taken the events and the store has noted them, or raise."""
    with audit.store.reading() as connection:  # a name and a seed may be used again
        namespace = UUID(Ledger(connection, audit.id).first().hash[:32])
    results = {**result.checks, WHOLE: result}
    for some in _in_parts(news):
        events = [
            _event(result.name, name, results[name], uuid5(namespace, _key(name, it)))
            for name, it in some.items()
            if it.has_ended
        ]
        if events:
            deliver(events)
        _note(audit, some)


def _in_parts(news: News) -> list[News]:
    listed = list(news.items())
    return [dict(listed[start : start + _AT_ONCE]) for start in range(0, len(listed), _AT_ONCE)]


def news_of(audit: StoredAudit, result: AuditResult, checks_only: bool = False) -> News:
    results = result.checks if checks_only else {**result.checks, WHOLE: result}
    with audit.store.reading() as connection:
        announced = _announced(Ledger(connection, audit.id))
    return {
        name: _Announced(ending, last.turn + 1)
        for name, it in results.items()
        if (ending := _ending(it)) != (last := announced.get(name, _Announced())).ending
    }


def _announced(ledger: Ledger) -> dict[str, _Announced]:
    """Earlier releases kept the whole audit's ending alone, and then endings without turns."""
    text = ledger.announced() or "{}"
    saved = json.loads(text) if text.startswith("{") else {WHOLE: text}
    return {
        k: _Announced(it) if isinstance(it, str) else _Announced(*it) for k, it in saved.items()
    }


def _note(audit: StoredAudit, taken: News) -> None:
    with audit.store.writing() as connection:
        ledger = Ledger(connection, audit.id)
        ledger.cache(lock=True)
        announced = _announced(ledger)
        # A sender that the run stopped waiting for may come in after a later one.
        newer = {k: it for k, it in taken.items() if it.turn > announced.get(k, _Announced()).turn}
        ledger.save_announced(json.dumps(announced | newer))


def _ending(result: AuditResult) -> str:
    drawn = result.drawn if result.outcome == "budget_spent" else ""
    return f"{result.outcome} {result.winner or ''}{drawn}"


def _key(check: str, announced: _Announced) -> str:
    return json.dumps([check, *announced])


def _event(audit: str, check: str, result: AuditResult, event_id: UUID) -> Event:
    resource = resource_of(audit) | {"audit-flows.population": result.population}
    resource |= series_labels(audit)
    # Each check has had an event of its own, and thousands would not fit in one.
    payload = result.model_dump(mode="json", exclude={"checks"})
    outcomes = {name: it.outcome for name, it in result.checks.items()}
    event = Event(
        id=event_id,
        event=f"audit-flows.{'check' if check else 'audit'}.{result.outcome}",
        resource=Resource(resource | {"audit-flows.check": check} if check else resource),
        payload=payload | {"audit": audit, "checks": outcomes, "sentence": str(result)},
    )
    # The server drops, without a word, an event that is too large once it has been added to.
    if (
        outcomes
        and event.size_bytes > 0.9 * get_current_settings().server.events.maximum_size_bytes
    ):
        event.payload["checks"] = {}
    return event


def _warn(message: str) -> None:
    try:
        get_run_logger().warning("%s", message)
    except MissingContextError:
        get_logger("audit_flows").warning("%s", message)
