"""An audit as one row in a list of them."""

from collections import Counter

from audit_flows.results.checks import claimed_figure
from audit_flows.results.election import contests_of, measured_risk
from audit_flows.results.fields import ResultFields
from audit_flows.results.formatting import count, full, outcome_words, span
from audit_flows.results.limits import deciding_limits, favoured, pair_of, thresholds_for
from audit_flows.results.sentence import limits_words


def overview(result: ResultFields) -> dict[str, str]:
    return {
        "Claim": claim_words(result),
        "Outcome": outcome_words(result.outcome),
        "Interval": _interval(result),
        "Items": f"{count(result.observed)} of {count(result.size)}",
    }


def claim_words(result: ResultFields) -> str:
    if said := [f"{it.name}: {c.reported_outcome}" for it, c in contests_of(result) if c.targeted]:
        return said[0] if len(said) == 1 else f"{count(len(said))} contests"
    if own := result.claim or (result.width and f"width {full(result.width)}"):
        return f"{own}, in {count(len(result.checks))} groups" if result.checks else own
    return f"{count(len(result.checks))} check{'s' * (len(result.checks) > 1)}"


def _interval(result: ResultFields) -> str:
    """Checks have no one interval, so they are tallied; an election has its largest risk."""
    if contests := [it for it, contest in contests_of(result) if contest.targeted]:
        worst = max(contests, key=lambda it: 1 if it.p_value is None else it.p_value)
        return f"measured risk {measured_risk(worst)}"
    if result.checks:
        tally = Counter(outcome_words(it.outcome) for it in result.checks.values())
        return ", ".join(f"{count(number)} {outcome}" for outcome, number in tally.most_common())
    figure, interval = claimed_figure(result)
    if deciding_limits(result) and favoured(result) != result.outcome:
        # Beside the verdict, an interval that still holds the threshold would look like a mistake.
        limits = pair_of(result) or result.limits
        if all(limit.figure == figure for limit in limits):
            return limits_words(result, figure, limits)
    return span(interval.lower, interval.upper, thresholds_for(result, figure), result.width)
