"""Folders reach the form only as sources that the operator has named."""

from pathlib import Path

import pytest

from audit_flows import AuditPlan, Files, register_source, run_audit
from audit_flows.flows.deployed import add_population
from tests.support.api import unique
from tests.support.folders import folder, in_memory, parquet

pytestmark = [pytest.mark.usefixtures("prefect_server", "store"), pytest.mark.slow]


def test_a_named_source_may_be_a_days_partition_and_a_typed_url_may_not():
    source = unique("sales")
    with in_memory({"day=2026-03-02/a.parquet": parquet(id=["a", "b"])}) as url:
        register_source(source)(lambda start: f"{url}/day={start:%Y-%m-%d}")
        named = add_population("p", source, "2026-03-02", return_state=True)
        typed = add_population("q", url, return_state=True)
    assert named.message.startswith("The population 'p' has 2 items")
    assert typed.message.startswith("No source is named")


def test_a_measure_opens_the_files_of_a_named_source(tmp_path):
    root = folder(tmp_path / "letters", {"a": b"signed", "b/c": b"signed", "d": b"", "e": b"no"})
    source = unique("letters")
    register_source(source)(lambda start: Files(root))
    add_population("letters", source)
    plan = AuditPlan(name="signed", population="letters", width=0.01)
    result = run_audit(plan, lambda letter: Path(letter["path"]).read_text() == "signed")
    assert (result.observed, result.estimate) == (4, 0.5)
