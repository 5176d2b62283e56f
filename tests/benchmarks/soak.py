"""Many pumps through one `pumpbench serve`, driven by its JSON API, with line faults and three kills.

Two simulated benches, 50 times faster than life, run in this process and outlive the daemon. A third of the
pumps are worn or reversed. The daemon is killed without warning three times in the first third of the run,
each time while a pump is running; interrupted tests are resumed. Afterwards the archive must hold each pump
once, with the verdict that its make-up calls for, every point that the API had shown, a certificate for each
pass, and an unbroken audit trail. Memory is the daemon's and its renderer's, over the second half of the run.

PUMPBENCH_SOAK_PUMPS sets the number of pumps.
"""

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import httpx
import psutil
from sqlalchemy import select

from bench.archive.archive import Archive
from bench.archive.certificates.lookup import certificates_of
from bench.archive.readings import count_readings
from bench.archive.records import point_attempts
from bench.archive.schema import PumpTest
from bench.archive.users import add_token, add_user
from bench.procedures.simulation import Simulation
from bench.procedures.snapshot import PromptField
from drivers.profile import shipped_profiles
from tests.benchmarks._figure import Figure

_FAULTS = ("bad-checksum", "wrong-length", "wrong-function", "leading-noise", "trailing-noise", "late-reply")
_FAULT_RATE = 0.0004  # of replies, for each kind
_STUCK_S = 120


class _Daemon:
    def __init__(self, folder, stations):
        self._folder, self._stations = folder, stations
        with Archive.open(folder) as archive:
            add_user(archive, "operator", os.urandom(12).hex(), "admin", None)
            self._token = add_token(archive, "operator", "soak", "operator")[1]
        self.start()

    def start(self):
        command = [sys.executable, "-u", "-m", "bench", "serve", "--data", self._folder, "--port", "0"]
        command += ["--lang", "en", *(f"--station={station}" for station in self._stations)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
        url = re.search(r"http://\S+", self.process.stdout.readline())[0]
        headers = {"Authorization": f"Bearer {self._token}"}
        self.api = httpx.Client(base_url=f"{url}/api/benches/", headers=headers, timeout=60, trust_env=False)

    def end(self, kill=False):
        self.api.close()
        self.process.kill() if kill else self.process.terminate()
        self.process.communicate()

    def memory_mb(self):
        process = psutil.Process(self.process.pid)
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True))) / 1e6


class _Operator:
    """Works one bench, and writes down what it was shown."""

    def __init__(self, daemon, simulation):
        self._daemon, self.simulation = daemon, simulation
        self.serial, self.shown, self.resumed, self._fitted = None, {}, 0, None

    def _post(self, action, **body):
        return self._daemon.api.post(f"{self.simulation.name}/{action}", json=body)

    def begin(self, serial, pump, test_type="routine"):
        self.simulation.choose(pump)
        self.simulation.fit("new-test")
        self._post("start", serial=serial, test_type=test_type).raise_for_status()
        self.serial, self._began_s = serial, time.monotonic()

    def work(self):
        """One glance at the bench. `serial` is None again once its test is over."""
        state = self._daemon.api.get(self.simulation.name).raise_for_status().json()
        assert time.monotonic() - self._began_s < _STUCK_S, state
        taken = {(p["table"], p["index"], p["current_a"]) for p in state["points"] if p["attempts"]}
        self.shown.setdefault(self.serial, set()).update(taken)
        if state["state"] == "running":
            if prompt := state["prompt"]:
                self._answer(prompt)
        elif state["interrupted"]:
            self.resumed += self._post("resume", test_id=state["interrupted"][0]["test_id"]).is_success
        elif state["certificate"] != "making":
            self.serial = None

    def _answer(self, prompt):
        self.simulation.fit(prompt["code"])
        if not prompt["automatic"]:
            values = {
                entry["name"]: self.simulation.reading(PromptField(**entry)) for entry in prompt["entries"]
            }
            self._post("answer", prompt_id=prompt["id"], values=values)


def _station_file(folder, simulation):
    """Its power analyser needs no rest between requests, which would not be sped up."""
    profile = shipped_profiles()["eastron-sdm630"].read_text(encoding="utf-8")
    (folder / "analyser.toml").write_text(re.sub(r"(?m)^gap_s.*", "", profile), encoding="utf-8")
    text = simulation.simulator.station_toml(0.03, 0.3, name=simulation.name)
    path = folder / f"{simulation.name}.toml"
    path.write_text(text.replace('"eastron-sdm630"', '"analyser.toml"'), encoding="utf-8")
    return path


