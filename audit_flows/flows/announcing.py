"""What a run shows in Prefect: progress, an artifact with the chart, and an event at an ending."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast
from uuid import UUID

from prefect import get_run_logger
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.events import emit_event

from audit_flows.audit.books import Books
from audit_flows.audit.history import outline_of
from audit_flows.flows.markdown import escaped, result_page
from audit_flows.flows.watching import tell_watcher
from audit_flows.results.result import AuditResult
from audit_flows.results.summary import progress_line

_UPDATE_SECONDS = 3.0


@contextmanager
def best_effort(what: str) -> Iterator[None]:
    """The audit is in the store. Trouble in showing it must not fail the run."""
    try:
        yield
    except Exception as error:
        get_run_logger().warning("Could not %s: %r", what, error)


class Announcer:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._progress: UUID | None = None
        self._updated = -math.inf

    def progress(self, result: AuditResult, *, last: bool = False) -> None:
        tell_watcher(result)
        if not last and time.monotonic() < self._updated + _UPDATE_SECONDS:
            return
        done, line = 100 * _share_done(result), escaped(progress_line(result))
        with best_effort("show progress"):
            if self._progress is None:
                self._progress = cast(UUID, create_progress_artifact(done, description=line))
            else:
                update_progress_artifact(self._progress, done, description=line)
        self._updated = time.monotonic()

    def summary(self, result: AuditResult) -> None:
        self.progress(result, last=True)
        with best_effort("publish the summary"):
            with self._books.reading() as session:
                page = result_page(outline_of(session))
            slug = "-".join(re.findall("[a-z0-9]+", result.name.lower()))[:60]
            key = f"audit-{slug}-{self._books.terms.identity[:6]}"
            create_markdown_artifact(page, key=key, description=escaped(result))

    def ending(self, result: AuditResult) -> None:
        """Send one event for each ending, even one reached by a worksheet between runs."""
        ending = f"{result.outcome} {result.winner or ''}"
        ending += str(result.drawn) if result.outcome == "budget_spent" else ""
        with self._books.reading() as session:
            if (session.ledger.announced() or "open ") == ending:
                return
        if result.outcome != "open":
            emit_event(
                f"audit-flows.audit.{result.outcome}",
                resource={
                    "prefect.resource.id": f"audit-flows.audit.{result.name}",
                    "prefect.resource.name": result.name,
                    "audit-flows.population": result.population,
                },
                payload={**result.model_dump(mode="json"), "sentence": str(result)},
            )
        with self._books.writing() as session:
            session.ledger.save_announced(ending)


def _share_done(result: AuditResult) -> float:
    """The nearest of the ways to end. Evidence and precision both grow about evenly with items."""
    if result.outcome != "open":
        return 1.0
    shares = [result.observed / (result.budget or result.size)]
    if result.p_value:
        shares.append(math.log(result.p_value) / math.log(result.alpha))
    if result.width and result.upper > result.lower:
        shares.append(min(result.width / (result.upper - result.lower), 1) ** 2)
    return min(max(shares), 0.99)
