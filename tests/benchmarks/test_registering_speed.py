from tempfile import TemporaryDirectory

import pytest

from audit_flows import Manifest, register_population
from tests.support.bench import apart, show, time_over

pytestmark = pytest.mark.bench

BARE = """
database = sqlite3.connect({store!r})
rows = csv.reader(open({path!r}, newline=""))
database.execute(f"CREATE TABLE t ({{','.join(next(rows))}})")
database.executemany("INSERT INTO t VALUES (?, ?, ?, ?, ?)", rows)
database.commit()
"""


def write_rows(path, count):
    with path.open("w") as file:
        file.write("id,region,amount,quantity,approved\n")
        file.writelines(
            f"INV{n:08},region {n % 37},{n * 7919 % 100_000 / 100},{n % 90},{'NY'[n % 9 > 0]}\n"
            for n in range(count)
        )
    return str(path)


def registered(path, folder):
    """The faster of two runs, as for the bare copy."""
    setup = "from audit_flows import register_population"
    runs = []
    for _ in range(2):
        with TemporaryDirectory(dir=folder) as fresh:
            store = f"{fresh}/audits.db"
            runs.append(apart(setup, f"register_population('p', {path!r}, store={store!r})"))
    return min(runs)


def test_a_million_rows_and_ten_million(tmp_path):
    path = write_rows(tmp_path / "rows.csv", 10**6)
    bare = min(
        apart("import csv, sqlite3", BARE.format(store=f"{tmp_path}/bare{n}.db", path=path))[0]
        for n in range(2)
    )
    million, megabytes = registered(path, tmp_path)
    show("a million rows: seconds, over a bare copy, MB", million, million / bare, megabytes)
    ten, ten_megabytes = registered(write_rows(tmp_path / "rows.csv", 10**7), tmp_path)
    show("ten million rows: seconds, over a million, MB", ten, ten / million, ten_megabytes)
    for file in tmp_path.iterdir():
        file.unlink()
    assert megabytes < 300
    assert million / bare <= 3
    assert ten / million <= 12


def test_a_manifest_costs_what_its_rows_cost(shared, store):
    path, names = shared / "data/manifests/co_2024_denver.csv", map(str, range(99))
    ratio = time_over(
        lambda: register_population(next(names), Manifest(path)),
        lambda: register_population(next(names), path),
    )
    show("Denver's 1.1 million cards, over its 11,047 rows", ratio)
    assert ratio <= 2
