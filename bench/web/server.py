"""The HTTP server. It runs beside the main thread, which keeps the signals for the benches' safe state."""

import errno
import gc
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.user_text import quoted
from bench.web.app import create_app
from bench.web.site import Site

_SWITCH_S = 0.0005


def listen(host: str, port: int) -> socket.socket:
    """Opens the server's socket, or says why it cannot be."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, ValueError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            words = tr(
                "Port {port} is in use. Is pumpbench running already? Stop it, or choose another --port."
            )
        else:
            words = tr("Cannot listen on {host}, port {port}: {cause}. Check --host and --port.")
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(words.fill(host=quoted(host), port=port, cause=cause)) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio does so only for its own sockets
    return listener


@contextmanager
def serving(site: Site, listener: socket.socket) -> Iterator[threading.Thread]:
    """Serves a site in a thread for as long as the block lasts."""
    app = create_app(site)
    config = uvicorn.Config(
        app,
        log_config=None,  # its own handlers would write to a blocked terminal, on the loop that takes Stop
        log_level="warning",
        lifespan="off",
        ws="wsproto",
        ws_max_size=4096,
        ws_per_message_deflate=False,
        server_header=False,
        proxy_headers=site.proxied,
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    logins = app.state.logins
    logins.refresh()
    refresher = threading.Thread(target=logins.keep_fresh, args=(site.closing,), name="logins", daemon=True)
    refresher.start()
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise BenchError(tr("The web server did not start."))
            time.sleep(0.01)
        with _quick_turns():
            yield thread
    finally:
        site.closing.set()
        server.should_exit = True
        thread.join()
        refresher.join()


@contextmanager
def _quick_turns() -> Iterator[None]:
    """Shortens the two waits that Python itself puts before Stop.

    A busy thread keeps the interpreter for 5 ms at a time, and Stop needs it some dozens of times. A full
    garbage collection keeps it throughout, and would look through every module that has been loaded.
    """
    before_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_S)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(before_s)
