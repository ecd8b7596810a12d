"""Batches as items, and several counties' manifests."""

import re
from zipfile import ZipFile

import pytest

from audit_flows import Audit, AuditPlan, BatchTotals, InputError, Manifest, register_population
from audit_flows.populations.elections.reported import CARDS, Reported
from audit_flows.populations.sources import rows_of, take_snapshot
from audit_flows.tables import bundles


def read(source):
    with take_snapshot(source) as snapshot:
        return snapshot, {row.id: row.fields for _, row in rows_of(snapshot)}


def zipped(path, files):
    with ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def manifests(tmp_path):
    files = {
        "Elm/a.csv": "Batch Name,Ballots\nA,10\nB,5\nC,0\n",
        "Fir/b.csv": "Box,Batch,Cards\n3,A,7\n",
    }
    inner = zipped(tmp_path / "inner.zip", files).read_bytes()
    return zipped(tmp_path / "outer.zip", {"../inner.zip": inner, "inner.zip.sha256sum": "0"})


def totals(folder, elm):
    files = {"Elm.csv": f"Batch Name,Ada,Ben\n{elm}\n", "Fir.csv": "Batch Name,Ben,Ada\nA,4,3\n"}
    return zipped(folder / "totals.zip", files)


@pytest.mark.slow
def test_georgia(shared):
    folder = shared / "data/elections/georgia_2025"
    files = folder / "candidate_totals_bundle.zip", folder / "manifests_bundle.zip"
    snapshot, rows = read(BatchTotals(*files))
    [contest] = Reported.all_in(snapshot.spec)
    assert (len(rows), contest.cards) == (3725, 1_581_543)
    assert list(contest.votes.values()) == [582_403, 980_470]
    assert rows["BACON-AV-Elections Office ICP 1 - 0"][CARDS] == 490
    bounds = (it[contest.winners[0]] - it[contest.losers[0]] + it[CARDS] for it in rows.values())
    assert sum(bounds) / contest.margin == pytest.approx(4.973057, abs=1e-6)


def test_counties_batches(tmp_path, manifests):
    _, rows = read(BatchTotals(totals(tmp_path, "B,1,2\nA,6,4\nTotal,7,6"), manifests))
    found = {key: (it[CARDS], it["Ada"], it["Ben"]) for key, it in rows.items()}
    assert found == {
        "Elm-A": (10, 6, 4),
        "Elm-B": (5, 1, 2),
        "Elm-C": (0, 0, 0),
        "Fir-A": (7, 3, 4),
    }


@pytest.mark.parametrize(
    ("elm", "problem"),
    [
        ("A,6,4", "Elm/a.csv, row 3: batch B in Elm has no totals"),
        ("A,6,4\nD,1,1", "totals.zip/Elm.csv, row 3: batch D in Elm is not in the manifest"),
        ("A,6,4\nA,1,1", "row 3: batch A stands in"),
        ("A,-6,4", "row 2, column 'Ada': '-6' is not a count"),
        ("A,11,0", "row 2, column 'Ada': 11 votes are more than the batch's 10 cards"),
    ],
)
def test_refusals(tmp_path, manifests, elm, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        read(BatchTotals(totals(tmp_path, elm), manifests))


def test_manifests_join_their_columns(manifests):
    _, rows = read(Manifest(manifests))
    assert len(rows) == 22
    expected = {"county": "Fir", "Batch Name": "A", "Ballots": 7, "Box": 3, "position": 7}
    assert rows["Fir-A-7"] == expected


def test_a_zip_is_unpacked_only_so_far(manifests, monkeypatch):
    monkeypatch.setattr(bundles, "_MOST_BYTES", 100)
    with pytest.raises(InputError, match="Unpack it"):
        read(Manifest(manifests))


def test_counties_and_containers_in_one_file(shared):
    assert "Fir-1-1-70" in read(Manifest(shared / "faults/two-counties.csv"))[1]
    assert read(Manifest(shared / "faults/containers.csv"))[1]["T2-11-3"]["Container"] == "Box B"


def test_verify_reads_the_totals_again(tmp_path, manifests, cli, store):
    file, export = totals(tmp_path, "A,6,4\nB,1,2"), tmp_path / "audit.jsonl"
    register_population("batches", BatchTotals(file, manifests))
    Audit.start(AuditPlan(name="a", population="batches", claim="mean > 0.5")).draw(2)
    cli("export", "a", "--out", export)
    command = "verify", export, "--population", file, "--manifest", manifests
    assert cli(*command).out.startswith("Verified")
    totals(tmp_path, "A,6,4\nB,2,1")
    assert "not the population that was audited" in cli(*command).err
