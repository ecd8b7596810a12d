"""A result with checks or groups: its words, and its rows, worst first."""

import math
from collections import Counter
from collections.abc import Iterable

from audit_flows.claims import parse_claim
from audit_flows.results.election import CONTEST_HEADING, contest_row, contests_of, election_risk
from audit_flows.results.fields import OVERSTATEMENT, Interval, Money, Outcome, ResultFields
from audit_flows.results.formatting import (
    confidence,
    count,
    full,
    money,
    outcome_words,
    risk,
    rounded,
    span,
)
from audit_flows.results.limits import thresholds_for, total_figure
from audit_flows.stats.numerics.exact import as_written

_WORST_FIRST: tuple[Outcome, ...] = (
    "refuted",
    "inconclusive",
    "budget_spent",
    "open",
    "estimated",
    "confirmed",
)


def checks_sentence(result: ResultFields) -> str:
    outcomes, total = Counter(it.outcome for it in result.checks.values()), len(result.checks)
    tally = ", ".join(
        f"{count(outcomes[outcome])} {outcome_words(outcome)}"
        for outcome in _WORST_FIRST
        if outcomes[outcome]
    )
    noun = ("group" if result.claim or result.width else "check") + "s" * (total > 1)
    about = f" on {result.claim}" if result.claim else ""
    about += f' for "{result.description}"' if result.description else ""
    head = "Still open" if result.outcome == "open" else outcome_words(result.outcome).capitalize()
    waiting = f", with {count(result.pending)} awaiting a value" if result.pending else ""
    seen = f"after {count(result.observed)} of {count(result.size)} items{waiting}"
    return f"{head}: of {count(total)} {noun}{about}, {tally}, {seen}. {whole_risk(result)}"


def whole_risk(result: ResultFields) -> str:
    """The risk that applies to the audit as a whole."""
    alpha, total = risk(result.alpha), len(result.checks)
    if contests_of(result):
        return election_risk(result)
    if result.certain:
        which = "every claim holds" if result.outcome == "confirmed" else "some claim is false"
        return f"It is certain that {which}."
    if total == 1:
        return f"The risk of a wrong verdict is at most {alpha}."
    if result.joint:
        return f"The verdicts hold together: the risk that any is wrong is at most {alpha}."
    # A winner is named by the values, so each one named is a chance of its own to be wrong.
    named = sum(
        it.winner is not None and not parse_claim(it.claim or "").labels
        for it in result.checks.values()
    )
    if result.outcome == "confirmed" and named <= 1:
        return f"The risk of confirming them all when one is false is at most {alpha}."
    together = as_written(result.alpha) * total
    any_wrong = (
        "so some may well be wrong"
        if together >= 1
        else f"and that any is, {risk(float(together))}"
    )
    return f"The risk that a given verdict is wrong is at most {alpha}, {any_wrong}."


def worst_first(result: ResultFields) -> list[ResultFields]:
    def rank(it: ResultFields) -> tuple[bool, int, float]:
        return (
            bool(it.contest and not it.contest.targeted),
            _WORST_FIRST.index(it.outcome),
            _margin(it),
        )

    return sorted(result.checks.values(), key=rank)


def claimed_figure(check: ResultFields) -> tuple[str, ResultFields | Interval]:
    """The figure that its claim is about, and that figure's interval."""
    if check.total and check.claim and parse_claim(check.claim).on_total:
        return total_figure(check.figure), check.total
    return check.figure, check


def check_rows(result: ResultFields) -> list[tuple[str, ...]]:
    """A heading, and a row for each check. Nothing for an audit without any."""
    if contests_of(result):
        return [
            CONTEST_HEADING,
            *(contest_row(it, it.contest) for it in worst_first(result) if it.contest),
        ]
    rows = []
    for check in worst_first(result):
        name, interval = claimed_figure(check)
        thresholds, spread = thresholds_for(check, name), interval.upper - interval.lower
        items = f"{count(check.observed)} of {count(check.size)}"
        items += f" ({count(check.missing)} missing)" if check.missing else ""
        estimate = interval.estimate
        rows.append(
            (
                check.name,
                outcome_words(check.outcome) + (f': "{check.winner}"' if check.winner else ""),
                check.claim or f"width {full(check.width or 0)}",
                items,
                "" if estimate is None else rounded(estimate, spread, None, thresholds),
                span(interval.lower, interval.upper, thresholds, check.width),
            )
        )
    sure = confidence(result.alpha) + (" joint" if result.joint else "")
    heading = ("Check", "Outcome", "Claim", "Items", "Estimate", f"{sure} interval")
    return [heading, *rows] if rows else []


