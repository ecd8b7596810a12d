"""Rounds, budgets, instructions, title lines and signing off."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import Audit, AuditPlan, register_population
from tests.support.audits import feed, started
from tests.support.managing import entries, forms_in, home, problems, send, words
from tests.support.rollouts import controlled


def test_a_round_is_drawn_once_however_often_it_is_sent(manager):
    audit, page = started(budget=30), manager.get(home())
    assert "Drew 20 items" in words(send(manager, page, "/round", {"round": "20"}))
    again = send(manager, page, "/round", {"round": "20"})
    assert "20 in all" in problems(again)["round"]
    assert audit.result().drawn == 20
    said = words(send(manager, page, "/round", {"round": "20"} | again.json()["fill"]))
    assert "Drew 10 items; 30 now pending. The budget allows no more" in said


def test_a_round_needs_a_whole_number(manager):
    audit, page = started(), manager.get(home())
    for text in ("", "0", "-3", "2.5", "1.000", "1,5", "ten", "²", "9" * 5000):
        assert "whole number" in problems(send(manager, page, "/round", {"round": text}))["round"]
    assert audit.result().drawn == 0


def test_a_rollout_is_never_drawn_here(manager):
    audit = Audit.start(controlled())
    assert f"{home()}/round" not in forms_in(manager.get(home()))
    assert "waves" in problems(manager.post(f"{home()}/round", {"round": 5, "seen": 0}))["round"]
    assert audit.result().drawn == 0


def test_each_budget_is_raised_under_the_managers_name(manager):
    register_population("rows", [{"cost": 2}] * 100)
    limits = {"budget": 4, "cost_budget": 50, "cost_column": "cost", "deadline": "2090-01-01"}
    audit = Audit.start(AuditPlan(name="audit", population="rows", claim="mean > 0.5", **limits))
    feed(audit, [1, 0, 1, 0])
    page = manager.get(home())
    assert "The budget is spent" in words(page)
    for field, text in [("budget", "3"), ("budget", "4"), ("cost_budget", "x"), ("deadline", "x")]:
        assert list(problems(send(manager, page, "/budget", {field: text}))) == [field]
    raised = {"budget": "1,000", "cost_budget": "80.5", "deadline": "2091-02-03 17:00"}
    assert "deadline is now 2091-02-03 17:00 UTC" in words(send(manager, page, "/budget", raised))
    assert [it.data for it in entries("extend")] == [
        {"budget": 1000, "cost_budget": 80.5, "deadline": "2091-02-03T17:00:00Z", "who": "Manager"}
    ]
    assert audit.result().outcome == "open"


@pytest.mark.slow
@pytest.mark.parametrize(("text", "share"), [("20%", 0.2), ("0.2", 0.2), ("1 %", 0.01)])
def test_the_share_read_twice(text, share, manager):
    started()
    typed = {"share": text, "instructions": "Yes means signed.\nLook twice."}
    page = send(manager, manager.get(home()), "/instructions", typed)
    assert f"{share:.0%} of the items entered at the desk" in words(page)
    send(manager, page, "/instructions")
    assert [it.data for it in entries("inspection")] == [
        {"instructions": typed["instructions"], "second_share": share, "who": "Manager"}
    ]


def test_a_share_that_could_be_misread_is_asked_about(manager):
    started()
    page = manager.get(home())
    asked = {"1": "1% or 100%", "20": "20%, or 20 items", "120%": "to 100%", "some": "to 100%"}
    for text, said in asked.items():
        assert said in problems(send(manager, page, "/instructions", {"share": text}))["share"]
    assert not entries("inspection")


def test_title_lines(manager):
    started()
    old = manager.get(home())
    assert "label-4" in problems(send(manager, old, "/title", {"text-4": "no label"}))
    twice = {"text-1": "A", "label-2": "client", "text-2": "B"}
    assert "label-2" in problems(send(manager, old, "/title", twice))
    page = send(manager, old, "/title", {"text-1": "Town <hall>", "text-3": "EUR"})
    assert "Client Town <hall> Currency EUR" in words(page)
    assert "changed since" in problems(send(manager, old, "/title", {"text-2": "2026"}))[""]
    send(manager, page, "/title", {"text-1": ""})
    assert entries("title")[-1].data == {"lines": [["Currency", "EUR"]], "who": "Manager"}


def test_only_the_head_that_was_shown_is_signed(manager):
    audit, old = started(), manager.get(home())
    head = feed(audit, [1] * 10).head
    assert "nothing was signed" in problems(send(manager, old, "/sign-off"))[""]
    assert "nothing was signed" in problems(manager.post(f"{home()}/sign-off"))[""]
    page = manager.get(home())
    for _ in range(2):
        assert "Signed off Manager" in words(send(manager, page, "/sign-off"))
    assert [it.data for it in entries("sign_off")] == [{"who": "Manager", "head": head}]
    feed(audit, [1])
    assert "Sign-off out of date Manager" in words(manager.get(home()))


def test_an_early_sign_off_by_someone_who_recorded_values_says_so(manager):
    audit = started()
    audit.record({audit.draw(1)[0].id: True}, who="Manager")
    said = words(send(manager, manager.get(home()), "/sign-off"))
    assert "the next value will put this sign-off out of date" in said
    assert "this review is not independent" in said


@pytest.mark.slow
def test_audits_past_their_deadlines_can_be_signed(manager):
    deadline = datetime.now(UTC) + timedelta(seconds=3)
    feed(started(name="ended", deadline=deadline), [1] * 10)
    feed(started(deadline=deadline), [1])
    while_open = manager.get(home())
    time.sleep(max((deadline - datetime.now(UTC)).total_seconds(), 0) + 0.1)
    assert "nothing was signed" in problems(send(manager, while_open, "/sign-off"))[""]
    for name, outcome in (("audit", "Budget spent"), ("ended", "Confirmed")):
        said = words(send(manager, manager.get(home(name)), "/sign-off"))
        assert outcome in said
        assert "Signed off Manager" in said
