"""Which replies count as owed, skipped or answered."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import pending
from drivers.pending import PendingReplies
from drivers.protocols.modbus.requests import ModbusRequest

PRESSURE, TEMPERATURE, SYNC = ModbusRequest(1, 3, 2, 2), ModbusRequest(1, 3, 8, 2), ModbusRequest(1, 3, 2, 1)
DATA, ILLEGAL = b"\x03\x04\x40\x20\x00\x00", b"\x83\x02"


@pytest.mark.parametrize("served", [False, True])
def test_a_refused_sync_request_does_not_stand_for_a_value(served):
    replies = PendingReplies(timeout_s=60)
    if served:
        replies.note(PRESSURE, is_sync=False)
        replies.hear(DATA)
    replies.note(PRESSURE, is_sync=False)
    replies.note(SYNC, is_sync=True)
    replies.hear(ILLEGAL)
    assert not replies.owes(TEMPERATURE) and replies.may_arrive_late(TEMPERATURE)


def test_a_frame_that_comes_twice_does_not_stand_for_a_skipped_reply():
    replies = PendingReplies(timeout_s=60)
    for request, reply in ((PRESSURE, None), (SYNC, b"\x03\x02\x00\x00"), (PRESSURE, DATA)):
        replies.note(request, is_sync=request is SYNC)
        if reply:
            replies.hear(reply)
    replies.hear(DATA)
    assert replies.may_arrive_late(TEMPERATURE)


def test_a_stray_frame_long_after_a_lost_reply_makes_no_long_or_lasting_wait(monkeypatch):
    now_s = 0.0
    monkeypatch.setattr(pending, "perf_counter", lambda: now_s)
    replies = PendingReplies(timeout_s=0.3)
    replies.note(PRESSURE, is_sync=False)
    replies.note(SYNC, is_sync=True)
    replies.hear(b"\x03\x02\x00\x00")
    now_s = 50.0
    replies.hear(DATA)
    assert replies.patience_s == 6
    now_s = 700.0
    assert not replies.owes(PRESSURE) and replies.patience_s == 3


@given(st.lists(st.tuples(st.sampled_from(["ask", "answer", "lose"]), st.integers(1, 3)), max_size=60))
def test_whatever_a_device_loses_or_delays_each_reply_that_may_come_is_pending(events):
    pending, queue = PendingReplies(timeout_s=60), []
    for event, count in events:
        if event == "ask":
            queue.append(ModbusRequest(1, 3, 0, count))
            pending.note(queue[-1], is_sync=False)
        elif queue:
            request = queue.pop(0)
            if event == "answer":
                pending.hear(b"\x83\x02" if count == 3 else request.shape + bytes(2 * request.count))
        assert all(pending.owes(request) for request in queue)
