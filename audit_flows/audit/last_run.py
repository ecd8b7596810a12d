"""Noting how an audit's last run ended, so that it is known without Prefect."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from uuid import uuid4

from audit_flows.audit.standing import is_unfinished
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditError, InputError, MeasurementError, StoreError
from audit_flows.ledger import timestamp
from audit_flows.store.runs import RunNote, last_run, save_run, stopped_runs

_PROBLEMS = {
    MeasurementError: "an item could not be measured",
    StoreError: "it could not use the store",
    InputError: "it was refused",
    AuditError: "it could not go on",
}


@contextmanager
def noting_run(audit: StoredAudit, runner: str, *, by_measure: bool) -> Iterator[None]:
    """Enter it with the run lock held. A run that is killed or cancelled notes no end."""
    note = RunNote(uuid4().hex, runner, by_measure, "running", timestamp())
    if not _begin(audit, note):
        yield
        return
    try:
        yield
    except Exception as error:
        _end(audit, note._replace(status="failed", problem=_problem(error)))
        raise
    except BaseException:
        if not by_measure:  # this is how a run is suspended, to wait for people
            _end(audit, note._replace(status="completed"))
        raise
    _end(audit, note._replace(status="completed"))


def failure_words(audit: StoredAudit) -> str | None:
    """Sentences on the last run, if it failed or was stopped and the audit is unfinished."""
    with audit.reading() as transaction:
        note = last_run(transaction.ledger.connection, audit.id)
        if note is None or note.status == "completed" or not is_unfinished(transaction.state):
            return None
    when = f"{datetime.fromisoformat(note.at):%Y-%m-%d %H:%M} UTC"
    ended = f"failed at {when}: {note.problem}. Its log has the error"
    if note.status == "running":
        if audit.id not in stopped_runs(audit.store):
            return None
        ended = f"began at {when}, and was stopped before its end"
    return f"The last run ({note.runner}) {ended}. Every recorded value is kept; run it again."


def _problem(error: Exception) -> str:
    """An error's own text may hold a password or a key, so only its type is kept."""
    for known, words in _PROBLEMS.items():
        if isinstance(error, known):
            cause = error.__cause__
            return words if cause is None else f"{words} ({type(cause).__name__})"
    return f"it raised {type(error).__name__}"


def _begin(audit: StoredAudit, note: RunNote) -> bool:
    """False if the audit has ended, so that such a run neither writes nor migrates."""
    with _only_logging_errors():
        with audit.reading() as transaction:
            if not (is_unfinished(transaction.state) or transaction.state.is_rollout):
                return False
        with audit.locked() as transaction:
            save_run(transaction.ledger.connection, audit.id, note)
    return True


def _end(audit: StoredAudit, note: RunNote) -> None:
    with _only_logging_errors(), audit.locked() as transaction:
        connection = transaction.ledger.connection
        # If this run lost its lock, the note may be a later run's.
        if (last_run(connection, audit.id) or note).token == note.token:
            kept = note._replace(at=timestamp()) if is_unfinished(transaction.state) else None
            save_run(connection, audit.id, kept)


@contextmanager
def _only_logging_errors() -> Iterator[None]:
    """A note must neither stop a run nor take the place of its error."""
    try:
        yield
    except Exception as error:
        logging.getLogger(__name__).info("Could not note the run in the store: %s", error)
