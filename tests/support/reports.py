"""The report of an audit as users hold it, and reading it back."""

import re
from html import unescape

from audit_flows.audit.notes import add_note
from audit_flows.audit.opening import open_audit
from audit_flows.reports import report


def report_html(audit):
    return report.report_html(open_audit(audit))


def text_of(markup):
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())


def section(page, heading):
    """The markup under a main heading, or nothing if the page lacks it."""
    return page.partition(f"<h2>{heading}</h2>")[2].partition("<h2>")[0]


def rows_in(markup):
    rows = re.findall("<tr.*?</tr>", markup, re.DOTALL)
    return [[text_of(it) for it in re.findall("<t[dh].*?</t[dh]>", row, re.DOTALL)] for row in rows]


def write(audit, action, *arguments, **options):
    """Call one of the functions that take a transaction."""
    with open_audit(audit).writing() as transaction:
        action(transaction, *arguments, **options)


def add_notes(audit, notes, who="Board 1", heading=None):
    with open_audit(audit).writing() as transaction:
        for item, draw in transaction.draws_of(list(notes)).items():
            add_note(transaction, draw, notes[item], {"who": who}, heading)
