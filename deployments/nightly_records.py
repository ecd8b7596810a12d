"""Each night, audit a growing table of payments by a pool of its rows: are under 5% wrong?

    python deployments/nightly_records.py                   # 30 made-up nights, on SQLite
    python deployments/nightly_records.py --database URL    # the same, on PostgreSQL
    PAYMENTS_URL=URL python deployments/nightly_records.py --serve

Served, it audits at 02:00 and tidies at 04:00. After a refuted night an automation starts a second
audit, to find out how many are wrong.
"""

import argparse
import logging
import os
import random
import subprocess
import sys
import tempfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import sqlalchemy as sa
from prefect import flow
from prefect.events import DeploymentEventTrigger
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from audit_flows import (
    Audit,
    Item,
    SqlQuery,
    delete_population,
    list_audits,
    prune_audits,
    recurring_audit,
    register_measure,
    register_source,
    serve_audits,
    trend,
)

HISTORY = 14  # nights that stay in the store
NIGHTLY = {
    "plan": {"name": "errors", "population": "payments", "claim": "mean < 5%", "budget": 2000},
    "source": "payments",
    "measure": "payment-is-wrong",
    "keep": 5000,
    "risk_periods": 30,
}


@register_source("payments")
def payments(day: datetime) -> SqlQuery:
    """Only rows from before the day, so that a second run finds the same ones."""
    sql = f"SELECT id, due, paid FROM payments WHERE booked < '{day:%Y-%m-%d}'"
    return SqlQuery(os.environ["PAYMENTS_URL"], sql)


@register_measure("payment-is-wrong")
def payment_is_wrong(payment: Item) -> bool:
    return payment["paid"] != payment["due"]


@flow
def tidy_up(exports: Path, today: date | None = None, prune_after: str = "2d") -> None:
    """Free the rows that were not drawn. Move old nights out of the store, into files."""
    oldest = (today or datetime.now(UTC).date()) - timedelta(days=HISTORY - 1)
    for series in ("errors", "extent-of-errors"):
        for result in list_audits():
            night = result.name.removeprefix(f"{series}-")
            if night[:4].isdigit() and night < str(oldest) and result.outcome != "open":
                out = exports / f"{result.name}.jsonl"
                export = ["export", result.name, "--out", str(out), "--with-columns"]
                subprocess.run(
                    [sys.executable, "-m", "audit_flows", *export],
                    check=True,
                    stdout=subprocess.DEVNULL,
                )
                Audit.open(result.name).delete()
                delete_population(result.population)
        prune_audits(prune_after, matching=f"{series}-2*")


def deployments(exports: Path) -> list:
    nightly = recurring_audit.to_deployment(
        "nightly-records",
        entrypoint_type=EntrypointType.MODULE_PATH,
        schedule=Cron("0 2 * * *", slug="nightly"),
        parameters=NIGHTLY,
    )
    # It gets a pool of its own: the first is known to have looked bad.
    extent = {"name": "extent-of-errors", "population": "payments-again", "width": 0.08}
    night = "{{ event.resource['audit-flows.period'] }}"
    refuted = DeploymentEventTrigger(
        expect={"audit-flows.audit.refuted"},
        match={"audit-flows.series": "errors"},
        parameters=NIGHTLY | {"plan": extent, "for_period": night, "risk_periods": 0},
    )
    follow_up = recurring_audit.to_deployment(
        "extent-of-errors", entrypoint_type=EntrypointType.MODULE_PATH, triggers=[refuted]
    )
    tidying = tidy_up.to_deployment(
        "nightly-tidying",
        schedule=Cron("0 4 * * *", slug="nightly"),
        parameters={"exports": exports},
    )
    return [nightly, follow_up, tidying]


# The rest makes up a month, to try this on.

PAYMENTS = sa.Table(
    "payments",
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("booked", sa.Date),
    sa.Column("due", sa.Integer),
    sa.Column("paid", sa.Integer),
)
BROKEN, MENDED = 23, 26


def live_through(database: sa.Engine, night: int, day: date) -> None:
    """1% of new payments are wrong. A faulty job spoils an eighth of all, until it is undone."""
    rng, table = random.Random(night), PAYMENTS.c
    with database.begin() as connection:
        first = connection.scalar(sa.select(sa.func.count()).select_from(PAYMENTS))
        dues = {first + n: rng.randint(20, 900) for n in range(1000 if first else 20_000)}
        rows = [
            {"id": n, "booked": day, "due": due, "paid": due + 9 * (rng.random() < 0.01)}
            for n, due in dues.items()
        ]
        if night in (BROKEN, MENDED):
            spoilt = table.paid + 1000 if night == BROKEN else table.paid % 1000
            connection.execute(PAYMENTS.update().where(table.id % 8 == 0).values(paid=spoilt))
        connection.execute(PAYMENTS.insert(), rows)


def simulate(url: str | None) -> None:
    """In a new folder, so that no store of yours is touched."""
    folder = Path(tempfile.mkdtemp(prefix="nightly-records-"))
    store = folder / "store.db"
    address = sa.make_url(url or f"sqlite:///{folder / 'payments.db'}")
    if address.drivername == "postgresql":
        address = address.set(drivername="postgresql+psycopg").update_query_dict(
            {"client_encoding": "utf8"}
        )
    database = sa.create_engine(address)
    if sa.inspect(database).has_table(PAYMENTS.name):
        sys.exit("That database has a table called payments already; give an empty one.")
    os.environ["PAYMENTS_URL"] = address.render_as_string(hide_password=False)
    os.environ["AUDIT_FLOWS_STORE"] = str(store)
    logging.disable(logging.INFO)
    PAYMENTS.create(database)
    print(f"{'Night':<16}{'Table':>7}{'Drawn':>7}  {'Outcome':<13}{'Store':>8}")
    try:
        for night in range(1, 31):
            day = datetime.now(UTC).date() + timedelta(days=night - 30)
            live_through(database, night, day - timedelta(days=1))
            result = recurring_audit(**NIGHTLY, for_period=str(day))
            tidy_up(folder, day, prune_after="0d")  # these nights pass in seconds
            figures = f"{result.size:>7,}{result.drawn:>7,}  {result.outcome:<13}"
            print(f"{night:>2}  {day}  {figures}{store.stat().st_size // 1000:>5,} kB", flush=True)
    finally:
        PAYMENTS.drop(database)
    latest = trend("errors", last=HISTORY)
    latest.plot().savefig(folder / "trend.png")
    fell = [row["period"] for row in latest.to_rows() if row["outcome"] == "refuted"]
    print(f"\n{latest}\nQuality fell on {fell[0] if fell else 'no night'}.")
    print(f"The chart, the store and the older nights' exports are in {folder}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--database", metavar="URL", help="where to make up the table")
    mode.add_argument("--serve", action="store_true", help="audit the table at PAYMENTS_URL")
    arguments = parser.parse_args()
    if not arguments.serve:
        simulate(arguments.database)
    elif "PAYMENTS_URL" not in os.environ:
        sys.exit("Set PAYMENTS_URL to the database that has the table payments.")
    else:
        (exports := Path("exports").resolve()).mkdir(exist_ok=True)
        serve_audits(*deployments(exports), load=[__file__])
