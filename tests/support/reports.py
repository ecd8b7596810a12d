"""The report of an audit as users hold it."""

from audit_flows.audit.opening import open_audit
from audit_flows.reports import report


def report_html(audit):
    return report.report_html(open_audit(audit))
