"""Labels to confirm a claim on recall or F1, and what a focus saves or costs."""

import json

import numpy as np
import pytest
from scipy.special import expit, logit

from audit_flows import estimate_items
from tests.support.bench import geometric_mean, show
from tests.support.models import frozen_check, planned
from tests.support.ratios import classifier, verdict_of

pytestmark = pytest.mark.bench


def test_the_published_workloads(shared, store):
    show("labels over informed", "labels", "ratio")
    ratios, rng = [], np.random.default_rng(0)
    for workload in json.loads((shared / "metric_workloads.json").read_text()):
        claim, counts = workload["claim"], workload["counts"]
        rows = [{"model": said} for said, _, times in counts for _ in range(times)]
        check = frozen_check(rows, workload["name"], claim=claim, prediction_column="model")
        oversampling = check.question.strata[1].least_focus
        items = classifier(claim.split()[0], *(it[2] for it in counts), oversampling)
        labels = np.mean([verdict_of(check.monitor(), items.shuffled(rng)).at for _ in range(400)])
        ratios.append(labels / workload["mean_items"]["informed"])
        show(workload["name"], f"{labels:,.0f}", ratios[-1])
    show("geometric mean, worst", f"{geometric_mean(ratios):.3f}", max(ratios))
    assert geometric_mean(ratios) <= 1.2
    assert max(ratios) <= 1.8


@pytest.mark.filterwarnings("ignore::audit_flows.errors.AuditWarning")
@pytest.mark.parametrize(
    ("rate", "claim"),
    [(0.02, "mean > 1%"), (0.02, "mean < 3.5%"), (0.002, "mean < 1%"), (0.2, "mean > 15%")],
)
def test_a_focus(store, rate, claim):
    rng, size = np.random.default_rng(1), 8000
    errors = np.arange(size) < rate * size
    good = expit(2.3 * (2.3 * (errors - 0.5) + rng.normal(size=size)) + logit(rate))
    scores = {
        "good": good,
        "useless": rng.permutation(good),
        "reversed": np.sort(good)[np.argsort(np.argsort(-good))],
    }
    rows = [
        {"error": int(error)} | {name: float(it[n]) for name, it in scores.items()}
        for n, error in enumerate(errors)
    ]
    plan = planned(rows, "audit", claim=claim)
    none, *others = (
        estimate_items(
            plan.model_copy(update={"focus_column": it}), column="error", runs=300
        ).median
        for it in (None, *scores)
    )
    show(f"{rate:.1%}, {claim}: none, good, useless, reversed", none, *others)
    # No score helps to show that errors are all but absent, since they could hide at the floor.
    assert others[0] <= none or claim == "mean < 1%"
    assert max(others) <= 3 * none
