"""A Modbus RTU slave that a test can make slow, deaf or choosy, and a bus that talks to it."""

import struct
import time
import tomllib
from contextlib import contextmanager

from drivers.bus import Bus, Member
from drivers.ports import BusSettings
from drivers.profile import Profile
from tests.drivers.wire import Peer, start_and_count, with_crc


class Plc:
    """Address 1, with one table for coils and registers. A write shows `shows_after_s` later, in order."""

    def __init__(self, table=None, shows_after_s=0.0, functions=(1, 2, 3, 4, 5, 6, 15, 16)):
        self.table, self.shows_after_s, self.functions = dict(table or {}), shows_after_s, functions
        self.writes = []  # (function, register, value)
        self.deaf_to = lambda request: False
        self._due = []

    def now(self, register):
        return self.table.get(register, 0)

    def scan(self):
        while self._due and self._due[0][0] <= time.monotonic():
            _, register, value = self._due.pop(0)
            self.table[register] = value

    def __call__(self, request):
        self.scan()
        function, (start, count) = request[1], start_and_count(request)
        if request[0] != 1 or self.deaf_to(request):
            return None
        if function not in self.functions:
            return with_crc(bytes([1, function | 0x80, 1]))
        if function <= 4:
            values = [self.now(start + n) for n in range(count)]
            bits = sum(bool(value) << n for n, value in enumerate(values))
            data = (
                struct.pack(f">{count}H", *values)
                if function > 2
                else bits.to_bytes(-(-count // 8), "little")
            )
            return with_crc(bytes([1, function, len(data)]) + data)
        if function == 16:
            values = struct.unpack(f">{count}H", request[7:-2])
        else:
            values = [{5: int(count == 0xFF00), 6: count, 15: request[7] & 1}[function]]
        for register, value in enumerate(values, start):
            self.writes.append((function, register, value))
            self._due.append((time.monotonic() + self.shows_after_s, register, value))
        self.scan()
        return with_crc(request[:6])


def profile_of(text):
    profile = Profile(**tomllib.loads(f'model = "PLC"\nsource = "A test"\n{text}'))
    profile.check()
    return profile


def member(text, name="plc", address=1, only=None):
    profile = profile_of(text)
    return Member(name, profile, address, only or tuple(profile.channels))


@contextmanager
def bus_to(answer, *members, scheme="serial", **settings):
    """The bus, with `samples` that it has given, and the `peer` at the far end."""
    samples = []
    with Peer(answer, scheme) as peer:
        settings = {"baud": 115200, "timeout_s": 5.0, "interval_s": 0.02} | settings
        bus = Bus(
            BusSettings(name="line", port=peer.port, **settings), members, lambda _, new: samples.extend(new)
        )
        bus.samples, bus.peer = samples, peer
        bus.start()
        try:
            yield bus
        finally:
            bus.stop()
            peer.close()  # or a poll that is never answered would be waited for
            bus.join()


def shown(bus, channel):
    """Each sample's value, or else its quality."""
    return [one.fault.quality if one.fault else one.value for one in bus.samples[:] if one.channel == channel]
