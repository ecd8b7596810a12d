"""Twenty people at once, beside a run and a worksheet, while the desk is killed and restarted."""

import subprocess
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import httpx
import pytest

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.desk.access.people import add_person
from audit_flows.desk.access.tokens import link_for
from audit_flows.store.database import Store
from tests.support.commands import COMMAND
from tests.support.elections import write_rows
from tests.support.inspectors import Inspector
from tests.support.servers import free_port

PEOPLE, KILLS, BETWEEN = 20, 3, 40


def truth(item_id):
    return int(item_id) % 3 > 0


def started_desk(port):
    desk = subprocess.Popen(
        [*COMMAND, "desk", "--port", str(port)], stdout=subprocess.PIPE, text=True
    )
    assert any("/enter/" in line for line in desk.stdout)
    return desk


def work(name, person, stop, shown, acknowledged, resent):
    """As someone does whose page says that the entry may not be saved: they send it again."""
    while not stop.is_set():
        item = person.screen and person.item
        try:
            if item:
                shown[item].add(name)
                person.answer("yes" if truth(item) else "no", note=f"seen by {name}")
                assert f"Saved {item}:" in person.screen.words
                acknowledged.append((item, name))
            elif not person.start():
                time.sleep(0.1)
        except httpx.TransportError:
            resent.append(item)
            time.sleep(0.2)


@pytest.mark.slow
def test_no_acknowledged_value_is_lost_or_doubled_and_no_item_shared(any_store, cli, tmp_path):
    register_population("items", range(5000))
    audit = Audit.start(AuditPlan(name="a", population="items", width=0.001, seed="1"))
    port, stop, shown, acknowledged, resent = free_port(), Event(), defaultdict(set), [], []

    def run():
        audit.run(lambda item: truth(item.id), max_items=5)

    def worksheet():
        rows = [[item.id, int(truth(item.id))] for item in audit.draw(5)]
        assert (
            cli("record", "a", write_rows(tmp_path / "s.csv", [["id", "value"], *rows])).code == 0
        )

    desk = started_desk(port)
    with ThreadPoolExecutor(PEOPLE) as threads:
        try:
            names = [f"Board {n}" for n in range(PEOPLE)]
            tokens = (add_person(Store(), name, "inspector") for name in names)
            people = [Inspector(link_for(f"http://127.0.0.1:{port}", it), "a") for it in tokens]
            each = zip(names, people, strict=True)
            working = [threads.submit(work, *it, stop, shown, acknowledged, resent) for it in each]
            for turn in range(KILLS + 1):
                goal, deadline = len(acknowledged) + BETWEEN, time.monotonic() + 200
                [run, worksheet][turn % 2]()
                while len(acknowledged) < goal and not any(it.done() for it in working):
                    assert time.monotonic() < deadline
                    time.sleep(0.02)
                if turn < KILLS:
                    desk.kill()
                    desk.communicate()
                    desk = started_desk(port)
        finally:
            stop.set()
            desk.kill()
            desk.communicate()
    for it in working:
        it.result()

    with StoredAudit.open("a").reading() as transaction:
        entries = list(transaction.ledger.entries())
    answers = [it for it in entries if it.kind in ("value", "reading")]
    by_people = Counter((it.item, it.data.get("by", it.data).get("who")) for it in answers)
    notes = Counter((it.item, it.data["by"]["who"]) for it in entries if it.kind == "note")
    assert any(resent)
    assert {(by_people[it], notes[it]) for it in acknowledged} == {(1, 1)}
    assert set(Counter(it.item for it in answers if it.kind == "value").values()) == {1}
    assert all(it.data["value"] == truth(it.item) for it in answers)
    assert {len(names) for names in shown.values()} == {1}
    assert not audit.result().doubts
    assert cli("export", "a", "--out", tmp_path / "a.jsonl").code == 0
    assert cli("verify", tmp_path / "a.jsonl").code == 0
