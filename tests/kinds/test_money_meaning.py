"""An audit in money is about the money that the user meant, and shows all that was found."""

import html
import json
import warnings

import openpyxl
import pytest

from audit_flows import (
    MISSING,
    NOT_READY,
    Audit,
    AuditPlan,
    InputError,
    NotConfirmedError,
    TableFile,
    register_population,
)
from audit_flows.errors import AuditWarning
from tests.support.audits import finish, started_in_edition
from tests.support.exports import lines_of, rechained
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")


def plan(claim="overstatement < 3%", name="a", **fields):
    return AuditPlan(name=name, population="p", book_column="book", claim=claim, seed="1", **fields)


def started(rows, claim="overstatement < 3%", **fields):
    register_population("p", rows)
    return Audit.start(plan(claim, **fields))


def even(size=5000):
    return [{"book": 100}] * size


def clean(item):
    return item["book"]


class TestCredits:
    ROWS = (
        *({"firm": "Oak", "book": 40 + n} for n in range(6)),
        {"firm": "Elm", "book": -700.25},
        {"firm": "Elm", "book": -300},
    )

    def test_a_group_of_credits_is_named_with_its_sum(self, cli, tmp_path):
        with pytest.warns(AuditWarning, match="Elm"):
            audit = started(self.ROWS, by="firm")
        result = finish(audit, clean)
        named = "'Elm' (2 items, -1,000.25 in all)"
        assert (result.outcome, list(result.checks)) == ("confirmed", ["Oak"])
        assert "every claim" not in str(result)
        assert named in str(result)
        assert named in result.question["Left out"]
        assert named in html.unescape(report_html(audit))
        cli("export", "a", "--out", tmp_path / "a.jsonl")
        assert named in cli("verify", tmp_path / "a.jsonl").out

    @pytest.mark.filterwarnings("ignore:No verdict covers")
    def test_an_export_cannot_hide_such_a_group(self, cli, tmp_path):
        source, export = tmp_path / "p.csv", tmp_path / "a.jsonl"
        source.write_text(
            "firm,book\n" + "".join("{firm},{book}\n".format(**it) for it in self.ROWS)
        )
        started(source, by="firm")
        cli("export", "a", "--out", export)
        assert cli("verify", export, "--population", source).code == 0
        lines = lines_of(export)
        del lines[1]["data"]["population"]["dropped"]
        export.write_text("".join(f"{json.dumps(line)}\n" for line in rechained(lines)))
        assert "Entry 1" in cli("verify", export, "--population", source).err

    @pytest.mark.filterwarnings("ignore:No verdict covers")
    def test_of_many_such_groups_the_largest_are_named_and_the_rest_added_up(self):
        rows = [{"firm": "Oak", "book": 5}, *({"firm": n, "book": -n} for n in range(1, 31))]
        [note] = started(rows, by="firm").result().notes
        assert "draw: '30' (1 item, -30.00 in all), '29'" in note
        assert note.endswith("others (10 items, -55.00 in all).")

    def test_a_ledger_of_credits_is_pointed_to_the_option_that_audits_it(self, cli, tmp_path):
        with pytest.raises(InputError, match="--flip-sign 'book'"):
            started([{"book": -5}, {"book": 0}])
        (tmp_path / "owed.csv").write_text("id,book\na,-900\nb,-45.5\nc,20\n")
        cli("population", "add", "owed", tmp_path / "owed.csv")
        cli("population", "add", "flipped", tmp_path / "owed.csv", "--flip-sign", "book")
        with pytest.warns(AuditWarning, match=r"More money is set aside than the 20\.00"):
            Audit.start(plan().model_copy(update={"population": "owed"}))
        with warnings.catch_warnings(action="error"):
            audit = Audit.start(plan(name="b").model_copy(update={"population": "flipped"}))
        assert audit.result().money.book_total == 945.5


