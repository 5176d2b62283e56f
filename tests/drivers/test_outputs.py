"""An output counts as switched only when its true state says so."""

import random
import threading
import time

import pytest

from bench.errors import InputError
from bench.settings.station import load_profile
from drivers import line
from drivers.errors import Fault, Overridden
from tests.drivers.plc import Plc, bus_to, member, shown
from tests.drivers.wire import start_and_count, with_crc
from tests.waiting import until


def output(keys="", name="run", register=0):
    return f'[channels.{name}]\nregister = {register}\nunit = "1"\nwritable = true\n{keys}\n'


WORD = output("bit = 0") + output("bit = 3", "beat")
DRIVE = output("on = 1\noff = 5\nstate = { register = 0x3000, on = [1, 2], off = [3] }", register=0x2000)
COMMAND, STATE, RUNNING, STOPPED = 0x2000, 0x3000, 1, 3


def write_only(drive):
    def answer(request):
        reads_command = request[1] == 3 and start_and_count(request)[0] == COMMAND
        return with_crc(b"\x01\x83\x02") if reads_command else drive(request)

    return answer


@pytest.mark.parametrize(
    ("top", "keys", "before", "on", "off"),
    [
        ("", "bit = 0", {0: 0b110}, {0: 0b111}, {0: 0b110}),
        ("", "bit = 15\ntype = 'int16'", {0: 0x0101}, {0: 0x8101}, {0: 0x0101}),
        ("", "bit = 1\ntype = 'int16'", {0: 0x8000}, {0: 0x8002}, {0: 0x8000}),
        ("", "bit = 2\non = 0\noff = 1", {0: 0xFF}, {0: 0xFB}, {0: 0xFF}),
        ("", "bit = 16\ntype = 'uint32'", {0: 4, 1: 7}, {0: 5, 1: 7}, {0: 4, 1: 7}),
        ("word_order = 'CDAB'", "bit = 16\ntype = 'uint32'", {0: 4, 1: 6}, {0: 4, 1: 7}, {0: 4, 1: 6}),
        ("word_order = 'BADC'", "bit = 0", {0: 2}, {0: 0x0102}, {0: 2}),
        ("", "on = 0x100\noff = 0x200", {0: 0}, {0: 0x100}, {0: 0x200}),
        ("function = 1", "on = 0\noff = 1", {0: 1}, {0: 0}, {0: 1}),
    ],
)
def test_a_switch_sets_its_own_bit_or_code_and_nothing_else(top, keys, before, on, off):
    plc = Plc(before)
    with bus_to(plc, member(f"{top}\n{output(keys)}")) as bus:
        bus.write("plc", "run", 1)
        assert (plc.table, shown(bus, "run")[-1]) == (on, 1)
        bus.write("plc", "run", 0, urgent=True)
        assert (plc.table, shown(bus, "run")[-1]) == (off, 0)


def test_an_input_is_one_bit_and_may_be_inverted():
    text = '[channels]\ndoor = { register = 4, bit = 9, unit = "1" }\n'
    text += 'button = { register = 4, bit = 1, on = 0, off = 1, unit = "1" }'
    plc = Plc({4: 0x0202})
    with bus_to(plc, member(text)) as bus:
        until(lambda: bus.samples)
        assert (shown(bus, "door")[0], shown(bus, "button")[0]) == (1, 0)
        plc.table[4] = 0xFDFD
        until(lambda: (shown(bus, "door")[-1], shown(bus, "button")[-1]) == (0, 1))


def test_a_switch_takes_only_one_or_zero():
    plc = Plc()
    with bus_to(plc, member(WORD)) as bus, pytest.raises(Fault, match="out-of-range"):
        bus.write("plc", "run", 50)
    assert plc.writes == []


def test_a_word_is_read_afresh_for_each_write():
    plc = Plc({0: 0b1})
    with bus_to(plc, member(WORD), interval_s=600) as bus:
        until(lambda: bus.samples)
        plc.table[0] = 0b110  # the PLC has opened the contactor, and switched two valves
        bus.write("plc", "beat", 1, confirm=False)
    assert plc.table == {0: 0b1110}


