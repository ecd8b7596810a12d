"""A large county's cast-vote records."""

import numpy as np
import pytest

from tests.support.bench import apart, show

pytestmark = pytest.mark.bench
CARDS, CONTESTS, STYLES, BATCH = 500_000, 100, 200, 250


def write(path, dominion):
    """Votes are random, so that no two rows are alike."""
    rng = np.random.default_rng(1)
    styles = rng.random((STYLES, CONTESTS)) < 0.5
    names = [f"Contest {n} (Vote For=1)" for n in range(CONTESTS)]
    if dominion:
        cells = [",,", "1,0,0", "0,1,0", "0,0,1", "0,0,0"]
        titles = ",,," + ",".join(name for name in names for _ in range(3))
        head = [
            "Election",
            titles,
            ",," + ",Ada,Ben,Cy" * CONTESTS,
            "TabulatorNum,BatchId,RecordId",
        ]
    else:
        cells, head = (
            ["", "Ada", "Ben", "Cy", "no vote"],
            ["tabulator,batch,position," + ",".join(names)],
        )
    with path.open("w") as file:
        print(*head, sep="\n", file=file)
        for batch in range(CARDS // BATCH):
            votes = rng.integers(1, 5, (BATCH, CONTESTS)) * styles[rng.integers(STYLES, size=BATCH)]
            for position, row in enumerate(np.array(cells, object)[votes].tolist(), 1):
                file.write(f"1,{batch},{position},{','.join(row)}\n")


@pytest.mark.parametrize("layout", ["Dominion CSV", "plain table"])
def test_half_a_million_cards_take_under_a_gigabyte(tmp_path, layout):
    records, manifest, store = (tmp_path / name for name in ("cvr.csv", "cards.csv", "store.db"))
    write(records, layout == "Dominion CSV")
    batches = "".join(f"1,{batch},{BATCH}\n" for batch in range(CARDS // BATCH))
    manifest.write_text(f"Tabulator,Batch,Cards\n{batches}")
    took, megabytes = apart(
        "from audit_flows import CastVoteRecords, register_population",
        f"source = CastVoteRecords({str(records)!r}, {str(manifest)!r})\n"
        f"assert register_population('cards', source, store={str(store)!r}).size == {CARDS}",
    )
    reading, _ = apart(
        "from audit_flows.populations.elections.reported import STYLE\n"
        "from audit_flows.store.populations import Store, StoredPopulation",
        f"with Store({str(store)!r}).reading() as connection:\n"
        "    styles = set(StoredPopulation(connection, 'cards').column(connection, STYLE))\n"
        f"assert len(styles) == {STYLES}",
    )
    show(f"{layout}: seconds, MB, seconds to read styles", took, megabytes, reading)
    assert megabytes < 1000
