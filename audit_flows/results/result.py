"""An audit's result, as text and in notebooks."""

import sys
import warnings
from collections.abc import Iterator
from html import escape
from typing import Literal, Self

from pydantic import Field

from audit_flows.docstrings import PUBLIC_MODEL, describe_fields
from audit_flows.errors import AuditWarning, NotConfirmedError
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.table import words_of
from audit_flows.results.rows import Row, rows_of
from audit_flows.words.review_words import review_lines

_LONGEST_PART = 80
_MACHINERY = ("audit_flows", "prefect", "pydantic")
"""These test a result's truth only to tell it from None."""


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

    model_config = PUBLIC_MODEL

    checks: dict[str, "AuditResult"] = Field(
        default={},
        description="A result for each check or group. "
        "The audit itself then has no estimate or interval.",
    )

    def raise_unless_confirmed(self) -> Self:
        """Raise NotConfirmedError for any other outcome, even "open", or for any `doubts`."""
        if self.outcome != "confirmed":
            raise NotConfirmedError(f"The audit {self.name!r} is not confirmed. {self}")
        if self.doubts:
            raise NotConfirmedError(f"The verdict of the audit {self.name!r} is in doubt. {self}")
        return self

    def to_rows(self) -> list[Row]:
        """A flat row for each check or group, or one for a plain audit, to put in a DataFrame.

        Every audit's rows have the same keys. Times are ISO 8601 text, and an open end is None.

        Examples
        --------
        >>> from audit_flows import Audit, AuditPlan, register_population
        >>> _ = register_population("permits", [{"town": "Ayr"}, {"town": "Ely"}] * 50)
        >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5", by="town")
        >>> [(row["check"], row["outcome"]) for row in Audit.start(plan).result().to_rows()]
        [('Ayr', 'open'), ('Ely', 'open')]
        """
        return rows_of(self)

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        """Only the gist. Pydantic makes the repr of these, and so do Rich and IPython."""
        words = words_of(self)
        gist = {"name": self.name} | {k.lower(): it for k, it in words.overview().items()}
        for name, text in gist.items():
            yield name, text if len(text) <= _LONGEST_PART else f"{text[: _LONGEST_PART - 3]}..."
        # A long claim or interval is cut short, and these must never be lost with it.
        if self.approximate:
            yield "approximate", True
        if self.came_later:
            yield "came_later", True
        if self.clipped is not None:
            yield "clipped", self.clipped
        if self.doubts:
            yield "doubts", len(self.doubts)

    def __bool__(self) -> Literal[True]:
        """Always true, which `if run_audit(...): publish()` would take for a confirmation."""
        if self.outcome != "confirmed":
            package = str(sys._getframe(1).f_globals.get("__name__")).partition(".")[0]
            if package not in _MACHINERY:
                warnings.warn(
                    f"A result is always true, though the outcome of {self.name!r} is "
                    f'{self.outcome!r}. Test `.outcome == "confirmed"`, or call '
                    "`raise_unless_confirmed()`. To tell it from None, use `is not None`.",
                    AuditWarning,
                    stacklevel=2,
                )
        return True

    def __str__(self) -> str:
        return " ".join([words_of(self).sentence(), *self.doubts, *self.notes])

    def _repr_html_(self) -> str:
        cell, words = 'style="text-align:left"', words_of(self)
        rows = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in [*self.question.items(), *words.summary(), *review_lines(self)]
        )
        checks, parts = (
            "".join(
                f"<tr>{''.join(f'<td {cell}>{escape(text)}</td>' for text in row)}</tr>"
                for row in table
            )
            for table in (words.table(), words.parts_table())
        )
        parts = parts and f"<table>{parts}</table>"
        # The classes keep Jupyter from typesetting a label's dollar signs as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self.name)}</strong>: {escape(str(self))}</p>"
            f"<table>{rows}</table><table>{checks}</table>{parts}</div>"
        )


describe_fields(AuditResult, "Attributes")