@pytest.mark.parametrize("listed", ["as one instrument", "as two"])
def test_a_heartbeat_does_not_write_back_a_contactor_whose_opening_shows_late(listed):
    plc = Plc({0: 0b111}, shows_after_s=0.3)
    beater = "plc" if listed == "as one instrument" else "watchdog"
    apart = [member(WORD, only=("run",)), member(WORD, beater, only=("beat",))]
    with bus_to(plc, *([member(WORD)] if beater == "plc" else apart)) as bus:
        opened = bus.command("plc", "run", 0, urgent=True)
        for beat in range(12):
            bus.write(beater, "beat", beat % 2, confirm=False)
            time.sleep(0.04)
        opened.result()
    assert {value & 0b111 for *_, value in plc.writes} == {0b110}
    assert {value >> 3 for *_, value in plc.writes} == {0, 1}


def test_a_heartbeat_does_not_close_a_contactor_that_the_plc_has_opened():
    plc = Plc()
    with bus_to(plc, member(WORD)) as bus:
        bus.write("plc", "run", 1)
        plc.table[0] = 0
        bus.write("plc", "beat", 1, confirm=False)
    assert plc.table == {0: 0b1000}


def test_a_word_that_cannot_be_read_or_is_no_data_is_never_written():
    plc = Plc({0: 0xFFFF})
    with bus_to(plc, member("sentinels = [{ value = 65535 }]\n" + WORD), timeout_s=0.1) as bus:
        with pytest.raises(Fault, match="no-data"):
            bus.write("plc", "run", 0, urgent=True)
        plc.deaf_to = lambda request: request[1] == 3
        with pytest.raises(Fault, match="timeout"):
            bus.write("plc", "run", 0, urgent=True)
    assert plc.writes == []


@pytest.mark.parametrize("seed", range(3))
def test_a_late_reply_from_another_register_never_becomes_the_word(seed):
    plc, chance, held = Plc({0: 0b0110, 50: 0x7770, 51: 0x7770}), random.Random(seed), []

    def answer(request):  # a reply is now and then kept back until the next request, and the order holds
        held.append(plc(request))
        if chance.random() > 0.15:
            replies, held[:] = b"".join(held), []
            return replies
        return None

    level = '[channels.level]\nregister = 50\nunit = "%"\n'
    with bus_to(answer, member(WORD + level), timeout_s=0.05, interval_s=0) as bus:
        for n in range(20):
            bus.command("plc", "run", n % 2, urgent=not n % 2).exception()
    assert len(plc.writes) > 5
    assert {value for *_, value in plc.writes} == {0b0110, 0b0111}


def test_a_drive_is_believed_by_its_state_and_its_ramp_holds_nothing_up():
    drive = Plc({STATE: RUNNING})
    meter = '[channels.current]\nregister = 9\nunit = "A"\n'
    with bus_to(write_only(drive), member(DRIVE.replace("on = 1", "confirm_s = 120\non = 1") + meter)) as bus:
        stopped = bus.command("plc", "run", 0, urgent=True)
        until(lambda: drive.writes)
        polled = len(shown(bus, "current"))
        until(lambda: len(shown(bus, "current")) > polled + 5)
        assert not stopped.done() and set(shown(bus, "run")) == {1}
        drive.table[STATE] = STOPPED
        stopped.result()
        assert shown(bus, "run")[-1] == 0
    assert {write[1:] for write in drive.writes} == {(COMMAND, 5)}


@pytest.mark.parametrize(
    ("state", "quality"), [(RUNNING, "not-confirmed"), (4, "unknown-state"), (0, "unknown-state")]
)
def test_a_drive_that_takes_the_command_and_does_not_stop_is_not_called_stopped(state, quality):
    with bus_to(Plc({STATE: state}), member(DRIVE + "confirm_s = 0.2")) as bus:
        with pytest.raises(Fault, match=quality):
            bus.write("plc", "run", 0, urgent=True)
        until(lambda: bus.samples)
        assert set(shown(bus, "run")) == {1 if state == RUNNING else "unknown-state"}


def test_the_state_may_be_a_bit_or_an_auxiliary_contact():
    plc = Plc({7: 0x0237})
    text = output("state = { register = 7, bit = 2 }") + output(
        "state = { register = 9, function = 2 }", "fan", 1
    )
    with bus_to(plc, member(text)) as bus:
        until(lambda: bus.samples)
        assert (shown(bus, "run")[0], shown(bus, "fan")[0]) == (1, 0)
        plc.table |= {7: 0x0233, 9: 1}
        bus.write("plc", "run", 0)
        bus.write("plc", "fan", 1)


