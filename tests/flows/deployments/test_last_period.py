"""A recurring audit of a table that only grows."""

import pytest

from audit_flows import (
    Audit,
    InputError,
    prune_audits,
    recurring_audit,
    register_measure,
    register_population,
    register_source,
    trend,
)
from audit_flows.errors import AuditWarning
from audit_flows.flows.deployments.named_functions import measures
from tests.support.api import unique
from tests.support.building import Asked, ledger
from tests.support.exports import verified

pytestmark = [pytest.mark.usefixtures("store", "prefect_server"), pytest.mark.slow]


class Series:
    def __init__(self):
        self.name, self.asked = unique("errors"), Asked()
        register_measure(self.name)(lambda item: self.asked(item))
        register_source(self.name)(lambda day: day and self.rows)

    def run(self, day, rows, plan=(), **parameters):
        self.rows = ledger(1, rows) if isinstance(rows, int) else rows
        own = {"name": self.name, "population": "rows", "claim": "mean < 30%", "seed": "1"}
        given = {"measure": self.name, "build_on_last": True} | parameters
        return recurring_audit(own | dict(plan), self.name, for_period=f"2026-03-0{day}", **given)

    def base(self, result):
        names = Audit.open(result.name).plan.builds_on or ()
        return [it.removeprefix(f"{self.name}-2026-03-0") for it in names]


def test_no_item_is_measured_twice(tmp_path):
    series, risk = Series(), {"risk_periods": 5}
    assert series.run(1, 100, max_items=4, **risk).outcome == "open"
    second = series.run(2, 120, **risk)
    assert (second.outcome, series.base(second), second.reused) == ("confirmed", ["1"], 4)
    with pytest.warns(AuditWarning, match="-r2"):
        assert series.base(series.run(2, 130, **risk)) == ["2"]
    assert prune_audits("0d").freed
    Audit.open(f"{second.name}-r2").archive()
    last = series.run(4, 150, **risk)
    assert (series.base(last), last.alpha) == (["2-r2"], 0.008)
    assert len(set(series.asked)) == len(series.asked)
    assert verified(last.name, tmp_path).result.outcome == "confirmed"
    with pytest.raises(InputError, match="is built on by"):
        Audit.open(second.name).delete()

    assert series.base(series.run(3, 140, **risk)) == ["2-r2"]
    assert series.run(4, 150, **risk).head == last.head
    assert "changed" not in str(trend(series.name))


def test_a_table_that_did_not_only_grow_and_another_version():
    series = Series()
    series.run(1, 100)
    mended = [{"id": "r0", "amount": 1}, *ledger(1, 120)[1:]]
    with pytest.raises(InputError, match=r"(?s)not only grown.*'r0': 'amount' was 19, now 1"):
        series.run(2, mended)
    afresh = series.run(2, mended, build_on_last=False)
    assert (afresh.name, series.base(afresh)) == (f"{series.name}-2026-03-02", [])
    assert series.base(series.run(3, [*mended, {"id": "new", "amount": 5}])) == ["2"]
    with pytest.warns(AuditWarning, match="reuses none of its values"):
        assert series.base(series.run(4, 130, {"version": "2"})) == []


@pytest.mark.parametrize("mended", ["under its own name", "under another"])
def test_a_mended_measure_is_not_confirmed_by_the_values_of_the_faulty_one(mended):
    series = Series()
    assert series.run(1, 100).outcome == "confirmed"
    name = series.name + "-new" * (mended == "under another")
    measures.functions.pop(name, None)  # as in the next night's process
    register_measure(name)(lambda item: True)
    with pytest.warns(AuditWarning, match="reuses none of them"):
        second = series.run(2, 101, measure=name)
    assert (second.outcome, second.reused, second.doubts) == ("refuted", 0, [])
    assert series.base(series.run(3, 102, measure=name)) == ["2"]


def test_nor_by_those_that_a_period_with_no_values_passes_on():
    series = Series()
    first = series.run(1, 100)
    register_population("later", ledger(1, 5000))
    plan = Audit.open(first.name).plan.model_copy(
        update={"name": f"{series.name}-2026-03-02", "population": "later", "seed": "2"}
    )
    assert Audit.start(plan.model_copy(update={"builds_on": [first.name]})).result().drawn == 0
    register_measure(f"{series.name}-new")(lambda item: True)
    with pytest.warns(AuditWarning, match="reuses none of them"):
        assert series.base(series.run(3, 5001, measure=f"{series.name}-new")) == []


def test_what_could_never_work_is_refused_at_once():
    with pytest.raises(InputError, match="keep holds only a pool"):
        Series().run(1, 100, keep=50)
    with pytest.raises(InputError, match="needs a population"):
        Series().run(1, 100, {"population": "", "builds_on": ["other"]})
