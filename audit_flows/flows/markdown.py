"""Markdown for Prefect's UI, in which users' text stays text."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence

from audit_flows.results.history import History
from audit_flows.results.summary import summary_rows


def escaped(text: object) -> str:
    """Character references, which no Markdown or HTML rule can match. Plain prose stays legible."""
    special = r"""[\\`*_{}\[\]<>#|~$@&!=]|:(?=\S)|(?<=www)\.|^[-+]|(?<=^\d)[.)]"""
    line = " ".join(str(text).split())
    return re.sub(special, lambda match: f"&#{ord(match.group())};", line, flags=re.IGNORECASE)


def table(headings: list[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [list(map(escaped, headings)), ["---"] * len(headings)]
    lines += [list(map(escaped, row)) for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def result_page(history: History) -> str:
    from audit_flows.results.chart import interval_chart, rendered  # matplotlib is slow to import

    result = history.result
    chart = b64encode(rendered(interval_chart(history), "png")).decode()
    return "\n\n".join(
        [
            f"# Audit {escaped(result.name)}: {result.outcome.replace('_', ' ')}",
            escaped(result),
            f"![The interval against the number of items counted](data:image/png;base64,{chart})",
            table(["Figure", "Now"], summary_rows(result)),
        ]
    )
