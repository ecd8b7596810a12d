"""A plan's sample_size: its budget, its ending, its groups, and going past it."""

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import MISSING, Audit, AuditPlan, Check, InputError, register_population
from audit_flows.errors import AuditWarning
from tests.support.audits import (
    feed,
    finish,
    one_in_eight,
    plan_on_guesses,
    started,
    started_in_edition,
)

pytestmark = pytest.mark.usefixtures("store")
REGIONS = ["north"] * 900 + ["south"] * 90 + ["isle"] * 10


def on_regions(**fields):
    register_population(
        "shops", [{"id": n, "region": it} for n, it in enumerate(REGIONS)], id_column="id"
    )
    return Audit.start(AuditPlan(name="a", population="shops", seed="3", **fields))


def half(item):
    return dict.fromkeys(item.wanted, item.draw % 2) if item.wanted != ("value",) else item.draw % 2


def verifies(cli, tmp_path, name="a"):
    cli("export", name, "--out", tmp_path / "export")
    return cli("verify", tmp_path / "export", "--json").json["verified"]


@pytest.mark.slow
def test_it_is_the_budget_unless_a_larger_one_is_given():
    result = finish(started(sample_size=40), half)
    assert (result.outcome, result.drawn, result.budget) == ("budget_spent", 40, 40)
    larger = finish(started(name="larger", seed="2", sample_size=40, budget=60), half)
    assert (larger.drawn, larger.sample_size, larger.method) == (60, 40, "betting")
    assert "aimed at a sample of 40 items" in larger.question["Question"]


def test_with_no_claim_it_takes_that_many_and_gives_the_interval():
    result = finish(started(claim=None, sample_size=100), half)
    assert (result.outcome, result.decided_at, result.drawn) == ("estimated", 100, 100)
    assert str(result).startswith("Estimated from a sample of 100. After 100 of 1,000 items")
    assert 0.17 < result.upper - result.lower < 0.22  # the normal formula gives 0.186


def test_one_larger_than_the_population_is_a_full_count():
    result = finish(started(30, claim=None, sample_size=100), half)
    assert (result.outcome, result.lower, result.upper) == ("estimated", 0.5, 0.5)


@pytest.mark.slow
def test_the_audit_table_for_five_percent(cli):
    started(100_000, claim="mean < 5%", sample_size=59)
    assert finish(Audit.open("audit"), lambda _: 0, batch=1).decided_at == 59


def test_too_small_a_sample_is_warned_of_at_the_start():
    with pytest.warns(AuditWarning, match="size of 25 is too small.* about 29 items"):
        audit = started(100_000, claim="mean < 10%", sample_size=25)
    assert "too small" in " ".join(audit.result().notes)


def test_too_small_a_part_names_the_groups():
    with pytest.warns(AuditWarning, match="gives a group only 20 items, which is too small"):
        on_regions(claim="mean < 5%", sample_size=50, by="region")


@pytest.mark.slow
def test_groups_share_it_equally_and_a_small_group_leaves_the_rest(cli, tmp_path):
    result = finish(on_regions(sample_size=110, by="region"), half)
    drawn = {name: it.drawn for name, it in result.checks.items()}
    assert (result.outcome, drawn) == ("estimated", {"isle": 10, "north": 50, "south": 50})
    assert "of 3 groups" in str(result)
    assert "110 items (10 to 50 for each group)" in result.question["Question"]
    assert verifies(cli, tmp_path)


def test_groups_keep_in_step_past_their_sample_size(cli, tmp_path):
    where = {"region": ["north", "south"]}
    audit = on_regions(claim="mean > 0.5", sample_size=60, budget=90, by="region", where=where)
    audit.record({it.id: half(it) for it in audit.draw(60)})
    assert [it.drawn for it in audit.result().checks.values()] == [30, 30]
    result = audit.record({it.id: half(it) for it in audit.draw(50)})
    assert result.drawn == 90
    assert all(41 <= it.observed <= 49 for it in result.checks.values())
    assert verifies(cli, tmp_path)


def test_checks_take_the_plans_or_their_own(cli, tmp_path):
    checks = [
        Check(name="all"),
        Check(name="few", sample_size=20),
        Check(name="south", where={"region": "south"}),
    ]
    result = finish(on_regions(sample_size=40, checks=checks), half)
    ends = {name: it.decided_at for name, it in result.checks.items()}
    assert (ends, result.budget) == ({"all": 40, "few": 20, "south": 40}, 80)
    assert verifies(cli, tmp_path)


def test_a_check_with_none_is_never_passed_over():
    south = Check(name="south", where={"region": "south"}, sample_size=40)
    result = finish(
        on_regions(checks=[Check(name="all", claim="mean > 0.5"), south], budget=40), half
    )
    assert result.checks["all"].observed == 40


@pytest.mark.parametrize("batch", [7, 200])
@pytest.mark.slow
def test_checks_of_other_items_with_and_without_one_verify(batch, cli, tmp_path):
    checks = [
        Check(name="north", where={"region": "north"}, claim="mean > 0.5"),
        Check(name="south", where={"region": "south"}, claim="mean > 0.5", sample_size=5),
        Check(name="isle", where={"region": "isle"}, sample_size=1),
    ]
    assert finish(on_regions(checks=checks, budget=200), half, batch).checks["isle"].drawn == 1
    assert verifies(cli, tmp_path)


