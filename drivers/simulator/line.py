"""One line of instruments: requests come in, and replies go out at the pace of the wire."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from drivers.simulator.faults import REFUSALS, TEXT_FAULTS, Faults, Injection, possible_for, spoil_frame
from drivers.simulator.instruments import ModbusInstrument, Ohmmeter
from drivers.simulator.modbus import TARGET_SILENT, Framing, Tcp, answer, refuse, take_line

Instruments = Mapping[int, ModbusInstrument]
Send = Callable[[bytes], object]
_BITS_A_CHARACTER = 10  # 8N1
_SILENT_CHARACTERS = 3.5
_FORGET_S = 0.5  # half a request is dropped after this long
_LONGEST_REQUEST = 1024


@dataclass
class Traffic:
    """What a line has carried."""

    requests: int = 0
    silence_violations: int = 0  # requests that came within 3.5 characters of the frame before
    busy_s: float = 0.0  # on the wire for answered requests, with the silence before each frame


@dataclass(frozen=True)
class _Exchange:
    request: bytes
    reply: bytes = b""
    injection: Injection | None = None


class Line:
    """The timing and the faults of a line, in any protocol. With `baud`, frames take their time."""

    def __init__(self, faults: Faults, baud: int | None = None, echo: bool = False) -> None:
        self.traffic = Traffic()
        self.closing = threading.Event()
        self._faults, self._echo = faults, echo
        self._character_s = _BITS_A_CHARACTER / baud if baud else 0.0
        self._quiet_since_s = 0.0
        self._lock = threading.Lock()

    def serve(self, receive: Callable[[], bytes], send: Send) -> None:
        """Answers one client until it leaves, or until a fault hangs up on it."""
        received, before_s = bytearray(), 0.0
        while chunk := receive():
            arrived_s = time.perf_counter()
            if arrived_s - before_s > _FORGET_S or len(received) > _LONGEST_REQUEST:
                received.clear()
            before_s = arrived_s
            received += chunk
            if self._echo:
                send(chunk)
            with self._lock:
                while exchange := self._next(received):
                    if exchange.injection and exchange.injection.fault == "hang-up":
                        return
                    self._reply(exchange, arrived_s, send)

    def _next(self, received: bytearray) -> _Exchange | None:
        """Takes the first whole request out of `received`, and works out its reply."""
        raise NotImplementedError

    def _reply(self, exchange: _Exchange, arrived_s: float, send: Send) -> None:
        silence_s = _SILENT_CHARACTERS * self._character_s
        self.traffic.requests += 1
        if silence_s and arrived_s - self._quiet_since_s < silence_s:
            self.traffic.silence_violations += 1
        reply, injection = exchange.reply, exchange.injection
        if injection and injection.fault == "chatter":
            while time.perf_counter() < arrived_s + injection.late_s and not self.closing.wait(0.005):
                send(b"\xaa\x55")
            return
        if injection:
            reply = injection.spoil_bytes(exchange.request, reply)
            self.closing.wait(injection.late_s if injection.fault == "late-reply" else 0)
        if not reply:
            return
        wire_s = (len(exchange.request) + len(reply)) * self._character_s + silence_s
        if wire_s:
            time.sleep(max(arrived_s + wire_s - time.perf_counter(), 0.0))
        # Noted before sending, so that a slow thread here never counts against the client.
        self._quiet_since_s = time.perf_counter()
        self.traffic.busy_s += wire_s + silence_s
        send(reply)


class ModbusLine(Line):
    """Modbus instruments, by address. Over TCP it acts as a gateway."""

    def __init__(
        self, by_address: Instruments, framing: Framing, faults: Faults, baud: int | None, echo: bool
    ) -> None:
        super().__init__(faults, baud, echo)
        self._instruments, self._framing = by_address, framing

    def _next(self, received: bytearray) -> _Exchange | None:
        request = self._framing.take(received)
        if request is None:
            return None
        wrap, gateway = self._framing.wrap, self._framing is Tcp
        instrument = self._instruments.get(request.address)
        if instrument is None or instrument.name in self._faults.unplugged:
            absent = replace(request, pdu=refuse(request.pdu, TARGET_SILENT))
            return _Exchange(wrap(request), wrap(absent) if gateway else b"")
        injection = self._faults.draw(instrument.name, possible_for(request, has_checksum=not gateway))
        fault = injection.fault if injection else ""
        if fault in ("silent", "chatter", "hang-up"):  # the request was lost, so a write does nothing
            return _Exchange(wrap(request), b"", injection)
        reply = request if fault in REFUSALS else replace(request, pdu=answer(instrument, request.pdu))
        if not reply.pdu[0] & 0x80:
            reply = spoil_frame(fault, reply)
        return _Exchange(wrap(request), wrap(reply), injection)


class TextLine(Line):
    """The ohmmeter's own line."""

    def __init__(self, ohmmeter: Ohmmeter, faults: Faults) -> None:
        super().__init__(faults)
        self._ohmmeter = ohmmeter

    def _next(self, received: bytearray) -> _Exchange | None:
        request = take_line(received)
        if request is None:
            return None
        reply = self._ohmmeter.answer(request)
        if not reply or self._ohmmeter.name in self._faults.unplugged:
            return _Exchange(request)
        injection = self._faults.draw(self._ohmmeter.name, TEXT_FAULTS)
        no_data = injection and injection.fault == "no-data"
        return _Exchange(request, Ohmmeter.OVER_RANGE if no_data else reply, injection)
