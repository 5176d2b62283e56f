"""What a person types at `pumpbench simulate`: the work that is done by hand on a real bench."""

from bench.errors import InputError
from bench.i18n.message import Text
from bench.user_text import half_width
from drivers.simulator.faults import FAULTS, TEXT_FAULTS
from drivers.simulator.plant import PAIRS
from drivers.simulator.pumps import PUMPS
from drivers.simulator.simulator import ADAPTER, Simulator

_LINES = {
    "bare": Text("take the pump off its motor, for the no-load test", "拆下泵体，进行空载试验"),
    "couple": Text("put the pump back on", "装回泵体"),
    "mount PUMP": Text("the next pump: good, worn, reversed...", "换下一台泵：good、worn、reversed 等"),
    "start, stop": Text("switch the motor by hand", "手动启动、停止电机"),
    "estop, reset": Text("press the emergency stop, or reset it", "按下急停按钮、复位急停按钮"),
    "valve 0-100": Text("turn the valve by hand, in % open", "手动调节阀门开度（%）"),
    "clip UV|VW|WU": Text("move the ohmmeter's leads", "改接电阻测试仪的测试夹"),
    "unplug, replug NAME": Text("an instrument, or the adapter", "拔下、插回仪表或转换器（adapter）"),
    "fault NAME [INSTRUMENT]": Text("spoil one reply in five", "使五分之一的应答出错"),
    "heal": Text("end all faults", "取消所有通信故障"),
    "status, help, quit": Text("true values, this list, the end", "显示真值、显示本表、退出"),
}
HELP = (
    Text("Here you are the fitter. Type:", "本终端用于模拟现场操作，可输入："),
    *(Text(f"  {words:25}{does.en}", f"  {words:25}{does.zh}") for words, does in _LINES.items()),
)
_SWITCHED = {
    "start": Text("The motor is running.", "电机已启动。"),
    "stop": Text("The motor is switched off.", "电机已停机。"),
}
_HELD_OFF = Text(
    "The relay is closed, but the emergency stop or the watchdog holds the motor off.",
    "继电器已闭合，但急停按钮或看门狗继电器使电机保持停机。",
)
_FAULT_RATE = 0.2


def work(simulator: Simulator, typed: str) -> tuple[Text, ...]:
    """Do one line, and say what came of it."""
    rig = simulator.rig
    match half_width(typed).lower().split():
        case ["bare" | "couple" as word]:
            _require_standstill(simulator)
            rig.couple(word == "couple")
        case ["mount", *name]:
            _require_standstill(simulator)
            rig.mount(_that_fits(simulator, " ".join(name)))
        case ["start" | "stop" as word]:
            rig.switch(word == "start")
            return (_SWITCHED[word] if rig.running == (word == "start") else _HELD_OFF,)
        case ["estop" | "reset" as word]:
            rig.set_interlock(word == "reset")
        case ["valve", *opening]:
            open_pct = _percentage("".join(opening))
            rig.turn_valve(open_pct)
            return (Text(f"The valve is moving to {open_pct:g} %.", f"阀门正在调至 {open_pct:g} %。"),)
        case ["clip", *pair]:
            rig.clip(one_of(PAIRS, " ".join(pair).upper()))
            return (Text("The leads are moved.", "测试夹已改接。"),)
        case ["help"]:
            return HELP
        case ["status"]:
            pass
        case words:
            return (_work_on_the_line(simulator, words),)
    return (_status(simulator),)


def _work_on_the_line(simulator: Simulator, words: list[str]) -> Text:
    match words:
        case ["unplug", *name]:
            simulator.unplug(one_of((*simulator.instruments, ADAPTER), " ".join(name)))
            return Text(f"{name[0]} is unplugged.", f"已拔下 {name[0]}。")
        case ["replug", *name]:
            simulator.replug(one_of((*simulator.instruments, ADAPTER), " ".join(name)))
            return Text(f"{name[0]} is plugged in.", f"已插回 {name[0]}。")
        case ["fault", *names]:
            instrument = one_of(simulator.instruments, " ".join(names[1:])) if names[1:] else None
            fault = one_of(TEXT_FAULTS if instrument == "ohmmeter" else FAULTS, "".join(names[:1]))
            simulator.inject(fault, instrument, _FAULT_RATE)
            return Text(f"{fault} is on until you type heal.", f"已注入故障 {fault}，输入 heal 取消。")
        case ["heal"]:
            simulator.heal()
            return Text("The line is clean.", "通信故障已全部取消。")
    raise InputError("That is no command. Type help.", "没有这条命令，请输入 help。")


def one_of(names: tuple[str, ...], name: str) -> str:
    if name not in names:
        raise InputError(f"Choose one of: {', '.join(names)}.", f"请从以下名称中选择：{'、'.join(names)}。")
    return name


def _that_fits(simulator: Simulator, name: str) -> str:
    if name in PUMPS and name not in simulator.rig.mountable:
        raise InputError(
            f"That pump needs other pipework. Start again with --pump {name}.",
            f"该泵需要另一套管路，请用 --pump {name} 重新启动。",
        )
    return one_of(simulator.rig.mountable, name)


def _require_standstill(simulator: Simulator) -> None:
    if simulator.rig.running:
        raise InputError("The motor is running. Type stop first.", "电机正在运转，请先输入 stop。")


def _percentage(text: str) -> float:
    try:
        if 0 <= (value := float(text.removesuffix("%"))) <= 100:
            return value
    except ValueError:
        pass
    raise InputError("Give the opening, from 0 to 100.", "请给出 0 至 100 之间的开度。")


def _status(simulator: Simulator) -> Text:
    rig, state = simulator.rig, simulator.rig.state()
    fitted = Text("coupled", "已装泵体") if state.coupled else Text("bare motor", "仅电机")
    power = Text("running", "运转中") if state.running else Text("stopped", "已停机")
    name = f"{rig.pump.model} ({rig.pump_name})"
    values = f"{state.flow_m3h:.1f} m³/h, {state.head_m:.2f} m, {state.current_a:.1f} A"
    return Text(
        f"{name}: {fitted.en}, {power.en}; valve {state.valve_pct:.0f} %, {values}",
        f"{name}：{fitted.zh}，{power.zh}；阀门 {state.valve_pct:.0f} %，{values}",
    )
