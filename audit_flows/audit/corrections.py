"""Correcting a recorded value."""

from collections.abc import Iterator, Mapping
from typing import Any

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.earlier.corrected import tell_other_audits
from audit_flows.audit.finishing import check_not_late
from audit_flows.audit.state import DrawsFrom, State
from audit_flows.audit.transaction import Transaction, check_fit, check_treated
from audit_flows.errors import InputError
from audit_flows.figures.formatting import outcome_words
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import Draw, NewEntry, by_person
from audit_flows.values.values import MISSING, NOT_APPLICABLE


def correct(
    transaction: Transaction, item: str, given: object, reason: str, who: str | None
) -> None:
    if not isinstance(reason, str) or not reason.strip():
        raise InputError("A correction needs a reason; say why the value changes.")
    rules, draw = transaction.state.frozen.values, transaction.draws_of([item])[item]
    if rules.named and (given is MISSING or given is NOT_APPLICABLE):
        given = dict.fromkeys(draw.values, given)
    values, problems = rules.parse(given, ())
    if problems or (not values and draw.values):
        problem = " ".join(problems) or "give the right value, or MISSING."
        raise InputError(f"Item {item!r}: {problem}")
    if (lacking := sorted(values.keys() - draw.values.keys())) or not draw.values:
        which = f" {lacking[0]!r}" if rules.named and lacking else ""
        raise InputError(f"Item {item!r} has no value{which} to correct yet; use `record`.")
    transaction.uphold(item, [k for k, it in values.items() if it == draw.values[k]], reason, who)
    if not (new := {name: it for name, it in values.items() if it != draw.values[name]}):
        return
    check_treated(draw, new)
    check_fit(transaction.state, draw, new)
    check_not_late(transaction.state, draw, new)

    def corrected(start: int) -> Iterator[Draw]:
        for other in transaction.ledger.draws_from(start):
            yield other.given(new, transaction.at) if other.draw == draw.draw else other

    data: dict[str, Any] = {"value": new, "old": {name: draw.values[name] for name in new}}
    if not rules.named:
        data = {part: each[SOLE_VALUE] for part, each in data.items()}
    data |= {"reason": reason, **by_person(who)}
    if outcomes := recount(transaction.state, draw, new, corrected):
        data["outcomes"] = outcomes
    transaction.append([NewEntry("correction", draw.draw, item, data)])
    tell_other_audits(transaction, draw, new, by_person(who))


def recount(
    state: State, draw: Draw, new: Mapping[str, Any], draws_from: DrawsFrom
) -> list[str] | None:
    """Count again after a draw's values change. Return the old and new outcomes if they differ."""
    before, rewound = _standings(state), []
    state.note_values([(draw, draw._replace(values={**draw.values, **new}))])
    for index in state.frozen.coverage.of(draw.cells):
        check = state.checks[index]
        if check.frozen.kind.value_name in new and check.counted_through >= draw.pick:
            state.checks[index] = check.before(draw.pick)
            rewound.append(index)
    if rewound:
        state.count(draws_from, rewound)
    changes = [pair for pair in zip(before, _standings(state), strict=True) if pair[0] != pair[1]]
    return [", ".join(side) for side in zip(*changes, strict=True)] or None


def _standings(state: State) -> list[str]:
    def standing(check: CheckState) -> str:
        verdict, frozen = check.monitor.verdict, check.frozen
        words = outcome_words(state.outcome_of(check))
        if verdict and verdict.outcome == "confirmed" and len(frozen.question.answers) > 1:
            words = f'confirmed for "{frozen.kind.labels[verdict.which]}"'
        if verdict and frozen.method.approximate and not check.monitor.certain:
            words = f"approximately {words}"
        return f"{words} ({frozen.name})" if state.frozen.several else words

    return list(map(standing, state.checks))
