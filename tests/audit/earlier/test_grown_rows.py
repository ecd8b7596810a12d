"""A later population must hold each earlier row as it was."""

import pytest

from audit_flows import Audit, AuditPlan, InputError, prune_audits, register_population
from audit_flows.audit.earlier import rows as finding
from tests.support.audits import finish
from tests.support.building import Asked, audit_on, clean, ids_of, ledger
from tests.support.exports import verified

pytestmark = pytest.mark.usefixtures("store")


def later(source, **fields):
    return audit_on("final", source, builds_on="interim audit", **fields)


def test_changed_and_removed_rows_are_named_with_their_cells():
    audit_on("interim", [{"id": f"r{n}", "amount": n, "paid": True} for n in range(30)])
    rows = [{"id": f"r{n}", "amount": n + (n > 22), "paid": True} for n in range(6, 40)]
    rows[0] |= {"amount": None, "paid": 1}
    with pytest.raises(InputError) as refusal:
        later(rows)
    first, *lines = str(refusal.value).splitlines()
    assert "the population has 8 changed and 6 removed" in first
    assert [it.strip() for it in lines] == [
        "Changed 'r6': 'amount' was 6, now blank; 'paid' was True, now 1",
        *(f"Changed 'r{n}': 'amount' was {n}, now {n + 1}" for n in range(23, 27)),
        "3 more changed",
        "Removed 'r0', 'r1', 'r2', 'r3', 'r4' and 1 more",
    ]


NUMBERED = [{"amount": n} for n in range(20)]


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        (ledger(1), [row["id"] for row in ledger(1)], "lacks the column 'amount'"),
        (NUMBERED, [{"amount": 99}, *NUMBERED], "each old row must keep its number"),
        (NUMBERED, NUMBERED[:-1], "Removed '20'"),
        (range(50), range(1, 90), "Removed '0'"),
        (range(50), range(50, 90), "build on both audits with no population"),
        (range(10**12), range(1, 10**13), "can only be extended"),
    ],
)
def test_what_did_not_only_grow(first, second, reason):
    audit_on("interim", first)
    with pytest.raises(InputError, match=reason):
        later(second)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (ledger(1), [{"new": 1, "Amount": it["amount"], "ID": it["id"]} for it in ledger(1, 70)]),
        (ledger(1), sorted(ledger(1, 70), key=lambda row: row["amount"])),
        (range(0, 120, 2), range(130)),
        (range(60), [{"id": n, "site": "a"} for n in range(70)]),
        (range(10**12), range(-5, 10**12 + 10**6)),
    ],
)
@pytest.mark.slow
def test_rows_may_move_and_gain_columns(first, second):
    old = ids_of(audit_on("interim", first, clean))
    audit = later(second, measure=(asked := Asked()))
    assert not set(asked) & set(old)
    assert [it for it in ids_of(audit) if it in old][:5] == old[:5]


def test_rows_too_scattered_to_list(monkeypatch):
    monkeypatch.setattr(finding, "MOST_RUNS", 59)
    audit_on("interim", ledger(1))
    with pytest.raises(InputError, match="scattered over 60 places"):
        later(ledger(1)[::-1])


def test_a_pool_cannot_show_that_nothing_changed():
    audit_on("interim", ledger(1))
    register_population("final", ledger(1, 90), keep=70)
    with pytest.raises(InputError, match="register without keep"):
        Audit.start(AuditPlan(name="a", population="final", width=0.2, builds_on="interim audit"))


@pytest.mark.slow
def test_a_pruned_population_can_grow_at_its_end(tmp_path):
    weighted = {"weight_column": "amount", "claim": "mean < 30%"}
    old = ids_of(audit_on("interim", ledger(1), clean, **weighted))
    assert prune_audits("0d").freed
    with pytest.raises(InputError, match="'interim' was pruned"):
        audit_on("turned", ledger(1, 70)[::-1], builds_on="interim audit", **weighted)
    finish(audit := later(ledger(1, 70), **weighted), clean, 1)
    assert [it for it in ids_of(audit) if it in old][:4] == old[:4]
    assert verified("final audit", tmp_path).result.reused
