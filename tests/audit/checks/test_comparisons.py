"""`where` with comparisons and ranges. Which cells each selects is written out by hand."""

import re
import warnings
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from audit_flows import Audit, AuditPlan, Check, InputError, register_population
from audit_flows.checks.coverage import Subset, likeness
from audit_flows.checks.where.validation import validate_where
from audit_flows.cli.conditions import parse_conditions
from audit_flows.populations.columns import Columns
from audit_flows.tables.cells import plain
from tests.support.audits import finish, rivest_order, started_in_edition
from tests.support.exports import verified

NUMBERS = [-20, 0, 9.99, 10, 15, 20, 20.01, 50_000]
TIMES = [
    "2026-06-29",
    "2026-06-30",
    "2026-06-30T23:59:59.999999999",
    "2026-07-01",
    "2026-07-01 08:00",
]
BERLIN = timezone(timedelta(hours=2))


def selected(values, cells):
    """The cells that pass validation and are selected, and the warnings."""
    where = AuditPlan(name="a", population="p", claim="mean > 0.5", where={"x": values}).where
    held = [plain(it) for it in cells]
    columns = Columns("p", "", len(held), "", ["x"], {}, lambda _: iter(held), str)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        validate_where(where, columns, "key_items")
    chosen = [cell for cell, it in zip(cells, held, strict=True) if Subset(where).holds({"x": it})]
    return chosen, " ".join(str(it.message) for it in caught)


@pytest.mark.parametrize(
    ("values", "cells", "expected"),
    [
        *[
            (it, NUMBERS, [10, 15, 20])
            for it in ("10 to 20", "From 10 to 20", "between 10 and 20", "10..20", "10 - 20")
        ],
        *[
            (it, NUMBERS, [10, 15])
            for it in (">= 10 and < 20", "<20, >=10", "10 to under 20", "at least 10 and below 20")
        ],
        *[
            (it, NUMBERS, [50_000])
            for it in (">= 50,000", "≥$50 000", "50,000+", "= 5e4", "over 21", "50000 or more")
        ],
        ("up to 0", NUMBERS, [-20, 0]),
        ("-20 to -1", NUMBERS, [-20]),
        ("<= (20)", NUMBERS, [-20]),
        ("> 9.99 and <= 10", NUMBERS, [10]),
        (["< 0", ">= 20.01", 15], NUMBERS, [-20, 15, 20.01, 50_000]),
        ("> 7%", [0.07, 0.0701], [0.0701]),
        ("> 1.125", [1.125, 1.25], [1.25]),
        ("0400 to 4999", ["0399", "0400", "4999", "5000"], ["0400", "4999"]),
        ("< 2026-07-01", TIMES, TIMES[:3]),
        ("<= 2026-06-30", TIMES, TIMES[:3]),
        ("> 2026-06-30", TIMES, TIMES[3:]),
        ("= 30 Jun 2026", TIMES, TIMES[1:3]),
        ("2026-06-30 to Jul 1, 2026", TIMES, TIMES[1:]),
        ("2026-06-30 - 2026-06-30", TIMES, TIMES[1:3]),
        ("after June 2026", TIMES, TIMES[3:]),
        ("<= 2026-07-01 7:59 am", TIMES, TIMES[:4]),
        ("<= 9999-12-31", TIMES, TIMES),
        (">= 2026-07", ["2026-06", "2026-07"], ["2026-07"]),
        ("< 2026-02-01 day first", ["01/02/2026", "02/01/2026"], ["02/01/2026"]),
        ("< 02/01/2026 (month first)", ["01/02/2026", "02/01/2026"], ["01/02/2026"]),
        ("< 2026-07-01", [date(2026, 6, 30), datetime(2026, 7, 1)], [date(2026, 6, 30)]),
        (
            "< 2026-07-01 UTC",
            [datetime(2026, 7, 1, 1, tzinfo=it) for it in (BERLIN, UTC)],
            [datetime(2026, 7, 1, 1, tzinfo=BERLIN)],
        ),
        ([">= 65", "18-24"], ["<5", "18-24", ">= 65", ">= 85"], ["18-24", ">= 65"]),
        ("<5", ["<5", 7, 12], ["<5"]),
        ("= <5", ["<5", 3, 12], ["<5"]),
        (["= <5", "< 5"], ["<5", 3, 12], ["<5", 3]),
        (["> 5", "", "tbd"], [None, "TBD", 3, 7], [None, "TBD", 7]),
        ("Over the counter", ["over the counter", "mail"], ["over the counter"]),
    ],
)
def test_what_a_value_selects(values, cells, expected):
    assert selected(values, cells) == (expected, "")


