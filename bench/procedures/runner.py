"""One run of a test in its own thread: the steps, the verdict, the certificate, or else the safe state."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bench.acquisition.recorder import Recorder
from bench.archive.archive import Archive
from bench.archive.records import finish_test, get_test
from bench.errors import ProductError
from bench.grading.evaluate import evaluate
from bench.i18n.joining import run_on
from bench.i18n.message import Message, tr
from bench.procedures import sequence
from bench.procedures.context import StepContext
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.guard import Halted, fault_of
from bench.procedures.safety.recovery import audit_stop
from bench.procedures.snapshot import PointState, Snapshot
from bench.procedures.steps.plan import WIDE_OPEN

# Makes a finished test's PDF. Gives the certificate's number, or None for a draft, and the file.
Certify = Callable[[str], tuple[str | None, Path]]

_log = logging.getLogger("pumpbench")


class Run:
    def __init__(
        self,
        session: StepContext,
        archive: Archive,
        recorder: Recorder,
        certify: Certify,
        on_stop: Callable[[str, Message], None],
    ) -> None:
        self.session, self._archive, self._recorder = session, archive, recorder
        self._certify, self._on_stop = certify, on_stop
        sheet, station = session.sheet, session.rig.station
        self._bench, self._test_id = station.name, sheet.test_id
        self._view = Snapshot(
            bench=station.name,
            simulated=station.simulated,
            state="running",
            test_id=sheet.test_id,
            job=sheet.job,
            pump=session.pump,
        )
        self.thread = threading.Thread(target=self._run, name=f"test {station.name}", daemon=True)

    @property
    def running(self) -> bool:
        return self._view.state == "running"

    def view(self) -> Snapshot:
        view, session = self._view, self.session
        shown: dict[str, object] = {"points": tuple(map(self._state_of, session.sheet.slots))}
        if view.state == "running" and session.guard.reason:
            shown["step"] = tr("Going to the safe state", code="securing")
            shown["fault"] = session.guard.reason
        elif view.state == "running":
            shown |= {"step": session.step, "prompt": session.desk.prompt}
            shown |= {"guidance": session.guidance, "settling": session.settling}
        return view.model_copy(update=shown)

    def _show(self, **changes: object) -> None:
        self._view = self._view.model_copy(update=changes)

    def _state_of(self, slot: PlannedPoint) -> PointState:
        pump, motor, point = self.session.pump, self.session.motor, slot.point
        scale = motor.voltage_v if motor and slot.table == "no_load" else pump.flow_m3h
        taking = self.running and slot is self.session.slot
        flow_m3h, head_m = slot.landed or (None, None)
        return PointState(
            table=slot.table,
            index=slot.index,
            target=slot.target * scale if slot.target != WIDE_OPEN else None,
            state="taking" if taking else "taken" if point and not slot.wanted else "waiting",
            attempts=slot.attempts,
            flow_m3h=flow_m3h,
            head_m=head_m,
            voltage_v=point and point.voltage_v,
            current_a=point and point.current_a,
            input_power_kw=point and point.input_power_kw,
        )

    def _run(self) -> None:
        session, guard = self.session, self.session.guard
        guard.start()
        try:
            self._test()
        except Halted:
            pass
        except BaseException as error:
            if not guard.trip(fault := fault_of(error)):  # the motor was off already
                self._end_early(fault)
        finally:
            session.desk.withdraw()
        if guard.reason:
            guard.answered.wait()
            self._end_early(guard.reason)
        elif self._view.certificate == "making":
            self._make_certificate()

    def _test(self) -> None:
        session, archive, sheet = self.session, self._archive, self.session.sheet
        if self._test_id:
            self._recorder.begin(self._bench, self._test_id)
            self._show(retest_of=get_test(archive, self._test_id).retest_of)
        valve = sequence.recalled_valve(archive, session)
        sequence.run_steps(archive, session, valve)
        session.guard.release()
        session.note_stalls()
        record = sheet.record
        if self._test_id is None:
            evaluate(record)  # refuses impossible losses
            sequence.keep_no_load(archive, record, record.serial)
            step = tr("The no-load test is saved.", code="no-load-saved")
            self._show(state="finished", step=step)
            return
        result = sequence.judge(record)
        self._recorder.end(self._bench)
        finish_test(archive, self._test_id, result)
        fault = result.record.fault and result.record.fault.with_code("impossible-data")
        try:
            if not fault:
                sequence.keep_no_load(archive, record, record.motor_serial)
            if result.verdict == "pass" or (not fault and not valve.remembers):
                sequence.keep_valve(archive, session, valve)
        except ProductError as error:  # the test itself is stored
            _log.warning("%s: %s", self._bench, error.text.say("both"))
        finally:
            self._show(state="finished", result=result, fault=fault, certificate="making")

    def _make_certificate(self) -> None:
        try:
            number, path = self._certify(str(self._test_id))
        except Exception as error:
            self._show(certificate="failed", certificate_error=fault_of(error))
        else:
            self._show(certificate="ready", certificate_number=number, certificate_path=path)

    def _end_early(self, reason: Message) -> None:
        """The test stays in the archive, to be resumed or closed."""
        if not self.running:
            return
        session, result = self.session, None
        alarm = session.guard.alarm
        why = run_on(reason, alarm)
        try:
            with suppress(ProductError):  # the recorder keeps what the disk refuses, and so does the clerk
                self._recorder.end(self._bench)
            session.clerk.do(session.note_stalls)
            if self._test_id:
                self._on_stop(self._test_id, why)
            audit_stop(session.clerk, self._bench, reason, alarm, self._test_id)
            with suppress(ProductError):
                session.clerk.catch_up()
            if self._test_id:
                result = sequence.judge(session.sheet.record.model_copy(update={"fault": why}))
        except Exception as error:
            _log.error("%s: %s", self._bench, run_on(reason, fault_of(error)).say("both"))
        finally:
            self._show(state="finished", fault=reason, result=result)
