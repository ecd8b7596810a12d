"""Runs in real processes, which tests kill. They fork from a server that has imported Prefect."""

import asyncio
import multiprocessing
import os
import signal
import time
from pathlib import Path

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(
    ["audit_flows.flows.runs.run_audit", "audit_flows.results.chart", __name__]
)


def start(function, *arguments):
    process = _context.Process(target=function, args=arguments, daemon=False)
    process.start()
    return process


def value_of(item):
    """Two in three are yes. Any checks get that under "yes", and a number under "size"."""
    values = {"yes": int(item.id) % 3 > 0, "size": int(item.id)}
    return values["yes"] if item.wanted == ("value",) else {k: values[k] for k in item.wanted}


def logged_measure(log, seconds=0.0):
    """Each call is noted before it returns."""

    def measure(item):
        time.sleep(seconds)
        with Path(log).open("a") as file:
            file.write(f"{item.draw} {item.key} {os.getpid()}\n")
        return value_of(item)

    return measure


def calls(log):
    """Each call's draw, key and process."""
    lines = Path(log).read_text().splitlines() if Path(log).exists() else []
    return [(int(draw), key, int(pid)) for draw, key, pid in map(str.split, lines)]


def run(store, name, log, seconds, options):
    from audit_flows import run_audit

    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    run_audit(name, logged_measure(log, seconds), store=store, **options)


def run_awaited(store, name, log):
    from audit_flows import arun_audit

    async def measure(item):
        await asyncio.sleep(0.2)
        return logged_measure(log)(item)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    asyncio.run(arun_audit(name, measure, store=store, concurrency=2, batch_size=100))


def by_hand(store, name, rounds):
    from audit_flows import Audit, AuditPlan, register_population

    register_population("p", ({"id": n} for n in range(2000)), store=store)
    audit = Audit.start(AuditPlan(name=name, population="p", width=0.001, seed="1"), store)
    for _ in range(rounds):
        audit.record({item.id: int(item.id) % 3 > 0 for item in audit.draw(3)})
        audit.result()
