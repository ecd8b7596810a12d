"""How a model's column is read, and the plans on a model that are refused."""

import pytest

from audit_flows import AuditPlan, Check, InputError
from audit_flows.errors import AuditWarning
from tests.support.models import PETS, counted, pets, started

pytestmark = pytest.mark.usefixtures("store")


def audit_of(cells, truth=1, **fields):
    rows = [{"model": cell, "truth": truth, "n": n} for n, cell in enumerate(cells)]
    return started(rows, **{"claim": "accuracy > 0.5", "prediction_column": "model"} | fields)


@pytest.mark.parametrize(
    ("cells", "fields", "said"),
    [
        (["yes", "N", "True", "y"], {}, "labels"),
        ([True, False, True, True], {}, "labels"),
        ([1, 0, 1.0, 1], {}, "labels"),
        ([0.51, 0.49, 1, 0.9], {}, "probabilities: 0.5 or more is yes, as 3 are"),
        ([4, 3, 5, 4], {"cutoff": 4}, "scores: 4 or more is yes, as 3 are"),
        ([0, -0.1, 7, 1e9], {"cutoff": 0}, "scores: 0 or more is yes, as 3 are"),
        ([2, 0, 2.0, "2"], {"categories": ["0", "1", "2"], "truth": 2}, "labels"),
    ],
)
def test_a_column_is_read_and_said_back(cells, fields, said):
    result = counted(audit_of(cells, **fields), "truth")
    assert result.estimate == 0.75
    assert f'for the model in "model" ({said})' in result.question["Question"]
    assert not result.notes


@pytest.mark.parametrize(
    ("cells", "fields", "note", "accuracy"),
    [
        ([0.5, 0.2], {}, "exactly 0.5 .* count as yes: 1", 0.5),
        ([0.9, 0.2], {"cutoff": 70}, "same side of 70", 0),
        (["Cat", "cat"], {"categories": PETS, "truth": "CAT"}, '"Cat" and "cat" are read as', 1),
    ],
)
def test_a_doubtful_reading_is_warned_of(cells, fields, note, accuracy):
    with pytest.warns(AuditWarning, match=note):
        audit = audit_of(cells, **fields)
    assert counted(audit, "truth").estimate == accuracy


@pytest.mark.parametrize(
    ("cells", "fields", "words"),
    [
        ([1, None], {}, "row 2.*blank"),
        (["cat", " "], {"categories": PETS}, "blank"),
        (["dog", "Cat", "cat"], {}, r'categories=\["Cat", "dog"\]'),
        (["dog", "cat"], {"claim": 'precision("cat") > 0.5'}, r'categories=\["cat", "dog"\]'),
        (["emu", "cat"], {"categories": PETS}, r'categories=\["cat", "dog", "emu", "fox"\]'),
        ([0, 10, 2], {}, r'give a cutoff.*categories=\["0", "2", "10"\]'),
        ([0.2, 1.5], {}, r"no probability.*means yes\.$"),
        ([0.2, 0.7], {"categories": PETS}, "leave the categories out"),
        ([0.2, "error"], {}, "'error' is not yes, no or a number; mend it"),
        (["yes", "no"], {"cutoff": 0.5}, "leave the cutoff out"),
        ([0, 1], {"cutoff": 3}, "only 0 and 1"),
        ([0, 0], {"claim": "precision > 0.5"}, "precision is undefined"),
        ([0, 1], {"prediction_column": "modle"}, "no column 'modle'"),
        (
            ["cat"],
            {"claim": 'accuracy("cat") > 0.5', "prediction_column": None, "categories": PETS},
            r'claim recall\("cat"\)',
        ),
    ],
)
def test_a_bad_column_is_refused_with_the_remedy(cells, fields, words):
    with pytest.raises(InputError, match=words):
        audit_of(cells, **fields)


def test_a_cell_outside_the_subset_may_hold_anything():
    audit = audit_of([1, None, "?", 0], claim="precision > 0.5", where={"n": [0, 3]})
    assert counted(audit, "truth").drawn == 1


def test_a_group_in_which_the_class_is_never_predicted_gets_no_verdict():
    with pytest.warns(AuditWarning, match=r"No verdict covers .*'1' \(1 item\)"):
        audit = audit_of([1, 0], claim="precision > 0.5", by="n")
    assert list(audit.result().checks) == ["0"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"prediction_column": None}, "give prediction_column"),
        ({"claim": "precision > 0.5"}, r'which category it means: precision\("cat"\)'),
        ({"claim": 'precision("cow") > 0.5'}, "use one of 'cat', 'dog', 'fox'"),
        ({"claim": 'precision("cat") > precision("dog")'}, "Make a check of each"),
        ({"claim": 'accuracy("a") / accuracy("b") > 1'}, "ratio of two metrics"),
        ({"claim": 'accuracy("cat") > 0.5'}, r'claim recall\("cat"\)'),
        ({"claim": "accuracy > 90"}, "0.9 or 90%"),
        ({"claim": "accuracy"}, "no way to end"),
        ({"cutoff": 0.5}, "leave out one or the other"),
        ({"categories": None, "bounds": (0, 1)}, "leave bounds out"),
        ({"claim": "accuracy", "width": 0.1, "book_column": "a"}, "leave book_column out"),
        ({"control_share": 0.5}, "leave control_share out"),
        ({"claim": "mean > 0.5", "categories": None, "cutoff": 0.5}, "leave it out of any other"),
        (
            {"claim": None, "checks": [Check(name="a", claim="mean > 0.5")]},
            "no categories of its own",
        ),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(fields, words):
    plain = {"claim": "accuracy > 0.5", "prediction_column": "b", "categories": PETS}
    with pytest.raises(InputError, match=words):
        AuditPlan(name="a", population="p", **plain | fields)


@pytest.mark.slow
def test_the_models_columns_are_hidden_and_are_no_evidence(cli, tmp_path):
    started(pets(), claim='accuracy("b") > accuracy("a")', categories=PETS)
    assert cli("draw", "audit", "-n", 3, "--out", tmp_path / "sheet.csv").code == 0
    headings = (tmp_path / "sheet.csv").read_text().splitlines()[0].split(",")
    assert ("town" in headings, "a" in headings, "b" in headings) == (True, False, False)
    ran = cli("run", "audit", "--column", "a")
    assert ran.code != 0
    assert "holds the predictions" in ran.err + ran.out
