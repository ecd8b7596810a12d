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
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import MISSING, NOT_READY, NoValue
from audit_flows.worksheets.columns import ID, value_headings


def rescue(rules: ValueRules, values: Mapping[str, Any]) -> str:
    """Write the values as a worksheet in the temporary folder, and say how to use it."""
    headings = value_headings(rules)

    def cells(name: str, value: Any) -> list[Any]:
        if not isinstance(value, NoValue):
            return rules.types[name].cells(value)
        return [NOT_FOUND if value is MISSING else None, *[None] * (len(headings[name]) - 1)]

    rows = [
        [
            item,
            *(cell for name in headings for cell in cells(name, it[name] if rules.named else it)),
        ]
        for item, it in values.items()
        if it is not NOT_READY
    ]
    try:
        descriptor, name = tempfile.mkstemp(prefix="audit-flows-values-", suffix=".csv")
        os.close(descriptor)
        write_csv(Path(name), [[ID, *chain(*headings.values())], *rows])
    except OSError:
        shown = reprlib.Repr()
        shown.maxdict, shown.maxstring = 100, 500
        return f"These values could not be saved, so stay pending: {shown.repr(dict(values))}"
    return (
        f"The {len(rows):,} values that it did not take are in {name}. Before running again, give "
        "that file to `audit-flows record`, so that they are not measured twice."
    )