def _run(daemon, operators, pumps):
    waiting, memory_mb = list(pumps.items()), []
    kills_at = [len(pumps) * ninths // 9 for ninths in (1, 2, 3)]
    operators[0].begin("QJ63-TYPE", "good", "type")
    while operators[0].serial:
        operators[0].work()
        time.sleep(0.03)
    while waiting or any(operator.serial for operator in operators):
        for operator in operators:
            if operator.serial:
                operator.work()
            elif waiting:
                memory_mb.append(daemon.memory_mb())
                operator.begin(*waiting.pop(0))
        midway = any(one.simulation.plant.running and one.shown.get(one.serial) for one in operators)
        if kills_at and len(memory_mb) >= kills_at[0] and midway:
            kills_at.pop(0)
            daemon.end(kill=True)
            daemon.start()
            assert not any(one.simulation.plant.running for one in operators), (
                "a pump ran on after the restart"
            )
        time.sleep(0.03)
    assert not kills_at
    return memory_mb


def _is_whole(archive, test, shown):
    stored = {
        ("load" if hasattr(one.point, "flow_m3h") else "no_load", one.position, one.point.current_a)
        for one in point_attempts(archive, test.id)
    }
    return test.state == "finished" and shown <= stored and count_readings(archive, test.id) > 0


def _inspect(folder, pumps, shown):
    """How many pumps lack something, and how many have the wrong verdict."""
    with Archive.open(folder) as archive, archive.read() as session:
        lost = wrong = 0
        for serial, pump in pumps.items():
            tests = session.scalars(select(PumpTest).filter_by(serial=serial)).all()
            whole = len(tests) == 1 and _is_whole(archive, tests[0], shown[serial])
            lost += not whole or (pump == "good" and not certificates_of(archive, tests[0].id))
            wrong += [test.verdict for test in tests] != ["pass" if pump == "good" else "fail"]
    return lost, wrong


def measure():
    count, dice = int(os.environ.get("PUMPBENCH_SOAK_PUMPS", "500")), random.Random(1)
    pumps = {f"QJ63-{n:05}": dice.choice(["good"] * 4 + ["worn", "reversed"]) for n in range(count)}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "factory.toml").write_text("approve_routine_passes = true\n", encoding="utf-8")
        options = {"transport": "rtu-over-tcp", "speed_up": 50}
        simulations = [stack.enter_context(Simulation(f"SIM-{n}", seed=n, **options)) for n in (1, 2)]
        for simulation in simulations:
            for fault in _FAULTS:
                simulation.simulator.inject(fault, rate=_FAULT_RATE, late_s=0.4)
        daemon = _Daemon(folder, [_station_file(folder, simulation) for simulation in simulations])
        operators, began_s = [_Operator(daemon, simulation) for simulation in simulations], time.monotonic()
        try:
            memory_mb = _run(daemon, operators, pumps)
        finally:
            daemon.end()
        took_s = time.monotonic() - began_s
        lost, wrong = _inspect(folder, pumps, operators[0].shown | operators[1].shown)
        audit = [sys.executable, "-m", "bench", "audit", "--data", folder]
        broken = subprocess.run(audit, stdout=subprocess.DEVNULL, check=False).returncode != 0

    faults = sum(simulation.simulator.faults_shown.total() for simulation in simulations)
    resumed, tenth = sum(operator.resumed for operator in operators), max(count // 10, 1)
    ordeal = f"{count} pumps in {took_s:.0f} s, {faults} line faults, 3 kills, {resumed} tests resumed"
    midway_mb, last_mb = median(memory_mb[count // 2 :][:tenth]), median(memory_mb[-tenth:])
    yield Figure("Pumps with anything lost", lost, "", at_most=0, baseline=ordeal)
    yield Figure("Wrong verdicts", wrong, "", at_most=0)
    yield Figure("Broken audit trails", broken, "", at_most=0)
    yield Figure(
        "Memory growth over the second half",
        last_mb - midway_mb,
        "MB",
        20,
        baseline=f"{midway_mb:.0f} MB midway",
    )
