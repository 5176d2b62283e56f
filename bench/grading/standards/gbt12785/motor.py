"""The motor against its own guarantees (GB/T 12785-2014, 8.5 and tables 9 and 12)."""

from bisect import bisect_left

from bench.analysis.motor.winding import rises_by_each_pair_k
from bench.grading.criteria import criterion, culprits, shortfall, status_of, within
from bench.grading.standards.finding import Evidence, Finding
from bench.grading.standards.product import Product, product_of
from bench.grading.standards.tables import tables
from bench.i18n import Message, sentences, tr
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


def stray_loss_pct(motor: Motor | None) -> float | None:
    """Gives stray loss in % of output: as declared, or from table 12."""
    if motor is None:
        return None
    if motor.stray_pct is not None:
        return motor.stray_pct
    table = tables("gbt12785")["stray_loss"]
    column = 0 if motor.power_kw < table["under_kw"] else 1 + bisect_left(table["up_to_kw"], motor.power_kw)
    return float(table[motor.rotor][column])


def reference_temperature_c(motor: Motor) -> float | None:
    """Gives the temperature at which the motor's characteristic is stated, by its insulation (8.5)."""
    by_insulation = tables("gbt12785")["motor"]["reference_temperature_c"]
    return float(by_insulation[motor.insulation]) if motor.insulation else None


def least_efficiency_pct(motor: Motor, product: Product | None = None) -> float | None:
    """Gives η − 0.15(1 − η), with 0.10 for a large motor (table 9), which a product standard may define."""
    if motor.efficiency_pct is None:
        return None
    table = tables("gbt12785")["motor"]
    large_above_kw = (product and product.large_motor_above_kw) or table["large_above_kw"]
    usual, of_large = map(float, table["efficiency_share"])
    share = of_large if motor.power_kw > large_above_kw else usual
    return motor.efficiency_pct - share * (100 - motor.efficiency_pct)


def least_power_factor(guaranteed: float, load_ratio: float = 1.0) -> float:
    """Gives cos φ less its tolerance, (1 − cos φ)/6, held between 0.02 and 0.07 (table 9).

    Off rated load the tolerance is scaled by the load, and held between those bounds again.

    >>> round(least_power_factor(0.82), 2)  # 0.82 − 0.18/6
    0.79
    """
    table = tables("gbt12785")["motor"]
    least, most = map(float, table["power_factor_tolerance"])
    at_rated = min(max((1 - guaranteed) / float(table["power_factor_divisor"]), least), most)
    return guaranteed - min(max(at_rated * load_ratio, least), most)


def unbalances(motor: Motor, result: MotorResult | None) -> list[Criterion]:
    """Holds current and resistance unbalance against the usual limits. As such they only warn."""
    data, measured = tables("gbt12785"), result or MotorResult()
    most_pct = {
        "current_unbalance": data["current_balance"]["current_unbalance_pct"],
        "resistance_unbalance": data["motor"]["resistance_unbalance_pct"][motor.connection],
    }
    return [
        criterion(name, CHECKS[name].label, "%", getattr(measured, f"{name}_pct"), high=high)
        for name, high in most_pct.items()
    ]


def judge_motor(evidence: Evidence) -> Finding | None:
    """Judges what the nameplate guarantees, if any of it was measured or the model is decided by it."""
    criteria = _criteria(evidence)
    asked_for = "motor" in evidence.performance.record.pump.decided_by
    if not asked_for and all(each.value is None for each in criteria):
        return None
    status = status_of(criteria)
    words = tr("The motor meets its guarantees.")
    if not criteria:
        words = tr("The model guarantees nothing that a motor test could judge.")
    elif status != "pass":
        words = sentences(map(_why, culprits(criteria)))
    title, reason = tr("Motor, GB/T 12785-2014"), words.with_code(f"motor-{status}")
    return Finding(Check(name="motor", title=title, status=status, reason=reason, criteria=tuple(criteria)))


def _why(each: Criterion) -> Message:
    if each.passed is False:
        return shortfall(each)
    if each.value is not None:
        return tr(
            "Whether the temperature rise is within its limit depends on which pair of terminals was read "
            "hot; give winding.cooling_pair"
        )
    need = RISE_NEEDS if each.name == "temperature_rise" else _CHARACTERISTIC_NEEDS
    return tr("{label} needs {need}", label=each.label, need=need)


def _criteria(evidence: Evidence) -> list[Criterion]:
    performance, result = evidence.performance, evidence.motor or MotorResult()
    rises_k = rises_by_each_pair_k(performance) if performance.rules.cooling_pair_matters else []
    if (motor := performance.record.motor) is None:
        return []
    label = tr("Motor efficiency at rated output")
    least_pct = least_efficiency_pct(motor, product_of(performance.record.pump, motor))
    efficiency = criterion("motor_efficiency", label, "%", result.efficiency_pct, low=least_pct)

    label = tr("Power factor at rated output")
    least = None if motor.power_factor is None else least_power_factor(motor.power_factor)
    power_factor = criterion("motor_power_factor", label, "", result.power_factor, low=least)

    label, most_k = tr("Temperature rise at rated current"), motor.temperature_rise_limit_k
    rise = criterion("temperature_rise", label, "K", result.temperature_rise_at_rated_k, high=most_k)
    # Where it is not known which pair was read hot, all three must agree on the outcome.
    if len({within(rise_k, high=most_k) for rise_k in rises_k}) > 1:
        rise = rise.model_copy(update={"passed": None})
    criteria = (efficiency, power_factor, rise)
    return [each for each in criteria if each.low is not None or each.high is not None]
