"""A score on another scale than the values' serves as a prediction."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from audit_flows import Audit, AuditPlan, InputError, estimate_items, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.errors import VerificationError
from audit_flows.kinds.mean.score_scale import scale_of
from audit_flows.stats.engine.predictions import ScoreSummary
from audit_flows.values.value_types import Bounded, YesNo
from audit_flows.verify.verify import verify_export
from tests.conformance.cases import KINDS, ORDERS
from tests.conformance.life_cycle import run_through
from tests.stats.engine.test_prediction_guarantees import every_order, guesses
from tests.support.audits import finish, started_in_edition
from tests.support.exports import lines_of, rechained, verified
from tests.support.predictions import Workload, afresh, items_needed, predicted_monitor

pytestmark = pytest.mark.filterwarnings("ignore:The column")
TRUTH = np.arange(2000) % 20 < 11
JUDGE = np.clip(np.rint(1.5 + 3 * TRUTH + np.random.default_rng(1).normal(0, 0.8, 2000)), 1, 5)


def plan_of(scores=JUDGE, **fields):
    register_population("rows", [{"id": n, "judge": float(it)} for n, it in enumerate(scores)])
    fields = {"claim": "mean > 0.5", "prediction_column": "judge", "seed": "1"} | fields
    return AuditPlan(name="a", population="rows", **fields)


@pytest.mark.parametrize(
    ("scores", "bounds", "scale"),
    [
        ([1, 2, 3, 4, 5] * 9, (0, 1), (1, 5)),
        ([1] * 999 + [5], (0, 1), (1, 5)),
        ([-4, -1, 0.5, 3] * 9, (0, 1), (-4, 3)),
        ([0, 30, 100] * 100 + [9999], (0, 10), (0, 100)),
        ([0.1, 0.9], (1, 5), (0.1, 0.9)),
        ([0.2, 0.9, 1.02] * 9, (0, 1), None),
        ([1, 1.02] * 9, (0, 1), None),
        ([-1, 4, 12] * 9, (0, 10), None),
        ([0.3, 0.8] * 50 + [-999] * 5, (0, 1), None),
        ([5] * 9, (0, 1), None),
        ([np.nan], (0, 1), None),
    ],
)
def test_only_what_is_plainly_on_another_scale_is_mapped(scores, bounds, scale):
    found = scale_of(np.array(scores, dtype=float), Bounded(*bounds))
    assert found == (scale and (*scale, False))


def test_logits_become_probabilities():
    logits = np.linspace(-6, 4, 101)
    mapped = scale_of(logits, YesNo()).mapped(logits, (0, 1))
    assert mapped == pytest.approx(expit(logits), abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("scores", [JUDGE, 6 - JUDGE], ids=["rising", "reversed"])
def test_the_scale_is_said_back_and_verified(store, tmp_path, scores):
    with pytest.warns(UserWarning, match="from about 1 to 5, so it is read as a score"):
        audit = Audit.start(plan_of(scores))
    result = finish(audit, lambda item: TRUTH[int(item.id)])
    found = result.predictions
    assert (result.outcome, found.scale, found.clipped) == ("confirmed", (1, 5), 0)
    assert (found.agreement, found.differences) == (None, [])
    assert abs(found.correlation) > 0.8
    assert "predicted" not in str(result)

    verified("a", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    lines[1]["data"]["predictions"]["scale"]["low"] = 5.0
    path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match="no such scale"):
        verify_export(path, None, {}, None)


@pytest.mark.parametrize(
    "fields",
    [
        {"claim": "effect > 0", "control_share": 0.5},
        {"claim": "median > 0.5", "bounds": (0, 1)},
        {"bounds": (0, 1), "clip": True},
        {"bounds": (0, None)},
    ],
)
def test_other_checks_keep_their_reading(store, fields):
    assert open_audit(plan_of([2, 3, 4, 5], **fields)).frozen.checks[0].predictions.scale is None


def test_an_earlier_edition_clips(store):
    found = started_in_edition(3, plan_of([1, 2, 3, 4, 5])).result().predictions
    assert (found.scale, found.clipped, found.predicted) == (None, 4, 1)


@pytest.mark.slow
def test_estimate_does_not_take_the_mean_from_scores(store):
    plan = plan_of()
    with pytest.raises(InputError, match="suppose a mean too"):
        estimate_items(plan, agreement=0.9)
    found = estimate_items(plan, mean=0.55, agreement=0.9, runs=20)
    assert found.median < found.median_without_predictions


@pytest.mark.slow
def test_a_good_score_saves_items_either_way_up_and_a_useless_one_costs_little():
    def items(scores):
        workload = Workload("", TRUTH * 1.0, scores, 0.5)
        return items_needed(workload, 60, 400, summary_type=ScoreSummary)

    good, none = (JUDGE - 1) / 4, items(None)
    assert max(items(good), items(1 - good)) < 0.5 * none
    assert items(np.random.default_rng(2).permutation(good)) < 1.08 * none


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["perfect", "reversed", "hiding the lowest"])
def test_bets_on_scores_are_fair_at_a_tie_over_every_order(kind):
    values = np.array([1.0, 1, 1, 0, 0, 0])
    scores = guesses(kind, values)[None]
    start = predicted_monitor(scores, claim="mean > 0.5")
    start.question = replace(start.question, predictions=ScoreSummary.of([(scores, None)], (0, 1)))
    each = every_order(values[None], scores, None)
    expected = sum(chance * afresh(start).advance(*drawn).e_value for drawn, chance in each)
    assert expected.max() <= 1 + 1e-9


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:A floor")
@pytest.mark.parametrize("order", ["groups", pytest.param("focus", marks=pytest.mark.long)])
def test_from_start_to_verify(order, store, tmp_path, cli):
    assert run_through(
        KINDS["yes or no"], ORDERS[order] | {"prediction_column": "hours"}, tmp_path, cli
    )
