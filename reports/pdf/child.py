"""The renderer's process: one JSON job a line in, one JSON answer a line out."""

import base64
import gc
import json
import os
import queue
import shutil
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from bench.errors import InputError, ProductError
from bench.i18n import tr


def serve(scratch: str) -> None:
    """Answers jobs until the parent ends. `scratch` is the folder for temporary files."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # after Ctrl+C the parent may still want a report
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # WeasyPrint prints its complaints
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    tempfile.tempdir = scratch
    threading.Thread(target=_listen, args=(os.dup(0), jobs, scratch), daemon=True).start()
    # On Windows, a library that touches standard input as it loads would wait for the pending read.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _warm_up(jobs)
    while True:
        job = jobs.get()
        gc.disable()  # layout makes a great many objects and frees few until it ends
        answers.write(json.dumps(_answer(json.loads(job))).encode() + b"\n")
        answers.flush()
        gc.enable()
        gc.collect()


def _listen(descriptor: int, jobs: "queue.SimpleQueue[bytes]", scratch: str) -> None:
    """Queues the jobs. The pipe closes however the parent ends, and this process ends too, even mid-job."""
    with suppress(OSError):
        for line in os.fdopen(descriptor, "rb"):
            jobs.put(line)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _warm_up(jobs: "queue.SimpleQueue[bytes]") -> None:
    """Loads what the first job will need, until it comes. That job reports whatever fails here."""
    gc.disable()
    with suppress(Exception):
        certificate = import_module("reports.certificate.document")
        for step in (*certificate.WARM_UP, lambda: import_module("reports.pdf.signature")):
            if not jobs.empty():
                break
            step()
    gc.freeze()
    gc.enable()


def _answer(job: dict[str, Any]) -> dict[str, object]:
    try:
        module, name = job["function"].split(":")
        pdf = getattr(import_module(module), name)(**job["arguments"])
        if job["key"]:
            pdf = import_module("reports.pdf.signature").signed(pdf, Path(job["key"]))
    except ProductError as error:
        return {"error": error.text.as_json(), "bad_input": isinstance(error, InputError)}
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        text = tr("The PDF could not be made: {error!r}", error=error)
        return {"error": text.as_json(), "bad_input": False}
    return {"pdf": base64.b64encode(pdf).decode()}
