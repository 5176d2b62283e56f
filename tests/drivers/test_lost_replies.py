"""One lost reply must cost less than the guard's patience of four timeouts, whatever the instrument.

A test cannot time that on a busy machine. So the line's clock is wound on by hand: it moves only while the
bus waits, by as much as the bus asks for.
"""

import struct
from contextlib import contextmanager
from itertools import pairwise

import pytest

from bench.settings.station import load_profile
from drivers import bus, conversation, device, line, pending
from drivers.bus import Bus, Member
from drivers.ports import BusSettings
from tests.drivers.wire import keller, reply_to, start_and_count, with_crc

LATENCY_S = 0.02


class Wire:
    """A port and a clock. `delay_s(n)` is how late the nth value is, or None if it is lost."""

    def __init__(self, answer, delay_s):
        self.now_s, self.values, self._coming, self._answer, self._delay_s = 1000.0, 0, [], answer, delay_s

    def sleep(self, seconds):
        self.now_s += seconds + 1e-6

    def write(self, request):
        reply, is_value = self._answer(request)
        self.values += is_value
        delay_s = self._delay_s(self.values) if is_value else 0
        if reply and delay_s is not None:
            free_s = max([self.now_s, *(at_s for at_s, _ in self._coming)])
            self._coming.append((free_s + LATENCY_S + delay_s, reply))

    def read(self, wait):
        self.sleep(0.002 * wait)
        return self._coming.pop(0)[1] if self._coming and self._coming[0][0] <= self.now_s else b""

    def close(self):
        pass


def transmitter(to_a_sync_request):
    def answer(request):
        if request[0] != 1:
            return reply_to(request, struct.pack(">f", 1)), False
        if start_and_count(request)[1] == 2:
            return keller(request), True
        return {"answers": keller(request), "refuses": with_crc(b"\x01\x83\x02")}.get(
            to_a_sync_request
        ), False

    return answer, load_profile("keller-series30"), {"pressure": 2.5, "temperature": 20}


def ohmmeter_without_sync():
    profile = load_profile("bk-2841").model_copy(update={"sync": None, "setup": ()})
    return (lambda request: (b"+5.0E-01,0\n", True)), profile, {"resistance": 0.5}


INSTRUMENTS = {
    "answers sync requests": lambda: transmitter("answers"),
    "refuses sync requests": lambda: transmitter("refuses"),
    "ignores sync requests": lambda: transmitter("ignores"),
    "has no sync request": ohmmeter_without_sync,
}


@contextmanager
def wound_by_hand(monkeypatch, wire):
    with monkeypatch.context() as patch:
        for module in (bus, conversation, device, pending, line):
            for name in {"perf_counter", "monotonic"} & vars(module).keys():
                patch.setattr(module, name, lambda: wire.now_s)
            if "sleep" in vars(module):
                patch.setattr(module, "sleep", wire.sleep)
        patch.setattr(line, "open_port", lambda _: wire)
        yield


def longest_gap_s(monkeypatch, kind, delay_s, timeout_s, interval_s, neighbour):
    answer, profile, truth = INSTRUMENTS[kind]()
    wire, samples = Wire(answer, delay_s), []
    members = [Member("tried", profile, 1, tuple(truth))]
    if neighbour and profile.driver.addressed:
        members.append(Member("neighbour", load_profile("siemens-mag6000"), 2, ("flow",)))
    settings = BusSettings(name="line", port="COM1", timeout_s=timeout_s, interval_s=interval_s)
    tried = Bus(settings, members, lambda name, new: samples.extend(new * (name == "tried")))
    monkeypatch.setattr(tried._wake, "wait", wire.sleep)
    tried._running = True
    with wound_by_hand(monkeypatch, wire):
        while wire.values < 90:
            tried._take_turn()
    good = [sample for sample in samples if sample.fault is None]
    assert {(sample.channel, sample.value) for sample in good} == set(truth.items())
    times_s = [[*(one.monotonic_s for one in good if one.channel == name), wire.now_s] for name in truth]
    return max(after - before for times in times_s for before, after in pairwise(times))


@pytest.mark.parametrize("neighbour", [False, True])
@pytest.mark.parametrize(("timeout_s", "interval_s"), [(0.3, 0.2), (0.75, 0.0), (2.0, 0.1), (0.3, 2.0)])
@pytest.mark.parametrize("kind", INSTRUMENTS)
@pytest.mark.parametrize(
    "story", ["one lost", "the next one lost", "one lost and then another", "late, then lost"]
)
def test_a_lost_reply_is_got_over_within_the_guards_patience(
    monkeypatch, kind, story, timeout_s, interval_s, neighbour
):
    delays_s = {
        "one lost": {9: None},
        "the next one lost": {10: None},
        "one lost and then another": {9: None, 20: None},
        "late, then lost": {5: 1.2 * timeout_s, 40: None},
    }[story]
    gap_s = longest_gap_s(monkeypatch, kind, lambda n: delays_s.get(n, 0), timeout_s, interval_s, neighbour)
    assert timeout_s < gap_s < max(3, 4 * (timeout_s + interval_s))


@pytest.mark.parametrize("neighbour", [False, True])
@pytest.mark.parametrize("kind", INSTRUMENTS)
def test_so_are_two_in_a_row_at_the_default_timeout(monkeypatch, kind, neighbour):
    assert longest_gap_s(monkeypatch, kind, lambda n: None if n in (9, 10) else 0, 0.3, 0.2, neighbour) < 3


@pytest.mark.parametrize("stalls", [1, 2, 4])
def test_no_lateness_makes_a_wrong_value_good_on_an_instrument_that_ignores_sync_requests(
    monkeypatch, stalls
):
    for late_ms in range(310, 1800, 13):
        late_s = dict.fromkeys(range(9, 9 + stalls), late_ms / 1000)
        longest_gap_s(
            monkeypatch, "ignores sync requests", lambda n, late_s=late_s: late_s.get(n, 0), 0.3, 0.0, False
        )
