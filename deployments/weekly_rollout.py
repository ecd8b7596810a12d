"""Each Monday, start a programme in 25 more schools, until we know whether it helps.

    python deployments/weekly_rollout.py

Outcomes take half a minute here instead of a term, so run the waves by hand from the UI.
"""

import random
import tempfile
import time
from pathlib import Path

from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from audit_flows import (
    NOT_READY,
    Item,
    register_measure,
    register_population,
    register_treatment,
    rollout_wave,
    serve_audits,
)

ENROLMENTS = Path(tempfile.gettempdir(), "audit-flows-example-enrolments")
TERM_SECONDS = 30


@register_treatment("enrol", idempotent=True)
def enrol(school: Item) -> None:
    """`key` is the same on every attempt, which makes enrolling twice harmless."""
    ENROLMENTS.mkdir(exist_ok=True)
    (ENROLMENTS / school.key).touch()


@register_measure("score-change")
def score_change(school: Item) -> object:
    if time.time() < (ENROLMENTS / school.key).stat().st_mtime + TERM_SECONDS:
        return NOT_READY
    return 200 * random.Random(school.id).betavariate(3, 2) - 100


def deployments() -> list:
    register_population("example-schools", (f"school-{n}" for n in range(1, 3001)))
    plan = {
        "name": "new-programme",
        "population": "example-schools",
        "bounds": [-100, 100],
        "claim": "mean > 0",
    }
    weekly = rollout_wave.to_deployment(
        "weekly-rollout",
        entrypoint_type=EntrypointType.MODULE_PATH,
        schedule=Cron("0 8 * * mon", slug="mondays"),
        parameters={
            "plan": plan,
            "treatment": "enrol",
            "measure": "score-change",
            "wave_size": 25,
            "max_unmeasured": 50,
        },
    )
    return [weekly]


if __name__ == "__main__":
    serve_audits(*deployments(), load=[__file__])