@pytest.mark.parametrize(
    ("top", "takes", "asked"),
    [
        ("write_function = 16", (3, 6, 16), [16, 16]),
        ("function = 1\nwrite_function = 15", (1, 5, 15), [15, 15]),
        ("function = 1\nwrite_function = 16", (1, 15), [5, 15, 15]),
        ("", (3, 16), [6, 16, 16]),
        ("", (3, 6, 16), [6, 6]),
    ],
)
def test_the_write_function_is_the_profiles_or_else_the_one_that_is_taken(top, takes, asked):
    plc = Plc(functions=takes)
    with bus_to(plc, member(f"{top}\n{output()}")) as bus:
        bus.write("plc", "run", 1)
        assert plc.now(0) == 1
        bus.write("plc", "run", 0)
    assert [request[1] for request in bus.peer.requests if request[1] > 4] == asked
    assert plc.now(0) == 0


def test_a_module_that_ignores_function_6_is_tried_with_16():
    plc = Plc({0: 1})
    plc.deaf_to = lambda request: request[1] == 6
    with bus_to(plc, member(output()), timeout_s=0.2) as bus:
        bus.write("plc", "run", 0, urgent=True)
    assert plc.writes[0] == (16, 0, 0)


def test_a_refused_write_fails_unless_the_state_is_right_already():
    plc = Plc(functions=(3, 16))
    with bus_to(plc, member("write_function = 6\n" + output())) as bus:
        bus.write("plc", "run", 0, urgent=True)
        with pytest.raises(Fault, match="refused"):
            bus.write("plc", "run", 1)
    assert plc.writes == []


def test_an_output_that_shows_late_is_waited_for():
    plc = Plc(shows_after_s=0.5)
    with bus_to(plc, member("function = 1\n" + output("confirm_s = 60"))) as bus:
        bus.write("plc", "run", 1)
        assert plc.now(0) == 1


def test_a_stop_is_not_confirmed_by_the_state_from_before_a_start_that_has_yet_to_show():
    plc = Plc(shows_after_s=0.5)
    with bus_to(plc, member(output("confirm_s = 60"))) as bus:
        started = bus.command("plc", "run", 1)
        until(lambda: plc.writes)
        time.sleep(0.2)
        bus.write("plc", "run", 0, urgent=True)
        assert (plc.now(0), plc._due) == (0, [])
    assert started.exception() is None or isinstance(started.exception(), Overridden)


SENSOR = '[channels.level]\nregister = 50\nunit = "%"\n'


@pytest.mark.parametrize("scheme", ["serial", "rtu-over-tcp"])
@pytest.mark.parametrize("keys", ["", "bit = 0"])
@pytest.mark.parametrize("busy_with", ["a dead neighbour", "a write to it", "its gap", "chatter"])
def test_a_stop_cuts_short_what_would_hold_the_line_for_a_minute(scheme, keys, busy_with):
    plc, chattering = Plc({0: 1}), threading.Event()

    def answer(request):
        if request[0] == 2 and busy_with == "its gap":
            return with_crc(b"\x02\x06" + request[2:6])
        if request[0] == 2 and busy_with == "chatter":
            chattering.set()
            threading.Thread(target=chatter).start()
        elif chattering.is_set():
            chattering.clear()
            time.sleep(0.02)
        return plc(request)

    def chatter():
        while chattering.is_set() and not bus.peer.closing.wait(0.005):
            bus.peer.send(b"\xaa\x55")

    neighbour = member(f"gap_s = {5 * (busy_with == 'its gap')}\n" + output(name="valve"), "neighbour", 2)
    with bus_to(answer, member(output(keys)), neighbour, scheme=scheme, timeout_s=60) as bus:
        until(lambda: bus.peer.requests[1:])
        if busy_with == "a write to it":
            bus.command("neighbour", "valve", 1)
            bus.write("plc", "run", 0, urgent=True)
            until(lambda: bus.peer.requests[-1][:2] == b"\x02\x06")
            plc.table[0] = 1
        bus.command("plc", "run", 0, urgent=True).result(30)
        assert plc.now(0) == 0
        assert set(shown(bus, "valve")) <= {"bad-reply"}  # being cut short is no fault of the neighbour's


def test_a_stop_overrides_a_queued_start_and_goes_before_other_writes():
    plc = Plc()
    members = member(output() + output(name="valve", register=1)), member(SENSOR, "dead", 2)
    with bus_to(plc, *members, timeout_s=60) as bus:
        until(lambda: any(request[0] == 2 for request in bus.peer.requests))
        started, turned = bus.command("plc", "run", 1), bus.command("plc", "valve", 7)
        bus.command("plc", "run", 0, urgent=True).result(30)
        turned.result(30)
    assert isinstance(started.exception(), Overridden)
    assert [write[1:] for write in dict.fromkeys(plc.writes)] == [(0, 0), (1, 7)]