def test_a_check_that_waits_for_anothers_sample_gives_no_e_value():
    where = {"region": ["north", "south"]}
    result = finish(on_regions(claim="mean > 0.5", sample_size=20, by="region", where=where), half)
    assert [it.e_value is None for it in (result, *result.checks.values())] == [True, True, False]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample_size": 50, "budget": 49}, "budget is 49, but the sample_size needs 50"),
        ({"sample_size": 10**7 + 1}, "less than or equal to 10000000"),
        ({"sample_size": 0}, "greater than or equal to 1"),
        ({"sample_size": 2, "by": "region"}, "shared among 3 groups"),
        ({"sample_size": 50, "method": "ppr"}, "ppr method cannot aim"),
        ({"sample_size": 90, "method": "normal", "tuned_for": 9}, "leave tuned_for out"),
        ({"sample_size": 50, "bounds": (0, None)}, "With no upper bound"),
        (
            {"checks": [{"name": "a", "sample_size": 9}, {"name": "b", "width": 0.1}]},
            "'b' has no sample_size",
        ),
    ],
)
def test_what_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        on_regions(**fields)


@pytest.mark.slow
def test_extending_before_or_after_it_gives_the_audit_with_that_budget(cli, tmp_path):
    values = [1, 0, 0, 1, 1] * 30
    whole = feed(started(name="whole", sample_size=50, budget=150), values)
    for name, first in (("before", 20), ("after", 50)):
        audit = started(name=name, sample_size=50)
        feed(audit, values[:first])
        audit.extend(budget=150)
        result = feed(audit, values[first:])
        assert (result.p_value, result.lower) == (whole.p_value, whole.lower)
        assert started(name=name, sample_size=50).result().sample_size == 50
        assert verifies(cli, tmp_path, name)


def test_a_correction_gives_the_audit_that_had_the_right_value():
    values = [1, 1, 0, 1, 1] * 6
    right = feed(started(name="right", sample_size=60), values)
    audit = started(sample_size=60)
    items = audit.draw(len(values))
    audit.record(dict(zip((it.id for it in items), [0, 0, MISSING, *values[3:]], strict=True)))
    for item, value in zip(items[:3], values, strict=False):
        result = audit.correct(item.id, value, reason="misread")
    assert result.model_dump(include={"outcome", "decided_at", "p_value", "lower", "upper"}) == (
        right.model_dump(include={"outcome", "decided_at", "p_value", "lower", "upper"})
    )


@pytest.mark.long
def test_the_risk_with_corrections_missing_items_and_extensions():
    runs, wrong, rng = 400, 0, np.random.default_rng(0)
    for run in range(runs):
        audit = started(200, f"run {run}", seed=str(run), sample_size=30, alpha=0.2)
        first = audit.draw(int(rng.integers(1, 31)))
        audit.record({it.id: 1 for it in first[:1]})  # too kind, and then put right
        audit.extend(budget=120)

        def true(item):
            return MISSING if item.id in ("0", "2") else int(item.id) % 2

        if true(first[0]) != 1:
            audit.correct(first[0].id, true(first[0]), reason="misread")
        wrong += finish(audit, true).outcome == "confirmed"
    assert binom.ppf(0.001, runs, 0.14) <= wrong <= binom.ppf(0.999, runs, 0.2)


def test_it_tunes_the_normal_method():
    values = np.random.default_rng(0).normal(1, 1, 80).tolist()
    sized = feed(started(method="normal", claim=None, sample_size=80), values)
    tuned = feed(started(name="tuned", method="normal", width=0.01, tuned_for=80), values)
    assert (sized.outcome, sized.approximate) == ("estimated", True)
    assert (sized.lower, sized.upper) == (tuned.lower, tuned.upper)
    assert "approximate" in str(sized)


def test_a_normal_sample_that_gives_no_interval_says_why():
    with pytest.warns(AuditWarning, match="too small: the normal method needs at least 60"):
        audit = started(method="normal", claim=None, sample_size=20)
    assert "gives no interval while the values are so few" in str(feed(audit, list(range(20))))


def test_an_earlier_editions_width_keeps_its_stakes():
    new = started(20_000, width=0.1)
    old = started_in_edition(3, new.plan.model_copy(update={"name": "old"}))
    aimed, plain = (finish(it, lambda item: int(item.id) % 2, 100).decided_at for it in (new, old))
    assert aimed < 520 < 560 < plain


@pytest.mark.parametrize(
    ("aim", "released"),
    [
        ({"width": 0.1}, (321, 0.08676361863197987, 0.17285283064270993)),
        ({"sample_size": 300}, (300, 0.09440104166666667, 0.208984375)),
    ],
)
def test_the_fifth_edition_keeps_its_stakes_with_predictions(aim, released):
    """The figures are from the last code whose new audits had that edition."""
    plan = plan_on_guesses("old", prediction_column="guess", **aim)
    audits = started_in_edition(5, plan), Audit.start(plan.model_copy(update={"name": "new"}))
    old, new = (finish(it, one_in_eight, 50) for it in audits)
    assert (old.decided_at, old.lower, old.upper) == pytest.approx(released, rel=1e-9)
    assert new.upper != old.upper
