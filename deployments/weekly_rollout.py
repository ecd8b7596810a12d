"""Each Monday, enrol 200 more schools and tutor half of them, until we know whether that helps.

    python deployments/weekly_rollout.py

It stops if tutoring drives pupils away. If it helps, later waves bring it to every school.
Outcomes take ten seconds here instead of a term, so run the waves by hand from the UI.
"""

import random
import tempfile
from datetime import UTC, datetime, timedelta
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

TUTORED = Path(tempfile.gettempdir(), "audit-flows-example-tutored")
TERM = timedelta(seconds=10)
PLAN = {
    "name": "tutoring",
    "population": "example-schools",
    "control_share": 0.5,
    "checks": [
        {
            "name": "score",
            "bounds": [200, 900],
            "claim": "effect > 0",
            "prediction_column": "last_year",
        },
        {"name": "lost_pupils", "claim": "effect < 0.1"},
    ],
}


@register_treatment("tutor", idempotent=True)
def tutor(school: Item) -> None:
    """`key` is the same on every attempt, which makes starting twice harmless."""
    TUTORED.mkdir(exist_ok=True)
    (TUTORED / school.key).touch()


@register_measure("end-of-term")
def end_of_term(school: Item) -> object:
    if datetime.now(UTC) < school.drawn_at + TERM:  # the same wait for both arms
        return NOT_READY
    luck, gain = random.Random(school.id), 50 * (TUTORED / school.key).exists()
    score = school["last_year"] + luck.randint(-30, 50) + gain
    return {"score": score, "lost_pupils": luck.random() < 0.01}


def deployments() -> list:
    rng = random.Random(0)
    schools = [{"id": f"school-{n}", "last_year": rng.randint(300, 700)} for n in range(1, 601)]
    register_population("example-schools", schools)
    weekly = rollout_wave.to_deployment(
        "weekly-rollout",
        entrypoint_type=EntrypointType.MODULE_PATH,
        schedule=Cron("0 8 * * mon", slug="mondays"),
        parameters={
            "plan": PLAN,
            "treatment": "tutor",
            "measure": "end-of-term",
            "wave_size": 200,
            "max_unmeasured": 400,
            "finish": True,
        },
    )
    return [weekly]


if __name__ == "__main__":
    serve_audits(*deployments(), load=[__file__])
