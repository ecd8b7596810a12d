"""The routes."""

from audit_flows.desk.routing import Page

PAGES: list[Page] = []
