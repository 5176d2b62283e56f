"""The time from sending Stop to the opening of the simulator's contactor: the worst of many presses.

`pumpbench serve` runs in its own process. The simulator is behind a pseudo-terminal with the timing of
9600 baud and a timeout of 2 s, and one more instrument on that line is dead. Each press stops a running test.
They go by turns over a new HTTP connection with a token, as a program's do, and over a page's WebSocket.
Before half of them the tachometer loses a reply, so that the bus is waiting out its timeout. Before half,
another program locks the database.

The load is 85 clients that ask without pause, on an archive of 10,000 tests: 45 for PDFs, and the others for
searches, statistics, readings, exports, uploads of up to 10 MB, logins and error pages. With them come 30
live pages, 6 downloads that hang, and a busy loop for each core. The baseline is the presses with no load.
"""

import multiprocessing
import os
import random
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from pathlib import Path
from statistics import median

from bench.archive.archive import Archive
from bench.archive.users import add_token, add_user
from bench.web.site import Site
from drivers.simulator.simulator import Simulator
from tests.archive.rows import add_rows
from tests.benchmarks._figure import Figure
from tests.benchmarks._flood import flood, spin
from tests.waiting import until
from tests.web.sockets import PageSocket
from tests.web.visitors import PASSWORD, client_of

PRESSES, IDLE_PRESSES = 40, 8
BENCH = "/api/benches/SIM"
CATALOGUE = """[[model]]
name = "200QJ63-36"
serial_prefix = "QJ63-"
pump = { kind = "multistage", stages = 3, flow_m3h = 63, head_m = 36, speed_rpm = 2850, acceptance = "2B" }
motor = { power_kw = 11, voltage_v = 380, current_a = 25.5, frequency_hz = 50, poles = 2 }
procedure = { method = "unit" }
"""
DEAD = """
[[instrument]]
name = "dead"
bus = "rs485"
profile = "dead.toml"
address = 9
channels = { reading = "insulation" }
"""
DEAD_PROFILE = 'model = "Dead"\nsource = "None"\nchannels.reading = { register = 0, unit = "megohm" }\n'


class Presser:
    def __init__(self, simulator, http, token, data):
        self._simulator, self._http, self._token, self._data = simulator, http, token, data
        self._chance, self._serials, self._opened_s = random.Random(13), iter(range(10**6)), []
        switch = simulator.plant.switch

        def timed(on):
            if not on:
                self._opened_s.append(time.perf_counter())
            switch(on)

        simulator.plant.switch = timed

    def state(self):
        return self._http.get(BENCH).json()

    def start(self):
        job = {"serial": f"QJ63-B{next(self._serials)}", "test_type": "type"}
        started = self._http.post(f"{BENCH}/start", json=job)
        assert started.is_success, started.text
        until(lambda: self._answer() or self._simulator.plant.running)

    def _answer(self):
        state = self.state()
        assert state["state"] == "running", state["fault"]
        if state["prompt"] and not state["prompt"]["automatic"]:
            self._http.post(f"{BENCH}/answer", json={"prompt_id": state["prompt"]["id"]})

    def press(self, number):
        """Gives the seconds until the contactor opened."""
        self.start()
        with ExitStack() as stack:
            page = stack.enter_context(PageSocket(self._http, "?name=SIM"))
            next(iter(page))
            if number & 4:
                database = stack.enter_context(closing(sqlite3.connect(self._data / "pumpbench.db", 60)))
                database.execute("BEGIN EXCLUSIVE")
            time.sleep(self._chance.uniform(0.2, 0.7))
            if number & 2:
                lost = self._simulator.faults_shown["silent"]
                self._simulator.inject("silent", "speed")
                until(lambda: self._simulator.faults_shown["silent"] > lost)
            assert self._simulator.plant.running, self.state()["fault"]
            self._opened_s.clear()
            pressed_s = time.perf_counter()
            assert page.stop("SIM") is None if number & 1 else self._post_stop()
            took_s = until(lambda: self._opened_s)[0] - pressed_s
        until(lambda: self.state()["state"] != "running")
        return took_s

    def _post_stop(self):
        address = self._http.base_url
        headers = (
            f"Host: {address.netloc.decode()}\r\nAuthorization: Bearer {self._token}\r\nContent-Length: 0"
        )
        with socket.create_connection((address.host, address.port)) as connection:
            connection.sendall(f"POST {BENCH}/stop HTTP/1.1\r\n{headers}\r\n\r\n".encode())
            return connection.recv(4096).startswith(b"HTTP/1.1 200")


@contextmanager
def _daemon(data):
    command = [sys.executable, "-m", "bench", "serve", "--data", data, "--port", "0", "--lang", "en"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.kill()  # it would first finish what the flood has asked for


@contextmanager
def _load(*arguments):
    spawn = multiprocessing.get_context("spawn")
    answered = spawn.Value("i")
    children = [spawn.Process(target=spin) for _ in range(os.cpu_count())]
    children.append(spawn.Process(target=flood, args=(*arguments, answered)))
    for child in children:
        child.start()
    try:
        until(lambda: answered.value > 100)
        yield
    finally:
        for child in children:
            child.kill()
            child.join()


def measure():
    with ExitStack() as stack:
        data = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        simulator = stack.enter_context(Simulator(transport="rtu", baud=9600, speed_up=5))
        station = simulator.station_toml(timeout_s=2.0).replace("simulated = true\n", "") + DEAD
        for name, text in (("station", station), ("dead", DEAD_PROFILE), ("catalogue", CATALOGUE)):
            (data / f"{name}.toml").write_text(text, encoding="utf-8")
        archive = stack.enter_context(Archive.open(data))
        for name in ("night", "admin"):
            add_user(archive, name, PASSWORD, "admin", "benchmark")
        token = add_token(archive, "admin", "MES", "benchmark")[1]
        url = stack.enter_context(_daemon(data))
        http = stack.enter_context(client_of(Site(archive, None), url))
        presser = Presser(simulator, http, token, data)
        idle_s = [presser.press(number) for number in range(IDLE_PRESSES)]
        test_id = presser.state()["test_id"]
        http.post(f"{BENCH}/close", json={"test_id": test_id}).raise_for_status()
        add_rows(archive, [{"head_m": 36 + n % 9 / 10} for n in range(10_000)], timedelta(minutes=1))
        with _load(url, dict(http.cookies), test_id, PASSWORD):
            loaded_s = [presser.press(number) for number in range(PRESSES)]
    for name, part in (("the API", slice(0, None, 2)), ("a page", slice(1, None, 2))):
        yield Figure(
            f"Stop from {name} to the contactor under load, worst of {PRESSES // 2}",
            max(loaded_s[part]),
            "s",
            at_most=0.3,
            baseline=f"median {median(loaded_s[part]):.3f} s; idle, worst {max(idle_s[part]):.3f} s",
        )
