"""Reading cast-vote records, and matching them with a manifest."""

import csv
import json
import re
from collections import Counter
from zipfile import ZipFile

import numpy as np
import pytest

from audit_flows import CastVoteRecords, InputError, Manifest, register_population
from audit_flows.populations.coded import CodedRows, code_texts
from audit_flows.populations.elections.reported import STYLE, Reported
from audit_flows.populations.sources import column_of, rows_of, take_snapshot
from audit_flows.store.database import Store
from audit_flows.store.populations import StoredPopulation
from tests.support.elections import write_records, write_rows

HEAD = [
    "Election,5.17,,,,,,,",
    ",,,,Mayor (Vote For=1),Mayor (Vote For=1)" + ",Council (Vote For=2)" * 3,
    ",,,,Ada,Ben,Cy,Write-in,Write-in",
    "TabulatorNum,BatchId,RecordId,BallotType,DEM,REP,,,",
]


def read(*files, **options):
    with take_snapshot(CastVoteRecords(*files, **options)) as snapshot:
        rows = {row.id: row for _, row in rows_of(snapshot)}
        return snapshot, rows, {it.name: it for it in Reported.all_in(snapshot.spec)}


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("clear_creek_2016", ["clear_creek_2016/cvr_export.zip"]),
        ("arapahoe_2016", ["arapahoe_2016/cvr_export.csv", "arapahoe_2016/manifest.csv"]),
        ("ids_as_dates", [f"dominion_quirks/ids_as_dates{end}.csv" for end in ("", "_manifest")]),
    ],
)
def test_real_exports_give_the_known_tallies(shared, name, files):
    folder = shared / "data/elections"
    _, _, contests = read(*(folder / file for file in files))
    known = json.loads((folder / "tallies.json").read_text())[name]
    assert len(contests) == len(known)
    for title, expected in known.items():
        contest = contests[" ".join(title.split(" (Vote For")[0].split())]
        votes = {" ".join(choice.split()): n for choice, n in expected["votes"].items()}
        assert (contest.cards, +Counter(contest.votes)) == (expected["cards"], +Counter(votes))


def test_real_redacted_sums_and_ranks(shared):
    folder = shared / "data/elections/dominion_quirks"
    rows = list(csv.reader((folder / "redacted.csv").read_text("latin-1").split("\n")))
    harris = sum(int(row[7]) for row in rows[4:] if row)
    contest = read(folder / "redacted.csv")[2]["Presidential Electors"]
    assert (contest.cards, contest.votes["Kamala D. Harris / Tim Walz"]) == (5, harris)
    ranked = [name for name, it in read(folder / "ranked.csv")[2].items() if it.ranked]
    assert ranked == ["City of Boulder Mayoral Candidates"]


def test_dominion_csv_with_overvotes_stars_and_sums(write):
    records = write(
        "cvr.csv",
        *HEAD,
        '="1",="7",="3",="a, b",1,1,,,',
        "1,7,1,x,1,0,0,1,1",
        "1,7,2,x,*,*,0,0,0",
        "Redacted and Aggregated,,,x,0,2,1,0,0",
    )
    manifest = write("m.csv", "Tabulator,Batch,Cards", "1,007,5")
    kept = {it: it for it in ("Write-in", "Write-in (2)")}  # which would take the second seat
    snapshot, rows, contests = read(records, manifest, rename=kept)
    assert list(rows) == [f"1-007-{n}" for n in range(1, 6)]
    assert [it.fields["Mayor"] for it in rows.values()] == [
        ("Ada",),
        None,
        ("Ada", "Ben"),
        None,
        None,
    ]
    assert rows["1-007-1"].fields["Council"] == ("Write-in", "Write-in (2)")
    assert rows["1-007-2"].fields["Council"] == ()
    assert (contests["Mayor"].votes, contests["Mayor"].cards) == ({"Ada": 1, "Ben": 2}, 2)
    assert "1-007 (2)" in str(snapshot.notices)
    assert [it.absent for it in read(records)[1].values()] == [False] * 3 + [True]
    with pytest.raises(InputError, match="redacted sums are of at least 1 cards"):
        read(records, write("m.csv", "Tabulator,Batch,Cards", "1,7,3"))


