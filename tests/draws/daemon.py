"""The daemon in a process of its own, to be killed, frozen, or given a full disk or a wrong clock.

It starts as `serve` does. It is forked from a process that has imported everything, has no web server and no
PDFs, and its waits are shortened, or a draw would take a minute.
"""

import faulthandler
import logging
import multiprocessing
import os
import queue
import resource
import signal
import time
from contextlib import suppress
from logging.handlers import QueueHandler

import time_machine

from bench.acquisition import setup
from bench.acquisition.steadiness import SteadinessDetector
from bench.archive import database
from bench.archive.backup.making import back_up
from bench.archive.certificates.issuing import approve
from bench.archive.readiness import confirm_clock, start_notices
from bench.errors import ProductError
from bench.procedures import clerk, daemon, file_watch
from bench.procedures.safety import guard
from bench.procedures.safety.start_up import made_safe
from tests.archive.helpers import render, run_test
from tests.waiting import DEADLINE_S

STALL_S = 0.6
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        __name__,
        "scipy.interpolate",
        "scipy.special",
        "alembic.command",
        "alembic.ddl",
        "bench.archive.migrate",
        "sqlalchemy.dialects.sqlite",
    ]
)


class Refused(Exception):
    """The daemon said no, in words."""


class Daemon:
    """Calls a method of `_Inside`, or else of the bench, in the daemon's process."""

    def __init__(self, hardware, clock_s=0.0, disk_full=False):
        self._pipe, theirs = _PROCESSES.Pipe()
        arguments = (theirs, hardware.station_path, hardware.data, clock_s, disk_full)
        self._process = _PROCESSES.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        theirs.close()
        try:
            self._reply()
        except Refused:
            self._process.join(DEADLINE_S)
            raise

    def __getattr__(self, name):
        def call(*arguments):
            self._pipe.send((name, arguments))
            return self._reply()

        return call

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def end(self, number=signal.SIGKILL):
        with suppress(ProcessLookupError):
            self.send_signal(number)
        self._process.join(DEADLINE_S)
        if self._process.is_alive():
            self.send_signal(signal.SIGUSR1)
            time.sleep(1)
            self._process.kill()
            raise AssertionError("the daemon does not end; its threads are on standard error")
        self._pipe.close()

    def _reply(self):
        assert self._pipe.poll(DEADLINE_S), "the daemon does not answer"
        refusal, value, logged = self._pipe.recv()
        assert not any("Traceback" in line for line in logged), "\n".join(logged)
        if refusal:
            raise Refused(refusal, logged)
        return value


class _Renderer:
    render = staticmethod(render)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


class _Inside:
    def __init__(self, pipe):
        self._pipe, self._travel, self._judge, self.daemon = pipe, None, SteadinessDetector.judge, None
        self._log = queue.SimpleQueue()
        logging.getLogger().addHandler(QueueHandler(self._log))

    def reply(self, value=None, refusal=None):
        self._pipe.send((refusal, value, [self._log.get().message for _ in range(self._log.qsize())]))

    def answer_calls(self):
        [bench] = self.daemon.benches.values()
        while True:
            while not self._pipe.poll(0.2):  # as in `serve`: a signal just before an endless wait is missed
                pass
            name, arguments = self._pipe.recv()
            try:
                self.reply((getattr(self, name, None) or getattr(bench, name))(*arguments))
            except ProductError as error:
                self.reply(refusal=error.text.en)

    def stop(self, by):
        [bench] = self.daemon.benches.values()
        bench.stop(by)

    def confirm_clock(self):
        confirm_clock(self.daemon.archive, "qa")

    def hold(self, held):
        """No point is ever steady, so the motor runs until something stops it."""
        SteadinessDetector.judge = (lambda *_: None) if held else self._judge

    def fill_disk(self, full):
        most = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
        resource.setrlimit(resource.RLIMIT_FSIZE, (0 if full else most, most))

    def set_clock(self, wrong_s):
        if self._travel:
            self._travel.stop()
        self._travel = time_machine.travel(time.time() + wrong_s)
        self._travel.start()

    def store_test(self, serial, verdict):
        """As another bench of this daemon would."""
        return run_test(self.daemon.archive, serial, verdict)

    def approve(self, test_id):
        certificate = approve(self.daemon.archive, test_id, "qa", render)
        return certificate.number, certificate.kind

    def back_up(self, folder):
        return back_up(self.daemon.archive, folder, "qa")


def _serve(pipe, station_path, data, clock_s, disk_full):
    setup.SOONEST_LOST_S, guard.STALL_S, database.LOCK_WAIT_S = 0.5, STALL_S, 0.2
    clerk._AGAIN_S, file_watch._LOOK_EVERY_S, daemon.Renderer = 0.1, 0.2, _Renderer
    faulthandler.register(signal.SIGUSR1)
    inside = _Inside(pipe)
    inside.fill_disk(disk_full)
    inside.set_clock(clock_s)
    try:
        with (
            made_safe([station_path]) as openers,
            daemon.open_daemon(data, openers) as inside.daemon,
        ):
            openers[0].settle()
            start_notices(inside.daemon.archive)
            inside.reply()
            inside.answer_calls()
    except ProductError as error:
        inside.reply(refusal=error.text.en)
    except (KeyboardInterrupt, EOFError):
        pass
