"""A result as two short sentences: the verdict and its risk, then the figures."""

from fractions import Fraction

from audit_flows.claims import parse_claim
from audit_flows.results.checks import checks_sentence
from audit_flows.results.election import contest_sentence, contests_of, election_sentence
from audit_flows.results.fields import Interval, Limit, ResultFields
from audit_flows.results.formatting import confidence, count, full, in_full, risk, rounded, span
from audit_flows.results.limits import (
    agrees,
    deciding_limits,
    favoured,
    interval_of,
    pair_of,
    thresholds_for,
    total_figure,
)
from audit_flows.stats.numerics.exact import as_written


def sentence(result: ResultFields) -> str:
    if result.contest:
        return contest_sentence(result, result.contest)
    if contests_of(result):
        return election_sentence(result)
    if result.checks:
        return checks_sentence(result)
    seen = f"After {count(result.observed)} of {count(result.size)} items"
    seen += f" where {result.subset}" if result.subset else ""
    if result.missing:
        seen += f" ({count(result.missing)} missing)"
    return f"{_verdict(result)}. {seen}, {_figures(result)}."


def _verdict(result: ResultFields) -> str:
    about = f' for "{result.description}"' if result.description else ""
    if result.outcome in ("confirmed", "refuted"):
        how = f"at item {count(result.decided_at or 0)}, with at most a {risk(result.alpha)} risk"
        how = "with certainty" if result.certain else f"{how} of a wrong verdict"
        return f"{result.outcome.capitalize()} that {_claim(result)}{about}, {how}"
    width = f"width of {full(result.width or 0)}"
    undecided = f"no verdict on {result.claim}" if result.claim else f"no {width} reached"
    if result.outcome == "estimated":
        reached = f"Estimated to a {width}{about} at item {count(result.decided_at or 0)}"
        return f"{reached}, with {undecided}" if result.claim else reached
    if result.outcome == "budget_spent":
        silent = result.claim and not favoured(result)
        return f"Budget spent with {undecided}{about}" + (
            ", which says nothing either way" if silent else ""
        )
    if result.outcome == "inconclusive":
        if result.finishing:
            return f"Inconclusive, with {undecided}{about}: no control group is left"
        why = "too many are missing" if result.missing else "the rounded weights cannot tell"
        why = "each shows only one of its two outcomes" if result.arms else why
        return f"Inconclusive, with {undecided}{about}: every item is drawn, but {why}"
    waiting = f" and {count(result.pending)} awaiting a value" if result.pending else ""
    return f"Still open, with {undecided}{about}{waiting}"


def _claim(result: ResultFields) -> str:
    claim = parse_claim(result.claim or "")
    if claim.comparisons:
        return " ".join(claim.text.split())
    winner = result.winner or claim.winner
    return f'"{winner}" is the winner' if winner else "there is a single winner"


def _figures(result: ResultFields) -> str:
    """The interval or, where that may still hold the threshold, the limits that decided."""
    if result.observed == result.size and not result.missing and result.lower == result.upper:
        return " and ".join(_counted(result, name, it) for name, it in _shown(result).items())
    sure = confidence(result.alpha)
    if words := _quantile_side(result):
        parts = [f"{result.figure} is {words}{_estimate(result, result.figure, [])}"]
        sure += " one-sided"
    elif deciding_limits(result):
        limits = pair_of(result) or result.limits
        sure += " one-sided" if len({limit.side for limit in limits}) == 1 else ""
        names = dict.fromkeys(limit.figure for limit in limits)
        parts = [
            _limits(result, name, [it for it in limits if it.figure == name]) for name in names
        ]
    else:
        parts = [_interval(result, name, it) for name, it in _shown(result).items()]
    return f"with {sure} confidence {' and '.join(parts)}"


def _quantile_side(result: ResultFields) -> str | None:
    """A quantile's test tells only which side of the threshold it is on."""
    claim = parse_claim(result.claim) if result.claim else None
    if not claim or not claim.quantile or result.outcome not in ("confirmed", "refuted"):
        return None
    if favoured(result) == result.outcome:
        return None
    [statements] = claim.answers((), Fraction(1))
    if len(statements) > 1:
        return "within that range" if result.outcome == "confirmed" else "outside that range"
    series, threshold, strict = (
        statements[0] if result.outcome == "confirmed" else statements[0].negated()
    )
    if series.plus is None:
        return f"{'below' if strict else 'at most'} {full(-float(threshold))}"
    return f"{'above' if strict else 'at least'} {full(float(threshold))}"


def _shown(result: ResultFields) -> dict[str, ResultFields | Interval]:
    total = {total_figure(result.figure): result.total} if result.total else {}
    on_total = total and result.claim and parse_claim(result.claim).on_total
    return {**total} if on_total else {result.figure: result, **total}


def _counted(result: ResultFields, name: str, interval: ResultFields | Interval) -> str:
    if interval.exact:
        return f"{name} is exactly {full(interval.lower)}"
    if not agrees(result, name, interval.lower):  # floating point cannot tell them apart
        return f"{name} is at or within a hair of the threshold"
    return f"{name} is about {rounded(interval.lower, 0, None, thresholds_for(result, name))}"


def _interval(result: ResultFields, name: str, interval: ResultFields | Interval) -> str:
    width = result.width if interval is result else None
    text = span(interval.lower, interval.upper, thresholds_for(result, name), width)
    if interval.lower == interval.upper:
        return f"{name} is about {text}"
    return f"{name} is {text}{_estimate(result, name, [])}"


def _limits(result: ResultFields, name: str, limits: list[Limit]) -> str:
    return f"{name} is {limits_words(result, name, limits)}{_estimate(result, name, limits)}"


def limits_words(result: ResultFields, name: str, limits: list[Limit]) -> str:
    interval, thresholds = interval_of(result, name) or result, thresholds_for(result, name)

    def words(limit: Limit) -> str:
        lower = limit.side == "lower"
        if not agrees(result, name, limit.value):  # it passes by less than floating point shows
            return f"{'not below' if lower else 'not above'} the threshold"
        value = rounded(limit.value, (interval.upper - interval.lower) / 10, limit.side, thresholds)
        return f"at {'least' if lower else 'most'} {value}"

    return " and ".join(map(words, limits))


def _estimate(result: ResultFields, name: str, limits: list[Limit]) -> str:
    """Left out where it would seem to contradict the verdict or a limit; a note then says why."""
    interval = interval_of(result, name)
    if interval is None or (estimate := interval.estimate) is None:
        return ""
    beyond = any(
        estimate < it.value if it.side == "lower" else estimate > it.value for it in limits
    )
    if beyond or not agrees(result, name, estimate):
        return ""
    marks = [as_written(float(in_full(limit.value))) for limit in limits]
    marks += thresholds_for(result, name)
    return f" (estimate {rounded(estimate, interval.upper - interval.lower, None, marks)})"
