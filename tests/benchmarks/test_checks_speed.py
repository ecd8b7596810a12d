"""Ten times the checks or groups cost at most twelve times as much.

Each check or group gets the same items in the same two batches, however many there are. Those are
few, so that the cost of the items does not hide work that grows as the square of the checks.
"""

from cProfile import Profile
from itertools import count

import pytest

from audit_flows import Audit, AuditPlan, Check, register_population, run_audit
from tests.support.bench import ratio_in_turns, seconds, show

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("store")]

NAMES, TIE = map(str, count()), "mean > 0.5"


def by_hand(plan, measure, batch):
    """Prefect's fixed cost would flatter the larger audit, so this is the stricter way."""
    audit = Audit.start(plan)
    for _ in range(2):
        result = audit.record({item.id: measure(item) for item in audit.draw(batch)})
    return result


def in_a_flow(plan, measure, batch):
    return run_audit(plan, measure, batch_size=batch, max_items=2 * batch)


def with_checks(checks, run):
    register_population("p", range(10**6))
    each = [Check(name=f"c{n}", claim=TIE) for n in range(checks)]

    def audit():
        plan = AuditPlan(name=next(NAMES), population="p", checks=each, seed="1")
        result = run(plan, lambda item: dict.fromkeys(item.wanted, item.draw % 2), 50)
        assert (len(result.checks), result.observed) == (checks, 100)

    return audit


def with_groups(groups, run):
    register_population(name := f"p{groups}", ({"g": n % groups} for n in range(50 * groups)))

    def audit():
        plan = AuditPlan(name=next(NAMES), population=name, claim=TIE, by="g", seed="1")
        result = run(plan, lambda item: item.draw % 2, 3 * groups)
        assert (len(result.checks), result.observed) == (groups, 6 * groups)

    return audit


@pytest.mark.parametrize(
    ("kind", "few", "run", "turns"),
    [
        (with_checks, 10, by_hand, 9),
        (with_checks, 10, in_a_flow, 3),
        (with_checks, 100, by_hand, 3),
        (with_checks, 100, in_a_flow, 3),
        (with_groups, 100, by_hand, 5),
        (with_groups, 100, in_a_flow, 3),
    ],
)
def test_ten_times_as_many(kind, few, run, turns, request):
    if run is in_a_flow:
        request.getfixturevalue("prefect_server")
    small, large = kind(few, run), kind(10 * few, run)
    small()  # the first pays for imports, and for making the store
    what = f"{kind.__name__}, {run.__name__}: {10 * few:,} over {few:,}".replace("_", " ")
    ratio = ratio_in_turns(
        what,
        lambda: seconds(large),
        lambda: sum(seconds(small) for _ in range(3)) / 3,
        turns,
        target=12,
    )
    assert ratio <= 12


def calls_in(function):
    profile = Profile()
    profile.runcall(function)
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("kind", [with_checks, with_groups])
def test_ten_times_as_many_by_the_count_of_calls(kind):
    """A count has no noise, and shows a loop within a loop that is still too cheap to time."""
    small, large = kind(100, by_hand), kind(1000, by_hand)
    small()
    ratio = calls_in(large) / calls_in(small)
    show(f"{kind.__name__}, function calls: 1,000 over 100".replace("_", " "), ratio)
    assert ratio <= 12


def test_a_group_of_fifty_in_a_million():
    rows = [{"id": n, "g": "rest" if n % 20_000 else "few"} for n in range(1_000_000)]
    registering = seconds(lambda: register_population("p", rows))
    plan = AuditPlan(name="a", population="p", where={"g": "few"}, claim=TIE, seed="1")
    audit = Audit.start(plan)
    first, more, rest = (seconds(lambda n=n: audit.draw(n)) for n in (1, 10, 39))
    show("50 in a million: seconds for 1, 10 more, the rest", first, more, rest)
    show("registering them", registering)
    assert audit.result().drawn == 50
    assert first + more <= registering / 2
