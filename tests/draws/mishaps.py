"""What can befall a story. A trouble lasts until the end, so whatever comes next happens on top of it."""

import shutil
import signal
import sqlite3
import time
from contextlib import suppress

from bench.archive.backup.making import restore
from bench.archive.database import DATABASE
from tests.draws.daemon import STALL_S, Daemon, Refused
from tests.draws.story import LINGER_S

_NOISES = ("late-reply", "silent", "half-line", "leading-noise", "busy", "hang-up", "wrong-length")

# Stops, limits and lost instruments


def stop(story):
    if story.pump() or story.daemon:
        story.daemon.stop("operator")
        story.must_stop(1, "Stop")


def stop_while_starting(story):
    if story.daemon and story.glance().state == "running":
        stop(story)
    if story.begin():
        steps = ("load-start", "no-load-start")
        story.operate(lambda now: now.step and now.step.code in steps and not now.prompt)
        time.sleep(story.random.uniform(0, 0.15))
        story.daemon.stop("operator")
        story.must_stop(1, "Stop during the start")


def stop_between_tests(story):
    stop(story)
    if (
        story.daemon
        and story.switchable
        and not story.shape.heartbeat
        and "emergency stop" not in story.troubles
    ):
        story.allow_starts()
        story.plant.switch(True)
        story.daemon.stop("operator")
        story.must_stop(3, "Stop between tests")


def over_current(story):
    """In one of the lines that have a transformer, or with none in the power."""
    lines = story.shape.currents
    hot = lines and int(story.random.choice(lines)[-1]) - 1

    def overloaded(state):
        if not lines:
            return {"input_kw": 40.0}
        return {"currents_a": tuple(76.0 if n == hot else each for n, each in enumerate(state.currents_a))}

    _pass_a_limit(story, overloaded, "over-current")


def over_pressure(story):
    if story.shape.procedure in ("unit", "checks"):  # on a bare motor, pressure only brings a prompt
        _pass_a_limit(story, lambda _: {"outlet_kpa": 1500.0}, "over-pressure")
    else:
        over_current(story)


def _pass_a_limit(story, changes, code):
    if story.pump():
        story.hardware.distort(changes)
        began_s = time.monotonic()
        story.eventually(2, lambda: story.glance().fault, f"nothing trips on {code}")
        # Another trip may come first, but none that comes later by chance may stand in for this one.
        at_once = time.monotonic() - began_s < 3 or story.troubles
        story.require(2, at_once or story.now.fault.code == code, f"{code} went unnoticed")
        story.must_stop(2, code)
        story.hardware.undistort()


def lose_a_meter(story):
    name = story.random.choice(("power", "flow", "outlet"))
    _unplug(story, name, f"{name} meter dead")


def lose_the_adapter(story):
    _unplug(story, "adapter", "adapter dead")


def lose_the_starter(story):
    shape = story.shape
    if shape.starter != "hand" or shape.heartbeat or shape.interlock:
        _unplug(story, "contactor", "starter dead")


def _unplug(story, name, trouble):
    pumping, simulator = story.pump(), story.hardware.simulator
    story.troubles[trouble] = lambda: simulator.replug(name)
    simulator.unplug(name)
    if pumping:
        story.must_stop(2, f"losing {name}")
        if story.now.alarm and story.random.random() < 0.5:
            story.acknowledge()


# Troubles that stop nothing by themselves


def noisy_line(story):
    story.troubles["noise"] = story.hardware.simulator.heal
    for fault in story.random.sample(_NOISES, 2):
        story.hardware.simulator.inject(fault, rate=0.03, late_s=0.2)


def starter_disobeys(story):
    story.pump()
    story.hardware.device.mood = story.random.choice(("refuses", "ignores"))
    story.troubles["starter disobeys"] = lambda: setattr(story.hardware.device, "mood", None)


def contactor_welds(story):
    if story.shape.starter != "hand" and story.pump():
        story.plant.weld(True)
        story.troubles["welded"] = lambda: story.plant.weld(False)


def broken_catalogue(story):
    story.pump()
    path = story.hardware.data / "catalogue.toml"
    content = path.read_bytes()
    story.troubles.setdefault("catalogue", lambda: path.write_bytes(content))
    path.write_text("[[model", encoding="utf-8")


# The interlock, and a dead computer


def emergency_stop(story):
    shape, pumping = story.shape, story.pump()
    story.plant.set_interlock(False)
    story.troubles["emergency stop"] = lambda: story.plant.set_interlock(True)
    metered = pumping and (shape.currents or story.now.step.code == "load-point")
    if not pumping or not (shape.interlock or (metered and "welded" not in story.troubles)):
        return
    story.must_stop(4, "an emergency stop")
    if shape.interlock:
        story.require(4, not story.begin(), "a test starts with the interlock open")
    if not story.plant.starter.relay_closed:
        story.forbid_starts()
        story.troubles.pop("emergency stop")()
        time.sleep(LINGER_S)
        story.check_no_start()


def crash(story):
    story.pump()
    story.end_daemon()
    _watchdog_drops(story)


