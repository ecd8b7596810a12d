"""An audit that has spent its budget is pruned, read, corrected, and taken up again."""

import re

import pytest

from audit_flows import Audit, InputError, prune_audits
from audit_flows.audit.opening import open_audit
from audit_flows.populations.sources import COMPUTED
from tests.conformance.cases import SIZE, given, planned, true_value
from tests.support.audits import finish

BUDGET = 6


def prune_and_go_on(case, order, folder, cli):
    def measure(item):
        return given(case, true_value(case, item))

    plan, files = planned(case, folder, **order, budget=BUDGET, alpha=1e-6)
    audit = Audit.start(plan)
    items = audit.draw(BUDGET)
    result = audit.record({item.id: measure(item) for item in items})
    assert result.outcome == "budget_spent"
    before = everything_shown(folder, cli), audit.history()

    has_rows = open_audit(audit).population.summary.kind not in COMPUTED
    assert prune_audits("0d").freed == ({"items": SIZE - len(items)} if has_rows else {})
    audit = Audit.open("audit")
    assert (everything_shown(folder, cli), audit.history()) == before
    assert audit.plot().axes
    assert cli("population", "show", "items").code == 0
    assert cli("verify", folder / "audit.jsonl", "--head", result.head, *files).code == 0

    mistyped = next(it for it in items if true_value(case, it) != case.wrong)
    assert audit.correct(mistyped.id, given(case, case.wrong), reason="a slip").head != result.head
    audit.correct(mistyped.id, measure(mistyped), reason="seen again")
    if has_rows:
        with pytest.raises(InputError, match=r"was pruned.*Register the same content"):
            audit.extend(2 * BUDGET)

    twin = Audit.start(planned(case, folder, "twin", **order, budget=2 * BUDGET, alpha=1e-6)[0])
    audit.extend(2 * BUDGET)  # planning the twin has registered the population again
    assert finish(audit, measure).drawn == finish(twin, measure).drawn > BUDGET
    assert [row["id"] for row in audit.history()] == [row["id"] for row in twin.history()]


def everything_shown(folder, cli):
    report, export, table = (folder / f"audit.{it}" for it in ("html", "jsonl", "csv"))
    for arguments in (
        ("report", "audit", "--out", report),
        ("export", "audit", "--out", export, "--with-columns"),
        ("export", "audit", "--out", table),
    ):
        ran = cli(*arguments)
        assert ran.code == 0, ran.err
    # The time of writing differs, and so do the ids inside a chart.
    page = re.sub(r"base64,[^\"]+|Report written [^<]+", "", report.read_text())
    return page, export.read_text(), table.read_text(), cli("status", "audit").out, cli("list").out
