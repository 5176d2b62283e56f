"""A page's WebSocket, without the browser."""

import json
import socket

from wsproto import ConnectionType, WSConnection
from wsproto.events import AcceptConnection, CloseConnection, Ping, RejectConnection, Request, TextMessage


class PageSocket:
    """`http` is a client whose address, cookies and origin it takes."""

    def __init__(self, http, query="", origin=None):
        address = http.base_url
        self._socket = socket.create_connection((address.host, address.port), timeout=120)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection, self._text = WSConnection(ConnectionType.CLIENT), ""
        cookie = "; ".join(f"{name}={value}" for name, value in http.cookies.items())
        headers = [(b"origin", (origin or http.headers["origin"]).encode()), (b"cookie", cookie.encode())]
        self._send(Request(f"{address.host}:{address.port}", f"/bench/events{query}", extra_headers=headers))
        self._events = self._all_events()
        self.accepted = isinstance(next(self._events, None), AcceptConnection)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()

    def __iter__(self):
        """Each message, until the daemon closes the socket."""
        for event in self._events:
            if isinstance(event, CloseConnection | RejectConnection):
                return
            if isinstance(event, Ping):
                self._send(event.response())
            elif isinstance(event, TextMessage):
                self._text += event.data
                if event.message_finished:
                    text, self._text = self._text, ""
                    yield json.loads(text)

    def stop(self, name):
        """Gives the daemon's refusal, or None."""
        self._send(TextMessage(name))
        return next(message for message in self if "stop" in message)["refusal"]

    def _send(self, event):
        self._socket.sendall(self._connection.send(event))

    def _all_events(self):
        while data := self._socket.recv(1 << 16):
            self._connection.receive_data(data)
            yield from self._connection.events()
