"""A result as HTML, for notebooks."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from audit_flows.results.summary import summary_rows

if TYPE_CHECKING:
    from audit_flows.results.result import AuditResult


def result_html(result: AuditResult) -> str:
    cell = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(text)}</td></tr>"
        for name, text in summary_rows(result)
    )
    # The classes keep Jupyter from typesetting a label's dollar signs as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(result.name)}</strong>: {escape(str(result))}</p>"
        f"<table>{rows}</table></div>"
    )
