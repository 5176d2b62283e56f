"""Three things that switch a motor, each with its profile. Any of them can be made to disobey."""

import queue
import struct
import threading
import time

from drivers.simulator.instruments import ILLEGAL_VALUE, ModbusInstrument, Refusal, Relay

SELECTOR_VALVES = 0b1100  # other bits of the PLC's word, which must stay as they are


class Disobedient:
    mood = None  # "refuses" its writes, or "ignores" them and says that all is well

    def obeys(self):
        if self.mood == "refuses":
            raise Refusal(4)
        return self.mood is None

    def close(self):
        pass


class RelayModule(Disobedient, Relay):
    profile, channels = None, {"contactor": "relay_1", "heartbeat": "relay_2", "interlock": "input_1"}

    def write(self, register, value):
        if self.obeys():
            super().write(register, value)


class Plc(Disobedient, ModbusInstrument):
    """Bits of one word, written with function 16 alone. A write takes effect, and shows, a scan later."""

    functions, span = (3, 16), range(2)
    channels = {"contactor": "motor", "heartbeat": "life", "interlock": "no_emergency"}  # noqa: RUF012
    profile = """model = "PLC"
source = "made up"
write_function = 16
[channels]
motor = { register = 0, bit = 0, unit = "1", writable = true, confirm_s = 0.6 }
life = { register = 0, bit = 1, unit = "1", writable = true }
no_emergency = { register = 1, bit = 5, on = 0, off = 1, unit = "1" }
"""

    def __init__(self, name, plant, seed, scan_s):
        super().__init__(name, plant, seed)
        self.word, self._scan_s, self._writes = SELECTOR_VALVES, scan_s, queue.SimpleQueue()
        threading.Thread(target=self._scan, daemon=True).start()

    def write(self, register, value):
        if register:
            raise Refusal(ILLEGAL_VALUE)
        if self.obeys():
            self._writes.put((time.monotonic() + self._scan_s, value))

    def close(self):
        self._writes.put(None)

    def _scan(self):
        while write := self._writes.get():
            time.sleep(max(write[0] - time.monotonic(), 0))
            self.word = write[1]
            self._plant.switch(bool(self.word & 1))
            self._plant.set_heartbeat(bool(self.word & 2))

    def _values(self):
        starter = self._plant.starter
        word = self.word & ~1 | starter.relay_closed
        return {0: struct.pack(">2H", word, 1 | (not starter.interlock_closed) << 5)}


class Drive(Disobedient, ModbusInstrument):
    """1 runs it, 5 stops it, and anything else is kept and ignored. Its state is in another register."""

    functions, span = (3, 6), range(0x2000, 0x2010)
    channels = {"contactor": "run", "heartbeat": "life", "interlock": "enabled"}  # noqa: RUF012
    profile = """model = "Drive"
source = "made up"
[channels]
life = { register = 0x2001, unit = "1", writable = true }
enabled = { register = 0x2009, unit = "1" }
[channels.run]
register = 0x2000
unit = "1"
writable = true
on = 1
off = 5
state = { register = 0x2008, on = [1, 2], off = [3] }
confirm_s = 0.6
"""

    def __init__(self, name, plant, seed):
        super().__init__(name, plant, seed)
        self._written = {0x2000: 0, 0x2001: 0}

    def write(self, register, value):
        if not self.obeys():
            return
        self._written[register] = value
        if register == 0x2001:
            self._plant.set_heartbeat(bool(value))
        elif value in (1, 5):
            self._plant.switch(value == 1)

    def _values(self):
        starter = self._plant.starter
        shown = {0x2008: 1 if starter.relay_closed else 3, 0x2009: int(starter.interlock_closed)}
        return {register: struct.pack(">H", value) for register, value in (self._written | shown).items()}
