"""An audit of a pool is about the whole table."""

import html
import json
from collections import Counter
from itertools import permutations

import pytest
from scipy.stats import binom, chisquare

from audit_flows import (
    Audit,
    AuditPlan,
    Check,
    InputError,
    estimate_items,
    prune_audits,
    register_population,
    run_rollout,
)
from audit_flows.errors import AuditWarning
from audit_flows.populations.pool import Pool
from audit_flows.populations.pooling import take_pool
from audit_flows.populations.sources import rows_of
from tests.support.audits import rivest_order
from tests.support.elections import write_rows
from tests.support.exports import lines_of, rechained
from tests.support.pools import held_ids

pytestmark = pytest.mark.usefixtures("store")

ROWS = [{"id": f"r{n}", "even": 1 - n % 2, "good": int(n % 10 > 0), "cost": 2} for n in range(1000)]


def started(keep=30, name="a", rows=ROWS, **fields):
    register_population(name, rows, keep=keep, pool_seed=f"pool {name}")
    fields = {"seed": "7", "claim": "mean > 0.5"} | fields
    return Audit.start(AuditPlan(name=name, population=name, **fields))


def run(audit, column):
    result = audit.result()
    while items := audit.draw(1000):
        result = audit.record({item.id: item[column] for item in items})
    return result


@pytest.mark.slow
def test_every_sequence_of_draws_is_as_likely_as_any_other():
    """Even where the pool and the audit have the same seed."""
    seen = Counter()
    for seed in map(str, range(3000)):
        with take_pool(list("abcde"), None, Pool(3, seed)) as snapshot:
            pool = [row.id for _, row in rows_of(snapshot)]
        seen[tuple(pool[n - 1] for n in rivest_order(seed, 3, 3))] += 1
    assert chisquare([seen[it] for it in permutations("abcde", 3)]).pvalue > 0.001


@pytest.mark.slow
def test_at_a_tie_a_whole_pool_is_wrong_no_more_often_than_alpha():
    """Were the pool taken for the population, half would be confirmed, with certainty."""
    results = [run(started(21, str(n), ROWS[:100], alpha=0.1), "even") for n in range(150)]
    outcomes = Counter(it.outcome for it in results)
    assert outcomes["confirmed"] <= binom.ppf(0.999, 150, 0.1)
    assert outcomes["budget_spent"] > 100
    assert not any(it.certain or it.exact for it in results)
    assert sum(not it.lower <= 0.5 <= it.upper for it in results) <= binom.ppf(0.999, 150, 0.1)


def test_a_used_up_pool_says_so():
    audit = started(budget=20)
    assert "`extend` the budget to 30; the pool holds no more" in str(run(audit, "even"))
    with pytest.raises(InputError, match="a budget of at most that"):
        audit.extend(31)
    audit.extend(30)
    result = run(audit, "even")
    assert (result.outcome, result.observed, result.size) == ("budget_spent", 30, 1000)
    assert str(result).startswith("Pool used up with no verdict")
    assert "larger keep" in str(result)
    assert "extend" not in str(result)
    assert "all 1,000 items" in result.question["About"]
    assert "pool of 30" in result.question["About"]
    with pytest.raises(InputError, match="used up"):
        audit.extend(500)


def test_a_total_is_the_tables():
    result = run(started(200, claim="total > 600"), "good")
    assert result.outcome == "confirmed"
    assert result.total.lower <= 900 <= result.total.upper


