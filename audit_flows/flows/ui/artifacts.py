"""A run's artifacts: a progress bar, and a page with the verdict and the chart."""

import math
import re
import time
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, cast
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.flows.ui.audits_table import update_audits_table
from audit_flows.flows.ui.desk_links import desk_links, log_desk_link
from audit_flows.flows.ui.markdown import escaped, link, table
from audit_flows.flows.ui.progress_callback import call_back
from audit_flows.kinds.table import words_of
from audit_flows.measuring.progress import most_items
from audit_flows.results.result import AuditResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UPDATE_SECONDS = 3.0
_MOST_CHECKS = 200


@contextmanager
def best_effort(what: str) -> Iterator[None]:
    """The audit is in the store. Trouble in showing it must not fail the run."""
    try:
        yield
    except Exception as error:
        get_run_logger().warning("Could not %s: %r", what, error)


class Artifacts:
    def __init__(self, audit: StoredAudit) -> None:
        self._audit = audit
        self._progress: UUID | None = None
        self._updated = -math.inf

    def progress(self, result: AuditResult, *, last: bool = False) -> None:
        call_back(result)
        if not last and time.monotonic() < self._updated + _UPDATE_SECONDS:
            return
        if self._updated == -math.inf:
            with best_effort("link to the desk"):
                log_desk_link(self._audit)
        done, line = 100 * _share_done(result), escaped(words_of(result).progress())
        with best_effort("show progress"):
            if self._progress is None:
                self._progress = cast(UUID, create_progress_artifact(done, description=line))
            else:
                update_progress_artifact(self._progress, done, description=line)
        self._updated = time.monotonic()

    def summary(self, result: AuditResult, *, waiting: bool = False) -> None:
        """`waiting` says that the run is about to wait for people."""
        self.progress(result, last=True)
        links = []
        with best_effort("update the table of all audits"), get_client(sync_client=True) as client:
            links.append(
                link("All audits", update_audits_table(client, self._audit.store, result).key)
            )
        with best_effort("publish the summary"):
            desk = desk_links(self._audit, waiting=waiting)
            page = "\n\n".join([_result_page(result, self._audit.chart(), desk), *links])
            key = artifact_key("audit", self._audit)
            create_markdown_artifact(page, key=key, description=escaped(result))


def artifact_key(kind: str, audit: StoredAudit) -> str:
    return f"{kind}-{slug(audit.plan.name)}-{audit.frozen.identity[:6]}"


def slug(name: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", name.lower()))[:60]


def image(shows: str, figure: "Figure") -> str:
    from audit_flows.results.chart import rendered  # matplotlib is slow to import

    return f"![{shows}](data:image/png;base64,{b64encode(rendered(figure, 'png')).decode()})"


def _share_done(result: AuditResult) -> float:
    """The nearest of the ways to end. Evidence and precision both grow about evenly with items."""
    if result.outcome != "open":
        return 1.0
    if result.checks:
        return min(sum(map(_share_done, result.checks.values())) / len(result.checks), 0.99)
    shares = [result.observed / (most_items(result) or result.size)]
    if result.p_value:
        shares.append(math.log(result.p_value) / math.log(result.alpha))
    if result.width and result.upper > result.lower:
        shares.append(min(result.width / (result.upper - result.lower), 1) ** 2)
    return min(max(shares), 0.99)


def _result_page(result: AuditResult, figure: "Figure", links: list[str]) -> str:
    shows = (
        "Each check's interval"
        if result.checks
        else "The interval against the number of items counted"
    )
    words = words_of(result)
    checks = words.table()[: _MOST_CHECKS + 1]
    parts = words.parts_table()[: _MOST_CHECKS + 1]
    return "\n\n".join(
        [
            f"# Audit {escaped(result.name)}: {words.outcome()}",
            escaped(result),
            *links,
            *([table(list(checks[0]), checks[1:])] if checks else []),
            *map(escaped, words.table_notes()[:_MOST_CHECKS]),
            *([table(list(parts[0]), parts[1:])] if parts else []),
            image(shows, figure),
            table(["Figure", "Now"], words.summary()),
            table(["The question", ""], list(result.question.items())),
        ]
    )
