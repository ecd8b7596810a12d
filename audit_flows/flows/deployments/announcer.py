"""Sending the events of endings that no run saw: at the desk, on a worksheet, or in Python."""

import logging
import threading
from contextlib import AbstractContextManager
from datetime import UTC, datetime, timedelta

from prefect import get_client

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditBusyError, InputError
from audit_flows.flows.deployments.background import in_background
from audit_flows.flows.deployments.waiting_runs import end_waiting_runs
from audit_flows.flows.ui.events import WHOLE, News, news_of, send_news
from audit_flows.flows.ui.series_labels import with_labels
from audit_flows.ledger import timestamp
from audit_flows.results.result import AuditResult
from audit_flows.store.database import Store
from audit_flows.store.lock import run_lock
from audit_flows.store.recent_heads import Head, heads_since
from audit_flows.store.settings import EVENTS_SINCE, read_setting, save_setting

_LOOK_SECONDS, _AFTER_TROUBLE_SECONDS = 1, 5
_OLDEST_NEWS = timedelta(days=30)


class Announcer:
    """The store notes what has been sent, so nothing is lost or repeated when `serve` restarts."""

    def __init__(self, store: Store) -> None:
        self._store, self._began = store, datetime.now(UTC)
        self._since = ""
        self._done: set[Head] = set()
        self._seen: dict[int, News] = {}
        """What was new at the last look, by audit."""

    def watching(self) -> AbstractContextManager[None]:
        return in_background(self._watch, _AFTER_TROUBLE_SECONDS)

    def look(self) -> None:
        """While nothing changes, this is one query of the store."""
        if not self._store.exists:
            return
        self._since = self._since or self._first_moment()
        heads, trouble = heads_since(self._store, self._since), None
        self._done &= set(heads)
        for head in (it for it in heads if it not in self._done):
            try:
                if self._announce(StoredAudit(self._store, head.name)):
                    self._done.add(head)
            except InputError:  # it has been deleted, or cannot be opened
                self._done.add(head)
            except Exception as error:  # which must not hold up the other audits
                trouble = error
        if trouble:
            raise trouble

    def _watch(self, stop: threading.Event) -> None:
        said = ""
        while not stop.wait(_AFTER_TROUBLE_SECONDS if said else _LOOK_SECONDS):
            try:
                self.look()
                said = ""
            except Exception as error:  # the store or the server may come back
                if said != (said := str(error).partition("\n")[0] or repr(error)):
                    message = "Cannot send the events of endings for now, and will keep trying: %s"
                    logging.getLogger(__name__).error(message, said)

    def _first_moment(self) -> str:
        """It writes, so that nothing is sent from a store that could not note the sending."""
        with self._store.writing() as connection:
            save_setting(connection, EVENTS_SINCE, timestamp(self._began), replace=False)
        saved = read_setting(self._store, EVENTS_SINCE) or ""
        return max(saved, timestamp(self._began - _OLDEST_NEWS))

    def _announce(self, audit: StoredAudit) -> bool:
        """Whether nothing is left to send."""
        result = audit.result()
        news, seen = self._recent_news(audit, result), self._seen.pop(audit.id, {})
        if not news:
            if result.outcome != "open":  # the run that sent its event may not be the only one
                _end_waiting_runs(audit)
            return True
        self._seen[audit.id] = news
        # A task that takes no lock gets until the next look to send its own, which names its run.
        due = {name: it for name, it in news.items() if seen.get(name) == it or not it.has_ended}
        if not due or self._is_running(audit):
            return False
        labels = _end_waiting_runs(audit) if WHOLE in due and result.outcome != "open" else {}
        with with_labels(result.name, labels):
            send_news(audit, result, due)
        return False

    def _recent_news(self, audit: StoredAudit, result: AuditResult) -> News:
        """A note or a sign-off on an audit that ended long ago must not set off automations."""
        since, results = datetime.fromisoformat(self._since), {**result.checks, WHOLE: result}
        return {
            name: it
            for name, it in news_of(audit, result).items()
            if it.turn > 1 or (results[name].ended_at or since) >= since
        }

    def _is_running(self, audit: StoredAudit) -> bool:
        """The lock is let go at once, or a slow server would turn runs away."""
        try:
            with run_lock(self._store, audit.id, audit.plan.name, "serve"):
                return False
        except AuditBusyError:
            return True


def _end_waiting_runs(audit: StoredAudit) -> dict[str, str]:
    with get_client(sync_client=True) as client:
        return end_waiting_runs(client, audit)
