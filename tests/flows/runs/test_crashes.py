"""Real processes, killed and interrupted, on both databases."""

import os
import random
import signal
import time
from pathlib import Path

import psutil
import pytest

from audit_flows import MISSING, Audit, AuditError, AuditPlan, Check, register_population, run_audit
from tests.support import children
from tests.support.audits import finish, planned, sql, started, two_in_three
from tests.support.commands import COMMAND
from tests.support.exports import verified
from tests.support.servers import eventually, running

pytestmark = pytest.mark.usefixtures("prefect_server")


def recorded_draws(audit):
    return set(range(1, audit.result().drawn + 1)) - {item.draw for item in audit.pending()}


def ledger(audit):
    """Each check's values up to its verdict. A kill changes how many come after."""
    checks = audit.result().checks or {None: audit.result()}
    return {
        name: (
            [(row["id"], row["value"]) for row in audit.history(name)][: it.decided_at],
            it.outcome,
        )
        if name
        else ([(row["id"], row["value"]) for row in audit.history()], it.decided_at)
        for name, it in checks.items()
    }


def crash_plan(name, seed):
    if seed % 2 == 0:
        return planned(5000, name, claim="mean > 0.6", seed=str(seed))
    register_population("grouped", ({"id": n, "g": "ab"[n % 5 > 0]} for n in range(5000)))
    checks = [
        Check(name="yes", claim="mean > 0.5", by="g"),
        Check(name="size", claim="median > 1900"),
    ]
    return AuditPlan(name=name, population="grouped", checks=checks, seed=str(seed))


@pytest.mark.parametrize(
    "kills", [pytest.param(4, marks=pytest.mark.slow), pytest.param(55, marks=pytest.mark.long)]
)
def test_killed_at_random_moments(any_store, tmp_path, kills):
    rng, killed, audits = random.Random(kills), 0, 0
    while killed < kills:
        audits += 1
        name, log = f"audit-{audits}", tmp_path / f"calls-{audits}"
        seed = audits + any_store.startswith("postgres")  # so that each kind of plan comes first
        audit, keys = Audit.start(crash_plan(name, seed)), {}
        while audit.result().outcome == "open":
            before, seen = recorded_draws(audit), len(children.calls(log))
            options = {"batch_size": 20, "concurrency": 2}
            process = children.start(children.run, any_store, name, log, 0.002, options)
            if killed < kills:
                while len(children.calls(log)) == seen and process.is_alive():
                    time.sleep(0.01)
                process.join(rng.uniform(0, 0.4))
                killed += process.is_alive()
                process.kill()
            process.join(200)
            assert process.exitcode in (0, -signal.SIGKILL)

            measured = children.calls(log)[seen:]
            draws = [draw for draw, _, _ in measured]
            assert draws, "the lock outlived its process"
            assert len(set(draws) - before) == len(draws)
            assert len(set(draws) - recorded_draws(audit)) <= 20
            assert all(keys.setdefault(draw, key) == key for draw, key, _ in measured)
        finish(audit, children.value_of, 0)  # a kill may leave the deciding batch partly recorded
        whole = Audit.start(crash_plan(f"whole-{audits}", seed))
        finish(whole, children.value_of, 20)
        assert ledger(audit) == ledger(whole)


@pytest.mark.parametrize(
    "kills", [pytest.param(2, marks=pytest.mark.slow), pytest.param(20, marks=pytest.mark.long)]
)
def test_killed_while_building_on_another(any_store, tmp_path, kills):
    """Reused items lie among the new ones, so a kill falls between the two."""
    plan, log, rng = {"width": 0.001, "seed": "1"}, tmp_path / "calls", random.Random(kills)
    for name, size in (("old", 3000), ("grown", 5000)):
        register_population(name, ({"id": n} for n in range(size)))
    earlier = Audit.start(AuditPlan(name="earlier", population="old", budget=50 * kills, **plan))
    finish(earlier, children.value_of, 500)
    known = {row["id"] for row in earlier.history()}
    plan |= {"population": "grown", "builds_on": "earlier", "budget": 60 * kills}
    audit = Audit.start(AuditPlan(name="audit", **plan))

    def killed_after(calls):
        options = {"batch_size": 10, "concurrency": 2}
        process = children.start(children.run, any_store, "audit", log, 0.01, options)
        while len(children.calls(log)) < calls and process.is_alive():
            time.sleep(0.005)
        process.kill()
        process.join(200)
        return process.exitcode == -signal.SIGKILL

    for _ in range(kills):
        before, seen = recorded_draws(audit), len(children.calls(log))
        assert killed_after(seen + rng.randint(1, 30))
        assert before.isdisjoint(draw for draw, _, _ in children.calls(log)[seen:])
        assert known.isdisjoint(item.id for item in audit.pending())
    result, rows = audit.run(children.logged_measure(log, 0.01)), audit.history()
    measured = {draw for draw, _, _ in children.calls(log)}
    assert measured == {row["draw"] for row in rows if row["id"] not in known}
    assert (len(measured), result.reused) == (60 * kills, len(rows) - 60 * kills)
    assert [row["value"] for row in rows] == [int(row["id"]) % 3 > 0 for row in rows]
    assert verified("audit", tmp_path).result.reused > 0


