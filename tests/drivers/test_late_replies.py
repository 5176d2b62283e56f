"""A late reply must never pass for the answer to another request.

The device numbers its requests and puts the number in each value. So a reading shows which request it
answered, and it is right only if that was the latest request for its register.
"""

import itertools
import time
from contextlib import contextmanager
from unittest.mock import patch

import pytest

from bench.acquisition.polling import Poller
from bench.settings.station import load_station
from drivers.line import Line
from tests.drivers.wire import Log, Peer, instrument, keller, polling, start_and_count, station_file
from tests.waiting import until

TIMEOUT_S = 0.05
SCHEMES = ["serial", "rtu-over-tcp"]


class Numbered:
    """Request n for a value gives n/10 bar, or -n/1000 °C. `late` gives its delay in timeouts."""

    def __init__(self, late, in_order=True, answers_sync=True):
        self.late, self.in_order, self.answers_sync = late, in_order, answers_sync
        self.number, self.peer = 0, None

    def __call__(self, request):
        is_sync = start_and_count(request)[1] != 2
        if is_sync and not self.answers_sync:
            return None
        self.number += not is_sync
        reply = keller(request, self.number / 10, -self.number / 1000)
        late = self.late(None if is_sync else self.number)
        if late is None:
            return None
        if late and not self.in_order:
            return self.peer.send_later(reply, late * TIMEOUT_S)
        self.peer.closing.wait(late * TIMEOUT_S)
        return reply


@contextmanager
def judged(folder, device, scheme, *instruments):
    log, wrong, last_sent, numbers, real_send = Log(), [], {}, itertools.count(1), Line._send

    def send(line, request):
        if request.count == 2:
            last_sent[request.start] = next(numbers)
        return real_send(line, request)

    def judge(readings):
        expected = {"kPa": last_sent.get(2, 0) * 10, "°C": last_sent.get(8, 0) / -1000}
        wrong.extend(one for one in readings if one.good and one.value != pytest.approx(expected[one.unit]))
        log.extend(readings)

    with Peer(device, scheme) as device.peer:
        path = station_file(folder, device.peer.port, *instruments, timeout_s=TIMEOUT_S)
        with patch.object(Line, "_send", send), Poller(load_station(path), judge):
            yield log
    assert wrong == []


def recovered(log):
    until(lambda: set(log.qualities()) - {"good"})
    log.wait_for("good", "water_temperature", more=10)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("timeouts", [1.5, 2.5, 6, 11.5, 25])
def test_a_device_that_stalls_shifts_no_value(tmp_path, scheme, timeouts):
    with judged(tmp_path, Numbered(lambda number: timeouts * (number == 5)), scheme) as log:
        recovered(log)


@pytest.mark.parametrize("timeouts", [1.5, 3, 7])
@pytest.mark.parametrize("number", [1, 4])
def test_a_reply_that_is_overtaken_by_later_ones_is_not_taken_for_them(tmp_path, timeouts, number):
    device = Numbered(lambda asked: timeouts * (asked == number), in_order=False)
    with judged(tmp_path, device, "serial") as log:
        time.sleep((timeouts + 1) * TIMEOUT_S)
        recovered(log)


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("timeouts", [1.6, 2.4, 5.5])
def test_a_device_that_is_always_late_gives_no_wrong_value_and_comes_back(tmp_path, timeouts, in_order):
    device = Numbered(lambda _: timeouts, in_order)
    with judged(tmp_path, device, "serial") as log:
        until(lambda: len(device.peer.requests) > 6)
        device.late = lambda _: 0
        recovered(log)


def test_an_old_value_of_the_same_register_is_not_taken_for_a_new_one(tmp_path):
    device = Numbered(lambda number: 4 * (number == 3))
    with judged(tmp_path, device, "serial", instrument(channels={"temperature": "water_temperature"})) as log:
        recovered(log)


@pytest.mark.parametrize("late", [None, 2.5, 12])
def test_a_device_that_ignores_sync_requests_comes_back_too(tmp_path, late):
    device = Numbered(lambda number: late if number == 3 else 0, answers_sync=False)
    with judged(tmp_path, device, "serial") as log:
        recovered(log)


def test_lost_replies_cost_only_their_own_rounds(tmp_path):
    with judged(
        tmp_path, Numbered(lambda number: None if number and number % 9 == 0 else 0), "serial"
    ) as log:
        log.wait_for("timeout", "outlet_pressure", more=4)
        log.wait_for("good", "outlet_pressure", more=4)


@pytest.mark.parametrize("every", [2, 3, 4, 5])
def test_a_fault_that_recurs_like_clockwork_starves_no_channel(tmp_path, every):
    device = Numbered(lambda _: 0 if len(device.peer.requests) % every else None)
    with judged(tmp_path, device, "serial") as log:
        log.wait_for("good", "outlet_pressure", more=2)
        log.wait_for("good", "water_temperature", more=2)


def test_a_late_reply_on_modbus_tcp_is_known_by_its_number(tmp_path):
    held = []

    def answer(request):
        reply = keller(request[6:])[:-2]
        held.append(request[:4] + len(reply).to_bytes(2) + reply)
        if len(peer.requests) == 2:
            return None
        replies, held[:] = b"".join(held), []
        return replies

    with Peer(answer, "tcp", size=12) as peer, polling(tmp_path, peer.port, timeout_s=0.1) as log:
        recovered(log)
    assert set(log.values("outlet_pressure")) == {250}
    assert set(log.values("water_temperature")) == {20}
    assert {start_and_count(request[6:])[1] for request in peer.requests} == {2}  # it needs no sync request


def test_a_gateway_that_gives_a_late_reply_the_next_number_shifts_no_value(tmp_path):
    on_its_line = []

    def answer(request):
        on_its_line.append(keller(request[6:])[:-2])
        reply = b"\x01\x83\x0b" if len(peer.requests) == 4 else on_its_line.pop(0)
        if len(peer.requests) == 9:
            on_its_line.clear()
        return request[:4] + len(reply).to_bytes(2) + reply

    with Peer(answer, "tcp", size=12) as peer, polling(tmp_path, peer.port, timeout_s=0.1) as log:
        recovered(log)
    assert set(log.values("outlet_pressure")) == {250}
    assert set(log.values("water_temperature")) == {20}


@pytest.mark.parametrize("scheme", ["serial", "tcp"])
def test_a_late_line_of_text_is_not_taken_for_another_channel_or_module(tmp_path, scheme):
    def answer(request):
        if len(peer.requests) == 4:
            peer.closing.wait(0.35)
        if request.startswith(b"$"):
            return b"!" + request[1:3] + b"4017\r"
        return {b"#010\r": b">+04.000\r", b"#011\r": b">+08.000\r", b"#020\r": b">+20.000\r"}[request]

    def channel(quantity):
        return {"quantity": quantity, "span": [0, 100]}

    first = instrument("adam-4017", {"input_0": channel("flow"), "input_1": channel("water_temperature")})
    second = instrument("adam-4017", {"input_0": channel("outlet_pressure")}, 2, "second")
    with (
        Peer(answer, scheme, end=b"\r") as peer,
        polling(tmp_path, peer.port, first, second, timeout_s=0.05) as log,
    ):
        recovered(log)
        log.wait_for("good", "outlet_pressure", more=3)
    found = {(reading.quantity, reading.value) for reading in log if reading.good}
    assert found == {("flow", 0), ("water_temperature", 25), ("outlet_pressure", 100)}
