"""Key items as a user meets them: the draws, the result, the words, and what is refused."""

import json

import pytest

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    estimate_items,
    register_population,
)
from audit_flows.errors import AuditWarning, VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.audits import finish, rivest_order
from tests.support.exports import lines_of, rechained, verified
from tests.support.reports import report_html, section

LARGE = ["7", "107", "207"]
ROWS = [
    {"id": str(n), "site": "AB"[n % 2], "guess": n % 10 / 10}
    | ({"size": "large", "book": 10_000} if str(n) in LARGE else {"size": "small", "book": 100})
    for n in range(1, 304)
]
MONEY = {"book_column": "book", "claim": "overstatement < 3000"}  # of 60,000


@pytest.fixture
def start(store):
    def started(rows=ROWS, name="a", **fields):
        register_population("rows", rows)
        given = {"seed": "1", "key_items": {"size": "large"}} | fields
        return Audit.start(AuditPlan(name=name, population="rows", **given))

    return started


def books(**audited):
    return lambda item: audited.get(f"i{item.id}", item["book"])


def test_they_come_first_and_the_rest_keep_their_order(start):
    audit = start(claim="mean > 0.5")
    drawn = [item.id for n in (2, 2, 30) for item in audit.draw(n)]
    others = [str(it) for it in rivest_order("1", 303, 40) if str(it) not in LARGE]
    assert drawn == [*LARGE, *others][:34]


def test_the_known_error_is_set_apart_from_the_projected(start, tmp_path):
    audit = start(**MONEY)
    fourth = audit.draw(4)[-1]
    result = finish(audit, books(i107=9_500, **{f"i{fourth.id}": 90}))
    key = result.key_items
    assert (key.items, key.examined, key.amount, key.known) == (3, 3, 30_000, 500)
    assert key.projected == pytest.approx(30_000 * 0.1 / (result.observed - 3))
    assert result.money.most_likely == pytest.approx(key.known + key.projected)
    assert result.outcome == "confirmed"
    assert "The known overstatement in the 3 key items is 500.00, and " in str(result)
    assert "3 items where size is large, which come to 30,000.00" in result.question["Key items"]
    verified("a", tmp_path)


@pytest.mark.slow
def test_the_report_and_status_show_them(start, cli):
    audit = start(**MONEY)
    fourth = audit.draw(4)[-1]
    finish(audit, books(i107=9_500, **{f"i{fourth.id}": 90}))
    page = report_html(audit)
    assert section(page, "Exceptions").count("key item") == 1
    for text in (page, cli("status", "a").out):
        assert all(it in text for it in ("Known overstatement", "Projected overstatement"))


@pytest.mark.slow
def test_no_verdict_comes_before_the_last_of_them(start):
    audit = start(**MONEY)
    first, second, third, *rest = audit.draw(60)
    result = audit.record({first.id: 0, second.id: 10_000} | {it.id: 100 for it in rest})
    assert (result.outcome, result.key_items.known) == ("open", 10_000)
    assert "No verdict comes before the 3 key items, with 2 counted so far." in str(result)
    result = audit.record({third.id: 10_000})
    assert (result.outcome, result.decided_at, result.certain) == ("refuted", 3, True)
    assert audit.correct(first.id, 10_000, reason="paid after all").outcome == "confirmed"
    assert audit.correct(third.id, 7_000, reason="a credit note").outcome == "refuted"


@pytest.mark.slow
def test_a_missing_one_is_named_and_neither_confirms_nor_refutes(start):
    result = finish(start(**MONEY), books(i207=MISSING), batch=400)
    assert (result.outcome, result.key_items.missing) == ("inconclusive", ["207"])
    assert (result.total.lower, result.total.upper) == (0, 10_000)
    assert "count in full at their worst: '207'" in str(result)


@pytest.mark.slow
def test_one_that_does_not_apply_is_no_part_of_a_share(start):
    audit = start(book_column="book", claim="overstatement < 5%")
    result = finish(audit, books(i7=NOT_APPLICABLE, i107=7_400))  # 2,600 is 5.2% of 50,000
    assert (result.outcome, result.decided_at, result.key_items.not_applicable) == ("refuted", 3, 1)


def test_a_credit_that_matches_is_said_to_be_outside(start):
    credit = ROWS[0] | {"id": "credit", "size": "large", "book": -9_000}
    with pytest.warns(AuditWarning, match=r"chosen by key_items: 1 item .* -9,000\.00"):
        audit = start([*ROWS, credit], **MONEY)
    assert [it.id for it in audit.draw(3)] == LARGE
    assert "chosen by key_items" in str(audit.result())


@pytest.mark.slow
def test_a_rule_that_matches_nothing_leaves_the_plain_audit(start):
    with pytest.warns(AuditWarning, match="There are no key items.* where size is huge"):
        audit = start(claim="mean > 0.5", key_items={"size": "huge"})
    plain = finish(start(name="plain", claim="mean > 0.5", key_items=None))
    result = finish(audit)
    assert (result.decided_at, result.lower) == (plain.decided_at, plain.lower)


