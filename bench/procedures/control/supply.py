"""Having rated voltage before a motor starts and before each load point."""

from bench.acquisition.steadiness import Steady
from bench.errors import BenchError
from bench.i18n.message import Message, tr
from bench.procedures.context import StepContext
from bench.procedures.steps.measure import guidance, mean_of

_REGULATOR_TRAVEL_S = 30.0
_DIP_S = 3.0  # of the mains, as a motor starts
_UNFIT = 0.2  # of rated voltage: further off than this, no motor is run


def _error(session: StepContext) -> float:
    """As a share of rated voltage. A voltmeter behind an open contactor counts as right."""
    voltage_v = session.rig.value("voltage")
    if session.motor is None or voltage_v is None or voltage_v < 0.05 * session.motor.voltage_v:
        return 0.0
    return voltage_v / session.motor.voltage_v - 1


def reach_rated_voltage(session: StepContext, starting: bool = False) -> None:
    motor, rig = session.motor, session.rig
    if motor is None:
        return
    if starting:  # the daemon itself may have only just started
        session.wait(
            lambda: rig.poller.latest().keys() >= set(rig.sources("voltage")), rig.patience_s("voltage")
        )
    elif _error(session) > 0:  # a voltmeter behind the contactor shows it only now
        _require_fit(session)
    band = 0.8 * session.pump.voltage_band_pct / 100

    def near() -> bool:
        return abs(_error(session)) <= band

    if rig.has("supply"):
        travel_s = max(_REGULATOR_TRAVEL_S * session.pace, rig.patience_s("voltage"))
        if starting:
            session.guard.command("supply", motor.voltage_v)
        if not session.wait(near, travel_s if starting else _DIP_S * session.pace):
            _require_fit(session)
            set_v = (rig.value("supply") or motor.voltage_v) / (1 + _error(session))
            session.guard.command(
                "supply", round(min(max(set_v / motor.voltage_v, 0.85), 1.1) * motor.voltage_v, 1)
            )
            session.wait(near, travel_s)
    elif not session.voltage_accepted and not session.wait(near, max(_DIP_S * session.pace, 0.5)):

        def set_by_hand() -> bool:
            session.guidance = guidance(
                "voltage", motor.voltage_v, band * motor.voltage_v, rig.value("voltage")
            )
            return near()

        answer = session.ask("set-voltage", voltage_request(motor.voltage_v), until=set_by_hand)
        session.voltage_accepted, session.guidance = answer is not None, None
        _require_fit(session)


def off_band(session: StepContext, steady: Steady) -> Message | None:
    """The supply's fault, if a point taken on these readings would void the whole test."""
    motor, pump = session.motor, session.pump
    if motor is None:
        return None
    bands = [("frequency", motor.frequency_hz, pump.frequency_band_pct, "Hz")]
    if not session.voltage_accepted:
        bands.append(("voltage", motor.voltage_v, pump.voltage_band_pct, "V"))
    for quantity, rated, band_pct, unit in bands:
        mean = mean_of(session.rig, steady, quantity)
        if mean is not None and abs(mean / rated - 1) > band_pct / 100:
            band = f"{rated:g} {unit} ± {band_pct:g} %"
            return tr(
                "The supply does not stay within {band}: it was {mean:.4g} {unit}.",
                band=band,
                mean=mean,
                unit=unit,
            )
    return None


def voltage_request(voltage_v: float) -> Message:
    return tr(
        "Set the voltage to {voltage_v:.0f} V. Press Enter only if it can come no nearer.",
        voltage_v=voltage_v,
    )


def _require_fit(session: StepContext) -> None:
    if session.motor and abs(error := _error(session)) > _UNFIT:
        rated_v = session.motor.voltage_v
        raise BenchError(
            tr(
                "The supply is {rated_v:.0f} V, and this motor is rated {rated_v_2:.0f} V.",
                rated_v=rated_v * (1 + error),
                rated_v_2=rated_v,
            )
        )