@pytest.mark.parametrize(
    ("values", "cells", "expected", "notice"),
    [
        ("> 5", [None, None, 7], [7], "blank for 2 items"),
        ("> 5", ["pending", True, 7], [7], "such as 'pending', for 2 items"),
        (">= 10", ["<5", 7, 12], [12], "such as '<5'"),
        (">= 500", [-500, -3, 600], [600], "negative for 1 item, .* '<= -500'"),
        ("> 99", [3, 1, 20], [], "no item has '> 99' .* holds 1 to 20"),
        ("< 1,250", [1.1, 1.3], [1.1, 1.3], "read as 1250"),
        ("2026-06-30", TIMES, ["2026-06-30"], "only midnight"),
        (">= 2026-07-01", ["2026-07-01T01:00:00+02:00"], ["2026-07-01T01:00:00+02:00"], "no zone"),
        (["18-24", ">= 65"], ["0-17", "18-24"], ["18-24"], "no item has '>= 65'"),
    ],
)
def test_what_is_left_out_is_said(values, cells, expected, notice):
    chosen, said = selected(values, cells)
    assert chosen == expected
    assert re.search(notice, said), said


@pytest.mark.parametrize(
    ("values", "cells", "why"),
    [
        ([">= 10", "< 20"], NUMBERS, "give one value: '>= 10 and < 20'"),
        ("<5", ["<5", 3], "is a label in it, but other cells"),
        ("= a", ["= a", "a"], "has both"),
        ("20 to 10", NUMBERS, "put the lower first"),
        ("> 1 and > 2", NUMBERS, "one lower end"),
        ("10-20", NUMBERS, "write '10 to 20'"),
        ([15, "!= 0"], NUMBERS, "cannot read"),
        (">= 50k", NUMBERS, "neither a number"),
        (">= 1,5", NUMBERS, "use a decimal point"),
        (">= 50.000", NUMBERS, "could be 50,000 or 50"),
        (">= 1.250", NUMBERS, "could be 1,250 or 1.2500"),
        ("> 5%", NUMBERS, "0.05 or 5"),
        ("> 5", [7, "12 or so"], "might meet it"),
        ("> 5", [7, ">100"], "might meet it"),
        ("> 5", ["a", "b"], "no numbers to compare"),
        (">= 2026", TIMES, "no numbers to compare"),
        (">= 2026-07-01", [20260701], "might meet it"),
        ("< 01/02/2026", TIMES, "day or the month"),
        ("< 2026-02-30", TIMES, "neither a number"),
        ("5 to 2026-07-01", TIMES, "must be alike"),
        ("< 2026-07-01", ["01/02/2026"], "'< 2026-07-01 day first' or"),
        ("< 2026-07-01 day first", ["01/02/2026", "12/31/2026"], "meet it.*try 'month first'"),
        ("=> 10", NUMBERS, "for =>, write >="),
        ("< 2026-07-01T00:00Z", TIMES, "cells that have one"),
        ("< 2026-07-01 12:00", ["2026-07-01"], "no times of day"),
        ("< 2026-07-15", ["2026-07"], "months with a month"),
    ],
)
def test_two_readings_are_refused(values, cells, why):
    with pytest.raises(InputError, match=f"^key_items compares the column 'x': .*{why}"):
        selected(values, cells)


