"""What every step of a test is made of: waiting, asking, and switching the motor."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, NoReturn, TypeVar

from bench.acquisition.recorder import Recorder
from bench.archive.audit.log import SYSTEM
from bench.errors import BenchError
from bench.i18n import Message, run_on, tr
from bench.model.fields import Frozen
from bench.procedures.bench_io import LONGEST_PAUSE_S, BenchIO
from bench.procedures.clerk import Clerk
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.meters import tester_is_live
from bench.procedures.prompts import Answer, PromptChannel
from bench.procedures.run_state import PlannedPoint, RunState
from bench.procedures.safety.guard import Guard, Halted
from bench.procedures.safety.limits import STANDSTILLS, Standstill, StepLimits, lost_instrument
from bench.procedures.snapshot import Guidance, PromptField, Settling

if TYPE_CHECKING:
    from bench.procedures.steps.step import Step

Settings = TypeVar("Settings", bound=Frozen)
Condition = Callable[[], object]

VALVE_STUCK = tr("The valve does not follow its set point.")
ENTER_STARTS = tr("Take testers off and stand clear: Enter starts the motor.")


class StepContext:
    """What a step works with, in the test's thread. Other threads only read it."""

    step: "Step"  # the one that is running

    def __init__(
        self, io: BenchIO, state: RunState, prompts: PromptChannel, recorder: Recorder, clerk: Clerk
    ) -> None:
        self.io, self.state, self.prompts, self.recorder, self.clerk = io, state, prompts, recorder, clerk
        record, resumed = state.record, state.resumed
        self.setup, self.job, self.pump, self.motor = io.setup, state.job, record.pump, record.motor
        self.guard = Guard(io, record, self._audit_stall)
        self.valve = ValveMap()
        self.steps_ahead: list[Step] = []
        self._earlier_stalls_s = self._noted_stalls_s = record.stalls_s
        # A bench that is set to watch for less than 10 s is a faster one in every other wait too.
        self.pace = min(io.station.bench.observation_s / 10, 1.0)
        self.needs_simulator_hint = io.station.simulated and prompts.handiwork is None
        self.activity: Message | None = None  # this and the next three are for the bench page
        self.guidance: Guidance | None = None
        self.settling: Settling | None = None
        self.taking: PlannedPoint | None = None
        # What the operator must do before the pump next starts. Other pumps may have been tested meanwhile.
        self.before_start = tr("Check that {serial} is mounted.", serial=record.serial) if resumed else None
        self.may_start = not resumed  # the operator's last word was to start the motor
        self._word_s = time.monotonic()  # when that was
        self.voltage_accepted = False  # the operator can bring it no nearer to rated
        self.aside: Callable[[Answer], None] | None = None  # takes the answer to an open `ask_aside`

    def settings(self, kind: type[Settings]) -> Settings:
        """Gives the model's settings for the step that declares this class, or else its defaults."""
        given = self.state.procedure.steps.values()
        return next((settings for settings in given if isinstance(settings, kind)), None) or kind()

    @contextmanager
    def within(self, step: "Step") -> Iterator[None]:
        """Has the guard hold a step to its limits, and ends the step with the motor off."""
        self.step, self.activity = step, step.title.with_code(step.name)
        limits, motor = self.guard.limits, step.limits.motor
        limits.of_step = step.limits
        with self.standstill(motor) if motor in STANDSTILLS else nullcontext():
            yield
            if limits.may_run:
                self.stop_pump()
        self.finish_aside()
        limits.of_step = StepLimits()

    def tick(self) -> None:
        """Sleeps a moment, and raises if the test must end. Every wait passes through here."""
        time.sleep(max(0.03 * self.pace, 0.01))
        self.guard.check()
        self.recorder.check()
        self.state.save_retakes()
        self.note_stalls()
        if self.aside and self.prompts.answered:
            take, self.aside = self.aside, None
            take(self.prompts.withdraw() or {})

    def note_stalls(self) -> None:
        """Puts the guard's stalls into the record."""
        if (stalls_s := (*self._earlier_stalls_s, *self.guard.stalls_s)) != self._noted_stalls_s:
            self.state.note(stalls_s=stalls_s)
            self._noted_stalls_s = stalls_s

    def _audit_stall(self, seconds: float) -> None:
        bench = self.io.station.name
        self.clerk.audit(SYSTEM, "bench.stalled", self.state.test_id or bench, bench=bench, seconds=seconds)

    def wait(self, done: Condition, limit_s: float | None = None) -> bool:
        """Waits until `done`. Gives False if `limit_s` passes first."""
        waited_s = 0.0
        while not done():
            if limit_s is not None and waited_s > limit_s:
                return False
            before_s = time.monotonic()
            self.tick()
            waited_s += min(time.monotonic() - before_s, LONGEST_PAUSE_S)
        return True

    def post(
        self, code: str, text: Message, fields: Sequence[PromptField] = (), automatic: bool = False
    ) -> None:
        """Shows a prompt, and does not wait for its answer."""
        self.finish_aside()
        self.guard.check()
        self.prompts.post(code, text, fields, automatic)

    def ask(
        self, code: str, text: Message, fields: Sequence[PromptField] = (), until: Condition | None = None
    ) -> Answer | None:
        """Shows a prompt and waits for its answer. Gives None if `until` comes true first."""
        self.post(code, text, fields, automatic=until is not None)
        self.wait(lambda: self.prompts.answered or (until and until()))
        self.may_start = False
        self._word_s = self.prompts.answered_s if self.prompts.answered else time.monotonic()
        return self.prompts.withdraw()

    def ask_aside(
        self, code: str, text: Message, fields: Sequence[PromptField], take: Callable[[Answer], None]
    ) -> None:
        """Shows a prompt, and lets the test go on until it needs the operator for something else."""
        self.post(code, text, fields)
        self.aside = take

    def finish_aside(self) -> None:
        """Waits until any prompt of `ask_aside` is answered."""
        self.wait(lambda: self.aside is None)

    def require(self, names: list[str]) -> None:
        """Trips unless each of these has a reading, or gets one in its own time."""
        for name in sorted(self.io.silent(names), key=self.setup.lost_after_s):
            if not self.wait(partial(self._is_read, name), self.setup.lost_after_s(name)):
                self.trip(lost_instrument(self.io, name))

    def _is_read(self, name: str) -> bool:
        return not self.io.silent([name])

    def trip(self, reason: Message) -> NoReturn:
        """Ends the test, in the safe state."""
        self.guard.trip(reason)
        raise Halted

    @contextmanager
    def standstill(self, kind: Standstill) -> Iterator[None]:
        """Sees the motor off, and has the guard keep it so, for work on the motor itself."""
        self.require(self.setup.motor_sources)
        limits = self.guard.limits
        if limits.may_run or limits.draws_current():
            self.switch_off()
        before, limits.standstill = limits.standstill, kind
        try:
            yield
        finally:
            limits.standstill = before
        self.guard.check()

    def move_valve(self, opening_pct: float) -> None:
        """Sets the motor valve, and does not wait for it to travel."""
        self.guard.command("valve", round(opening_pct, 2))

    def wait_for_valve(self, unless: Condition = lambda: False) -> None:
        """Waits until the valve has arrived, or `unless` comes true. Raises if it is stuck."""
        self.wait(lambda: self.io.valve_arrived() or self.io.valve_overdue() or unless())
        if self.io.valve_overdue() and not self.io.valve_arrived():
            raise BenchError(VALVE_STUCK)

    def switch_on(self, needed: list[str], code: str, first: Message | None) -> None:
        """Starts the motor, which then runs only while the `needed` readings come.

        `first` is for the operator to do before. Only Start or an answer closes the contactor.
        """
        io, limits = self.io, self.guard.limits
        if limits.of_step.motor in (None, "dead"):
            raise RuntimeError("the step's limits do not let the motor run")
        guarded = self.setup.guarded + self.setup.sources("valve")
        needed = list(dict.fromkeys([*needed, *guarded, *self.setup.sources("supply", "valve_position")]))
        # An emergency stop takes back the word to start, or its reset would start the motor.
        told_to_start = self.may_start and io.interlock_open_s <= self._word_s
        if self.setup.has("contactor") and (first or not told_to_start):
            self.ask(code, run_on(first, ENTER_STARTS))
        # After the prompt, which may have stood for minutes. Other meters may have nothing to say at rest.
        self.require(guarded)
        if tester_is_live(io):
            raise BenchError(tr("The withstand tester is still live."))
        self._require_heartbeat()
        self.may_start = False
        if self.setup.has("contactor"):
            limits.arm(self._word_s)
            self._require_interlock()
            self.guard.command("contactor", 1)
        else:
            limits.arm(math.inf)  # doors may stand open until the operator has done what is asked
            self._until_motor(True, code, run_on(first, tr("Switch the motor on.")))
            limits.arm(time.monotonic())
        limits.expect("pump" if limits.of_step.motor == "pump" else "bare", tuple(needed))

    def _require_heartbeat(self) -> None:
        heartbeat = self.guard.heartbeat
        if heartbeat and not self.wait(lambda: heartbeat.holds, self.setup.lost_after_s("heartbeat")):
            self.trip(heartbeat.failure())

    def _require_interlock(self) -> None:
        """Waits for a fresh reading of the interlock, which must be closed. The guard trips if none comes."""
        if self.setup.has("interlock"):
            since_s = time.monotonic()
            self.wait(lambda: self.io.value("interlock", since_s) is not None)
            if opened := self.guard.limits.interlock_opened():
                self.trip(opened)

    def stop_pump(self) -> None:
        """Switches off after the last point. By hand, that waits for any other prompt's answer."""
        self.activity = tr("Stopping the pump", code="stopping")
        if not self.setup.has("contactor"):
            self.finish_aside()
        self.switch_off()

    def switch_off(self) -> None:
        """Stops the motor, or has the operator do so, and waits until no current flows."""
        limits = self.guard.limits
        was_driving = limits.driving
        limits.rest()
        if not self.setup.has("contactor"):
            if was_driving or limits.draws_current():
                self._until_motor(False, "switch-off", tr("Switch the motor off."))
            limits.stopped()
            return
        self.guard.command("contactor", 0)
        meters, off_s = self.setup.motor_sources, time.monotonic()
        to_confirm, within_s = was_driving or limits.draws_current(), self.setup.lost_after_s(*meters)
        if meters and to_confirm and not self.wait(lambda: limits.draws_current(off_s) is False, within_s):
            self.require(meters)
            raise BenchError(tr("The motor still draws current with the contactor open."))
        limits.stopped()

    def _until_motor(self, running: bool, code: str, text: Message) -> None:
        if not self.setup.has("current"):
            self.ask(code, run_on(text, tr("Then press Enter.")))
            return
        limits = self.guard.limits
        while limits.draws_current() is not running:
            self.ask(code, text, until=lambda: limits.draws_current() is running)
