"""A batch's votes for a choice that has no column."""

import csv
import itertools
from fractions import Fraction

import pytest

from audit_flows import AuditError, AuditPlan, BatchTotals, Contest, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.flows.deployments.entry_form import EntryForm
from audit_flows.kinds.contest.batch_errors import counts_in, error_bound, overstatements
from audit_flows.kinds.contest.election import AuditedContest
from audit_flows.populations.elections.reported import Reported
from tests.support.contests import started_in_edition
from tests.support.elections import write_rows

OTHER = "someone else"


@pytest.mark.parametrize(
    ("reported", "seats", "share"),
    [
        ((2, 1, 0), 1, None),
        ((3, 2, 1), 2, None),
        ((2, 1, 0), 1, Fraction(1, 2)),
        ((1, 1, 1), 1, Fraction(1, 2)),
    ],
)
def test_a_wrong_outcome_overstates_a_whole_margin_and_no_batch_passes_its_bound(
    reported, seats, share
):
    """Two batches of three cards, each reported alike, with every count that they could have."""
    batch = dict(zip("ABC", reported, strict=True))
    totals = Reported("c", {it: 2 * n for it, n in batch.items()}, seats)
    contest = AuditedContest(Contest("c", majority=share), totals, "batch comparison")
    batch["cards"], shares = 3, {}
    for true in itertools.product(range(4), repeat=5):  # the last two have no column
        if sum(true) <= 3 * seats and true[3] >= true[4]:
            errors = overstatements(contest, batch, counts_in(contest, [*true[:3], sum(true[3:])]))
            shares[true] = max(map(Fraction, errors, contest.margins))
    assert max(shares.values()) == error_bound(contest, batch)
    few = [it for it in shares if shares[it] < 1 - min(shares.values())]
    for one, other in itertools.combinations_with_replacement(few, 2):
        votes = [a + b for a, b in zip(one, other, strict=True)]
        if share is None:
            right = min(votes[:seats]) > max(votes[seats:])
        elif contest.assertions.winners:
            right = 2 * votes[0] > sum(votes)
        else:
            right = 2 * max(votes) < sum(votes)
        assert right or shares[one] + shares[other] >= 1, (one, other)


@pytest.fixture
def start(store, tmp_path):
    totals = [["Batch Name", "Ada", "Bo"], *([f"b{n}", 48, 20] for n in range(8))]
    manifest = [["Batch Name", "Number of Ballots"], *([f"b{n}", 100] for n in range(8))]
    files = write_rows(tmp_path / "t.csv", totals), write_rows(tmp_path / "m.csv", manifest)
    register_population("p", BatchTotals(*files))

    def started(edition=3, **asked):
        plan = AuditPlan(name="a", population="p", seed="1", contests=[Contest("c", **asked)])
        return started_in_edition(plan, edition)

    return started


@pytest.mark.parametrize(
    ("count", "asked", "outcome"),
    [
        ((30, 15, 50), {}, "inconclusive"),
        ((48, 20, 31), {"majority": 0.5}, "inconclusive"),
        ((48, 20, 31), {}, "confirmed"),
    ],
)
def test_the_hand_count_allows_for_them(start, count, asked, outcome):
    audit, value = start(**asked), dict(zip(("Ada", "Bo", "Someone else"), count, strict=True))
    result = audit.record({it.id: {"c": value} for it in audit.draw(8)})
    assert result.outcome == outcome
    assert f"{8 * count[2]} read as someone else" in str(result.checks["c"])


def test_a_sheet_has_a_column_for_them_that_may_be_left_empty(start, cli, tmp_path):
    audit, path = start(), tmp_path / "s.csv"
    cli("draw", "a", "-n", 2, "--out", path)
    rows = list(csv.DictReader(path.read_text().splitlines()))

    def record(heading):
        filled = [
            row | {"c[Ada]": 48, "c[Bo]": 20, heading: cell}
            for row, cell in zip(rows, ["", 7], strict=True)
        ]
        return cli("record", "a", write_rows(path, [filled[0], *(it.values() for it in filled)]))

    for added in (OTHER, "c[Write-in]"):
        assert "under 'c[someone else]'" in " ".join(record(added).err.split())
    assert "Ada 48; Bo 20; someone else 7" in " ".join(record(f"c[{OTHER}]").out.split())
    assert sorted(it[f"value[{OTHER}]"] for it in audit.history()) == [0, 7]
    cli("export", "a", "--out", tmp_path / "a.jsonl")
    assert cli("verify", tmp_path / "a.jsonl").code == 0


def test_the_form_has_a_box_for_them_that_may_be_left_empty(start):
    audit = start()
    items = audit.draw(2)
    form = EntryForm(open_audit(audit).frozen, items)
    model = form.model("", [])
    keys = {it.title: key for key, it in model.model_fields.items()}
    typed = {keys[f"{it.id}: c: {name}"]: "20" for it in items for name in ("Ada", "Bo")}
    answers = dict(model(**typed, **{keys[f"{items[1].id}: c: {OTHER}"]: "3"}))
    audit.record({it.id: {"c": form.typed(it, "c", answers)} for it in items})
    assert [it[f"value[{OTHER}]"] for it in audit.history()] == [0, 3]


def test_an_earlier_editions_audit_keeps_its_values(start):
    audit = start(edition=2)
    with pytest.raises(AuditError, match="not a known label"):
        audit.record({audit.draw(1)[0].id: {"c": {"Ada": 48, "Bo": 20, OTHER: 1}}})
