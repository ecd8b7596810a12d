"""Counties that are named by their files."""

import pytest

from audit_flows import CastVoteRecords, InputError, Manifest
from audit_flows.populations.sources import rows_of, take_snapshot
from audit_flows.tables.earlier_rules import earlier_rules
from tests.support.records import plain, refusal_of, votes_of


@pytest.mark.parametrize("copy", ["Fir (1)", "Fir - Copy", "Copy of Fir", "Fir 2"])
def test_a_file_that_is_named_like_a_copy(write, copy):
    records = [write(f"{it}.csv", *plain("Mayor", Ida=len(it), Joe=2)) for it in ("Fir", copy)]
    assert "named like a copy" in refusal_of(records)
    manifest = Manifest([write(f"{it}.csv", "Batch,Cards", "1,9") for it in ("Fir", copy)])
    with pytest.raises(InputError, match="named like a copy"), take_snapshot(manifest):
        pass
    with earlier_rules(), take_snapshot(manifest) as snapshot:
        assert snapshot.size == 18


def test_a_copy_under_another_name(write):
    head, *rows = plain("Mayor", Ida=40, Joe=20)
    records = [write(f"{it}.csv", head, *rows) for it in ("Fir", "final")]
    assert "is the same as" in refusal_of(records)
    write("final.csv", f"County,{head}", *(f"Yew,{it}" for it in rows))
    assert votes_of(records) == {"Mayor": {"Ida": 80, "Joe": 40}}


def test_numbered_files_and_those_with_a_column_of_counties_are_no_copies(write):
    assert votes_of([write(f"Fir {n}.csv", *plain("Mayor", Ida=n, Joe=1)) for n in (1, 2)])
    names = {"export": "Fir", "export (1)": "Yew"}
    assert votes_of([write(f"{it}.csv", "id,County,Mayor", f"1,{names[it]},Ida") for it in names])


def test_one_countys_records_with_every_countys_manifest(write):
    manifests = [write(f"m/{it}.csv", "Batch,Cards", "1,1") for it in ("Fir", "Yew")]
    lines = plain("Mayor", Ida=1)
    with take_snapshot(CastVoteRecords(write("Yew cvr.csv", *lines), manifests)) as snapshot:
        marks = {row.id: row.fields["Mayor"] for _, row in rows_of(snapshot)}
    assert marks == {"Fir-1-1": None, "Yew-1-1": ("Ida",)}
    assert "name the file for its county" in refusal_of(write("cvr.csv", *lines), manifests)


def test_a_manifests_option_without_a_manifest_is_named(write, cli, store):
    records = write("cvr.csv", *plain("Mayor", Ida=1))
    assert (
        "--total-cards" in cli("population", "add", "p", records, "--cvr", "--total-cards", 9).err
    )
