"""What a spent budget says of going on, against audits that do go on."""

import re
from collections import defaultdict
from operator import itemgetter
from statistics import median

import numpy as np
import pytest

from audit_flows import MISSING, Audit, AuditPlan, Check, register_population
from audit_flows.verify.verify import verify_export
from tests.conformance import cases
from tests.conformance.life_cycle import checks_in
from tests.support.audits import feed, finish, sql, started

pytestmark = [
    pytest.mark.usefixtures("store"),
    pytest.mark.filterwarnings("ignore:The (audit|rollout)s"),
]

LEANING = [1, 0, 1, 1, 0] * 8
SPREAD = [7, 2, 9, 4, 6, 1, 8, 5, 10, 3]
ALIKE = {
    "yes or no": ({"claim": "mean > 0.5"}, LEANING),
    "rare errors": ({"claim": "mean < 5%"}, [0] * 20 + [1] + [0] * 29),
    "a sample size": ({"claim": "mean > 0.5", "sample_size": 40}, LEANING),
    "ppr": ({"claim": "mean > 0.5", "method": "ppr"}, LEANING),
    "numbers": ({"claim": "mean > 5", "bounds": (0, 10)}, SPREAD * 4),
    "a width": ({"width": 0.2}, LEANING),
    "a quantile": ({"claim": "median > 4.5"}, SPREAD * 4),
    "a winner": ({"claim": "winner", "categories": [*"ABC"]}, [*"ABACABACBA"] * 4),
    "weights": ({"claim": "mean > 5", "bounds": (0, 10), "weight_column": "book"}, SPREAD * 4),
    "groups": ({"claim": "mean > 4.5", "bounds": (0, 10), "by": "shift"}, SPREAD * 4),
    "an effect": ({"claim": "effect > 0", "bounds": (0, 12), "control_share": 0.5}, SPREAD * 4),
    "missing items": ({"claim": "mean > 0.5"}, [1, 0, 1, MISSING, 1, 1, 0, 1, 0, 1] * 4),
}


def gone_on(audit, measure):
    """How many more items the audit takes with no budget to speak of."""
    spent = audit.result()
    audit.extend(spent.size)
    return finish(audit, measure, batch=200).decided_at - spent.drawn


def register_hours():
    rng = np.random.default_rng(0)
    hours, books = rng.uniform(0, 10, 5000), rng.lognormal(3, 1, 5000).round(2) + 1
    guesses = np.clip(hours + rng.normal(0, 1, 5000), 0, 10)
    rows = zip(hours.tolist(), books.tolist(), guesses.tolist(), "ab" * 2500, strict=True)
    names = ("hours", "book", "guess", "shift")
    register_population("p", [dict(zip(names, row, strict=True)) for row in rows])


@pytest.mark.slow
@pytest.mark.parametrize("name", ALIKE)
def test_most_audits_end_within_the_figure_and_not_within_half_of_it(name):
    """Each later value is that of a random earlier item in the same arm and group."""
    (fields, values), rng, ratios = ALIKE[name], np.random.default_rng(0), []
    register_hours()
    for seed in map(str, range(40)):
        audit = Audit.start(
            AuditPlan(name=seed, population="p", seed=seed, budget=len(values), **fields)
        )
        seen = defaultdict(list)

        def earlier(item, seen=seen):
            return seen[item.arm, "by" in fields and item["shift"]]

        def in_turn(item, earlier=earlier):
            value = values[len(earlier(item))]
            earlier(item).append(value + 2 if item.arm == "treated" else value)
            return earlier(item)[-1]

        def at_random(item, earlier=earlier):
            return earlier(item)[rng.integers(len(earlier(item)))]

        spent = finish(audit, in_turn, len(values))
        audit.extend(spent.size)
        ended = finish(audit, at_random, 200)
        for before, after in zip(checks_in(spent), checks_in(ended), strict=True):
            ratios.append((after.decided_at - before.observed) / before.more_items)
    assert 0.5 < median(ratios) <= 1


