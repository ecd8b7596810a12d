"""The example's thirty nights."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from audit_flows import trend
from audit_flows.store.database import Store
from audit_flows.store.populations import list_populations

EXAMPLE = Path(__file__).parents[3] / "deployments" / "nightly_records.py"


@pytest.mark.parametrize(
    "database",
    [
        pytest.param("postgres_store", marks=pytest.mark.slow),
        pytest.param(None, marks=pytest.mark.long),
    ],
)
def test_it_shows_when_quality_fell_and_its_store_stops_growing(
    database, request, prefect_server, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    options = ["--database", request.getfixturevalue(database)] if database else []
    done = subprocess.run([sys.executable, EXAMPLE, *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    lines = re.findall(
        r"^ ?\d+  (\S+) +(\d+) +\d+  (\w+) +(\d+) kB", done.stdout.replace(",", ""), re.M
    )
    days, sizes, outcomes, kilobytes = zip(*lines, strict=True)
    assert list(map(int, sizes)) == list(range(20_000, 50_000, 1000))
    # The seeds are random, but the shares are far from the threshold: no verdict is ever wrong.
    assert outcomes == ("confirmed",) * 22 + ("refuted",) * 3 + ("confirmed",) * 5
    assert f"Quality fell on {days[22]}." in done.stdout
    assert int(kilobytes[29]) < 1.7 * int(kilobytes[14])  # it would double

    [folder] = tmp_path.glob("nightly-records-*")
    held = list_populations(Store(folder / "store.db"))
    assert [(it.pool, bool(it.pruned_at)) for it in held] == [(5000, True)] * 14
    assert len(list(folder.glob("errors-*.jsonl"))) == 16
    rows = trend("errors", store=folder / "store.db").to_rows()
    assert [row["outcome"] for row in rows] == ["deleted"] * 16 + list(outcomes[16:])
