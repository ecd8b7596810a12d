"""What a release stored, and exported, must open whole in every later one.

The files in `formats/` are never regenerated. A new format version adds files beside them.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from audit_flows import Audit
from tests.store.formats.audits import MEASURES
from tests.support.audits import finish, sql

FORMATS = Path(__file__).with_name("formats")


@pytest.mark.parametrize("dump", sorted(FORMATS.glob("store-*.sql")), ids=lambda path: path.stem)
@pytest.mark.parametrize("cache", ["kept", "replayed"])
def test_a_stored_audit_continues_to_the_same_verdict(store, dump, cache):
    with closing(sqlite3.connect(store)) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
    if cache == "replayed":
        Audit.open("ppr")
        sql(store, "UPDATE audit_flows_audits SET cache = NULL")
    endings = json.loads(dump.with_suffix(".json").read_text())
    assert endings.keys() == MEASURES.keys()
    for name, expected in endings.items():
        result = finish(Audit.open(name), MEASURES[name], batch=50)
        assert result.outcome == expected.pop("outcome")
        expected = {field: value for field, value in expected.items() if value is not None}
        assert result.model_dump(include=set(expected)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "export", sorted(FORMATS.glob("export-*.jsonl")), ids=lambda path: path.stem
)
def test_an_old_export_still_verifies(cli, export):
    assert cli("verify", export, "--json").json["verified"]
