"""Telling a user that a sample size is too small for the claim."""

from audit_flows.figures.formatting import count
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.methods.aimed.clean_run import fewest_items


def too_few(check: FrozenCheck) -> list[str]:
    question = check.question
    if not check.sample_size or len(question.answers) != 1 or check.sample_size == check.drawable:
        return []
    tested = question.tested

    def needed(statement: Statement) -> int:
        low, high = tested.range_of(statement.series)
        mean = float((statement.threshold - low) / (high - low))
        return fewest_items(tested.float_size, mean, check.alpha)

    # One value at an open end could be enough.
    fewest = 0 if tested.open_end else min(max(map(needed, tested.answers[0])), check.drawable)
    if fewest <= check.sample_size:
        return []
    return [
        f"The sample size of {count(check.sample_size)} is too small: even if every value is the "
        f"best possible, confirming the claim takes {'up to' if check.weights else 'about'} "
        f"{count(fewest)} items."
    ]
