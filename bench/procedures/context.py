"""What every step of a test is made of: waiting, asking, and switching the motor."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Literal, NoReturn

from bench.acquisition.recorder import Recorder
from bench.acquisition.setup import guarded_sources
from bench.archive.audit.log import SYSTEM
from bench.errors import BenchError
from bench.i18n.joining import run_on
from bench.i18n.message import Message, tr
from bench.procedures.bench_io import LONGEST_PAUSE_S, BenchIO
from bench.procedures.clerk import Clerk
from bench.procedures.meters import tester_is_live
from bench.procedures.prompts import Answer, PromptChannel
from bench.procedures.run_state import PlannedPoint, RunState
from bench.procedures.safety.guard import Guard, Halted
from bench.procedures.safety.limits import Standstill, lost_instrument
from bench.procedures.snapshot import Guidance, PromptField, Settling, Table

# Told of each thing that a fitter's hands would do. Only a simulated bench has one.
SimulatedOperator = Callable[[str], None]

VALVE_STUCK = tr("The valve does not follow its set point.")
_ENTER_STARTS = tr("Take testers off and stand clear: Enter starts the motor.")


class StepContext:
    """One run of a test, from its start or resumption to its end. Other threads only read it."""

    def __init__(
        self,
        io: BenchIO,
        state: RunState,
        prompts: PromptChannel,
        recorder: Recorder,
        clerk: Clerk,
        simulated_operator: SimulatedOperator | None,
    ) -> None:
        self.io, self.state, self.prompts, self._recorder, self._simulated_operator = (
            io,
            state,
            prompts,
            recorder,
            simulated_operator,
        )
        record = state.record
        self.pump, self.motor, self.settings = record.pump, record.motor, io.station.bench
        io.single_phase = self.motor is not None and self.motor.phases == 1
        self.clerk = clerk
        self.guard = Guard(io, record, self._audit_stall)
        self._earlier_stalls_s = self._noted_stalls_s = record.stalls_s
        # A bench that is set to watch for less than 10 s is a faster one in every other wait too.
        self.pace = min(self.settings.observation_s / 10, 1.0)
        self.needs_simulator_hint = io.station.simulated and simulated_operator is None
        self.step: Message | None = None
        self.guidance: Guidance | None = None
        self.settling: Settling | None = None
        self.planned: PlannedPoint | None = None
        self.may_start = True  # the operator's last word was to start the motor
        self._word_s = time.monotonic()  # when that was
        self.voltage_accepted = False  # the operator can bring it no nearer to rated
        self._aside: Callable[[Answer], None] | None = None

    def tick(self) -> None:
        """Every wait passes through here, so every wait can be cut short."""
        time.sleep(max(0.03 * self.pace, 0.01))
        self.guard.check()
        self._recorder.check()
        self.state.save_retakes()
        self.note_stalls()
        if self._aside and self.prompts.answered:
            take, self._aside = self._aside, None
            take(self.prompts.withdraw() or {})

    def note_stalls(self) -> None:
        """Puts the guard's stalls into the record."""
        if (stalls_s := (*self._earlier_stalls_s, *self.guard.stalls_s)) != self._noted_stalls_s:
            self.state.note(stalls_s=stalls_s)
            self._noted_stalls_s = stalls_s

    def _audit_stall(self, seconds: float) -> None:
        bench = self.io.station.name
        self.clerk.audit(SYSTEM, "bench.stalled", self.state.test_id or bench, bench=bench, seconds=seconds)

    def wait(self, done: Callable[[], object], limit_s: float | None = None) -> bool:
        waited_s = 0.0
        while not done():
            if limit_s is not None and waited_s > limit_s:
                return False
            before_s = time.monotonic()
            self.tick()
            waited_s += min(time.monotonic() - before_s, LONGEST_PAUSE_S)
        return True

    def do_handiwork(self, code: str) -> None:
        if self._simulated_operator:
            self._simulated_operator(code)

    def post(
        self, code: str, text: Message, entries: tuple[PromptField, ...] = (), automatic: bool = False
    ) -> None:
        self.finish_aside()
        self.guard.check()
        self.do_handiwork(code)
        self.prompts.post(code, text, entries, automatic)

    def ask(
        self,
        code: str,
        text: Message,
        entries: tuple[PromptField, ...] = (),
        until: Callable[[], object] | None = None,
    ) -> Answer | None:
        """None if the instruments answered first."""
        self.post(code, text, entries, automatic=until is not None)
        self.wait(lambda: self.prompts.answered or (until and until()))
        self.may_start, self._word_s = (
            False,
            self.prompts.answered_s if self.prompts.answered else time.monotonic(),
        )
        return self.prompts.withdraw()

    def ask_aside(self, code: str, text: Message, entry: PromptField, take: Callable[[Answer], None]) -> None:
        """The test goes on meanwhile, until it needs the operator for something else."""
        self.post(code, text, (entry,))
        self._aside = take

    @property
    def has_aside(self) -> bool:
        return self._aside is not None

    def review(self, table: Table) -> None:
        """The motor runs on until the operator is content with the points, or asks for one again."""
        if self.state.next(table) is None:
            self.step = tr("All points are taken", code="review")
            text = tr("Retake any point, or press Enter to stop the motor.")
            self.post("review", text)
            self.wait(lambda: self.prompts.answered or self.state.next(table))
            self.prompts.withdraw()

    def finish_aside(self) -> None:
        self.wait(lambda: self._aside is None)

    def starting(self, text: Message | None) -> Message:
        """The text of a prompt whose answer closes the contactor."""
        return run_on(text, _ENTER_STARTS)

    def require(self, names: list[str]) -> None:
        """Trips unless each of these has a reading, or gets one in its own time."""
        io = self.io
        for name in sorted(io.silent(names), key=io.lost_after_s):
            if not self.wait(partial(self._is_read, name), io.lost_after_s(name)):
                self._trip(lost_instrument(io, name))

    def _is_read(self, name: str) -> bool:
        return not self.io.silent([name])

    def _trip(self, reason: Message) -> NoReturn:
        self.guard.trip(reason)
        raise Halted

    @contextmanager
    def standstill(self, kind: Standstill) -> Iterator[None]:
        """For work on the motor itself, which must first be seen to be off."""
        self.require(self.io.motor_sources)
        limits = self.guard.limits
        if limits.may_run or limits.draws_current():
            self.switch_off()
        limits.standstill = kind
        try:
            yield
        finally:
            limits.standstill = None
        self.guard.check()

    def move_valve(self, opening_pct: float) -> None:
        self.guard.command("valve", round(opening_pct, 2))

    def wait_for_valve(self, unless: Callable[[], bool] = lambda: False) -> None:
        self.wait(lambda: self.io.valve_arrived() or self.io.valve_overdue() or unless())
        if self.io.valve_overdue() and not self.io.valve_arrived():
            raise BenchError(VALVE_STUCK)

    def switch_on(
        self, driving: Literal["motor", "pump"], needed: list[str], code: str, first: Message | None
    ) -> None:
        """`first` is for the operator to do before. Only Start or an answer closes the contactor."""
        io, limits = self.io, self.guard.limits
        guarded = guarded_sources(io.station) + io.sources("valve")
        needed = list(dict.fromkeys([*needed, *guarded, *io.sources("supply", "valve_position")]))
        # An emergency stop takes back the word to start, or its reset would start the motor.
        if io.has("contactor") and (first or not self.may_start or io.interlock_open_s > self._word_s):
            self.ask(code, self.starting(first))
        # After the prompt, which may have stood for minutes. Other meters may have nothing to say at rest.
        self.require(guarded)
        if tester_is_live(io):
            raise BenchError(tr("The withstand tester is still live."))
        self._require_heartbeat()
        self.may_start = False
        if io.has("contactor"):
            limits.arm(self._word_s)
            self._require_interlock()
            self.guard.command("contactor", 1)
        else:
            limits.arm(math.inf)  # doors may stand open until the operator has done what is asked
            self._until_motor(True, code, run_on(first, tr("Switch the motor on.")))
            limits.arm(time.monotonic())
        limits.expect(driving, tuple(needed))

    def _require_heartbeat(self) -> None:
        heartbeat, io = self.guard.heartbeat, self.io
        if heartbeat and not self.wait(lambda: heartbeat.holds, io.lost_after_s("heartbeat")):
            self._trip(heartbeat.failure())

    def _require_interlock(self) -> None:
        """It must read closed now. The guard trips if no reading comes."""
        if self.io.has("interlock"):
            since_s = time.monotonic()
            self.wait(lambda: self.io.value("interlock", since_s) is not None)
            if opened := self.guard.limits.interlock_opened():
                self._trip(opened)

    def switch_off(self) -> None:
        io, limits = self.io, self.guard.limits
        was_driving = limits.driving
        limits.rest()
        if not io.has("contactor"):
            if was_driving or limits.draws_current():
                self._until_motor(False, "switch-off", tr("Switch the motor off."))
            limits.stopped()
            return
        self.guard.command("contactor", 0)
        meters, off_s = io.motor_sources, time.monotonic()
        to_confirm = meters and (was_driving or limits.draws_current())
        if to_confirm and not self.wait(
            lambda: limits.draws_current(off_s) is False, io.lost_after_s(*meters)
        ):
            self.require(meters)
            raise BenchError(tr("The motor still draws current with the contactor open."))
        limits.stopped()

    def _until_motor(self, running: bool, code: str, text: Message) -> None:
        if not self.io.has("current"):
            self.ask(code, run_on(text, tr("Then press Enter.")))
            return
        limits = self.guard.limits
        while limits.draws_current() is not running:
            self.ask(code, text, until=lambda: limits.draws_current() is running)
