"""The words for NOT_APPLICABLE on a worksheet and in a correction. Unclear ones are asked about."""

import re

import pytest

from audit_flows import NOT_APPLICABLE
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.worksheets.rescue import rescue
from tests.support.audits import started
from tests.support.elections import write_rows

pytestmark = pytest.mark.usefixtures("store")

NUMBER = {"claim": "mean > 1", "bounds": (0, 9)}
LABELS = {"claim": 'share("EU") > 0.5', "categories": ["EU", "NA"]}
PAIR = {"claim": 'mean("a") > mean("b")', "quantities": ["a", "b"], "bounds": (0, 9)}


@pytest.fixture
def record(cli, tmp_path):
    def recorded(audit, rows, headings=("value",)):
        own = ([it.id, *row] for it, row in zip(audit.draw(len(rows)), rows, strict=True))
        return cli("record", "audit", write_rows(tmp_path / "s.csv", [["id", *headings], *own]))

    return recorded


@pytest.mark.parametrize("fields", [{}, NUMBER, LABELS])
def test_plain_words_are_taken(fields, record):
    audit, words = started(**fields), ["not applicable", "NOT_APPLICABLE", " Not-applicable. "]
    assert "(3 not applicable)" in record(audit, [[it] for it in words]).out


@pytest.mark.parametrize("fields", [{}, NUMBER])
def test_unclear_words_are_asked_about(fields, record):
    audit, words = started(**fields), ["n/a", "N/A", "NA", "n.a.", "void", "-", "\u2014"]
    said = record(audit, [[it] for it in words]).err
    assert re.findall(r"'(\S+)' could mean two things; give 'not found' if", said) == words
    assert (said.count("or 'not applicable' if"), audit.result().pending) == (7, 7)


def test_a_label_that_looks_unclear_is_the_label(record):
    audit = started(**LABELS)
    assert record(audit, [["na"]]).code == 0
    assert audit.history()[0]["value"] == "NA"


def test_with_quantities_it_goes_in_the_values_own_column(record):
    audit, headings = started(**PAIR), ["value", "value[a]", "value[b]"]
    assert "(1 not applicable)" in record(audit, [["not applicable", "", ""]], headings).out
    said = record(audit, [["", "not applicable", 3], ["not applicable", 1, 3]], headings).err
    assert said.count("or none and 'not applicable' under 'value'") == 2


def test_it_is_offered_only_where_it_is_taken(cli, tmp_path):
    started()
    started(name="effect", claim="effect > 0", control_share=0.5)
    for name in ("audit", "effect"):
        said = cli("draw", name, "-n", 2, "--out", tmp_path / f"{name}.xlsx").out
        assert ("'not applicable' only where" in said) == (name == "audit")


def test_a_correction_reads_the_same_words(record, cli):
    record(audit := started(**NUMBER), [[3]])
    item = audit.history()[0]["id"]
    assert "or 'not applicable' if" in cli("correct", "audit", item, "n/a", "--reason", "void").err
    said = cli("correct", "audit", item, "not applicable", "--reason", "void").out
    assert "Corrections to or from not applicable: 1" in said


def test_it_survives_a_failing_store(cli):
    [item] = (audit := started(**PAIR)).draw(1)
    said = rescue(StoredAudit.open("audit").frozen.values, {item.id: NOT_APPLICABLE})
    assert cli("record", "audit", re.search(r"are in (\S+)\. ", said)[1]).code == 0
    assert audit.result().not_applicable == 1
