"""Saying why an approximate method withholds its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.ledger import Draw
from audit_flows.stats.engine.method import Withheld
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question

_WHILE: dict[Withheld, str] = {
    "few": "the values are so few",
    "equal": "the values, or one arm's, are all equal. For rare errors, use an exact method",
    "skewed": "the values are too few for their skew",
}


@dataclass
class Withholding(Tally):
    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        """The method's own sums hold all that is needed."""

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        if result.exact or not (sides := monitor.withheld):
            return {}
        notes, withheld = [], None
        if lost := [side for side, why in sides.items() if why == "missing"]:
            notes.append(
                "With no bound, a missing value could be anything, so later values give no "
                f"{' or '.join(lost)} limit, nor a verdict that needs one. Correct it, or start "
                "an audit with bounds and clip."
            )
        needed = [sides[side] for side in _needed(check.question) if side in sides]
        if needed and monitor.verdict is None:
            withheld = "missing" if "missing" in needed else needed[0]
            if withheld in _WHILE:
                notes.append(f"The normal method withholds a verdict while {_WHILE[withheld]}.")
        elif needed and check.question.ends_at and needed[0] in _WHILE:
            withheld = needed[0]
            notes.append(
                f"The normal method gives no interval while {_WHILE[withheld]}. To go on, `extend` "
                "the budget and draw with past_verdict."
            )
        elif "skewed" in needed and result.outcome != "refuted" and not result.certain:
            notes.append(
                "The outcome stands, but with the later values the sample is too small for its "
                "skew, so the approximation is less sure. To check it, draw more with past_verdict."
            )
        return {"withheld": withheld, "notes": [*result.notes, *notes]}


def _needed(question: Question) -> list[str]:
    """The limits that would confirm the claim, or reach the width."""
    if not question.answers:
        return ["lower", "upper"]
    return ["upper" if it.series.plus is None else "lower" for it in question.answers[0]]
