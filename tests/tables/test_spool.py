from contextlib import closing

from hypothesis import example, given
from hypothesis import strategies as st

from audit_flows.tables.column_types import plain_integers
from audit_flows.tables.spool import ChunkSpool
from audit_flows.tables.table import Chunk

CELLS = st.text("a\0\né", max_size=3)


@given(st.lists(st.lists(CELLS, max_size=4) | st.lists(CELLS | st.integers() | st.none())))
@example([[], [""], ["", ""], ["a\0b"], ["\0", "\ud800"], ["1", 1, None, True, 1.5]])
def test_a_chunk_comes_back_as_it_was(columns):
    with closing(ChunkSpool()) as spool:
        spool.append(Chunk(range(2, 5), columns))
        assert list(spool) == list(spool) == [Chunk([2, 3, 4], columns)]


def test_a_column_of_integers_is_read_whole_only_if_every_cell_is_one():
    largest = 10**18 - 1
    assert plain_integers(f"0\n-7\n{largest}\n", 3).tolist() == [0, -7, largest]
    for lines in ("1\n2\n3\n", "1\n\n", "1\n007\n", "1\n2.5\n", f"1\n{2**63}\n"):
        assert plain_integers(lines, 2) is None
