"""Refuses a model by which no test could be judged, before a pump is run for nothing."""

from bench.errors import InputError
from bench.grading.standards.gb32030.grades import require_known_type
from bench.i18n.message import tr
from bench.model.motor import Motor
from bench.model.pump import Pump
from bench.model.record import Method


def require_judgeable(pump: Pump, motor: Motor | None, method: Method | None) -> None:
    """Raises `InputError` for such a model. Reading the catalogue does not, so that the rest stay usable."""
    if pump.gb32030:
        require_known_type(pump.gb32030)
    if motor is None and method in ("full", "approximate"):
        raise InputError(tr("the {method} method needs the nameplate, [motor]", method=method))
    if motor is None and pump.product_standard:
        raise InputError(tr("pump.product_standard needs the nameplate, [motor]"))
    if motor and method in ("full", "approximate") and (motor.phases == 1 or motor.drive):
        raise InputError(
            tr("the {method} method needs a three-phase motor with no drive; take `unit`", method=method)
        )
