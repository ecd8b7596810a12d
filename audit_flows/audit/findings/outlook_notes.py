"""What a spent budget says of going on."""

import math
from fractions import Fraction

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.findings.outlook import Outlook, Prospect, has_too_few
from audit_flows.audit.state import State
from audit_flows.figures.formatting import count, ungrouped
from audit_flows.populations.pool import Pool

_IF_ALIKE = "If the rest are like the values so far"
_NEARLY_ALL = 0.9


def prospect_note(check: CheckState, prospect: Prospect) -> str:
    more, horizon = prospect
    if has_too_few(check):
        return "There are too few values to tell how many more it needs; give `estimate` a guess."
    if not check.frozen.question.items_are_alike:
        return "Some sorts of item were drawn first, so run `estimate` for how many more it needs."
    if not check.frozen.singly:
        return "Items come in clusters, so run `estimate` for how many more it needs."
    if not horizon:
        return "There are too many values to tell here how many more it needs; run `estimate`."
    size, observed = check.frozen.drawable, check.monitor.observed
    has_claim = bool(check.frozen.question.answers)
    ends = "decide it" if has_claim else "be enough"
    if more:
        most = ": nearly a full count" * (observed + more >= _NEARLY_ALL * size)
        return f"{_IF_ALIKE}, about {_more_items(more)} would probably {ends}{most}."
    to_the_end = observed + horizon == size
    if check.missing:
        why = " Missing items count at their worst, so finding them may do more."
    elif check.monitor.withheld:
        why = " The method may go on withholding a verdict; give `estimate` a guess at the rest."
    elif math.isnan(check.monitor.unclipped[0]):
        why = ""
    elif has_claim:
        why = " They may be near a tie only by chance, which `estimate` allows for."
    else:
        why = "" if to_the_end else " `estimate` looks further."
    tried = "a full count may" if to_the_end else f"{_more_items(horizon)} would"
    return f"{_IF_ALIKE}, even {tried} not {ends}.{why}"


def outlook_notes(state: State, outlook: Outlook) -> list[str]:
    """The notes of the whole audit. A sole check's own note has given the figure already."""
    more, spent = outlook.more, len(outlook.prospects)
    notes = [_going_on(state, more)]
    if more and state.frozen.earlier:
        notes.append("Any of those items that an earlier audit has measured will cost nothing.")
    if not state.frozen.several:
        return notes
    if spent == 1:
        [(name, prospect)] = outlook.prospects.items()
        check = state.checks[state.frozen.check_named(name)]
        return [f"{name}: {prospect_note(check, prospect)}", *notes]
    if not more:
        undecided = f"the {count(spent)} that are undecided"
        return [f"How many more items {undecided} need is unknown; their notes say why.", *notes]
    near = sum(bool(it.more) for it in outlook.prospects.values())
    which = "each" if near == spent else f"each of {count(near)}" if near > 1 else "one"
    return [
        f"{_IF_ALIKE}, about {_more_items(more)} would give {which} of the {count(spent)} that are "
        "undecided about an even chance or better.",
        *notes,
    ]


def used_up_words(pool: Pool) -> str:
    return (
        f"the pool of {count(pool.rows)} rows is used up. For more, register the source under a "
        "new name with a larger keep, and start another audit; its risk adds to this one's."
    )


def _going_on(state: State, more: int | None) -> str:
    pool = state.frozen.pool
    if pool and state.drawn == pool.rows:
        return f"The audit cannot go on: {used_up_words(pool)}"
    if pool and more and more > (left := pool.rows - state.drawn):
        return f"To go on, `extend` {_limits(state, left)}; the pool holds no more than that."
    return f"To go on, `extend` {_limits(state, more)}."


def _more_items(more: int) -> str:
    return f"{count(more)} more item{'s' * (more > 1)}"


def _limits(state: State, more: int | None) -> str:
    """The limits that stand in the way, with totals as they are typed."""
    budgets, limits = state.budgets, []
    total = (state.inspected if state.budget_skips_reused else state.drawn) + (more or 1)
    if total > budgets.get("budget", math.inf) or state.halted == "budget":
        limits.append("the budget" + f" to {total}" * bool(more))
    cost = Fraction(state.spent) * (state.inspected + (more or 1)) / (state.inspected or 1)
    if cost > budgets.get("cost_budget", math.inf) and more:
        limits.append(f"the cost_budget to about {ungrouped(_two_digits_up(cost))}")
    elif state.halted == "cost_budget":
        limits.append("the cost_budget")
    if state.halted == "deadline":
        limits.append("the deadline")
    return " and ".join(limits)


def _two_digits_up(amount: Fraction) -> Fraction:
    step = Fraction(10) ** (math.floor(math.log10(amount)) - 1)
    return math.ceil(amount / step) * step
