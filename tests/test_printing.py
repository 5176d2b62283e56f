import os
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from bench import printing
from bench.errors import BenchError, InputError
from bench.printing import Renderer, send_to_printer
from tests.hidden_libraries import without_library
from tests.records import well_routine
from tests.reports.papers import ISSUE, document_of, pages_of, says

DOCUMENT = document_of(well_routine())


def font_named(renderer, family):
    """A job that is quick, and whose answer names its question."""
    return renderer.render_with("reports.pdf.fonts:font_for", characters="", family=family)


def test_one_child_serves_every_thread_and_outlasts_an_error():
    with Renderer() as renderer, ThreadPoolExecutor(4) as pool:
        child = renderer._child
        with pytest.raises(InputError, match=r"U\+1F600") as caught:
            renderer.render(document_of(well_routine(customer="😀")))
        assert "字体" in caught.value.text.zh
        names = [f"Family{number}" for number in range(8)]
        fonts = pool.map(lambda name: font_named(renderer, name), names)
        assert all(name.encode() in font for name, font in zip(names, fonts, strict=True))
        assert renderer._child is child
    assert child.poll() is not None


def test_a_crash_costs_one_job(monkeypatch):
    with Renderer() as renderer:
        with pytest.raises(BenchError, match="crashed"):
            renderer.render_with("os:_exit", status=139)
        monkeypatch.setattr(printing, "_DEADLINE_S", 0.01)
        with pytest.raises(BenchError, match="did not answer"):
            renderer.render(DOCUMENT)
        monkeypatch.undo()
        assert b"After" in font_named(renderer, "After")


def test_a_killed_script_without_a_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys\n"
        "from bench.printing import Renderer\n"
        "open('runs', 'a').write('x')\n"
        "renderer = Renderer()\n"
        "renderer.render_with('reports.pdf.fonts:font_for', characters='', family='x')\n"
        "print(renderer._child.pid, 'weasyprint' in sys.modules, flush=True)\n"
        "renderer.render_with('signal:pause')\n",
        encoding="utf-8",
    )
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(
        [sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE, env=environment
    ) as parent:
        pid, loaded = parent.stdout.readline().split()
        child = psutil.Process(int(pid))
        parent.kill()
    pause = threading.Event()
    for _ in range(1200):
        try:
            if child.status() == psutil.STATUS_ZOMBIE:
                break
        except psutil.NoSuchProcess:
            break
        pause.wait(0.05)
    else:
        child.kill()
        pytest.fail("the child outlived its parent")
    assert (tmp_path / "runs").read_text(encoding="utf-8") == "x"
    assert loaded == b"False" and not list(scratch.iterdir())


def test_without_pango_the_message_gives_the_fix(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", without_library("pango", tmp_path)["PYTHONPATH"])
    with Renderer() as renderer, pytest.raises(BenchError, match=r"Pango.*(apt install|brew|pacman)"):
        renderer.render(DOCUMENT)


def test_without_harfbuzz_subset_the_certificate_is_whole_and_small(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", without_library("harfbuzz-subset", tmp_path)["PYTHONPATH"])
    with Renderer() as renderer:
        pdf = renderer.render(DOCUMENT, ISSUE, "zh")
    assert (tmp_path / "refused").exists()
    assert says(pages_of(pdf)[0], "产品合格证", "2026-12-20") and len(pdf) < 300_000


def test_a_child_that_crashed_leaves_no_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with Renderer() as renderer:
        assert list(tmp_path.iterdir())
        with pytest.raises(BenchError, match="crashed"):
            renderer.render_with("os:_exit", status=139)
    assert not list(tmp_path.iterdir())


def test_printing_through_the_spooler(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BenchError, match="Printing needs"):
        send_to_printer(b"pdf")
    (tmp_path / "lp").write_text(
        f"#!{sys.executable}\nimport shutil, sys\n"
        "if sys.argv[1:3] != ['-d', 'line 1; x']: sys.exit('no such printer')\n"
        f"shutil.copy(sys.argv[-1], {str(tmp_path / 'spooled')!r})\n",
        encoding="utf-8",
    )
    (tmp_path / "lp").chmod(0o755)
    send_to_printer(b"pdf", "line 1; x")
    assert (tmp_path / "spooled").read_bytes() == b"pdf"
    with pytest.raises(BenchError, match="no such printer"):
        send_to_printer(b"pdf", "other")


def test_windows_prints_through_sumatra():
    assert printing._print_command(Path("a.pdf"), None, "win32")[:2] == ["SumatraPDF", "-print-to-default"]
