"""What a result says beyond its verdict and its figures."""

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.results.caveats import alpha_warning
from audit_flows.results.fields import ResultFields
from audit_flows.results.formatting import count, risk
from audit_flows.results.limits import agrees, favoured, total_figure
from audit_flows.tables.table import listing


def notes_on(state: State, result: ResultFields) -> list[str]:
    frozen = state.frozen
    waiting = "Nothing is drawn until the seed is set." if frozen.awaits_seed else None
    notes = [
        waiting,
        _leaning(frozen, result),
        *_course(state),
        *prediction_notes(result),
        alpha_warning(frozen.plan.alpha),
    ]
    return [note for note in notes if note]


def prediction_notes(result: ResultFields) -> list[str]:
    found = result.predictions
    counts = {
        "Blank predictions, filled in with the others' mean": found and found.blank,
        "Predictions outside the bounds, brought within them": found and found.clipped,
    }
    return [f"{words}: {count(number)}." for words, number in counts.items() if number]


def _leaning(frozen: FrozenPlan, result: ResultFields) -> str | None:
    """Why the figures and the outcome seem to differ, if they do."""
    if result.outcome in ("confirmed", "refuted"):
        figures = ((result.figure, result), (total_figure(result.figure), result.total))
        estimates = [(name, it.estimate) for name, it in figures if it and it.estimate is not None]
        if result.certain or all(agrees(result, *estimate) for estimate in estimates):
            return None
        return "The estimate leans the other way, but the verdict stands, at its stated risk."
    if not (side := favoured(result)) or (result.outcome == "inconclusive" and not result.missing):
        return None
    if result.outcome == "estimated":
        why = "the audit ended at its width first"
    elif frozen.plan.expected is not None:
        why = "that takes the plan's own test, which is slow when `expected` is wide of the mark"
    else:
        why = "that takes the plan's own test, which weighs the values differently"
    leans = "for" if side == "confirmed" else "against"
    return f"The interval speaks {leans} the claim, yet gives no verdict: {why}."


def _course(state: State) -> list[str]:
    frozen, monitor = state.frozen, state.monitor
    notes = []
    if state.halted and state.outcome in ("open", "budget_spent"):
        overdue = state.halted == "deadline"
        notes.append(
            "The deadline has passed." if overdue else "The next item would cost too much."
        )
    if state.changed:
        notes.append("A correction changed the outcome from {} to {}.".format(*state.changed))
    if earlier := monitor.overruled:
        notes.append(
            f"Counting further overruled the verdict of item {count(earlier.at)} "
            f"({earlier.outcome})."
        )
    if monitor.emptied_at:
        notes.append(
            f"By item {count(monitor.emptied_at)} the intervals had no point in common, which has "
            f"at most a {risk(frozen.plan.alpha)} chance; a wider one is shown instead."
        )
    if state.unsettled:
        notes.append(
            f"Treatment was begun but is not known to be done: {listing(state.unsettled)}."
        )
    if frozen.weightless:
        items = "item" if frozen.weightless == 1 else "items"
        notes.append(f"Outside the audit: {count(frozen.weightless)} {items} of zero weight.")
    return notes
