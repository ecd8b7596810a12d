"""A newcomer's slips in a claim, a plan or a call are each met with their remedy."""

import inspect
import pickle
import warnings

import pytest

from audit_flows import Audit, AuditPlan, Check, InputError, register_population
from audit_flows.errors import AuditWarning

pytestmark = pytest.mark.usefixtures("store")
SHELL = r"A shell may have removed a \$ and the digit after it: put the claim in single quotes"


def plan(**fields):
    return AuditPlan(**{"name": "a", "population": "p", "claim": "mean > 0.5", **fields})


def in_money(claim, amount=100_000):
    register_population("p", [{"book": amount}] * 30)
    return Audit.start(plan(claim=claim, book_column="book"))


@pytest.fixture
def audit():
    register_population("p", range(100))
    return Audit.start(plan(seed="1"))


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("overstatement < 0,000", f"lost its first digit. {SHELL}"),
        ("overstatement < 00,000", f"lost its first digit. {SHELL}"),
        ("overstatement < ,500", f"lost its first digit. {SHELL}"),
        ("overstatement < 0,500", f"use a decimal point. {SHELL}"),
        ("overstatement < ", f"a number must follow the comparison. {SHELL}"),
        ("mean > 0,5", r"use a decimal point\.$"),
        ("overstatment < 3%", r"Did you mean overstatement\?$"),
        ('Recal("meen") > 80%', r"Did you mean recall\?$"),
        ("mean", "no comparison.*single quotes"),
        ("recall", "no comparison.*single quotes.*give a width"),
        ("recall(bug) > 80%", r'needs quotes, as in recall\("bug"\)'),
        ("winner is Ada Li", 'needs quotes, as in winner is "Ada Li"'),
        ("mean > 95", r"give bounds. For a percentage, write 95%\.$"),
        ("mean > 950", r"give bounds\.$"),
    ],
)
def test_a_claim_whose_fault_is_named_gets_no_list_of_forms(claim, message):
    model = {"prediction_column": "model"} if claim == "recall" else {}
    with pytest.raises(InputError, match=message) as caught:
        plan(claim=claim, **model)
    assert "Write it like" not in str(caught.value)


@pytest.mark.parametrize("claim", ["average is high", "mean = 0.5", "0.5", ""])
def test_any_other_claim_gets_the_forms(claim):
    with pytest.raises(InputError, match=r"Write it like .*median > 30"):
        plan(claim=claim)


@pytest.mark.parametrize("claim", ["overstatement < 000", "understatement < 00.00"])
def test_a_threshold_of_only_zeros_is_refused_but_only_in_a_new_audit(claim):
    assert plan(claim=claim, book_column="book").claim == claim
    with pytest.raises(InputError, match=SHELL):
        in_money(claim)


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("overstatement < 0500", f"0500 begins with a zero. {SHELL}"),
        ("overstatement < 0", f"The threshold is 0.*{SHELL}"),
        ("overstatement < 3", "read as an amount of money.*write 3%"),
        ("misstatement < 2.5", r"read as an amount of money.*write 2\.5%"),
    ],
)
def test_an_unlikely_amount_gets_a_warning(claim, message):
    with pytest.warns(AuditWarning, match=message):
        in_money(claim)


@pytest.mark.filterwarnings("error::audit_flows.errors.AuditWarning")
@pytest.mark.parametrize(
    ("threshold", "amount"), [("< 3%", 10**5), ("< $3", 10**5), ("< 500", 10**5), ("< 3", 10)]
)
def test_a_likely_amount_gets_none(threshold, amount):
    assert in_money(f"overstatement {threshold}", amount).result().outcome == "open"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"categories": "bug,other"}, """is 'bug,other'; give a list of labels, as in ["bug", """),
        ({"bounds": 100}, "is 100; give two numbers, the least and the most, as in [0, 100]."),
        ({"where": "region=N"}, '{"region": "North"}'),
        ({"key_items": "amount >= 500"}, '{"amount": ">= 500"}'),
        ({"checks": Check(name="c", claim="mean > 0.5")}, "as a list, even of one"),
        ({"checks": {"name": "c"}}, "[[checks]]"),
        ({"checks": [{"name": "c", "bounds": 5}]}, "Check 1: The check's bounds is 5; give two"),
        ({"deadline": "tomorrow"}, "is 'tomorrow'; give a date and a time"),
        ({"clam": "mean > 0.5"}, "A plan has no 'clam'. Did you mean 'claim'?"),
        ({"check": []}, "Did you mean 'checks'?"),
        ({"colour": "red"}, "its fields are name, "),
    ],
)
def test_a_field_in_the_wrong_form_is_shown_the_right_one(fields, message):
    with pytest.raises(InputError) as caught:
        plan(**fields)
    assert message in str(caught.value)
    assert "Input should" not in str(caught.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Audit.start("a"), r"takes an AuditPlan, not 'a'.*Audit\.open"),
        (lambda: Audit("nope"), r"Audit\.open\(name\)"),
        (lambda: register_population(range(5), "n"), "comes before its source"),
        (lambda: register_population("n", 20000), r"give range\(20000\)"),
        (lambda: AuditPlan("a", "p", "mean > 0.5"), 'by name, as in AuditPlan.name="signed", pop'),
        (lambda: Check("a"), 'by name, as in Check.name="signed", claim'),
    ],
)
def test_a_wrong_call_is_shown_the_right_one(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_plan_still_shows_only_its_fields_and_survives_a_pickle():
    assert list(inspect.signature(AuditPlan).parameters) == list(AuditPlan.model_fields)
    assert pickle.loads(pickle.dumps(plan())) == plan()


def test_values_go_by_id(audit):
    with pytest.raises(TypeError, match=r"use item\.id"):
        audit.record({item: True for item in audit.draw(3)})  # noqa: C420
    with pytest.raises(InputError, match="by item id"):
        audit.record([True])


@pytest.mark.parametrize("value", [True, False])
def test_a_result_is_always_true_and_warns_of_it_unless_confirmed(audit, value):
    result = audit.record({item.id: value for item in audit.draw(30)})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert bool(result) is True
    assert len(caught) == (not value)
    for warning in caught:
        assert warning.filename == __file__
        assert "'refuted'. Test `.outcome" in str(warning.message)


def test_a_rollout_says_back_its_controls_and_its_baseline():
    register_population("p", [{"before": n % 10} for n in range(100)])
    fields = {"claim": "effect > 0", "control_share": 0.2, "bounds": (0, 10)}
    said = Audit.start(plan(prediction_column="before", **fields)).result().question
    assert said["Controls"] == "a coin leaves about 20% of the drawn items untreated"
    assert said["Baseline"].startswith('"before"')
    assert Audit.start(plan(name="b", **fields)).result().question["Baseline"] == "none"
    assert "Controls" not in Audit.start(plan(name="c")).result().question