def test_round_thousands_with_a_point_get_a_warning_however_small_the_cells():
    chosen, warned = selected("< 100.000", [5, 1500])
    assert chosen == [5]
    assert "'100.000' is read as 100." in warned
    assert selected("< 1.645", [1, 3]) == ([1], "")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (["amount>=50,000"], {"amount": [">=50,000"]}),
        (["net amount >= 50,000"], {"net amount": [">= 50,000"]}),
        (["a>1", "a=", "b=x,y"], {"a": [">1", ""], "b": ["x", "y"]}),
        (["a=1,000 to 5,000"], {"a": ["1,000 to 5,000"]}),
        (["a=<=1,000,>=5,000"], {"a": ["<=1,000", ">=5,000"]}),
        (["a=before Jul 1, 2026"], {"a": ["before Jul 1, 2026"]}),
        (["10<=a<20"], {"a": [">= 10 and <20"]}),
        (["a>10 and <=20"], {"a": [">10 and <=20"]}),
        (["box=1,200"], {"box": ["1", "200"]}),
        (["age=>= 65,18-24"], {"age": [">= 65", "18-24"]}),
        (["age>65=yes"], {"age>65": ["yes"]}),
    ],
)
def test_options(typed, expected):
    assert parse_conditions(typed, "--where") == expected


def test_slips_in_options():
    with pytest.raises(InputError, match=r"--key-items is 'amount'.* in quotes"):
        parse_conditions(["amount"], "--key-items")
    with pytest.warns(match="write 'amount>=50'"):
        parse_conditions(["amount=>50"], "--where")


def test_distinct_amounts_share_a_key():
    key = likeness([Subset({"x": (">= 10",)}), Subset({"x": ("3",)})])
    assert len({key({"x": it}) for it in range(100)}) == 3


def verified_with(cells, folder, cli):
    (path := folder / "p.csv").write_text("\n".join(map(str, ["x", *cells])))
    ran = cli("verify", folder / "verified.jsonl", "--population", path)
    assert ran.code == 0, ran.err


def plan_on(cells, column="x", **fields):
    register_population("p", [{column: it} for it in cells])
    claim = {} if "checks" in fields else {"claim": "mean > 0.5"}
    return AuditPlan(name="a", population="p", seed="1", **claim, **fields)


@pytest.mark.slow
def test_the_plans_and_the_checks_both_hold(store, tmp_path, cli):
    wheres = {"range": "< 30", "labels": [5, 12, 13]}
    checks = [Check(name=k, claim="mean > 0.5", where={"x": it}) for k, it in wheres.items()]
    audit = Audit.start(plan_on(range(1, 61), where={"x": "10 to 50"}, checks=checks))
    items = audit.draw(60)
    assert [it["x"] for it in items] == [it for it in rivest_order("1", 60, 60) if 10 <= it < 30]
    assert {it["x"] for it in items if "labels" in it.wanted} == {12, 13}
    result = audit.record({it.id: dict.fromkeys(it.wanted, True) for it in items})
    assert result.checks["range"].subset == "x is 10 to 50 inclusive and x is < 30"
    verified("a", tmp_path)
    verified_with(range(1, 61), tmp_path, cli)


def test_groups_within_a_range_of_their_own_column(store):
    result = Audit.start(plan_on([1, 2, 3, 4] * 3, where={"x": "> 2"}, by="x")).result()
    assert {it.subset: it.size for it in result.checks.values()} == {"x is 3": 3, "x is 4": 3}


def test_nothing_matching_is_refused(store):
    with pytest.raises(InputError, match=r"covers no items: .* holds 0 to 9"):
        Audit.start(plan_on(range(10), where={"x": "> 9"}))


def test_another_currency_is_refused(store):
    with pytest.raises(InputError, match="amounts in 'EUR'"):
        Audit.start(plan_on(range(10), "amount EUR", where={"amount EUR": "> $5"}))


@pytest.mark.slow
def test_an_earlier_editions_label_stays_one(store, tmp_path, cli):
    cells = ["1 to 5", 3, 7] * 10
    plan = plan_on(cells, where={"x": "1 to 5"})
    audit = started_in_edition(4, plan)
    assert {it["x"] for it in Audit.start(plan).draw(30)} == {"1 to 5"}
    result = finish(audit, lambda item: True)
    assert (result.size, result.subset) == (10, "x is 1 to 5")
    verified("a", tmp_path)
    verified_with(cells, tmp_path, cli)
