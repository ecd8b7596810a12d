"""Audits with a cluster_column, as their users see them."""

import json
from collections import Counter

import pytest

from audit_flows import (
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    TableFile,
    estimate_items,
    register_population,
    run_rollout,
)
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import VerificationError
from audit_flows.reports.export import export
from audit_flows.verify.verify import verify_export
from tests.support.audits import finish
from tests.support.elections import write_rows
from tests.support.exports import lines_of, rechained
from tests.support.rollouts import coin

ROWS = [
    {"id": f"{box}-{line}", "box": f"B{box}", "side": "xy"[line % 2], "cost": 2, "ok": 1}
    for box in range(120)
    for line in range(2 + box % 4)
]
SIZES = Counter(row["box"] for row in ROWS)
slow = pytest.mark.slow


@pytest.fixture
def start(store, tmp_path):
    path = write_rows(tmp_path / "rows.csv", [list(ROWS[0]), *(row.values() for row in ROWS)])
    register_population("lines", path)

    def started(**fields):
        claim = None if "checks" in fields else "mean > 0.5"
        plan = {"name": "a", "population": "lines", "seed": "1", "cluster_column": "box"}
        return Audit.start(AuditPlan(**plan | {"claim": claim} | fields))

    return started


@pytest.fixture
def verify(tmp_path):
    """Verifies the audit after an edit to its entries, with the population and without."""

    def verified(edit=None, population=(True, False)):
        stated = export(StoredAudit.open("a"), path := tmp_path / "a.jsonl")
        if edit:
            edit(lines := lines_of(path))
            path.write_text("".join(json.dumps(line) + "\n" for line in rechained(lines)))
        for given in population:
            source = TableFile(tmp_path / "rows.csv") if given else None
            assert verify_export(path, source, {}, None).result == stated

    return verified


def boxes_of(items):
    return Counter(item["box"] for item in items)


def assert_whole(items):
    assert all(SIZES[box] == drawn for box, drawn in boxes_of(items).items())


def test_a_batch_ends_with_its_cluster_and_the_result_counts_both(start):
    audit = start()
    first, more = audit.draw(1), audit.draw(7)
    assert_whole(first)
    assert_whole(more)
    assert len(boxes_of(first)) == 1
    assert 7 <= len(more) < 7 + SIZES[more[-1]["box"]]
    result = audit.record({item.id: 1 for item in [*first, more[0]]})
    drawn = len(boxes_of(first + more))
    assert result.clusters.model_dump() == {
        "column": "box",
        "size": 120,
        "drawn": drawn,
        "observed": 1,
    }
    assert f"After {len(first) + 1} of 420 items and 1 of 120 clusters" in str(result)
    assert result.e_value is None  # the next cluster has been looked into
    assert "120 clusters of up to 5 items" in result.question["Clusters"]


@slow
def test_the_verdict_comes_at_a_clusters_end_whatever_the_batches(start, verify):
    result = finish(start(), lambda item: 1, batch=1)
    other = finish(start(name="b"), lambda item: 1, batch=60)
    assert (result.outcome, result.decided_at) == ("confirmed", result.drawn)
    assert other.decided_at == result.decided_at
    verify()


@slow
@pytest.mark.parametrize(
    ("limit", "raised", "note"),
    [
        ({"budget": 11}, {"budget": 60}, "has more items than the budget has left"),
        ({"cost_budget": 22, "cost_column": "cost"}, {"cost_budget": 120}, "would cost too much"),
    ],
)
def test_a_budget_stops_before_a_cluster_that_does_not_fit(limit, raised, note, start, verify):
    audit = start(**limit)
    items = audit.draw(50)
    result = audit.record({item.id: 1 for item in items})
    assert_whole(items)
    assert (result.outcome, result.e_value, audit.draw(1)) == ("budget_spent", None, [])
    assert f"The next cluster {note}." in result.notes
    verify()
    audit.extend(**raised)
    following = audit.draw(1)
    assert len(items) < 11 < len(items) + len(following)
    assert finish(audit, lambda item: 1).drawn <= 60
    verify()


@slow
def test_a_sample_size_counts_items_and_takes_its_last_cluster_whole(start, verify):
    audit = start(claim=None, sample_size=50)
    assert estimate_items("a", mean=0.5, runs=5).chance_within_budget == 1
    items = audit.draw(500)
    result = audit.record({item.id: item.draw % 2 for item in items})
    assert_whole(items)
    assert 50 < len(items) < 50 + SIZES[items[-1]["box"]]
    assert (result.outcome, result.decided_at) == ("estimated", len(items))
    verify()


@slow
def test_a_cluster_that_straddles_groups_is_drawn_in_parts(start, verify):
    audit = start(by="side")
    assert "cut through 120 clusters, and each part is drawn" in audit.result().question["Clusters"]
    result = finish(audit, lambda item: item["side"] == "x" or item.draw % 5 > 0, batch=1)
    parts = Counter((row["box"], row["side"]) for row in ROWS)
    cells = {row["id"]: (row["box"], row["side"]) for row in ROWS}
    drawn = Counter(cells[row["id"]] for row in audit.history("x") + audit.history("y"))
    assert all(parts[part] == items for part, items in drawn.items())
    assert (result.clusters.size, result.clusters.drawn) == (240, len(drawn))
    assert [it.clusters.size for it in result.checks.values()] == [120, 120]
    assert f"with {len(drawn)} of 240 clusters drawn" in str(result)

    for row in audit.history("x")[:3]:  # it reopens, and takes the parts that were passed over
        audit.correct(row["id"], 0, reason="a slip")
    assert finish(audit, lambda item: 1, batch=1).outcome == "confirmed"
    verify()


