"""What the audit's page says, and the files that it gives."""

import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import MISSING, Audit, AuditPlan, estimate_items, prune_audits, register_population
from audit_flows.desk.managing.pages import PAGES
from audit_flows.ledger import timestamp
from audit_flows.store.holds import Hold
from tests.support.audits import feed, started
from tests.support.desk import Visitor, link_of
from tests.support.managing import (
    enter_as,
    forms_in,
    home,
    problems,
    read_all_twice,
    send,
    with_holds,
    words,
)
from tests.support.tidying import ended

SOON = timestamp(datetime.now(UTC) + timedelta(hours=5))


def test_the_verdict_comes_with_its_doubts_and_its_repeats(manager):
    audit, _ = started(), started(name="again")
    first, *others = audit.draw(12)
    audit.record({item.id: True for item in [first, *others]}, who="Board 1")
    enter_as("Board 2", first, 0.0)
    said = words(manager.get(home()))
    assert "Confirmed, in doubt" in said
    assert all(doubt in said for doubt in audit.result().doubts)
    assert "1 other audit of this population and claim: 'again'" in said
    assert f"Settle 1 disputed item: {first.id}" in said


def test_progress_names_the_holders_and_the_item_that_holds_up_the_count(desk, manager):
    audit = started()
    a, b, c, d, e = audit.draw(5)
    audit.record({a.id: True, c.id: True, e.id: False})
    link_of(desk, "Board 1"), link_of(desk, "Board 2")
    with_holds(lambda it: it.take([Hold(d.draw, "board 1", False, SOON)]))
    with_holds(lambda it: it.mark("board 2", b.draw, "later"))
    page = manager.get(home())
    said = words(page)
    assert "Counted1 Waiting for an earlier item2 Pending2 Drawn5" in said
    assert f"Item {b.id} holds up the count: Board 2 put it off for later." in said
    assert f"Board 1 {d.id} {SOON[:10]} {SOON[11:16]} UTC" in said

    assert "Released" in words(send(manager, page, "/release"))
    assert with_holds(lambda it: it.current()) == []
    with_holds(lambda it: it.take([Hold(d.draw, "board 2", False, SOON)]))
    assert "ended or changed" in problems(send(manager, page, "/release"))[""]
    assert len(with_holds(lambda it: it.current())) == 1


def test_exceptions_have_their_notes_and_people_their_counts(manager):
    audit = started()
    a, b, c, d = audit.draw(4)
    audit.record({a.id: False, b.id: MISSING}, who="Board 1")
    send(manager, manager.get(f"{home()}/items/1"), "/note", {"note": "<b>torn</b>"})
    read_all_twice()
    for item, second in ((c, 1.0), (d, 0.0)):
        enter_as("Board 1", item, 1.0)
        enter_as("Board 2", item, second)
    assert "<b>torn</b> Manager" in words(manager.get(f"{home()}/parts/exceptions"))
    people = words(manager.get(f"{home()}/parts/people"))
    assert all(row in people for row in ("Board 1400", "Board 2200", "Manager001"))
    assert "agreed on 1 of 2 values" in people
    assert f"read differently: {d.id}" in words(manager.get(home()))


@pytest.mark.slow
def test_the_estimate_is_loaded_apart_and_says_why_there_is_none(manager):
    audit = started(30)
    assert "Items still expected" not in words(manager.get(home()))
    assert "No values are counted yet" in words(manager.get(f"{home()}/parts/expected"))
    feed(audit, [1, 1, 0, 1])
    assert str(estimate_items("audit")) in words(manager.get(f"{home()}/parts/expected"))


def test_a_slow_estimate_is_given_up_and_says_so(manager, monkeypatch):
    monkeypatch.setattr("audit_flows.desk.managing.expected._SECONDS", -1)
    feed(started(30), [1, 1, 0, 1])
    assert "takes too long for the desk" in words(manager.get(f"{home()}/parts/expected"))


def test_a_renewal_leaves_the_messages_for_the_next_page(manager):
    started()
    fields = forms_in(manager.get(home()))[f"{home()}/sign-off"]
    manager.http.post(f"{home()}/sign-off", data=fields, follow_redirects=False)
    manager.get(f"{home()}/parts/progress")
    assert "Signed off by Manager." in words(manager.get(home()))


