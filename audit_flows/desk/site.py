"""The site: every page, behind the guards."""

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp

from audit_flows.desk import entrance
from audit_flows.desk.access.guards import Guards
from audit_flows.desk.desk import Desk
from audit_flows.desk.inspecting import pages as inspecting
from audit_flows.desk.listing import pages as listing
from audit_flows.desk.managing import pages as managing
from audit_flows.desk.problems import RefusalError, not_found
from audit_flows.desk.routing import refused, route_for
from audit_flows.desk.visit import Visit

PAGES = [*entrance.PAGES, *listing.PAGES, *managing.PAGES, *inspecting.PAGES]

_FAULT = "Something went wrong in the desk. What was recorded before is kept. Tell its operator."


def site_for(desk: Desk) -> ASGIApp:
    def unknown(request: Request, error: Exception) -> Response:
        return refused(Visit(desk, request), not_found())

    def fault(request: Request, error: Exception) -> Response:
        return refused(Visit(desk, request), RefusalError(_FAULT, 500))

    routes = [route_for(desk, page) for page in PAGES]
    site = Starlette(routes=routes, exception_handlers={404: unknown, 405: unknown, 500: fault})
    site.router.redirect_slashes = False
    return Guards(site, desk.url)