@pytest.mark.slow
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "cancel"])
def test_an_interrupted_run_keeps_every_finished_value(store, tmp_path, interruption):
    audit, log = started(), tmp_path / "calls"
    options = {"batch_size": 900, "concurrency": 2}
    process = children.start(children.run, store, "audit", log, 0.05, options)
    eventually(lambda: len(children.calls(log)) > 10, "some values")
    os.kill(process.pid, interruption)
    process.join(100)
    assert process.exitcode not in (0, None)
    assert recorded_draws(audit) == {draw for draw, _, _ in children.calls(log)}
    assert audit.pending()


@pytest.fixture
def command_midway(store, tmp_path):
    """`audit-flows run` on a temporary server of its own, once it has some values."""
    started(claim="mean > 0.66", budget=60)
    log = tmp_path / "calls"
    source = f"from tests.support.children import logged_measure as m\nslow = m({str(log)!r}, 0.3)"
    (tmp_path / "checks.py").write_text(source)
    environment = {k: v for k, v in os.environ.items() if k != "PREFECT_API_URL"} | {
        "PREFECT_HOME": str(tmp_path),
        "PREFECT_CLIENT_MAX_RETRIES": "0",
        "PYTHONPATH": str(Path(__file__).parents[3]),
    }
    with running(
        [*COMMAND, "run", "audit", "--measure", "checks:slow"],
        tmp_path / "output",
        cwd=tmp_path,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may have it ignored
    ) as process:
        eventually(lambda: len(children.calls(log)) > 10, "some values")
        yield process


@pytest.mark.slow
def test_ctrl_c_at_a_terminal_spares_the_temporary_server(command_midway, tmp_path):
    os.killpg(command_midway.pid, signal.SIGINT)
    assert command_midway.wait(200) == 130
    assert (tmp_path / "output").read_text().splitlines() == [
        "Stopped by Ctrl-C. Every recorded value is kept; run it again to go on."
    ]
    measured = {draw for draw, _, _ in children.calls(tmp_path / "calls")}
    assert recorded_draws(Audit.open("audit")) == measured


@pytest.mark.slow
def test_losing_the_prefect_server_costs_no_value(command_midway, tmp_path):
    [server] = psutil.Process(command_midway.pid).children()
    server.kill()
    said = eventually((tmp_path / "output").read_text, "the error")
    assert said.startswith("Error: Lost the Prefect server")
    assert Audit.open("audit").result().observed == len(children.calls(tmp_path / "calls")) == 60


@pytest.mark.slow
def test_a_second_run_says_who_holds_the_audit(any_store, tmp_path, cli):
    audit, log = started(), tmp_path / "calls"
    started(name="another")
    holder = children.start(children.run, any_store, "audit", log, 200, {"batch_size": 2})
    try:
        eventually(audit.pending, "the first run")
        state = run_audit("audit", two_in_three, return_state=True)
        assert (state.name, state.result().observed) == ("AlreadyRunning", 0)
        assert f"held by process {holder.pid} on" in state.message
        ran = cli("run", "audit", "--column", "id")
        assert (ran.code, str(holder.pid) in ran.err) == (1, True)
        assert audit.record({item.id: True for item in audit.draw(1)}).drawn == 3
        assert run_audit("another", two_in_three, max_items=1).observed == 1
    finally:
        holder.kill()
        holder.join()
    assert run_audit("audit", two_in_three, max_items=0).observed == 3


@pytest.mark.slow
def test_a_dropped_connection_is_a_clear_error_and_loses_nothing(postgres_store):
    audit = started()

    def measure(item):
        if item.draw == 3:
            holders = "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND classid::bigint = "
            ours = "hashtext('audit_flows.' || current_schema()) & 2147483647"
            sql(
                postgres_store,
                f"SELECT pg_terminate_backend(pid, 5000) FROM ({holders}{ours}) held",
            )
        return two_in_three(item)

    with pytest.raises(AuditError, match="Check that the database is running"):
        run_audit("audit", measure, batch_size=4)
    assert audit.result().observed == 4
    assert run_audit("audit", measure, batch_size=100).outcome == "confirmed"


def test_values_that_the_store_will_not_take_are_saved_as_a_worksheet(
    store, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    audit = started()

    def measure(item):
        if item.draw == 3:
            refuse = "SELECT RAISE(FAIL, 'database or disk is full')"
            sql(
                store, f"CREATE TRIGGER jam BEFORE INSERT ON audit_flows_ledger BEGIN {refuse}; END"
            )
        return MISSING if item.draw == 4 else True

    with pytest.raises(AuditError, match=r"free some space.*audit-flows record"):
        run_audit("audit", measure, batch_size=4, concurrency=1)
    sql(store, "DROP TRIGGER jam")
    [sheet] = tmp_path.glob("audit-flows-values-*.csv")
    assert cli("record", "audit", sheet).code == 0
    assert [row["value"] for row in audit.history()] == [1, 1, 1, None]