def test_a_stop_whose_frame_is_lost_is_sent_again_without_waiting_out_the_timeout():
    plc, lost = Plc({0: 1}), []
    plc.deaf_to = lambda request: request[1] == 6 and len(lost) < 2 and not lost.append(request)
    with bus_to(plc, member(output()), timeout_s=60) as bus:
        until(lambda: bus.samples)
        bus.command("plc", "run", 0, urgent=True).result(30)
    assert plc.now(0) == 0


def test_the_reply_that_a_stop_did_not_wait_for_is_not_taken_for_its_confirmation():
    plc, held = Plc({0: 1}), []

    def answer(request):  # the contactor is stuck, and the level of 0 comes just before each read-back
        if request[1] == 6:
            return request
        if start_and_count(request) == (50, 1) and not held:
            return held.append(plc(request))
        return (held.pop() if held and held[0] and not held.insert(0, b"") else b"") + plc(request)

    with bus_to(answer, member(output("confirm_s = 0.2") + SENSOR), timeout_s=60) as bus:
        until(lambda: held)
        assert isinstance(bus.command("plc", "run", 0, urgent=True).exception(30), Fault)


@pytest.mark.parametrize(
    ("keys", "expires_s", "frozen_s"), [("", 30, 60), ("bit = 3", 30, 60), ("bit = 3", None, 1)]
)
def test_a_beat_from_before_a_freeze_is_not_sent_after_it(monkeypatch, keys, expires_s, frozen_s):
    plc, real_s = Plc({0: 1}), line.uptime_s
    monkeypatch.setattr(line, "uptime_s", lambda: real_s() + frozen_s)  # only the last look sees the jump
    with bus_to(plc, member(output(keys))) as bus:
        assert bus.command("plc", "run", 1, confirm=False, expires_s=expires_s).exception()
    assert plc.writes == []


def test_a_heartbeat_to_a_dead_module_leaves_the_line_to_the_meters():
    with bus_to(Plc(), member(SENSOR), member(output(), "relay", 2), timeout_s=0.1) as bus:
        for beat in range(5):
            assert bus.command("relay", "run", beat % 2, confirm=False).exception().quality == "timeout"
        assert len(shown(bus, "level")) >= 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (output("bit = 16"), "bit counts from 0 to 15"),
        (output("bit = -1"), "bit"),
        (output("bit = 0\ntype = 'float32'"), "whole numbers"),
        (output("bit = 0\nfunction = 1"), "not a coil"),
        (output("bit = 0\nscale = 2"), "no scale"),
        (output("bit = 0\non = 5\noff = 0"), "from 0 to 1"),
        (output("on = 1"), "both on and off"),
        (output("on = 1\noff = 1"), "must differ"),
        (output("on = 70000\noff = 1"), "from 0 to 65535"),
        (output("on = 1.5\noff = 1"), "on"),
        (output("state = { register = 1 }"), "state needs a bit, or the lists"),
        (output("state = { on = [1], off = [3] }"), "give a register"),
        (output("state = { register = 1, on = [1, 2], off = [2] }"), "2 as both on and off"),
        (output("state = { register = 1, on = [], off = [2] }"), "state.on"),
        (output("state = { register = 1, on = [1], off = [-1] }"), "state.on and state.off must be from 0"),
        (output("state = { register = 1, bit = 20 }"), "state.bit counts"),
        (SENSOR + "state = { register = 1, bit = 0 }", "add writable"),
        (SENSOR + "bit = 1", 'unit = "1"'),
        ("write_function = 3\n" + output(), "write_function"),
        ("protocol = 'text'\nwrite_function = 16\n[channels.x]\nunit = 'V'", "write_function needs protocol"),
    ],
)
def test_a_profile_that_cannot_switch_is_refused_with_its_place_and_cause(tmp_path, text, words):
    path = tmp_path / "plc.toml"
    path.write_text(f'model = "PLC"\nsource = "A test"\n{text}', encoding="utf-8")
    with pytest.raises(InputError) as refused:
        load_profile(path.name, tmp_path)
    assert "plc.toml" in refused.value.text.en and words in refused.value.text.en
