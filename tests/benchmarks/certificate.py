"""Size and time of a signed routine certificate in both languages: six points, six checks, seven instruments.

Warm is the median wall time of five certificates from a renderer that has made one, each for another pump.
It is taken with libharfbuzz-subset and with that library hidden from the child. The baseline is what
WeasyPrint alone takes, under the same conditions, for the same text unformatted, in the whole font.
Cold is the best of three runs of `pumpbench analyse --pdf` on the shipped example, beside the best of three
imports of the heavy libraries.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from pylopdf_fonts_zh_cn import sans_path

from bench.archive.certificates.signing import signing_key
from bench.paths import shipped
from bench.printing import Renderer
from tests.benchmarks._figure import Figure
from tests.hidden_libraries import without_library
from tests.reports.papers import ISSUE, crowded_routine, document_of, pages_of

_PLAIN = """import sys, time, weasyprint
page = weasyprint.HTML(sys.argv[1], encoding="utf-8")
page.write_pdf()
start = time.perf_counter()
page.write_pdf()
print(time.perf_counter() - start)"""


def _warm(key):
    times_s = []
    documents = [document_of(crowded_routine(serial=f"QJ-{n}", head=1 + n / 200)) for n in range(6)]
    with Renderer() as renderer:
        own_s = time.process_time()
        for document in documents:
            start = time.perf_counter()
            pdf = renderer.render(document, ISSUE, "both", key)
            times_s.append(time.perf_counter() - start)
    return statistics.median(times_s[1:]), (time.process_time() - own_s) / len(documents), pdf


def _plain_s(pdf, folder):
    face = f"@font-face {{ font-family: noto; src: url({sans_path().as_uri()}) }}"
    page = f"<style>{face} p {{ font: 7pt noto; word-break: break-all }}</style><p>{pages_of(pdf)[0]}"
    (folder / "plain.html").write_text(page, encoding="utf-8")
    return float(_python("-c", _PLAIN, folder / "plain.html"))


def _python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True).stdout


def _once_s(*arguments):
    start = time.perf_counter()
    _python(*arguments)
    return time.perf_counter() - start


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        key = signing_key(folder, "benchmark")
        for label, environment in (("with", {}), ("without", without_library("harfbuzz-subset", folder))):
            with patch.dict(os.environ, environment):
                warm_s, own_s, pdf = _warm(key)
                baseline = f"its text alone, in the whole font: {_plain_s(pdf, folder):.2f} s"
            yield Figure(
                f"warm, signed, {label} libharfbuzz-subset", warm_s, "s", at_most=1, baseline=baseline
            )
        assert (folder / "refused").exists()
        yield Figure("CPU in the calling process", 1000 * own_s, "ms", baseline=f"of {1000 * warm_s:.0f} ms")
        font = f"the whole font: {sans_path().stat().st_size / 1000:,.0f} kB"
        yield Figure("size", len(pdf) / 1000, "kB", at_most=300, baseline=font)

        analyse = (
            "-m",
            "bench",
            "analyse",
            shipped("config") / "example" / "test.toml",
            "--pdf",
            folder / "a.pdf",
        )
        imports = ("-c", "import weasyprint, scipy.optimize, sqlalchemy.orm")
        cold_s, imports_s = map(
            min, zip(*((_once_s(*analyse), _once_s(*imports)) for _ in range(3)), strict=True)
        )
        baseline = (
            f"{cold_s:.2f} s, and {imports_s:.2f} s to import weasyprint, scipy.optimize, sqlalchemy.orm"
        )
        yield Figure("cold `analyse --pdf`", cold_s / imports_s, "×", at_most=3, baseline=baseline)
