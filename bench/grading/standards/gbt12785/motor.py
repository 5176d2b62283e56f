"""The motor against its own guarantees (GB/T 12785-2014, 8.5 and tables 9 and 12)."""

from bisect import bisect_left
from collections.abc import Sequence

from bench.grading.criteria import criterion, culprits, sentences, shortfall, status_of, within
from bench.grading.standards.product import Product
from bench.grading.standards.tables import tables
from bench.i18n.message import Message, tr
from bench.model.checks import CHECKS
from bench.model.motor import Motor
from bench.model.result import Check, Criterion, MotorResult

_CHARACTERISTIC_NEEDS = tr(
    "the full method, [winding] with its temperature, motor.insulation, "
    "and points on both sides of rated output"
)
RISE_NEEDS = tr(
    "the water's and the cold winding's temperature, a first resistance soon after switching off, "
    "and a heat run within 10 % of rated current"
)


def stray_pct(motor: Motor) -> float:
    if motor.stray_pct is not None:
        return motor.stray_pct
    table = tables("gbt12785")["stray_loss"]
    column = 0 if motor.power_kw < table["under_kw"] else 1 + bisect_left(table["up_to_kw"], motor.power_kw)
    return float(table[motor.rotor][column])


def reference_temperature_c(motor: Motor) -> float | None:
    by_insulation = tables("gbt12785")["motor"]["reference_temperature_c"]
    return float(by_insulation[motor.insulation]) if motor.insulation else None


def least_efficiency_pct(motor: Motor, product: Product | None = None) -> float | None:
    """η − 0.15(1 − η), or with 0.10 for a large motor (table 9). A product standard may say what is large."""
    if motor.efficiency_pct is None:
        return None
    table = tables("gbt12785")["motor"]
    large_above_kw = (product and product.large_motor_above_kw) or table["large_above_kw"]
    share: float = table["efficiency_share"][motor.power_kw > large_above_kw]
    return motor.efficiency_pct - share * (100 - motor.efficiency_pct)


def least_power_factor(guaranteed: float, load_ratio: float = 1.0) -> float:
    """The tolerance is held between its bounds, scaled by the load, and held again."""
    table = tables("gbt12785")["motor"]
    least, most = map(float, table["power_factor_tolerance"])
    at_rated = min(max((1 - guaranteed) / float(table["power_factor_divisor"]), least), most)
    return guaranteed - min(max(at_rated * load_ratio, least), most)


def unbalances(motor: Motor, result: MotorResult | None) -> list[Criterion]:
    """Against the usual limits. They decide only where the model lists them among its routine checks."""
    data, measured = tables("gbt12785"), result or MotorResult()
    return [
        criterion(
            "current_unbalance",
            CHECKS["current_unbalance"].label,
            "%",
            measured.current_unbalance_pct,
            high=data["current_balance"]["current_unbalance_pct"],
        ),
        criterion(
            "resistance_unbalance",
            CHECKS["resistance_unbalance"].label,
            "%",
            measured.resistance_unbalance_pct,
            high=data["motor"]["resistance_unbalance_pct"][motor.connection],
        ),
    ]


def check_motor(
    motor: Motor | None,
    result: MotorResult | None,
    product: Product | None,
    possible_rises_k: Sequence[float],
) -> Check:
    """`possible_rises_k`: by each cold resistance, where it is not known which pair was read hot."""
    criteria = _criteria(motor, result or MotorResult(), product) if motor else []
    if (
        motor
        and len({within(rise_k, high=motor.temperature_rise_limit_k) for rise_k in possible_rises_k}) > 1
    ):
        criteria = [
            each.model_copy(update={"passed": None}) if each.name == "temperature_rise" else each
            for each in criteria
        ]
    status = status_of(criteria)
    words = ("The motor meets its guarantees.", "电机性能符合保证值。")
    if not criteria:
        words = (
            "The model guarantees nothing that a motor test could judge.",
            "该型号未给出可供判定的电机保证值。",
        )
    elif status != "pass":
        words = sentences(map(_why, culprits(criteria)))
    return Check(
        name="motor",
        title=tr("Motor, GB/T 12785-2014"),
        status=status,
        reason=Message(*words, f"motor-{status}"),
        criteria=tuple(criteria),
    )


def _why(each: Criterion) -> Message:
    if each.passed is False:
        return shortfall(each)
    if each.value is not None:
        return tr(
            "Whether the temperature rise is within its limit depends on which pair of terminals was read "
            "hot; give winding.cooling_pair"
        )
    need = RISE_NEEDS if each.name == "temperature_rise" else _CHARACTERISTIC_NEEDS
    return tr("{each} needs {need}", each=each.label, need=need)


def _criteria(motor: Motor, result: MotorResult, product: Product | None) -> list[Criterion]:
    listed = [
        criterion(
            "motor_efficiency",
            tr("Motor efficiency at rated output"),
            "%",
            result.efficiency_pct,
            low=least_efficiency_pct(motor, product),
        ),
        criterion(
            "motor_power_factor",
            tr("Power factor at rated output"),
            "",
            result.power_factor,
            low=None if motor.power_factor is None else least_power_factor(motor.power_factor),
        ),
        criterion(
            "temperature_rise",
            tr("Temperature rise at rated current"),
            "K",
            result.temperature_rise_at_rated_k,
            high=motor.temperature_rise_limit_k,
        ),
    ]
    return [each for each in listed if each.low is not None or each.high is not None]
