"""The short cuts that keep a long ledger unread give what reading it would."""

import numpy as np
import pytest

from audit_flows import MISSING, Audit, Check, register_population
from audit_flows.audit import treatments
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.store.ledgers import Ledger
from tests.support.audits import planned, rivest_order, sql, started
from tests.support.rollouts import controlled, helps

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def entries_read(monkeypatch):
    read, real = [], Ledger._read

    def noting(self, query):
        for entry in real(self, query):
            read.append(entry.seq)
            yield entry

    monkeypatch.setattr(Ledger, "_read", noting)
    return read


def counted(audit, items, value_of):
    for _ in range(items // 1000):
        audit.record({it.id: value_of(it) for it in audit.draw(1000, past_verdict=True)})
    return audit


@pytest.mark.slow
@pytest.mark.parametrize("where", [None, {"kind": "a"}])
def test_a_few_more_draws_skip_repeats_without_reading_the_ledger(where, entries_read):
    register_population("rows", [{"id": f"r{n}", "kind": "a"} for n in range(1, 5001)])
    Audit.start(planned(population="rows", where=where)).draw(4000)
    entries_read.clear()
    resumed = Audit.open("audit")
    items = resumed.draw(2)
    assert len(entries_read) < 100
    items += Audit.open("audit").draw(1) + resumed.draw(1) + resumed.draw(500) + resumed.draw(999)
    assert [it.id for it in items] == [f"r{n}" for n in rivest_order("1", 5000, 5000)[4000:]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "value_of"),
    [
        ({"claim": "0.4 < mean < 0.6"}, lambda item: item.draw % 2),
        ({"claim": "winner", "categories": ["A", "B"]}, lambda item: "AAB"[item.draw % 3]),
    ],
)
def test_the_chart_has_the_replayed_figures(fields, value_of, entries_read):
    audit = counted(started(10**6, **fields), 3000, value_of)
    [whole] = StoredAudit.open("audit").histories()
    entries_read.clear()
    [outline] = StoredAudit.open("audit").histories(outline=True)
    assert len(entries_read) < 10
    assert {audit.result().decided_at, 3000} < set(outline.draws)
    assert np.diff(outline.draws).max() < 100
    for few, every in zip(outline.trace, whole.trace, strict=True):
        np.testing.assert_array_equal(few, every[..., outline.draws - 1])
    assert audit.plot().axes


@pytest.mark.parametrize("named", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_correction_counts_again_only_from_near_it(named, store, entries_read):
    checks = [Check(name="early", claim="mean > 0.1"), Check(name="tie", claim="mean > 0.5")]

    def given(value):
        return {"early": value, "tie": value} if named else value

    audit = started(10**6, **({"claim": None, "checks": checks} if named else {}))
    counted(audit, 5000, lambda item: given(item.draw % 2))
    order = [str(number - 1) for number in rivest_order("1", 10**6, 5000)]
    for draw, most in [(4001, 2100), (5000, 2100), (4000, 6100), (3, 10_100)]:
        entries_read.clear()
        result = audit.correct(order[draw - 1], given(1 - draw % 2), reason="misread")
        assert len(entries_read) < most
        [(cache,)] = sql(store, "SELECT cache FROM audit_flows_audits")
        sql(store, "UPDATE audit_flows_audits SET cache = NULL")
        assert audit.result() == result
        sql(store, "UPDATE audit_flows_audits SET cache = :cache", cache=cache)


@pytest.mark.slow
def test_a_finishing_wave_reads_only_the_wave_before(entries_read):
    audit = Audit.start(controlled(3000))
    first = audit.draw(100)
    audit.record({it.id: helps(it) for it in first})
    handed = [it for it in first if it.arm == "treated"] + audit.finish(2000) + audit.finish(10)
    entries_read.clear()
    handed += audit.finish(10)
    assert audit.pending() == []
    assert len(entries_read) < 100
    assert sorted(int(it.id) for it in handed + audit.finish()) == list(range(3000))


def test_finishing_goes_back_for_an_item_whose_value_is_withdrawn():
    audit = started(100, claim="mean > 0.1")
    treated, doubted, *rest = audit.draw(40)
    with StoredAudit.open("audit").writing() as transaction:
        treatments.begin(transaction, treated, past_verdict=False)
    audit.settle(treated.id, treated=True)
    audit.record({it.id: True for it in (treated, doubted, *rest)})
    assert [it.draw for it in audit.finish(1) + audit.finish(1)] == [41, 42]
    audit.correct(doubted.id, MISSING, reason="it was another's")
    assert [it.draw for it in audit.finish(2)] == [2, 43]