def test_the_fingerprint_is_of_content(write):
    lines = ["1,7,1,x,1,0,0,1,1", "1,7,2,x,0,1,,,", "1,10,1,x,0,0,,,"]

    def fingerprint(*rows):
        return read(write("cvr.csv", *rows))[0].fingerprint

    first = fingerprint(*HEAD, *lines)
    assert first == fingerprint(*HEAD, *lines[::-1])
    assert first != fingerprint(*(it.replace("=2", "=3") for it in HEAD), *lines)
    sums = [fingerprint(*HEAD, *lines, f"Redacted,,,,{it},,,") for it in ("1,0", "0,1")]
    assert sums[0] != sums[1]


@pytest.mark.parametrize("zipped", [True, False])
def test_dominion_json_takes_adjudicated_votes(tmp_path, zipped):
    def marked(*marks):
        listed = [{"CandidateId": key, "IsVote": vote, "Rank": 1} for key, vote in marks]
        return {"Cards": [{"Contests": [{"Id": 9, "Marks": listed}]}]}

    place = {"TabulatorId": 1, "BatchId": 2}
    first = place | {"RecordId": 1, "Original": marked((1, True)), "Modified": marked((2, True))}
    second = place | {"RecordId": "X", "ImageMask": "00001_00002_000004*.*"}
    names = [{"Id": n, "ContestId": 9, "Description": it} for n, it in ((1, "Ada"), (2, "Ben"))]
    files = {
        "ContestManifest.json": {"List": [{"Id": 9, "Description": "Mayor", "VoteFor": 1}]},
        "CandidateManifest.json": {"List": names},
        "CvrExport_0.json": {"Sessions": [first]},
        "CvrExport_1.json": {"Sessions": [second | {"Original": marked((1, False))}]},
    }
    with ZipFile(tmp_path / "cvr.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(f"export/{name}", json.dumps(content))
        archive.extractall(tmp_path)
    _, rows, _ = read(tmp_path / ("cvr.zip" if zipped else "export"))
    assert {key: it.fields["Mayor"] for key, it in rows.items()} == {"1-2-1": ("Ben",), "1-2-4": ()}
    (tmp_path / "export/CvrExport_1.json").write_text('{"Sessions": [{"Tab')
    with pytest.raises(InputError, match="not a whole Dominion JSON export"):
        read(tmp_path / "export")


@pytest.mark.slow
def test_every_way_of_reading_gives_the_cards_written(tmp_path, write, any_store):
    rng = np.random.default_rng(3)
    options = [None, (), ("Ada",), ("Ben",), ("Ada", "Ben")]
    cards = [{"Mayor": ("Ada", "Ben"), "Council": ("Ada", "Ben")}]
    cards += [{name: options[rng.integers(5)] for name in cards[0]} for _ in range(2500)]
    manifest = Manifest(write("m.csv", "Batch,Cards", "1,2503"), total_cards=2505)
    source = CastVoteRecords(write_records(tmp_path / "c.csv", cards, {"Council": 2}), manifest)
    register_population("cards", source)
    cards += [dict.fromkeys(cards[0])] * 4
    with Store(any_store).reading() as connection, take_snapshot(source) as snapshot:
        stored = StoredPopulation(connection, "cards")
        rows = list(stored.scan(connection))
        assert rows == stored.rows(connection, range(1, 2506)) == [r for _, r in rows_of(snapshot)]
        assert (stored.absent, [it.absent for it in rows[-3:]]) == (2, [False, True, True])
        styles = list(stored.column(connection, STYLE))
        for contest in Reported.all_in(stored.spec):
            cells = [card[contest.name] for card in cards]
            assert list(stored.column(connection, contest.name)) == cells
            assert list(column_of(snapshot, contest.name)) == cells
            assert [it in contest.styles for it in styles] == [it is not None for it in cells]
            held = Counter(it for it in cells if it is not None)
            assert {tuple(marked): n for marked, n in contest.marks} == held
            both = held["Ada", "Ben"] if contest.name == "Council" else 0
            assert contest.votes["Ada"] == held["Ada",] + both


def test_many_codes_survive_json():
    values = [[str(n)] for n in range(60_000)]
    [text] = json.loads(json.dumps(code_texts(np.array([[55_300, 56_400]]))))
    row = CodedRows(["a", "b"], {"present": 1, "coded": [values, values]}).row(1, ["1", text])
    assert row.fields == {"a": ("55300",), "b": ("56400",)}


def test_gaps_in_record_ids_close_up(write):
    records = write("cvr.csv", *HEAD, "1,7,9,x,0,1,,,", "1,7,2,x,1,0,,,")
    _, rows, _ = read(records, write("m.csv", "Batch,Cards", "7,2"))
    found = [(key, it.fields["record id"], it.fields["Mayor"]) for key, it in rows.items()]
    assert found == [("7-1", 2, ("Ada",)), ("7-2", 9, ("Ben",))]


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ([*HEAD, "1,8,1,x,1,0,,,"], "row 5: batch 8 of tabulator 1 is not in the manifest"),
        (
            [*HEAD, *(f"1,7,{n},x,1,0,,," for n in (1, 2, 3))],
            "batch 7 of tabulator 1 has 3 records",
        ),
        ([*HEAD, *["1,7,1,x,1,0,,,"] * 2], "Card 1-7-1 has two records"),
        ([*HEAD, "1,7,1,x,2,0,,,"], "row 5: '2' is not a mark"),
        ([*HEAD, "1,7,1,x,10,,,,"], "row 5: '10' is not a mark"),
        ([*HEAD, "1,7,1,x,1"], "cut short"),
        ([*HEAD, ",,,Total,1,0,,,"], "lacks its TabulatorNum"),
        (HEAD, "holds no records"),
        (["id,Mayor", "1-7-3,Ada"], "batch 7 of tabulator 1 has 1 records"),
        (["id,Mayor", "first,Ada"], "names no card of the manifest"),
        (["id,Ada,Ben", "1-7-1,0,1"], "holds numbers, not choices"),
        (["CvrGuid,Precinct,Mayor", "1,2,Ada"], "from Hart, but its layout is not known"),
        (["<?xml version='1.0'?><Cvr/>"], "convert the file to a plain table"),
        (["Name,Mayor", "a,Ada"], "convert the file to a plain table"),
    ],
)
def test_refusals(write, lines, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        read(write("cvr.csv", *lines), write("m.csv", "Tabulator,Batch,Cards", "1,7,2"))


def test_counties_make_one_population(tmp_path, write):
    write("cvrs/elm_cvr.csv", *HEAD, "1,7,1,x,1,0,1,0,0")
    write_records(tmp_path / "cvrs/fir_cvr.csv", [{"id": "1-7-1", "Mayor": "Ada", "Tax": "No"}])
    rows = [["County", "Tabulator", "Batch", "Cards"], ["Fir", 1, 7, 1], ["Elm", 1, 7, 2]]
    _, cards, contests = read(tmp_path / "cvrs", write_rows(tmp_path / "m.csv", rows))
    assert list(cards) == ["Fir-1-7-1", "Elm-1-7-1", "Elm-1-7-2"]
    assert [it.fields["Tax"] for it in cards.values()] == [("No",), None, None]
    assert contests["Mayor"].votes == {"Ada": 2, "Ben": 0}
    assert list(read(tmp_path / "cvrs")[1]) == ["elm-1-7-1", "fir-1-7-1"]


def test_the_command_shows_winners_margins_and_votes(tmp_path, write, cli, store):
    cards = [{"Mayor": it, "Tax": "No"} for it in ("Ada", "Ben", "Ada", "Ada")]
    files = write_records(tmp_path / "c.csv", cards), write("m.csv", "Batch,Cards", "1,4")
    shown = cli("population", "add", "cards", files[0], "--cvr", "--manifest", files[1]).out
    assert re.search(r"Mayor +4 +2 +Ada\n +Tax +4 +uncontested +No", shown)
    assert re.search(r"Mayor\n +3  Ada\n +1  Ben\n +Tax\n +4  No\n", shown)
    assert shown.count("Mayor") == 2
    mayor = json.loads(cli("population", "show", "cards", "--json").out)["contests"][0]
    assert (mayor["winners"], mayor["margin"]) == (["Ada"], 2)


def test_a_spreadsheet_may_have_touched_the_export(write):
    records = write(
        "cvr.csv", "Printed in May", *HEAD[:2], " ", *HEAD[2:], "1.0,7.0,1.0,x,1.0,0,,,"
    )
    _, rows, _ = read(records, write("m.csv", "Tabulator,Batch,Cards", "1,7,1"))
    assert rows["1-7-1"].fields["Mayor"] == ("Ada",)
