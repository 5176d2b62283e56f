"""Modbus RTU, ASCII and TCP. Start at `driver`."""
