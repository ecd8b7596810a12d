"""A million ranked cards, with over 100,000 different rankings."""

from itertools import islice, permutations

import pytest

from tests.support.bench import apart, show

pytestmark = pytest.mark.bench
CARDS, RANKINGS, BATCH, RANKS = 1_000_000, 100_003, 250, 6
NAMES = [f"Candidate {letter}" for letter in "ABCDEFGHIJ"]


def write(path, layout, rankings):
    orders = list(islice(permutations(NAMES, RANKS), 0, None, 151_200 // rankings))[:rankings]
    if layout == "Dominion CSV":
        grid = [(name, rank) for rank in range(RANKS) for name in NAMES]
        title = f',"Mayor (Number of positions=1, Number of ranks={RANKS})"'
        choices = "".join(f",{name}({rank + 1})" for name, rank in grid)
        head = f"Election\n,,,{title * len(grid)}\n,,,{choices}\n"
        head += "TabulatorNum,BatchId,RecordId,ImprintedId\n"
        cells = [",".join("01"[it[rank] == name] for name, rank in grid) for it in orders]
    else:
        head = "Tabulator,Batch,Position,Imprinted ID,Mayor (Ranked)\n"
        cells = list(map(";".join, orders))
    with path.open("w") as file:
        file.write(head)
        for card in range(CARDS):
            batch, position = divmod(card, BATCH)
            file.write(f"1,{batch},{position + 1},P{card},{cells[card % rankings]}\n")


@pytest.mark.parametrize("layout", ["Dominion CSV", "plain table"])
def test_many_rankings_cost_little_more_than_few(tmp_path, layout):
    records, took = tmp_path / "cvr.csv", {}
    for rankings in 101, RANKINGS:
        write(records, layout, rankings)
        store = str(tmp_path / f"{rankings}.db")
        took[rankings], megabytes = apart(
            "from audit_flows import CastVoteRecords, register_population",
            f"source = CastVoteRecords({str(records)!r})\n"
            f"assert register_population('cards', source, store={store!r}).size == {CARDS}",
        )
        show(f"{layout}, {rankings:,} rankings: seconds, MB", took[rankings], megabytes)
    assert megabytes < 1000
    assert took[RANKINGS] < 2.5 * took[101]
