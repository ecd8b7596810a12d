"""Telling a user that a sample size is too small for the claim."""

from audit_flows.figures.formatting import count
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.methods.aimed.clean_run import fewest_items
from audit_flows.stats.methods.normal.normal import Normal


def too_few(check: FrozenCheck, control_share: float | None) -> list[str]:
    if not check.sample_size or check.first == check.drawable:
        return []
    if (
        fewest := min(_fewest(check, control_share), check.drawable - check.first)
    ) <= check.sample_size:
        return []
    size = f"of {count(check.sample_size)}"
    if check.group is not None:
        size = f"is shared, and gives a group only {count(check.sample_size)} items, which"
    takes = f"takes {'up to' if check.weights else 'about'}"
    why = f"even if every value is the best possible, confirming the claim {takes}"
    why = "the normal method needs at least" if isinstance(check.method, Normal) else why
    return [f"The sample size {size} is too small: {why} {count(fewest)} items."]


def _fewest(check: FrozenCheck, control_share: float | None) -> int:
    if isinstance(check.method, Normal):
        arm = min(control_share, 1 - control_share) if control_share else 1
        return max(check.method.least_values, round(check.method.least_in_an_arm / arm))
    tested = check.question.tested
    if tested.open_end or len(tested.answers) != 1:  # at an open end, one value could be enough
        return 0

    def needed(statement: Statement) -> int:
        low, high = tested.range_of(statement.series)
        mean = float((statement.threshold - low) / (high - low))
        if check.in_full and (known := check.in_full.weight / tested.weight):
            mean = max(mean - known, 0) / (1 - known)  # if those examined in full are at their best
        return fewest_items(tested.float_size - check.first, mean, check.alpha) if mean else 0

    return max(map(needed, tested.answers[0]))
