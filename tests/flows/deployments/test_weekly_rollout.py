"""The example rollout, on a real schedule."""

import os
import sys
from collections import Counter
from pathlib import Path

import pytest

from audit_flows import Audit
from tests.support.exports import ledger_of
from tests.support.servers import eventually

EXAMPLE = Path(__file__).parents[3] / "deployments/weekly_rollout.py"


@pytest.mark.slow
def test_it_is_confirmed_then_treats_everyone_once_and_pauses(api, store, serving, tmp_path):
    with serving(sys.executable, EXAMPLE, env=os.environ | {"TMPDIR": str(tmp_path)}):
        deployment = api.get("/deployments/name/rollout-wave/weekly-rollout")["id"]
        path = f"/deployments/{deployment}/schedules"
        often = {"schedule": {"interval": 12}, "parameters": {"wave_size": 400}}
        api.call("POST", path, [often])
        eventually(lambda: not any(it["active"] for it in api.get(path)), "the pause", 400)

    result = Audit.open("tutoring").result()
    assert (result.outcome, result.treated, result.finishing) == ("confirmed", 600, True)
    assert result.checks["score"].lower < 50 < result.checks["score"].upper
    steps = Counter(entry.data["step"] for entry in ledger_of("tutoring", "treatment"))
    assert steps["begun"] == len(list((tmp_path / "audit-flows-example-tutored").iterdir())) == 600
    assert 160 < steps["withheld"] < 240
