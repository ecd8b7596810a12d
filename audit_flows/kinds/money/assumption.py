"""What a result says of the assumed bound on understatement, and of items found beyond it."""

from audit_flows.figures.formatting import count, full, money
from audit_flows.figures.result_fields import Findings, Money, ResultFields, all_seen
from audit_flows.kinds.money.capped import CappedQuestion
from audit_flows.stats.engine.monitor import Monitor


def bound_words(cap: float) -> str:
    return "its book amount" if cap == 1 else f"{full(cap)} times its book amount"


def assumed_words(cap: float, item: str = "item") -> str:
    return f"no {item} is understated by more than {bound_words(cap)}"


def broken_words(found: Money) -> str:
    return (
        f"{_found_beyond(found)} Unseen items may break it too, and neither the estimate nor any "
        "limit allows for that. Start an audit with a larger max_understatement, or inspect "
        "every item."
    )


def assumption_findings(monitor: Monitor, result: ResultFields) -> Findings:
    """What rests on the assumption is not certain, and is in doubt once an item has broken it."""
    assert result.money is not None
    rests = _rests_on_it(monitor, result)
    findings: Findings = {"certain": False} if rests else {}
    if not result.money.beyond:
        return findings
    if rests:
        return findings | {"doubts": [*result.doubts, broken_words(result.money)]}
    holds = (
        "A full count holds without that assumption."
        if all_seen(result)
        else "This verdict holds without that assumption, but unseen items may break it too, and "
        "neither the estimate nor the interval allows for that."
    )
    return {"notes": [*result.notes, f"{_found_beyond(result.money)} {holds}"]}


def _rests_on_it(monitor: Monitor, result: ResultFields) -> bool:
    question, verdict = monitor.question, monitor.verdict
    assert isinstance(question, CappedQuestion)
    if all_seen(result):
        return False
    if not verdict or verdict.outcome == "estimated":
        return True
    [statements] = question.answers
    shown = statements if verdict.outcome == "confirmed" else [statements[verdict.which].negated()]
    return any(map(question.needs_cap, shown))


def _found_beyond(found: Money) -> str:
    items = "1 item breaks" if found.beyond == 1 else f"{count(found.beyond)} items break"
    return (
        f"{items} the assumption that {assumed_words(found.max_understatement or 1)}, by "
        f"{money(found.beyond_by)} in all, which is counted in full."
    )
