"""False claims at a tie, with the errors where earlier audits never looked or in one part."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import Audit, AuditPlan
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.orders.earlier import EarlierAudits
from tests.support.audits import finish
from tests.support.building import audit_of, audit_on, rows

pytestmark = [pytest.mark.usefixtures("store"), pytest.mark.slow]
SIZE, LOOKED_AT = 600, 150
CASES = {
    "bad rows only among the new ones": ([(480, 0)], slice(540, 600)),
    "one bad company among good ones": ([(200, 0), (400, 200), (600, 400)], slice(200, 260)),
}


def confirmations(case, runs, fields, reorder=lambda order: order):
    """How often "mean < 10%" is confirmed where it is exactly 10%, by count and by amount."""
    parts, bad = CASES[case]
    listed = [row | {"amount": 10 + 30 * (n % 4)} for n, row in enumerate(rows(SIZE))]
    for name, (end, first) in enumerate(parts):
        audit_of(f"part {name}", listed[first:end], **fields)
    audit_of("whole", listed, builds_on=[f"part {it}" for it in range(len(parts))], **fields)
    stored, values = StoredAudit.open("whole"), np.zeros(SIZE)
    values[bad] = 1
    amounts = np.array([row["amount"] for row in listed], dtype=float)
    assert values.mean() == values @ amounts / amounts.sum() == 0.1
    confirmed = 0
    with stored.store.reading() as connection:
        columns = stored.population.columns(connection)
        for run in range(runs):
            each = (replace(it, seed=f"{it.name} {run}") for it in stored.frozen.earlier)
            frozen = replace(stored.frozen, earlier=EarlierAudits(tuple(each))).seeded(str(run))
            picks = frozen.order(columns).picks(1)
            order = reorder(np.array([it - 1 for _, it in islice(picks, LOOKED_AT)]))
            weights = amounts[order] if fields else None
            verdict = frozen.checks[0].monitor().decide(values[None, order], weights)
            confirmed += bool(verdict and verdict.outcome == "confirmed")
    return confirmed


@pytest.mark.parametrize("runs", [200, pytest.param(4000, marks=pytest.mark.long)])
@pytest.mark.parametrize("fields", [{}, {"weight_column": "amount"}], ids=["equal", "weighted"])
@pytest.mark.parametrize("case", CASES)
def test_the_risk_holds(case, fields, runs):
    assert confirmations(case, runs, fields) <= binom.ppf(0.999, runs, 0.05)


def test_it_would_not_if_the_old_sample_came_first():
    def old_first(order):
        return order[np.argsort(order >= 480, kind="stable")]

    assert confirmations("bad rows only among the new ones", 20, {}, old_first) == 20


@pytest.mark.long
def test_one_bad_company_with_every_audit_run_in_full():
    """Each company's ids are the same, so a value reused from the wrong one would hide errors."""

    def wrong(company, item_id):
        return company == "bad" and int(item_id) < 30

    runs, confirmed, companies = 100, 0, ("bad", "good", "sound")
    for run in range(runs):
        for it in companies:
            own = {"name": f"{it} {run}", "seed": f"{it} {run}"}
            audit_on(it, range(100), lambda item, it=it: wrong(it, item.id), **own)
        audits = [f"{it} {run}" for it in companies]
        plan = AuditPlan(
            name=str(run), builds_on=audits, claim="mean < 10%", seed=str(run), budget=60
        )
        result = finish(Audit.start(plan), lambda it: wrong(it["part"], it["id_in_part"]), 60)
        confirmed += result.outcome == "confirmed"
    assert confirmed <= binom.ppf(0.999, runs, 0.05)
