"""A town whose mayor is reported as Ada 520 and Bo 450, with 30 blank cards, and its bond."""

from audit_flows import Audit, AuditPlan, CastVoteRecords, Contest, register_population
from tests.support.elections import write_records

COUNTED = {"Ada": 518, "Bo": 451, "no vote": 31}


def town(folder, *contests, **fields):
    """The bond is on the first 200 cards."""
    mayor = ["Ada"] * 520 + ["Bo"] * 450 + ["no vote"] * 30
    bond = ["Yes"] * 130 + ["No"] * 70 + [None] * 800
    rows = [{"Mayor": one, "Bond": other} for one, other in zip(mayor, bond, strict=True)]
    register_population("town", CastVoteRecords(write_records(folder / "town.csv", rows)))
    contests = contests or [Contest("Mayor")]
    plan = AuditPlan(name="audit", population="town", contests=contests, seed="1", **fields)
    return Audit.start(plan)
