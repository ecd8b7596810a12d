"""Which items speak against a claim on a mean, a share or a lead, or differ from a prediction."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from audit_flows.claims import Claim
from audit_flows.figures.formatting import full
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean.predictions import prediction_in
from audit_flows.kinds.report_parts import Listing
from audit_flows.ledger import Draw
from audit_flows.stats.engine.question import Statement
from audit_flows.values.value_types import ValueType
from audit_flows.words.words import Row

_NOT_AT_FAULT = "The claim is about the items together, so such an item need not be at fault."


def against_claim(check: FrozenCheck) -> Listing:
    kind, claim = check.kind, check.kind.claim
    if claim is None:
        return Listing.of_none("There is no claim, so no value is taken for an exception.")
    if not claim.comparisons and claim.winner is None:
        return Listing.of_none("The claim names no winner, so no item speaks against it.")
    [statements] = claim.answers(kind.labels, check.scale)
    if claim.on_lead:
        return _rivals(check, statements)
    if kind.value.numeric:
        return beyond_thresholds(check, claim)
    if len(statements) > 1:
        return Listing.of_none(
            "The claim puts a share within a range. Either answer may be too common or too rare, "
            "so no one item speaks against it."
        )
    return _unwanted_answers(check, statements[0])


def beyond_thresholds(
    check: FrozenCheck, claim: Claim, derived: tuple[str, Callable[[Any], float]] | None = None
) -> Listing:
    """The items whose own number would not meet the claim. `derived` names and makes another."""
    kind = check.kind
    [statements] = claim.answers(kind.labels, check.scale)
    sides = [_failing_side(it) for it in sorted(statements, key=lambda it: it.series.plus is None)]
    plus, minus = statements[0].series
    column = plus or minus or 0
    what = derived[0] if derived else f'"{kind.labels[column]}"' if kind.labels else "a value"
    beyond = ", or ".join(words for _, _, words in sides)

    def fails(value: Any) -> bool:
        number = derived[1](value) if derived else value[column] if kind.labels else value
        return any(compare(number, threshold) for compare, threshold, _ in sides)

    if not claim.on_total:
        caption = f"Each item with {what} {beyond}, which speaks against the claim."
        return _values(check, f"Items with {what} {beyond}", f"{caption} {_NOT_AT_FAULT}", fails)
    # Each group has its own average, so the rows give it, and the groups share a table.
    average = "weighted average" if check.weights else "average"
    caption = (
        f"Each item with {what} that would not meet the claim if every item had it: the claimed "
        f"total is turned into the {average} that it implies. {_NOT_AT_FAULT}"
    )
    found = _values(check, f"Items with {what} beyond the claimed {average}", caption, fails)
    return found._replace(
        heading=(*found.heading, "Listed for a value"),
        row=lambda draw: (own := found.row(draw)) and (*own, beyond),
    )


def against_predictions(check: FrozenCheck, column: str) -> Listing:
    value_type, name = check.kind.value, check.kind.value_name

    def row(draw: Draw) -> Row | None:
        found: Any = draw.values[name]
        predicted: Any = prediction_in(value_type, draw.cells[column])
        if found is None or value_type.is_left_out(found) or predicted is None:
            return None
        exactly = value_type.numeric or value_type.categories
        if found == predicted if exactly else abs(found - predicted) < 0.5:
            return None
        return value_type.words(predicted), value_type.words(found)

    caption = f'Each item whose value is not what the column "{column}" predicted.'
    if not (value_type.numeric or value_type.categories):
        caption += " A probability predicts its likelier answer, and 0.5 neither."
    caption += " An item with a blank prediction is not listed."
    return Listing("Items that differ from their predictions", caption, ("Predicted", "Found"), row)


def _failing_side(statement: Statement) -> tuple[Callable[[float, float], bool], float, str]:
    (plus, _), threshold, strict = statement
    number = float(threshold if plus is not None else -threshold)
    if plus is not None:
        words = f"of {full(number)} or less" if strict else f"below {full(number)}"
        return operator.le if strict else operator.lt, number, words
    words = f"of {full(number)} or more" if strict else f"above {full(number)}"
    return operator.ge if strict else operator.gt, number, words


def _unwanted_answers(check: FrozenCheck, statement: Statement) -> Listing:
    (plus, minus), labels = statement.series, check.kind.labels
    too_many = plus is None
    if labels:
        claimed: str | float = labels[plus or minus or 0]
        recorded = f'as {"" if too_many else "anything but "}"{claimed}"'
    else:
        claimed, recorded = 1.0, f"as {'yes' if too_many else 'no'}"
    return _values(
        check,
        f"Items recorded {recorded}",
        f"Each item recorded {recorded}, since that answer speaks against the claim.",
        lambda value: (value == claimed) == too_many,
    )


def _rivals(check: FrozenCheck, statements: Sequence[Statement]) -> Listing:
    labels, own = check.kind.labels, statements[0].series.plus or 0
    rivals = [it.series.minus or 0 for it in statements]
    rival = f'"{labels[rivals[0]]}"' if len(rivals) == 1 else "a rival"
    why = f'which speaks against the claimed lead of "{labels[own]}". {_NOT_AT_FAULT}'
    if check.kind.value.numeric:
        which = f'in which {rival} is above "{labels[own]}"'
        return _values(
            check,
            f"Items {which}",
            f"Each item {which}, {why}",
            lambda value: any(value[it] > value[own] for it in rivals),
        )
    named = {labels[it] for it in rivals}
    caption = f"Each item recorded as {rival}, {why}"
    return _values(check, f"Items recorded as {rival}", caption, named.__contains__)


def _values(check: FrozenCheck, title: str, caption: str, listed: Callable[[Any], bool]) -> Listing:
    def row(draw: Draw) -> Row | None:
        value = draw.values[check.kind.value_name]
        if value is None or check.kind.value.is_left_out(value) or not listed(value):
            return None
        return (_said(check.kind.value, value),)

    return Listing(title, caption, ("Value",), row)


def _said(value_type: ValueType, value: Any) -> str:
    clipped = (
        value_type.clips and (value_type.counted([value]) != value_type.columns([value])).any()
    )
    return value_type.words(value) + " (clipped)" * bool(clipped)
