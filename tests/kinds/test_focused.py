"""A focus_column changes which items come first, and never the question."""

import csv
import json
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    InputError,
    estimate_items,
    register_population,
)
from audit_flows.errors import VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.exports import lines_of, rechained, verified
from tests.support.focus import Population

pytestmark = pytest.mark.filterwarnings("ignore:A floor", "ignore:The column", "ignore:alpha is")
ABC = {"categories": ["A", "B", "C"]}
PAIR = {"quantities": ["a", "b"], "bounds": (0, 1)}


def plan_of(scores, guesses=None, **fields):
    rows = [{"id": n, "risk": it, "guess": guesses and guesses[n]} for n, it in enumerate(scores)]
    register_population("rows", rows)
    fields |= {"prediction_column": "guess"} if guesses else {}
    return AuditPlan(name="a", population="rows", focus_column="risk", seed="1", **fields)


def counted(values, guesses=None, **fields):
    audit = Audit.start(plan_of([n * n % 7 for n in range(len(values))], guesses, **fields))
    items = audit.draw(len(values), past_verdict=True)
    return audit.record({it.id: values[int(it.id)] for it in items})


@pytest.mark.parametrize(
    ("values", "guesses", "fields", "outcome", "mean"),
    [
        ([1, 0, 1, 1], None, {"claim": "mean > 0.75"}, "refuted", 0.75),
        ([1, 0, 1, 1], [0.9, 0.2, None, 1.02], {"claim": "mean >= 0.75"}, "confirmed", 0.75),
        ([1, 0, 1, 1], [5, 1, 4, 3], {"claim": "total > 2"}, "confirmed", 0.75),
        ([5.1, 5.2, 5.3], None, {"claim": "mean <= 5.2", "bounds": (5, 6)}, "confirmed", 5.2),
        ([*"ABAC"], [*"ABBC"], {"claim": "winner", **ABC}, "confirmed", 0.5),
        ([*"ABAB"], None, {"claim": 'share("A") > share("B")', **ABC}, "refuted", 0.5),
        ([*"ABAC"], [*"ABBC"], {"claim": 'share("A") - share("B") > 0.25', **ABC}, "refuted", 0.25),
        ([1, NOT_APPLICABLE, 0, 1, 1], None, {"claim": "mean > 0.7"}, "confirmed", 0.75),
        *(
            (
                [(1 / 3, 0.001), (0.001, 0.9), (0.9, 1e-9), (1e-9, 1 / 3)],
                None,
                {"claim": f'mean("b") - mean("a") {sign} 0', **PAIR},
                outcome,
                0,
            )
            for sign, outcome in ((">", "refuted"), (">=", "confirmed"))
        ),
    ],
)
def test_a_full_count_gives_the_plain_figure(
    store, tmp_path, values, guesses, fields, outcome, mean
):
    result = counted(values, guesses, **fields)
    assert (result.outcome, result.certain, result.exact) == (outcome, True, True)
    assert (result.lower, result.estimate, result.upper) == (mean,) * 3
    assert "weighted" not in str(result)
    verified("a", tmp_path)


def test_an_item_that_does_not_apply_adds_nothing_to_a_total(store):
    result = counted([2, NOT_APPLICABLE, 3, 1], claim="total <= 6", bounds=(0, 5))
    assert (result.outcome, result.total.lower, result.total.upper) == ("confirmed", 6, 6)
    assert "adds 0 to the total" in str(result)


def test_a_missing_item_counts_at_its_worst(store):
    result = counted([1, MISSING, 0, 1], claim="mean > 0.5")
    assert (result.outcome, result.lower, result.upper) == ("inconclusive", 0.5, 0.75)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"claim": "median > 3"}, "same chance"),
        ({"claim": "mean > 3", "bounds": (0, None)}, "need both bounds"),
        ({"claim": "mean > 3", "method": "normal"}, "only betting"),
        ({"claim": "mean > 0.5", "method": "ppr"}, "only betting"),
        ({"claim": "mean > 0.5", "tuned_for": 30}, "only betting"),
        ({"claim": "overstatement < 3%", "book_column": "risk"}, "cannot go with book_column"),
        ({"claim": "effect > 0", "control_share": 0.5}, "control group"),
    ],
)
def test_what_cannot_work_is_refused(store, fields, words):
    with pytest.raises(InputError, match=words):
        Audit.start(plan_of([1, 2, 3], **fields))


