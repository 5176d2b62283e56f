"""The efficiency that a model is held to, and where it asks less than its product standard."""

from collections.abc import Iterator

from bench.analysis.performance import Performance
from bench.grading.standards.gbt2816.models import rating_above_guarantee, well_row
from bench.grading.standards.gbt12785.tolerances import Allowance, allowance_for, of_product
from bench.grading.standards.product import Product, product_of
from bench.i18n import Message, tr
from bench.model.record import Record


def guaranteed_pump_efficiency_pct(record: Record) -> float | None:
    """Gives the guarantee as declared, or else from the table of the model's product standard."""
    return record.pump.efficiency_pct or _tabled_pump_efficiency_pct(record)


def guaranteed_unit_efficiency_pct(record: Record) -> float | None:
    """Gives the guarantee as declared, or as the pump's times the motor's, or else the standard's."""
    pump_pct, motor = guaranteed_pump_efficiency_pct(record), record.motor
    if record.pump.unit_efficiency_pct:
        return record.pump.unit_efficiency_pct
    if pump_pct and motor and motor.efficiency_pct:
        return pump_pct * motor.efficiency_pct / 100
    return _tabled_unit_efficiency_pct(record)


def _tabled_pump_efficiency_pct(record: Record) -> float | None:
    row = well_row(record.pump) if record.pump.product_standard == "gbt2816" else None
    return row.efficiency_pct if row else None


def _tabled_unit_efficiency_pct(record: Record) -> float | None:
    pump = record.pump
    return pump.gb32030.specified_efficiency_pct if pump.gb32030 and not pump.converts_by_speed else None


def loosenings(performance: Performance) -> Iterator[Message]:
    """Gives a departure for each thing in which the model asks less than its product standard."""
    record = performance.record
    if (product := product_of(record.pump, record.motor)) is None:
        return
    for what in _loosened(performance, product):
        words = tr("The model asks less than {product}: {what}.")
        yield words.fill(product=product.name, what=what, code="product-standard-loosened")
    if record.pump.converts_by_speed and performance.whole_unit and record.load.points:
        words = tr("Pump and motor were judged as a unit; {product} judges the pump alone.")
        yield words.fill(product=product.name, code="judged-as-unit")


def _loosened(performance: Performance, product: Product) -> Iterator[Message]:
    record, pump = performance.record, performance.record.pump
    own, least = allowance_for(performance, whole_unit=performance.whole_unit), of_product(product)
    if _wider(own, least):
        yield tr("its tolerance of flow or head is wider")
    if own.efficiency_pct and least.efficiency_pct and own.efficiency_pct < least.efficiency_pct - 1e-9:
        given, allowed = f"{own.efficiency_pct:.3g} %", f"{least.efficiency_pct:.3g} %"
        yield tr("its efficiency tolerance is {given}, for {allowed}", given=given, allowed=allowed)
    low, high = product.working_range
    if pump.working_range[0] > low or pump.working_range[1] < high:
        yield tr("its working range does not span {low:g} to {high:g} of rated flow", low=low, high=high)
    for guaranteed_pct, tabled_pct in (
        (pump.efficiency_pct, _tabled_pump_efficiency_pct(record)),
        (guaranteed_unit_efficiency_pct(record), _tabled_unit_efficiency_pct(record)),
    ):
        if guaranteed_pct and tabled_pct and guaranteed_pct < tabled_pct:
            yield tr(
                "it guarantees an efficiency of {guaranteed_pct:.4g} %, for the table's {tabled_pct:g} %"
            ).fill(guaranteed_pct=guaranteed_pct, tabled_pct=tabled_pct)
    if product.family == "well" and rating_above_guarantee(pump) and (row := well_row(pump)):
        rating = f"{row.flow_m3h:g} m³/h, {row.head_m:g} m, {row.speed_rpm:g} r/min"
        yield tr("its guarantee point is under its name's, {rating}", rating=rating)


def _wider(own: Allowance, least: Allowance) -> bool:
    if own.head_pct[0] < least.head_pct[0]:
        return True
    if least.head_pct[1] is None:  # the standard's least head is judged beside any flow bar
        return False
    one_sided = own.rule == "grade" and own.grade.endswith("U")  # it reaches higher, and counts as tighter
    higher = own.flow_pct[1] > least.flow_pct[1] or (own.head_pct[1] or 0) > least.head_pct[1]
    return own.flow_pct[0] < least.flow_pct[0] or (higher and not one_sided)
