"""A manager sees the parts of an audit that builds on another, and where each value came from."""

import pytest

from tests.support.building import audit_of
from tests.support.managing import home, words


@pytest.mark.slow
def test_the_parts_the_sources_and_a_later_correction_are_shown(manager):
    first = audit_of("<i>first", 30)
    bad, good = first.draw(2)
    first.record({bad.id: True, good.id: False}, notes={bad.id: "unsigned"}, who="Ada")
    audit = audit_of("audit", 40, builds_on="<i>first")
    audit.record({it.id: False for it in audit.draw(40, past_verdict=True)})
    first.correct(good.id, True, reason="misread")

    page = manager.get(home(), whole=1)
    assert "<i>first" not in page.text
    for said in (
        "<i>first30 (75%)3021 (100%)",
        "2 reused, 38 new",
        "unsigned Ada, reused from the audit <i>first",
        "the audit '<i>first' now has yes",
    ):
        assert said in words(page)
    assert "reused from the audit <i>first" in words(manager.get(f"{home()}/items", id=bad.id))
    assert "(2 reused)" in words(manager.get("/"))
