"""A threshold or a width that could mean two things is refused, or said back as it was read."""

import warnings

import pytest

from audit_flows import Audit, AuditPlan, Check, InputError, register_population
from audit_flows.errors import AuditWarning
from tests.support.audits import feed, started_in_edition
from tests.support.caps import capped_python

MONEY, ARMS = {"book_column": "book"}, {"control_share": 0.5}


@pytest.fixture(autouse=True)
def _ledger(store):
    register_population("p", [{"book": 1000, "a": n % 2, "b": n % 3} for n in range(200)])


def plan(claim, **fields):
    return AuditPlan(name="a", population="p", seed="1", claim=claim, **fields)


@pytest.mark.parametrize(
    ("claim", "fields", "says", "remedy"),
    [
        ("effect > 20%", ARMS | {"bounds": (0, 500)}, "20% would mean 0.2", "effect > 5"),
        ("effect > 20%", ARMS | {"bounds": (0, 2)}, "not a change in percent", "effect > 0.2"),
        ("mean > 85%", {"bounds": (0, 100)}, "85 or 0.85", "mean > 85"),
        ("median > 80%", {"bounds": (0, 5)}, "80% would mean 0.8", "median > 0.8"),
        ("overstatement < 50.000", MONEY, "Write 50 or 50000", "overstatement < 50000"),
        ("overstatement < €1.234", MONEY, "Write 1.2340 or 1234", "overstatement < 1.2340"),
        ("total < 1.500", {"bounds": (0, 50)}, "Write 1.5 or 1500", "total < 1500"),
        ("mean > 2.000", {"bounds": (0, 9000)}, "Write 2 or 2000", "mean > 2"),
    ],
)
def test_a_likely_slip_is_refused_with_a_remedy_that_works(claim, fields, says, remedy):
    with pytest.raises(InputError, match=says):
        Audit.start(plan(claim, **fields))
    with warnings.catch_warnings(action="error"):
        assert Audit.start(plan(remedy, **fields)).result().notes == []


def test_a_checks_threshold_is_held_to_the_same_rule():
    with pytest.raises(InputError, match="85% would mean"):
        Audit.start(plan(None, checks=[Check(name="c", claim="mean > 85%", bounds=(0, 100))]))


@pytest.mark.parametrize(
    ("claim", "fields", "says"),
    [
        ("effect > 20%", ARMS, r"0\.2 \(20 percentage points\), not as a change relative"),
        ("mean > 5%", {"bounds": (-1, 10)}, r"5% is read as 0\.05"),
        ("mean > 5%", {"bounds": (0, None)}, r"5% is read as 0\.05"),
        ("median < 1.250", {}, "it is not 1250"),
    ],
)
def test_what_could_be_meant_is_taken_with_a_warning_and_a_note(claim, fields, says):
    with pytest.warns(AuditWarning, match=says) as warned:
        result = Audit.start(plan(claim, **fields)).result()
    assert str(warned[0].message) in str(result)


@pytest.mark.parametrize(
    ("claim", "fields"),
    [
        ("mean > 85%", {}),
        ("mean > 85%", {"bounds": (0, 1)}),
        ("mean > 2.500", {"bounds": (0, 5)}),
        ("mean > 0.125", {"bounds": (0, 1000)}),
        ("effect > 0%", ARMS | {"bounds": (0, 500)}),
        ("overstatement < 1.500%", MONEY),
        ("overstatement < 50,000.50", MONEY),
    ],
)
def test_a_threshold_with_one_reading_is_taken_in_silence(claim, fields):
    with warnings.catch_warnings(action="error"):
        assert Audit.start(plan(claim, **fields)).result().notes == []


@pytest.mark.parametrize(
    ("fields", "says"),
    [(MONEY | {"width": "5,000"}, "share of the book total"), ({"width": 5}, "0.05 or 5%")],
)
def test_a_width_that_any_interval_is_within_is_refused(fields, says):
    with pytest.raises(InputError, match=f"would end at once.*{says}"):
        Audit.start(plan(None, **fields))


def test_a_checks_groups_cannot_hide_its_plans():
    checks = [Check(name="c", claim="mean > 0.5", by="b")]
    with pytest.raises(InputError, match="by 'a' and the check 'c' by 'b'"):
        Audit.start(plan(None, by="a", checks=checks))


def test_a_stored_audit_with_such_a_threshold_resumes_and_says_how_it_was_read():
    doubtful = plan("mean > 85%", bounds=(0, 100))
    started_in_edition(2, doubtful)
    result = feed(Audit.start(doubtful), [38] * 10)
    assert (result.outcome, "85% is read as 0.85" in str(result)) == ("confirmed", True)


@pytest.mark.slow
def test_a_claim_of_a_megabyte_is_refused_in_one_short_line():
    ran = capped_python(
        "from audit_flows import AuditPlan, InputError\n"
        "long = 'mean >' + ' ' * 10**6 + 'x', 'mean > ' + '1' * 10**6\n"
        "for claim in (*long, 'mean>1' + ' ' * 1990 + '/'):\n"
        "    try: AuditPlan(name='a', population='p', claim=claim)\n"
        "    except InputError as error: print(len(str(error)), 'limit of 2,000' in str(error))",
        seconds=15,
    )
    assert [line.split()[1] for line in ran.out.splitlines()] == ["True", "True", "False"], ran.err
    assert int(ran.out.split()[0]) < 200
