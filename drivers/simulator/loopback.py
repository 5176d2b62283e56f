"""A line behind a TCP port on loopback."""

import socket
import threading
from contextlib import suppress

from drivers.simulator.line import Line

_HOST = "127.0.0.1"


class LoopbackPort:
    """Serves any number of clients, each on a thread. `name` is its port in a station file."""

    def __init__(self, line: Line, scheme: str) -> None:
        self._line = line
        # The port stays bound while unplugged, or another program could take its number.
        self._listener = socket.create_server((_HOST, 0))
        self.name = f"{scheme}://{_HOST}:{self._listener.getsockname()[1]}"
        self._plugged = True
        self._clients: set[socket.socket] = set()
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._accept, name="simulator", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Hangs up on all clients, and on new ones until `replug`."""
        with self._lock:
            self._plugged = False
            for client in self._clients:
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)

    def replug(self) -> None:
        """Serves new clients again."""
        self._plugged = True

    def close(self) -> None:
        """Stops for good, and frees the port."""
        self._line.closing.set()
        self.unplug()
        # Closing a socket does not wake `accept` on every system, but a caller does.
        with suppress(OSError), socket.create_connection(self._listener.getsockname(), timeout=5):
            self._thread.join(5)
        self._listener.close()

    def _accept(self) -> None:
        while not self._line.closing.is_set():
            with suppress(ConnectionError):
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), name="simulator", daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client:
            with self._lock:
                if not self._plugged:
                    return
                self._clients.add(client)
            with suppress(OSError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._line.serve(lambda: client.recv(4096), client.sendall)
            with self._lock:
                self._clients.remove(client)
