"""A result as one plain sentence: the verdict, the risk, the interval, n of N."""

from audit_flows.claims import parse_claim
from audit_flows.results.fields import Interval, Limit, ResultFields
from audit_flows.results.formatting import count, percent, rounded, span


def sentence(result: ResultFields) -> str:
    seen = f"after {count(result.observed)} of {count(result.size)} items"
    if result.missing:
        seen += f" ({count(result.missing)} missing)"
    return f"{verdict_words(result)}; {seen}, {finding(result)}."


def verdict_words(result: ResultFields) -> str:
    claim = result.claim
    if result.outcome in ("confirmed", "refuted"):
        risk = f"at most a {percent(result.alpha)} risk of a wrong verdict"
        risk = "certainty" if result.certain else risk
        how = f"at item {count(result.decided_at or 0)}, with {risk}"
        if result.winner:
            return f'Confirmed that "{result.winner}" is the winner, {how}'
        if claim and not (parsed := parse_claim(claim)).comparisons:
            claim = f'"{parsed.winner}" is the' if parsed.winner else "there is a single"
            claim += " winner"
        return f"{result.outcome.capitalize()} that {claim}, {how}"

    undecided = f"no verdict on {claim}" if claim else f"the width {result.width:g} not reached"
    if result.outcome == "estimated":
        reached = (
            f"Estimated to a width of {result.width:g} at item {count(result.decided_at or 0)}"
        )
        return f"{reached}, with {undecided}" if claim else reached
    if result.outcome == "budget_spent":
        return f"Budget spent with {undecided}" + (
            ", which says nothing either way" if claim else ""
        )
    if result.outcome == "inconclusive":
        return f"Inconclusive, with {undecided}: every item is drawn, but too many are missing"
    waiting = f" and {count(result.pending)} awaiting a value" if result.pending else ""
    return f"Still open, with {undecided}{waiting}"


def finding(result: ResultFields) -> str:
    """The interval or, where that may still hold the threshold, the limits that decided."""
    spread = result.upper - result.lower
    if spread == 0:
        return _intervals(result)
    if deciding_limits(result):
        figures = dict.fromkeys(limit.figure for limit in result.limits)
        return " and ".join(_limits(result, name) for name in figures)
    return f"with {percent(1 - result.alpha)} confidence {_intervals(result)}"


def deciding_limits(result: ResultFields) -> bool:
    """Whether there is a verdict, whose one-sided limits say more than the interval does."""
    decided = result.outcome in ("confirmed", "refuted")
    return decided and any(_says_more(result, limit) for limit in result.limits)


def _intervals(result: ResultFields) -> str:
    shown: dict[str, ResultFields | Interval] = {}
    if not (result.claim and parse_claim(result.claim).on_total):
        shown[result.figure] = result
    if result.total:
        shown[total_figure(result.figure)] = result.total
    return " and ".join(
        f"{name} is exactly {span(it.lower, it.upper)}"
        if it.lower == it.upper
        else f"{name} is {span(it.lower, it.upper)}{_estimate(it)}"
        for name, it in shown.items()
    )


def total_figure(mean_figure: str) -> str:
    """The words for a total, from those for its mean or share."""
    _, of, label = mean_figure.partition(" of ")
    return f"the total{of}{label}"


def _interval_of(result: ResultFields, name: str) -> ResultFields | Interval | None:
    return {result.figure: result, total_figure(result.figure): result.total}.get(name)


def _says_more(result: ResultFields, limit: Limit) -> bool:
    interval = _interval_of(result, limit.figure)
    if interval is None:
        return True
    gain = limit.value - interval.lower if limit.side == "lower" else interval.upper - limit.value
    return gain > 1e-9 * (interval.upper - interval.lower)


def _limits(result: ResultFields, name: str) -> str:
    interval = _interval_of(result, name)
    scale = interval or result
    sides = " and ".join(
        f"at {'least' if limit.side == 'lower' else 'most'} "
        f"{rounded(limit.value, (scale.upper - scale.lower) / 10, limit.side)}"
        for limit in result.limits
        if limit.figure == name
    )
    return f"{name} is {sides}{_estimate(interval) if interval else ''}"


def _estimate(interval: ResultFields | Interval) -> str:
    if interval.estimate is None:
        return ""
    return f" (estimate {rounded(interval.estimate, interval.upper - interval.lower)})"
