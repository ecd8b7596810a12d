"""Rounds with a size for each check."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import permutations

import pytest

from audit_flows import Audit, AuditPlan, Check, register_population
from audit_flows.audit import transaction
from audit_flows.audit.rounds import round_draws, round_entry
from audit_flows.audit.start import freeze
from audit_flows.audit.state import State
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning, InputError
from audit_flows.estimating.endings import unstarted
from audit_flows.ledger import NewEntry, draws_in, link
from audit_flows.store.database import Store
from tests.support.audits import rivest_order
from tests.support.exports import ledger_of, verified
from tests.support.rounds import county, election, numbers, read

pytestmark = pytest.mark.usefixtures("store")
ORDER = rivest_order("1", 2000, 2000)
BOND = [it for it in ORDER if it <= 100]


def checked(name="audit", rows=300, claim="mean > 0.5", **fields):
    """Three checks, on every row and on two sets that overlap."""
    table = [
        {"id": n, "a": n % 3 == 0, "b": n % 10 < 2, "cost": 1 + n % 4, "ok": n % 5 > 0}
        for n in range(1, rows + 1)
    ]
    register_population("rows", table, id_column="id")
    wheres = {"all": None, "a": {"a": True}, "b": {"b": True}}
    checks = [Check(name=it, claim=claim, where=where) for it, where in wheres.items()]
    return Audit.start(AuditPlan(name=name, population="rows", checks=checks, seed="1", **fields))


@pytest.mark.slow
def test_each_contest_gets_the_next_cards_of_its_own_order(tmp_path):
    county(tmp_path)
    audit = election()
    first = audit.draw({"mayor": 20, "Bond": 30})
    assert numbers(first) == [it for it in ORDER if it in {*ORDER[:20], *BOND[:30]}]
    assert all("Mayor" in it.wanted for it in first)  # so that no card is fetched twice
    mayor, bond = read(audit, first).checks.values()
    assert (bond.observed, bond.outcome) == (30, "confirmed")
    assert (mayor.observed, mayor.pending, mayor.uncounted) == (20, 0, len(first) - 20)
    assert mayor.e_value is None

    second = audit.draw({"Mayor": 100})
    assert numbers(second) == [it for it in ORDER if it not in numbers(first)][:100]
    result = read(audit, second)
    plain = election("plain")
    alone = read(plain, plain.draw(2000))
    assert result.outcome == "confirmed"
    for name, check in result.checks.items():
        assert check.decided_at == alone.checks[name].decided_at
    assert [it.data for it in ledger_of("audit", "round")] == [
        {"sizes": {"Mayor": 20, "Bond": 30}},
        {"sizes": {"Mayor": 100}},
    ]
    verified("audit", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{}, {"weight_column": "cost"}])
def test_any_mix_of_rounds_counts_what_plain_draws_count(tmp_path, fields):
    plain = checked("plain", **fields)
    items = plain.draw(300)
    plain.record({it.id: dict.fromkeys(it.wanted, it["ok"]) for it in items})
    for trial in range(2):
        rng, audit = random.Random(trial), checked(name := f"mixed-{trial}", **fields)
        for _ in range(8):
            sizes = {it: rng.randrange(15) for it in rng.sample(["all", "a", "b"], 2)}
            audit.draw(rng.choice([sizes, sizes, 4]), past_verdict=True)
            some = [it for it in audit.pending() if rng.random() < 0.8]
            audit.record({it.id: dict.fromkeys(it.wanted, it["ok"]) for it in some})
        for check in ("all", "a", "b"):
            own = [it["id"] for it in audit.history(check)]
            assert own == [it["id"] for it in plain.history(check)][: len(own)]
        verified(name, tmp_path)


@pytest.mark.slow
def test_sizes_chosen_from_the_values_cannot_raise_the_risk():
    """Every order of six items, half of them good, so that "all" has a false claim.

    The auditor looks first at the items of "some", which are all good, and then draws for "all"
    only while it is going well. Each order that this confirms is one that plain draws confirm.
    """
    good, alpha = {1, 2, 3}, Fraction(2, 5)
    register_population("six", [{"id": n, "some": n <= 2} for n in range(1, 7)], id_column="id")
    checks = [
        Check(name="all", claim="mean > 0.5", method="ppr"),
        Check(name="some", claim="mean > 0.5", where={"some": True}),
    ]
    plan = AuditPlan(name="six", population="six", checks=checks, seed="1", alpha=float(alpha))
    frozen, population = freeze(store := Store(), plan)
    with store.reading() as connection:
        order = frozen.order(population.columns(connection))
        order.groups(frozen.kinds[1].subset)
    start = unstarted(frozen).cache()

    def confirms(choose):
        state, draws = State.from_cache(frozen, start), []
        while (sizes := choose(state, draws)) and not state.checks[0].decided:
            entries = [round_entry(state, sizes, past_verdict=True)]
            for it in round_draws(state, order, {it.number for it in draws}, sizes):
                data = {"number": str(it.number), "pick": it.pick, **order.entry_data(it)}
                data |= {"cells": {"some": it.number <= 2}, "past_verdict": True}
                entries.append(NewEntry("draw", len(draws) + len(entries), str(it.number), data))
            state.note(written := [link("", 0, "", it) for it in entries])
            new = [
                (it, it.given(dict.fromkeys(("all", "some"), float(it.number in good)), ""))
                for it in draws_in(written)
            ]
            draws.extend(it for _, it in new)
            state.take_values(new, lambda first: draws[first - 1 :])
        return state.checks[0].outcome(can_go_on=True) == "confirmed"

    def cunning(state, draws):
        if not draws:
            return {1: 2}
        bad = sum(it.number not in good for it in draws)
        return {0: 1 + bad} if bad < 2 and len(draws) < 6 else None

    found = Counter()
    # Items 1 and 2 are alike, as are 4 to 6, so each of these stands for 12 of the 720 orders.
    alike = {tuple((1, 1, 3, 4, 4, 4)[n - 1] for n in it): it for it in permutations(range(1, 7))}
    for shuffled in alike.values():
        order.picks = lambda first, it=shuffled: iter(list(enumerate(it, 1))[first - 1 :])
        plainly = confirms(lambda state, draws: {0: 1} if len(draws) < 6 else None)
        found[confirms(cunning), plainly] += 1
    assert not found[True, False]
    assert 0 < found[True, True] <= alpha * 60 - found[False, True]


def test_a_budget_cuts_a_round_short_and_an_extension_goes_on(tmp_path):
    county(tmp_path)
    audit = election(budget=25)
    whole = numbers(election("free").draw({"Mayor": 20, "Bond": 30}))
    assert numbers(audit.draw({"Mayor": 20, "Bond": 30})) == whole[:25]
    assert audit.draw({"Bond": 5}) == []
    audit.extend(100)
    assert numbers(audit.draw({"Bond": 5})) == whole[25:30]
    assert len(ledger_of("audit", "round")) == 2
    verified("audit", tmp_path)


def test_a_cost_budget_and_a_deadline_stop_a_round(tmp_path, monkeypatch):
    audit = checked(cost_column="cost", cost_budget=20)
    assert 17 <= sum(it["cost"] for it in audit.draw({"all": 2, "b": 30})) <= 20
    assert [it.data for it in ledger_of("audit", "halt")] == [{"limit": "cost_budget"}]
    verified("audit", tmp_path)

    class Tomorrow(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(days=1)

    late = checked("late", deadline=datetime.now(UTC) + timedelta(hours=1))
    monkeypatch.setattr(transaction, "datetime", Tomorrow)
    assert late.draw({"b": 3}) == []
    assert [it.kind for it in ledger_of("late")] == ["start", "halt"]


@pytest.mark.slow
def test_a_verdict_ends_a_contests_rounds_until_a_correction_reopens_it(tmp_path):
    county(tmp_path)
    audit = election()
    first = audit.draw({"Mayor": 70})
    assert read(audit, first).checks["Mayor"].outcome == "confirmed"
    with pytest.warns(AuditWarning, match="Nothing is drawn for 'Mayor'"):
        second = audit.draw({"Mayor": 50, "Bond": 5})
    assert [it.wanted for it in second] == [("Bond",)] * 5
    read(audit, second)
    for card in [it for it in first if "Alder" in it["Mayor"]][:1]:
        audit.correct(card.id, {"Mayor": "Birch"}, reason="misread")
    assert audit.result().checks["Mayor"].outcome == "open"
    assert numbers(audit.pending()) == numbers(second)
    assert (
        numbers(audit.draw({"Mayor": 9}))
        == [it for it in ORDER[70:] if it not in numbers(second)][:9]
    )
    verified("audit", tmp_path)


@pytest.mark.slow
def test_one_contest_is_counted_in_full_past_its_verdict(tmp_path):
    county(tmp_path)
    audit = election()
    assert read(audit, audit.draw({"Mayor": 70, "Bond": 30})).outcome == "confirmed"
    assert audit.draw({"Bond": 10}) == []
    rest = audit.draw({"Bond": 10**12}, past_verdict=True)
    assert numbers(rest) == BOND[30:]
    assert read(audit, rest).checks["Bond"].certain
    verified("audit", tmp_path)


def test_checks_on_the_same_items_share_the_largest_size(tmp_path):
    register_population("fifty", range(50))
    checks = [Check(name=it, claim="mean > 0.5") for it in "xy"]
    audit = Audit.start(AuditPlan(name="audit", population="fifty", checks=checks, seed="1"))
    assert [int(it.id) + 1 for it in audit.draw({"x": 3, "y": 7})] == rivest_order("1", 50, 7)
    assert len(audit.draw(2)) == 2
    verified("audit", tmp_path)


def test_a_round_that_is_rolled_back_is_drawn_again_the_same():
    audit, stored = checked(), StoredAudit.open("audit")
    lost = []

    def crash():
        drawer = stored.drawer
        with stored.writing() as writing:
            lost.extend(drawer.draw_sized(writing, {"all": 3, "b": 9}, past_verdict=False))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        crash()
    assert [it.kind for it in ledger_of("audit")] == ["start"]
    assert [it.id for it in stored.draw_sized({"all": 3, "b": 9})] == [it.id for it in lost]
    assert [it.id for it in audit.pending()] == [it.id for it in lost]


@pytest.mark.parametrize(
    ("sizes", "why"),
    [
        ({"Mayr": 3}, "no contest, check or group 'Mayr'; give sizes for any of 'Mayor'"),
        ({"Mayor": -1}, "whole number"),
        ({"Mayor": 2.5}, "whole number"),
        ({"Mayor": 1, "MAYOR": 2}, "two sizes"),
        ({"Bond": 1}, "not targeted"),
    ],
)
def test_sizes_that_make_no_sense_are_refused(tmp_path, sizes, why):
    county(tmp_path, cards=200)
    audit = Audit.start(AuditPlan(name="audit", population="county", contests=["Mayor"]))
    with pytest.raises(InputError, match=why):
        audit.draw(sizes)
    assert audit.result().drawn == 0


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({}, "no contests, checks or groups"),
        ({"by": "a", "cluster_column": "cost"}, "whole clusters"),
        ({"by": "a", "key_items": {"cost": "4"}}, "key items"),
        ({"by": "a", "sample_size": 40}, "sample_size"),
        ({"by": "a", "builds_on": ["first"]}, "builds on"),
        ({"by": "a", "control_share": 0.5, "claim": "effect > 0"}, "rollout"),
    ],
)
def test_plans_that_cannot_take_sizes_say_why(fields, why):
    checked(rows=100)
    Audit.start(AuditPlan(name="first", population="rows", claim="mean > 0.5"))
    plan = {"name": "other", "population": "rows", "claim": "mean > 0.5"} | fields
    audit = Audit.start(AuditPlan(**plan))
    for draw in (lambda: audit.draw({"True": 3}), audit.draw_round):
        with pytest.raises(InputError, match=why):
            draw()
