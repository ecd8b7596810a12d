"""Entering a contest's full hand count, with a box for each line."""

from starlette.responses import Response

from audit_flows.audit.entered_counts import counts_seen, enter_counts, takers
from audit_flows.desk.managing.common import SEEN, home
from audit_flows.desk.managing.view import viewing
from audit_flows.desk.problems import WHOLE_FORM, RefusalError, beside, not_found
from audit_flows.desk.visit import Visit
from audit_flows.kinds.totals_rule import GivenCount
from audit_flows.reports.entered_counts import entered_counts


def count_page(visit: Visit) -> Response:
    """The boxes start empty, so that no figure is copied from the reported votes."""
    with viewing(visit) as view:
        rules, index = takers(view.state), visit.query_number("contest") - 1
        if index not in rules:
            raise not_found()
        check = view.state.checks[index]
        return view.page(
            "hand_count",
            place=index + 1,
            check=check,
            labels=rules[index].labels,
            earlier=[
                it for it in entered_counts(view.transaction) if it.check == check.frozen.name
            ],
            seen=counts_seen(view.state),
        )


def enter_count(visit: Visit) -> Response:
    with visit.audit.reading() as transaction:
        rules, index = takers(transaction.state), visit.query_number("contest") - 1
    if index not in rules:
        raise not_found()
    name, withdrawing = (
        visit.audit.frozen.checks[index].name,
        "withdraw" in visit.request.query_params,
    )
    lines, problems = [], {}
    for row, (label, needed) in enumerate(() if withdrawing else rules[index].labels.items(), 1):
        if text := visit.text(f"line-{row}").strip():
            lines.append((label, text))
        elif needed:
            problems[f"line-{row}"] = "Give its votes, or 0."
    if problems:
        raise RefusalError(problems)
    counts = {name: None if withdrawing else GivenCount(lines)}
    with beside(WHOLE_FORM):
        result = enter_counts(
            visit.audit, counts, visit.text("reason"), visit.person.name, visit.text(SEEN)
        )
    if withdrawing:
        return visit.go(home(visit), f"The hand count of {name} is withdrawn.")
    return visit.go(home(visit), f"Saved. {name}: {result.checks[name]}")
