"""Reading exports, and forging them."""

import hashlib
import json
from pathlib import Path

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.reports.export import export
from audit_flows.verify.verify import verify_export


def rechained(lines):
    """What a forger would do, following docs/reference/formats.md."""
    previous = ""
    for seq, entry in enumerate((line for line in lines if "seq" in line), 1):
        fields = [seq, *(entry[key] for key in ("at", "kind", "draw", "item", "data"))]
        text = previous + json.dumps(fields, sort_keys=True, separators=(",", ":"))
        previous = hashlib.sha256(text.encode()).hexdigest()
        entry.update(seq=seq, hash=previous)
    lines[-1]["result"]["head"] = previous
    return lines


def lines_of(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def verified(name, folder):
    """Export the audit and verify it, which must give the result that the store gives."""
    stated = export(StoredAudit.open(name), path := Path(folder) / "verified.jsonl")
    found = verify_export(path, None, {}, None)
    assert found.result == stated
    return found


def ledger_of(name, kind=None):
    with StoredAudit.open(name).reading() as transaction:
        return list(transaction.ledger.entries(kind))