class TestCurrencies:
    ROWS = tuple({"ccy": code, "book": 10 + n} for n, code in enumerate(["SEK", "NOK", "SEK"]))

    def test_amounts_marked_with_several_are_refused(self, tmp_path):
        (tmp_path / "p.csv").write_text("id,book\na,£12.50\nb,₹900\n", encoding="utf-8")
        with pytest.raises(InputError, match="'GBP', 'INR', which cannot be added up"):
            started(tmp_path / "p.csv")

    def test_a_column_that_names_several_is_refused_unless_each_is_audited_apart(self):
        with pytest.raises(InputError, match="'NOK', 'SEK', by the column 'ccy'"):
            started(self.ROWS)
        assert Audit.start(plan(where={"ccy": "SEK"})).result().money.book_total == 22
        assert list(Audit.start(plan(name="b", by="ccy")).result().checks) == ["NOK", "SEK"]

    def test_a_threshold_in_another_currency_is_refused(self, tmp_path):
        (tmp_path / "p.csv").write_text("id,book\na,£120.50\nb,£900\n", encoding="utf-8")
        with pytest.raises(InputError, match=r"is in \$, but the book amounts are in GBP"):
            started(tmp_path / "p.csv", "overstatement < $50")
        assert Audit.start(plan("overstatement < £50")).result().outcome == "open"

    @pytest.mark.parametrize("heading", ["book GBP", "book (€)"])
    def test_a_heading_gives_the_currency_too(self, heading):
        register_population("p", [{heading: 900}])
        with pytest.raises(InputError, match=r"is in \$, but the book amounts are in (GBP|EUR)"):
            Audit.start(plan("overstatement < $50").model_copy(update={"book_column": heading}))

    def test_blanks_beside_one_currency_may_be_the_home_currency(self):
        with pytest.warns(AuditWarning, match="blank for 2 items, which are taken to be in IDR"):
            started([{"currency": it, "book": 50} for it in (None, "IDR", None)])

    def test_weights_in_several_are_refused(self, tmp_path):
        (tmp_path / "p.csv").write_text("id,w\na,£12.50\nb,₹900\n", encoding="utf-8")
        register_population("p", tmp_path / "p.csv")
        with pytest.raises(InputError, match="cannot be added up"):
            Audit.start(AuditPlan(name="a", population="p", claim="mean > 0.5", weight_column="w"))

    def test_a_stored_audit_of_mixed_currencies_still_opens(self):
        register_population("p", self.ROWS)
        assert started_in_edition(2, plan()).result().money.book_total == 33


class TestUnits:
    @pytest.mark.slow
    @pytest.mark.parametrize(("every", "times"), [(1, 100), (3, 100), (1, 7.46)])
    def test_audited_amounts_in_cents_or_crowns_stop_a_gate(self, every, times):
        result = finish(started(even()), lambda it: 100 if it.draw % every else 100 * times)
        with pytest.raises(NotConfirmedError, match="twice their book amounts or more"):
            result.raise_unless_confirmed()

    @pytest.mark.parametrize(("value", "says"), [(120, "above their book"), (0, "not the error")])
    def test_amounts_with_tax_or_errors_in_place_of_amounts_get_a_note(self, value, says):
        assert says in str(finish(started(even()), lambda item: value))

    def test_a_few_large_understatements_raise_no_doubt(self):
        result = finish(started(even()), lambda item: 100 if item.draw % 12 else 5000)
        assert result.raise_unless_confirmed().notes == []


class TestLaterValues:
    CLAIM = "overstatement < 5%"

    def sheet(self, audit, gap=None):
        """Of 100 items, 80 clean ones confirm the claim. The next twelve are wholly wrong."""
        values = {it.id: 0 if 80 < it.draw <= 92 else 100 for it in audit.draw(100)}
        return audit.record(values | ({list(values)[gap - 1]: NOT_READY} if gap else {}))

    def test_the_first_sentence_says_so_a_gate_stops_and_the_estimate_shows(self, cli):
        audit = started(even(), self.CLAIM)
        result = self.sheet(audit)
        first, second = str(result).split(". ")[:2]
        assert (result.outcome, result.contradicted) == ("confirmed", True)
        assert first.endswith("but later values speak against the verdict")
        assert result.estimate == pytest.approx(0.12, abs=0.003)
        assert "(estimate 0.12" in second
        assert result.money.most_likely <= result.money.upper_limit
        assert cli("status", "a", "--require-confirmed").code == 3
        assert "Confirmed, in doubt" in report_html(audit)
        assert "confirmed, in doubt" in cli("list").out

    def test_a_stored_audit_keeps_its_figures_and_still_stops_a_gate(self):
        register_population("p", even())
        result = self.sheet(started_in_edition(2, plan(self.CLAIM)))
        assert result.estimate == result.upper < 0.1
        with pytest.raises(NotConfirmedError, match=r"put the overstated share at 0\.12"):
            result.raise_unless_confirmed()

    def test_they_speak_even_from_behind_a_pending_row(self):
        result = self.sheet(started(even(), self.CLAIM), gap=80)
        assert (result.observed, result.uncounted, result.contradicted) == (79, 20, True)

    def test_an_error_that_leaves_the_estimate_on_the_verdicts_side_raises_no_doubt(self):
        audit = started(even(), self.CLAIM)
        result = audit.record({it.id: 0 if it.draw == 90 else 100 for it in audit.draw(100)})
        assert not result.raise_unless_confirmed().contradicted

    def test_errors_behind_a_pending_row_are_shown_as_found_and_not_counted(self, cli, tmp_path):
        audit = started(even(), self.CLAIM)
        items = audit.draw(8)
        values = [100, 70, NOT_READY, 100, 60.5, MISSING, 130, 0]
        found = audit.record({it.id: value for it, value in zip(items, values, strict=True)}).money
        assert (found.overstated, found.overstated_by, found.understated) == (3, 169.5, 1)
        assert found.uncounted == 3
        cli("export", "a", "--out", tmp_path / "a.jsonl")
        assert "not in the limits yet: 3" in cli("verify", tmp_path / "a.jsonl").out
        status = cli("status", "a").out
        assert "3 overstated by 169.50, 1 understated by 30.00 (3 not counted yet)" in status
        assert "5 waiting for an earlier draw's value" in status
        assert audit.correct(items[7].id, 100, reason="found").money.overstated == 2
        after = audit.record({items[2].id: 100})
        assert (after.money.overstated, after.money.uncounted, after.uncounted) == (2, 0, 0)


