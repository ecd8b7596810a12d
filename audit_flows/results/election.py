"""An election audit's result in the field's words: risk limit, measured risk, margin."""

from collections.abc import Sequence

from audit_flows.results.fields import ContestResult, Discrepancy, ResultFields
from audit_flows.results.formatting import count, outcome_words, risk, rounded
from audit_flows.stats.numerics.exact import as_written

CONTEST_HEADING = (
    "Contest",
    "Outcome",
    "Reported",
    "Margin",
    "Audited",
    "Discrepancies",
    "Measured risk",
)
HAND_COUNT = "It takes a full hand count to settle"


def contests_of(result: ResultFields) -> list[tuple[ResultFields, ContestResult]]:
    return [(it, it.contest) for it in result.checks.values() if it.contest]


def contest_sentence(result: ResultFields, contest: ContestResult) -> str:
    claim, limit = f"that {contest.reported_outcome}", f"risk limit of {risk(result.alpha)}"
    if contest.hand_count is not None:
        votes = ", ".join(f"{choice} {count(n)}" for choice, n in contest.hand_count.items())
        verdict = f"{result.outcome.capitalize()} {claim}"
        return f"{verdict}: by a full hand count, {contest.true_outcome} ({votes})."
    found = f"the measured risk is {measured_risk(result)}"
    if contest.design != "polling":
        differing = contest.discrepancy_count
        found += f", with {count(differing)} discrepanc{'y' if differing == 1 else 'ies'}"
    seen = f"After {_seen(result, contest)}, {found}."
    if result.outcome == "confirmed":
        return f"Confirmed {claim}, within the {limit}. {seen}"
    if not contest.targeted:
        return f"Not targeted: it is not confirmed {claim}. {seen}"
    if result.outcome == "open":
        return f"Still open: it is not yet confirmed {claim}, at the {limit}. {seen}"
    why = {"refuted": "the cards speak against it", "budget_spent": "the budget is spent"}
    reason = why.get(result.outcome, "what is not found could change it")
    return f"Not confirmed {claim}: {reason}. {seen} {HAND_COUNT} it."


def election_sentence(result: ResultFields) -> str:
    targeted = [(it, contest) for it, contest in contests_of(result) if contest.targeted]
    if len(targeted) == 1:
        return f"{targeted[0][0].name}: {contest_sentence(*targeted[0])}"
    met = sum(it.outcome == "confirmed" for it, _ in targeted)
    head = {"open": "Still open", "confirmed": "Confirmed"}.get(result.outcome, "Not confirmed")
    limit = f"{'joint ' * result.joint}risk limit of {risk(result.alpha)}"
    said = (
        f"{head}: {count(met)} of {count(len(targeted))} targeted contests meet the {limit}, "
        f"after {_seen(result, targeted[0][1])}."
    )
    left = [it.name for it, contest in targeted if _needs_hand_count(it, contest)]
    return f"{said} {HAND_COUNT} {_listed(left)}." if left else said


def election_risk(result: ResultFields) -> str:
    chance = f"at most a {risk(result.alpha)} chance"
    if result.joint:
        return f"There is {chance} that this audit confirms any targeted outcome that is wrong."
    return (
        f"If a contest's reported outcome is wrong, there is {chance} that this audit confirms it."
    )


def measured_risk(result: ResultFields) -> str:
    """Never rounded down, and on the right side of the risk limit."""
    found = 1.0 if result.p_value is None else result.p_value
    if 0 < found < min(1e-4, result.alpha):
        return f"under {risk(min(1e-4, result.alpha))}"
    return f"{rounded(100 * found, 100 * found, 'upper', [100 * as_written(result.alpha)])}%"


def contest_row(result: ResultFields, contest: ContestResult) -> tuple[str, ...]:
    outcome = outcome_words(result.outcome)
    if not contest.targeted:
        outcome = "not targeted" + ", confirmed" * (result.outcome == "confirmed")
    differing = "" if contest.design == "polling" else count(contest.discrepancy_count)
    figures = count(result.observed), differing, measured_risk(result)
    return result.name, outcome, contest.reported_outcome, _votes(contest.margin), *figures


def contest_rows(result: ResultFields, contest: ContestResult) -> list[tuple[str, str]]:
    """As labelled lines."""
    bound = [("Error bound (U)", f"{contest.error_bound:.6f}")] if contest.error_bound else []
    return [
        ("Reported votes", "; ".join(f"{name} {count(n)}" for name, n in contest.votes.items())),
        ("Margin", f"{_votes(contest.margin)} votes"),
        *bound,
        ("Risk limit", risk(result.alpha)),
        ("Measured risk", measured_risk(result)),
    ]


def discrepancy_rows(result: ResultFields) -> list[tuple[str, ...]]:
    """A heading, and a row for each in draw order. Nothing if there are none."""
    each = [
        (it, check.name) for check, contest in contests_of(result) for it in contest.discrepancies
    ]
    rows = [
        (count(it.draw), it.id, name, it.reported, it.found, _effect(it))
        for it, name in sorted(each, key=lambda pair: pair[0].draw)
    ]
    return [("Draw", "Item", "Contest", "Reported", "Found", "Discrepancy"), *rows] if rows else []


def _effect(found: Discrepancy) -> str:
    if not found.overstatement:
        return "no margin overstated"
    side = "overstatement" if found.overstatement > 0 else "understatement"
    return f"{_votes(abs(found.overstatement))}-vote {side}"


def _needs_hand_count(result: ResultFields, contest: ContestResult) -> bool:
    return result.outcome not in ("open", "confirmed") and contest.hand_count is None


def _seen(result: ResultFields, contest: ContestResult) -> str:
    things = "batches" if contest.design == "batch comparison" else "cards"
    lost = f" ({count(result.missing)} not found)" if result.missing else ""
    waiting = f", with {count(result.pending)} still to read" if result.pending else ""
    return f"{count(result.observed)} of {count(result.size)} {things}{lost}{waiting}"


def _votes(margin: float) -> str:
    return f"{margin:,.2f}".rstrip("0").rstrip(".")


def _listed(names: Sequence[str]) -> str:
    return "; ".join(names[:10]) + (f"; and {count(len(names) - 10)} more" if names[10:] else "")
