"""Having rated voltage before a motor starts and before each load point."""

from bench.acquisition.steadiness import Steady
from bench.errors import BenchError
from bench.i18n import Message, tr
from bench.procedures.context import StepContext
from bench.procedures.control.sampling import guidance, mean_of

_REGULATOR_TRAVEL_S = 30.0
_DIP_S = 3.0  # of the mains, as a motor starts
_UNFIT = 0.2  # of rated voltage: further off than this, no motor is run


def _error(context: StepContext) -> float:
    """Gives the voltage's error as a share of rated. A voltmeter behind an open contactor counts as right."""
    voltage_v = context.io.value("voltage")
    if context.motor is None or voltage_v is None or voltage_v < 0.05 * context.motor.voltage_v:
        return 0.0
    return voltage_v / context.motor.voltage_v - 1


def reach_rated_voltage(context: StepContext, starting: bool = False) -> None:
    """Brings the supply into the model's band, by the regulator or by asking the operator."""
    motor, io = context.motor, context.io
    if motor is None:
        return
    if starting:  # the daemon itself may have only just started
        voltmeters = set(io.setup.sources("voltage"))
        context.wait(lambda: voltmeters <= io.poller.latest().keys(), io.setup.lost_after_s("voltage"))
    elif _error(context) > 0:  # a voltmeter behind the contactor shows it only now
        _require_fit(context)
    band = 0.8 * context.pump.voltage_band_pct / 100

    def near() -> bool:
        return abs(_error(context)) <= band

    if io.setup.has("supply"):
        travel_s = max(_REGULATOR_TRAVEL_S * context.pace, io.setup.lost_after_s("voltage"))
        if starting:
            context.guard.command("supply", motor.voltage_v)
        if not context.wait(near, travel_s if starting else _DIP_S * context.pace):
            _require_fit(context)
            set_v = (io.value("supply") or motor.voltage_v) / (1 + _error(context))
            share = min(max(set_v / motor.voltage_v, 0.85), 1.1)
            context.guard.command("supply", round(share * motor.voltage_v, 1))
            context.wait(near, travel_s)
    elif not context.voltage_accepted and not context.wait(near, max(_DIP_S * context.pace, 0.5)):

        def set_by_hand() -> bool:
            rated_v = motor.voltage_v
            context.guidance = guidance("voltage", rated_v, band * rated_v, io.value("voltage"))
            return near()

        answer = context.ask("set-voltage", voltage_request(motor.voltage_v), until=set_by_hand)
        context.voltage_accepted, context.guidance = answer is not None, None
        _require_fit(context)


def off_band(context: StepContext, steady: Steady) -> Message | None:
    """Names the supply's fault, if a point taken on these readings would void the whole test."""
    motor, pump = context.motor, context.pump
    if motor is None:
        return None
    bands = [("frequency", motor.frequency_hz, pump.frequency_band_pct, "Hz")]
    if not context.voltage_accepted:
        bands.append(("voltage", motor.voltage_v, pump.voltage_band_pct, "V"))
    for quantity, rated, band_pct, unit in bands:
        mean = mean_of(context.io, steady, quantity)
        if mean is not None and abs(mean / rated - 1) > band_pct / 100:
            band = f"{rated:g} {unit} ± {band_pct:g} %"
            text = tr("The supply does not stay within {band}: it was {mean:.4g} {unit}.")
            return text.fill(band=band, mean=mean, unit=unit)
    return None


def voltage_request(voltage_v: float) -> Message:
    """Words the request to set a hand regulator."""
    text = tr("Set the voltage to {voltage_v:.0f} V. Press Enter only if it can come no nearer.")
    return text.fill(voltage_v=voltage_v)


def _require_fit(context: StepContext) -> None:
    if context.motor and abs(error := _error(context)) > _UNFIT:
        rated_v = context.motor.voltage_v
        text = tr("The supply is {supply_v:.0f} V, and this motor is rated {rated_v:.0f} V.")
        raise BenchError(text.fill(supply_v=rated_v * (1 + error), rated_v=rated_v))