def interval_bars(result: ResultFields, width: int = 25) -> list[str]:
    """For a terminal, in the rows' order: each interval beside the threshold, which is a bar."""
    checks = worst_first(result)
    scales: dict[object, list[float]] = {}
    for check in checks:
        name, interval = claimed_figure(check)
        ends = [interval.lower, interval.upper, interval.estimate, *thresholds_for(check, name)]
        finite = [float(end) for end in ends if end is not None and math.isfinite(end)]
        scales.setdefault(panel_of(result, check), []).extend(finite)
    spans = {panel: (min(ends, default=0), max(ends, default=1)) for panel, ends in scales.items()}

    def bar(check: ResultFields) -> str:
        (name, interval), (low, high) = claimed_figure(check), spans[panel_of(result, check)]

        def place(value: float) -> int:
            return round((min(max(value, low), high) - low) / (high - low or 1) * (width - 1))

        inside = range(place(interval.lower), place(interval.upper) + 1)
        marks = dict.fromkeys(inside, "-") | {
            place(float(it)): "|" for it in thresholds_for(check, name)
        }
        marks |= {} if interval.estimate is None else {place(interval.estimate): "o"}
        return "".join(marks.get(column, ".") for column in range(width))

    return list(map(bar, checks))


def panel_of(result: ResultFields, check: ResultFields) -> tuple[str, str | None, str]:
    """Checks are drawn on one scale if they make one claim: the groups of a check, above all."""
    own = (
        check.name.partition("[")[0] if check.subset and not (result.claim or result.width) else ""
    )
    if check.contest and check.contest.design != "batch comparison":
        return "the narrowest margin, as a share of the cards", None, ""
    return claimed_figure(check)[0], check.claim, own


def _margin(check: ResultFields) -> float:
    """How far the estimate lies on the claim's good side, relative to the threshold."""
    name, interval = claimed_figure(check)
    thresholds = thresholds_for(check, name)
    if interval.estimate is None or not thresholds or check.contest:
        return -math.inf if check.p_value is None else -check.p_value
    holds = parse_claim(check.claim or "").holds_at(as_written(interval.estimate))
    gap = min(abs(interval.estimate - float(it)) / (abs(float(it)) or 1) for it in thresholds)
    return gap if holds else -gap


def check_notes_of(result: ResultFields) -> list[str]:
    """What the rows have no room for: each check's notes, and its figures in money."""
    lines = []
    for check in worst_first(result):
        in_money = check.money and f"Overstatement {overstatement_words(check, check.money)}."
        counted = check.contest and check.contest.true_outcome
        by_hand = counted and f"By a full hand count, {counted}."
        lines += [(check.name, line) for line in (in_money, by_hand, *check.notes) if line]
    if not contests_of(result) and any(map(_straddles, result.checks.values())):
        last = "A one-sided limit decides, so an interval may still hold its threshold."
        return [*said_once(lines), last]
    return said_once(lines)


def said_once(lines: Iterable[tuple[str, str]]) -> list[str]:
    """Each line, after the names of all the checks that it concerns."""
    names: dict[str, list[str]] = {}
    for name, line in lines:
        names.setdefault(line, []).append(name)
    more = {
        line: f" and {count(len(its) - 5)} more" * (len(its) > 5) for line, its in names.items()
    }
    return [f"{', '.join(its[:5])}{more[line]}: {line}" for line, its in names.items()]


def _straddles(check: ResultFields) -> bool:
    name, interval = claimed_figure(check)
    held = (interval.lower < it < interval.upper for it in thresholds_for(check, name))
    return check.outcome in ("confirmed", "refuted") and any(held)


def overstatement_words(result: ResultFields, found: Money) -> str:
    limit = rounded(found.upper_limit, 1, "upper", thresholds_for(result, OVERSTATEMENT))
    likely = "" if found.most_likely is None else f"most likely {money(found.most_likely)}, "
    return f"{likely}upper limit {limit}"
