"""What the report concludes: one figure to quote for each check, and the others set apart."""

from typing import NamedTuple

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.report_parts import Headline
from audit_flows.words.audit_words import AuditWords, said_once
from audit_flows.words.sentence import level_words
from audit_flows.words.words import Line, Row, Words


class Conclusion(NamedTuple):
    verdict: str
    headline: Headline | None
    """None if several checks bear on the outcome. Then each has its own, in `rows`."""
    heading: Row = ()
    rows: tuple[tuple[Row, Headline], ...] = ()
    """The table of checks, in which the figure to quote takes the last column."""
    notes: tuple[str, ...] = ()


def conclusion_of(frozen: FrozenPlan, words: Words) -> Conclusion:
    if not isinstance(words, AuditWords):
        own = frozen.checks[0].kind.headline(words.result)
        return Conclusion(own.verdict, own)
    kinds = {check.name: check.kind for check in frozen.checks}
    each = [(it, kinds[it.result.name].headline(it.result)) for it in words.worst_first()]
    deciding = [own for it, own in each if kinds[it.result.name].targeted]
    notes = said_once(
        (it.result.name, line)
        for it, own in each
        for line in it.row_notes()
        if line not in own.replaces
    )
    return Conclusion(
        words.sentence(),
        deciding[0] if len(deciding) == 1 else None,
        (*words.heading()[:-1], each[0][1].column),
        tuple((it.row()[:-1], own) for it, own in each),
        tuple(notes),
    )


def other_figures(words: Words, headline: Headline | None) -> list[Line]:
    """The result's figures, with any that could be taken for the headline labelled or left out."""
    return labelled_figures(words, headline, words.summary())


def labelled_figures(words: Words, headline: Headline | None, lines: list[Line]) -> list[Line]:
    result, replaced = words.result, headline.replaces if headline else ()
    lines = [it for it in lines if it[1] != result.head and it[0] not in replaced]
    if not headline or not headline.is_limit:
        return lines
    return [(_set_apart(label, result), text) for label, text in lines]


def _set_apart(label: str, result: ResultFields) -> str:
    two_sided = label.startswith(f"{level_words(result)} interval".capitalize())
    return f"{label} (two-sided, for reference only)" if two_sided else label
