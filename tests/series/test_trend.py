"""A series' trend, from audits that are known only by their names."""

import csv

import pytest

from audit_flows import Audit, InputError, trend
from audit_flows.results.chart import rendered
from audit_flows.series.labels import read_name
from tests.conformance.cases import KINDS, given, planned, true_value
from tests.support.commands import run_apart
from tests.support.series import night

pytestmark = pytest.mark.usefixtures("store")


def cells(found, *keys):
    return [tuple(row[key] for key in keys) for row in found.to_rows()]


def legend(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("errors-eu-2026-03-02", ("errors-eu", "day", 1)),
        ("errors-2026-03-r12", ("errors", "month", 12)),
        ("errors-2025-2026-W53", ("errors-2025", "week", 1)),
        ("errors-2026-11-01T01-0500-r2", ("errors", "hour", 2)),
        ("errors-2026-02-30", None),
        ("errors-2026-03-02-r1", None),
        ("errors-2026-03-02-again", None),
    ],
)
def test_names(name, parts):
    found = read_name(name)
    assert (found and (found[0], found[1].period, found[2])) == parts


@pytest.mark.slow
def test_periods_gaps_revisions_and_a_changed_plan():
    night("2026-02-27")
    night("2026-02-28", 300)
    night("2026-02-28-r10", 1)
    night("2026-02-28-r2", 300)
    night("2026-03-04", 80, budget=20, claim="mean < 21%")
    night("2026-03-01", 300, series="errors-eu")
    found = trend("errors")
    assert cells(found, "period", "revision", "outcome", "superseded", "periods", "threshold") == [
        ("2026-02-27", 1, "confirmed", False, 1, 0.2),
        ("2026-02-28", 1, "refuted", True, 1, 0.2),
        ("2026-02-28", 2, "refuted", True, 1, 0.2),
        ("2026-02-28", 10, "confirmed", False, 1, 0.2),
        ("2026-03-01", None, "no_audit", False, 3, None),
        ("2026-03-04", 1, "budget_spent", False, 1, 0.21),
    ]
    *earlier, last = (row["changes"] for row in found.to_rows())
    assert not any(earlier)
    assert last == "claim was mean < 20%, now mean < 21%; budget was not given, now 20"
    assert "2 confirmed" in str(found)
    assert "any wrong verdict is at most 25%" in str(found)
    assert len(trend("errors", last=2).to_rows()) == 5
    marks = {"confirmed", "undecided", "no audit", "plan changed", "superseded by a revision"}
    assert marks < legend(found.plot())


@pytest.mark.parametrize(
    ("first", "last", "gap", "periods"),
    [
        ("2026-11", "2027-02", "2026-12", 2),
        ("2026-W52", "2027-W02", "2026-W53", 2),
        ("2026-03-01T22", "2026-03-02T05", "2026-03-01T23", 6),
    ],
)
def test_gaps_in_other_periods(first, last, gap, periods):
    night(first, run=False)
    night(last, run=False)
    assert cells(trend("errors"), "period", "periods") == [(first, 1), (gap, periods), (last, 1)]


def test_another_question_has_an_axis_of_its_own():
    night("2026-03-01")
    night("2026-03-02", 300, claim="total < 60")
    night("2026-03-03", where={"site": "a"})
    figure = trend("errors").plot()
    mean, total, subset = (axes.get_title("left") for axes in figure.axes)
    assert ("the mean" in mean, "the total" in total, "site is a" in subset) == (True,) * 3
    assert "2026-03-02" in {text.get_text() for text in figure.axes[1].texts}
    row = trend("errors").to_rows()[1]
    assert 60 < row["lower"] < 300 < row["upper"] <= 400


def test_groups_add_their_alphas_unless_they_are_joint():
    night("2026-03-01", by="site")
    night("2026-03-02", by="site", joint=True, alpha=0.01)
    found = trend("errors", check="b")
    assert cells(found, "check", "alpha") == [("b", 0.05), ("b", 0.005)]
    assert found.risk == 0.11
    assert "alpha was 0.05, now 0.01" in found.to_rows()[1]["changes"]
    with pytest.raises(InputError, match=r"no check or group 'c'.*'a'"):
        trend("errors", check="c")


def test_a_deleted_audit_is_seen():
    night("2026-03-01")
    Audit.open(night("2026-03-02", wrong=300).name).delete()
    found = trend("errors")
    assert "revised or deleted: '2026-03-02'" in str(found)
    assert found.to_rows()[1]["notes"] == "it was refuted"
    assert cells(found, "outcome") == [("confirmed",), ("deleted",)]
    assert "a risk of their own" in str(found)
    assert "deleted" in legend(found.plot())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The rollouts")
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind(kind, tmp_path, cli):
    case = KINDS[kind]
    for label, items in (("2026-01", 120), ("2026-02", 0)):
        audit = Audit.start(planned(case, tmp_path, name=f"kind-{label}")[0])
        audit.record({it.id: given(case, true_value(case, it)) for it in audit.draw(items)})
    found, out = trend("kind"), cli("trend", "kind").out
    first, second = found.to_rows()
    assert (first["observed"] >= 80, second["outcome"], second["changes"]) == (True, "open", "")
    assert first["lower"] <= first["estimate"] <= first["upper"]
    assert "width 0" not in out
    figure = found.plot()
    assert rendered(figure, "png").startswith(b"\x89PNG")
    for said in (out, figure.axes[0].get_title("left")):
        assert ("approximate" in said, "clipped" in said) == ("approx" in kind, "clipped" in kind)


@pytest.mark.slow
def test_the_command(cli, tmp_path):
    night("2026-03-01", 300, series="=$x^$")
    table, chart = tmp_path / "trend.csv", tmp_path / "trend.svg"
    ran = cli("trend", "=$x^$", "--out", table, "--out", chart, "--json")
    assert (ran.json["rows"], ran.json["risk"]) == (trend("=$x^$").to_rows(), 0.05)
    [row] = csv.DictReader(table.read_text().splitlines())
    assert (row["audit"], row["outcome"]) == ("'=$x^$-2026-03-01", "refuted")
    assert "<svg" in chart.read_text()
    for arguments, remedy in (
        (["=$x^$-2026-03-01"], "Leave the period out"),
        (["other"], "It has '=$x^$'"),
        (["=$x^$", "--out", tmp_path / "trend.gif"], "end its name in .png"),
    ):
        ran = cli("trend", *arguments)
        assert (ran.code, remedy in ran.err) == (2, True)


@pytest.mark.slow
def test_the_command_imports_no_prefect(monkeypatch):
    night("2026-03-01")
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    ran = run_apart("trend", "errors")
    assert (ran.code, "sqlalchemy" in ran.err) == (0, True)
    assert not [line for line in ran.err.splitlines() if line.endswith(" prefect")]
