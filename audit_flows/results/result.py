"""An audit's result, as text and in notebooks."""

from html import escape
from typing import Self

from audit_flows.docstrings import describe_fields
from audit_flows.errors import NotConfirmedError
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.table import words_of


class AuditResult(ResultFields):
    """Where an audit stands. `print` gives it in words.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> audit = Audit.start(plan)
    >>> result = audit.record({item.id: item["signed"] for item in audit.draw(20)})
    >>> result.outcome, result.observed, result.upper
    ('confirmed', 20, 1.0)
    """

    checks: dict[str, "AuditResult"] = {}  # noqa: RUF012 - pydantic copies it
    """A result for each check or group. The audit itself then has no estimate or interval."""

    def raise_unless_confirmed(self) -> Self:
        """Raise NotConfirmedError for any other outcome, even "open", or for any `doubts`."""
        if self.outcome != "confirmed":
            raise NotConfirmedError(f"The audit {self.name!r} is not confirmed. {self}")
        if self.doubts:
            raise NotConfirmedError(f"The verdict of the audit {self.name!r} is in doubt. {self}")
        return self

    def __str__(self) -> str:
        return " ".join([words_of(self).sentence(), *self.doubts, *self.notes])

    def _repr_html_(self) -> str:
        cell, words = 'style="text-align:left"', words_of(self)
        rows = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in [*self.question.items(), *words.summary()]
        )
        checks = "".join(
            f"<tr>{''.join(f'<td {cell}>{escape(text)}</td>' for text in row)}</tr>"
            for row in words.table()
        )
        # The classes keep Jupyter from typesetting a label's dollar signs as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.name)}</strong>: {escape(str(self))}</p>"
            f"<table>{rows}</table><table>{checks}</table></div>"
        )


describe_fields(AuditResult, "Attributes")
