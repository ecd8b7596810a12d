"""The audits in the stored formats. To add a format: python -m tests.releases.audits

That needs AUDIT_FLOWS_TEST_POSTGRES and pg_dump. It never replaces a file.
"""

import json
import os
import re
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from audit_flows import (
    MISSING,
    Audit,
    AuditPlan,
    CastVoteRecords,
    Manifest,
    Permutations,
    register_population,
)
from audit_flows.audit import notes, readings, sign_off, treatments
from audit_flows.audit.opening import open_audit
from audit_flows.desk.access.people import add_person
from audit_flows.reports.export import PLAIN_VERSION, export
from audit_flows.store.database import Store
from audit_flows.store.schema import REVISION
from tests.support.audits import finish, sql, two_in_three
from tests.support.elections import write_records

PLANS = {
    "betting": {"population": "range", "claim": "mean > 0.5", "expected": 0.7, "budget": 5},
    "width": {"population": "range", "width": 0.2},
    "ppr": {"population": "range", "claim": "total <= 500", "method": "ppr", "prior": "threshold"},
    "hoeffding": {
        "population": "range",
        "claim": "0.4 < mean < 0.9",
        "method": "hoeffding",
        "tuned_for": [50, 200],
    },
    "weighted": {
        "population": "rows",
        "bounds": [0, 1],
        "claim": "mean < 20%",
        "weight_column": "book",
        "cost_column": "book",
        "cost_budget": 1e6,
    },
    "cards": {
        "population": "cards",
        "categories": ["A", "B", "Ç"],
        "claim": "winner",
        "method": "ppr",
    },
    "orders": {
        "population": "orders",
        "quantities": ["x", "y"],
        "bounds": [0, 29],
        "claim": 'mean("x") > mean("y")',
        "method": "bernstein",
    },
    "predicted": {
        "population": "rows",
        "bounds": [0, 90],
        "claim": "mean > 35",
        "prediction_column": "book",
    },
    "money": {"population": "rows", "book_column": "book", "claim": "overstatement < 25%"},
    "checks": {
        "population": "cards",
        "checks": [
            {"name": "a", "claim": "median > 40", "by": "Batch"},
            {"name": "b", "claim": "mean > 60", "bounds": [0, None]},
        ],
    },
    "contests": {"population": "records", "contests": [{"name": "Mayor", "cards": 62}]},
}
MEASURES = {
    **dict.fromkeys(("betting", "width", "ppr", "hoeffding"), two_in_three),
    "weighted": lambda item: 0.5 * (item["book"] % 5 < 1),
    "cards": lambda item: "AAAABÇ"[item["position"] % 6],
    "orders": lambda item: (max(item["permutation"][:3]), item["permutation"][3]),
    "predicted": lambda item: item["book"] + item.draw % 3,
    "money": lambda item: item["book"] - (item["book"] % 5 < 1),
    "checks": lambda item: dict.fromkeys(item.wanted, item["position"]),
    "contests": lambda item: {"Mayor": item["Mayor"] if item.draw != 3 else "overvote"},
}


RECORDED = Path(__file__).with_name("recorded")
_SCHEMA = "audit_flows_format"


def write_once(name, text):
    if not (RECORDED / name).exists():
        (RECORDED / name).write_text(text, encoding="utf-8")


def register_populations(folder):
    Path(folder, "cards.csv").write_text("Tabulator,Batch,Cards\n1,1,300\n1,2,200\n")
    records = [{"Mayor": ["A", "A", "B", None][n % 4]} for n in range(80)]
    register_population("records", CastVoteRecords(write_records(Path(folder, "cvr.csv"), records)))
    register_population("range", range(1000))
    register_population("rows", [{"id": f"0{n}", "book": n * 1.25} for n in range(70)])
    register_population("cards", Manifest(f"{folder}/cards.csv", total_cards=510))
    register_population("orders", Permutations(range(30)))


