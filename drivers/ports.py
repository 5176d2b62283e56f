"""Serial ports and sockets, as streams of bytes. One that fails raises a `PortFault`, but not on closing."""

import errno
import re
import socket
from contextlib import suppress
from typing import Annotated, Literal

import serial
from pydantic import Field

from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen, Label
from drivers.errors import PortFault, Quality

_URL = re.compile(r"(tcp|rtu-over-tcp)://(?:\[([0-9a-f:.]+)\]|([\w.-]+)):([0-9]{1,5})/?", re.I | re.ASCII)
_SLICE_S = 0.01
_SEND_S = 2.0
_CHUNK = 4096
_WINDOWS_ERRORS: dict[int, Quality] = {
    2: "port-missing",  # ERROR_FILE_NOT_FOUND
    3: "port-missing",  # ERROR_PATH_NOT_FOUND
    5: "port-in-use",  # ERROR_ACCESS_DENIED
    32: "port-in-use",  # ERROR_SHARING_VIOLATION
    433: "port-missing",  # ERROR_NO_SUCH_DEVICE
    1167: "port-missing",  # ERROR_DEVICE_NOT_CONNECTED
}


class BusSettings(Frozen):
    """A `[[bus]]` of a station file: one port, and its line's settings."""

    name: Label
    port: Annotated[str, Field(min_length=1, max_length=400, pattern=r"^[^\x00-\x1f\x7f]*$")]
    baud: Annotated[int, Field(strict=True, ge=300, le=4_000_000)] = 9600
    parity: Literal["N", "E", "O"] = "N"
    data_bits: Literal[7, 8] = 8
    stop_bits: Literal[1, 2] = 1
    framing: Literal["rtu", "ascii"] = "rtu"
    timeout_s: Annotated[float, Field(strict=True, ge=0.01, le=60)] = 0.3
    echo: bool = False
    interval_s: Annotated[float, Field(strict=True, ge=0, le=3600)] = 0.2

    @property
    def scheme(self) -> str:
        """The kind of port: "serial", "tcp" or "rtu-over-tcp"."""
        return self.port.partition("://")[0].lower() if "://" in self.port else "serial"

    @property
    def endpoint(self) -> tuple[str, int]:
        """The host and the TCP port, of a port that is not serial."""
        url = _URL.fullmatch(self.port)
        if not url or not 0 < int(url[4]) < 65536:
            cause = tr('write port as "COM3", "/dev/ttyUSB0", "tcp://HOST:502" or "rtu-over-tcp://HOST:4001"')
            raise InputError(cause)
        return (url[2] or url[3]).lower(), int(url[4])

    @property
    def character_s(self) -> float:
        """The time that one byte takes on the wire."""
        if self.scheme == "tcp":
            return 0.0
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) / self.baud

    @property
    def silence_s(self) -> float:
        """The pause before a frame: 3.5 characters of 11 bits, or 1.75 ms (Modbus Serial Line 2.5.1.1)."""
        if self.scheme == "tcp":
            return 0.0
        return max(3.5 * max(11 / self.baud, self.character_s), 0.00175)


class SerialPort:
    """A serial port, opened exclusively.

    Windows has no select() on a serial handle, and pyserial sets the whole port up again whenever its
    timeout changes. So the timeout is one fixed slice, and the caller keeps the deadline.
    Any exception is caught, because an unplugged adapter raises `termios.error`, which is no `OSError`.
    """

    def __init__(self, bus: BusSettings) -> None:
        try:
            self._serial = serial.Serial(
                bus.port,
                baudrate=bus.baud,
                bytesize=bus.data_bits,
                parity=bus.parity,
                stopbits=bus.stop_bits,
                timeout=_SLICE_S,
                write_timeout=_SEND_S,
                exclusive=True,
            )
        except Exception as error:
            raise PortFault(why_not_opened(error), str(error)) from None

    def read(self, wait: bool) -> bytes:
        """Gives what has arrived. With `wait`, returns at the first byte or after a short slice of time."""
        try:
            count = min(self._serial.in_waiting, _CHUNK) or int(wait)
            return bytes(self._serial.read(count)) if count else b""
        except Exception as error:
            raise PortFault("disconnected", str(error)) from None

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except Exception as error:
            raise PortFault("disconnected", str(error)) from None

    def close(self) -> None:
        with suppress(Exception):
            self._serial.close()


def why_not_opened(error: Exception) -> Quality:
    """Tells from pyserial's error whether a port is missing, in use or forbidden."""
    # On Windows pyserial keeps only the repr of the cause. Its class says little: a faulty adapter (31) is
    # a PermissionError too.
    if windows := re.search(r"Error\(.*, None, (\d+)\)$", str(error)):
        return _WINDOWS_ERRORS.get(int(windows[1]), "disconnected")
    number = getattr(error, "errno", None)
    if number in (errno.EAGAIN, errno.EBUSY):
        return "port-in-use"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return "port-missing"
    return "port-denied" if number in (errno.EACCES, errno.EPERM) else "disconnected"


class SocketPort:
    """A TCP connection to an instrument, a gateway or a converter. It is used like a `SerialPort`."""

    def __init__(self, bus: BusSettings) -> None:
        try:
            self._socket = socket.create_connection(bus.endpoint, timeout=min(max(bus.timeout_s, 1.0), 5.0))
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            raise PortFault("disconnected", str(error)) from None

    def read(self, wait: bool) -> bytes:
        try:
            self._socket.settimeout(_SLICE_S if wait else 0)
            data = self._socket.recv(_CHUNK)
        except (TimeoutError, BlockingIOError):
            return b""
        except OSError as error:
            raise PortFault("disconnected", str(error)) from None
        if not data:
            raise PortFault("disconnected")
        return data

    def write(self, data: bytes) -> None:
        try:
            self._socket.settimeout(_SEND_S)
            self._socket.sendall(data)
        except OSError as error:
            raise PortFault("disconnected", str(error)) from None

    def close(self) -> None:
        with suppress(OSError):
            self._socket.close()


Port = SerialPort | SocketPort


def open_port(bus: BusSettings) -> Port:
    """Opens a bus's serial port or socket."""
    return SerialPort(bus) if bus.scheme == "serial" else SocketPort(bus)
