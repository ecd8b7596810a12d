"""Entering a full hand count at the desk."""

import pytest

from tests.support.hand_counts import town
from tests.support.managing import home, problems, send, words

TYPED = {"line-1": "518", "line-2": "451", "line-4": "31"}


@pytest.mark.slow
def test_a_manager_enters_corrects_and_withdraws_a_count(manager, tmp_path):
    audit = town(tmp_path)
    address = f"{home()}/hand-count?contest=1"
    assert address in manager.get(home()).text
    page = manager.get(address)
    assert list(problems(send(manager, page, "contest=1", {"line-1": "518"}))) == ["line-2"]
    for typed, said in (("many", "whole number"), ("5,180", "1,000 in the manifest")):
        assert said in problems(send(manager, page, "contest=1", TYPED | {"line-1": typed}))[""]
    assert "not on the sample" in words(send(manager, page, "contest=1", TYPED))
    assert audit.result().checks["Mayor"].contest.hand_count == {"Ada": 518, "Bo": 451}
    assert "since this page" in problems(send(manager, page, "contest=1", TYPED))[""]
    for part in ("verdict", "needs", "evidence", "progress", "expected", "people"):
        words(manager.get(f"{home()}/parts/{part}"))
    assert "by entered totals" in words(manager.get(f"{home()}/parts/verdict"))

    page, other = manager.get(address), TYPED | {"line-1": "517"}
    assert "give a reason" in problems(send(manager, page, "contest=1", other))[""]
    send(manager, page, "contest=1", other | {"reason": "<b>Recounted"})
    page = manager.get(address)
    assert "<b>Recounted" not in page.text
    assert "No longer stands" in words(page)
    assert "withdrawn" in words(send(manager, page, "withdraw=yes", {"reason": "Not ours"}))
    assert audit.result().outcome == "open"
    assert manager.get(f"{home()}/hand-count?contest=9").status_code == 404
