from hypothesis import given
from hypothesis import strategies as st

from drivers.protocols.modbus.requests import ModbusRequest, merged


@given(
    st.lists(st.tuples(st.integers(3, 4), st.integers(0, 40), st.integers(1, 2)), min_size=1),
    st.integers(2, 12),
    st.integers(0, 3),
)
def test_merged_reads_hold_every_value_whole_and_little_else(wanted, limit, skip):
    reads = [ModbusRequest(1, *one) for one in wanted]
    blocks = merged(reads, limit, skip)
    assert all(any(block.holds(read) for block in blocks) for read in reads)
    used = {(read.function, read.start + offset) for read in reads for offset in range(read.count)}
    for block in blocks:
        marks = "".join("xo"[(block.function, block.start + n) in used] for n in range(block.count))
        assert block.count <= limit
        assert marks[0] == marks[-1] == "o"
        assert "x" * (skip + 1) not in marks
