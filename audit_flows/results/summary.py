"""A result's figures as labelled lines, for the terminal, the report and Prefect's UI alike."""

from audit_flows.results.fields import Interval, ResultFields
from audit_flows.results.formatting import count, p_value, percent, rounded, span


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
        rows.append(("Cost so far", rounded(result.cost_spent, 0)))
    interval = f"{percent(1 - result.alpha)} interval"
    rows += [(f"{interval}, {label}", _interval(it)) for label, it in result.intervals.items()]
    if not result.intervals:
        rows.append((interval, _interval(result)))
    if result.total:
        rows.append((f"{interval}, total", _interval(result.total)))
    if result.p_value is not None:
        rows.append(("p-value", p_value(result.p_value)))
    return [*rows, ("Method", result.method), ("Ledger head", result.head)]


def progress_line(result: ResultFields) -> str:
    line = f"{count(result.observed)} items, interval {span(result.lower, result.upper)}"
    return line if result.p_value is None else f"{line}, p-value {p_value(result.p_value)}"


def _interval(interval: ResultFields | Interval) -> str:
    text, spread = span(interval.lower, interval.upper), interval.upper - interval.lower
    if interval.estimate is None or not spread:
        return text
    return f"{text}, estimate {rounded(interval.estimate, spread)}"
