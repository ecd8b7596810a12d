"""What a result says beyond its verdict and its figures."""

from collections.abc import Sequence

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.dropped_groups import DroppedGroup, dropped_words
from audit_flows.audit.findings.later_notes import later_notes
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.key_items.said_back import key_item_notes
from audit_flows.audit.recorders import recorder_notes
from audit_flows.audit.state import State
from audit_flows.figures.figure import Figures
from audit_flows.figures.formatting import count, money
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.tables.table import listing
from audit_flows.words.sentence import one_sided_notes, risk_words
from audit_flows.words.words import alpha_warning


def audit_notes(state: State) -> list[str]:
    frozen, notes = state.frozen, []
    if frozen.awaits_seed:
        notes.append("Nothing is drawn until the seed is set.")
    if state.halted and state.outcome in ("open", "budget_spent"):
        unit = "item" if frozen.singly else "cluster"
        why = {
            "deadline": "The deadline has passed.",
            "cost_budget": f"The next {unit} would cost too much.",
            "budget": f"The next {unit} has more items than the budget has left.",
        }
        notes.append(why[state.halted])
    if state.changed:
        notes.append("A correction changed the outcome from {} to {}.".format(*state.changed))
    if state.withdrawn:
        notes.append(
            f"Corrections that made a value missing: {count(state.withdrawn)}. The risk holds only "
            "if no such choice depended on later draws."
        )
    if state.rescoped:
        notes.append(
            f"Corrections to or from not applicable: {count(state.rescoped)}. The risk holds only "
            "if no such choice depended on later draws, or on whether the item would pass."
        )
    if frozen.dropped:
        notes.append(dropped_note(frozen.dropped))
    if stopping := [check.frozen.name for check in state.guardrails]:
        notes.append(
            f"Nobody more is to be treated, even from a list in hand, because of the refuted check "
            f"{listing(stopping)}."
        )
    if state.finishing:
        so_far = f"{count(state.treated)} of {count(frozen.drawable)} items are treated"
        going = "Finishing" if state.outcome == "confirmed" else "Finishing has stopped"
        notes.append(f"{going}: {so_far}, and no later outcome counts.")
    if state.unsettled:
        notes.append(
            f"Treatment was begun but is not known to be done: {listing(state.unsettled)}."
        )
    notes += key_item_notes(frozen.plan, frozen.checks, frozen.drawable)
    notes += [*recorder_notes(frozen, state.recorders), *lost_order_notes(frozen)]
    notes += later_notes(frozen)
    return [*notes, *filter(None, [frozen.said_back.floor_note, alpha_warning(frozen.alpha)])]


def lost_order_notes(frozen: FrozenPlan) -> list[str]:
    why = {
        "seed": "shares its seed with an audit named before it, so their orders are not "
        "independent and only the first is kept",
        "chances": "drew its items with other chances than this one, so its order is not kept",
        "key items": "sampled items that are key items now, which might have been chosen for what "
        "it found. So its order is not kept, as it would be if only its own key items and new "
        "rows were key",
    }
    kept = {it.name for it in frozen.earlier.from_here if not it.order_lost}  # within another's
    return [
        f"The audit {it.name!r} {why[it.order_lost]}. Its items are drawn afresh, and its values "
        "are reused only where they happen to come up."
        for it in frozen.earlier.direct
        if it.order_lost and it.name not in kept
    ]


def dropped_note(groups: Sequence[DroppedGroup]) -> str:
    return f"No verdict covers the groups with nothing to draw: {dropped_words(groups)}."


def check_notes(check: CheckState, figures: Figures) -> list[str]:
    frozen, monitor, result = check.frozen, check.monitor, figures.result
    notes = list(filter(None, [_seeming_conflict(frozen, figures)]))
    if monitor.left_out and figures.one_sided and not result.limits:
        notes += one_sided_notes(figures)
    if earlier := monitor.overruled:
        notes.append(
            f"Counting further overruled the verdict of item {count(earlier.at)} "
            f"({earlier.outcome})."
        )
    if monitor.emptied_at:
        notes.append(
            f"By item {count(monitor.emptied_at)} the intervals had no point in common, which has "
            f"{risk_words(result)} chance; a wider one is shown instead."
        )
    elif result.outcome == "estimated" and result.width and _is_wider(result):
        notes.append("The estimate has left that interval, so a wider one is shown instead.")
    readings = [it for it in frozen.readings if it not in result.doubts]
    notes = [*frozen.kind.weighting_notes(frozen), *notes]
    return [*notes, *outside_notes(frozen), *readings, *prediction_notes(frozen, result)]


def outside_notes(check: FrozenCheck) -> list[str]:
    if not check.chances or not (weightless := check.chances.weightless):
        return []
    items = f"{count(weightless)} {'item' if weightless == 1 else 'items'}"
    if check.chances.set_aside is None:
        return [f"Outside the audit: {items} of zero weight."]
    amount = money(check.chances.set_aside.amount)
    return [f"Set aside: {items} with a negative or zero book amount, {amount} in all."]


def prediction_notes(check: FrozenCheck, result: ResultFields) -> list[str]:
    found = result.predictions
    counts = {
        "Blank predictions, filled in with the others' mean": found and found.blank,
        "Predictions outside the bounds, brought within them": found and found.clipped,
    }
    notes = [f"{words}: {count(number)}." for words, number in counts.items() if number]
    if found and found.clipped > result.size / 2 and check.kind.value.kind == "yes/no":
        notes.append("The plan has no bounds, so values are yes/no. For numbers, start another.")
    return notes


def _is_wider(result: ResultFields) -> bool:
    spreads = [it.upper - it.lower for it in result.intervals.values()]
    return max(spreads or [result.upper - result.lower]) > (result.width or 0) * (1 + 1e-9)


def _seeming_conflict(frozen: FrozenCheck, figures: Figures) -> str | None:
    """Why the figures and the outcome seem to differ, if they do."""
    result = figures.result
    if figures.has_verdict:
        estimate = None if result.contradicted else figures.claimed_interval.estimate
        if result.certain or estimate is None or figures.agrees(figures.claimed, estimate):
            return None
        return "The estimate leans the other way, but the verdict stands, at its stated risk."
    if not (side := figures.favoured) or (result.outcome == "inconclusive" and not result.missing):
        return None
    if result.key_items and result.key_items.examined < result.key_items.items:
        why = "that waits for the key items"
    elif result.outcome == "estimated":
        why = "the audit ended at its width first"
    elif frozen.question.expected is not None and not frozen.method.later:
        why = "that takes the plan's own test, which is slow when `expected` is wide of the mark"
    else:
        why = "that takes the plan's own test, which weighs the values differently"
    leans = "for" if side == "confirmed" else "against"
    return f"The interval speaks {leans} the claim, yet gives no verdict: {why}."
