"""What cannot be built on is refused at the start, with the reason."""

import pytest

from audit_flows import NOT_APPLICABLE, Check, InputError, list_audits
from tests.support.building import audit_of

pytestmark = pytest.mark.usefixtures("store")
NUMBER = {"bounds": (0, 9), "claim": "mean < 5"}
TWO = {"checks": [Check(name=it, claim="mean < 10%") for it in ("signed", "late")]}


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ({"version": "v1"}, {"version": "v2"}, "has the version 'v1', where the plan has 'v2'"),
        ({"version": "v1"}, {}, "where the plan has none"),
        ({}, NUMBER, r"a value is yes \(1\) or no \(0\), but here it is a number from 0 to 9"),
        (NUMBER, NUMBER | {"bounds": (0, 8)}, "from 0 to 9, but here it is a number from 0 to 8"),
        ({"description": "signed"}, {"description": "late"}, "for 'signed', but here it is for"),
        ({"weight_column": "amount"}, {}, "by the weights in 'amount', where the plan draws them"),
        ({}, {"focus_column": "amount"}, "with equal chances, where the plan draws them by the f"),
        ({"control_share": 0.5, "claim": "effect > 0"}, {}, "is a rollout"),
        ({}, {"control_share": 0.5, "claim": "effect > 0"}, "Leave builds_on out"),
        ({"seed": None, "seed_later": True}, {}, "has no seed yet"),
        (TWO, {}, "No check says which value of the audit 'first' it reads; it has 'signed'"),
        ({}, TWO, "value='first'"),
        ({}, {"builds_on": ["first", "first"]}, "once each"),
        ({}, {"builds_on": "second"}, "other audits"),
        ({}, {"builds_on": []}, "one or more"),
        ({}, {"builds_on": "frist"}, "has no audit 'frist'"),
    ],
)
def test_a_plan_that_does_not_fit(first, second, reason):
    audit_of("first", 50, **first)
    with pytest.raises(InputError, match=reason):
        audit_of("second", 50, **{"builds_on": "first"} | second)
    assert [it.name for it in list_audits()] == ["first"]


def test_values_that_the_plan_could_not_take():
    first = audit_of("first", 50)
    first.record({first.draw(1)[0].id: NOT_APPLICABLE})
    with pytest.raises(InputError, match="found items not applicable"):
        audit_of("second", 50, builds_on="first", method="ppr")
