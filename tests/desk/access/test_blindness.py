"""An inspector's pages are the same, to the byte, whatever is hidden from them."""

import re

import pytest

from audit_flows import (
    Audit,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Manifest,
    register_population,
)
from audit_flows.audit import readings
from audit_flows.audit.stored_audit import StoredAudit
from tests.support.desk import link_of, open_desk
from tests.support.elections import write_records, write_rows
from tests.support.inspectors import Inspector

pytestmark = pytest.mark.slow
SEED, SIZE = "the-seed-4711", 400
IDS = [f"box{n}-1" for n in range(SIZE)]


def predicted(world, folder):
    rows = [{"id": it, "guess": (n + world) % 2} for n, it in enumerate(IDS)]
    return rows, {"claim": "mean > 0.5", "prediction_column": "guess"}, ["yes", "no"]


def recorded(world, folder):
    votes = ["A" if n < 2 or (n + world) % 9 < 5 else "B" for n in range(SIZE)]
    cards = [{"id": it, "Mayor": vote} for it, vote in zip(IDS, votes, strict=True)]
    records = CastVoteRecords(write_records(folder / "cards.csv", cards))
    return records, {"contests": ["Mayor"]}, ["A", "B"]


def totalled(world, folder):
    sizes = [["Batch Name", "Number of Ballots"], *([it, 110] for it in IDS)]
    totals = [["Batch Name", "A", "B"], *([it, 50 + world, 48 + world] for it in IDS)]
    manifest = Manifest(write_rows(folder / "manifest.csv", sizes))
    counts = [{"value-1-1": a, "value-1-2": "48"} for a in ("50", "49")]
    return (
        BatchTotals(write_rows(folder / "totals.csv", totals), manifest),
        {"contests": ["Mayor"]},
        counts,
    )


def all_that_is_seen(person, answer):
    """The text of every page and refusal that an inspector can come to."""
    seen = [person.get(path) for path in ("/work", f"{person.path}/inspect")]
    for _ in range(3):
        person.start()
        screen, mine = person.screen, person.screen.action.replace("/inspect/", "/mine/")
        seen += [person.get(f"{person.path}/inspect"), person.send("nonsense"), person.send()]
        seen += [person.post(f"{screen.action}/echo", answer), person.send(answer)]
        seen += [person.get(mine), person.post(mine, answer | {"note": "again"})]
        seen += [person.get(f"{screen.action}/picture")]
    person.start()
    seen += [person.send(action="later"), person.get(f"{person.path}/mine")]
    assert {it.status_code for it in seen} == {200, 404, 422}
    return [it.text.replace(person.form_token, "") for it in seen]


def as_fields(answer):
    return answer if isinstance(answer, dict) else {"value-1": answer}


@pytest.mark.parametrize("population", [predicted, recorded, totalled])
def test_predictions_records_others_readings_and_the_lean_leave_no_trace(population, tmp_path):
    def world(number):
        (folder := tmp_path / str(number)).mkdir()
        store, (source, fields, answers) = folder / "s.db", population(number, folder)
        register_population("items", source, store=store)
        audit = Audit.start(AuditPlan(name="a", population="items", seed=SEED, **fields), store)
        with open_desk(store) as desk:
            other, person = (Inspector(link_of(desk, it), "a", store) for it in ("Other", "Me"))
            for share in (0, 1):  # values that count, and then readings that wait for a second
                with StoredAudit.open("a", store).writing() as transaction:
                    readings.set_inspection(transaction, "Manager", second_share=share)
                for _ in range(2):
                    other.start()
                    other.answer(answers[number], note=f"remark {number}")
            seen = all_that_is_seen(person, as_fields(answers[0]))
        with StoredAudit.open("a", store).reading() as transaction:
            draws = list(transaction.ledger.draws_from())
        assert set(re.findall(r"box\d+-1", "".join(seen))) < {it.item for it in draws}
        assert not re.search(f"{SEED}|Other|remark|{audit.result().head}", "".join(seen))
        return seen, [it.values for it in draws]

    (one, counted), (other, counted_otherwise) = world(0), world(1)
    assert counted != counted_otherwise
    assert one == other


def test_both_arms_look_the_same(desk):
    register_population("items", [{"id": it} for it in IDS])
    plan = AuditPlan(name="a", population="items", claim="effect > 0", control_share=0.5, seed=SEED)
    arms = {item.id: item.arm for item in Audit.start(plan).draw(8)}
    person, pages = Inspector(link_of(desk, "Me"), "a"), {}
    while item := person.start():
        page = person.get(f"{person.path}/inspect").text
        pages.setdefault(re.sub(r"\d+", "", page), set()).add(arms[item])
        person.answer("yes")
    assert list(pages.values()) == [{"treated", "control"}]
