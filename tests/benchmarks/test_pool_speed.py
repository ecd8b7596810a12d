from itertools import count

import pytest

from tests.support.bench import WALL, apart, ratio_in_turns, seconds, show
from tests.support.databases import database_of

pytestmark = pytest.mark.bench

ROWS, KEEP = 20_000_000, 50_000
FILL = f"""
CREATE UNLOGGED TABLE {{t}} AS SELECT n AS id, 'region ' || n % 37 AS region, n % 90 AS quantity,
CAST(n * 7919 % 100000 / 100.0 AS numeric(10, 2)) AS amount, n % 9 > 0 AS approved
FROM generate_series(1, CAST({ROWS} AS bigint)) AS n
"""
HASH_AND_SORT = f"SELECT * FROM {{t}} ORDER BY md5('seed' || id) LIMIT {KEEP}"
SETUP = "from audit_flows import SqlQuery, register_population"


def test_a_pool_of_twenty_million_rows_in_postgresql(tmp_path):
    megabytes, names = [], count()

    def registering():
        query, store = database.query(), tmp_path / f"{next(names)}.db"
        source = f"SqlQuery({query.url!r}, {query.sql!r})"
        call = f"register_population('p', {source}, keep={KEEP}, store='{store}')"
        usage = apart(SETUP, f"assert {call}.size == {ROWS}", WALL)
        megabytes.append((usage.megabytes, store.stat().st_size / 2**20))
        return usage.seconds

    def over_the_databases_own(what):
        database.run("VACUUM ANALYZE {t}", isolation_level="AUTOCOMMIT")
        return ratio_in_turns(
            f"a pool, over the database's hash and sort: {what}",
            registering,
            lambda: seconds(lambda: database.run(HASH_AND_SORT), WALL),
            turns=2,
        )

    with database_of("postgresql", tmp_path) as database:
        database.run(FILL)
        ratios = [over_the_databases_own("no index")]
        database.run("ALTER TABLE {t} ADD PRIMARY KEY (id)")
        ratios.append(over_the_databases_own("indexed"))
    memory, stored = map(max, zip(*megabytes, strict=True))
    show("MB of memory and of store", memory, stored)
    assert max(ratios) <= 1.5
    assert memory < 300
    assert stored < 20
