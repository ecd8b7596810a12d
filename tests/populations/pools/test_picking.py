"""Which rows a pool holds, from files and from each database."""

import uuid
from contextlib import contextmanager
from decimal import Decimal

import pytest
import sqlalchemy as sa

from audit_flows import InputError, Permutations, register_population
from audit_flows.errors import AuditWarning
from tests.support.databases import database_of
from tests.support.elections import write_rows
from tests.support.pools import held_ids, held_rows, lowest

pytestmark = pytest.mark.usefixtures("store")

ROWS = [(n, f"née {n}", Decimal(n * 37 % 1000) / 100) for n in range(1, 601)]
COLUMNS = "id INTEGER, name VARCHAR(20), amount DECIMAL(8, 2)"
TOTAL = float(sum(row[2] for row in ROWS))
OTHERS = ["mysql", "duckdb"]


@pytest.fixture(params=["postgresql", *(pytest.param(it, marks=pytest.mark.slow) for it in OTHERS)])
def database(request, tmp_path):
    with database_of(request.param, tmp_path) as made:
        yield made


@pytest.fixture
def file(tmp_path):
    return write_rows(tmp_path / "rows.csv", [("id", "name", "amount"), *ROWS])


def test_a_file_keeps_the_lowest_ranks_and_the_whole_tables_figures(file):
    pooled = register_population(
        "p", file, keep=40, pool_seed="7", expect_items=600, expect_totals={"amount": TOTAL}
    )
    assert (pooled.size, pooled.pool, pooled.totals) == (600, 40, {"amount": TOTAL})
    assert held_ids("p") == lowest(range(1, 601), "7", 40)
    assert all(row.fields["name"] == f"née {row.id}" for row in held_rows("p"))


def test_rows_with_no_ids_keep_their_numbers_in_the_table():
    register_population("p", ({"square": n * n} for n in range(1, 301)), keep=35, pool_seed="7")
    found = [(row.id, row.fields) for row in held_rows("p")]
    assert found == [(n, {"square": int(n) ** 2}) for n in lowest(range(1, 301), "7", 35)]


def test_a_name_keeps_its_seed_and_another_name_gets_its_own(file):
    first = register_population("p", file, keep=40)
    assert register_population("p", file, keep=40) == first
    assert held_ids("p") == lowest(range(1, 601), first.pool_seed, 40)
    assert first.pool_seed not in repr(first)
    assert register_population("q", file, keep=40).pool_seed != first.pool_seed
    with pytest.raises(InputError, match="Another keep or pool_seed"):
        register_population("p", file, keep=41)
    with pytest.warns(AuditWarning, match="'p' has the same pool_seed"):
        register_population("r", file, keep=40, pool_seed=first.pool_seed)


def test_the_size_is_in_the_fingerprint():
    ids = [str(n) for n in range(100)]
    last = lowest(ids, "7", 100)[-1]
    register_population("p", ids, keep=5, pool_seed="7")
    with pytest.raises(InputError, match="already registered with other content"):
        register_population("p", [it for it in ids if it != last], keep=5)


