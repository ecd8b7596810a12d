"""The list of audits, and the page of a recurring one."""

from starlette.responses import Response

from audit_flows.desk.access.people import may_use
from audit_flows.desk.charts import drawn
from audit_flows.desk.listing.catalogue import audits_for
from audit_flows.desk.listing.rows import period_rows, rows_of
from audit_flows.desk.listing.view import View
from audit_flows.desk.problems import not_found
from audit_flows.desk.routing import Page
from audit_flows.desk.visit import Visit
from audit_flows.series.labels import read_name
from audit_flows.series.members import members_of
from audit_flows.series.points import steps_of
from audit_flows.series.trend import Trend, recent, remarks_of, table_of

_MOST_PERIODS, _MOST_REMARKS = 60, 20


def audits_page(visit: Visit) -> Response:
    view, audits = View.asked_in(visit), audits_for(visit.desk.store, visit.person)
    found, archived = view.select(audits)
    shown = view.paged(rows_of(audits, found))
    return visit.page("audits.html", any_audits=bool(audits), archived=archived, anchor="", **shown)


def series_page(visit: Visit) -> Response:
    """The address has the id of any one of its periods."""
    if (name := _series_name(visit)) is None:
        return visit.go(f"/audits/{visit.audit.id}")
    view, (trend, cut) = View.asked_in(visit), _trend(visit, name)
    members = [it for it in audits_for(visit.desk.store, visit.person) if it.series == name]
    found, archived = view.select(members)
    return visit.page(
        "series.html",
        anchor="#periods",
        trend=trend,
        cut=cut,
        kept_to_some=bool(visit.person.audits) and name not in visit.person.audits,
        remarks=remarks_of(trend)[-_MOST_REMARKS:],
        figures=table_of(trend),
        archived=archived,
        **view.paged(period_rows(members, found)),
    )


def series_chart(visit: Visit) -> Response:
    if (name := _series_name(visit)) is None:
        raise not_found()
    trend, _ = _trend(visit, name)
    return Response(drawn(trend.plot, "png"), media_type="image/png")


def _series_name(visit: Visit) -> str | None:
    parts = read_name(visit.audit.plan.name)
    return parts[0] if parts else None


def _trend(visit: Visit, name: str) -> tuple[Trend, bool]:
    """Of the latest periods that the person may use; and whether there are earlier ones."""
    store = visit.desk.store
    if not (members := [it for it in members_of(store, name) if may_use(visit.person, it.name)]):
        raise not_found()
    shown = recent(members, _MOST_PERIODS, len(visit.audit.frozen.checks))
    return Trend(name, steps_of(store, shown)), len(shown) < len(members)


PAGES = [
    Page("GET", "/audits", audits_page, "manager"),
    Page("GET", "/audits/{audit:int}/series", series_page, "manager"),
    Page("GET", "/audits/{audit:int}/series.png", series_chart, "manager"),
]
