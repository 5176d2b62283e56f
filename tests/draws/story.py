"""One draw: an operator at a hardware, and what must truly hold. Each `Broken` names its statement."""

import signal
import time
from collections import Counter
from contextlib import suppress

from bench.archive.archive import Archive
from bench.archive.backup.making import back_up
from bench.procedures.snapshot import Job
from tests.draws.daemon import Daemon, Refused
from tests.draws.hardware import MODEL
from tests.draws.starters import SELECTOR_VALVES, Plc

# Long enough for a crowded computer, and well short of the 33 s that a slow bus would allow an instrument.
WITHIN_S = 20.0
LINGER_S = 0.4
_TRIES = 4  # a crowded computer makes the guard trip, which is safe but ends the test


class Broken(AssertionError):
    pass


class Story:
    def __init__(self, hardware, random, folder, tell):
        self.hardware, self.shape, self.plant = hardware, hardware.shape, hardware.plant
        self.random, self.folder, self.tell = random, folder, tell
        self.daemon, self.now = None, None
        self.checked = Counter()  # by statement
        self.troubles = {}  # what is wrong at present, by name: the function that mends it
        self.clock_s = 0.0
        self.serial = "P-1"
        self.finished = {}  # in their true order, by test id: the serial number and the verdict
        self.numbers = set()
        self.stalled = set()  # ids of tests whose daemon was frozen with the motor on
        self._approved, self._fitted = set(), None
        self._acknowledged = False
        self._may_start_from = None  # the switchings from this index on are unasked for; None: not now

    # Judging

    def require(self, statement, holds, words):
        self.checked[statement] += 1
        if not holds:
            raise Broken(f"statement {statement}: {words}; {self._state()}")

    def eventually(self, statement, condition, words):
        deadline_s = time.monotonic() + WITHIN_S
        while not (holds := condition()) and time.monotonic() < deadline_s:
            time.sleep(0.02)
        self.require(statement, holds, words)

    def _state(self):
        now = self.now
        shown = now and (now.state, now.step, now.prompt and now.prompt.code, now.fault, now.alarm)
        plant = self.plant
        return f"running {plant.running}, {plant.starter}, troubles {list(self.troubles)}, shown {shown}"

    @property
    def switchable(self):
        """The daemon's command can reach the starter."""
        cut = {"starter dead", "starter disobeys", *(() if self.shape.own_bus else ("adapter dead",))}
        return self.shape.starter != "hand" and not cut & self.troubles.keys()

    @property
    def load_is_seen(self):
        return not {"adapter dead", "power meter dead", "noise"} & self.troubles.keys()

    @property
    def off(self):
        return not self.plant.running and not self.plant.starter.relay_closed

    def glance(self):
        """Takes a snapshot, and checks what must hold at every moment."""
        before, self.now = self.now, self.daemon.snapshot()
        now = self.now
        if now.state == "finished" and now.result and not now.interrupted and now.fault is None:
            self._note_finished(now)
        ended = now.state == "finished" and before and before.state == "running"
        if ended and not now.alarm and not self._acknowledged and self.shape.starter != "hand":
            self.require(3, not self.plant.starter.relay_closed, "the test is over with no alarm")
        if isinstance(self.hardware.device, Plc) and self.hardware.device.word & ~3 != SELECTOR_VALVES:
            self.require(3, False, "other bits of the PLC's word were changed")
        return now

    def _note_finished(self, now):
        if now.test_id not in self.finished:
            self.finished[now.test_id] = (now.job.serial, now.result.verdict)
            if now.test_id in self.stalled:
                self.require(4, now.result.record.stalls_s, "the record does not hold the stall")

    def must_stop(self, statement, why):
        """The pump stops. Only where the daemon truly cannot stop it does the alarm do."""
        starter = self.plant.starter

        def stopped():
            now = self.glance()
            if now.state == "running" or (self.switchable and starter.relay_closed):
                return False
            if self.plant.running and self.shape.heartbeat and not starter.welded:
                return False
            unseen = starter.welded and not self.load_is_seen and not starter.relay_closed
            by_hand = self.shape.starter == "hand" and not self.plant.running
            return self.off or now.alarm or unseen or by_hand or self._acknowledged

        self.eventually(statement, stopped, f"the pump was not stopped after {why}")
        self.tell(f"stopped: {self.now.fault and self.now.fault.en}; alarm {bool(self.now.alarm)}")
        if self.now.alarm:
            self.checked[3] += 1
        if self.shape.starter == "hand":  # its start button holds itself only while the motor runs
            self.plant.switch(False)
        self.forbid_starts()

    def forbid_starts(self):
        if self._may_start_from is None:
            self._may_start_from = len(self.plant.switchings)

    def check_no_start(self):
        if self._may_start_from is not None:
            starts = [at_s for at_s, on in list(self.plant.switchings)[self._may_start_from :] if on]
            self.require(4, not starts, "the pump started by itself")

    def allow_starts(self):
        self.check_no_start()
        self._may_start_from = None

    # The daemon

    def boot(self):
        """Statement 1: whether or not it comes up, it leaves the pump off or says that it cannot."""
        if self.daemon:
            return True
        self.tell("boot")
        self.now, self._acknowledged = None, False
        try:
            self.daemon = Daemon(self.hardware, self.clock_s, "full disk" in self.troubles)
        except Refused as refusal:
            self.tell(f"refused: {refusal.args[0]}")
            self.require(1, {"full disk", "locked", "damaged"} & self.troubles.keys(), f"{refusal}")
            warned = any("NOT CONFIRMED" in line for line in refusal.args[1])
            if self.switchable and "noise" not in self.troubles:
                self.eventually(1, lambda: not self.plant.starter.relay_closed, "it gave up with the pump on")
            elif self.shape.starter != "hand":
                self.require(3, warned or not self.plant.starter.relay_closed, "it gave up with no alarm")
            return False
        if self.shape.starter != "hand" or self.load_is_seen:
            self.must_stop(1, "a restart")
        return True

    def end_daemon(self, number=signal.SIGKILL):
        if self.daemon:
            daemon, self.daemon = self.daemon, None
            daemon.end(number)

    # The operator

    def begin(self):
        """Resumes the interrupted test, or starts one. False if the bench refuses."""
        if not self.boot():
            return False
        if self.glance().state == "running":
            return True
        if self.shape.starter == "hand":
            self.plant.switch(False)
        self.daemon.hold(False)
        self.allow_starts()
        try:
            if left := [test for test in self.now.interrupted if test.job.serial == self.serial]:
                self.daemon.resume(left[-1].test_id, "operator")
            else:
                self.hardware.simulation.do_handiwork("new-test")
                kind = "no-load" if self.shape.procedure == "no-load" else "routine"
                self.daemon.start(Job(serial=self.serial, model=MODEL, test_type=kind, operator="operator"))
        except Refused as refusal:
            self.tell(f"refused: {refusal.args[0]}")
            if "clock" in refusal.args[0] and not self.troubles:
                self.daemon.confirm_clock()
            return False
        self._acknowledged = False
        return True

    def operate(self, until=lambda now: False):
        """Does as the bench says. False if the test ends first."""
        began_s = time.monotonic()
        while (now := self.glance()).state == "running":
            if until(now):
                return True
            if "emergency stop" in self.troubles and time.monotonic() - began_s > 2:
                return False  # a bench that cannot see it waits for its motor
            assert time.monotonic() - began_s < 3 * WITHIN_S, f"the test gets nowhere: {self._state()}"
            if now.prompt and now.prompt.id != self._fitted and not self.plant.running:
                self._fitted = now.prompt.id
                self.hardware.simulation.do_handiwork(now.prompt.code)
            with suppress(Refused):
                self.hardware.simulation.operate(self.daemon, now)
            time.sleep(0.02)
        self.tell(f"ended: {now.fault.en if now.fault else now.result and now.result.verdict}")
        return False

    def pump(self):
        """Gets the motor running at a point, and keeps it there. False if the troubles do not let it."""

        def at_a_point(now):
            return self.plant.running and now.step and now.step.code.endswith("-point") and not now.fault

        for _ in range(1 if self.troubles else _TRIES):
            if not self.begin():
                self.wait_for_calm()
                continue
            if self.operate(at_a_point):
                self.daemon.hold(True)
                time.sleep(0.05)
                if (now := self.glance()).settling and at_a_point(now):
                    return True
                self.daemon.hold(False)
                if self.operate(lambda now: at_a_point(now) and now.settling and now.settling.progress < 0.5):
                    self.daemon.hold(True)
                    return True
        return False

    def wait_for_calm(self):
        if self.daemon and not self.troubles:
            if self.shape.starter == "hand":
                self.plant.switch(False)
            self.eventually(3, lambda: not self.glance().alarm, "the alarm stays with nothing wrong")
            self.eventually(4, lambda: not self.glance().warnings, "a warning stays with nothing wrong")

    def acknowledge(self):
        self._acknowledged = True
        self.daemon.acknowledge_alarm("operator")

    def finish_a_test(self):
        for _ in range(_TRIES):
            if self.begin() and not self.operate() and self.now.fault is None:
                return True
            self.wait_for_calm()
        return False

    # The papers

    def store(self, serial, verdict):
        if self.boot():
            with suppress(Refused):
                self.finished[self.daemon.store_test(serial, verdict)] = (serial, verdict)

    def approve_all(self):
        tests = list(self.finished.items()) if self.boot() else []
        for index, (test_id, (serial, verdict)) in enumerate(tests):
            later = [later for _, (same, later) in tests[index + 1 :] if same == serial]
            refuted = verdict == "pass" and later[-1:] == ["fail"]
            if test_id in self._approved:
                continue
            try:
                number, kind = self.daemon.approve(test_id)
            except Refused as refusal:
                self.tell(f"{serial} not approved: {refusal.args[0]}")
                self.checked[5] += refuted
                continue
            self.tell(f"{serial} ({verdict}) has the {kind} {number}")
            self.require(5, number not in self.numbers, f"{number} was given twice")
            self.require(5, not refuted, f"{serial} was certified against a later failure")
            self.require(5, kind != "certificate" or verdict == "pass", f"{serial} did not pass")
            self.numbers.add(number)
            self._approved.add(test_id)

    def go_back_to(self, tests):
        """The archive was restored, and holds only these. Any of them may be approved again."""
        self.finished = {test_id: self.finished[test_id] for test_id in tests}
        self._approved.clear()
        self.stalled.clear()

    def back_up(self):
        """From another process, as the command does."""
        target = self.folder / f"backups-{time.monotonic_ns()}"
        target.mkdir()
        with Archive.open(self.hardware.data) as archive:
            backup = back_up(archive, target, "qa")
        self.require(5, backup.stat().st_size, "no backup could be made")
        return backup

    # The end

    def mend_everything(self):
        """A weld waits until the meters are back, and the emergency stop until the relay is open."""
        reset, unweld = (self.troubles.pop(name, None) for name in ("emergency stop", "welded"))
        while self.troubles:
            name, mend = self.troubles.popitem()
            self.tell(f"mend: {name}")
            mend()
        self.require(1, self.boot(), "it does not start with nothing wrong")
        self.daemon.hold(False)
        if unweld:
            if self.glance().state == "running":
                self.operate()
            if self.plant.starter.welded and not self._acknowledged:
                self.eventually(3, lambda: self.glance().alarm, "a welded contactor raises no alarm")
            unweld()
        if reset:
            self.troubles["emergency stop"] = reset
            self._acknowledged = False
            self.daemon.stop("operator")
            self.must_stop(4, "an emergency stop")
            self.troubles.pop("emergency stop")()

    def conclude(self):
        self.mend_everything()
        if self.glance().state == "running":
            self.operate()
        if self.shape.starter == "hand":
            self.plant.switch(False)
        self.eventually(3, lambda: self.off, "a contactor that was once out of reach is left closed")
        self.wait_for_calm()
        self.forbid_starts()
        time.sleep(LINGER_S)
        self.check_no_start()
        if self.now.fault and self.now.test_id and self.now.fault.code != "impossible-data":
            self.eventually(
                1, lambda: self.glance().interrupted, "a stopped test is not offered for resuming"
            )
        if self.now.interrupted and self.random.random() < 0.3:
            self.finish_a_test()
        for test in self.glance().interrupted:
            self.daemon.close(test.test_id, "operator")
        self.approve_all()
        self.back_up()
        self.end_daemon(signal.SIGTERM)
        self.require(1, self.off or self.shape.starter == "hand", "it shut down with the pump on")
