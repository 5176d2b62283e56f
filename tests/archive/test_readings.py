import json
import zlib
from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from bench.archive.readings import StoredReading, pack, unpack
from tests.archive.helpers import readings

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
any_reading = st.builds(
    StoredReading,
    time=st.integers(0, 5 * 10**12).map(lambda ms: EPOCH + timedelta(milliseconds=ms)),
    instrument=st.text(max_size=5),
    quantity=st.sampled_from(["flow", "speed"]),
    value=st.none() | st.floats(allow_nan=False, allow_infinity=False),
    unit=st.sampled_from(["m3/h", "Ω"]),
    quality=st.sampled_from(["good", "timeout"]),
)


@given(st.lists(any_reading, max_size=20))
def test_a_batch_keeps_every_reading_exactly_and_in_order(batch):
    assert list(unpack(pack(batch))) == batch


def test_the_format_is_the_documented_one():
    assert json.loads(zlib.decompress(pack(readings(2)))) == {
        "channels": [["meter", "flow", "m3/h", "good"]],
        "channel": [0, 0],
        "step_ms": [(20514 * 24 + 12) * 3_600_000, 1],  # 2 March 2026 is day 20514
        "value": [0.0, 1.0],
    }


def test_what_is_no_number_is_not_stored_as_good():
    (stored,) = unpack(pack([readings(1)[0]._replace(value=float("nan"))]))
    assert (stored.value, stored.quality) == (None, "invalid")
