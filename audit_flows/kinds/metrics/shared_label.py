"""Which of a plan's checks on models read one true label, so that nobody gives it twice."""

from collections.abc import Sequence

from audit_flows.kinds.metrics.model import Model
from audit_flows.tables.table import column_key

LABEL = "label"
"""The name of that value."""


def sharing(checks: Sequence[Sequence[Model]], inherit: Sequence[bool]) -> set[int]:
    """The checks that `inherit` from the plan, or else the first, and all with a model of theirs.

    Any other check may be about another truth, so keeps a value of its own name.
    """
    models = [{(column_key(it.column), it.categories) for it in own} for own in checks]
    found = {index for index, it in enumerate(inherit) if it} or {*range(len(checks[:1]))}
    while True:
        known = {model for index in found for model in models[index]}
        if not (more := {i for i, own in enumerate(models) if own & known} - found):
            return found if any(inherit) or len(found) > 1 else set()
        found |= more
