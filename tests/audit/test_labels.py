"""Audits of categories and of several quantities."""

import pytest

from audit_flows import MISSING, AuditError
from tests.support.audits import feed, finish, started
from tests.support.literal_betting import claim_limit
from tests.support.monitors import EXACT_METHODS

pytestmark = pytest.mark.usefixtures("store")
LABELS = ["Ash", "Birch", "Cedar"]


def vote(item):
    return [" ash", "ASH", "Ash ", "ash", "Ash", "ash", "birch", "Birch", "birch", "cedar"][
        int(item.id) % 10
    ]


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(
    ("claim", "outcome", "winner"),
    [
        ("winner", "confirmed", "Ash"),
        ('winner is "ash"', "confirmed", "Ash"),
        ('winner is "Birch"', "refuted", None),
        ('share("Cedar") < 20%', "confirmed", None),
        ('share("Cedar") > share("Birch")', "refuted", None),
    ],
)
def test_claims_on_categories(method, claim, outcome, winner):
    result = finish(started(5000, categories=LABELS, claim=claim, method=method), vote, 400)
    assert (result.outcome, result.winner, result.certain) == (outcome, winner, False)
    for label, share in zip(LABELS, (0.6, 0.3, 0.1), strict=True):
        assert result.intervals[label].lower < share < result.intervals[label].upper


def test_a_tie_has_no_winner():
    result = feed(started(4, categories=LABELS, claim="winner"), ["Ash", "Birch"] * 2)
    assert (result.outcome, result.winner) == ("refuted", None)
    assert str(result).startswith("Refuted that there is a single winner")


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_missing_items_count_for_every_rival(method):
    audit = started(300, categories=LABELS, claim="winner", method=method)
    result = feed(audit, ["Ash", "Ash", "Birch", MISSING, "Cedar"] * 60)
    assert result.outcome == "inconclusive"
    assert (result.intervals["Birch"].lower, result.intervals["Birch"].upper) == (0.2, 0.4)


def test_a_winner_that_is_certainly_wrong_does_not_stand():
    audit = started(100, categories=LABELS, claim="winner")
    assert feed(audit, ["Ash"] * 20).winner == "Ash"
    result = feed(audit, ["Birch", "Cedar"] * 39 + [MISSING] * 2)
    assert result.winner != "Ash"
    assert "overruled" in str(result)


def test_an_unknown_label_lists_the_known_ones():
    with pytest.raises(
        AuditError, match=r"'Oak' is not a known label; use 'Ash', 'Birch', 'Cedar'"
    ):
        feed(started(categories=LABELS, claim="winner"), ["Oak"])


def test_quantities_come_by_name_or_in_order():
    audit = started(2, quantities=["north", "south"], bounds=(-9, 9), claim='mean("South") < 0')
    for bad in ({"north": 1}, [1, 2, 3], 5, {"north": 1, "south": 10}):
        with pytest.raises(AuditError, match="Item"):
            audit.record({(audit.pending() or audit.draw(1))[0].id: bad})
    audit.record({audit.pending()[0].id: {"SOUTH": -3, "north": 1}})
    result = feed(audit, [(2, -4)])
    assert (result.outcome, result.estimate, result.intervals["north"].upper) == (
        "confirmed",
        -3.5,
        1.5,
    )
    assert audit.history()[1]["value[south]"] == -4


@pytest.mark.parametrize(
    ("fields", "prior"),
    [
        ({"claim": "total < 50"}, [6, 96]),
        ({"claim": 'share("Birch") > 0.5', "categories": LABELS}, [25.5, 51, 25.5]),
    ],
)
def test_a_prior_peaked_at_the_threshold(fields, prior):
    values = [0] * 30 if len(prior) == 2 else ["Birch"] * 30
    peaked = feed(started(name="peaked", prior="threshold", **fields), values)
    spelled = feed(started(name="spelled", prior=prior, method="ppr", **fields), values)
    assert (peaked.method, peaked.e_value) == ("ppr", pytest.approx(spelled.e_value))


def test_a_lead_of_totals_is_given_in_items():
    result = feed(started(categories=LABELS, claim='total("Ash") > total("Birch")'), ["Ash"] * 30)
    score = claim_limit([1] * 30, 1000, 0.5)  # Ash scores 1, Birch 0 and Cedar a half
    assert result.limits[0].value == pytest.approx(1000 * (2 * score - 1))
