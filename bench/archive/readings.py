"""Raw readings, stored in batches.

A batch is zlib-compressed JSON, which any language will still read in twenty years: `channels` lists each
instrument, quantity, unit and quality that occurs; `channel`, `value` and `step_ms` have one item a reading.
A step is the time since the reading before, and the first is since 1970 in UTC.
"""

import json
import math
import zlib
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.log import as_json
from bench.archive.schema import PumpTest, ReadingBatch

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MS = timedelta(milliseconds=1)


class AnyReading(Protocol):
    """What `pack` needs of a reading, live or stored."""

    @property
    def time(self) -> datetime: ...
    @property
    def instrument(self) -> str: ...
    @property
    def quantity(self) -> str: ...
    @property
    def value(self) -> float | None: ...
    @property
    def unit(self) -> str: ...
    @property
    def quality(self) -> str: ...


class StoredReading(NamedTuple):
    """A reading as the archive gives it back."""

    time: datetime
    instrument: str
    quantity: str
    value: float | None
    unit: str
    quality: str


def pack(readings: Sequence[AnyReading]) -> bytes:
    """Makes a batch. A value that is not finite is stored as invalid."""
    channels: dict[tuple[str, str, str, str], int] = {}
    channel, values = [], []
    for reading in readings:
        value, quality = reading.value, reading.quality
        if value is not None and not math.isfinite(value):
            value, quality = None, "invalid"
        key = (reading.instrument, reading.quantity, reading.unit, quality)
        channel.append(channels.setdefault(key, len(channels)))
        values.append(value)
    times_ms = [0, *((reading.time - _EPOCH) // _MS for reading in readings)]
    steps = [later - earlier for earlier, later in pairwise(times_ms)]
    batch = {"channels": list(channels), "channel": channel, "step_ms": steps, "value": values}
    return zlib.compress(as_json(batch).encode())


def unpack(data: bytes) -> Iterator[StoredReading]:
    """Reads a batch."""
    batch = json.loads(zlib.decompress(data))
    for index, ms, value in zip(batch["channel"], accumulate(batch["step_ms"]), batch["value"], strict=True):
        instrument, quantity, unit, quality = batch["channels"][index]
        yield StoredReading(_EPOCH + ms * _MS, instrument, quantity, value, unit, quality)


def store_batch(session: Session, test_id: str, count: int, data: bytes) -> None:
    """Adds packed readings to a test. Those that come after it was sealed are dropped."""
    state = session.scalar(select(PumpTest.state).where(PumpTest.id == test_id))
    if state in ("running", "interrupted"):
        last = session.scalar(select(func.max(ReadingBatch.sequence)).where(ReadingBatch.test_id == test_id))
        row = {"test_id": test_id, "sequence": (last or 0) + 1, "count": count, "data": data}
        session.execute(insert(ReadingBatch).values(row))


def load_readings(archive: Archive, test_id: str) -> Iterator[StoredReading]:
    """Gives a test's readings in the order taken, even if the clock was changed. Memory stays flat."""
    query = select(ReadingBatch.sequence, ReadingBatch.data).where(ReadingBatch.test_id == test_id)
    last = 0
    while True:
        with archive.read() as session:
            page = query.where(ReadingBatch.sequence > last).order_by(ReadingBatch.sequence).limit(100)
            batches = session.execute(page).all()
        if not batches:
            return
        last = batches[-1].sequence
        for batch in batches:
            yield from unpack(batch.data)


def count_readings(archive: Archive, test_id: str) -> int:
    """Counts a test's readings without unpacking them."""
    query = select(func.sum(ReadingBatch.count)).where(ReadingBatch.test_id == test_id)
    with archive.read() as session:
        return session.scalar(query) or 0
