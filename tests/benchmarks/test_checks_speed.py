"""Many groups and many checks, against one."""

import itertools
import time

import pytest

from audit_flows import Audit, AuditPlan, Check, register_population, run_audit
from tests.support.bench import seconds, show

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("store")]

NAMES, TIE = itertools.count(), "mean > 0.5"


def seconds_an_item(measure, items, **fields):
    """Through Prefect, in automatic batches, on values that decide nothing."""
    plan = AuditPlan(name=f"a{next(NAMES)}", population="p", budget=items, seed="1", **fields)
    Audit.start(plan)
    start = time.perf_counter()
    drawn = run_audit(plan, measure).drawn
    return (time.perf_counter() - start) / drawn


@pytest.fixture
def _million(store, prefect_server):
    register_population("p", ({"id": n, "g": n % 1000} for n in range(1_000_000)))
    seconds_an_item(lambda item: 1, 100, claim=TIE)


def against_one(what, measure, items, **fields):
    one = seconds_an_item(lambda item: item.draw % 2, items, claim=TIE)
    took = seconds_an_item(measure, items, **fields)
    show(f"{what}: microseconds an item, one's, ratio", took * 1e6, one * 1e6, took / one)
    return took / one


@pytest.mark.usefixtures("_million")
def test_a_thousand_groups_of_three_hundred_draws():
    def measure(item):
        return int(item.id) // 1000 % 2

    assert against_one("1,000 groups", measure, 300_000, claim=TIE, by="g") <= 3


@pytest.mark.xfail(raises=AssertionError, reason="each check does its own arithmetic on every item")
@pytest.mark.usefixtures("_million")
def test_a_hundred_checks():
    def measure(item):
        return dict.fromkeys(item.wanted, item.draw % 2)

    checks = [Check(name=f"c{n}", claim=TIE) for n in range(100)]
    assert against_one("100 checks", measure, 30_000, checks=checks) <= 3


def test_a_group_of_fifty_in_a_million():
    rows = [{"id": n, "g": "rest" if n % 20_000 else "few"} for n in range(1_000_000)]
    registering = seconds(lambda: register_population("p", rows), 1)
    plan = AuditPlan(name="a", population="p", where={"g": "few"}, claim=TIE, seed="1")
    audit = Audit.start(plan)
    first, more, rest = (seconds(lambda n=n: audit.draw(n), 1) for n in (1, 10, 39))
    show("50 in a million: seconds for 1, 10 more, the rest", first, more, rest)
    show("registering them", registering)
    assert audit.result().drawn == 50
    assert first + more <= registering / 2
