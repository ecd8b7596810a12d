"""The parts of one check's sentence: the verdict and its risk, then the figures."""

import math
from collections.abc import Sequence

from audit_flows.claims import Claim
from audit_flows.figures.figure import Figure, Figures
from audit_flows.figures.formatting import confidence, count, full, in_full, risk, rounded, span
from audit_flows.figures.result_fields import Interval, Limit, ResultFields
from audit_flows.stats.numerics.exact import as_written

CONTRADICTED = ", but later values speak against the verdict"


def risk_words(result: ResultFields) -> str:
    """What comes before "risk" or "chance"."""
    return f"{'an approximate' if result.approximate else 'at most a'} {risk(result.alpha)}"


def level_words(result: ResultFields) -> str:
    """What comes before "confidence" or "interval"."""
    return "approximate " * result.approximate + confidence(result.alpha)


def about_words(result: ResultFields) -> str:
    """What follows a claim, so that it cannot be taken for one about other items or weights."""
    about = f' for "{result.description}"' if result.description else ""
    return about + subset_and_weights(result)


def subset_and_weights(result: ResultFields) -> str:
    where = f" where {result.subset}" if result.subset else ""
    return where + (f", {result.weighting}" if result.weighting else "") + _clipping(result)


def applying_words(result: ResultFields) -> str:
    """What follows a claim or a figure, once some item has been left out of it."""
    return ", among the items that apply" if result.not_applicable else ""


def clipped_words(bounds: tuple[float, float]) -> str:
    low, high = (None if math.isinf(it) else full(it) for it in bounds)
    if low and high:
        return f"clipped to between {low} and {high}"
    return f"clipped to at least {low}" if low else f"clipped to at most {high}"


def reuse_words(result: ResultFields) -> str:
    """How the items drawn divide."""
    return f"{count(result.reused)} reused, {count(result.drawn - result.reused)} new"


def drawn_words(result: ResultFields) -> str:
    """The same, to follow the number of items counted, which may be fewer than those drawn."""
    of = f"of {count(result.drawn)} drawn, " * (result.drawn != result.observed)
    return of + reuse_words(result) if result.reused else ""


def exceptions_words(result: ResultFields) -> str:
    """What follows a count of items: how many did not count as they were."""
    parts = [f"{count(result.missing)} missing"] if result.missing else []
    parts += [f"{count(result.not_applicable)} not applicable"] if result.not_applicable else []
    parts += [] if result.clipped is None else [f"{count(result.clipped)} clipped"]
    said = "; ".join(filter(None, [", ".join(parts), drawn_words(result)]))
    return f" ({said})" if said else ""


def clusters_words(result: ResultFields) -> str:
    """What follows a count of items that are drawn in clusters."""
    if not (clusters := result.clusters):
        return ""
    if clusters.observed is None:
        return f", with {count(clusters.drawn)} of {count(clusters.size)} clusters drawn"
    return f" and {count(clusters.observed)} of {count(clusters.size)} clusters"


def _clipping(result: ResultFields) -> str:
    if result.clipped_to:
        return f", with values {clipped_words(result.clipped_to)}"
    return "" if result.clipped is None else ", with some checks' values clipped"


def sample_words(result: ResultFields) -> str:
    return f"sample of {count(result.sample_size or 0)}"


def spent_words(result: ResultFields) -> str:
    return "Pool used up" if result.drawn == result.pool else "Budget spent"


def verdict_words(figures: Figures, why_inconclusive: str, wanted_width: str) -> str:
    result = figures.result
    about = about_words(result) + applying_words(result)
    if figures.claim and figures.has_verdict:
        how = f"at item {count(result.decided_at or 0)}, with {risk_words(result)} risk"
        how = "with certainty" if result.certain else f"{how} of a wrong verdict"
        how += CONTRADICTED * result.contradicted
        return f"{result.outcome.capitalize()} that {_claim(figures.claim, result)}{about}, {how}"
    width = f"width of {wanted_width}"
    if not (result.claim or result.width) and result.sample_size:
        width = sample_words(result)
        if result.outcome == "estimated":
            return f"Estimated from a {width}{about}"
    undecided = f"no verdict on {result.claim}" if result.claim else f"no {width} reached"
    if result.outcome == "estimated":
        reached = f"Estimated to a {width}{about} at item {count(result.decided_at or 0)}"
        return f"{reached}, with {undecided}" if result.claim else reached
    if result.outcome == "budget_spent":
        silent = ", which says nothing either way" if result.claim and not figures.favoured else ""
        return f"{spent_words(result)} with {undecided}{about}{silent}"
    if result.outcome == "inconclusive":
        if result.finishing:
            return f"Inconclusive, with {undecided}{about}: no control group is left"
        return f"Inconclusive, with {undecided}{about}: every item is drawn, but {why_inconclusive}"
    waiting = f" and {count(result.pending)} awaiting a value" if result.pending else ""
    return f"Still open, with {undecided}{about}{waiting}"


