"""The statements on which a verdict rests, where they were chosen for it."""

from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.table import check_words
from audit_flows.words.words import Row


def assertions_in(result: ResultFields) -> list[tuple[str, list[Row]]]:
    """By check. They come from the reported results, so tie no item to its value."""
    each = ((it.name, check_words(it).assertions()) for it in result.checks.values())
    return [(name, rows) for name, rows in each if rows]
