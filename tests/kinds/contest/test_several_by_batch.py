"""Several contests in one batch audit."""

import csv
import itertools
import math
from collections import Counter
from pathlib import Path

import pytest

from audit_flows import Audit, AuditPlan, BatchTotals, Contest, register_population
from audit_flows.audit.freezing import frozen_for
from audit_flows.errors import InputError
from audit_flows.ledger import Draw
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.reported import Reported
from tests.kinds.contest.test_risk import first_outcome
from tests.support.elections import write_rows

HEADINGS = ["Batch Name", *(f"Senate - {it}" for it in "ABC"), "Clerk - D", "Clerk - E"]
ROWS = [[f"b{n}", 40 + n % 3, 35, 20 - n % 3, 55 + n % 5, 40 - n % 5] for n in range(120)]
SENATE = Contest("Senate", advance=2, majority="1/2")


@pytest.fixture
def start(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_rows(Path("t.csv"), [HEADINGS, *ROWS])
    write_rows(Path("m.csv"), [["Batch Name", "Ballots"], *([it[0], 100] for it in ROWS)])
    register_population("p", BatchTotals("t.csv", "m.csv"))
    return lambda *contests, name="a": Audit.start(
        AuditPlan(name=name, population="p", seed="1", contests=contests)
    )


def as_reported(batch):
    return {
        "Senate": {it: batch[f"Senate - {it}"] for it in "ABC"},
        "Clerk": {it: batch[f"Clerk - {it}"] for it in "DE"},
    }


def test_a_batch_weighs_its_largest_bound_and_one_sample_serves_both(start, cli):
    result = start(SENATE, "Clerk").run(as_reported)
    sums = [(b + c - a, b - c, a - c, a + c - b, d - e) for _, a, b, c, d, e in ROWS]
    margins = list(map(sum, zip(*sums, strict=True)))
    bound = sum(max((s + 100) / m for s, m in zip(it, margins, strict=True)) for it in sums)
    assert result.outcome == "confirmed"
    assert [it.contest.error_bound for it in result.checks.values()] == pytest.approx([bound] * 2)
    assert result.observed <= 1.15 * math.log(0.05) / math.log(1 - 1 / bound)
    cli("export", "a", "--out", "a.jsonl")
    assert cli("verify", "a.jsonl", "--population", "t.csv", "--manifest", "m.csv").code == 0
    assert cli("report", "a", "--out", "a.html").code == 0


def test_a_sheet_takes_both_counts_and_an_error_falls_on_its_own_contest(start, cli):
    start(SENATE, "Clerk")
    assert cli("estimate", "a", "--runs", 5).code == 0
    cli("draw", "a", "-n", 3, "--out", "s.csv")
    rows = list(csv.DictReader(Path("s.csv").read_text(encoding="utf-8-sig").splitlines()))
    for row in rows:
        votes = dict(zip(HEADINGS, ROWS[int(row["id"][1:])], strict=True))
        for contest, counts in as_reported(votes).items():
            row.update({f"{contest}[{it}]": n for it, n in counts.items()})
    rows[0]["Clerk[D]"] -= 4
    rows[1].update({"Senate": "no consensus"} | {f"Senate[{it}]": "" for it in "ABC"})
    said = cli("record", "a", write_rows(Path("s.csv"), [rows[0], *map(dict.values, rows)]))
    assert said.code == 0, said
    senate, clerk = (it.contest for it in Audit.open("a").result().checks.values())
    assert [it.overstatement for it in clerk.discrepancies] == [4]
    assert [it.found for it in senate.discrepancies] == ["not found"]


def test_uncounted_cards_come_off_the_margin(start):
    margin = sum(d - e for *_, d, e in ROWS)
    result = start(Contest("Clerk", uncounted=800)).result().checks["Clerk"]
    assert result.contest.error_bound == pytest.approx((margin + 12_000) / (margin - 800))


@pytest.mark.parametrize(
    ("votes", "words"),
    [
        ({"Write-in 1": 25, "Write-in 2": 25}, "may be for writing names in"),
        ({"Write-in": 45}, "may be for writing names in"),
        ({"Write-in": 35, "C": 8}, "would send 'Senate - Write-in' through"),
    ],
)
def test_a_write_in_line_under_a_sole_title_is_no_candidate(start, votes, words):
    votes = {f"Senate - {it}": n for it, n in ({"A": 40, "B": 10} | votes).items()}
    write_rows(Path("t.csv"), [["Batch Name", *votes], *([it[0], *votes.values()] for it in ROWS)])
    with pytest.raises(InputError, match=words):  # noqa: PT012
        register_population("q", BatchTotals("t.csv", "m.csv"))
        Audit.start(AuditPlan(name="a", population="q", contests=[SENATE]))


def test_none_is_untargeted(start):
    with pytest.raises(InputError, match="'Clerk' cannot be untargeted"):
        start(SENATE, Contest("Clerk", targeted=False))


@pytest.mark.parametrize(
    ("asked", "counted"),
    [
        pytest.param(SENATE, [[5, 1, 0], [2, 1, 1], [1, 1, 0], [2, 2, 1]], id="no runoff is due"),
        pytest.param(SENATE, [[3, 1, 2], [2, 1, 1], [1, 1, 0], [2, 1, 1]], id="a tie for second"),
        pytest.param(
            Contest("Senate", uncounted=1),
            [[3, 3, 0], [2, 2, 0], [1, 0, 1], [2, 2, 1]],
            id="the uncounted card could tie it",
        ),
    ],
)
def test_a_wrong_contest_beside_a_right_one_in_every_order(asked, counted):
    table = {"cards": [6, 4, 2, 5]}
    votes = [[3, 2, 1, 2], [2, 2, 1, 1], [1, 0, 0, 2], [6, 3, 0, 4], [0, 1, 2, 1]]
    table |= dict(zip(HEADINGS[1:], votes, strict=True))
    stated = [
        Reported("Senate", {"A": 8, "B": 6, "C": 3}, cards=17),
        Reported("Clerk", {"D": 13, "E": 4}, cards=17),
    ]
    spec = {"contests": [it.data() for it in stated]}
    columns = Columns("p", "batches", 4, "", list(table), spec, lambda name: iter(table[name]), str)
    frozen = frozen_for(
        AuditPlan(name="a", population="p", contests=[asked, "Clerk"], alpha=0.5), columns
    )
    check, units = frozen.checks[0], frozen.order(columns).weights.units
    chances = Counter()
    for order in map(list, itertools.permutations(range(4))):
        draws = [
            Draw(n, "", b, int(units[b]), {"Senate": counted[b]}, n, cells=cells)
            for n, b in enumerate(order, 1)
            for cells in [{name: column[b] for name, column in table.items()}]
        ]
        chances[first_outcome(check, draws)] += math.prod(
            units[order] / units[order][::-1].cumsum()[::-1]
        )
    assert chances["confirmed"] <= 0.5
