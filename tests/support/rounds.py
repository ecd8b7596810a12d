"""A county with a contest on every card, and a small one on a few."""

from audit_flows import Audit, AuditPlan, CastVoteRecords, Contest, register_population
from tests.support.elections import write_records
from tests.support.invoices import wanted_cells


def county(folder, cards=2000, small=100, lead=30):
    """Alder has 55% to Birch's 45%. The first `small` cards also hold the bond, and are Birch's."""
    mayor = ["Birch"] * (cards * 9 // 20) + ["Alder"] * (cards * 11 // 20)
    bond = ["Yes"] * ((small + lead) // 2) + ["No"] * ((small - lead) // 2)
    rows = [{"Mayor": it, "Bond": bond[n] if n < small else None} for n, it in enumerate(mayor)]
    register_population("county", CastVoteRecords(write_records(folder / "county.csv", rows)))
    return folder / "county.csv"


def election(name="audit", seed="1", small=100, **fields):
    contests = [Contest("Mayor"), Contest("Bond", cards=small)]
    plan = AuditPlan(name=name, population="county", contests=contests, seed=seed, **fields)
    return Audit.start(plan)


def read(audit, items):
    """Record every card as its record has it."""
    return audit.record({it.id: wanted_cells(it) for it in items})


def numbers(items):
    return [int(it.id.removeprefix("1-")) for it in items]
