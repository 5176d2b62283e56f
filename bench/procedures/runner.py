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
from bench.procedures.context import StepContext
from bench.procedures.control.plan import WIDE_OPEN
from bench.procedures.run_state import PlannedPoint
from bench.procedures.safety.guard import Halted, fault_of
from bench.procedures.safety.recovery import audit_stop
from bench.procedures.snapshot import PointState, Snapshot
from bench.procedures.steps import order as sequence

# Makes a finished test's PDF. Gives the certificate's number, or None for a draft, and the file.
Certify = Callable[[str], tuple[str | None, Path]]

_log = logging.getLogger("pumpbench")


class Run:
    def __init__(
        self,
        context: StepContext,
        archive: Archive,
        recorder: Recorder,
        certify: Certify,
        on_stop: Callable[[str, Message], None],
    ) -> None:
        self.context, self._archive, self._recorder = context, archive, recorder
        self._certify, self._on_stop = certify, on_stop
        state, station = context.state, context.io.station
        self._bench, self._test_id = station.name, state.test_id
        self._view = Snapshot(
            bench=station.name,
            simulated=station.simulated,
            state="running",
            test_id=state.test_id,
            job=state.job,
            pump=context.pump,
        )
        self.thread = threading.Thread(target=self._run, name=f"test {station.name}", daemon=True)

    @property
    def running(self) -> bool:
        return self._view.state == "running"

    def view(self) -> Snapshot:
        view, context = self._view, self.context
        shown: dict[str, object] = {"points": tuple(map(self._state_of, context.state.slots))}
        if view.state == "running" and context.guard.reason:
            shown["step"] = tr("Going to the safe state", code="securing")
            shown["fault"] = context.guard.reason
        elif view.state == "running":
            shown |= {"step": context.step, "prompt": context.prompts.prompt}
            shown |= {"guidance": context.guidance, "settling": context.settling}
        return view.model_copy(update=shown)

    def _show(self, **changes: object) -> None:
        self._view = self._view.model_copy(update=changes)

    def _state_of(self, planned: PlannedPoint) -> PointState:
        pump, motor, point = self.context.pump, self.context.motor, planned.point
        scale = motor.voltage_v if motor and planned.table == "no_load" else pump.flow_m3h
        taking = self.running and planned is self.context.planned
        flow_m3h, head_m = planned.landed or (None, None)
        return PointState(
            table=planned.table,
            index=planned.index,
            target=planned.target * scale if planned.target != WIDE_OPEN else None,
            state="taking" if taking else "taken" if point and not planned.wanted else "waiting",
            attempts=planned.attempts,
            flow_m3h=flow_m3h,
            head_m=head_m,
            voltage_v=point and point.voltage_v,
            current_a=point and point.current_a,
            input_power_kw=point and point.input_power_kw,
        )

    def _run(self) -> None:
        context, guard = self.context, self.context.guard
        guard.start()
        try:
            self._test()
        except Halted:
            pass
        except BaseException as error:
            if not guard.trip(fault := fault_of(error)):  # the motor was off already
                self._end_early(fault)
        finally:
            context.prompts.withdraw()
        if guard.reason:
            guard.answered.wait()
            self._end_early(guard.reason)
        elif self._view.certificate == "making":
            self._make_certificate()

    def _test(self) -> None:
        context, archive, state = self.context, self._archive, self.context.state
        if self._test_id:
            self._recorder.begin(self._bench, self._test_id)
            self._show(retest_of=get_test(archive, self._test_id).retest_of)
        valve = sequence.recalled_valve(archive, context)
        sequence.run_steps(archive, context, valve)
        context.guard.release()
        context.note_stalls()
        record = state.record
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
                sequence.keep_valve(archive, context, valve)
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
        context, result = self.context, None
        alarm = context.guard.alarm
        why = run_on(reason, alarm)
        try:
            with suppress(ProductError):  # the recorder keeps what the disk refuses, and so does the clerk
                self._recorder.end(self._bench)
            context.clerk.do(context.note_stalls)
            if self._test_id:
                self._on_stop(self._test_id, why)
            audit_stop(context.clerk, self._bench, reason, alarm, self._test_id)
            with suppress(ProductError):
                context.clerk.catch_up()
            if self._test_id:
                result = sequence.judge(context.state.record.model_copy(update={"fault": why}))
        except Exception as error:
            _log.error("%s: %s", self._bench, run_on(reason, fault_of(error)).say("both"))
        finally:
            self._show(state="finished", fault=reason, result=result)
