"""Pools at the command line."""

import pytest

from audit_flows import Audit, AuditPlan
from tests.support.databases import database_of
from tests.support.elections import write_rows
from tests.support.pools import held_ids, lowest

pytestmark = pytest.mark.usefixtures("store")

ROWS = [(n, int(n % 10 > 0)) for n in range(500)]


def exported(cli, folder):
    audit = Audit.start(AuditPlan(name="a", population="p", claim="mean > 0.5"))
    audit.record({item.id: item["good"] for item in audit.draw(40)})
    assert cli("export", "a", "--out", folder / "a.jsonl", "--with-columns").code == 0
    return folder / "a.jsonl"


@pytest.mark.slow
@pytest.mark.parametrize("from_file", [False, True])
@pytest.mark.parametrize("kind", ["postgresql", pytest.param("mysql", marks=pytest.mark.slow)])
def test_a_pool_verifies_against_the_database_and_against_a_file(kind, from_file, cli, tmp_path):
    file = write_rows(tmp_path / "rows.csv", [("id", "good"), *ROWS])
    with database_of(kind, tmp_path) as database:
        database.fill("id INTEGER, good INTEGER", ROWS)
        query = [database.url, "--query", database.query("SELECT * FROM {t} ORDER BY id").sql]
        source = [file] if from_file else query
        added = cli("population", "add", "p", *source, "--keep", 50, "--pool-seed", 7)
        assert "500 items.\nHeld: a random pool of 50" in added.out
        assert held_ids("p") == lowest(range(500), "7", 50)
        export = exported(cli, tmp_path)
        for given in (query, [file]):
            ran = cli("verify", export, "--population", *given)
            assert "Checked: that the seed '7' picks this pool of 50 rows" in ran.out, ran.err
            assert ("CAUTION: A database picked the pool" in ran.out) != from_file
        database.run(f"UPDATE {{t}} SET good = 2 WHERE id = {held_ids('p')[-1]}")
        assert "not the population" in cli("verify", export, "--population", *query).err
    assert "pool of 50" in cli("population", "list").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["postgresql://user:hunter2@nowhere/db"], "give the SELECT to run as --query"),
        (["sqlite://", "--query", "SELECT 1", "--sheet", "x"], "leave out --sheet"),
        (["sqlite://", "--query", "SELECT 1", "--files"], "leave out --files"),
        (["rows.csv", "--query", "SELECT 1"], "The database URL cannot be read"),
    ],
)
def test_refusals(cli, arguments, message):
    ran = cli("population", "add", "p", *arguments)
    assert (ran.code, message in ran.err, "hunter2" in ran.err) == (2, True, False)
