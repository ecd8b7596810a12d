"""The charts and figures behind one check's verdict."""

from base64 import b64encode
from typing import Any

from matplotlib.figure import Figure

from audit_flows.kinds.table import check_words
from audit_flows.reports.conclusion import other_figures
from audit_flows.results import chart
from audit_flows.results.history import History

_CHARTS = {"interval": chart.interval_chart, "p-value": chart.p_value_chart}


def evidence_of(history: History, charts: int) -> dict[str, Any]:
    result, words, said = history.result, check_words(history.result), history.kind.value.words
    shown, headline = words.charts[: charts if result.claim else 1], history.kind.headline(result)
    return {
        "result": result,
        "headline": headline,
        "charts": [image(_CHARTS[name](history)) for name in shown],
        "first_chart": "interval" if shown[0] == "interval" else words.p_value_name,
        "one_sided": result.limits and words.figures.one_sided,
        "figures": other_figures(words, headline),
        "differences": [(it.id, said(it.prediction), said(it.value)) for it in words.differences()],
    }


def first_chart(history: History) -> Figure:
    """The chart that shows how the check is decided."""
    return _CHARTS[check_words(history.result).charts[0]](history)


def image(figure: Figure) -> str:
    return f"data:image/svg+xml;base64,{b64encode(chart.rendered(figure, 'svg')).decode()}"
