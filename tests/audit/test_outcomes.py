import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditError,
    AuditPlan,
    NotConfirmedError,
    register_population,
)
from tests.support import literal
from tests.support.audits import feed, finish, started
from tests.support.monitors import EXACT_METHODS

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("mean >= 0.29", "confirmed"),
        ("mean > 0.29", "refuted"),
        ("mean <= 29%", "confirmed"),
        ("total < 29", "refuted"),
    ],
)
def test_a_tie_is_settled_exactly(method, claim, outcome):
    result = finish(started(100, claim=claim, method=method), lambda i: int(i.id) < 29, 100)
    assert (result.outcome, result.lower, result.upper) == (outcome, 0.29, 0.29)
    assert (result.p_value <= 0.05) == (outcome == "confirmed")


@pytest.mark.parametrize(
    ("claim", "outcome"), [("total >= 1", "confirmed"), ("mean < 0.1", "refuted")]
)
def test_ten_tenths_make_one(claim, outcome):
    result = feed(started(10, bounds=(0, 1), claim=claim), [0.1] * 10)
    assert (result.outcome, result.decided_at, result.certain) == (outcome, 10, True)


def test_a_width_ends_the_audit_at_the_first_narrow_interval():
    values = [1, 0, 1, 1] * 40
    lowest, highest, narrow = 0, 1, []
    for t, (lower, upper) in enumerate(literal.exponential_sequence("hoeffding", values, 400), 1):
        lowest, highest = max(lowest, lower), min(highest, upper)
        narrow += [t] if highest - lowest <= 0.3 else []
    result = feed(started(400, width=0.3, method="hoeffding"), values)
    assert (result.outcome, result.decided_at, result.p_value) == ("estimated", narrow[0], None)


def test_a_width_met_first_is_not_turned_into_a_verdict_by_the_rest_of_its_batch():
    result = feed(started(width=0.6, claim="mean > 0.6"), [1, 1, 1, 0] * 100)
    assert result.outcome == "estimated"
    assert result.p_value > 0.05


def test_a_spent_budget_is_no_evidence():
    audit = started(budget=10)
    items = audit.draw(99)
    assert (len(items), audit.result().outcome) == (10, "open")
    result = audit.record({item.id: item.draw % 2 for item in items})
    assert (result.outcome, result.decided_at, audit.draw(1)) == ("budget_spent", None, [])
    assert "says nothing either way" in str(result)


def test_missing_items_can_leave_a_full_count_inconclusive():
    result = feed(started(4), [1, MISSING, 0, 1])
    assert (result.outcome, result.lower, result.upper) == ("inconclusive", 0.5, 0.75)


def test_drawing_goes_on_after_a_verdict_only_on_request():
    audit = started()
    decided = finish(audit)
    assert audit.draw(5) == []
    later = feed(audit, [1] * 5)
    assert (later.decided_at, later.observed) == (decided.decided_at, decided.observed + 5)


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(
    ("claim", "truth"), [("mean > 0.5", "refuted"), ("mean < 0.5", "confirmed")]
)
def test_a_full_count_overrules_an_unlucky_verdict(method, claim, truth):
    audit = started(200, claim=claim, method=method)
    assert feed(audit, [1] * 60).outcome not in (truth, "open")
    result = feed(audit, [0] * 140)
    assert (result.outcome, result.lower, result.upper) == (truth, 0.3, 0.3)
    assert result.p_value == (0 if truth == "confirmed" else 1)
    assert "overruled" in str(result)
    assert "no point in common" in str(result)
    assert all(row["lower"] <= row["upper"] for row in audit.history())


def test_an_unknown_population_or_audit_writes_nothing(tmp_path):
    with pytest.raises(AuditError, match="no population 'p'"):
        Audit.start(AuditPlan(name="a", population="p", width=0.1))
    with pytest.raises(AuditError, match="no audit 'a'"):
        Audit.open("a")
    assert list(tmp_path.iterdir()) == []


def test_a_total_beyond_reach_is_refused():
    with pytest.raises(AuditError, match="total can only be 0 to 50"):
        started(10, bounds=(0, 5), claim="total > 51")
    with pytest.raises(AuditError, match="no audit"):
        Audit.open("audit")


def test_a_population_of_a_trillion_trillion():
    result = finish(started(10**24, method="ppr"))
    assert result.outcome == "confirmed"
    assert result.lower < 2 / 3 < result.upper


@pytest.mark.parametrize(
    ("values", "budget", "outcome"),
    [([False] * 20, None, "refuted"), ([True], None, "open"), ([True], 1, "budget_spent")],
)
def test_a_gate_opens_only_for_a_confirmed_audit(store, values, budget, outcome):
    register_population("permits", range(500))

    def result(name, values, budget=None):
        plan = AuditPlan(name=name, population="permits", claim="mean > 0.5", budget=budget)
        audit = Audit.start(plan)
        return audit.record({it.id: values[it.draw - 1] for it in audit.draw(len(values))})

    assert result("good", [True] * 20).raise_unless_confirmed().outcome == "confirmed"
    shut = result("shut", values, budget)
    assert shut.outcome == outcome
    with pytest.raises(NotConfirmedError, match="'shut' is not confirmed"):
        shut.raise_unless_confirmed()
