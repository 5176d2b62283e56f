"""What `check` says of safety: what is guarded, what is not, and what is guarded too slowly."""

from collections.abc import Iterator

from bench.acquisition.commissioning import Finding
from bench.acquisition.guarded import (
    beat_s,
    bus_patience_s,
    guarded_sources,
    longest_beat_gap_s,
    motor_sources,
    patience_s,
    sources,
)
from bench.i18n.message import Text
from bench.model.quantities import listed
from bench.settings.station import Station

_SLOW_INTERVAL_S = 1.0
_SLOW_PATIENCE_S = 6.0


def protection(station: Station) -> Iterator[Finding]:
    for names, guarded, unguarded in _protections(station):
        if names:
            by, lost_after_s = listed(names), patience_s(station, *names)
            lost = Text(f"; lost after {lost_after_s:.3g} s", f"；{lost_after_s:.3g} s 无读数即停机")
            lost = Text("", "") if names == ["heartbeat"] else lost
            text = Text(
                f"guarded: {guarded.en} ({by.en}{lost.en})", f"有保护：{guarded.zh}（{by.zh}{lost.zh}）"
            )
            yield Finding("ok", station.name, text)
        else:
            yield Finding(
                "note", station.name, Text(f"NOT guarded: {unguarded.en}", f"无保护：{unguarded.zh}")
            )
    yield from _slow_buses(station)
    yield from _hurried_watchdog(station)


def _protections(station: Station) -> Iterator[tuple[list[str], Text, Text]]:
    """The polled quantities behind each, and what is said with them and without."""
    safety = station.safety
    current = f"{safety.max_current_pct:g} %"
    roughly = Text(", roughly, for want of an ammeter", "，因无电流测量只能粗略判断")
    roughly = Text("", "") if sources(station, "current") else roughly
    yield (
        motor_sources(station),
        Text(f"current over {current} of rated{roughly.en}", f"电流超过额定值的 {current}{roughly.zh}"),
        Text(
            "over-current and a welded contactor, as no current or input power is measured",
            "未测量电流或输入功率，无法发现过电流和接触器粘连",
        ),
    )
    pressure = Text("three times guarantee head", "规定扬程的 3 倍")
    if safety.max_pressure_kpa:
        pressure = Text(f"{safety.max_pressure_kpa:g} kPa", f" {safety.max_pressure_kpa:g} kPa")
    yield (
        sources(station, "outlet_pressure"),
        Text(f"pressure over {pressure.en}", f"压力超过{pressure.zh}"),
        Text("over-pressure, as no outlet_pressure is measured", "未测量 outlet_pressure，无法发现超压"),
    )
    yield (
        sources(station, "flow"),
        Text(
            f"over {safety.shut_off_s:g} s at shut-off, and a flow under the model's lowest",
            f"关死点运行超过 {safety.shut_off_s:g} s，或流量低于最小试验流量",
        ),
        Text(
            "a blocked pipe and too low a flow, as no flow is measured. Only the shut-off point is timed",
            "未测量 flow，无法发现管路堵塞和流量过低，仅对关死点测点计时",
        ),
    )
    yield (
        sources(station, "contactor"),
        Text("the bench stops the motor itself", "试验台可自动停机"),
        Text(
            "there is no contactor output, so at a trip the alarm asks the operator to stop the motor",
            "没有 contactor 输出，超限时只能报警，由人工停机",
        ),
    )
    yield (
        sources(station, "heartbeat"),
        Text(
            f"a dead computer or line, by a watchdog relay set to {safety.watchdog_s:g} s",
            f"计算机或线路故障时，由整定为 {safety.watchdog_s:g} s 的看门狗继电器停机",
        ),
        Text(
            "a dead computer or line leaves the pump running, as there is no heartbeat output",
            "没有 heartbeat 输出，计算机或线路故障时水泵将继续运转",
        ),
    )
    yield (
        sources(station, "interlock"),
        Text("the emergency stop and the doors", "急停按钮和防护门"),
        Text(
            "the emergency stop and the doors are not seen, as there is no interlock input",
            "没有 interlock 输入，程序无法得知急停按钮和防护门的状态",
        ),
    )


def _slow_buses(station: Station) -> Iterator[Finding]:
    guarded = guarded_sources(station)
    for bus in station.buses:
        names, patience_s = (
            [name for name in guarded if station.bus_of[name] == bus],
            bus_patience_s(bus),
        )
        if names and (bus.interval_s > _SLOW_INTERVAL_S or patience_s > _SLOW_PATIENCE_S):
            what = listed(names)
            text = Text(
                f"too slow a bus for what it guards ({what.en}): read every {bus.interval_s:g} s, and missed "
                f"only after {patience_s:.3g} s. Lower interval_s or timeout_s, or use another bus.",
                f"此总线承担保护（{what.zh}）但速度太慢：每 {bus.interval_s:g} s 读取一次，"
                f"失去读数 {patience_s:.3g} s 后才停机。请减小 interval_s 或 timeout_s，或改用其他总线。",
            )
            yield Finding("note", bus.name, text)


def _hurried_watchdog(station: Station) -> Iterator[Finding]:
    """A beat may wait behind an unanswered poll, and then lose its own reply."""
    bus = station.bus_of.get("heartbeat")
    if bus and beat_s(station) + 2 * bus.timeout_s > longest_beat_gap_s(station):
        text = Text(
            "a lost reply or two would delay the heartbeat enough to stop a test. Lower timeout_s, or set "
            "the watchdog relay and watchdog_s to a longer time.",
            "一两次应答丢失就会使心跳信号超时并中断试验。"
            "请减小 timeout_s，或同时加长看门狗继电器的延时和 watchdog_s。",
        )
        yield Finding("note", bus.name, text)