@slow
def test_an_item_that_does_not_apply_leaves_the_rest_of_its_cluster(start, verify):
    audit = start(claim="mean > 0.99")
    values = {"0": NOT_APPLICABLE, "1": 1, "2": 0, "3": 1, "4": 1}
    result = audit.record({item.id: values[item.id[-1]] for item in audit.draw(420)})
    assert (result.not_applicable, result.estimate, result.exact) == (120, 210 / 300, True)
    verify()


@slow
@pytest.mark.long
def test_whole_clusters_are_treated_and_then_everyone_left(start, verify, prefect_server):
    plan, treated = start(claim="effect > 0", control_share=0.5).plan, []

    def wave(**more):
        return run_rollout(plan, treated.append, lambda it: it.arm == "treated", **more)

    result = wave(wave_size=150)
    assert_whole(treated)
    assert {coin("1", f"cluster,{box.lower()}") for box in boxes_of(treated)} == {"treated"}
    assert result.drawn - len(treated) == sum(
        it.arm == "control" for it in Audit.open("a").pending()
    )
    assert wave(wave_size=0).outcome == "confirmed"
    wave(wave_size=500, finish=True)
    assert boxes_of(treated) == SIZES
    verify()


@slow
def test_finishing_by_hand_hands_out_whole_clusters(start):
    audit = start(claim="effect > 0", control_share=0.5)
    audit.record({item.id: item.arm == "treated" for item in audit.draw(200)})
    assert_whole(audit.finish(1))
    assert_whole(audit.finish(7))


def draws(lines):
    return [line["data"] for line in lines if line.get("kind") == "draw"]


def other_arm(lines):
    data = draws(lines)[1]
    data["arm"] = "control" if data["arm"] == "treated" else "treated"


def singly(lines):
    for turn, data in enumerate(draws(lines), 1):
        data["pick"] = 5 * turn


def dropped(lines):
    place = next(n for n, line in enumerate(lines) if line.get("draw") == 2)
    del lines[place]
    for line in lines[place:-1]:
        line["draw"] = line["draw"] and line["draw"] - 1


@slow
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (other_arm, "the seed puts it in"),
        (singly, "its cluster was drawn before"),
        (dropped, "not the next item of the cluster"),
        (lambda lines: lines[1]["data"]["clusters"].update(size=3), "no population has such"),
    ],
)
def test_forged_clusters_are_caught_without_the_population(edit, cause, start, verify):
    start(claim="effect > 0", control_share=0.5).draw(12)
    with pytest.raises(VerificationError, match=cause):
        verify(edit, [False])
    with pytest.raises(VerificationError):
        verify(edit, [True])


@slow
def test_a_halt_at_a_cluster_that_fits_is_caught(start, verify):
    start(budget=11).draw(50)
    with pytest.raises(VerificationError, match="the next cluster was within the budget"):
        verify(lambda lines: lines[1]["data"]["plan"].update(budget=20), [True])


@slow
def test_an_estimate_allows_for_the_clusters(start):
    """A clean sample needs as many clusters as it would need single items."""
    plan = start(claim="mean > 0.8").plan
    single = plan.model_copy(update={"name": "b", "cluster_column": None})
    clustered, plain = (estimate_items(it, column="ok", runs=10) for it in (plan, single))
    assert 3 * plain.median < clustered.median < 5 * plain.median
    assert "no more alike" in estimate_items(plan, mean=0.95, runs=2).basis


ARMS = [
    Check(name="all", claim="effect > 0"),
    Check(name="some", claim="effect > 0", where={"side": "x"}),
]


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"cluster_column": "cost"}, "has the same cell for all 420 items"),
        ({"cluster_column": "invoice"}, "has no column 'invoice'"),
        ({"claim": "median > 3"}, "claim a share"),
        ({"method": "ppr"}, "The ppr method needs items that are drawn one by one"),
        ({"focus_column": "cost"}, "cannot go with focus_column"),
        ({"key_items": {"side": "x"}}, "key_items"),
        ({"by": "side", "sample_size": 40}, "Give a budget instead"),
        ({"checks": ARMS, "control_share": 0.5}, "cuts through clusters"),
    ],
)
def test_what_cannot_be_made_valid_is_refused(fields, why, start):
    with pytest.raises(InputError, match=why):
        start(**fields)


def test_a_last_cluster_that_passes_the_sample_size_ends_the_drawing(start):
    audit = start(sample_size=11)
    result = finish(audit, lambda item: item.draw % 2, 1)
    assert (result.outcome, audit.draw(1)) == ("budget_spent", [])
    assert result.drawn > 11