def counted_words(figures: Figures) -> str:
    """The figures in words, after a full count."""

    def words(figure: Figure, interval: Interval) -> str:
        if interval.exact:
            return f"exactly {full(interval.lower)}"
        if not figures.agrees(figure, interval.lower):  # too near the threshold for floats to tell
            return "at or within a hair of the threshold"
        return f"about {rounded(interval.lower, 0, None, figure.thresholds)}"

    return " and ".join(f"{it.name} is {words(it, interval)}" for it, interval in _shown(figures))


def confidence_words(figures: Figures) -> str:
    """The intervals or, where they may still hold the threshold, the limits that decided."""
    sure, parts = level_words(figures.result), []
    if deciding := figures.deciding:
        sides = {limit.side for figure in deciding for limit in figure.limits}
        sure += " one-sided" if len(sides) == 1 else ""
        parts = [
            f"{it.name} is {limits_words(figures, it)}{estimate_words(figures, it, it.limits)}"
            for it in deciding
        ]
    for figure, interval in () if deciding else _shown(figures):
        text = span(interval.lower, interval.upper, figure.thresholds, figure.width)
        point = interval.lower == interval.upper
        text = f"about {text}" if point else text + estimate_words(figures, figure)
        parts.append(f"{figure.name} is {text}")
    apart = figures.result.not_applicable and len(parts) > 1  # a total's interval is then its own
    return f"{'each ' * bool(apart)}with {sure} confidence{',' * bool(apart)} {' and '.join(parts)}"


def one_sided_notes(figures: Figures) -> list[str]:
    """For a verdict that has no one-sided limit to show for it."""
    result = figures.result
    shown = figures.favoured or figures.deciding or result.contradicted or result.certain
    note = (
        "The verdict comes from a one-sided test, which can decide while the two-sided interval "
        "still holds the threshold."
    )
    return [note] if figures.has_verdict and not shown else []


def limits_words(figures: Figures, figure: Figure) -> str:
    interval = figure.interval or figures.interval

    def words(limit: Limit) -> str:
        lower, spread = limit.side == "lower", (interval.upper - interval.lower) / 10
        if not figures.agrees(figure, limit.value):  # it is the threshold, or a rounding error off
            if as_written(limit.value) in figure.thresholds:
                return f"{'above' if lower else 'below'} the threshold"
            return f"{'not below' if lower else 'not above'} the threshold"
        value = rounded(limit.value, spread, limit.side, figure.thresholds)
        return f"at {'least' if lower else 'most'} {value}"

    return " and ".join(map(words, figure.limits))


def estimate_words(figures: Figures, figure: Figure, limits: Sequence[Limit] = ()) -> str:
    """The estimate, unless it would seem to contradict the verdict or a limit; a note says why."""
    interval = figure.interval
    if interval is None or (estimate := interval.estimate) is None:
        return ""
    beyond = any(
        estimate < it.value if it.side == "lower" else estimate > it.value for it in limits
    )
    if beyond or not (figures.result.contradicted or figures.agrees(figure, estimate)):
        return ""
    marks = [*(as_written(float(in_full(limit.value))) for limit in limits), *figure.thresholds]
    return f" (estimate {rounded(estimate, interval.upper - interval.lower, None, marks)})"


def _claim(claim: Claim, result: ResultFields) -> str:
    if claim.comparisons:
        return " ".join(claim.text.split())
    winner = result.winner or claim.winner
    return f'"{winner}" is the winner' if winner else "there is a single winner"


def _shown(figures: Figures) -> list[tuple[Figure, Interval]]:
    """Any lead; then the total alone if the claim is on it, or else the mean and any total."""
    each = [
        figures.lead,
        *([] if figures.stated is figures.total else [figures.main]),
        figures.total,
    ]
    return [(it, it.interval) for it in each if it and it.interval]
