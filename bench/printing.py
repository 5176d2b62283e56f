"""Making PDFs in a child process, and sending them to a printer.

The renderer may crash or hold the interpreter for a second, so it never runs in the process that runs the
pump. The child is a plain subprocess: unlike multiprocessing's spawn, it never imports the caller's script.
"""

import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self

from bench.errors import BenchError, InputError, input_error
from bench.i18n import Language, Message, tr
from bench.saving import save

_DEADLINE_S = 180.0
_JOBS_PER_CHILD = 100  # Pango keeps a little of every font that it has seen
_BOOT = """import sys
if sys.argv[1] not in sys.path:
    sys.path.insert(0, sys.argv[1])
from reports.pdf.child import serve
serve(sys.argv[2])"""


@dataclass(frozen=True)
class Factory:
    """The maker, as a certificate shows it."""

    name: str | None = None
    name_en: str | None = None
    address: str | None = None
    logo: Path | None = None
    template: Path | None = None


@dataclass(frozen=True)
class Replaced:
    """The certificate that a correction replaces, who corrected it, and why."""

    number: str
    by: str
    reason: str


@dataclass(frozen=True)
class Issue:
    """What a certificate says besides the result. Who tested is in the record."""

    number: str | None
    approved: bool
    issued_on: date | None
    checked_by: str | None = None
    approved_by: str | None = None
    automatic: bool = False  # approved by the factory's rule for routine passes
    replaces: Replaced | None = None
    factory: Factory = Factory()


class Renderer:
    """A warm child process, for any thread. It starts loading at once, and is replaced if it dies."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._scratch = ""
        self._jobs = 0
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def render(
        self,
        document: Mapping[str, Any],
        issue: Issue | None = None,
        language: Language = "both",
        key: Path | None = None,
    ) -> bytes:
        """Makes the certificate, signed if there is a key. Without `issue` it is an unnumbered report."""
        function, details = "reports.certificate.document:render", issue and asdict(issue)
        return self.render_with(function, key, document=document, issue=details, language=language)

    def render_with(self, function: str, key: Path | None = None, /, **arguments: object) -> bytes:
        """Calls `module:name` in the child, and signs its PDF if there is a key. Arguments travel as JSON."""
        job = {"function": function, "arguments": arguments, "key": key}
        request = json.dumps(job, default=_as_text, allow_nan=False).encode() + b"\n"
        with self._lock:
            child = self._child if self._child and self._child.poll() is None else self._start()
            try:
                line = _exchange(child, request)
            except BaseException:  # its answer must not be taken for the next job's
                self._stop()
                raise
            self._jobs += 1
            if not line.endswith(b"\n"):
                self._stop()
                cause = tr("The PDF renderer crashed or did not answer. The test is not affected: try again.")
                raise BenchError(cause)
            if self._jobs >= _JOBS_PER_CHILD:
                self._start()
        answer = json.loads(line)
        if "pdf" not in answer:
            cause = Message(**answer["error"])
            raise InputError(cause) if answer["bad_input"] else BenchError(cause)
        return base64.b64decode(answer["pdf"])

    def close(self) -> None:
        """Ends the child, once any job in hand is done."""
        with self._lock:
            self._stop()

    def _start(self) -> "subprocess.Popen[bytes]":
        self._stop()
        root = str(Path(__file__).parent.parent)
        self._scratch = tempfile.mkdtemp(prefix="pumpbench-")
        # With -P, a `reports` folder in the working folder is not taken for ours.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, root, self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("PUMPBENCH_DEBUG") else subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._jobs = 0
        return self._child

    def _stop(self) -> None:
        child, self._child = self._child, None
        if child:
            for pipe in filter(None, (child.stdin, child.stdout)):
                with suppress(OSError):
                    pipe.close()  # at which it clears its temporary files and ends
            with suppress(subprocess.TimeoutExpired):
                child.wait(5)
            child.kill()
            child.wait()
            # It could not, if it crashed, or on Windows, where Pango holds its fonts open to the end.
            shutil.rmtree(self._scratch, ignore_errors=True)


def _exchange(child: "subprocess.Popen[bytes]", request: bytes) -> bytes:
    """Sends a job and waits for its answer, which is cut short if the child dies or takes too long."""
    assert child.stdin and child.stdout
    watchdog = threading.Timer(_DEADLINE_S, child.kill)
    watchdog.daemon = True
    watchdog.start()
    try:
        child.stdin.write(request)
        child.stdin.flush()
        return child.stdout.readline()
    except OSError:
        return b""
    finally:
        watchdog.cancel()


def _as_text(value: object) -> str:
    if isinstance(value, Path):
        return str(value.absolute())
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{value!r} cannot travel as JSON")


def require_printable(*texts: str | None) -> None:
    """Refuses text that a certificate could not print. Ask before storing it, since a record is frozen."""
    for text in texts:
        if text and not text.isascii():
            from reports.pdf.fonts import require_glyphs  # the font is slow to load

            require_glyphs(text)


def require_printable_in(value: object, place: object = "") -> None:
    """Refuses unprintable text anywhere in a model, mapping or list. The error names `place` and the key."""
    for keys, text in _texts(value, ()):
        try:
            require_printable(text)
        except InputError as error:
            where = ", ".join(filter(None, (str(place), ".".join(keys))))
            raise (input_error(where, error.text) if where else error) from None


def _texts(value: object, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    if hasattr(value, "model_dump"):
        value = value.model_dump()
    if isinstance(value, str):
        yield keys, value
    elif isinstance(value, Mapping | list | tuple):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _texts(inner, (*keys, str(key)))


def send_to_printer(pdf: bytes, printer: str | None = None) -> None:
    """Hands the PDF to the named or the default printer: through CUPS, or SumatraPDF on Windows."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "certificate.pdf"
        save(path, pdf)
        command = _print_command(path, printer, sys.platform)
        try:
            done = subprocess.run(command, capture_output=True, input=b"", timeout=60, check=False)
        except FileNotFoundError as error:
            program = "SumatraPDF (on PATH)" if sys.platform == "win32" else "CUPS (lp)"
            missing = tr("Printing needs {program}. Install it, or print the PDF from the browser.")
            raise BenchError(missing.fill(program=program)) from error
        except (OSError, subprocess.TimeoutExpired) as error:
            raise BenchError(tr("The printer did not answer: {error}", error=error)) from error
    if done.returncode:
        cause = " ".join(done.stderr.decode(errors="replace").split()) or str(done.returncode)
        raise BenchError(tr("The printer refused the job: {cause}", cause=cause))


def _print_command(path: Path, printer: str | None, platform: str) -> list[str]:
    if platform == "win32":
        target = ["-print-to", printer] if printer else ["-print-to-default"]
        return ["SumatraPDF", *target, "-silent", str(path)]
    return ["lp", *(["-d", printer] if printer else []), "-o", "media=A4", str(path)]
