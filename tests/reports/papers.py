"""Result documents and issue details for tests, and reading a PDF back with an independent library."""

from dataclasses import asdict, replace
from datetime import date
from io import BytesIO

from pypdf import PdfReader

from bench.grading.evaluate import evaluate
from bench.printing import Factory, Issue
from tests.records import CHECKS, INSTRUMENTS, full_routine

FACTORY = Factory("示例泵业有限公司", "Example Pumps Ltd", "工业大道 18 号")
ISSUE = Issue("B1-000417", True, date(2026, 12, 20), "checker", "approver", factory=FACTORY)


def document_of(record):
    return evaluate(record).model_dump(mode="json")


def crowded_routine(**changes):
    """The most that a routine test usually has: six points, six checks and seven instruments."""
    meters = [{"name": name, "model": "ZC25", "serial": "Z-1"} for name in ("绝缘电阻表", "耐压测试仪")]
    checks = [{"name": "locked_rotor", "max": 178.5, "value": 151}, {"name": "earthing", "value": True}]
    extras = {
        "flows": (0.7, 0.8, 0.9, 1.0, 1.2, 1.3),
        "instruments": INSTRUMENTS + meters,
        "checks": CHECKS + checks,
        "customer": "华北灌溉设备有限公司",
        "motor_serial": "M-40417",
    }
    return full_routine(**extras | changes)


def details(factory=None, **changes):
    """As the renderer's child receives them."""
    files = {key: str(path) for key, path in (factory or {}).items()}
    return asdict(replace(ISSUE, issued_on="2026-12-20", factory=replace(FACTORY, **files))) | changes


def pages_of(pdf):
    """The text of each page, without the spaces that extraction guesses at."""
    return [squeezed(page.extract_text()) for page in PdfReader(BytesIO(pdf)).pages]


def squeezed(text):
    return "".join(text.split())


def says(page, *phrases):
    return [phrase for phrase in phrases if squeezed(phrase) in page] == list(phrases)
