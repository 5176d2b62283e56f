"""One test bench. Pages, the API and the demo all drive it through this, from any thread."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack
from datetime import datetime
from typing import Self

from bench.acquisition.recorder import Recorder
from bench.acquisition.setup import ResolvedSetup, resolve_setup
from bench.archive import records
from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM
from bench.archive.readiness import require_ready
from bench.errors import BenchError, InputError, ProductError
from bench.grading.conditions import with_due_dates
from bench.i18n import Message, tr
from bench.model.record import CalibrationOverride, Instrument
from bench.model.result import Result
from bench.procedures.clerk import Clerk
from bench.procedures.context import StepContext
from bench.procedures.file_watch import FileWatch
from bench.procedures.prompts import Handiwork, PromptChannel, Value
from bench.procedures.run_state import Progress, RunState, first_record, require_geometry
from bench.procedures.runner import Certify, Run
from bench.procedures.safety.limits import interlock_problem
from bench.procedures.safety.opener import Opener
from bench.procedures.safety.recovery import recover
from bench.procedures.snapshot import Interrupted, Job, LiveValue, Snapshot
from bench.settings.catalogue import Model
from bench.user_text import did_you_mean, quoted

_SHUTDOWN = tr("The program was shut down during the test.", code="shutdown")
_UNCONFIRMED = tr("The safe state was not confirmed. Make the bench safe, then acknowledge the alarm.")
_NEW_SETUP = tr("The station's [setup] has changed since this test began. Close it and test again.")
_log = logging.getLogger("pumpbench")


class Bench:
    """A station at work. Its opener is running already. Leaving ends any test in the safe state.

    `stop`, `halt`, `acknowledge_alarm` and `snapshot` wait for no disk, and for no lock that does.
    """

    def __init__(
        self,
        opener: Opener,
        archive: Archive,
        recorder: Recorder,
        catalogue: Callable[[], Mapping[str, Model]],
        certify: Certify,
        handiwork: Handiwork | None = None,
    ) -> None:
        self._opener, self._io, self._archive, self._recorder = opener, opener.io, archive, recorder
        self.station, self.poller = opener.io.station, opener.io.poller
        self._catalogue, self._certify = catalogue, certify
        self._prompts, self._clerk = PromptChannel(handiwork), Clerk(archive, self.station.name)
        self._files = FileWatch(self.station, catalogue)
        self._last_stop: Message | None = None  # a new object each time that Stop is pressed
        self._lock = threading.RLock()  # of starting, resuming and closing
        self._listing = threading.Lock()
        self._run: Run | None = None
        self._earlier: list[threading.Thread] = []  # still making their certificates
        self._interrupted: tuple[Interrupted, ...] = ()
        self._halted = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._clerk)
            stack.enter_context(self._files)
            recover(self._archive, self._clerk, self._opener, self._list_interrupted())
            self._io.record = lambda readings: self._recorder.record(self.station.name, readings)
            self._threads = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.halt()
        with self._lock:
            threads = [*self._earlier, *([self._run.thread] if self._run else [])]
        for thread in threads:
            thread.join()
        self._io.record = None
        self._threads.close()

    @property
    def setup(self) -> ResolvedSetup:
        """The set-up of the test that is running, or else of the last."""
        return self._io.setup

    def snapshot(self) -> Snapshot:
        """Gives all that the bench shows at this moment."""
        run, io = self._run, self._io
        view = run.view() if run else Snapshot(bench=self.station.name, simulated=self.station.simulated)
        readings = self.poller.latest().values()
        live = tuple(LiveValue.model_validate(one, from_attributes=True) for one in readings)
        off_current_a = run.context.guard.limits.off_current_a if run else io.off_current_a
        standing = {
            "live": live,
            "alarm": self._opener.alarm,
            "interrupted": self._interrupted,
            "pump_on": io.value("contactor") == 1 or bool(io.motor_is_on(off_current_a)),
            "warnings": (*filter(None, [interlock_problem(io)]), *self._files.warnings),
        }
        return view.model_copy(update=standing)

    def overdue(self) -> list[Instrument]:
        """Lists the instruments whose calibration has run out."""
        today = datetime.now().astimezone().date()
        return [one for one in self.station.frozen_instruments() if one.overdue_on(today)]

    def start(self, job: Job) -> str | None:
        """Starts a test, and gives its id; a bare motor's has none. The caller vouches for an override."""
        last_stop = self._last_stop
        with self._lock:
            self._require_ready(job.calibration_override)
            if not self.overdue():
                job = job.model_copy(update={"calibration_override": None})
            model = self._model(job.model)
            setup = resolve_setup(self.station, model.pump, model.motor, model.procedure.method)
            record = first_record(job, model, self.station, setup)
            require_ready(self._archive, record)
            if not job.bare_motor:
                self._close_earlier(job)
            state = RunState.begin(self._archive, record, job, model.procedure)
            if self._prompts.handiwork:
                self._prompts.handiwork("new-test")
            self._launch(state, setup, last_stop)
            return state.test_id

    def resume(
        self, test_id: str, operator: str | None = None, override: CalibrationOverride | None = None
    ) -> None:
        """Goes on with an interrupted test. The motor starts only after a prompt."""
        last_stop = self._last_stop
        with self._lock:
            record = self._left(test_id).record
            override = override or record.calibration_override
            self._require_ready(override)
            setup = resolve_setup(self.station, record.pump, record.motor, record.method)
            geometry, water = require_geometry(self.station, setup), {"water_temperature_c"}
            if geometry.model_dump(exclude=water) != record.setup.model_dump(exclude=water):
                raise InputError(_NEW_SETUP)
            # An instrument that was changed meanwhile is listed beside the one that it replaced.
            added = tuple(one for one in self.station.frozen_instruments() if one not in record.instruments)
            instruments = record.instruments + added
            require_ready(self._archive, record.model_copy(update={"instruments": instruments}))
            resumed = records.resume_test(self._archive, test_id, operator or SYSTEM)
            state = RunState.reopen(self._archive, resumed)
            if not self.overdue():
                override = record.calibration_override
            try:
                state.note(instruments=instruments, calibration_override=override)
                self._list_interrupted()
            except ProductError as error:
                self._note_stop(test_id, error.text)
                raise
            self._launch(state, setup, last_stop)

    def close(self, test_id: str, by: str) -> Result:
        """Finishes an interrupted test with the points that it has."""
        with self._lock:
            self._left(test_id)
            self._recorder.flush()  # closing seals the readings, of which a full disk may have held some back
            result = records.close_test(self._archive, test_id, by)
            self._list_interrupted()
            return result

    def answer(self, prompt_id: int, values: Mapping[str, Value | str | None] | None = None) -> None:
        """Answers the open prompt, with values by the names of its fields."""
        self._prompts.answer(prompt_id, values or {})

    def retake(self, table: str, index: int) -> None:
        """Asks for a point of a step again."""
        run = self._run
        if run is None or not run.running:
            raise InputError(tr("No test is running."))
        run.context.state.retake(table, index)

    def stop(self, by: str | None = None) -> Future[None] | None:
        """Sends the contactor's command, and gives its outcome. A failure also raises the alarm."""
        why = tr("The test was stopped by {name}.", name=by) if by else tr("The test was stopped.")
        self._last_stop = why = why.with_code("stopped")
        command = self._opener.stop(why)
        if by:
            self._clerk.audit(by, "bench.stop-pressed", self.station.name)
        return command.done if command else None

    def halt(self) -> None:
        """Ends any test and refuses new ones, for shutdown. It is quick, so a signal handler may call it."""
        self._halted = True
        self._opener.trip(_SHUTDOWN)

    def acknowledge_alarm(self, by: str) -> None:
        """Ends the alarm: a person has made the bench safe by hand."""
        if alarm := self._opener.acknowledge():
            self._clerk.audit(by, "bench.alarm-acknowledged", self.station.name, alarm=alarm.en)

    def _launch(self, state: RunState, setup: ResolvedSetup, last_stop: Message | None) -> None:
        self._io.setup = setup
        context = StepContext(self._io, state, self._prompts, self._recorder, self._clerk)
        if self._run:
            self._earlier = [thread for thread in (*self._earlier, self._run.thread) if thread.is_alive()]
        self._opener.hand_over(context.guard)
        self._run = Run(context, self._certify, self._note_stop)
        if self._halted:
            context.guard.trip(_SHUTDOWN)
        if self._last_stop and self._last_stop is not last_stop:  # pressed while the test was being stored
            context.guard.trip(self._last_stop)
        self._run.thread.start()

    def _note_stop(self, test_id: str, why: Message) -> None:
        def mark() -> None:
            records.interrupt_test(self._archive, test_id, why)
            self._list_interrupted()

        self._clerk.do(mark)

    def _close_earlier(self, job: Job) -> None:
        """Closes the interrupted test of a pump that is tested anew. If that fails, it stays listed."""
        for left in self._list_interrupted():
            if left.record.serial == job.serial:
                try:
                    self.close(left.id, job.operator or SYSTEM)
                except BenchError:
                    raise
                except Exception:
                    _log.exception("The interrupted test of %r could not be closed", job.serial)

    def _list_interrupted(self) -> list[records.Unfinished]:
        with self._listing:
            tests = records.unfinished_tests(self._archive, self.station.name)
            simulated = self.station.simulated
            left = [one for one in tests if one.state == "interrupted" and one.record.simulated == simulated]
            self._interrupted = tuple(
                Interrupted(
                    test_id=test.id,
                    job=Progress.model_validate(test.progress).job,
                    points_taken=len(test.record.load.points),
                    reason=test.reason,
                )
                for test in left
            )
            return left

    def _left(self, test_id: str) -> records.Unfinished:
        self._clerk.catch_up()
        for test in self._list_interrupted():
            if test.id == test_id:
                return test
        raise InputError(tr("This bench has no such interrupted test."))

    def _model(self, name: str) -> Model:
        models = self._catalogue()
        if name not in models:
            hint = did_you_mean(name, models)
            raise InputError(tr("The catalogue has no model {name}{hint}", name=quoted(name), hint=hint))
        return models[name]

    def _require_ready(self, override: CalibrationOverride | None) -> None:
        if self._halted:
            raise BenchError(tr("The program is shutting down."))
        if self._run and self._run.running:
            raise InputError(tr("A test is running on this bench."))
        if self._opener.alarm:
            raise BenchError(_UNCONFIRMED)
        self._require_interlock()
        self._files.require_unedited()
        if (overdue := self.overdue()) and override is None:
            text = tr("Calibration is overdue: {names}. Calibrate, or have QA allow this test.")
            raise InputError(text.fill(names=with_due_dates(overdue)))
        self._recorder.check()
        self._clerk.catch_up()

    def _require_interlock(self) -> None:
        io, began_s = self._io, time.monotonic()
        # The daemon may have only just started.
        while io.setup.has("interlock") and "interlock" not in self.poller.latest():
            if time.monotonic() - began_s > io.setup.lost_after_s("interlock"):
                raise BenchError(tr("The interlock has not been read yet."))
            time.sleep(0.02)
        if problem := interlock_problem(io):
            raise BenchError(problem)
