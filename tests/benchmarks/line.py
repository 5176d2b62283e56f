"""How much of a 9600-baud line is put to use, beside plain pymodbus.

The simulator runs in its own process behind a pseudo-terminal, and holds each reply back until request,
silence and reply would have crossed a real 8N1 line. Both clients read one two-register value from each of
three instruments in turn, as fast as they can, with a timeout of 0.3 s. Capacity is one exchange in 24
characters: 8 out, 9 back, and two silences of 3.5. For the dead device a fourth address, which never
answers, joins the round from the start. pymodbus is given no retries, which is its best case.
"""

import logging
import multiprocessing
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ModbusException

from drivers.simulator.simulator import Simulator
from tests.benchmarks._figure import Figure
from tests.drivers.wire import instrument, polling

BAUD, TIMEOUT_S, RUN_S = 9600, 0.3, 15.0
CAPACITY_PER_S = BAUD / 10 / 24
# Profile, channel, quantity, address and register.
LIVE = [
    ("siemens-mag6000", "flow", "flow", 2, 3002),
    ("keller-series30", "pressure", "outlet_pressure", 3, 2),
    ("redlion-paxi", "rate", "speed", 4, 6),
]
DEAD = ("keller-series30", "pressure", "inlet_pressure", 9, 2)


def _simulate(pipe):
    with Simulator(transport="rtu", baud=BAUD) as simulator:
        pipe.send(simulator.port)
        pipe.recv()
        pipe.send(simulator.traffic.silence_violations)


@contextmanager
def _line(violations):
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("spawn").Process(target=_simulate, args=(theirs,), daemon=True)
    child.start()
    yield ours.recv()
    ours.send(None)
    violations.append(ours.recv())
    child.join()


def _ours(port, devices):
    instruments = [instrument(one[0], {one[1]: one[2]}, one[3], one[2]) for one in devices]
    with (
        tempfile.TemporaryDirectory() as folder,
        polling(Path(folder), port, *instruments, baud=BAUD, timeout_s=TIMEOUT_S) as log,
    ):
        began_s = time.perf_counter()
        time.sleep(RUN_S)
        return log.qualities().count("good") / (time.perf_counter() - began_s)


def _plain(port, devices):
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    good = 0
    with ModbusSerialClient(port, baudrate=BAUD, timeout=TIMEOUT_S, retries=0) as client:
        began_s = time.perf_counter()
        while time.perf_counter() < began_s + RUN_S:
            for *_, address, register in devices:
                with suppress(ModbusException):
                    good += not client.read_holding_registers(register, count=2, device_id=address).isError()
        return good / (time.perf_counter() - began_s)


def measure():
    used, kept, violations = [], [], []
    for client in (_ours, _plain):
        rates, violations_of_client = [], []
        for devices in (LIVE, [*LIVE, DEAD]):
            with _line(violations_of_client) as port:
                rates.append(client(port, devices))
        used.append(100 * rates[0] / CAPACITY_PER_S)
        kept.append(100 * rates[1] / rates[0])
        violations.append(sum(violations_of_client))
    yield Figure("Line capacity used", used[0], "%", at_least=93, baseline=f"plain pymodbus {used[1]:.1f} %")
    yield Figure(
        "Requests that cut the 3.5-character silence",
        violations[0],
        "",
        at_most=0,
        baseline=f"plain pymodbus {violations[1]}",
    )
    yield Figure(
        "Rate kept beside a dead device",
        kept[0],
        "%",
        at_least=85,
        baseline=f"plain pymodbus {kept[1]:.1f} %",
    )
