"""What can go wrong with a reply, and when it does."""

import threading
from collections import Counter
from dataclasses import dataclass, replace
from random import Random

from drivers.simulator.modbus import NO_ROUTE, TARGET_SILENT, Frame, refuse

TEXT_FAULTS = (  # any line can show these
    "late-reply",
    "echo",
    "no-data",
    "half-line",
    "leading-noise",
    "trailing-noise",
    "chatter",
    "silent",
    "hang-up",
)
REFUSALS = {"busy": 0x06, "gateway-no-route": NO_ROUTE, "gateway-silent": TARGET_SILENT}
_OF_REGISTERS = ("wrong-length", "swapped-words", "shifted-address", "no-data")
_OF_FRAMES = ("wrong-function", "wrong-address", "bad-checksum")
FAULTS = tuple(dict.fromkeys((*TEXT_FAULTS, *_OF_REGISTERS, *_OF_FRAMES, *REFUSALS)))
_NAN = b"\x7f\xff\xff\xff"


@dataclass(frozen=True)
class Injection:
    """An order to spoil replies."""

    fault: str
    instrument: str | None  # None: any
    rate: float | None  # of replies; None: the next one alone
    late_s: float

    def spoil_bytes(self, request: bytes, reply: bytes) -> bytes:
        """Applies the fault, if it is one of the wire."""
        if not reply:
            return b""
        middle = len(reply) // 2
        return {
            "echo": request + reply,
            "half-line": reply[: middle - 1],
            "leading-noise": b"\x00" + reply,
            "trailing-noise": reply + b"\xff\x00",
            "bad-checksum": reply[:middle] + bytes([reply[middle] ^ 1]) + reply[middle + 1 :],
        }.get(self.fault, reply)


class Faults:
    """The faults that are on, and the instruments that are unplugged. Any thread may use it."""

    def __init__(self, seed: int) -> None:
        self.unplugged: set[str] = set()
        self.shown: Counter[str] = Counter()
        self._injections: list[Injection] = []
        self._random = Random(f"{seed} faults")
        self._lock = threading.Lock()

    def add(self, injection: Injection) -> None:
        """Turns a fault on."""
        with self._lock:
            self._injections.append(injection)

    def clear(self) -> None:
        """Turns all faults off."""
        with self._lock:
            self._injections.clear()

    def draw(self, instrument: str, possible: tuple[str, ...]) -> Injection | None:
        """Gives the fault that strikes this reply, if any."""
        with self._lock:
            for injection in self._injections:
                if injection.instrument not in (None, instrument) or injection.fault not in possible:
                    continue
                if injection.rate is None:
                    self._injections.remove(injection)
                elif self._random.random() >= injection.rate:
                    continue
                self.shown[injection.fault] += 1
                return injection
        return None


def possible_for(request: Frame, has_checksum: bool) -> tuple[str, ...]:
    """Gives the faults that the reply to a Modbus request can show."""
    impossible = () if request.pdu[0] in (3, 4) else _OF_REGISTERS
    return tuple(f for f in FAULTS if f not in impossible and (has_checksum or f != "bad-checksum"))


def spoil_frame(fault: str, reply: Frame) -> Frame:
    """Applies a fault inside the frame, which no checksum shows."""
    function, data = reply.pdu[0], reply.pdu[2:]
    if fault == "wrong-address":
        return replace(reply, address=reply.address + 100)
    if fault == "wrong-function":
        return replace(reply, pdu=bytes([4 if function == 3 else 3]) + reply.pdu[1:])
    if fault in REFUSALS:
        return replace(reply, pdu=refuse(reply.pdu, REFUSALS[fault]))
    if fault not in _OF_REGISTERS:
        return reply
    data = {
        "wrong-length": data[:-2] or data * 2,
        "swapped-words": b"".join(data[i + 2 : i + 4] + data[i : i + 2] for i in range(0, len(data), 4)),
        "shifted-address": data[2:] + bytes(2),
        "no-data": (_NAN * len(data))[: len(data)],
    }[fault]
    return replace(reply, pdu=bytes([function, len(data)]) + data)