@pytest.mark.slow
def test_the_floor_is_said_and_the_scores_are_hidden(store, tmp_path, cli):
    floor = 'A floor of 5 was put under "risk", for 2 items'
    with pytest.warns(UserWarning, match=floor):
        audit = Audit.start(plan_of([0, None, 10, 20], claim="mean > 0.5"))
    assert floor in audit.result().question["Focus"]
    assert floor in str(audit.result())
    sheet = tmp_path / "sheet.csv"
    assert cli("draw", "a", "-n", 2, "--out", sheet).code == 0
    with sheet.open() as file:
        assert "risk" not in next(csv.reader(file))


@pytest.mark.slow
@pytest.mark.parametrize("weight", [1, 10**9])
def test_a_draw_with_an_impossible_focus_does_not_verify(store, tmp_path, weight):
    counted([1, 0, 1, 1], claim="mean > 0.5")
    verified("a", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    next(it for it in lines if it.get("kind") == "draw")["data"]["weight"] = weight
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match=r"no such item|do not add up"):
        verify_export(path, None, {}, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "guesses", "fields"),
    [
        ([1, 1, 0, 0], None, {"claim": "mean > 0.5"}),
        ([0, 0, 1, 1], None, {"claim": "mean > 0.5"}),
        ([0, 0, 0, 1], [0, 0.1, 0, 0], {"claim": "mean < 0.25"}),
        ([1, 1, NOT_APPLICABLE, 0], [1, 1, 0, 1], {"claim": "mean > 2/3"}),
        ([1, 1, MISSING, 0], None, {"claim": "mean > 0.5"}),
        ([*"AABB"], [*"AAAC"], {"claim": 'winner is "A"', **ABC}),
    ],
)
def test_every_order_at_a_tie(store, values, guesses, fields):
    """An unfair bet shows in the e-value's expectation long before it does in the verdicts."""
    population = Population(plan_of([9, 4, 2, 1], guesses, alpha=0.6, **fields), values)
    wrong = e_values = 0
    for order in map(list, permutations(range(4))):
        focus = population.focus[order]
        chance = np.prod(focus / focus[::-1].cumsum()[::-1])
        trace = population.check.monitor().advance(population.rows[:, order])
        wrong += chance * (trace.p_value.min() <= 0.6)
        e_values += chance * trace.e_value
    assert wrong <= 0.6
    assert e_values.max() <= 1 + 1e-9


@pytest.mark.parametrize(
    "runs", [pytest.param(150, marks=pytest.mark.slow), pytest.param(3000, marks=pytest.mark.long)]
)
def test_the_risk_holds_with_the_errors_hidden_where_the_focus_is_least(store, runs):
    scores, errors = np.repeat([0, 1], [800, 200]).tolist(), np.arange(1000) < 50
    population = Population(plan_of(scores, scores, claim="mean < 0.05", alpha=0.2), errors)
    wrong = sum(it.outcome == "confirmed" for it in population.verdicts(runs))
    assert 0 < wrong <= binom.ppf(0.999, runs, 0.2)


@pytest.mark.slow
def test_a_good_focus_saves_items_and_estimate_learns_that_from_the_values(store):
    errors = np.arange(4000) < 120
    scores = (np.arange(4000) < 300).tolist()
    plan = plan_of(scores, claim="mean < 0.04")
    items = np.median([it.at for it in Population(plan, errors).verdicts(30)])
    plain = plan.model_copy(update={"name": "plain", "focus_column": None})
    assert items < 0.7 * estimate_items(plain, mean=0.03, runs=30).median

    audit = Audit.open("a")
    audit.record({it.id: errors[int(it.id)] for it in audit.draw(120)})
    expected = estimate_items("a", runs=30)
    assert "like focus" in str(expected)
    assert items / 3 < expected.median < 3 * items


def test_two_totals_that_may_leave_items_out_share_alpha(store):
    """Their shares need not add up to 1, so neither's interval gives the other's."""
    values = [*"AB" * 20]
    two, three = (
        Audit.start(
            plan_of([1] * 40, claim='total("A") > 5', categories=labels, alpha=alpha).model_copy(
                update={"name": name}
            )
        )
        for name, labels, alpha in [("two", [*"AB"], 0.1), ("three", [*"ABC"], 0.15)]
    )
    first, second = (
        it.record({item.id: values[int(item.id)] for item in it.draw(20)}) for it in (two, three)
    )
    assert (first.lower, first.upper) == pytest.approx((second.lower, second.upper))


def test_a_spent_budget_projects_nothing_from_the_items_that_came_first(store):
    audit = Audit.start(plan_of([1, 9] * 50, claim="mean > 0.5", budget=10))
    result = audit.record({item.id: item.draw % 2 for item in audit.draw(10)})
    assert (result.outcome, result.more_items) == ("budget_spent", None)
    assert "run `estimate`" in str(result)
