from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.bench import apart, ratio_in_turns, show

pytestmark = pytest.mark.bench


def test_a_folder_of_parquet_files(tmp_path):
    numbers = np.arange(10**6)
    ids = [f"INV{n:08}" for n in numbers]
    table = pa.table({"id": ids, "amount": numbers * 7919 % 10**5 / 100, "day": numbers // 5000})
    pq.write_table(table, tmp_path / "one.parquet")
    pq.write_to_dataset(table, tmp_path / "days", ["day"])
    peaks = {}

    def registering(name):
        with TemporaryDirectory(dir=tmp_path) as fresh:
            code = f"register_population('p', {str(tmp_path / name)!r}, store='{fresh}/a.db')"
            usage = apart("from audit_flows import register_population", code)
        peaks[name] = usage.megabytes
        return usage.seconds

    ratio = ratio_in_turns(
        "a million rows in 200 Parquet files, over one",
        lambda: registering("days"),
        lambda: registering("one.parquet"),
        turns=3,
    )
    show("megabytes for the folder, and for one file", peaks["days"], peaks["one.parquet"])
    assert ratio < 1.5
    assert peaks["days"] < 300
