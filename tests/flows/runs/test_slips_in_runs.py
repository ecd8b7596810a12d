"""Functions given in each other's place, a result taken for a verdict, and a measure that fails."""

import traceback
import warnings

import pytest
from prefect import flow, task

from audit_flows import (
    NOT_READY,
    AuditPlan,
    MeasurementError,
    register_population,
    run_audit,
    run_rollout,
)
from audit_flows.errors import AuditWarning

pytestmark = [pytest.mark.usefixtures("prefect_server", "store"), pytest.mark.slow]
SCORES = {"bounds": (0, 1000), "claim": "effect > 0", "control_share": 0.5}


def plan(**fields):
    register_population("p", [{"score": 300 + 7 * n % 50} for n in range(100)])
    return AuditPlan(**{"name": "a", "population": "p", "claim": "mean > 0.5", **fields}, seed="1")


@pytest.mark.parametrize(
    ("fields", "treat", "warns"),
    [
        (SCORES, lambda item: item["score"], True),
        (SCORES, lambda item: NOT_READY, True),
        ({}, lambda item: False, True),
        ({}, lambda item: True, False),
        (SCORES, lambda item: int(item.id), False),
        (SCORES, lambda item: 200, False),
        (SCORES, lambda item: {"sent": True}, False),
    ],
)
def test_only_a_first_wave_warns_of_a_treatment_that_returns_outcomes(fields, treat, warns):
    for expected in [1, 0] if warns else [0]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            run_rollout(plan(**fields), treat, lambda item: NOT_READY, wave_size=10)
        assert sum("are swapped" in str(it.message) for it in caught) == expected


def test_prefect_passes_a_refuted_result_about_with_no_warning():
    @task
    def relay(result):
        return result

    @flow
    def pipeline():
        return relay.submit(relay(run_audit(plan(), lambda item: False))).result()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert pipeline().outcome == "refuted"
    assert not [it for it in caught if it.category is AuditWarning]


def test_a_failed_measure_is_logged_with_one_traceback_which_shows_its_own_line(caplog):
    caplog.set_level("INFO", "prefect")

    def misspelt(item):
        return item["scor"]

    with pytest.raises(MeasurementError) as caught:
        run_audit(plan(), misspelt, max_items=1, retries=0)
    for shown in (caplog.text, "".join(traceback.format_exception(caught.value))):
        assert shown.count('return item["scor"]') == 1
        assert 'task_engine.py", line' not in shown
