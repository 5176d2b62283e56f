"""The far end of a real pseudo-terminal or socket, played by a function. It has its own framing."""

import os
import select
import socket
import struct
import threading
import tty
from contextlib import contextmanager, suppress

import tomlkit

from bench.acquisition.polling import Poller
from bench.settings.station import load_station
from tests.waiting import until


def with_crc(message):
    """Bit by bit, as in Modbus over Serial Line, appendix B."""
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return bytes(message) + crc.to_bytes(2, "little")


def reply_to(request, data):
    return with_crc(request[:2] + bytes([len(data)]) + data)


def start_and_count(request):
    return struct.unpack(">HH", request[2:6])


def keller(request, pressure_bar=2.5, temperature_c=20.0):
    start, count = start_and_count(request)
    return reply_to(request, struct.pack(">f", {2: pressure_bar, 8: temperature_c}[start])[: 2 * count])


class Peer:
    """Calls `answer(request)` for each request, and sends what it returns.

    A request is `size` bytes long, unless it is an RTU write of several, or ends with `end`.
    `scheme` is that of a station's port.
    """

    def __init__(self, answer, scheme="serial", size=8, end=None):
        self.answer, self.requests, self.connections, self.most_open = answer, [], 0, 0
        self.closing = threading.Event()
        self._size, self._end, self._clients, self._listener, self._errors = size, end, [], None, []
        self._timers = []
        if scheme == "serial":
            self._master, self._slave = os.openpty()
            tty.setraw(self._slave)
            os.set_blocking(self._master, False)
            self.port = os.ttyname(self._slave)
        else:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.port = f"{scheme}://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        if self.closing.is_set():
            return
        self.closing.set()
        self._thread.join()
        for timer in self._timers:
            timer.cancel()
            timer.join()
        if self._listener:
            for one in (self._listener, *self._clients):
                one.close()
        else:
            os.close(self._master)
            os.close(self._slave)
        if self._errors:
            raise self._errors[0]

    def send(self, data):
        with suppress(OSError, IndexError):
            self._clients[-1].sendall(data) if self._listener else os.write(self._master, data)

    def send_later(self, data, seconds):
        """Meanwhile later requests are answered, so this reply comes out of order."""
        self._timers.append(threading.Timer(seconds, self.send, [data]))
        self._timers[-1].start()

    def hang_up(self):
        self._clients.pop().close()

    def _receive(self):
        if not self._listener:
            return os.read(self._master, 4096) if select.select([self._master], [], [], 0.02)[0] else b""
        ready = select.select([*self._clients, self._listener], [], [], 0.02)[0]
        if ready and ready[0] is self._listener:
            self._clients.append(self._listener.accept()[0])
            self._clients[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.connections += 1
            self.most_open = max(self.most_open, len(self._clients))
        elif ready:
            with suppress(ConnectionError):
                if data := ready[0].recv(4096):
                    return data
            self._clients.remove(ready[0])
            ready[0].close()
        return b""

    def _serve(self):
        received = b""
        try:
            while not self.closing.is_set():
                received += self._receive()
                while size := self._whole(received):
                    request, received = received[:size], received[size:]
                    self.requests.append(request)
                    if not self.closing.is_set() and (reply := self.answer(request)):
                        self.send(reply)
        except Exception as error:
            self._errors.append(error)

    def _whole(self, received):
        if self._end:
            return received.index(self._end) + len(self._end) if self._end in received else 0
        size = self._size
        if size == 8 and len(received) > 6 and received[1] in (15, 16):
            size = 9 + received[6]
        return size if len(received) >= size else 0


def instrument(profile="keller-series30", channels=None, address=1, name="outlet", **keys):
    channels = channels or {"pressure": "outlet_pressure", "temperature": "water_temperature"}
    return {"name": name, "bus": "line", "profile": profile, "address": address, "channels": channels, **keys}


def station_file(folder, port, *instruments, **bus):
    bus = {"name": "line", "port": port, "baud": 115200, "timeout_s": 5.0, "interval_s": 0.0, **bus}
    path = folder / "station.toml"
    tables = {"bus": [bus], "instrument": list(instruments or [instrument()])}
    path.write_text(tomlkit.dumps(tables), encoding="utf-8")
    return path


class Log(list):
    """Every reading, in order."""

    poller = None

    def values(self, quantity):
        return [reading.value for reading in self[:] if reading.quantity == quantity and reading.good]

    def qualities(self, quantity=None):
        return [reading.quality for reading in self[:] if quantity in (None, reading.quantity)]

    def wait_for(self, quality, quantity=None, more=1):
        before = self.qualities(quantity).count(quality)
        until(lambda: self.qualities(quantity).count(quality) >= before + more)


@contextmanager
def polling(folder, port, *instruments, **bus):
    log = Log()
    with Poller(load_station(station_file(folder, port, *instruments, **bus)), log.extend) as log.poller:
        yield log
    assert all((reading.value is None) != reading.good for reading in log)
