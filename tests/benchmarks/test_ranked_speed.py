"""Finding a ranked contest's assertions costs less than reading its file."""

import pytest

from audit_flows.kinds.contest.ranked.search import find_assertions
from tests.support import runoffs
from tests.support.bench import time_over

pytestmark = pytest.mark.bench


def test_the_search_for_minneapolis(shared):
    cards, names = runoffs.minneapolis(shared)
    ratio = time_over(
        "Minneapolis: finding assertions over python-calamine's reading",
        lambda: find_assertions(cards, len(names), names.index("Jacob Frey")),
        lambda: runoffs.minneapolis_rows(shared),
        turns=5,
        target=2,
    )
    assert ratio <= 2
