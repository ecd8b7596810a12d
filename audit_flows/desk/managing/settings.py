"""Raising a budget, instructing the inspectors, and giving the report title lines."""

from starlette.responses import Response

from audit_flows.audit.budgets import raised_budgets
from audit_flows.audit.readings import set_inspection
from audit_flows.audit.sign_off import set_title, title_lines
from audit_flows.audit.state import State
from audit_flows.checks.plan_fields import BUDGETS
from audit_flows.claim_grammar import typed_number
from audit_flows.desk.managing.common import digest, home, require_unchanged
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit
from audit_flows.figures.formatting import full
from audit_flows.labels import label_key

_BUDGET_NAMES = {"budget": "budget", "cost_budget": "cost budget", "deadline": "deadline"}


def budget_words(state: State) -> dict[str, str]:
    """Each budget that the audit has, as it now stands."""
    return {
        name: f"{it[:16].replace('T', ' ')} UTC" if name == "deadline" else full(it)
        for name, it in state.budgets.items()
    }


def raise_budget(visit: Visit) -> Response:
    totals = {name: text for name in BUDGETS if (text := visit.text(name).strip())}
    if not totals:
        raise RefusalError("Give the new limit.")
    with visit.audit.reading() as transaction:
        for name, text in totals.items():
            with beside(name):
                if not raised_budgets(transaction.state, {name: text}):
                    raise RefusalError({name: "That is the limit already; give the new total."})
    visit.audit.extend(who=visit.person.name, **totals)
    with visit.audit.reading() as transaction:
        now = budget_words(transaction.state)
    said = (f"The {_BUDGET_NAMES[name]} is now {now[name]}." for name in totals)
    return visit.go(home(visit), " ".join(said))


def inspection_digest(state: State) -> str:
    return digest([state.inspection.instructions, state.inspection.second_share])


def share_words(share: float) -> str:
    return f"{full(share * 100)}%"


def instruct(visit: Visit) -> Response:
    share, who = _share(visit.text("share").strip()), visit.person.name
    with visit.audit.writing() as transaction:
        require_unchanged(visit, inspection_digest(transaction.state), "These settings have")
        with beside("instructions"):
            instructions = visit.text("instructions")
            set_inspection(transaction, who, instructions=instructions, second_share=share)
    twice = f"{share_words(share)} of the items" if share else "none of the items"
    said = f"Saved. From now on, {twice} entered at the desk will be read by a second person."
    return visit.go(home(visit), said)


def _share(text: str) -> float:
    number = typed_number(text or "0")
    if number is None or not 0 <= number <= (1 if "%" in text else 100):
        raise RefusalError({"share": "Give a share from 0% to 100%, such as 20% or 0.2."})
    if number >= 1 and "%" not in text:
        meant = "1% or 100%" if number == 1 else f"{text}%, or {text} items"
        raise RefusalError({"share": f"{text} could mean {meant}. Give a share, with its % sign."})
    return float(number)


def retitle(visit: Visit) -> Response:
    lines: dict[str, str] = {}
    rows = sum(name.startswith("label-") for name in visit.form)
    for row in range(1, rows + 1):
        label, text = (visit.text(f"{part}-{row}").strip() for part in ("label", "text"))
        if text and not label:
            raise RefusalError({f"label-{row}": "Give this line a label, such as Client."})
        if text and label_key(label) in map(label_key, lines):
            raise RefusalError({f"label-{row}": "Another line has this label; give each its own."})
        with beside(f"label-{row}"):
            title_lines({label: text})
        lines |= {label: text} if text else {}
    with visit.audit.writing() as transaction:
        require_unchanged(visit, digest(transaction.state.review.title), "The title lines have")
        set_title(transaction, lines, visit.person.name)
    return visit.go(home(visit), f"Saved. Title lines: {', '.join(lines) or 'none'}.")
