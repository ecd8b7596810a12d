"""Every field, on a plan or on a check, changes what an audit of each kind does, or is refused."""

import pytest

from audit_flows import Audit, AuditPlan, Check, InputError, register_population
from tests.conformance.cases import EACH_KIND, KINDS, given, true_value

ECHOED = {
    "question",
    "weighting",
    "name",
    "head",
    "started_at",
    "ended_at",
    "claim",
    "width",
    "alpha",
    "method",
    "budget",
    "sample_size",
    "joint",
    "parts",
    "control_share",
}
"""A result repeats these whether or not they did anything."""
NOT_OPTIONS = {"name", "population", "checks", "cost_column"}
"""Every plan has the first two. The others come with a check's fields, and with cost_budget."""


def settings(case):
    """For each field, a value that the case does not have."""
    labels = case.fields.get("categories") or case.fields.get("quantities")
    claim = case.fields.get("claim", "mean > 0")
    # A spare category changes no metric and no difference, so those checks lack one instead.
    lacking = case.of_a_model or ") - share(" in claim
    return {
        "description": "as the paper has it",
        "bounds": (-1, 500),
        "clip": True,
        "categories": ["A", "C", "D"] if lacking else ["A", "B", "C", "D"],
        "quantities": ["a", "b", "c"],
        # Neither side of a lift that is near the truth has any evidence, so it is moved too.
        "claim": claim.translate(str.maketrans("<>A", "><B")).replace("160%", "50%"),
        "width": 1000,
        "sample_size": 30,
        "method": "bernstein",
        "prior": (30,) * len(labels or "ab"),
        "tuned_for": 5,
        "expected": dict(zip(labels, (0.7, 0.2, 0.1), strict=False))
        if labels
        else 0.2 + 0.5 * ("signed" in case.guess),
        "prediction_column": case.guess,
        "cutoff": 0.2,
        "book_column": "hours",
        "per_item": True,
        "max_understatement": 3,
        "where": {"region": "x"},
        "by": "shift",
        "value": "another",
        "alpha": 0.2,
        "budget": 5,
        "cost_budget": 300,
        "deadline": "2001-01-01",
        "weight_column": "hours",
        "focus_column": "hours",
        "key_items": {"region": "x"},
        "cluster_column": "hours",
        "builds_on": ["earlier"],
        "seed": "8",
        "seed_later": True,
        "contests": ["Bond" if case.name == "Mayor" else "Mayor"],
        "joint": True,
        "control_share": 0.3,
        "version": "v2",
    }


def what_happens(case, name, plan_fields, check_fields=None):
    """What is drawn and found, or why it is refused."""
    fields = {"seed": None if "seed_later" in plan_fields else "7", **case.fields, **plan_fields}
    if "cost_budget" in fields:
        fields["cost_column"] = "book"
    try:
        if "builds_on" in fields:
            Audit.start(AuditPlan(name="earlier", population="items", seed="6", **case.fields))
        if check_fields is not None:
            own = {key: it for key, it in case.fields.items() if key in Check.model_fields}
            fields = {key: it for key, it in fields.items() if key not in own} | plan_fields
            fields["checks"] = [Check(name=it, **own | check_fields) for it in ("one", "two")]
            if "builds_on" in fields:
                fields["checks"][0] = Check(name="one", value="earlier", **own)
        audit = Audit.start(AuditPlan(name=name, population="items", **fields))
        at_first, items = (
            audit.result(),
            audit.draw(100 if "normal" in case.fields.values() else 24),
        )
        values = {it.id: true_value(case, it) for it in items}
        result = audit.record(
            {
                it.id: dict.fromkeys(it.wanted, values[it.id])
                if audit.plan.checks
                else given(case, values[it.id])
                for it in items
            }
        )
    except InputError as error:
        return str(error)
    checks = [
        it.model_dump(exclude=ECHOED | {"checks", "subset"})
        for whole in (at_first, result)
        for it in (whole, *whole.checks.values())
    ]
    return [(item.id, item.wanted, item.arm) for item in items], checks, resumes_unversioned(audit)


def resumes_unversioned(audit):
    """A version changes no number. Its effect is that no other plan gets this audit's verdict."""
    try:
        return bool(Audit.start(audit.plan.model_copy(update={"version": None})))
    except InputError:
        return False


def options_of(model):
    return [name for name in model.model_fields if name not in NOT_OPTIONS]


def ignored_among(names, case, happens):
    plain = happens("plain", {})
    assert not isinstance(plain, str), plain
    names = [name for name in names if settings(case)[name] != case.fields.get(name)]
    return [name for name in names if happens(name, {name: settings(case)[name]}) == plain]


def unsettled(case):
    """The normal method's first limit would decide an easy claim, before any width could."""
    if case.fields.get("method") != "normal":
        return case
    claim = "effect > 8" if "control_share" in case.fields else "mean < 5"
    claim = "lift > 160%" if "lift" in case.fields["claim"] else claim
    return case._replace(fields=case.fields | {"claim": claim})


@pytest.fixture(params=EACH_KIND)
def case(request, store, tmp_path):
    register_population("items", KINDS[request.param].population(tmp_path)[0])
    return unsettled(KINDS[request.param])


pytestmark = pytest.mark.filterwarnings("ignore:The rollouts")


@pytest.mark.slow
def test_on_a_plan(case):
    ignored = ignored_among(options_of(AuditPlan), case, lambda *it: what_happens(case, *it))
    assert ignored == (["joint"] if case.name else [])  # one contest's share of alpha is all of it


@pytest.mark.slow
def test_on_a_check_or_on_its_plan(case):
    if case.name:
        assert "leave checks out" in what_happens(case, "a", {}, {"claim": "mean > 0.5"})
        return
    on_check = ignored_among(
        options_of(Check), case, lambda name, it: what_happens(case, f"check {name}", {}, it)
    )
    on_plan = ignored_among(
        options_of(AuditPlan), case, lambda name, it: what_happens(case, f"plan {name}", it, {})
    )
    assert (on_check, on_plan) == ([], [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [it for it in EACH_KIND if not KINDS[it.values[0]].name], indirect=True
)
@pytest.mark.parametrize(
    ("field", "on_plan"),
    [("description", "all"), ("book_column", "book"), ("where", {"shift": "a"}), ("by", "region")],
)
def test_a_checks_own_does_not_hide_its_plans(field, on_plan, case):
    own = {field: settings(case)[field]}
    both = what_happens(case, "both", {field: on_plan}, own)
    assert isinstance(both, str) or both != what_happens(case, "own", {}, own)
