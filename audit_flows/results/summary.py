"""A result's figures as labelled lines, for the terminal, the report and Prefect's UI alike."""

from audit_flows.results.checks import overstatement_words
from audit_flows.results.election import contest_rows, contests_of
from audit_flows.results.fields import Interval, Money, PredictionQuality, ResultFields
from audit_flows.results.formatting import (
    confidence,
    count,
    full,
    money,
    p_value,
    percent,
    risk,
    rounded,
    span,
)
from audit_flows.results.limits import thresholds_for, total_figure


def summary_rows(result: ResultFields) -> list[tuple[str, str]]:
    items = f"{count(result.observed)} counted, {count(result.drawn)} drawn"
    for number, what in (
        (result.treated, "treated"),
        (result.pending, "pending"),
        (result.missing, "missing"),
    ):
        items += f", {count(number)} {what}" if number else ""
    items += f", budget {count(result.budget)}" if result.budget else ""
    rows = [("Population", f"{result.population} ({count(result.size)} items)"), ("Items", items)]
    if result.cost_spent is not None:
        rows.append(("Cost so far", full(result.cost_spent)))
    method = result.method
    if result.contest:
        rows += contest_rows(result, result.contest)
    elif contests := contests_of(result):
        rows.append(("Risk limit", risk(result.alpha)))
        method = f"{contests[0][1].design}, by {method}"
    elif not result.checks:
        rows += _figure_rows(result)
    return [*rows, ("Method", method), ("Ledger head", result.head)]


def _figure_rows(result: ResultFields) -> list[tuple[str, str]]:
    rows, interval = [], f"{confidence(result.alpha)} interval"
    for label, each in result.intervals.items():
        figure = result.figure if result.figure.endswith(f' of "{label}"') else ""
        rows.append((f"{interval}, {label}", _interval(result, figure, each)))
    if not result.intervals:
        rows.append((interval, _interval(result, result.figure, result)))
    if result.total:
        rows.append(
            (f"{interval}, total", _interval(result, total_figure(result.figure), result.total))
        )
    if result.p_value is not None:
        rows.append(("p-value", p_value(result.p_value, result.alpha)))
    if result.money:
        rows += _money_rows(result, result.money)
    if result.enrolled_effect:
        rows += _arm_rows(result, result.enrolled_effect)
    elif result.predictions:
        rows += _prediction_rows(result, result.predictions)
    return rows


def _arm_rows(result: ResultFields, enrolled: Interval) -> list[tuple[str, str]]:
    rows = []
    for name, arm in result.arms.items():
        words = f"{count(arm.count)} items" + f" ({count(arm.missing)} missing)" * bool(arm.missing)
        if arm.mean is not None:
            words += f", mean {rounded(arm.mean, result.upper - result.lower)}"
        rows.append((name.capitalize(), words))
    among = f"{span(enrolled.lower, enrolled.upper)} ({confidence(result.alpha)} interval)"
    rows.append(("Effect among these", among))
    if found := result.predictions:
        fit = "" if found.correlation is None else f", correlation {found.correlation:.3f}"
        rows.append(("Baseline", f"column {found.column}{fit}"))
    return rows


def _money_rows(result: ResultFields, found: Money) -> list[tuple[str, str]]:
    items = (
        f"{count(found.overstated)} overstated by {money(found.overstated_by)}, "
        f"{count(found.understated)} understated by {money(found.understated_by)}"
    )
    return [
        ("Book total", money(found.book_total)),
        ("Overstatement", overstatement_words(result, found)),
        ("Misstated items", items),
    ]


def _prediction_rows(result: ResultFields, found: PredictionQuality) -> list[tuple[str, str]]:
    spread = (result.upper - result.lower) / 10
    figures = f"{result.figure}: {rounded(found.predicted, spread)} predicted"
    if result.estimate is not None:
        thresholds = thresholds_for(result, result.figure)
        figures += f", {rounded(result.estimate, spread, None, thresholds)} audited"
    quality = [] if found.correlation is None else [f"correlation {found.correlation:.3f}"]
    if found.agreement is not None and (found.agreement or not quality):
        right = round(found.agreement * found.compared)
        quality.append(
            f"{count(right)} of {count(found.compared)} agree ({percent(found.agreement)})"
        )
    rows = [("Predictions", ", ".join([f"column {found.column}", *quality])), ("Reported", figures)]
    if found.differences:
        rows.append(("Differed most", ", ".join(it.id for it in found.differences[:5])))
    return rows


def progress_line(result: ResultFields) -> str:
    if result.checks:
        ended = sum(check.outcome != "open" for check in result.checks.values())
        return (
            f"{count(result.observed)} items, {count(ended)} of {count(len(result.checks))} ended"
        )
    interval = span(result.lower, result.upper, thresholds_for(result, result.figure))
    line = f"{count(result.observed)} items, interval {interval}"
    return (
        line
        if result.p_value is None
        else f"{line}, p-value {p_value(result.p_value, result.alpha)}"
    )


def _interval(result: ResultFields, figure: str, interval: ResultFields | Interval) -> str:
    if interval.exact:
        return full(interval.lower)
    thresholds, spread = thresholds_for(result, figure), interval.upper - interval.lower
    width = None if interval is result.total else result.width
    text = span(interval.lower, interval.upper, thresholds, width)
    if interval.estimate is None or not spread:
        return text
    return f"{text}, estimate {rounded(interval.estimate, spread, None, thresholds)}"
