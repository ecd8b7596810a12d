"""Honest mistakes with a model's column or its true labels."""

import pytest

from audit_flows import InputError, NotConfirmedError
from audit_flows.errors import AuditWarning
from tests.support.models import counted, pets, started

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.parametrize(
    ("scores", "cutoff", "said"),
    [([0.2, 30, 95, 40], "50%", "like percentages"), ([0.6, 0.7, 0.9, 0.8], None, "same side")],
)
def test_a_cutoff_that_lets_nearly_all_through_does_not_pass_a_gate(scores, cutoff, said):
    rows = [{"score": it, "sick": int(n > 0)} for n, it in enumerate(scores)]
    with pytest.warns(AuditWarning, match=said):
        audit = started(rows, claim="recall > 0.9", prediction_column="score", cutoff=cutoff)
    result = counted(audit, "sick")
    assert result.outcome == "confirmed"
    assert str(result).count(said) == 1
    with pytest.raises(NotConfirmedError, match=said):
        result.raise_unless_confirmed()


def test_the_question_says_how_many_scores_count_as_yes():
    rows = [{"score": it} for it in (1, 2, 4, 5, 5)]
    audit = started(rows, claim="recall > 0.5", prediction_column="score", cutoff=4)
    assert "4 or more is yes, as 3 are" in str(audit.result().question)


def test_two_models_on_two_scales_are_refused():
    rows = [{"a": it, "b": 100 * it} for it in (0.002, 0.3, 0.9)]
    with pytest.raises(InputError, match="One cutoff serves both models"):
        started(rows, claim='accuracy("a") > accuracy("b")', cutoff=0.5)


@pytest.mark.parametrize(("column", "noted"), [("sick", False), ("well", True)])
def test_a_model_that_is_mostly_wrong_gets_a_note(column, noted):
    rows = [it | {"well": 1 - it["sick"], "said": it["sick"]} for it in pets(20)]
    result = counted(started(rows, claim="accuracy > 0.5", prediction_column="said"), column)
    assert ("not whether the model was right" in str(result)) == noted


def test_classes_may_be_numbers():
    rows = [{"said": said, "true": true} for said, true in [(1, 1.0), (2, 2.0), (1, 2.0), (2, 2)]]
    audit = started(rows, claim='recall("2") > 0.5', prediction_column="said", categories=[1, 2])
    items = audit.draw(4)
    assert audit.record({it.id: float(it["true"]) for it in items}).estimate == pytest.approx(2 / 3)
