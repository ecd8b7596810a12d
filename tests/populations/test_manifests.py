import json

import pytest

from audit_flows import Audit, AuditError, AuditPlan, Manifest, register_population
from tests.support.files import items_of

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def manifest(tmp_path):
    def write(text, **options):
        (tmp_path / "manifest.csv").write_text(text)
        return Manifest(tmp_path / "manifest.csv", **options)

    return write


@pytest.mark.parametrize(
    ("name", "cards"),
    [
        ("co_2024_bent", 2221),
        ("co_2024_adams", 468_858),
        ("co_2024_denver", 1_104_271),
        ("co_2019_boulder", 115_283),
        ("co_2018_garfield_dem", 5428),
        ("arlo_washtenaw_cp1252", 106_629),
        ("arlo_centre_total_row", 32_990),
    ],
)
def test_real_manifests(cli, shared, name, cards):
    path = shared / f"data/manifests/{name}.csv"
    assert cli("population", "add", "p", path, "--manifest", "--json").json["size"] == cards


def test_oteros_repeated_batch(shared):
    with pytest.raises(AuditError, match="batch 57 of tabulator 1 stands in row 58 and row 68"):
        register_population("p", Manifest(shared / "data/manifests/co_2018_otero.csv"))


def test_bent_countys_seed_gives_colorados_own_cards(shared):
    published = json.loads((shared / "data/colorado_2024_bent_draws.json").read_text())
    register_population("bent", Manifest(shared / "data" / published["manifest"]))
    audit = Audit.start(AuditPlan(name="a", population="bent", width=0.1, seed=published["seed"]))
    cards = audit.draw(32)
    assert [card.id for card in cards] == published["expected"]
    assert (cards[0]["location"], cards[0]["position"]) == ("Box 1", 25)


@pytest.mark.parametrize(
    "header",
    [
        "Tabulator ID,Batch,# of Ballot Cards,Location",
        "Device ID,BATCH #,# OF BALLOTS,BALLOT BOX #",
        "Scanner,Batch Name,Number of Ballots,Container",
        "TabulatorNum,BatchId,BallotCount,Batch Location",
        "scanner_no,batch_number,cards_in_batch,seal number",
        "Machine,Ballot Batch,Batch Size,Ballot Type",
        "ICC #,Batch No.,Qty,Box",
        "tabulator,batch,#ofballots,Ballot Storage",
    ],
)
def test_headings(manifest, header):
    items = items_of(
        manifest(f"Manifest of ballots\n{header}\n07,1,2,North\n07,2,0,North\n8,1,1,South\n")
    )
    assert sorted(items) == ["07-1-1", "07-1-2", "8-1-1"]
    assert list(items["07-1-2"].values()) == ["07", "1", 2, "North", 2]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("Tracking ID,Count,Storage Box\nT1,1,4\nT2,1,4\nTotal,2,", ["T1-1", "T2-1"]),
        ("Tracking ID,Count\nT1,1\nT2,1", ["T1-1", "T2-1"]),
        ("Tracking ID,Count,Storage Box\nT1,1,4\nT2,1,5", ["4-1", "5-1"]),
        ("Tracking ID,Count,Batch\nT1,1,4\nT2,1,5", ["4-1", "5-1"]),
    ],
)
def test_a_tracking_id_names_the_batches_that_share_a_box(manifest, text, ids):
    assert sorted(items_of(manifest(text))) == ids


def test_two_columns_for_one_role_are_taken_only_if_they_agree(manifest):
    text = "Scanner,Batch,Cards,Machine\n1,1,1,1\n2,1,1,2\n"
    assert sorted(items_of(manifest(text))) == ["1-1-1", "2-1-1"]
    with pytest.raises(AuditError, match="Choose with --tabulator-column"):
        items_of(manifest(text + "".join(f"3,{n},1,{3 + n // 600}\n" for n in range(601))))


def test_it_says_what_it_inferred_and_what_it_left_out(manifest):
    found = register_population(
        "p", manifest("County;Batch;Cards\nX;a;1.007\nX;b;3\nX;;\n;Total;1.010\n")
    )
    assert found.size == 1010
    assert found.notices == (
        "Read 2 batches of cards, taking counts from 'Cards', batches from 'Batch'.",
        "Left out row 4: filler.",
        "Left out row 5: totals.",
    )


def test_whole_numbers_with_a_point_and_a_totals_row_that_adds_up_everything(manifest):
    text = "County,Tabulator,Batch,Cards\nX,1.0,1.0,1.0\nX,1.0,2.0,1.0\nTOTAL,2,3,2\n"
    assert sorted(items_of(manifest(text))) == ["1-1-1", "1-2-1"]


def test_it_never_guesses_between_two_counts(manifest):
    text = "Batch,Ballots,Cards\n1,10,20\n"
    with pytest.raises(AuditError, match=r"'Ballots', 'Cards'.*--count-column"):
        register_population("p", manifest(text))
    assert register_population("p", manifest(text, count_column="cards")).size == 20


@pytest.mark.parametrize("count", ["", "-3", "2.5", "about 20"])
def test_a_bad_count(manifest, count):
    with pytest.raises(AuditError, match=r"row 3, column 'Cards'.*not a count"):
        register_population("p", manifest(f"Batch,Cards\n1,5\n2,{count}\n"))


def test_cards_declared_but_not_listed_count_as_missing(manifest):
    with pytest.raises(AuditError, match="more than the 4 declared"):
        register_population("p", manifest("Batch,Cards\n1,5\n", total_cards=4))
    assert len(items_of(manifest("Batch,Cards\n1,5\n", total_cards=8))) == 5
    audit = Audit.open("p")
    result = audit.record({item.id: True for item in audit.pending()})
    assert (result.observed, result.missing, result.lower, result.upper) == (8, 3, 5 / 8, 1)
