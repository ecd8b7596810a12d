"""A large county's records from ES&S, Hart and Clear Ballot."""

from zipfile import ZipFile

import numpy as np
import pytest

from tests.support.bench import apart, show
from tests.support.vendors import BALLOTS, CLEAR, contest, sheet

pytestmark = pytest.mark.bench
CARDS, CONTESTS, STYLES, BATCH = 500_000, 100, 200, 250
NAMES = [f"Contest {n}" for n in range(CONTESTS)]


def cards(share=0.5):
    """Each card's number, batch, position and votes, in which 0 is a contest that it lacks."""
    rng = np.random.default_rng(1)
    styles = rng.random((STYLES, CONTESTS)) < share
    for batch in range(1, CARDS // BATCH + 1):
        votes = rng.integers(1, 5, (BATCH, CONTESTS)) * styles[rng.integers(STYLES, size=BATCH)]
        for position, row in enumerate(votes.tolist(), 1):
            yield (batch - 1) * BATCH + position, batch, position, row


def write_ess(folder):
    cells = ["", "Ada", "Ben", "Cy", "undervote"]
    with (folder / "cvr.csv").open("w") as file, (folder / "ballots.csv").open("w") as ballots:
        print("Cast Vote Record,Precinct,Ballot Style", *NAMES, sep=",", file=file)
        print(BALLOTS, file=ballots)
        for number, batch, _, row in cards():
            file.write(f"{number},P,S,{','.join(map(cells.__getitem__, row))}\n")
            ballots.write(f"{number},{batch},Not Reviewed,,0001{number:06}\n")


def write_clear_ballot(folder):
    cells = [",,", "1,0,0", "0,1,0", "0,0,1", "0,0,0"]
    headings = [f"Choice_1_1:{it}:Vote For 1:{n}:NP" for it in NAMES for n in ("Ada", "Ben", "Cy")]
    with (folder / "cvr.csv").open("w") as file:
        print(CLEAR, *headings, sep=",", file=file)
        for number, batch, position, row in cards():
            marks = ",".join(map(cells.__getitem__, row))
            file.write(f"{number},{batch},{position},B+{number},P,1,{marks}\n")


def write_hart(folder):
    """Few contests are on each sheet, which saves minutes. Each still has a code for every one."""
    cells = [
        ["", *(contest(it, name) for name in ("Ada", "Ben", "Cy")), contest(it, under=1)]
        for it in NAMES
    ]
    with ZipFile(folder / "sheets.zip", "w") as archive:
        for number, batch, position, row in cards(share=0.03):
            guid, contests = f"{number:036}", "".join(map(list.__getitem__, cells, row))
            archive.writestr(f"1_{guid}.xml", sheet(contests, guid, position, batch))


@pytest.mark.parametrize(
    ("vendor", "write"),
    [("ES&S", write_ess), ("Clear Ballot", write_clear_ballot), ("Hart", write_hart)],
)
def test_half_a_million_cards_take_under_a_gigabyte(tmp_path, vendor, write):
    folder, manifest, store = (tmp_path / name for name in ("cvr", "cards.csv", "store.db"))
    folder.mkdir()
    write(folder)
    batches = "".join(f"1,{batch},{BATCH}\n" for batch in range(1, CARDS // BATCH + 1))
    manifest.write_text(f"Tabulator,Batch,Cards\n{batches}")
    took, megabytes = apart(
        "from audit_flows import CastVoteRecords, register_population",
        f"source = CastVoteRecords({str(folder)!r}, {str(manifest)!r})\n"
        f"assert register_population('cards', source, store={str(store)!r}).size == {CARDS}",
    )
    show(f"{vendor}: seconds, MB", took, megabytes)
    assert megabytes < 1000