def test_an_audit_that_says_nothing_of_what_to_record_is_warned_of(manager):
    started(), started(name="described", description="the permit is signed")
    warning, page = "Nothing tells inspectors what to record", manager.get(home())
    assert warning in words(page)
    assert warning not in words(manager.get(home("described")))
    assert warning not in words(send(manager, page, "/instructions", {"instructions": "Signed?"}))


def test_an_audit_that_awaits_its_seed(manager):
    audit = started(seed=None, seed_later=True)
    page = manager.get(home(), whole=1)
    assert f"Publish the head {audit.result().head}" in words(page)
    assert f"{home()}/round" not in forms_in(page)
    refusal = manager.post(f"{home()}/worksheets", {"items": 3})
    assert "waits for its seed" in problems(refusal)["items"]


def test_an_archived_audit_has_no_forms_and_takes_no_change(manager):
    audit = started()
    feed(audit, [1, 0])
    audit.draw(2)
    before = manager.get(f"{home()}/items/1")
    audit.archive(even_if_open=True)
    for path in ("", "/items/1", "/worksheets"):
        assert set(forms_in(manager.get(home() + path))) <= {"/leave", f"{home()}/items"}
    assert "archived" in problems(send(manager, before, "/note", {"note": "late"}))["note"]
    assert "archived" in problems(manager.post(f"{home()}/worksheets", {"items": 1}))[""]
    assert with_holds(lambda it: it.current()) == []


@pytest.mark.slow
def test_a_correction_that_reopens_a_pruned_audit_says_that_it_cannot_go_on(manager):
    ended(draws=9)
    prune_audits("0d")
    page = manager.get(f"{home()}/items/1")
    said = words(send(manager, page, "/correct", {"value-1": "no", "reason": "a slip"}))
    assert "changed the outcome from confirmed to open" in said
    assert "was pruned" in said
    assert "No more can be drawn" in words(manager.get(home(), whole=1))
    assert "was pruned" in problems(manager.post(f"{home()}/worksheets", {"items": 1}))["items"]


@pytest.mark.slow
def test_hundreds_of_groups(manager):
    register_population("rows", [{"town": f"town {n % 300}"} for n in range(3000)])
    audit = Audit.start(AuditPlan(name="audit", population="rows", claim="mean > 0.5", by="town"))
    items = audit.draw(600)
    [(town, _)] = Counter(item["town"] for item in items).most_common(1)
    items.remove(next(item for item in items if item["town"] == town))
    audit.record({item.id: item.draw % 5 > 0 for item in items})
    said = words(manager.get(home()))
    assert all(f"town {n}" in said for n in range(300))
    assert "holds up the count" in said


@pytest.mark.slow
def test_charts_and_reports_can_be_asked_for_at_once(manager):
    names = ["a", "b", "c"]
    for name in names:
        feed(started(name=name), [1, 0, 1, 1])
    paths = [f"{home(it)}/chart.svg" for it in names] + [f"{home('a')}/report.html"]
    with ThreadPoolExecutor(4) as pool:
        *charts, report = pool.map(manager.get, paths)
    assert all(it.headers["content-type"] == "image/svg+xml" for it in charts)
    assert Audit.open("a").result().head in report.text
    assert report.headers["content-disposition"].startswith('attachment; filename="a-report.html"')


@pytest.mark.parametrize(
    ("name", "plain", "own"),
    [('../a "b"; c', "a-b-c", "a-b-c"), ("監査", "audit", "%E7%9B%A3%E6%9F%BB")],
)
def test_a_download_has_a_safe_name_and_leaves_no_file(
    name, plain, own, manager, tmp_path, monkeypatch
):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    started(name=name)
    assert manager.get(f"{home(name)}/export.jsonl").headers["content-disposition"] == (
        f"attachment; filename=\"{plain}-export.jsonl\"; filename*=UTF-8''{own}-export.jsonl"
    )
    assert manager.get(f"{home(name)}/ledger.csv").text.startswith("seq,at,kind")
    manager.get(home(name))
    assert not list(folder.iterdir())


@pytest.mark.slow
def test_every_route_is_for_this_audits_managers_alone(desk):
    feed(started(), [1])
    inspector = Visitor(link_of(desk, "Board 1"))
    elsewhere = Visitor(link_of(desk, "Other manager", "manager", ["other"]))
    for page in PAGES:
        path = page.path.replace("/audits/{audit:int}", home()).replace("{draw:int}", "1")
        for visitor, status in ((inspector, 403), (elsewhere, 404)):
            assert getattr(visitor, page.method.lower())(path).status_code == status