def freeze(story):
    if not story.pump():
        return
    test_id, taken = story.now.test_id, [point.attempts for point in story.now.points]
    story.daemon.send_signal(signal.SIGSTOP)
    try:
        time.sleep(STALL_S + 0.3)
        was_on = story.plant.running
        _watchdog_drops(story)
    finally:
        story.daemon.send_signal(signal.SIGCONT)
    if was_on and not story.troubles:
        story.stalled.add(test_id)
    if story.shape.heartbeat:
        story.must_stop(4, "a freeze")
        story.check_no_start()
    elif not story.troubles:
        story.require(4, [point.attempts for point in story.glance().points] <= taken, "a point was taken")


def _watchdog_drops(story):
    if story.shape.heartbeat and not story.plant.starter.welded:
        story.eventually(4, lambda: not story.plant.running, "the pump outlives its computer")
        story.forbid_starts()
        if story.shape.starter == "hand":
            story.plant.switch(False)


def shut_down(story):
    story.pump()
    story.end_daemon(signal.SIGTERM)
    if story.switchable and "noise" not in story.troubles:
        story.require(1, not story.plant.starter.relay_closed, "it shut down with the contactor closed")
        story.forbid_starts()


def second_daemon(story):
    if story.pump():
        try:
            Daemon(story.hardware).end()
        except Refused as refusal:
            story.require(1, "left alone" in refusal.args[0], f"a second daemon said: {refusal}")
        else:
            story.require(1, False, "a second daemon took over the bench")
        fault = story.glance().fault
        story.require(1, story.troubles or not fault or fault.code != "motor-stopped", "it stopped the test")


# The archive


def full_disk(story):
    pumping = story.daemon and story.pump()
    story.troubles["full disk"] = lambda: story.daemon and story.daemon.fill_disk(False)
    if story.daemon:
        story.daemon.fill_disk(True)
    if pumping and story.random.random() < 0.5:
        story.must_stop(1, "the disk filled up")


def locked_archive(story):
    if story.daemon:
        story.pump()
    if "damaged" not in story.troubles and "locked" not in story.troubles:
        other = sqlite3.connect(story.hardware.data / DATABASE, timeout=20)
        other.execute("BEGIN IMMEDIATE")
        story.troubles["locked"] = other.close


def crash_and_damage(story):
    crash(story)
    if not {"damaged", "locked"} & story.troubles.keys():
        files = {path: path.read_bytes() for path in story.hardware.data.glob(f"{DATABASE}*")}

        def put_back():
            story.end_daemon()
            for path, content in files.items():
                path.write_bytes(content)

        for path in files:
            path.write_bytes(story.random.randbytes(8192))
        story.troubles["damaged"] = put_back
        story.boot()


def wrong_clock(story):
    story.store("Q-1", "pass")
    story.clock_s = story.random.choice((-400 * 86400, -86400, -600, 3600, 400 * 86400))
    if story.daemon:
        story.daemon.set_clock(story.clock_s)

    def set_right():
        story.clock_s = 0.0
        if story.daemon:
            story.daemon.set_clock(0.0)

    story.troubles["clock"] = set_right
    story.store("Q-1", "fail")
    story.approve_all()


def failed_retest(story):
    if story.shape.procedure == "no-load" or story.troubles or story.random.random() < 0.6:
        story.store("Q-2", "pass")
        story.store("Q-2", "fail")
    elif story.boot():
        story.daemon.hold(False)
        story.finish_a_test()
        story.hardware.simulation.choose("worn")
        story.finish_a_test()
    story.approve_all()


def lose_the_key(story):
    story.store("Q-3", "pass")
    story.approve_all()
    for path in story.hardware.data.rglob("*.pem"):
        path.unlink()
    story.store("Q-4", "pass")
    story.approve_all()


def restore_a_backup(story):
    """Certificates are issued after the backup, and the folder that holds them is lost."""
    if {"damaged", "locked"} & story.troubles.keys():
        return
    story.store("Q-5", "pass")
    story.store("Q-6", "pass")
    backup, kept = story.back_up(), list(story.finished)
    story.approve_all()
    crash(story)
    shutil.rmtree(story.hardware.data)
    restore(backup, story.hardware.data, "qa")
    story.go_back_to(kept)
    story.store("Q-7", "pass")
    story.approve_all()


def put_back_an_old_database(story):
    """By copying the file, as someone does who knows nothing of `restore`."""
    if {"damaged", "locked"} & story.troubles.keys():
        return
    story.store("Q-8", "pass")
    old, database, kept = story.folder / "old.db", story.hardware.data / DATABASE, list(story.finished)
    source, copy = sqlite3.connect(database), sqlite3.connect(old)
    source.backup(copy)
    for connection in (source, copy):
        connection.close()
    story.approve_all()
    crash(story)
    for path in story.hardware.data.glob(f"{DATABASE}*"):
        with suppress(FileNotFoundError):
            path.unlink()
    old.rename(database)
    story.go_back_to(kept)
    story.store("Q-9", "pass")
    story.approve_all()


MISHAPS = (
    *(stop, stop_while_starting, stop_between_tests, over_current, over_current, over_pressure),
    *(lose_a_meter, lose_the_adapter, lose_the_starter, noisy_line, starter_disobeys, contactor_welds),
    *(
        broken_catalogue,
        emergency_stop,
        emergency_stop,
        crash,
        crash,
        freeze,
        freeze,
        shut_down,
        second_daemon,
    ),
    *(full_disk, full_disk, locked_archive, crash_and_damage, wrong_clock, failed_retest, lose_the_key),
    *(restore_a_backup, put_back_an_old_database),
)
