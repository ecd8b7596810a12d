"""Saving measured values to a file when the store fails, so that none is measured twice."""

import os
import reprlib
import tempfile
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from audit_flows.labels import NOT_FOUND
from audit_flows.tables.writing import write_csv
from audit_flows.values.noted import without_notes
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import MISSING, NOT_APPLICABLE, NOT_READY, NoValue
from audit_flows.values.wording import DOES_NOT_APPLY
from audit_flows.worksheets.columns import ID, value_headings

_NOTES = "the measure's note"  # whoever records the file is not their author
_WORDS = {MISSING: NOT_FOUND, NOT_APPLICABLE: DOES_NOT_APPLY}


def rescue(rules: ValueRules, values: Mapping[str, Any]) -> str:
    """Write the values as a worksheet in the temporary folder, and say how to use it."""
    headings = value_headings(rules)

    def cells(name: str, value: Any) -> list[Any]:
        if not isinstance(value, NoValue):
            return rules.types[name].cells(value)
        return [_WORDS.get(value), *[None] * (len(headings[name]) - 1)]

    def row(item: str, given: Any) -> list[Any]:
        value, notes = without_notes(rules, given)
        each = (cells(name, value[name] if rules.named else value) for name in headings)
        words = "\n".join(f"{name}: {text}" if name else text for text, name in notes)
        return [item, *chain(*each), *filter(None, [words])]

    rows = [row(item, given) for item, given in values.items() if given is not NOT_READY]
    columns = [ID, *chain(*headings.values())]
    if any(len(it) > len(columns) for it in rows):
        columns.append(_NOTES)
    try:
        descriptor, name = tempfile.mkstemp(prefix="audit-flows-values-", suffix=".csv")
        os.close(descriptor)
        write_csv(Path(name), [columns, *rows])
    except OSError:
        shown = reprlib.Repr()
        shown.maxdict, shown.maxstring = 100, 500
        return f"These values could not be saved, so stay pending: {shown.repr(dict(values))}"
    return (
        f"The {len(rows):,} values that it did not take are in {name}. Before running again, give "
        "that file to `audit-flows record`, so that they are not measured twice."
    )
