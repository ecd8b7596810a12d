"""What a result says of the items that were left out as NOT_APPLICABLE."""

from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import Findings, ResultFields

_FEW = 5


def left_out_findings(result: ResultFields) -> Findings:
    """For one check. Leaving out the items that fail, or are lost, would confirm anything."""
    left_out = result.not_applicable
    if left_out == result.size and result.outcome == "inconclusive":
        return {"notes": [*result.notes, "No item applied, so there is nothing to judge."]}
    if left_out < _FEW or 2 * left_out <= result.observed - result.missing:
        return {}
    doubt = (
        f"Most items were left out as not applicable: {count(left_out)} of "
        f"{count(result.observed)}. Correct any that failed or could not be found. If so few do "
        "apply, audit a population or a subset that holds only those."
    )
    return {"doubts": [*result.doubts, doubt]}
