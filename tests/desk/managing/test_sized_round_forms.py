"""Drawing a round with a size for each contest, at the desk."""

import pytest

from audit_flows import estimate_items
from tests.support.exports import ledger_of
from tests.support.managing import home, problems, send, words
from tests.support.rounds import county, election


@pytest.mark.slow
def test_the_expected_round_is_drawn_with_one_button_and_only_once(manager, tmp_path):
    county(tmp_path)
    audit, found = election(), estimate_items("audit")
    part = manager.get(f"{home()}/parts/expected")
    assert f"Draw this round of {found.round_items}" in words(part)
    assert "data-next-round" not in part.text
    assert f"Drew {found.round_items} items" in words(send(manager, part, "sized=expected"))
    assert "press again" in problems(send(manager, part, "sized=expected"))[""]
    assert audit.result().drawn == found.round_items


def test_a_manager_types_a_size_for_each_contest(manager, tmp_path):
    county(tmp_path, cards=400)
    election()
    page = manager.get(home())
    assert "More for Bond" in words(page)
    assert "at least one" in problems(send(manager, page, "sized=typed"))[""]
    assert list(problems(send(manager, page, "sized=typed", {"size-1": "few"}))) == ["size-1"]
    assert "Drew 12 items" in words(send(manager, page, "sized=typed", {"size-1": "12"}))
    assert [it.data for it in ledger_of("audit", "round")] == [{"sizes": {"Bond": 12}}]
