"""Filling in a report's template."""

from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from audit_flows.figures.formatting import count, percent, risk
from audit_flows.ledger import note_in, recorder_words
from audit_flows.reports import text

_STYLES = "style.css", "report.css"


def rendered(template: str, **parts: Any) -> str:
    styles = [(files(__package__) / it).read_text(encoding="utf-8") for it in _STYLES]
    return _templates().get_template(template).render(styles=styles, **parts)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("audit_flows.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "cell": text.cell,
        "count": count,
        "margin_string": text.margin_string,
        "moment": text.moment,
        "note": note_in,
        "percent": percent,
        "recorder": recorder_words,
        "share": risk,
        "short": text.short,
    }
    return templates