def test_a_source_that_fits_is_held_whole(file):
    fitting = register_population("p", file, keep=600)
    assert (fitting.pool, fitting.fingerprint) == (None, register_population("q", file).fingerprint)
    assert "All 600 rows are held" in fitting.notices[-1]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (["a", "b"], {"keep": 0}, "keep is 0"),
        (["a", "b"], {"keep": 0.5}, "whole number"),
        (["a", "b"], {"keep": True}, "whole number"),
        (["a", "b"], {"pool_seed": "7"}, "give its number of rows as keep"),
        (["a", "b"], {"keep": 1, "pool_seed": 7}, "The seed is text"),
        (range(50), {"keep": 5}, "leave out keep"),
        (Permutations(list("abcd")), {"keep": 5}, "leave out keep"),
        ([*map(str, range(500)), "7"], {"keep": 2}, "duplicate id '7'"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        register_population("p", source, **options)


@pytest.mark.filterwarnings("ignore:The population 'p' has the same pool_seed")
@pytest.mark.parametrize("keep", [40, 400])  # the second is too many for a bound to help
def test_a_database_picks_the_pool_that_a_file_gives(database, file, keep):
    database.fill(COLUMNS, ROWS[::-1])
    seed = 'it\'s 100% \\ "né" :x; --'
    query = database.query("SELECT * FROM {t} WHERE name LIKE 'n%' -- all of them;")
    pooled = register_population("p", query, keep=keep, pool_seed=seed)
    assert held_ids("p") == lowest(range(1, 601), seed, keep)
    assert (pooled.size, pooled.totals, pooled.notices) == (600, {}, ())
    register_population("q", file, keep=keep, pool_seed=seed)
    assert held_rows("p") == held_rows("q")


def test_only_the_pool_leaves_the_database(database):
    database.fill(COLUMNS, ROWS)
    ran = []

    def note(connection, cursor, statement, *rest):
        ran.append(statement)

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    try:
        register_population("p", database.query("SELECT * FROM {t};"), keep=40)
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", note)
    with sa.create_engine(database.url, poolclass=sa.NullPool).connect() as connection:
        again = [connection.exec_driver_sql(it).all() for it in ran if database.table in it]
    assert list(map(len, again)) == [1, 1, 40, 1]


def test_a_database_adds_up_every_row_to_reconcile(database):
    database.fill(COLUMNS, ROWS)
    query = database.query()
    with pytest.raises(InputError, match=r"0\.01 less than"):
        register_population("p", query, keep=9, expect_totals={"amount": round(TOTAL + 0.01, 2)})
    with pytest.raises(InputError, match="is not held as a number"):
        register_population("p", query, keep=9, expect_totals={"name": 0})
    figures = {"expect_items": 600, "expect_totals": {"Amount": TOTAL}}
    reconciled = register_population("p", query, keep=9, **figures).reconciled
    assert reconciled == {"items": 600, "totals": {"amount": TOTAL}}
    assert register_population("p", query, keep=9, **figures).reconciled == reconciled
    outside = min(set(range(1, 601)) - set(map(int, held_ids("p"))))
    database.run(f"UPDATE {{t}} SET amount = amount + 1 WHERE id = {outside}")
    with pytest.raises(InputError, match="may have changed since"):
        register_population("p", query, keep=9, expect_totals={"amount": round(TOTAL + 1, 2)})


def test_a_refusal_does_not_send_the_user_to_another_pool(database):
    database.fill(
        "id VARCHAR(9), refund INTEGER", [("1.4E+14", 250), *((f"r{n}", None) for n in range(9))]
    )
    seeds = {
        "1.4E+14" in lowest(["1.4E+14", *(f"r{n}" for n in range(9))], seed, 3): seed
        for seed in "abcdefgh"
    }
    options = {"keep": 3, "expect_totals": {"refund": 250}}
    assert register_population("p", database.query(), pool_seed=seeds[False], **options).reconciled
    with pytest.raises(InputError, match=f"rounded the id.*give pool_seed '{seeds[True]}'"):
        register_population("q", database.query(), pool_seed=seeds[True], **options)


def test_floats_reconcile_as_they_do_without_a_pool(database):
    database.fill(
        "id INTEGER, a REAL, b DOUBLE PRECISION", [(n, 12345.25, 1 / 3) for n in range(500)]
    )
    totals = {"a": 6172625, "b": 166.67}
    pooled = register_population("p", database.query(), keep=9, expect_totals=totals)
    assert pooled.reconciled == {"totals": totals}


@pytest.mark.parametrize(
    ("odd", "message"), [(" ", "no id"), ("r1 ", "duplicate id 'r1'"), ("x" * 501, "over 500")]
)
def test_an_id_that_a_file_may_not_have_is_refused_outside_the_pool(database, odd, message):
    database.fill("id VARCHAR(600)", [*((f"r{n}",) for n in range(300)), (odd,)])
    with pytest.raises(InputError, match=message):
        register_population("p", database.query(), keep=2, pool_seed="7")


@pytest.mark.parametrize(
    ("placeholder", "message"), [(None, "200 rows have no id"), (0, "200 rows .* duplicate id '0'")]
)
def test_rows_that_share_an_id_are_refused_though_the_pool_would_miss_them(
    database, placeholder, message
):
    assert "0" not in lowest(range(401), "7", 5)
    database.fill("id INTEGER", [(n if n <= 400 else placeholder,) for n in range(1, 601)])
    with pytest.raises(InputError, match=message):
        register_population("p", database.query(), keep=5, pool_seed="7")


def test_ids_that_differ_only_in_case_or_accent_are_distinct(database):
    ids = [f"{letter}{n}" for letter in "eEé漢" for n in range(50)]
    charset = " CHARACTER SET utf8mb4" * (database.kind == "mysql")
    database.fill(f"code VARCHAR(9){charset}", [(it,) for it in ids])
    quote = "`" if database.kind == "mysql" else '"'
    query = database.query(f"SELECT code AS {quote}a %s{quote}{quote}; b{quote} FROM {{t}}")
    register_population("p", query, id_column=f"A %s{quote}; b", keep=30, pool_seed="7")
    assert held_ids("p") == lowest(ids, "7", 30)


def test_ids_that_are_bytes(database):
    ids = [uuid.UUID(int=2**127 + 251 * n).bytes for n in range(200)]
    kind = {"postgresql": "BYTEA", "mysql": "BINARY(16)", "duckdb": "BLOB"}[database.kind]
    literal = {"postgresql": "decode('{}', 'hex')"}.get(database.kind, "unhex('{}')")
    database.run(f"CREATE TABLE {{t}} (id {kind})")
    database.run(
        "INSERT INTO {t} VALUES " + ", ".join(f"({literal.format(it.hex())})" for it in ids)
    )
    assert register_population("p", database.query(), keep=9, pool_seed="7").notices == ()
    assert held_ids("p") == lowest([it.hex() for it in ids], "7", 9)


def test_ids_that_a_file_would_write_otherwise_get_a_notice(database):
    database.fill("id DECIMAL(8, 2)", [(n,) for n in range(100)])
    pooled = register_population("p", database.query(), keep=9, pool_seed="7")
    assert "not against a file" in pooled.notices[0]
    picked = lowest([f"{n}.00" for n in range(100)], "7", 9)
    assert {f"{it}.00" for it in held_ids("p")} == set(picked)


def test_small_empty_and_unnamed_tables(database):
    database.fill(COLUMNS, ROWS[:20])
    ordered = database.query("SELECT * FROM {t} ORDER BY id")
    assert register_population("p", ordered, keep=20).pool is None
    with pytest.raises(InputError, match="lists no items"):
        register_population("q", database.query("SELECT * FROM {t} WHERE id < 0"), keep=5)
    with pytest.raises(InputError, match="picks a pool by its ids"):
        register_population("q", database.query("SELECT name FROM {t}"), keep=5)
    with pytest.raises(InputError, match="Check the URL"):
        register_population("q", database.query("SELECT nothing FROM {t}"), keep=5)


@contextmanager
def doubled_before_the_pick(database):
    def add_rows(connection, cursor, statement, *rest):
        if "audit_flows_id" in statement:
            database.run("INSERT INTO {t} SELECT id + 600, name, amount FROM {t}")

    sa.event.listen(sa.Engine, "before_cursor_execute", add_rows)
    try:
        yield
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", add_rows)


@pytest.mark.slow
def test_a_table_with_no_transactions_that_changes_meanwhile_is_refused(tmp_path):
    with database_of("mysql", tmp_path) as database:
        database.fill(COLUMNS, ROWS)
        database.run("ALTER TABLE {t} ENGINE = MyISAM")
        with doubled_before_the_pick(database), pytest.raises(InputError, match="other rows"):
            register_population("p", database.query(), keep=40)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["postgresql", "mysql"])
def test_rows_added_while_registering_are_in_neither_the_count_nor_the_pool(kind, tmp_path):
    with database_of(kind, tmp_path) as database:
        database.fill(COLUMNS, ROWS)
        with doubled_before_the_pick(database):
            assert register_population("p", database.query(), keep=40, pool_seed="7").size == 600
        assert register_population("q", database.query(), keep=40).size == 1200
    assert held_ids("p") == lowest(range(1, 601), "7", 40)


def test_sqlite_streams(tmp_path):
    with database_of("sqlite", tmp_path) as database:
        database.fill("id INTEGER", [(n,) for n in range(300)])
        assert register_population("p", database.query(), keep=9, pool_seed="7").size == 300
    assert held_ids("p") == lowest(range(300), "7", 9)