class TestOneHeadline:
    @pytest.mark.parametrize(
        ("claim", "value"),
        [("overstatement < 30%", clean), ("overstatement > 0", lambda it: 100 * (it.draw % 5 > 0))],
    )
    def test_far_from_the_threshold_a_limit_is_no_looser_than_the_interval(self, claim, value):
        audit = started(even(), claim)
        result = audit.record({it.id: value(it) for it in audit.draw(150)})
        assert result.money.upper_limit <= result.total.upper * (1 + 1e-12)
        for limit in (it for it in result.limits if it.figure == result.figure):
            assert limit.value == pytest.approx(getattr(result, limit.side))

    def test_a_looser_limit_is_not_printed_beside_the_interval(self, cli):
        audit = started(even())
        result = audit.record({it.id: 100 * (it.draw % 5 > 1) for it in audit.draw(60)})
        assert result.money.upper_limit > result.total.upper
        status = cli("status", "a").out
        assert ("upper limit" in status, "within the interval" in status) == (False, True)


def test_a_branch_too_small_to_reach_the_threshold_is_confirmed_with_no_draw(cli, tmp_path):
    rows = [*({"branch": "big", "book": 900} for _ in range(5)), {"branch": "small", "book": 75}]
    audit = started(rows, "overstatement < 400", by="branch")
    small = audit.result().checks["small"]
    assert (small.outcome, small.certain, small.drawn) == ("confirmed", True, 0)
    assert finish(audit, clean).checks["small"].drawn == 0
    cli("export", "a", "--out", tmp_path / "a.jsonl")
    assert cli("verify", tmp_path / "a.jsonl").out.startswith("Verified: Confirmed")
    assert (
        Audit.start(plan("overstatement > 400", "b", by="branch")).result().checks["small"].outcome
        == "refuted"
    )
    with pytest.raises(InputError, match="outside the bounds"):
        Audit.start(plan("overstatement < 40,000", "c", by="branch"))


def test_such_a_branch_stays_certain_under_rounded_weights_once_its_items_are_counted():
    rows = [{"branch": "small" if n < 5 else "big", "book": 1 + (n + 1) / 7} for n in range(105)]
    audit = started(rows, "overstatement < 50", by="branch")
    small = audit.record({it.id: 0 for it in audit.draw(105, past_verdict=True)}).checks["small"]
    assert (small.observed, small.outcome, small.certain, small.p_value) == (
        5,
        "confirmed",
        True,
        0,
    )


def test_a_subset_by_a_column_that_summing_has_blanked_gets_a_warning(tmp_path):
    (tmp_path / "p.csv").write_text("id,account,book\na,Travel,5\nb,Travel,7\nb,VAT,1\n")
    with pytest.warns(AuditWarning, match="leaves out the items whose 'account' is blank"):
        started(TableFile(tmp_path / "p.csv", sum_lines="book"), where={"account": "Travel"})


def test_credits_that_only_a_cells_format_shows_get_a_notice(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "book"], ["a", 5], ["b", 7]):
        book.active.append(row)
    book.active["B3"].number_format = '#,##0.00 "Cr"'
    book.save(tmp_path / "p.xlsx")
    assert "shows Cr beside" in " ".join(register_population("p", tmp_path / "p.xlsx").notices)
