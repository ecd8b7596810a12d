"""What a result says of its population's parts, and of what earlier audits had found."""

from collections.abc import Iterator, Sequence

from audit_flows.audit.part_tally import errors_of
from audit_flows.audit.state import State
from audit_flows.figures.formatting import count, percent
from audit_flows.figures.result_fields import Part, ResultFields
from audit_flows.orders.earlier import MOST_EXCEPTIONS
from audit_flows.tables.table import listing
from audit_flows.words.part_words import part_name

_MOST_NOTES = 5
_FEWEST_ERRORS, _EXCESS = 2, 1.25  # for a part to be singled out: errors, and times its share


def parts_of_all(state: State, checks: Sequence[ResultFields]) -> list[Part]:
    """Each check's parts. A check's groups are added up, where their figures can be."""
    kinds = {check.name: check.kind.name for check in state.frozen.checks}
    groups: dict[str, list[list[Part]]] = {}
    for check in checks:
        name = kinds[check.name] if state.frozen.plan.checks else state.frozen.plan.name
        groups.setdefault(name, []).append(check.parts)
    return [part for name, own in groups.items() for part in _added_up(name, own)]


def _added_up(name: str, groups: list[list[Part]]) -> list[Part]:
    parts = [part for group in groups for part in group]
    # Groups may have their weights in different currencies.
    if len(groups) == 1 or any(it.weight_share is not None or it.errors is None for it in parts):
        return parts
    size, errors = sum(it.size for it in parts), sum(it.errors or 0 for it in parts)
    added = []
    for audit in dict.fromkeys(it.audit for it in sorted(parts, key=lambda it: not it.audit)):
        own = [it for it in parts if it.audit == audit]
        counts = ("size", "drawn", "reused", "missing", "errors")
        sums = {field: sum(getattr(it, field) for it in own) for field in counts}
        shares = {"share": sums["size"] / size, **errors_of(sums["errors"], errors)}
        if keyed := [it.key_errors for it in own if it.key_errors is not None]:
            sums["key_errors"] = sum(keyed)
        added.append(own[0].model_copy(update={"check": name, **sums, **shares}))
    return added


def part_notes(state: State, parts: Sequence[Part]) -> list[str]:
    notes = []
    if (number := len({it.audit for it in parts})) > 1:
        notes.append(
            f"The result is about the population's {count(number)} parts together, and not about "
            "each: one may be far worse than the whole."
        )
    named = len({it.check for it in parts}) > 1
    worst_first = sorted(parts, key=lambda it: -(it.errors or 0))
    notes += [*filter(None, (_excess_note(it, named) for it in worst_first))][:_MOST_NOTES]
    return [*notes, *_refuted_notes(state), *_unreached_notes(state)]


def _excess_note(part: Part, named: bool) -> str | None:
    """The sample is drawn by weight, if there is any, so that is the share to expect."""
    share = part.share if part.weight_share is None else part.weight_share
    if not part.error_share or (part.errors or 0) < _FEWEST_ERRORS:
        return None
    if part.error_share < _EXCESS * share:
        return None
    of = "items" if part.weight_share is None else "weight"
    of = of if part.overstated_by is None else "money"
    keyed = f", with {count(part.key_errors)} in key items" if part.key_errors else ""
    return (
        f"{f'For {part.check}, the' if named else 'The'} part {part_name(part)!r} has "
        f"{percent(share)} of the {of}, but {percent(part.error_share)} of the errors found "
        f"({count(part.errors or 0)}{keyed})."
    )


def _refuted_notes(state: State) -> Iterator[str]:
    names = {it.name: None for it in state.frozen.earlier if it.outcome == "refuted"}
    if names:
        yield (
            f"Among the audits that this one builds on, {listing(list(names), _MOST_NOTES)} had "
            "refuted a claim. This result does not overturn that."
        )


def _unreached_notes(state: State) -> Iterator[str]:
    for audit in state.frozen.earlier.direct:
        if left := state.unreached_in(audit):
            some = "at least " * (len(audit.exceptions) == MOST_EXCEPTIONS) + count(len(left))
            yield (
                f"The audit {audit.name!r} knew of {some} exception{'s' * (len(left) > 1)} that "
                f"this sample has not reached, and so does not count: {listing(left, _MOST_NOTES)}."
            )
