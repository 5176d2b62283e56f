"""Load for the daemon, from processes of its own."""

import socket
import threading
import time
from contextlib import suppress
from multiprocessing import parent_process

import httpx

from bench.paths import shipped
from tests.web.sockets import PageSocket


def spin():
    while parent_process().is_alive():
        sum(range(10**6))


def flood(url, cookies, test_id, password, answered):
    """Each client asks again as soon as it has its answer. `answered` counts those that were served."""
    example = [
        ("files", (path.name, path.read_bytes())) for path in (shipped("config") / "example").iterdir()
    ]
    login = {"name": "night", "password": password}
    clients = [
        (45, "GET", f"/api/tests/{test_id}/certificate.pdf", {}),
        (8, "GET", "/tests?text=p43", {}),
        (4, "GET", "/statistics?model=200QJ63-36", {}),
        (4, "GET", f"/api/tests/{test_id}/readings", {}),
        (4, "GET", "/nothing-here", {}),
        (3, "GET", "/api/tests.xlsx", {}),
        (3, "GET", "/api/tests.csv", {}),
        (4, "POST", "/api/analyse", {"files": example}),
        (2, "POST", "/api/analyse", {"files": [("files", ("large.csv", b"1,2\n" * 2_500_000))]}),
        (4, "POST", "/api/session", {"json": login}),
        (4, "GET", "/api/benches", {}),
    ]

    def client():
        return httpx.Client(
            base_url=url,
            cookies=cookies,
            headers={"Origin": url},
            timeout=None,
            trust_env=False,
            verify=False,
        )

    def ask(method, path, content):
        with client() as http:
            while True:
                with suppress(httpx.HTTPError):
                    served = http.request(method, path, **content).is_success
                    with answered.get_lock():
                        answered.value += served

    def watch(query):
        while True:
            with suppress(OSError), client() as http, PageSocket(http, query) as page:
                for _ in page:
                    pass
            time.sleep(1)

    def hang():
        """A download that is never read."""
        address = httpx.URL(url)
        with socket.create_connection((address.host, address.port)) as connection:
            connection.sendall(
                f"GET /static/font HTTP/1.1\r\nHost: {address.netloc.decode()}\r\n\r\n".encode()
            )
            threading.Event().wait()

    work = [(ask, rest) for count, *rest in clients for _ in range(count)]
    work += [(watch, ["?name=SIM"])] * 20 + [(watch, [""])] * 10 + [(hang, [])] * 6
    for function, arguments in work:
        threading.Thread(target=function, args=arguments, daemon=True).start()
    parent_process().join()
