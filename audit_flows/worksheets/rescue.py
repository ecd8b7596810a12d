"""Keeping values that were paid for when the store will not take them."""

import os
import reprlib
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from audit_flows.plan import AuditPlan
from audit_flows.tables.writing import write_csv
from audit_flows.values import MISSING, NOT_READY
from audit_flows.worksheets.columns import ID, NOT_FOUND, VALUE, quantity_columns


def rescue(plan: AuditPlan, values: Mapping[str, Any]) -> str:
    """Write the values as a worksheet in the temporary folder, and say how to use it."""
    extra = quantity_columns(plan)

    def cells(value: Any) -> list[Any]:
        if isinstance(value, dict):
            return [None, *value.values()]
        return [NOT_FOUND if value is MISSING else value, *[None] * len(extra)]

    rows = [[item, *cells(value)] for item, value in values.items() if value is not NOT_READY]
    try:
        descriptor, name = tempfile.mkstemp(prefix="audit-flows-values-", suffix=".csv")
        os.close(descriptor)
        write_csv(Path(name), [[ID, VALUE, *extra], *rows])
    except OSError:
        shown = reprlib.Repr()
        shown.maxdict, shown.maxstring = 100, 500
        return f"These values could not be saved, so stay pending: {shown.repr(dict(values))}"
    return (
        f"The {len(rows):,} values that it did not take are in {name}. Before running again, give "
        "that file to `audit-flows record`, so that they are not measured twice."
    )
