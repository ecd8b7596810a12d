from itertools import count
from tempfile import TemporaryDirectory

import pytest

from audit_flows import Manifest, register_population
from tests.support.bench import apart, ratio_in_turns, show, time_over

pytestmark = pytest.mark.bench

REGISTER = "register_population('p', {path!r}, store={store!r})"
BARE = """
database = sqlite3.connect({store!r})
rows = csv.reader(open({path!r}, newline=""))
database.execute(f"CREATE TABLE t ({{','.join(next(rows))}})")
database.executemany("INSERT INTO t VALUES (?, ?, ?, ?, ?)", rows)
database.commit()
"""


def write_rows(path, rows):
    with path.open("w") as file:
        file.write("id,region,amount,quantity,approved\n")
        file.writelines(
            f"INV{n:08},region {n % 37},{n * 7919 % 100_000 / 100},{n % 90},{'NY'[n % 9 > 0]}\n"
            for n in range(rows)
        )
    return str(path)


def test_a_million_rows_and_ten_million(tmp_path):
    paths = {rows: write_rows(tmp_path / f"{rows}.csv", rows) for rows in (10**6, 10**7)}
    megabytes = dict.fromkeys(paths, 0.0)

    def copied(setup, code, rows):
        with TemporaryDirectory(dir=tmp_path) as fresh:
            return apart(setup, code.format(path=paths[rows], store=f"{fresh}/audits.db"))

    def registering(rows=10**6):
        usage = copied("from audit_flows import register_population", REGISTER, rows)
        megabytes[rows] = max(megabytes[rows], usage.megabytes)
        return usage.seconds

    million = ratio_in_turns(
        "a million rows, over a bare copy",
        registering,
        lambda: copied("import csv, sqlite3", BARE, 10**6).seconds,
        turns=7,
        target=3,
    )
    ten = ratio_in_turns(
        "ten million rows, over a million",
        lambda: registering(10**7),
        lambda: (registering() + registering() + registering()) / 3,
        turns=2,
        target=12,
    )
    show("a million rows and ten million: MB", *megabytes.values())
    for file in tmp_path.iterdir():
        file.unlink()
    assert megabytes[10**6] < 300
    assert million <= 3
    assert ten <= 12


def test_a_manifest_costs_what_its_rows_cost(shared, store):
    path, names = shared / "data/manifests/co_2024_denver.csv", map(str, count())
    ratio = time_over(
        "Denver's 1.1 million cards, over its 11,047 rows",
        lambda: register_population(next(names), Manifest(path)),
        lambda: register_population(next(names), path),
        turns=21,
        target=2,
    )
    assert ratio <= 2
