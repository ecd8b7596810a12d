"""The audits in the stored formats. To add a format: python -m tests.store.formats.audits"""

import json
import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from audit_flows import MISSING, Audit, AuditPlan, Manifest, Permutations, register_population
from audit_flows.audit import treatments
from audit_flows.audit.audit import books_of
from audit_flows.reports.export import VERSION, export
from audit_flows.store.schema import REVISION
from tests.support.audits import finish, two_in_three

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
}
MEASURES = {
    **dict.fromkeys(("betting", "width", "ppr", "hoeffding"), two_in_three),
    "weighted": lambda item: 0.5 * (item["book"] % 5 < 1),
    "cards": lambda item: "AAAABÇ"[item["position"] % 6],
    "orders": lambda item: (max(item["permutation"][:3]), item["permutation"][3]),
}


def write_files(folder):
    os.environ["AUDIT_FLOWS_STORE"] = store = f"{folder}/store.db"
    os.environ["LOGNAME"] = "auditor"
    Path(folder, "cards.csv").write_text("Tabulator,Batch,Cards\n1,1,300\n1,2,200\n")
    register_population("range", range(1000))
    register_population("rows", [{"id": f"0{n}", "book": n * 1.25} for n in range(70)])
    register_population("cards", Manifest(f"{folder}/cards.csv", total_cards=510))
    register_population("orders", Permutations(range(30)))
    for name, fields in PLANS.items():
        audit = Audit.start(AuditPlan(name=name, seed="007", **fields))
        first, second, *rest = audit.draw(4)
        audit.record({first.id: MISSING} | {item.id: MEASURES[name](item) for item in rest})
        audit.correct(first.id, MEASURES[name](first), reason="found")
        treatments.begin(books_of(audit), second, past_verdict=False)
        audit.settle(second.id, treated=True)
    Audit.open("betting").extend(500)

    here = Path(__file__).parent
    with (
        closing(sqlite3.connect(store)) as connection,
        (here / f"store-{REVISION}.sql").open("x") as file,
    ):
        file.writelines(f"{line}\n" for line in connection.iterdump())
    kept = {"outcome", "decided_at", "observed", "missing", "treated", "lower", "upper", "p_value"}
    endings = {n: finish(Audit.open(n), MEASURES[n], 50).model_dump(include=kept) for n in PLANS}
    (here / f"store-{REVISION}.json").write_text(json.dumps(endings, indent=1) + "\n")
    if not (path := here / f"export-{VERSION}.jsonl").exists():
        export(Audit.open("betting"), path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        write_files(temporary)
