"""One run of a test in its own thread: the steps, the verdict, the certificate, or else the safe state."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bench.archive.audit.log import SYSTEM
from bench.archive.records import finish_test, get_test
from bench.archive.saved_no_load import recall_valve, remember_valve, save_no_load
from bench.errors import InputError, ProductError
from bench.grading.evaluate import evaluate
from bench.i18n import Message, run_on, tr
from bench.model.record import LoadPoint, Record
from bench.model.result import Result
from bench.procedures.context import StepContext
from bench.procedures.control.plan import WIDE_OPEN
from bench.procedures.control.starting import mounting
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.run_state import PlannedPoint, RunState
from bench.procedures.safety.guard import Halted, fault_of
from bench.procedures.safety.recovery import audit_stop
from bench.procedures.snapshot import PROMISED_VALUES, PointState, Snapshot
from bench.procedures.steps.checks import unsafe_to_energise
from bench.procedures.steps.load import plot_point
from bench.procedures.steps.order import STEPS
from bench.procedures.steps.step import Step

# Makes a finished test's PDF. Gives the certificate's number, or None for a draft, and the file.
Certify = Callable[[str], tuple[str | None, Path]]

_log = logging.getLogger("pumpbench")


def run_steps(context: StepContext) -> None:
    """Runs each step that applies, under its limits. A resumed test passes over those that it has done."""
    state = context.state
    if context.setup.has("contactor"):  # whatever was left before, a test begins with it open
        context.switch_off()
    for planned in state.points:  # of a resumed test, whichever step it goes on with
        if isinstance(planned.point, LoadPoint):
            plot_point(context, planned, planned.point)
    possible = [step for step in STEPS if not (context.job.bare_motor and step.limits.motor == "pump")]
    steps = [step for step in possible if step.name not in state.done and step.applies(context)]
    for step in steps:
        step.prepare(context)
    context.steps_ahead = [step for step in steps if step.name not in state.done]
    while context.steps_ahead:
        step = context.steps_ahead.pop(0)
        if step.limits.motor and unsafe_to_energise(state.record):
            continue
        if step.limits.motor == "pump" and _motor_was_left_bare(state, step):
            context.before_start = run_on(mounting(context), context.before_start)
        with context.within(step):
            step.run(context)
        if step.name not in state.done:
            state.note(step.name)


def _motor_was_left_bare(state: RunState, step: Step) -> bool:
    """Whether the pump was off when the motor last ran. A step that took an earlier test ran nothing."""
    if any(planned.point for planned in state.of(step.name)):
        return False
    for earlier in reversed(STEPS[: STEPS.index(step)]):
        if earlier.limits.motor == "pump" and earlier.name in state.done:
            return False
        if earlier.limits.motor == "bare" and state.of(earlier.name):
            return True
    return False


def judge(record: Record) -> Result:
    """Evaluates a bench's record. Impossible data is the bench's fault, and not the pump's."""
    try:
        return evaluate(record)
    except InputError as error:
        fault = tr("The readings are impossible: {error}.", error=error.text)
    return evaluate(record.model_copy(update={"fault": fault}))


