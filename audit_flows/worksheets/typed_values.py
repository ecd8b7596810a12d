"""What a person means by what they typed."""

from typing import Any

from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.tables.cells import WithUnit, tidy_number
from audit_flows.tables.numbers import currency_in, parse_number
from audit_flows.tables.writing import unguarded
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import MISSING, NOT_APPLICABLE, NOT_READY
from audit_flows.values.wording import says_not_applicable
from audit_flows.worksheets.columns import NOT_NEEDED

_WORDS = {
    **dict.fromkeys((NOT_FOUND, "notfound", "missing"), MISSING),
    **dict.fromkeys(("", "later", "not ready", "pending", NOT_NEEDED), NOT_READY),
}
_TICKS = {"true": True, "false": False}


def typed_value(kind: ValueType, cell: Any, decimal: str = ".") -> Any:
    """A number keeps any unit that it was typed with. It is checked against the plan later."""
    if isinstance(cell, WithUnit) and kind.categories:
        return _label(kind, cell)
    if not isinstance(cell, str):
        return NOT_READY if cell is None else cell
    if label_key(cell) in map(label_key, kind.categories):
        return cell
    text = unguarded(cell)
    if label_key(text) in map(label_key, kind.categories):
        return text
    words = " ".join(label_key(text).replace("_", " ").replace("-", " ").split()).rstrip(".")
    if words in _WORDS and (words or not text):
        return _WORDS[words]
    if not kind.categories and says_not_applicable(text):  # among labels, the rules decide
        return NOT_APPLICABLE
    if kind.numeric and kind.is_fraction and words in _TICKS:  # as a workbook's are read
        return _TICKS[words]
    number = None if kind.categories else parse_number(text, decimal)
    if number is None:
        return text
    unit = "%" if "%" in text or "\uff05" in text else currency_in(text)
    return WithUnit(number, unit) if unit else number


def _label(kind: ValueType, cell: WithUnit) -> Any:
    """A spreadsheet turns a label such as 20% or $5 into a number."""
    alike = [label for label in kind.categories if parse_number(label, ".") == cell]
    return alike[0] if len(alike) == 1 else tidy_number(float(cell))
