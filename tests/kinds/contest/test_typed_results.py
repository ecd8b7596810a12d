"""What a plan itself says of a contest's votes and seats."""

import pytest

from audit_flows import (
    Audit,
    AuditError,
    AuditPlan,
    BatchTotals,
    Contest,
    InputError,
    register_population,
)
from audit_flows.audit.freezing import frozen_for
from audit_flows.editions import edition_numbered
from audit_flows.populations.columns import Columns
from tests.support.elections import write_rows


def polled(votes, name="c", edition=3, **asked):
    plan = AuditPlan(name="a", population="p", contests=[Contest(name, votes=votes, **asked)])
    columns = Columns("p", "cards", 500, "", [], {}, None, str)
    [check] = frozen_for(plan, columns, edition_numbered(edition)).checks
    return check.kind.contest.assertions.outcome


@pytest.mark.parametrize("line", ["Blank", "Undervotes", "over votes", "Total", "Ballots cast"])
def test_a_count_that_is_no_choice_is_refused(line):
    with pytest.raises(AuditError, match=f"has '{line}' among its votes"):
        polled({"Yes": 21, "No": 9, line: 10}, majority="2/3")


def test_choices_that_only_look_like_such_counts_are_taken():
    assert polled({"Yes votes": 21, "No votes": 9}, majority="2/3") == '"Yes votes" has over 2/3'
    assert polled({"Ada Blank": 21, "Bo": 9, "Write-in": 2}) == '"Ada Blank" wins'


def test_a_write_in_line_that_would_win_is_refused():
    with pytest.raises(AuditError, match="'Write-ins' would take a seat"):
        polled({"Ada": 9, "Bo": 2, "Write-ins": 21})


def test_the_seats_in_a_name_are_taken():
    votes, name = {"Ada": 30, "Bo": 20, "Cy": 10}, "Council (Vote For=2)"
    assert polled(votes, name) == polled(votes, name, seats=2) == '"Ada" and "Bo" win'
    with pytest.raises(AuditError, match="other seats in its name than 1"):
        polled(votes, name, seats=1)


def test_an_earlier_editions_audit_keeps_its_outcome():
    assert polled({"Ada": 9, "Bo": 2, "Total": 11}, "c (Vote For=2)", edition=2) == '"Total" wins'


def test_several_write_in_lines_must_be_made_one(store, tmp_path):
    def start(population, source, **contest):
        register_population(population, source)
        contests = [Contest("c", **contest)]
        return Audit.start(AuditPlan(name=population, population=population, contests=contests))

    def totals(*lines, **options):
        rows = [["Batch Name", "Ada", "Bo", *lines], ["b1", 40, 3, *[5] * len(lines)]]
        manifest = write_rows(
            tmp_path / "m.csv", [["Batch Name", "Number of Ballots"], ["b1", 100]]
        )
        return BatchTotals(write_rows(tmp_path / "t.csv", rows), manifest, **options)

    with pytest.raises(InputError, match="Make them one: add them up"):
        start("polled", range(1000), votes={"Ada": 400, "Write-in": 280, "Write-in 2": 280})
    with pytest.raises(InputError, match='--rename "Write-in 2=Write-in"'):
        start("two", totals("Write-in", "Write-in 2"))
    joined = start("one", totals("Write-in", "Write-in 2", rename={"Write-in 2": "Write-in"}))
    assert joined.result().checks["c"].contest.votes["Write-in"] == 10
    with pytest.raises(InputError, match="would give a seat to 'Write-in'"):
        start("seats", totals("Write-in"), seats=2)
