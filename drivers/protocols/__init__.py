"""The protocols, one folder each. Start at `interface`, which says what the rest asks of one."""

from drivers.protocols.interface import Driver
from drivers.protocols.modbus.driver import ModbusDriver
from drivers.protocols.text.driver import TextDriver

# By the name that a profile gives as its `protocol`.
PROTOCOLS: dict[str, type[Driver]] = {
    "modbus": ModbusDriver,
    "text": TextDriver,
}