@pytest.mark.slow
def test_with_predictions_it_is_near_what_a_real_population_goes_on_to_take():
    register_hours()
    fields = {"claim": "mean > 4.8", "bounds": (0, 10), "prediction_column": "guess", "budget": 40}
    ratios, hours = [], itemgetter("hours")
    for seed in map(str, range(30)):
        audit = Audit.start(AuditPlan(name=seed, population="p", seed=seed, **fields))
        more = finish(audit, hours, 40).more_items
        ratios.append(gone_on(audit, hours) / more)
    assert 2 / 3 < median(ratios) < 3 / 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", cases.KINDS)
def test_every_kind_names_a_figure_and_no_verdict(kind, tmp_path, cli):
    case = cases.KINDS[kind]

    def measure(item):
        return cases.given(case, cases.true_value(case, item))

    audit = Audit.start(cases.planned(case, tmp_path, budget=12, alpha=0.0001)[0])
    result = finish(audit, measure)
    *_, figure, how = result.notes
    assert f"about {result.more_items} more items would probably decide it" in figure
    assert how == f"To go on, `extend` the budget to {12 + result.more_items}."
    assert not re.search("confirm|refut", figure)

    cli("export", "audit", "--out", tmp_path / "audit.jsonl")
    assert verify_export(tmp_path / "audit.jsonl", None, {}, None).result == result
    assert 1 / 3 < gone_on(audit, measure) / result.more_items < 3
    assert audit.result().more_items is None


@pytest.mark.filterwarnings("ignore:The sample size of 20 is too small")
@pytest.mark.parametrize("limit", ["budget", "sample_size"])
def test_with_equal_values_the_figure_is_exact(limit):
    audit = started(100_000, claim="mean < 10%", **{limit: 20})
    assert feed(audit, [0] * 20).more_items == gone_on(audit, lambda item: 0)


def test_the_words_are_the_same_for_a_claim_and_its_opposite():
    claims = {"for": "mean > 0.5", "against": "mean < 0.5"}
    audits = [started(name=name, claim=claim, budget=40) for name, claim in claims.items()]
    one, other = (feed(audit, LEANING).notes for audit in audits)
    assert one == other


def test_it_follows_a_correction_and_does_not_depend_on_the_cache(store):
    audit = started(budget=40)
    before = feed(audit, LEANING).more_items
    after = audit.correct(audit.history()[1]["id"], 1, reason="misread")
    assert after.more_items < before
    sql(store, "UPDATE audit_flows_audits SET cache = NULL")
    assert Audit.open("audit").result() == after


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1, 0, 1, 1], "too few values to tell"),
        ([1, 0] * 20, "even 50,000 more items would not decide it. They may be near a tie"),
        ([1, 1, MISSING, 0, MISSING] * 8, "Missing items count at their worst"),
    ],
)
@pytest.mark.slow
def test_it_says_when_it_cannot_tell(values, words):
    result = feed(started(10**8, budget=len(values)), values)
    assert result.more_items is None
    assert words in result.notes[-2]
    assert result.notes[-1] == "To go on, `extend` the budget."


def test_equal_values_are_not_called_a_tie_by_the_normal_method():
    result = feed(started(10**8, budget=70, method="normal"), [1] * 70)
    assert (result.more_items, "withholding" in result.notes[-2]) == (None, True)


@pytest.mark.slow
def test_a_very_long_audit_is_left_to_estimate():
    result = feed(started(10**8, budget=100_002), [1, 0] * 50_001)
    assert "too many values to tell" in result.notes[-2]


@pytest.mark.slow
def test_checks_share_their_further_items():
    register_population("p", [{"cost": 2}] * 5000)
    checks = [Check(name=name, claim=f"mean < {it}%") for name, it in (("a", 5), ("b", 10))]
    plan = AuditPlan(name="x", population="p", checks=checks, cost_column="cost", cost_budget=21)
    audit = Audit.start(plan)
    result = finish(audit, lambda item: dict.fromkeys(item.wanted, 0))
    audit.extend(cost_budget=int(re.search(r"cost_budget to about (\d+)", result.notes[-1])[1]))
    ended = finish(audit, lambda item: dict.fromkeys(item.wanted, 0), batch=1)
    assert (ended.outcome, ended.decided_at) == ("confirmed", 10 + result.more_items)
    assert ended.checks["b"].decided_at == 10 + result.checks["b"].more_items
