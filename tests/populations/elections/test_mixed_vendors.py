"""Counties with different vendors make one population."""

import shutil

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, register_population
from tests.support.records import dominion, refusal_of, snapshot_of, votes_of
from tests.support.vendors import ballots, cells_of, clear_ballot, contest, ess, hart, zipped

RENAME = {"DEM Ada": "Ada"}


@pytest.fixture
def state(tmp_path, write):
    hart(tmp_path / "state/Oak", *(contest("Mayor", it) for it in ("Ada", "Ben", "Ada")))
    write("state/Elm/cvr.csv", *ess("Mayor", "DEM Ada", "undervote"))
    write("state/Elm/ballots_1.csv", *ballots((1, "A", "0001000009")))
    write("state/Elm/ballots_2.csv", *ballots((2, "A", "0001000008")))
    headings = [f"Mayor:Vote For 1:{it}:NP" for it in ("Ada", "Ben")]
    write("state/Ash.csv", *clear_ballot(headings, "0,1"))
    columns = [("Mayor (Vote For=1)", it) for it in ("Ada", "Ben")]
    write("state/Yew.csv", *dominion(columns, {"1,0": 1}))
    rows = "Oak,Central,1,3", "Elm,0001,A,2", "Ash,S,B,1", "Yew,1,1,1"
    return tmp_path / "state", write("manifest.csv", "County,Tabulator,Batch,Cards", *rows)


def test_every_packing_gives_the_same_cards(tmp_path, state):
    folder, manifest = state
    ada, ben = ("Ada",), ("Ben",)
    assert cells_of("Mayor", *state, rename=RENAME) == [ada, ben, ada, (), ada, ben, ada]
    nested = shutil.copytree(folder, tmp_path / "nested")
    for county in ("Oak", "Elm"):
        zipped(nested / county, nested / f"{county}.zip")
        shutil.rmtree(nested / county)
    zips = [zipped(it, it.with_suffix(".zip")) for it in (folder, nested)]
    each = folder, sorted(folder.iterdir()), nested, *zips
    assert len({snapshot_of(it, manifest, rename=RENAME).fingerprint for it in each}) == 1


def test_official_results_are_held_against_them_all(state, write):
    official = write("official.csv", "contest,choice,votes", "Mayor,Ada,4", "Mayor,Ben,2")
    assert votes_of(*state, rename=RENAME, official=official) == {"Mayor": {"Ada": 4, "Ben": 2}}
    official = write("official.csv", "contest,choice,votes", "Mayor,Ada,4", "Mayor,Ben,3")
    assert "Ben" in refusal_of(*state, rename=RENAME, official=official)


@pytest.mark.parametrize("counties", [["Elm", "Oak"], ["District 1", "District 2"]])
def test_ballots_files_go_with_the_county_that_they_are_named_for(tmp_path, write, counties):
    for county in counties:
        write(f"all/{county} cvr.csv", *ess("Mayor", "Ada"))
        write(f"all/{county} ballots 1.csv", *ballots((1, county, "0001000001")))
    assert cells_of("county", tmp_path / "all") == counties
    assert cells_of("batch", tmp_path / "all") == counties
    write("all/ballots.csv", *ballots((2, "A", "0001000002")))
    assert "could go with" in refusal_of(tmp_path / "all")


@pytest.mark.slow
def test_an_export_verifies_against_the_files(cli, store, tmp_path, state):
    folder, manifest = state
    register_population("cards", CastVoteRecords(folder, manifest, rename=RENAME))
    Audit.start(AuditPlan(name="a", population="cards", contests=["Mayor"], seed="1234567890"))
    export = str(tmp_path / "a.jsonl")
    assert cli("export", "a", "--out", export).code == 0
    packed = zipped(folder, tmp_path / "state.zip")
    given = "--manifest", str(manifest), "--population"
    assert cli("verify", export, *given, str(packed)).code == 0
    changed = folder / "Oak/1_2.xml"
    changed.write_text(changed.read_text().replace("Ben", "Ada"))
    assert cli("verify", export, *given, str(folder)).code == 1


def test_small_counties_need_not_have_votes_for_the_same_choices(tmp_path, write):
    hart(tmp_path / "all/Oak", contest("Mayor", "Ada"))
    write("all/Elm.csv", *ess("Mayor", "Ben"))
    assert votes_of(tmp_path / "all") == {"Mayor": {"Ada": 1, "Ben": 1}}


def test_records_without_batches_say_what_a_manifest_needs(write, state):
    assert "Give ES&S's ballots files" in refusal_of(write("a.csv", *ess("Mayor", "Ada")), state[1])
