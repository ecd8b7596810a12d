"""A recurring audit's row and page, over HTTP."""

import pytest

from audit_flows import trend
from tests.support.audit_list import decided, failed, lines, measured, signed, tags, words
from tests.support.desk import Visitor, link_of

pytestmark = pytest.mark.slow


def test_a_series_is_one_row_that_needs_someone_if_any_period_does(manager):
    latest = measured("late-2026-03-04")
    measured("late-2026-03-01"), measured("late-2026-03-03")
    refuted = measured("late-2026-03-02", False)
    [(name, line)] = lines(manager).items()
    assert (name, line.outcome) == ("late", "✓✕✓✓ Latest: confirmed")
    assert "4 periods, the latest 2026-03-04" in line.about
    assert line.tags == ["Refuted: 1 period", "Not signed off: 1 period"]
    assert list(tags(manager, line.link).items()) == [
        ("late-2026-03-02", ["Refuted"]),
        ("late-2026-03-04", ["Not signed off"]),
        ("late-2026-03-03", []),
        ("late-2026-03-01", []),
    ]
    assert str(trend("late")) in words(manager.get(line.link).text)
    assert manager.get(f"{line.link}.png").content.startswith(b"\x89PNG")
    assert tags(manager, q="2026-03-01") == {"late-2026-03-01": []}
    signed(refuted), signed(latest)
    assert tags(manager, show="done") == {"late": ["Signed off"]}


def test_each_period_that_people_inspected_is_to_be_signed_off(manager):
    decided("stock-2026-01"), decided("stock-2026-02")
    assert tags(manager) == {"stock": ["Not signed off: 2 periods"]}


def test_a_revision_takes_a_periods_place_but_hides_no_refutation(manager):
    failed("late-2026-03-01"), measured("late-2026-03-01-r2", False)
    measured("late-2026-03-01-r10")
    line = lines(manager)["late"]
    assert line.outcome == "✓ Latest: confirmed"
    assert line.tags == ["Refuted: 1 period", "Not signed off: 1 period"]


def test_the_page_holds_only_the_periods_that_are_the_managers(desk):
    names = ["late-2026-03-01", "late-2026-03-02"]
    measured(names[0]), measured(names[1]), measured("late-2026-03-03", False)
    measured("late-2026-03-04", False).delete()
    kept = Visitor(link_of(desk, "Kept", "manager", names))
    page = kept.get(lines(kept)["late"].link).text
    assert "in the 2 periods 2026-03-01 to 2026-03-02: 2 confirmed." in words(page)
    assert not any(it in page for it in ("03-03", "03-04", "efuted"))
    assert [kept.get(f"/audits/3/series{it}").status_code for it in ("", ".png")] == [404, 404]


def test_an_audit_that_does_not_recur_has_no_trend(manager):
    decided("once")
    assert (
        manager.http.get("/audits/1/series", follow_redirects=False).next_request.url.path
        == "/audits/1"
    )
    assert manager.get("/audits/1/series.png").status_code == 404
