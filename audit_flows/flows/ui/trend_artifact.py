"""The artifact with a recurring audit's trend, which each of its runs leaves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256

from prefect.artifacts import create_markdown_artifact

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.canonical import canonical
from audit_flows.flows.ui.artifacts import best_effort, image, slug
from audit_flows.flows.ui.markdown import escaped, table
from audit_flows.series.members import members_of
from audit_flows.series.points import steps_of
from audit_flows.series.trend import Trend, recent, remarks_of, table_of
from audit_flows.store.database import Store

_MOST_PERIODS = 60
_MOST_ROWS, _MOST_REMARKS = 120, 20


@contextmanager
def leaving_trend(store: Store, series: str, audit: str, notes: Sequence[str]) -> Iterator[None]:
    """A run that fails leaves it too. One that is suspended or cancelled does not."""
    try:
        yield
    except Exception:
        _publish(store, series, audit, notes)
        raise
    _publish(store, series, audit, notes)


def _publish(store: Store, series: str, audit: str, notes: Sequence[str]) -> None:
    """Only the latest periods are read, so that a run costs no more as the years go by."""
    with best_effort("publish the trend"):
        members = members_of(store, series)
        if not (own := next((it for it in members if it.name == audit), None)):
            return  # the run was refused before its audit began
        checks = len(StoredAudit(store, audit).frozen.checks)
        shown, key = recent(members, _MOST_PERIODS, checks), _key(store, series)
        if own.label < shown[0].label:
            # Without the key, an old stretch does not take the place of the latest trend.
            earlier = [it for it in members if it.label <= own.label]
            shown, key = recent(earlier, _MOST_PERIODS, checks), ""
        found = Trend(series, steps_of(store, shown))
        if len(shown) < len(members):
            notes = [*notes, "The command audit-flows trend shows every period."]
        create_markdown_artifact(_page(found, notes), key=key or None, description=escaped(found))


def _key(store: Store, series: str) -> str:
    identity = sha256(canonical([store.label, series]).encode()).hexdigest()
    return f"trend-{slug(series)}-{identity[:6]}"


def _page(found: Trend, notes: Sequence[str]) -> str:
    heading, *rows = table_of(found)
    cut = [f"The table has the latest {_MOST_ROWS} rows."] * (len(rows) > _MOST_ROWS)
    return "\n\n".join(
        [
            f"# Trend of {escaped(found.name)}",
            *map(escaped, [found, *notes]),
            image("Each period's interval", found.plot()),
            *map(escaped, [*remarks_of(found)[:_MOST_REMARKS], *cut]),
            table(list(heading), rows[::-1][:_MOST_ROWS]),
        ]
    )
