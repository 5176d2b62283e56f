"""What a person types at `pumpbench simulate`: the work that is done by hand on a real bench."""

from contextlib import suppress

from bench.errors import InputError
from bench.i18n import Message, enumerated, tr, tr_as
from bench.user_text import half_width
from drivers.simulator.faults import FAULTS, TEXT_FAULTS
from drivers.simulator.plant import PAIRS
from drivers.simulator.pumps import PUMPS
from drivers.simulator.simulator import ADAPTER, Simulator

_LINES = {
    "bare": tr("take the pump off its motor, for the no-load test"),
    "couple": tr("put the pump back on"),
    "mount PUMP": tr("the next pump: good, worn, reversed..."),
    "start, stop": tr("switch the motor by hand"),
    "estop, reset": tr("press the emergency stop, or reset it"),
    "valve 0-100": tr("turn the valve by hand, in % open"),
    "clip UV|VW|WU": tr("move the ohmmeter's leads"),
    "unplug, replug NAME": tr("an instrument, or the adapter"),
    "fault NAME [INSTRUMENT]": tr("spoil one reply in five"),
    "heal": tr("end all faults"),
    "status, help, quit": tr("true values, this list, the end"),
}
HELP = (
    tr("Here you are the fitter. Type:"),
    *(Message("  {words:25}{does}").fill(words=words, does=does) for words, does in _LINES.items()),
)
_SWITCHED = {"start": tr("The motor is running."), "stop": tr("The motor is switched off.")}
_HELD_OFF = tr("The relay is closed, but the emergency stop or the watchdog holds the motor off.")
_FAULT_RATE = 0.2


def work(simulator: Simulator, typed: str) -> tuple[Message, ...]:
    """Does one typed line, and gives what came of it."""
    plant = simulator.plant
    match half_width(typed).lower().split():
        case ["bare" | "couple" as word]:
            _require_standstill(simulator)
            plant.couple(word == "couple")
        case ["mount", *name]:
            _require_standstill(simulator)
            plant.mount(_that_fits(simulator, " ".join(name)))
        case ["start" | "stop" as word]:
            plant.switch(word == "start")
            return (_SWITCHED[word] if plant.running == (word == "start") else _HELD_OFF,)
        case ["estop" | "reset" as word]:
            plant.set_interlock(word == "reset")
        case ["valve", *opening]:
            open_pct = _percentage("".join(opening))
            plant.turn_valve(open_pct)
            return (tr("The valve is moving to {open_pct:g} %.", open_pct=open_pct),)
        case ["clip", *pair]:
            plant.clip(one_of(PAIRS, " ".join(pair).upper()))
            return (tr("The leads are moved."),)
        case ["help"]:
            return HELP
        case ["status"]:
            pass
        case words:
            return (_work_on_the_line(simulator, words),)
    return (_status(simulator),)


def _work_on_the_line(simulator: Simulator, words: list[str]) -> Message:
    match words:
        case ["unplug", *name]:
            simulator.unplug(one_of((*simulator.instruments, ADAPTER), " ".join(name)))
            return tr("{name} is unplugged.", name=name[0])
        case ["replug", *name]:
            simulator.replug(one_of((*simulator.instruments, ADAPTER), " ".join(name)))
            return tr("{name} is plugged in.", name=name[0])
        case ["fault", *names]:
            instrument = one_of(simulator.instruments, " ".join(names[1:])) if names[1:] else None
            fault = one_of(TEXT_FAULTS if instrument == "ohmmeter" else FAULTS, "".join(names[:1]))
            simulator.inject(fault, instrument, _FAULT_RATE)
            return tr("{fault} is on until you type heal.", fault=fault)
        case ["heal"]:
            simulator.heal()
            return tr("The line is clean.")
    raise InputError(tr("That is no command. Type help."))


def one_of(names: tuple[str, ...], name: str) -> str:
    """Gives the name back, or refuses it and lists the choices."""
    if name not in names:
        raise InputError(tr("Choose one of: {names}.", names=enumerated(names)))
    return name


def _that_fits(simulator: Simulator, name: str) -> str:
    if name in PUMPS and name not in simulator.plant.mountable:
        raise InputError(tr("That pump needs other pipework. Start again with --pump {name}.", name=name))
    return one_of(simulator.plant.mountable, name)


def _require_standstill(simulator: Simulator) -> None:
    if simulator.plant.running:
        raise InputError(tr("The motor is running. Type stop first."))


def _percentage(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(text.removesuffix("%"))) <= 100:
            return value
    raise InputError(tr("Give the opening, from 0 to 100."))


def _status(simulator: Simulator) -> Message:
    plant, state = simulator.plant, simulator.plant.state()
    fitted = tr("coupled") if state.coupled else tr_as("mounted", "bare motor")
    power = tr("running") if state.running else tr("stopped")
    name = f"{plant.pump.model} ({plant.pump_name})"
    values = f"{state.flow_m3h:.1f} m³/h, {state.head_m:.2f} m, {state.current_a:.1f} A"
    status = tr("{name}: {fitted}, {power}; valve {valve_pct:.0f} %, {values}")
    return status.fill(name=name, fitted=fitted, power=power, valve_pct=state.valve_pct, values=values)