def test_checks_need_only_the_rows_that_are_drawn():
    checks = [Check(name="good", claim="mean > 0.5"), Check(name="even", claim="mean > 0.5")]
    audit = started(60, claim=None, checks=checks)
    result = audit.record({it.id: {k: it[k] for k in it.wanted} for it in audit.draw(1000)})
    assert [it.outcome for it in result.checks.values()] == ["confirmed", "budget_spent"]
    assert "the pool of 60 rows is used up" in str(result)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample_size": 31}, "larger keep"),
        ({"cost_column": "cost", "cost_budget": 50}, "'cost' of every row"),
        ({"seed": None, "seed_later": True}, "seed_later would prove nothing"),
        ({"claim": None, "contests": [{"name": "M", "votes": {"A": 600, "B": 400}}]}, "keep"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(InputError, match=message):
        started(**fields)


def test_a_rollout_cannot_finish_on_a_pool():
    audit = started(200, claim="effect > 0", control_share=0.5)
    result = audit.record({item.id: item.arm == "treated" for item in audit.draw(150)})
    assert result.outcome == "confirmed"
    with pytest.raises(InputError, match="cannot reach everyone"):
        audit.finish()


@pytest.mark.slow
def test_other_pools_of_a_table_count_as_other_audits_even_once_deleted(cli, tmp_path):
    first = started(name="first")
    run(first, "good")
    first.delete()
    started(name="second")
    started(name="elsewhere", rows=ROWS[1:])
    register_population("whole", ROWS)
    Audit.start(AuditPlan(name="whole", population="whole", claim="mean > 0.6"))
    started(name="last")
    assert cli("report", "last", "--out", tmp_path / "last.html").code == 0
    page = html.unescape((tmp_path / "last.html").read_text())
    assert (
        "3 other audits of this population and claim: 'second', 'whole', 'first (deleted)'" in page
    )


def test_a_second_audit_of_one_pool_gets_a_warning():
    started()
    with pytest.warns(AuditWarning, match="shares its pool with 'a'"):
        Audit.start(AuditPlan(name="b", population="a", claim="mean > 0.8"))


@pytest.mark.slow
def test_a_pruned_pool_still_verifies_and_comes_back(cli, tmp_path):
    path = write_rows(tmp_path / "rows.csv", [ROWS[0], *(row.values() for row in ROWS)])
    audit = started(200, rows=path)
    audit.record({item.id: item["good"] for item in audit.draw(40)})
    assert prune_audits("0d").freed == {"a": 160}
    assert cli("export", "a", "--out", tmp_path / "a.jsonl", "--with-columns").code == 0
    assert cli("verify", tmp_path / "a.jsonl", "--population", path).code == 0
    register_population("a", path, keep=200)
    assert len(audit.draw(1000, past_verdict=True)) == 160


@pytest.mark.slow
def test_a_wave_that_is_to_finish_treats_nobody(prefect_server):
    started(200, claim="effect > 0", control_share=0.5)
    treated = []
    with pytest.raises(InputError, match="cannot reach everyone"):
        run_rollout("a", treated.append, lambda item: True, wave_size=5, finish=True)
    assert not treated


@pytest.mark.slow
def test_estimates_stop_at_the_pool():
    started()
    assert "use up the pool of 30 rows" in str(estimate_items("a", mean=0.55, runs=20))
    tie = estimate_items("a", mean=0.5)
    assert (tie.chance_within_budget, "no pool can settle" in str(tie)) == (0, True)
    with pytest.raises(InputError, match="chosen by its pool's values"):
        estimate_items("a", column="good")
    plan = AuditPlan(name="b", population="a", claim="mean > 0.5")
    assert estimate_items(plan, mean=0.95, power=0.8, runs=8).sample_size < 20
    with pytest.raises(InputError, match="from the pool of 30"):
        estimate_items(plan, mean=0.55, power=0.8, runs=8)


@pytest.fixture
def exported(tmp_path, cli):
    path = write_rows(tmp_path / "rows.csv", [ROWS[0], *(row.values() for row in ROWS)])
    run(started(rows=path), "good")
    assert cli("export", "a", "--out", tmp_path / "a.jsonl", "--with-columns").code == 0
    return tmp_path / "a.jsonl", path


def test_an_export_does_not_replace_the_source(exported, cli):
    before = exported[1].read_bytes()
    assert cli("export", "a", "--out", exported[1]).code == 2
    assert exported[1].read_bytes() == before


@pytest.mark.slow
def test_verify_picks_the_pool_again(exported, cli):
    export, path = exported
    assert "Not checked: that the seed 'pool a' picks" in cli("verify", export).out
    ran = cli("verify", export, "--population", path)
    assert "Checked: that the seed 'pool a' picks this pool of 30 rows" in ran.out
    held = held_ids("a")
    spoilt = (row if row["id"] in held else row | {"good": 0} for row in ROWS)
    write_rows(path, [ROWS[0], *(row.values() for row in spoilt)])
    with pytest.raises(InputError, match="other content"):
        register_population("a", path, keep=30)
    ran = cli("verify", export, "--population", path)
    assert (ran.code, "as they were at the time" in ran.err) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "with_file", "message"),
    [
        ({"seed": "another"}, True, "not the population"),
        ({"whole": False}, True, "not the population"),
        ({"rows": 31}, False, "the seed gives"),
        ({"rows": 1000}, False, "no such pool"),
        ({"rows": 0}, False, "no such pool"),
        ({"rows": "30"}, False, "not a valid plan"),
        ({"more": 1}, False, "not a valid plan"),
    ],
)
def test_a_forged_pool_fails(exported, cli, change, with_file, message):
    export, path = exported
    lines = lines_of(export)
    lines[1]["data"]["population"]["pool"] |= change
    export.write_text("".join(json.dumps(line) + "\n" for line in rechained(lines)))
    ran = cli("verify", export, *["--population", path] * with_file)
    assert (ran.code, message in ran.err) == (1, True)
