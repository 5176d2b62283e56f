"""A bare client for the simulator's ports, and a clock that a test winds on."""

import os
import select
import socket
from contextlib import contextmanager

from pymodbus.framer import FramerRTU

from drivers.simulator.plant import Plant


def rtu(text):
    body = bytes.fromhex(text)
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


class Wire:
    def __init__(self, descriptor):
        self.descriptor = descriptor

    def send(self, data):
        os.write(self.descriptor, data)

    def receive(self, size):
        """That many bytes, or fewer if the other end hangs up."""
        data = b""
        while len(data) < size:
            assert select.select([self.descriptor], [], [], 30)[0], f"only {data.hex(' ')} came"
            try:
                chunk = os.read(self.descriptor, size - len(data))
            except OSError:
                break
            if not chunk:
                break
            data += chunk
        return data

    def ask(self, request, size):
        self.send(request)
        return self.receive(size)


@contextmanager
def connected(port):
    if "://" in port:
        with socket.create_connection(("127.0.0.1", int(port.rpartition(":")[2]))) as client:
            yield Wire(client.fileno())
    else:
        descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
        try:
            yield Wire(descriptor)
        finally:
            os.close(descriptor)


class WoundPlant(Plant):
    def __init__(self, pump="good", speed_up=1.0):
        self.now_s = 0.0
        super().__init__(pump, speed_up, lambda: self.now_s)

    def after(self, seconds):
        self.now_s += seconds
        return self.state()

    def settled(self, valve_pct=None, voltage_v=None):
        self.switch(True)
        if valve_pct is not None:
            self.turn_valve(valve_pct)
        if voltage_v is not None:
            self.set_supply(voltage_v)
        return [self.after(100) for _ in range(4)][-1]