def start_audits(folder, store):
    os.environ.update(AUDIT_FLOWS_STORE=store, LOGNAME="auditor")
    register_populations(folder)
    for name, fields in PLANS.items():
        audit = Audit.start(AuditPlan(name=name, seed="007", **fields))
        first, second, *rest = audit.draw(4)
        audit.record({first.id: MISSING} | {item.id: MEASURES[name](item) for item in rest})
        audit.correct(first.id, MEASURES[name](first), reason="found")
        with open_audit(audit).writing() as transaction:
            treatments.begin(transaction, second, past_verdict=False)
        audit.settle(second.id, treated=True)
    Audit.open("betting").extend(500)
    work_at_the_desk(Audit.open("betting"))


def work_at_the_desk(audit):
    """The item that is read twice waits behind a pending one, so no count changes."""
    add_person(Store(), "Board 1", "inspector", ["betting"], {"Batch": ["1"]})
    [item] = audit.draw(1)
    with open_audit(audit).writing() as transaction:
        sign_off.set_title(transaction, {"Client": "Café", "Period": "2026"}, "Manager")
        readings.set_inspection(transaction, "Manager", instructions="Look twice.", second_share=1)
        for board in ("Board 1", "Board 2"):
            readings.enter(transaction, item.id, {"value": int(two_in_three(item))}, board)
        draw = transaction.draws_of([item.id])[item.id]
        notes.add_note(transaction, draw, "The stamp is faint.", {"who": "Board 1"})
        sign_off.sign_off(transaction, "Reviewer")


def numbers_of(name):
    """Every figure of a stored audit after its first and last values, and each tenth between."""
    rows = Audit.open(name).history()
    return [*rows[:-1:10], rows[-1]]


def write_sqlite_files(folder):
    start_audits(folder, store := f"{folder}/store.db")
    with closing(sqlite3.connect(store)) as connection:
        write_once(f"store-{REVISION}.sql", "".join(f"{line}\n" for line in connection.iterdump()))
    kept = {"outcome", "decided_at", "observed", "missing", "treated", "lower", "upper", "p_value"}
    endings = {n: finish(Audit.open(n), MEASURES[n], 50).model_dump(include=kept) for n in PLANS}
    write_once(f"store-{REVISION}.json", json.dumps(endings, indent=1) + "\n")
    lines = (json.dumps({"audit": name} | row) for name in PLANS for row in numbers_of(name))
    write_once(f"numbers-{REVISION}.jsonl", "".join(f"{line}\n" for line in lines))
    for name in ("betting", "weighted", "cards", "predicted", "money", "checks", "contests"):
        suffix = f"-{name}" * (name != "betting")
        if not (path := RECORDED / f"export-{PLAIN_VERSION}{suffix}.jsonl").exists():
            export(open_audit(name), path)


def write_controlled_export():
    """It finishes, so it cannot be among the running audits."""
    fields = {"bounds": [0, 90], "claim": "effect > -30", "prediction_column": "book"}
    plan = AuditPlan(name="trial", population="rows", control_share=0.4, seed="007", **fields)
    audit = Audit.start(plan)
    finish(audit, lambda item: item["book"] + 2 * (item.arm == "treated"))
    audit.finish(30)
    if not (path := RECORDED / f"export-{PLAIN_VERSION}-controlled.jsonl").exists():
        export(open_audit(audit), path)


def write_postgres_file(folder, server):
    sql(server, f"CREATE SCHEMA {_SCHEMA}")
    try:
        start_audits(folder, f"{server}?options=-csearch_path%3D{_SCHEMA}")
        options = [f"--schema={_SCHEMA}", "--inserts", "--no-owner", "--no-privileges"]
        dump = subprocess.check_output(["pg_dump", *options, server], text=True)
    finally:
        sql(server, f"DROP SCHEMA {_SCHEMA} CASCADE")
    # Without its settings and its schema's name, it loads wherever a test points it.
    dump = re.sub(r"^(--|\\|SET |CREATE SCHEMA|SELECT .*set_config|$).*\n", "", dump, flags=re.M)
    write_once(f"postgres-{REVISION}.sql", dump.replace(f"{_SCHEMA}.", ""))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        write_sqlite_files(temporary)
        write_controlled_export()
        write_postgres_file(temporary, os.environ["AUDIT_FLOWS_TEST_POSTGRES"])