class Run:
    """A test from Start or Resume to its end. `on_stop` is told of one that ends early, and why."""

    def __init__(
        self, context: StepContext, certify: Certify, on_stop: Callable[[str, Message], None]
    ) -> None:
        self.context, self._certify, self._on_stop = context, certify, on_stop
        state, station = context.state, context.io.station
        self._archive, self._bench, self._test_id = state.archive, station.name, state.test_id
        self._steps = {step.name: step for step in STEPS}
        self._scales = {step.name: step.target_scale(state.record) for step in STEPS}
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
        """Gives the test's part of the bench's snapshot. Any thread may ask."""
        view, context, points = self._view, self.context, self.context.state.points
        shown: dict[str, object] = {"points": tuple(map(self._state_of, points))}
        if points:
            step = self._steps[points[-1].step]
            shown |= {"columns": step.columns, "target_label": step.target_label}
        if view.state == "running" and context.guard.reason:
            shown["step"] = tr("Going to the safe state", code="securing")
            shown["fault"] = context.guard.reason
        elif view.state == "running":
            shown |= {"step": context.activity, "prompt": context.prompts.prompt}
            shown |= {"guidance": context.guidance, "settling": context.settling}
        return view.model_copy(update=shown)

    def _show(self, **changes: object) -> None:
        self._view = self._view.model_copy(update=changes)

    def _state_of(self, planned: PlannedPoint) -> PointState:
        state = "taken" if planned.point and not planned.wanted else "waiting"
        wide_open = planned.step == "load" and planned.target == WIDE_OPEN
        values = planned.values
        return PointState(
            table=planned.step,
            index=planned.index,
            target=None if wide_open else planned.target * self._scales[planned.step],
            state="taking" if self.running and planned is self.context.taking else state,
            attempts=planned.attempts,
            values=values,
            **{key: values.get(key) for key in PROMISED_VALUES},
        )

    def _run(self) -> None:
        guard = self.context.guard
        guard.start()
        try:
            self._test()
        except Halted:
            pass
        except BaseException as error:
            if not guard.trip(fault := fault_of(error)):  # the motor was off already
                self._end_early(fault)
        finally:
            self.context.prompts.withdraw()
        if guard.reason:
            guard.answered.wait()
            self._end_early(guard.reason)
        elif self._view.certificate == "making":
            self._make_certificate()

    def _test(self) -> None:
        context = self.context
        context.recorder.begin(self._bench, self._test_id)
        if self._test_id:
            self._show(retest_of=get_test(self._archive, self._test_id).retest_of)
        self._recall_valve()
        run_steps(context)
        context.guard.release()
        context.note_stalls()
        record = context.state.record
        if self._test_id is None:
            context.recorder.end(self._bench)
            evaluate(record)  # refuses impossible losses
            self._keep_no_load(record, record.serial)
            self._show(state="finished", step=tr("The no-load test is saved.", code="no-load-saved"))
            return
        result = judge(record)
        context.recorder.end(self._bench)
        finish_test(self._archive, self._test_id, result)
        fault = result.record.fault and result.record.fault.with_code("impossible-data")
        try:
            if not fault:
                self._keep_no_load(record, record.motor_serial)
            if result.verdict == "pass" or (not fault and not context.valve.remembers):
                self._keep_valve()
        except ProductError as error:  # the test itself is stored
            _log.warning("%s: %s", self._bench, error.text.say("both"))
        finally:
            self._show(state="finished", result=result, fault=fault, certificate="making")

    def _keep_no_load(self, record: Record, motor_serial: str | None) -> None:
        no_load = record.no_load
        if motor_serial and no_load and no_load.points and no_load.source == "this-test":
            save_no_load(
                self._archive,
                motor_serial,
                no_load.model_copy(update={"cable_resistance_ohm": record.setup.cable_resistance_ohm}),
                model=record.pump.model,
                motor=record.motor,
                simulated=record.simulated,
                by=record.operator or SYSTEM,
            )

    def _recall_valve(self) -> None:
        model, guarantee_m3h = self.context.job.model, self.context.pump.flow_m3h
        pairs = recall_valve(self._archive, self._bench, model, simulated=self._view.simulated)
        self.context.valve = ValveMap((opening, flow_m3h / guarantee_m3h) for flow_m3h, opening in pairs)

    def _keep_valve(self) -> None:
        model, guarantee_m3h = self.context.job.model, self.context.pump.flow_m3h
        if pairs := [(flow * guarantee_m3h, opening) for opening, flow in self.context.valve.seen]:
            remember_valve(self._archive, self._bench, model, pairs, simulated=self._view.simulated)

    def _make_certificate(self) -> None:
        try:
            number, path = self._certify(str(self._test_id))
        except Exception as error:
            self._show(certificate="failed", certificate_error=fault_of(error))
        else:
            self._show(certificate="ready", certificate_number=number, certificate_path=path)

    def _end_early(self, reason: Message) -> None:
        """Leaves the test in the archive, to be resumed or closed."""
        if not self.running:
            return
        context, result = self.context, None
        alarm = context.guard.alarm
        why = run_on(reason, alarm)
        try:
            with suppress(ProductError):  # the recorder keeps what the disk refuses, and so does the clerk
                context.recorder.end(self._bench)
            context.clerk.do(context.note_stalls)
            if self._test_id:
                self._on_stop(self._test_id, why)
            audit_stop(context.clerk, self._bench, reason, alarm, self._test_id)
            with suppress(ProductError):
                context.clerk.catch_up()
            if self._test_id:
                result = judge(context.state.record.model_copy(update={"fault": why}))
        except Exception as error:
            _log.error("%s: %s", self._bench, run_on(reason, fault_of(error)).say("both"))
        finally:
            self._show(state="finished", fault=reason, result=result)
