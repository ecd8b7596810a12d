"""The one report, as a Markdown artifact."""

import re

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.reports.without_values.page import report_without_values

_OUTCOME = re.compile(r'<p class="outcome">(.*?)</p>')


def report_markdown(audit: StoredAudit, *, no_values: bool = False) -> str:
    """The report's own HTML on one line, which Markdown takes as a block and leaves alone.

    Users' text in it is already escaped, so it cannot hold a tag.
    """
    from audit_flows.reports.report import report_html  # matplotlib is slow to import

    page = (report_without_values if no_values else report_html)(audit, with_seed=False)
    body = page.partition("<body>")[2].rpartition("</body>")[0]
    return _OUTCOME.sub(r"<h2>\1</h2>", f"<div>{' '.join(body.split())}</div>")  # it has no styles
