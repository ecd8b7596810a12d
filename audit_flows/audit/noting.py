"""What each kind of entry changes in an audit's state, apart from the statistics."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from audit_flows.audit.counting import add_pending
from audit_flows.audit.disputes import note_dispute
from audit_flows.audit.pending import PendingKey
from audit_flows.audit.recorders import note_recorder
from audit_flows.audit.state_fields import StateFields
from audit_flows.checks.plan_fields import BUDGETS
from audit_flows.ledger import TREATED, Entry, audit_in, by_name, withdrawn_in
from audit_flows.plans.validation import items_sampled
from audit_flows.stats.numerics.exact import as_written


def note(state: StateFields, entries: Iterable[Entry]) -> None:
    """Keep count of the entries. Values reach the statistics through `take_values`."""
    new: Counter[PendingKey] = Counter()
    for entry in entries:
        state.entries, state.head, data = entry.seq, entry.hash, entry.data
        _note_time(state, entry)
        state.rounds += entry.kind == "round"
        _note_count(state, entry)
        state.review.note(entry)
        state.inspection.note(entry)
        state.has_left_out |= "value" in data and bool(_left_out(state, data["value"]))
        match entry.kind:
            case "draw":
                _note_draw(state, data)
                covering = state.frozen.coverage.of(data.get("cells", {}))
                new[covering, frozenset(), "past_verdict" in data] += 1
                _note_part(state, entry, covering)
            case "value":
                _note_value(state, entry)
            case "treatment":
                _note_treatment(state, entry)
            case "correction" | "dispute" | "uphold":
                _note_second_look(state, entry)
            case "start" | "extend":
                _set_budgets(state, data.get("plan", data))
            case "halt":
                state.halted = data["limit"]
                state.peeked |= state.halted != "deadline"
            case "finish":
                _note_covered(state, new)
                _close(state, data)
            case "seed":
                state.frozen = state.frozen.seeded(data["seed"])
    _note_covered(state, new)


def _note_time(state: StateFields, entry: Entry) -> None:
    state.started_when = state.started_when or entry.at
    if entry.kind in ("draw", "halt", "finish") and not state.finishing:
        state.stopped_when = entry.at


def _note_count(state: StateFields, entry: Entry) -> None:
    """`find_pending` must follow, as it must after a correction."""
    if entry.kind == "hand_count":
        state.checks[state.frozen.check_named(entry.data["check"])].note_count(entry.data, entry.at)


def _note_draw(state: StateFields, data: dict[str, Any]) -> None:
    state.drawn, state.peeked = state.drawn + 1, state.rounds > 0
    state.reused += "reused" in data
    state.reordered |= data["pick"] < state.picks
    state.picks = max(state.picks, data["pick"])
    state.to_follow = state.frozen.to_follow(data["pick"])
    if not (state.frozen.singly or state.to_follow):
        state.whole_draws += 1
        for index in state.frozen.coverage.of(data["cells"]):
            state.checks[index].whole_draws += 1
    if "cost" in data:
        state.spent = str(Fraction(state.spent) + as_written(data["cost"]))
    for index, pick in data.get("passed", ()):
        state.checks[index].passed = pick


def _note_part(state: StateFields, entry: Entry, covering: Iterable[int]) -> None:
    if not state.frozen.earlier:
        return
    for index in covering:
        state.checks[index].note_part(int(entry.data["number"]), "reused" in entry.data)
    if entry.item in state.frozen.earlier.exceptions:
        state.reached.append(entry.item)


def _note_covered(state: StateFields, new: Counter[PendingKey]) -> None:
    for (covering, _, _), draws in new.items():
        for index in covering:
            state.checks[index].drawn += draws
    if not state.finishing:
        add_pending(state, new)
    new.clear()


def _note_value(state: StateFields, entry: Entry) -> None:
    state.missing += _missing(entry.data["value"])
    note_recorder(state.recorders, entry.data.get("by", {}), by_name(entry.data["value"]))
    if not state.finishing:
        _settle(state, entry.item)


def _note_second_look(state: StateFields, entry: Entry) -> None:
    note_dispute(state.disputes, entry)
    item = entry.item or entry.data["item"]
    if audit := audit_in(entry.data.get("by", {})):
        state.disputed_in[item] = audit
    elif item not in state.disputes:
        state.disputed_in.pop(item, None)
    if entry.kind == "correction":
        data = entry.data
        state.missing += _missing(data["value"]) - _missing(data["old"])
        state.withdrawn += bool(withdrawn_in(data))
        state.rescoped += _left_out(state, data["value"]) != _left_out(state, data["old"])
        state.changed = data.get("outcomes", state.changed)
        state.treated_through = min(state.treated_through, (entry.draw or 1) - 1)


def _left_out(state: StateFields, value: Any) -> list[str]:
    return state.frozen.values.left_out(by_name(value))


def _note_treatment(state: StateFields, entry: Entry) -> None:
    step = entry.data["step"]
    state.treated += step in TREATED
    _settle(state, entry.item)
    state.unsettled += [str(entry.item)] if step == "begun" else []
    if "function" in entry.data:
        state.treatments.setdefault(entry.data["function"], not state.finishing)


def _close(state: StateFields, data: dict[str, Any]) -> None:
    """From here on the controls are treated too, so nothing more may count."""
    state.finished_after, state.pending, state.halted = data["items"], 0, None
    for check, pick in zip(state.checks, data["through"], strict=True):
        check.closed_at, check.pending = pick, 0


def _settle(state: StateFields, item: str | None) -> None:
    if item in state.unsettled:
        state.unsettled.remove(item)


def _set_budgets(state: StateFields, given: dict[str, Any]) -> None:
    state.budgets |= {k: given[k] for k in BUDGETS if k in given}
    if "budget" not in state.budgets and (implied := items_sampled(state.frozen.kinds)):
        state.budgets["budget"] = state.frozen.picks_in_full + implied
    if state.halted in given:
        state.halted = None


def _missing(value: Any) -> int:
    return list(value.values()).count(None) if isinstance(value, dict) else value is None