@pytest.mark.slow
@pytest.mark.parametrize("asked", [{"claim": "mean > 0.1"}, {"sample_size": 9}, {"width": 0.9}])
def test_a_rule_that_matches_everything_is_a_full_count(start, asked):
    with pytest.warns(AuditWarning, match="Every item is a key item"):
        audit = start(ROWS[:30], key_items={"site": ["A", "B"]}, **asked)
    result = finish(audit)
    assert (result.decided_at, result.estimate) == (30, pytest.approx(2 / 3))


@pytest.mark.slow
def test_a_sample_size_is_in_addition(start):
    result = finish(start(book_column="book", sample_size=20), books())
    assert (result.outcome, result.drawn, result.budget) == ("estimated", 23, 23)
    assert "in addition to the sample" in result.question["Key items"]


@pytest.mark.slow
def test_groups_share_the_sample_and_each_has_its_own_key_items(start, tmp_path):
    result = finish(start(book_column="book", sample_size=20, by="site"), books(i7=9_000), batch=7)
    found = {name: (it.observed, it.key_items.known) for name, it in result.checks.items()}
    assert found == {"A": (10, 0), "B": (13, 1_000)}
    verified("a", tmp_path)


@pytest.mark.slow
def test_only_those_that_a_check_covers_are_examined(start):
    checks = [Check(name=it, claim="mean > 0.5", where={"id": [it, 1, 2]}) for it in ("7", "207")]
    audit = start(checks=checks)
    assert [(it.id, it.wanted) for it in audit.draw(2)] == [("7", ("7",)), ("207", ("207",))]
    assert audit.result().question["Key items"].startswith("2 items")


@pytest.mark.slow
def test_the_first_automatic_batch_is_the_key_items(start):
    result = start(**MONEY).run(books(i7=0))
    assert (result.outcome, result.drawn) == ("refuted", 3)


@pytest.mark.slow
def test_predictions_are_those_of_the_rest(start):
    """Perfect predictions give the true mean from any sample, only if the key items' are out."""
    rows = [it | {"guess": 1} if it["id"] in LARGE else it for it in ROWS]
    audit = start(rows, claim="mean > 0.45", bounds=(0, 1), prediction_column="guess")
    result = audit.record({it.id: it["guess"] for it in audit.draw(12)})
    assert result.estimate == pytest.approx(sum(it["guess"] for it in rows) / len(rows))


@pytest.mark.slow
@pytest.mark.long
def test_estimate_counts_them_and_learns_only_from_the_rest(start):
    audit = start(**MONEY, budget=12)
    clean = estimate_items("a", column="book", runs=5).median
    assert clean == finish(start(name="b", **MONEY), books(), batch=1).decided_at
    audit.record({it.id: 9_900 for it in audit.draw(3)})
    with pytest.raises(InputError, match="Only key items are counted yet"):
        estimate_items("a")
    spent = finish(audit, books())
    expected = estimate_items("a", runs=5).median
    audit.extend(300)
    needed = finish(audit, books(), batch=1).decided_at
    assert (expected, 12 + spent.more_items) == (needed, needed)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (MONEY | {"budget": 2}, "key_items alone are 3. Make the budget at least 3"),
        (MONEY | {"budget": 21, "sample_size": 20}, "needs 20 more. Make the budget at least 23"),
        ({"claim": "median > 2"}, "the median is not a total or a mean"),
        ({"claim": "mean > 0.5", "focus_column": "book"}, "cannot go with a focus_column"),
        ({"claim": "mean > 0.5", "cluster_column": "site"}, "cannot go with key_items"),
        ({"claim": "mean > 2", "bounds": (0, None), "prediction_column": "guess"}, "both bounds"),
        ({"claim": "mean > 0.5", "key_items": {"amount": 1}}, "has no column 'amount'"),
    ],
)
def test_what_is_refused(start, fields, message):
    with pytest.raises(InputError, match=message):
        start(**fields)


def fewer(lines):
    lines[1]["data"]["key_items"] |= {"items": 2, "picks": 2, "weight": 20_000}


def lighter(lines):
    lines[1]["data"]["key_items"]["weight"] -= 1


def impossible(lines):
    lines[1]["data"]["key_items"]["picks"] = 4


def out_of_turn(lines):
    [entry] = (it for it in lines if it.get("kind") == "draw" and it["draw"] == 3)
    entry["data"]["pick"] = 4


def another_item(lines):
    [entry] = (it for it in lines if it.get("kind") == "draw" and it["draw"] == 5)
    entry["data"]["number"] = "300"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "forge", "message"),
    [
        (MONEY, fewer, "is wrong|does not follow"),
        (MONEY, lighter, "key items' weights do not add up"),
        (MONEY, impossible, "no population has such key items"),
        (MONEY, out_of_turn, "the key items come first"),
        ({"claim": "mean > 0.5"}, another_item, "the seed gives another"),
    ],
)
def test_forgeries_that_show_without_the_population(start, tmp_path, fields, forge, message):
    audit = start(**fields)
    audit.record({it.id: 1 for it in audit.draw(6)})
    assert any("key items" in it for it in verified("a", tmp_path).unchecked)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    forge(lines)
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match=message):
        verify_export(path, None, {}, None)
