"""What to do about each fault, in words for whoever stands at the bench."""

from bench.acquisition.reading import QUALITY_WORDS
from bench.i18n.message import Text
from bench.user_text import printable
from drivers.errors import Fault
from drivers.ports import BusSettings

_FIXES = {
    "timeout": Text(
        "Check its power and wiring (try swapping A and B), and its address, baud and parity; "
        "`pumpbench scan` finds those.",
        "请检查仪表电源和接线（可试将 A、B 对调）以及地址、波特率和校验位；可用 `pumpbench scan` 查找。",
    ),
    "late": Text(
        "Its replies come after the timeout. Raise timeout_s, and let no other program poll this line.",
        "应答晚于超时时间。请增大 timeout_s，并确认没有其他程序在轮询此线路。",
    ),
    "garbled": Text(
        "Check baud, parity and framing, that no two instruments share an address, and the cable's shield "
        "and 120 Ω terminators.",
        "请检查波特率、校验位和 framing，确认没有重复的地址，并检查电缆屏蔽层和 120 Ω 终端电阻。",
    ),
    "bad-reply": Text(
        "Check that the profile is the one for this instrument, and that no other program polls this line.",
        "请确认 profile 与仪表型号相符，且没有其他程序在轮询此线路。",
    ),
    "refused": Text(
        "Check that the profile is the one for this instrument. Its registers count from 0, so a manual's "
        "40001 is 0; `pumpbench raw` shows them.",
        "请确认 profile 与仪表型号相符。寄存器地址从 0 起算（手册中的 40001 即 0）；"
        "可用 `pumpbench raw` 查看。",
    ),
    "busy": Text(
        "Leave its set-up menu, or wait until it has started.", "请退出仪表的设置菜单，或等待其启动完成。"
    ),
    "no-route": Text(
        "The gateway does not know this address. Check its routing table.",
        "网关不认识此地址。请检查网关的路由设置。",
    ),
    "instrument-silent": Text(
        "The gateway answers, but the instrument does not. Check its power, wiring and address, and the "
        "gateway's baud and parity.",
        "网关有应答而仪表没有。请检查仪表的电源、接线和地址，以及网关的波特率和校验位。",
    ),
    "disconnected": Text(
        "Check the cable and the power of {port}, and that its name and settings are right.",
        "请检查 {port} 的电缆和电源，并确认端口名称和参数正确。",
    ),
    "port-missing": Text(
        "Plug in the adapter for {port}, or correct the port; `pumpbench scan` lists this computer's ports.",
        "请插上 {port} 的转换器，或改正 port；`pumpbench scan` 可列出本机的串口。",
    ),
    "port-in-use": Text(
        "Close the program that has {port} open: another pumpbench, or a maker's tool.",
        "请关闭占用 {port} 的程序（另一个 pumpbench，或厂家的调试软件）。",
    ),
    "port-denied": Text(
        "This user may not open {port}. On Linux, run `sudo usermod -aG dialout $USER` and log in again.",
        "当前用户无权打开 {port}。在 Linux 上请执行 `sudo usermod -aG dialout $USER` 后重新登录。",
    ),
    "no-data": Text("Check its sensor and its inputs.", "请检查传感器和输入接线。"),
    "out-of-range": Text("Check its range and its input leads.", "请检查量程和输入引线。"),
    "implausible": Text(
        "The word order, type or register may be wrong; `pumpbench raw` shows each order.",
        "字序、数据类型或寄存器地址可能有误；可用 `pumpbench raw` 查看各种字序下的数值。",
    ),
    "unknown-unit": Text(
        "Set the instrument to another unit, or add this code to a copy of its profile.",
        "请将仪表改为其他单位，或复制其描述文件并补上此单位代码。",
    ),
    "empty-pipe": Text("Fill the pipe and let the air out.", "请将管道充满水并排气。"),
    "broken-loop": Text(
        "Check the 4–20 mA wiring and the transmitter's supply.", "请检查 4–20 mA 接线和变送器电源。"
    ),
    "fault": Text("See the alarm on its display.", "请查看仪表显示的报警信息。"),
    "not-confirmed": Text(
        "It reads back another value. Check that it is in remote mode and in the right range.",
        "回读值与设定值不符。请确认其处于远程控制状态且量程正确。",
    ),
    "unknown-state": Text(
        "See its display for a fault, and check that the profile lists this state under on or off.",
        "请查看其显示屏有无故障，并确认描述文件的 on 或 off 中列有此状态。",
    ),
}


def advice(fault: Fault, bus: BusSettings) -> Text:
    """The cause, the evidence and the fix."""
    cause, fix, port = QUALITY_WORDS[fault.quality], _FIXES[fault.quality], printable(bus.port)
    detail = printable(fault.detail, 160)
    en, zh = (
        (f" ({detail})", f"（{detail}）") if detail and not fault.quality.startswith("port-") else ("", "")
    )
    return Text(f"{cause.en}{en}. {fix.en.format(port=port)}", f"{cause.zh}{zh}。{fix.zh.format(port=port)}")
