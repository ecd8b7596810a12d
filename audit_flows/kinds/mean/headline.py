"""The one figure that a reader should quote: the limit that decides the claim, or the interval."""

from audit_flows.figures.figure import Figure, Figures
from audit_flows.figures.formatting import count, full, span
from audit_flows.figures.result_fields import all_seen
from audit_flows.kinds.report_parts import Headline
from audit_flows.words.check_words import CheckWords
from audit_flows.words.key_item_words import key_item_sentence
from audit_flows.words.sentence import (
    applying_words,
    estimate_words,
    exceptions_words,
    level_words,
    limits_words,
)


def quoted_figure(figures: Figures) -> Figure:
    """The figure that the claim is about. It keeps its limits only if they are what to quote."""
    claimed, result = figures.claimed, figures.result
    if is_counted(figures):
        return claimed._replace(limits=())
    if deciding := figures.deciding:
        return next((it for it in deciding if it.name == claimed.name), deciding[0])
    # Even where the interval's end is tighter: to quote the better of two would add their risks.
    decides = figures.one_sided and len(claimed.limits) == 1 and result.outcome != "estimated"
    if decides and not result.contradicted and figures.agrees(claimed, claimed.limits[0].value):
        return claimed
    return claimed._replace(limits=())


def is_counted(figures: Figures) -> bool:
    result = figures.result
    return all_seen(result) and result.lower == result.upper


def headline_of(words: CheckWords) -> Headline:
    found, result = _headline(words), words.result
    if not result.not_applicable:
        return found
    if result.not_applicable == result.size and result.outcome == "inconclusive":
        return Headline(words.sentence(), found.name, "not defined", "no item applies")
    left_out = f"{applying_words(result)} ({count(result.not_applicable)} left out)"
    return found._replace(basis=found.basis + left_out)


def _headline(words: CheckWords) -> Headline:
    figures, result = words.figures, words.result
    figure, level = quoted_figure(figures), level_words(result)
    seen = f"{count(result.observed)} of {count(result.size)} items{exceptions_words(result)}"
    verdict = f"{words.verdict()}. Counted: {seen}.{key_item_sentence(result, words.total_unit)}"
    name = figure.name[:1].upper() + figure.name[1:]
    if not result.observed:
        return Headline(verdict, name, "not known yet", "no value is counted")
    if is_counted(figures):
        return Headline(verdict, name, counted_figure(figures, figure), "by a full count")
    estimate = estimate_words(figures, figure, figure.limits).strip(" ()")
    if not figure.limits:
        interval = figures.claimed_interval
        text = span(interval.lower, interval.upper, figure.thresholds, figure.width)
        return Headline(verdict, name, text, f"{level} interval", estimate)
    basis = f"{level} {'limits' if figure.limits[1:] else 'one-sided limit'}"
    return Headline(verdict, name, limits_words(figures, figure), basis, estimate, is_limit=True)


def counted_figure(figures: Figures, figure: Figure) -> str:
    interval = figures.claimed_interval
    if interval.exact:
        return f"exactly {full(interval.lower)}"
    if not figures.agrees(figure, interval.lower):  # too near the threshold for floats to tell
        return "at or within a hair of the threshold"
    return f"about {span(interval.lower, interval.upper, figure.thresholds)}"
